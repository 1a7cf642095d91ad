//! Mesh files as their makers ship them, and damaged ones.

use std::fs;
use std::io::Cursor;
use std::path::Path;

use base64::Engine;
use base64::prelude::BASE64_STANDARD;
use eus_model::nalgebra::Vector3;
use eus_model::{Mesh, Model};

const FIXTURES: &str = "../../fixtures/meshes";
const RED: [f32; 4] = [1.0, 0.0, 0.0, 1.0];
const FACET: &str = "facet normal 0 0 1\nouter loop\n\
    vertex 0 0 0\nvertex 1 0 0\nvertex 0 1 0\nendloop\nendfacet\n";
const VERTICES: &str = "v 0 0 0\nv 1 0 0\nv 0 1 0\nv 1 1 0\n";

/// A robot whose one link shows a mesh.
struct Shown(Model);

impl Shown {
    fn file(mesh: &Path) -> Shown {
        let folder = tempfile::tempdir().unwrap();
        let urdf = folder.path().join("robot.urdf");
        fs::write(&urdf, urdf_with(mesh)).unwrap();
        Shown(Model::from_urdf(urdf).unwrap())
    }

    fn fixture(name: &str) -> Shown {
        Shown::file(&Path::new(FIXTURES).join(name))
    }

    /// The first file is the mesh.
    fn files(files: &[(&str, &[u8])]) -> Shown {
        let folder = tempfile::tempdir().unwrap();
        for (name, bytes) in files {
            let path = folder.path().join(name);
            fs::create_dir_all(path.parent().unwrap()).unwrap();
            fs::write(path, bytes).unwrap();
        }
        Shown::file(&folder.path().join(files[0].0))
    }

    fn bytes(name: &str, bytes: impl AsRef<[u8]>) -> Shown {
        Shown::files(&[(name, bytes.as_ref())])
    }

    fn edited(fixture: &str, edits: &[(&str, &str)]) -> Shown {
        Shown::bytes(fixture, edited(fixture, edits))
    }

    fn meshes(&self) -> &[Mesh] {
        self.0.links()[0].meshes()
    }

    fn triangles(&self) -> Vec<[Vector3<f32>; 3]> {
        let mut triangles = Vec::new();
        for mesh in self.meshes() {
            let corner = |index: u32| mesh.vertices()[index as usize].position().into();
            triangles.extend(mesh.triangles().iter().map(|triangle| triangle.map(corner)));
        }
        triangles
    }

    fn area(&self) -> f32 {
        self.triangles().iter().map(|[a, b, c]| (b - a).cross(&(c - a)).norm() / 2.0).sum()
    }

    /// The area that faces +Z, less that which faces away.
    fn upward_area(&self) -> f32 {
        self.triangles().iter().map(|[a, b, c]| (b - a).cross(&(c - a)).z / 2.0).sum()
    }

    /// To a thousandth.
    fn bounds(&self) -> [[f32; 3]; 2] {
        let corners = self.triangles().concat();
        let low = corners.iter().fold(corners[0], |low, corner| low.inf(corner));
        let high = corners.iter().fold(corners[0], |high, corner| high.sup(corner));
        [low, high].map(|corner| corner.map(rounded).into())
    }

    fn colors(&self) -> Vec<[f32; 4]> {
        self.meshes().iter().map(|mesh| mesh.color().map(rounded)).collect()
    }

    fn warnings(&self) -> String {
        self.0.warnings().join("\n")
    }

    #[track_caller]
    fn assert_quiet(&self, area: f32) {
        assert_eq!(self.warnings(), "");
        assert_eq!(rounded(self.area()), area);
    }

    #[track_caller]
    fn assert_warns(&self, area: f32, warning: &str) {
        assert!(self.warnings().contains(warning), "no `{warning}` in: {}", self.warnings());
        assert_eq!(rounded(self.area()), area);
    }
}

fn rounded(number: f32) -> f32 {
    (number * 1000.0).round() / 1000.0
}

fn urdf_with(mesh: &Path) -> String {
    let mesh = std::path::absolute(mesh).unwrap();
    format!(
        "<robot name='r'><link name='a'>
           <visual><geometry><mesh filename='{}'/></geometry></visual></link></robot>",
        mesh.display()
    )
}

fn edited(fixture: &str, edits: &[(&str, &str)]) -> String {
    let mut text = fs::read_to_string(Path::new(FIXTURES).join(fixture)).unwrap();
    for (old, new) in edits {
        assert!(text.contains(old), "{old}");
        text = text.replace(old, new);
    }
    text
}

fn png() -> Vec<u8> {
    let mut bytes = Cursor::new(Vec::new());
    image::RgbImage::new(2, 2).write_to(&mut bytes, image::ImageFormat::Png).unwrap();
    bytes.into_inner()
}

fn binary_stl(comment: &str, count: u32, triangles: usize) -> Vec<u8> {
    let mut bytes = format!("{comment:80}").into_bytes();
    bytes.extend(count.to_le_bytes());
    for _ in 0..triangles {
        let numbers = [[0, 0, 1], [0, 0, 0], [1, 0, 0], [0, 1, 0u8]].concat();
        bytes.extend(numbers.into_iter().flat_map(|number| f32::from(number).to_le_bytes()));
        bytes.extend([0, 0]);
    }
    bytes
}

fn with_mtl(mtl: &str) -> Shown {
    let obj = format!("mtllib a.mtl\n{VERTICES}vt 1 1\nusemtl red\nf 1/1 2/1 3/1\n");
    Shown::files(&[("a.obj", obj.as_bytes()), ("a.mtl", mtl.as_bytes()), ("a b.png", &png())])
}

#[test]
fn the_small_examples_have_their_areas_and_colours() {
    for name in ["nameless.stl", "utf8-name.stl", "offset.dae", "no-normal.obj"] {
        Shown::fixture(name).assert_quiet(0.5);
    }
    for name in ["concave.obj", "panel.dae", "panel.ply"] {
        let panel = Shown::fixture(name);
        panel.assert_quiet(7.0);
        assert_eq!(panel.upward_area(), 7.0);
    }
    for name in ["alpha.obj", "indented.obj"] {
        assert_eq!(Shown::fixture(name).colors(), [RED]);
    }
    Shown::fixture("mixed.obj").assert_quiet(1.0);
    Shown::fixture("brick.ply").assert_quiet(0.22);
    Shown::fixture("badinst.dae").assert_warns(0.5, "badinst.dae: it lacks the geometry `#gone`");
    Shown::fixture("cut.stl").assert_warns(0.0, "cut.stl is left out: it is cut short");
}

#[test]
#[cfg(feature = "lisp")]
#[ignore = "needs Debian's euslisp and jskeus"]
fn the_small_examples_collide_where_they_are() {
    use eus_model::eus_runtime::{Library, Runtime};

    let mut lisp = Runtime::new();
    lisp.use_library(Library::find());
    lisp.extend(eus_model::Importer::new());
    let folder = Path::new(FIXTURES).canonicalize().unwrap();
    for (name, point, millimetres) in [
        ("concave.obj", "1.5 1.8 0", 500),
        ("nameless.stl", "0 0 1", 1000),
        ("utf8-name.stl", "0 0 1", 1000),
        ("mixed.obj", "1 1 1", 1000),
        ("offset.dae", "9 9 9", 15017),
        ("badinst.dae", "0 0 1", 1000),
        ("brick.ply", "0 0 1", 700),
        ("alpha.obj", "0 0 1", 1000),
        ("no-normal.obj", "0 0 1", 1000),
        ("square.gltf", "1 1 1", 1000),
    ] {
        let urdf = format!(
            "<robot name='r'>
               <link name='mesh'>
                 <collision><geometry><mesh filename='{}'/></geometry></collision></link>
               <link name='point'>
                 <collision><geometry><box size='1e-4 1e-4 1e-4'/></geometry></collision></link>
               <joint name='j' type='fixed'>
                 <parent link='mesh'/><child link='point'/><origin xyz='{point}'/></joint></robot>",
            folder.join(name).display()
        );
        lisp.set("text", urdf).unwrap();
        let gap = "(let ((links (send (eusread:parse-urdf text) :links)))
                     (round (car (pqp-collision-distance (car links) (cadr links)))))";
        assert_eq!(lisp.eval::<i64>(gap).unwrap(), millimetres, "{name}");
    }
}

#[test]
fn concave_faces_keep_their_outline_and_their_side() {
    let dart = "v 0 0 0\nv 2 1 0\nv 4 0 0\nv 2 3 0\n";
    for face in ["1 2 3 4", "2 3 4 1", "3 4 1 2", "4 1 2 3"] {
        let shown = Shown::bytes("a.obj", format!("{dart}f {face}"));
        shown.assert_quiet(4.0);
        assert_eq!(shown.upward_area(), 4.0);
    }
    let reversed = Shown::edited("concave.obj", &[("1 2 3 4 5 6 7 8", "8 7 6 5 4 3 2 1")]);
    assert_eq!(reversed.upward_area(), -7.0);
    let upright = Shown::edited("concave.obj", &[(" 0\n", "\n"), ("v ", "v 5 ")]);
    upright.assert_quiet(7.0);
}

#[test]
fn text_stl_is_read_however_it_starts_and_ends() {
    let whole = format!("solid a\n{FACET}endsolid a\n");
    let shift_jis = [b"solid \x95\x94\x95\x69\n", FACET.as_bytes(), b"endsolid"].concat();
    let utf_16 = format!("\u{feff}{whole}").encode_utf16().flat_map(u16::to_le_bytes).collect();
    for bytes in [
        whole.replace(" a\n", "\n").replace('\n', "\r\n").into_bytes(),
        whole.replace('\n', "\r").into_bytes(),
        whole.replace('\n', " ").into_bytes(),
        whole.replace(" a\n", " a vertex facet\n").into_bytes(),
        whole.replace("0 0 1", "-1.#IND00 -nan(ind) nan").into_bytes(),
        whole.replace("1 0 0", "+1,0E+000 0. .0").into_bytes(),
        whole.to_uppercase().into_bytes(),
        format!("\u{feff}\n {whole}\0\0\x1a").into_bytes(),
        shift_jis,
        utf_16,
    ] {
        Shown::bytes("a.stl", bytes).assert_quiet(0.5);
    }
    Shown::bytes("a.STL", whole.repeat(2)).assert_quiet(1.0);
    Shown::bytes("a.stl", format!("solid\n{FACET}")).assert_warns(0.5, "no `endsolid`");
}

#[test]
fn damaged_text_stl_gets_its_line() {
    for (text, cause) in [
        (FACET.replace("endloop\nendfacet\n", ""), "line 6: it is cut short"),
        (FACET.replace("1 0 0", "1 o 0"), "line 5: `o` is no number"),
        (FACET.replace("vertex 1 0 0\n", ""), "line 7: a facet has only 2"),
        (FACET.replace("1 0 0", "1 0 0 0"), "line 5: `0` is where `vertex`"),
        (FACET.replace("1 0 0", "inf 0 0"), "not finite"),
    ] {
        Shown::bytes("a.stl", format!("solid\n{text}")).assert_warns(0.0, cause);
    }
}

#[test]
fn other_text_is_not_taken_for_binary_stl() {
    let pointer = format!("version git-lfs\noid sha256:{}\nsize 684\n", "0".repeat(64));
    Shown::bytes("a.stl", pointer).assert_warns(0.0, "no STL file, but text: `version git-lfs`");
}

#[test]
fn binary_stl_may_be_too_long_but_not_too_short() {
    for comment in ["", "solid part"] {
        let whole = binary_stl(comment, 2, 2);
        for tail in [&b""[..], b"\n", b"endsolid part\r\n", &[0; 100]] {
            Shown::bytes("a.stl", [&whole, tail].concat()).assert_quiet(1.0);
        }
        for length in [84, 134, 183] {
            Shown::bytes("a.stl", &whole[..length]).assert_warns(0.0, "cut short");
        }
        Shown::bytes("a.stl", binary_stl(comment, 1, 3)).assert_warns(0.5, "2 more");
        Shown::bytes("a.stl", binary_stl(comment, u32::MAX, 1)).assert_warns(0.0, "cut short");
    }
}

#[test]
fn obj_is_read_as_exporters_write_it() {
    for text in [
        format!("{VERTICES}f -4 -3 -2"),
        format!("f 1 2 3\n{VERTICES}"),
        format!("{VERTICES}f 1 \\\r\n 2\\\n3 # a face"),
        format!("\u{feff}{VERTICES}vt 0\nvn 0 0 1\nf 1/1 2//1 3/1/1\nl 1 4\np 4"),
        format!("# C:\\models\\\n{VERTICES}f 1/9/9 2/0/0 3//").replace('\n', "\r"),
        "v 0 0 0 # origin\n\tv 1 0 0#x\nv 0 2 0 2\nvn 1.#QNAN 0 0\nf 1 2 3".into(),
        "v 0 0 0 .5 .5 .5\nv 1 0 0 .5 .5 .5\nv 0 1 0 .5 .5 .5\nf 1 2 3".into(),
    ] {
        Shown::bytes("a.obj", text).assert_quiet(0.5);
    }
    for (line, cause) in [
        ("f 1 2 5", "names vertex 5, but there are 4"),
        ("f 0 1 2", "line 5: `0` names no vertex"),
        ("f 1 2 -5", "line 5: `-5` names no vertex"),
        ("v 1 2\nf 1 2 3", "line 5: a number is missing"),
        ("surf 0 1 0 1 1 2 3 4", "free-form"),
    ] {
        Shown::bytes("a.obj", format!("{VERTICES}{line}")).assert_warns(0.0, cause);
    }
}

#[test]
fn a_material_lasts_until_the_next() {
    let obj = format!(
        "mtllib a.mtl b.mtl\n{VERTICES}usemtl Material #1\ng one\nf 1 2 3\no two\nf 2 4 3\n\
         g three\nusemtl Material #2\nf 1 2 3"
    );
    let shown = Shown::files(&[
        ("a.obj", obj.as_bytes()),
        ("a.mtl", b"newmtl Material #1\nKd 1 0 0"),
        ("b.mtl", b"newmtl Material #2\nKd 0 0 1"),
    ]);
    shown.assert_quiet(1.5);
    assert_eq!(shown.colors(), [RED, [0.0, 0.0, 1.0, 1.0]]);
    assert_eq!(shown.meshes()[0].triangles().len(), 2);
}

#[test]
fn an_odd_line_of_an_mtl_file_costs_only_itself() {
    for (lines, color) in [
        ("Ns high\nKa spectral a.rfl\nillum\n\x01?\n  Kd 1 0 0 # red", RED),
        ("Kd 0.5", [0.5, 0.5, 0.5, 1.0]),
        ("Kd 1 0 0\nd -halo 0.25\nTr 1", [1.0, 0.0, 0.0, 0.25]),
        ("Kd 1 0 0\nTr 0.25", [1.0, 0.0, 0.0, 0.75]),
    ] {
        let shown = with_mtl(&format!("newmtl red\n{lines}"));
        shown.assert_quiet(0.5);
        assert_eq!(shown.colors(), [color]);
    }
    with_mtl("newmtl red\nKd red").assert_warns(0.5, "in a.mtl, line 2: `red` is no number");
    with_mtl("newmtl blue").assert_warns(0.5, "no MTL file has the material `red`");
    Shown::edited("alpha.obj", &[]).assert_warns(0.5, "the materials of alpha.mtl are left out");
}

#[test]
fn textures_are_found_after_their_options() {
    for line in ["a b.png", "-clamp on -mm 0 1 -bm 2 a b.png", "C:\\maps\\a b.png", ".\\a b.png"] {
        let shown = with_mtl(&format!("newmtl red\nmap_Kd {line}"));
        shown.assert_quiet(0.5);
        assert_eq!(shown.meshes()[0].texture(), Some(0));
    }
    let tiled = with_mtl("newmtl red\nmap_Kd -s 2 3 1 -o 0.5 a b.png");
    assert_eq!(tiled.meshes()[0].vertices()[0].uv(), [2.5, -2.0]);
    let missing = with_mtl("newmtl red\nKd 1 0 0\nmap_Kd -s 1 1 1 gone.png");
    missing.assert_warns(0.5, "the texture gone.png is left out");
    assert_eq!(missing.colors(), [RED]);
}

#[test]
fn collada_places_its_vertices() {
    let moved =
        |transform| Shown::edited("panel.dae", &[("<translate>0 0 0</translate>", transform)]);
    let looking = moved("<lookat>1 2 3  0 2 3  0 0 1</lookat>");
    assert_eq!(looking.bounds(), [[1.0, 2.0, 3.0], [1.0, 5.0, 6.0]]);
    moved("<lookat>0 0 0 0 0 0 0 0 1</lookat>").assert_warns(0.0, "line 28: a <lookat>");
    moved("<instance_node url='#gone'/>").assert_warns(7.0, "lacks the node `#gone`");
    moved("<instance_node url='#node'/>").assert_warns(0.0, "nest deeper");
    moved("<instance_geometry url='#red'/>").assert_warns(7.0, "lacks the geometry `#red`");

    let swapped = Shown::edited("panel.dae", &[("\"Y\"", "'Z'"), ("\"Z\"", "'Y'")]);
    assert_eq!(swapped.bounds(), [[0.0; 3], [3.0, 0.0, 3.0]]);
    let one_id = Shown::edited("panel.dae", &[("paint\"", "panel\""), ("red\"", "panel\"")]);
    one_id.assert_quiet(7.0);
    assert_eq!(one_id.colors(), [RED]);
}

#[test]
fn collada_meshes_keep_their_own_sources_when_ids_repeat() {
    let text = edited("panel.dae", &[]);
    let start = text.find("<geometry").unwrap();
    let end = text.find("</library_geometries>").unwrap();
    let taller = text[start..end].replace("\"panel\"", "'taller'").replace(" 3 0", " 5 0");
    let both = format!("{}{taller}{}", &text[..end], &text[end..]);
    Shown::bytes("a.dae", both).assert_quiet(7.0);
}

#[test]
fn collada_has_holes_and_checks_its_lists() {
    let holed = [
        ("polylist", "polygons"),
        ("2 3 0 2 1 0 1 1 0 1 3 0", "2 2 0 2 1 0 1 1 0 1 2 0"),
        ("<vcount>8</vcount><p>0 1 2 3 4 5 6 7</p>", "<ph><p>0 1 2 7</p><h>3 4 5 6</h></ph>"),
    ];
    Shown::edited("panel.dae", &holed).assert_quiet(8.0);
    for (old, new, cause) in [
        (">8<", ">9<", "line 22: <p> has fewer corners"),
        (">8<", ">7<", "line 22: <p> has more corners"),
        ("6 7</p>", "6 8</p>", "names vertex 8"),
        ("\"#points\"", "'#gone'", "no source `#gone`"),
        ("meter=\"1\"", "meter='one'", "line 2: `one` is no number"),
    ] {
        Shown::edited("panel.dae", &[(old, new)]).assert_warns(0.0, cause);
    }
}

#[test]
fn collada_effects_have_colour_and_opacity() {
    let diffuse = "<diffuse><color>1 0 0 1</color></diffuse>";
    for (mode, color, factor, opacity) in [
        ("A_ONE", "1 1 1 0.5", "0.5", 0.25),
        ("A_ZERO", "1 1 1 0.5", "0.5", 0.75),
        ("RGB_ZERO", "1 1 1 1", "0.25", 0.75),
        ("RGB_ZERO", "0 0 0 1", "1", 1.0),
        ("RGB_ZERO", "1 1 1 1", "1", 1.0),
        ("A_ONE", "1 1 1 1", "0", 1.0),
    ] {
        let glass = format!(
            "{diffuse}<transparent opaque='{mode}'><color>{color}</color></transparent>
             <transparency><float>{factor}</float></transparency>"
        );
        let shown = Shown::edited("panel.dae", &[(diffuse, &glass)]);
        assert_eq!(shown.colors(), [[1.0, 0.0, 0.0, opacity]], "{glass}");
    }
    let painted = |new| Shown::edited("panel.dae", &[(diffuse, new)]);
    assert_eq!(painted("").colors(), [[0.6, 0.6, 0.6, 1.0]]);
    assert_eq!(painted("<diffuse><param ref='blue'/></diffuse>").colors(), [[0.0, 0.0, 1.0, 1.0]]);

    let textured = "<diffuse><texture texture='sampler'/></diffuse>";
    painted(textured).assert_warns(7.0, "the texture wood.png is left out");
    painted("<diffuse><texture texture='x'/></diffuse>").assert_warns(7.0, "texture `x`");
    let text = edited("panel.dae", &[(diffuse, textured)]);
    let shown = Shown::files(&[("a.dae", text.as_bytes()), ("wood.png", &png())]);
    assert_eq!(shown.meshes()[0].texture(), Some(0));
}

#[test]
fn ply_is_read_in_each_encoding() {
    for edit in [("\n", "\r\n"), ("vertex_indices", "vertex_index"), ("3 0 0 255", "\n3. .0 0 nan")]
    {
        Shown::edited("panel.ply", &[edit]).assert_quiet(7.0);
    }
    let strips =
        [("element face", "element tristrips"), ("8 0 1 2 3 4 5 6 7", "8 0 1 7 2 -1 0 1 7")];
    assert_eq!(Shown::edited("panel.ply", &strips).upward_area(), 13.5);

    let mut big_endian = b"ply\nformat binary_big_endian 1.0\ncomment \x95\x94\n\
        element face 1\nproperty list ushort short vertex_indices\nelement vertex 3\n\
        property double x\nproperty double y\nproperty double z\nend_header\n"
        .to_vec();
    big_endian.extend([3, 0, 1, 2].into_iter().flat_map(u16::to_be_bytes));
    let numbers = [0.0, 0.0, 0.0, 2.0, 0.0, 0.0, 0.0, 2.0, 0.0];
    big_endian.extend(numbers.into_iter().flat_map(f64::to_be_bytes));
    Shown::bytes("a.ply", &big_endian).assert_quiet(2.0);
    big_endian.pop();
    Shown::bytes("a.ply", &big_endian).assert_warns(0.0, "vertex 3 of 3: it is cut short");
}

#[test]
fn damaged_ply_gets_its_cause() {
    for (old, new, cause) in [
        ("face 1", "face 99999999999", "face 2 of 99999999999: it is cut short"),
        ("6 7\n", "6\n", "face 1 of 1: a number is missing"),
        ("6 7\n", "6 8\n", "names vertex 8, but there are 8"),
        ("float y", "real y", "line 6: `real` is no type"),
        ("face 1", "face 0", "it has no triangles"),
    ] {
        Shown::edited("panel.ply", &[(old, new)]).assert_warns(0.0, cause);
    }
}

#[test]
fn gltf_places_and_paints_its_meshes() {
    let square = |edits: &[(&str, &str)]| Shown::edited("square.gltf", edits);
    square(&[]).assert_quiet(1.0);
    assert_eq!(square(&[]).colors(), [RED]);
    let blended = square(&[("{\"pbr", r#"{"alphaMode": "BLEND", "pbr"#), ("[1, 0,", "[1, 0.214,")]);
    assert_eq!(blended.colors(), [[1.0, 0.5, 0.0, 0.5]]);

    let placed = r#"[1, 2, 3], "rotation": [0, 0, 0.70711, 0.70711], "scale": [2, 1, 1]"#;
    assert_eq!(square(&[("[0, 0, 0]", placed)]).bounds(), [[0.0, 2.0, 3.0], [1.0, 4.0, 3.0]]);
    let mirror = r#"{"mesh": 0, "matrix": [-1,0,0,0, 0,1,0,0, 0,0,1,0, 0,0,7,1]}"#;
    let mirrored = square(&[(r#"{"mesh": 0}"#, mirror)]);
    assert_eq!(mirrored.bounds(), [[-1.0, 0.0, 7.0], [0.0, 1.0, 7.0]]);
    assert_eq!(mirrored.upward_area(), 1.0);
    assert_eq!(square(&[(r#""indices": 1"#, r#""mode": 5"#)]).upward_area(), 1.0);

    let sparse = r#""VEC3", "sparse": {"count": 1, "values": {"bufferView": 2},
        "indices": {"bufferView": 1, "componentType": 5123}}"#;
    assert_eq!(square(&[("\"VEC3\"", sparse)]).bounds(), [[0.0; 3], [1.0, 1.0, 5.0]]);
}

#[test]
fn gltf_has_its_data_inside_or_beside_it() {
    let text = edited("square.gltf", &[]);
    let uri = text.split('"').find(|part| part.starts_with("data:")).unwrap();
    let buffer = BASE64_STANDARD.decode(uri.split_once(',').unwrap().1).unwrap();
    let outside = text.replace(uri, "data/a%20b.bin");
    Shown::files(&[("a.gltf", outside.as_bytes()), ("data/a b.bin", &buffer)]).assert_quiet(1.0);
    Shown::bytes("a.gltf", &outside).assert_warns(0.0, "a%20b.bin: there is no such file");

    let image = BASE64_STANDARD.encode(png());
    let viewed = text
        .replace("\"scene\": 0,", r#""textures": [{"source": 0}], "images": [{"bufferView": 2}],"#)
        .replace("\"baseColorFactor", r#""baseColorTexture": {"index": 0}, "baseColorFactor"#)
        .replace(r#"0, "byteOffset": 60, "byteLength": 12"#, "1, \"byteLength\": LENGTH")
        .replace(
            "\n  }]",
            &format!(r#"}}, {{"byteLength": LENGTH, "uri": "data:;base64,{image}"}}]"#),
        )
        .replace("LENGTH", &png().len().to_string());
    assert_eq!(Shown::bytes("a.gltf", viewed).meshes()[0].texture(), Some(0));

    let inside = format!("data:image/png;base64,{image}");
    for image in [&inside, "a.png"] {
        let lists = format!(r#""textures": [{{"source": 0}}], "images": [{{"uri": "{image}"}}],"#);
        let textured = text
            .replace("\"scene\": 0,", &lists)
            .replace("\"baseColorFactor", r#""baseColorTexture": {"index": 0}, "baseColorFactor"#);
        let shown = Shown::files(&[("a.gltf", textured.as_bytes()), ("a.png", &png())]);
        assert_eq!(shown.meshes()[0].texture(), Some(0));
    }
}

#[test]
fn an_exported_glb_is_a_mesh() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("panel.glb");
    Shown::fixture("panel.dae").0.save(&path).unwrap();
    let again = Shown::file(&path);
    again.assert_quiet(7.0);
    assert_eq!(again.colors(), [RED]);

    let bytes = fs::read(path).unwrap();
    Shown::bytes("a.glb", &bytes[..bytes.len() - 1]).assert_warns(0.0, "cut short");
}

#[test]
fn damaged_gltf_gets_its_cause() {
    let draco = r#""extensionsRequired": ["KHR_draco_mesh_compression"]"#;
    for (old, new, cause) in [
        ("\"count\": 4", "\"count\": 5", "accessor 0: its view holds 4 of its 5 items"),
        ("\"count\": 4", "\"count\": 3", "names vertex 3"),
        ("\"count\": 4", "\"count\": 99999999999", "more than 30000000 corners"),
        ("\"POSITION\": 0", "\"POSITION\": 9", "it has no accessor 9"),
        ("\"byteOffset\": 48", "\"byteOffset\": 70", "buffer 0 is cut short"),
        ("\"children\": [1]", "\"children\": [0]", "nest deeper"),
        ("\"scene\": 0", draco, "needs KHR_draco_mesh_compression"),
        ("\"scene\": 0,", "\"scene\": 0", "line 4"),
    ] {
        Shown::edited("square.gltf", &[(old, new)]).assert_warns(0.0, cause);
    }
}

#[test]
fn a_file_that_a_mesh_names_is_not_overwritten() {
    let folder = tempfile::tempdir().unwrap();
    let path = |name| folder.path().join(name);
    fs::write(path("a.obj"), format!("mtllib a.mtl\n{VERTICES}f 1 2 3")).unwrap();
    fs::write(path("a.mtl"), "newmtl red\nmap_Ks shine.png").unwrap();
    fs::write(path("shine.png"), png()).unwrap();
    fs::write(path("a.urdf"), urdf_with(&path("a.obj"))).unwrap();
    for name in ["a.mtl", "shine.png"] {
        let error = eus_model::urdf_to_lisp_file(&path("a.urdf"), None, None, &path(name));
        assert!(error.unwrap_err().to_string().contains("it is the input"));
    }
}
