"""Loads a URDF file with yourdfpy.

Without one, it names the robot whose visual meshes are largest.
"""
import re
import sys
import sysconfig
from pathlib import Path


def locate(urdf: Path, name: str) -> Path:
    package, _, rest = name.removeprefix("package://").partition("/")
    for folder in urdf.parents:
        if folder.name == package:
            return folder / rest
    return urdf.parent / name


def weight(urdf: Path) -> int:
    visuals = "".join(re.findall(r"<visual.*?</visual>", urdf.read_text(), re.S))
    files = [locate(urdf, name) for name in re.findall(r'filename="([^"]*)"', visuals)]
    return sum(file.stat().st_size for file in files if file.is_file())


if len(sys.argv) > 1:
    import yourdfpy

    urdf = Path(sys.argv[1])
    yourdfpy.URDF.load(sys.argv[1], filename_handler=lambda fname: str(locate(urdf, fname)))
else:
    robots = Path(sysconfig.get_path("purelib"), "cmeel.prefix/share/example-robot-data")
    print(max(robots.rglob("*.urdf"), key=weight))
