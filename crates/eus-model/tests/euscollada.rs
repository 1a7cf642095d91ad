//! The model that `import --euscollada` writes.

#![cfg(feature = "lisp")]

use std::fs;
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};

use eus_model::eus_runtime::{Library, Runtime};
use eus_model::{Model, urdf_to_euscollada_file};
use tempfile::TempDir;

const PORTER: &str = "../../fixtures/urdf/porter.urdf";
const CONFIG: &str = "../../fixtures/urdf/porter.yaml";

/// What a lab writes on top of a model.
const LAB: &str = "
(defmethod euscollada-robot (:link-count () (length links)))
(defclass lab-porter :super porter-robot :slots (tray))
(defmethod lab-porter
  (:init (&rest options)
    (send-super* :init options)
    (setq tray (make-cascoords :coords (send base_lk :copy-worldcoords)))
    (send carriage_lk :assoc tray)
    self)
  (:tray () tray)
  (:flange-name () (send flange_fixed_jt :name)))
(defun whole (numbers) (map cons #'round numbers))
(defun names (parts) (send-all parts :name))
(setq one (instance lab-porter :init) other (instance lab-porter :init))
";

/// Forms, in order, each with what it prints as.
const FACTS: &[[&str; 2]] = &[
    ["(list (send (porter) :name) (send (class *porter*) :name))", "(porter porter-robot)"],
    [
        "(list (send one :link-count) (send one :flange-name) (round (send one :weight)))",
        "(5 flange 21500)",
    ],
    ["(names (send one :links))", "(base Carriage upper fore left_finger)"],
    ["(names (send one :base_lk :child-links))", "(wheel 2d.laser Carriage)"],
    ["(whole (send one :angle-vector))", "(100 0 90 10)"],
    ["(whole (send one :joint-list :max-joint-torque))", "(300 40 20 5)"],
    [
        "(list (send one :wheel :max-joint-velocity) (= (send one :wheel :max-angle) *inf*))",
        "(5 t)",
    ],
    ["(whole (send one :rarm :end-coords :worldpos))", "(300 350 500)"],
    [
        "(list (send one :hand :end-coords :name) (send one :hand :root-link :name))",
        "(:hand-end-coords left_finger)",
    ],
    [
        "(list (send one :|LASER MOUNT| :name) (whole (send one :links :2d.laser :worldpos)))",
        "(laser mount (200 0 200))",
    ],
    [
        "(list (names (send one :force-sensors)) (get (send one :tilt) :sensor-id))",
        "((wrist-force) 2)",
    ],
    ["(whole (send one :wrist-force :rotate-vector #f(1 0 0)))", "(-1 0 0)"],
    ["(whole (send one :reach-pose '(:torso :hand)))", "(300 0 90 20)"],
    ["(send one :hand :open :joint-angle 35)", "35"],
    [
        "(list (whole (send (send one :tray) :worldpos)) (whole (send other :angle-vector)))",
        "((0 0 200) (100 0 90 10))",
    ],
    [
        "(list (round (send one :other_finger :joint-angle))
               (whole (send one :right_finger_lk :pos)))",
        "(-30 (0 -32 0))",
    ],
    [
        "(whole (array-entity (send one :calc-jacobian-from-link-list (send one :hand :links)
           :move-target (send one :hand :end-coords) :translation-axis t :rotation-axis nil)))",
        "(0 0 0)",
    ],
    [
        "(names (send one :bodies))",
        "(Carriage_geom0 base_geom0 base_geom1 porter-beam.obj porter-beam.obj)",
    ],
    [
        "(whole (send (make-bounding-box (send (car (send one :fore_lk :bodies)) :vertices) 0.0)
                      :maxpoint))",
        "(320 300 720)",
    ],
    ["(round (send (car (send one :fore_lk :bodies)) :volume))", "240000"],
    [
        "(progn (send one :change-visual) (send one :change-visual :original)
                (length (send one :bodies)))",
        "5",
    ],
    [
        "(mapcar #'(lambda (height)
                     (collision-check (send one :fore_lk)
                                      (make-cube 50 50 50 :pos (float-vector 300 150 height))))
                 '(720 500))",
        "(1 0)",
    ],
    [
        "(progn (send other :rarm :inverse-kinematics (make-coords :pos #f(400 200 500))
                      :rotation-axis nil :thre 0.1)
                (whole (send other :rarm :end-coords :worldpos)))",
        "(400 200 500)",
    ],
];

struct Imported {
    folder: TempDir,
    model: PathBuf,
    warnings: Vec<String>,
}

fn import(urdf: &Path, config: &str) -> eus_model::Result<Imported> {
    let folder = tempfile::tempdir().unwrap();
    let model = folder.path().join("porter.l");
    let config_file = folder.path().join("porter.yaml");
    fs::write(&config_file, config).unwrap();
    let warnings = urdf_to_euscollada_file(urdf, Some(&config_file), None, &model)?;
    Ok(Imported { folder, model, warnings })
}

fn porter_with(old: &str, new: &str) -> eus_model::Result<Imported> {
    import(PORTER.as_ref(), &fs::read_to_string(CONFIG).unwrap().replace(old, new))
}

fn runtime_with(model: &Path) -> Runtime {
    let mut lisp = Runtime::new();
    lisp.use_library(Library::find());
    lisp.eval::<()>(&format!("(load {model:?})")).unwrap();
    lisp
}

#[test]
#[ignore = "needs Debian's euslisp and jskeus"]
fn a_subclass_sees_the_same_robot_in_eusread_and_in_irteusgl() {
    let porter = porter_with("", "").unwrap();
    assert_eq!(porter.warnings, [""; 0]);
    let mut lisp = runtime_with(&porter.model);
    lisp.eval::<()>(LAB).unwrap();
    let mut script = format!("(load {:?}) {LAB}", porter.model);
    for [form, value] in FACTS {
        assert_eq!(
            lisp.eval::<String>(&format!("(format nil \"~a\" {form})")).unwrap(),
            *value,
            "{form}"
        );
        script += &format!("(format t \"~%fact ~a~%\" {form})\n");
    }
    let file = porter.folder.path().join("lab.l");
    fs::write(&file, script + "(exit 0)").unwrap();
    let output = Command::new("timeout")
        .args(["60", "irteusgl"])
        .arg(file)
        .stdin(Stdio::null())
        .output()
        .unwrap();
    let printed = String::from_utf8_lossy(&output.stdout);
    let facts = Vec::from_iter(printed.lines().filter_map(|line| line.strip_prefix("fact ")));
    let wanted = Vec::from_iter(FACTS.iter().map(|[_, value]| *value));
    assert_eq!(facts, wanted, "{}", String::from_utf8_lossy(&output.stderr));
}

#[test]
#[ignore = "needs Debian's euslisp and jskeus"]
fn an_export_of_the_model_has_its_meshes() {
    let porter = porter_with("", "").unwrap();
    let model = Model::load(&porter.model).unwrap();
    let fore = model.links().iter().find(|link| link.name() == "fore").unwrap();
    assert_eq!(fore.meshes()[0].triangles().len(), 8);
}

#[test]
#[ignore = "needs Debian's euslisp and jskeus"]
fn a_sloppy_config_gives_euscolladas_pose_and_a_warning() {
    for [old, new, warning, pose] in [
        ["90, 10]", "90]", "starts with 3; the rest are 0", "#f(100.0 0.0 90.0 0.0)"],
        ["- grip ", "- grap ", "no joint `grap`; did you mean `grip`?", "#f(100.0 0.0 90.0)"],
        ["rarm:\n", "rarm: # arm\n", "the limb `rarm` comes last", "#f(100.0 0.0 90.0 10.0)"],
        [
            "hand:",
            "replace_xmls:\n  - match_rule: {tag: a}\nlarm:\nhand:",
            "",
            "#f(100.0 0.0 90.0 10.0)",
        ],
        ["torso:", "lleg:", "", "#f(100.0 0.0 90.0 10.0)"],
        ["hand:", "rleg:", "", "#f(100.0 0.0 90.0 10.0)"],
        [": hand-open", ": name", "`name` gets no method", "#f(100.0 0.0 90.0 10.0)"],
    ] {
        let porter = porter_with(old, new).unwrap();
        let said = porter.warnings.join("\n");
        assert!(said.contains(warning) && said.is_empty() == warning.is_empty(), "{new}: {said}");
        let code = "(format nil \"~a\" (send (porter) :angle-vector))";
        assert_eq!(runtime_with(&porter.model).eval::<String>(code).unwrap(), pose, "{new}");
    }
}

#[test]
fn what_no_model_can_have_is_an_error() {
    for [old, new, cause] in [
        [": tool\n", ": tol\n", ":9:15: the robot has no link `tol`; did you mean `tool`?"],
        ["hand:", "links:", "`links` cannot be the name of a limb"],
        ["name: tilt", "name: Wrist-Force", "the slot `wrist-force-sensor-coords`"],
    ] {
        let said = porter_with(old, new).err().unwrap().to_string();
        assert!(said.contains(cause), "{said}");
    }
}

#[test]
fn a_mesh_is_written_with_each_corner_once() {
    let text = fs::read_to_string(porter_with("", "").unwrap().model).unwrap();
    // For each of two links, in the mesh and in its hull.
    assert_eq!(text.matches("30000 0 2000").count(), 4);
}
