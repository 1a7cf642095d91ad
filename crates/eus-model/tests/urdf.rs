//! Reading URDF, configs, YAML and JSON.

#![cfg(feature = "lisp")]

use std::fs;
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};

use eus_model::eus_runtime::{Library, Object, Runtime};
use eus_model::{Importer, Model, urdf_to_lisp};

const ARM: &str = "../../fixtures/urdf/arm.urdf";
const CONFIG: &str = "../../fixtures/urdf/arm.yaml";

fn written(folder: &tempfile::TempDir, name: &str, contents: impl AsRef<[u8]>) -> PathBuf {
    let path = folder.path().join(name);
    fs::create_dir_all(path.parent().unwrap()).unwrap();
    fs::write(&path, contents).map(|()| path).unwrap()
}

fn lisp() -> Runtime {
    let mut lisp = Runtime::new();
    lisp.use_library(Library::find());
    lisp.extend(Importer::new());
    lisp
}

fn printed(lisp: &mut Runtime, code: &str) -> String {
    lisp.eval::<Object>(code)
        .and_then(|value| lisp.print(&value))
        .map_or_else(|error| error.message(), |bytes| String::from_utf8(bytes).unwrap())
}

#[test]
fn a_faulty_file_gets_its_place_and_cause() {
    let folder = tempfile::tempdir().unwrap();
    let arm = fs::read_to_string(ARM).unwrap();
    for (old, new, cause) in [
        ("<link name=\"turret\"/>", "<link name=\"turret\">", ":51:1: bad XML"),
        (
            "<child link=\"fore\"/>",
            "<child link=\"for\"/>",
            ":36:27: the robot has no link `for`; did you mean `fore`?",
        ),
        (
            "<link name=\"tool\"/>",
            "<link name=\"tool\"/><link name=\"lost\"/>",
            "two roots, `base` and `lost`",
        ),
        ("<parent link=\"base\"/>", "<parent link=\"fore\"/>", "a cycle through link"),
        ("<child link=\"tool\"/>", "<child link=\"fore\"/>", "the child of two joints"),
        ("joint=\"grip\"", "joint=\"other_finger\"", "follow each other"),
        ("0 3 4", "0 3,4", "`xyz` must be 3 numbers, not `0 3,4`"),
        ("<robot ", "<!DOCTYPE r [<!ENTITY a \"b\">]><robot ", "entities"),
        ("<link name=\"tool\"/>", &"<a>".repeat(100_000), "nest deeper"),
        ("<link name=\"tool\"/>", "<xacro:tool/>", "must end in .xacro"),
    ] {
        let said = Model::from_urdf(written(&folder, "a.urdf", arm.replace(old, new)))
            .unwrap_err()
            .to_string();
        assert!(said.contains(cause), "{said}");
    }
    let config = fs::read_to_string(CONFIG).unwrap();
    for (old, new, cause) in [
        ("- elbow ", "- elbwo ", ":4:5: the robot has no joint `elbwo`; did you mean `elbow`?"),
        ("  - wrist    : ", "  - wrist:", ":5:5: a joint is written as"),
        ("  - grip", "\t- grip", "bad YAML"),
        ("10, 30]", "10]", "the pose `reset-pose` needs 5 numbers, but has 4"),
        (": tool", ": tol", "did you mean `tool`?"),
    ] {
        let file = written(&folder, "a.yaml", config.replace(old, new));
        let said = urdf_to_lisp(ARM.as_ref(), Some(&file), None).unwrap_err().to_string();
        assert!(said.contains(cause), "{said}");
    }
}

#[test]
fn files_as_people_save_them_give_the_same_robot() {
    let folder = tempfile::tempdir().unwrap();
    let wanted = urdf_to_lisp(ARM.as_ref(), Some(CONFIG.as_ref()), None).unwrap();
    let savers: [fn(&str) -> Vec<u8>; 5] = [
        |text| format!("\u{feff}{}", text.replace('\n', "\r\n")).into(),
        |text| format!("\u{feff}{text}").encode_utf16().flat_map(u16::to_le_bytes).collect(),
        |text| format!("\n\n{}", text.replace("An arm", "-- An arm").trim_end()).into(),
        |text| {
            text.replace(
                "<link name=\"tool\"/>",
                "<link name=\"tool\"/><gazebo><sensor:ray/></gazebo>",
            )
            .into()
        },
        |text| {
            [
                text.as_bytes(),
                if text.starts_with('<') {
                    b"<!-- \x98\x72\x82\xcc -->"
                } else {
                    b"# \x98\x72\x82\xcc\n"
                },
            ]
            .concat()
        },
    ];
    for save in savers {
        let [urdf, config] = [(ARM, "a.urdf"), (CONFIG, "a.yaml")]
            .map(|(from, to)| written(&folder, to, save(&fs::read_to_string(from).unwrap())));
        assert!(urdf_to_lisp(&urdf, Some(&config), None).unwrap() == wanted);
    }
}

#[test]
fn meshes_are_found_placed_and_coloured() {
    let folder = tempfile::tempdir().unwrap();
    let collada = r##"<COLLADA><asset><unit meter="0.5"/></asset>
        <effect id="e"><diffuse><color>0 1 0 1</color></diffuse></effect>
        <material id="m"><instance_effect url="#e"/></material>
        <geometry id="g"><mesh>
          <source id="p"><float_array>0 0 0 2 0 0 2 2 0 0 2 0</float_array></source>
          <vertices id="v"><input semantic="POSITION" source="#p"/></vertices>
          <polylist material="s"><input semantic="VERTEX" source="#v" offset="0"/>
            <vcount>4</vcount><p>0 1 2 3</p></polylist></mesh></geometry>
        <visual_scene><node><translate>4 0 0</translate><node><rotate>0 0 1 90</rotate>
          <instance_geometry url="#g">
            <instance_material symbol="s" target="#m"/></instance_geometry>
        </node></node></visual_scene></COLLADA>"##;
    written(&folder, "lab/meshes/a b.DAE", collada);
    written(
        &folder,
        "lab/urdf/b.obj",
        "mtllib b.mtl\nusemtl x\nv 0 0 0\nv 1 0 0\nv 0 1 0\nf 1 2 3\n",
    );
    written(&folder, "lab/urdf/b.mtl", "newmtl x\nKd 0 0 1\n");
    let stl = written(
        &folder,
        "c.stl",
        "solid c\nfacet normal 0 0 1\nouter loop\n\
         vertex 0 0 0\nvertex 1 0 0\nvertex 0 1 0\nendloop\nendfacet\nendsolid c\n",
    );
    written(&folder, "lab/urdf/cut.stl", [1; 100]);
    let names = [
        "package://lab/meshes/a%20b.DAE",
        "b.obj",
        &format!("file://{}", stl.display()),
        "cut.stl",
        "package://none/x.stl",
    ];
    let visual = |name| {
        format!(
            r#"<visual><geometry><mesh filename="{name}" scale="3 1 1"/></geometry>
               <material name="r"><color rgba="1 0 0 1"/></material></visual>"#
        )
    };
    let urdf = written(
        &folder,
        "lab/urdf/r.urdf",
        format!(r#"<robot name="r"><link name="l">{}</link></robot>"#, names.map(visual).concat()),
    );
    #[cfg(unix)]
    let urdf = std::os::unix::fs::symlink(urdf, folder.path().join("link.urdf"))
        .map(|()| folder.path().join("link.urdf"))
        .unwrap();
    let model = Model::from_urdf(urdf).unwrap();
    let reach = |mesh: &eus_model::Mesh| {
        mesh.vertices().iter().map(|vertex| vertex.position()[0]).fold(0.0, f32::max).round()
    };
    let found = Vec::from_iter(
        model.links()[0]
            .meshes()
            .iter()
            .map(|mesh| (reach(mesh), mesh.triangles().len(), mesh.color())),
    );
    assert_eq!(
        found,
        [
            (6.0, 2, [0.0, 1.0, 0.0, 1.0]),
            (3.0, 1, [0.0, 0.0, 1.0, 1.0]),
            (3.0, 1, [1.0, 0.0, 0.0, 1.0])
        ]
    );
    assert_eq!(model.warnings().len(), 2, "{:?}", model.warnings());
}

#[test]
fn yaml_and_json_give_lists_and_pairs_in_order() {
    let folder = tempfile::tempdir().unwrap();
    let mut lisp = lisp();
    let laughs: String =
        (1..40).map(|at| format!("a{at}: &a{at} [*a{0}, *a{0}]\n", at - 1)).collect();
    for (kind, text, value) in [
        (
            "yaml",
            "z: [1, 2.5, '3', yes, ~]\na: {b: x y}",
            "((\"z\" 1 2.5 \"3\" t nil) (\"a\" (\"b\" . \"x y\")))",
        ),
        ("yaml", "a: &a {x: 1, y: 2}\nb: {<<: *a, y: 3}", "(\"b\" (\"x\" . 1) (\"y\" . 3))"),
        ("yaml", &format!("a0: &a0 x\n{laughs}"), "aliases repeat more"),
        ("yaml", &"- ".repeat(100_000), "nest deeper"),
        ("yaml", "a: 1\n---\nb: 2", ":3:1: a second document"),
        (
            "json",
            r#"{"z": [1, 2.5, true, null], "a": {"b": "\u00e9"}}"#,
            "((\"z\" 1 2.5 t nil) (\"a\" (\"b\" . \"é\")))",
        ),
        ("json", "[1,\n 2,]", ":2:4: bad JSON: trailing comma"),
    ] {
        let said = printed(
            &mut lisp,
            &format!("(eusread:read-{kind} {:?})", written(&folder, "data", text)),
        );
        assert!(said.contains(value), "{said}");
    }
}

#[test]
#[ignore = "needs Debian's euslisp and jskeus"]
fn a_loaded_robot_has_limbs_followers_and_collisions() {
    let mut lisp = lisp();
    lisp.eval::<()>(&format!(
        "(setq r (eusread:load-urdf {ARM:?} :config {CONFIG:?}) plain (eusread:load-urdf {ARM:?}))"
    ))
    .unwrap();
    let planar = fs::read_to_string(ARM)
        .unwrap()
        .replace("\"continuous\"", "\"planar\"")
        .replace("0 0 1\"", "1 0 0\"")
        .replace("\"fixed\"", "\"floating\"");
    lisp.set("text", planar).unwrap();
    for (code, value) in [
        ("(send r :reset-pose)", "#f(0.0 20.0 70.0 10.0 30.0)"),
        (
            "(list (send r :hand :open :joint-angle) (send r :other_finger :joint-angle)
                   (send r :weight))",
            "(30.0 -32.0 3000.0)",
        ),
        (
            "(map cons #'round (matrix-row (send (send r :link \"upper\") :inertia-tensor) 1))",
            "(0 3000000 0)",
        ),
        ("(send-all (send r :force-sensors) :name)", "(\"wrist-force\")"),
        (
            "(list (send r :self-collision-check) (send r :rarm :elbow-p :joint-angle 170))",
            "(nil 170)",
        ),
        ("(send r :rarm :shoulder-p :joint-angle 0) (length (send r :self-collision-check))", "1"),
        (
            "(send plain :angle-vector #f(0 20 70 0 0))
             (send plain :inverse-kinematics (make-coords :pos #f(200 -100 400))
                   :rotation-axis nil :thre 0.1 :move-target (send plain :link \"tool\"))
             (map cons #'round (send (send plain :link \"tool\") :worldpos))",
            "(200 -100 400)",
        ),
        (
            "(let ((parsed (eusread:parse-urdf text)))
               (send parsed :pan :joint-angle #f(0 7 0))
               (list (length (send parsed :angle-vector))
                     (map cons #'round (send parsed :turret_lk :worldpos))))",
            "(13 (0 7 125))",
        ),
    ] {
        assert_eq!(printed(&mut lisp, code), value, "{code}");
    }
}

#[test]
#[ignore = "needs Debian's euslisp and jskeus"]
fn an_imported_arm_reaches_the_same_goal_in_irteusgl() {
    let folder = tempfile::tempdir().unwrap();
    let urdf = written(
        &folder,
        "a.urdf",
        fs::read_to_string(ARM).unwrap().replace("\"left\"", "\"l&quot;) #.(exit 1) \\ 腕\""),
    );
    let file = written(
        &folder,
        "arm.l",
        urdf_to_lisp(&urdf, Some(CONFIG.as_ref()), Some("my-arm")).unwrap().0,
    );
    let code = "(let ((r (my-arm))) (send r :reset-pose)
        (send r :rarm :inverse-kinematics (make-coords :pos #f(300 100 300)) :rotation-axis nil)
        (format nil \"~a\"
                (map cons #'round (concatenate cons (send r :rarm :end-coords :worldpos)
                                               (send r :angle-vector)))))";
    let ours: String = lisp().eval(&format!("(load {file:?}) {code}")).unwrap();
    let script = written(&folder, "try.l", format!("(load {file:?}) (print {code}) (exit 0)"));
    let theirs = Command::new("timeout")
        .args(["60", "irteusgl"])
        .arg(script)
        .stdin(Stdio::null())
        .output()
        .unwrap();
    assert!(
        ours.starts_with("(300 100 300 ")
            && String::from_utf8_lossy(&theirs.stdout).contains(&ours),
        "{ours} {theirs:?}"
    );
}

#[test]
#[ignore = "needs Debian's euslisp and jskeus"]
fn debians_jointed_models_come_back_with_their_poses_and_mass() {
    let folder = tempfile::tempdir().unwrap();
    let mut count = 0;
    let files = fs::read_dir(Path::new(Library::find().folder().unwrap()).join("models"))
        .unwrap()
        .map(|entry| entry.unwrap().path());
    let is_jointed = |file: &PathBuf| {
        !file.to_string_lossy().ends_with("-scene.l")
            && fs::read(file).is_ok_and(|bytes| bytes.windows(6).any(|part| part == b"-joint"))
    };
    for model in
        files.filter(is_jointed).flat_map(Model::load).filter(|model| !model.joints().is_empty())
    {
        let urdf = folder.path().join("model.urdf");
        let mut lisp = lisp();
        model.save(&urdf).unwrap();
        let robot: Object = lisp.call("eusread:load-urdf", (urdf.to_str().unwrap(),)).unwrap();
        for again in
            [Model::from_urdf(&urdf).unwrap(), Model::from_object(&mut lisp, &robot).unwrap()]
        {
            let positions =
                Vec::from_iter((0..model.joints().len()).map(|index| (index as f64).sin() / 4.0));
            let poses = again.link_poses(&positions);
            for (link, pose) in model.links().iter().zip(model.link_poses(&positions)) {
                let twin =
                    again.links().iter().rposition(|other| other.name() == link.name()).unwrap();
                assert!(
                    (poses[twin].to_matrix() - pose.to_matrix()).amax() < 1e-6,
                    "{} {}",
                    model.name(),
                    link.name()
                );
            }
            assert!((again.mass() - model.mass()).abs() < 1e-6, "{}", model.name());
        }
        count += 1;
    }
    assert!(count > 20, "{count}");
}
