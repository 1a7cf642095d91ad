"""Loads a URDF file with yourdfpy. Without one, it names the robot whose visual meshes are largest."""
import re
import sys
import sysconfig
from pathlib import Path


def locate(urdf: Path, name: str) -> Path:
    package, _, rest = name.removeprefix("package://").partition("/")
    return next((folder / rest for folder in urdf.parents if folder.name == package), urdf.parent / name)


def weight(urdf: Path) -> int:
    visuals = "".join(re.findall(r"<visual.*?</visual>", urdf.read_text(), re.S))
    files = [locate(urdf, name) for name in re.findall(r'filename="([^"]*)"', visuals)]
    return sum(file.stat().st_size for file in files if file.is_file())


if len(sys.argv) > 1:
    import yourdfpy

    yourdfpy.URDF.load(sys.argv[1], filename_handler=lambda fname: str(locate(Path(sys.argv[1]), fname)))
else:
    print(max(Path(sysconfig.get_path("purelib"), "cmeel.prefix/share/example-robot-data").rglob("*.urdf"), key=weight))
