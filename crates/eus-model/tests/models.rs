//! Loading and writing models. Those of Debian's packages need the robot library.

#![cfg(feature = "lisp")]

use std::fs;
use std::path::{Path, PathBuf};
use std::process::Command;

use eus_model::eus_runtime::{Library, Object, Runtime};
use eus_model::nalgebra::{Isometry3, Point3, Vector3};
use eus_model::{Error, Model, Recorder, Stage};

fn picker() -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("../../fixtures/picker-robot.l")
}

fn with_library() -> Runtime {
    let mut lisp = Runtime::new();
    lisp.use_library(Library::find());
    lisp.set_error_output(std::io::sink());
    lisp
}

/// The lowest and the highest corner, in millimetres.
fn bounds(model: &Model, poses: &[Isometry3<f64>]) -> [Vector3<f64>; 2] {
    let mut bounds = [Vector3::repeat(f64::MAX), Vector3::repeat(f64::MIN)];
    for (link, pose) in model.links().iter().zip(poses) {
        for vertex in link.meshes().iter().flat_map(|mesh| mesh.vertices()) {
            let point = (pose * Point3::from(vertex.position()).cast::<f64>()).coords * 1000.0;
            bounds = [bounds[0].inf(&point), bounds[1].sup(&point)];
        }
    }
    bounds
}

/// Moves every joint, and compares our kinematics with the library's.
#[track_caller]
fn assert_follows(lisp: &mut Runtime, make: &str) -> Model {
    let object: Object = lisp.eval(&format!("(setq *model* {make})")).unwrap();
    let model = Model::from_object(lisp, &object).unwrap();
    let [low, high]: [Vector3<f64>; 2] = lisp
        .eval(
            "(let ((step 0))
               (dolist (joint (if (find-method *model* :joint-list) (send *model* :joint-list)))
                 (let ((now (send joint :joint-angle)))
                   (flet ((moved (angle) (- (* 9 (mod (incf step 3) 7)) 25.0)))
                     (send joint :joint-angle
                           (if (numberp now) (moved now) (map float-vector #'moved now))))))
               (let* ((shapes (remove-if-not #'(lambda (part) (derivedp part faceset))
                                             (send *model* :bodies)))
                      (box (progn (send-all shapes :worldcoords)
                                  (make-bounding-box (flatten (send-all shapes :vertices)) 0.0))))
                 (list (send box :minpoint) (send box :maxpoint))))",
        )
        .unwrap();
    let moved = Model::from_object(lisp, &object).unwrap();
    let root = lisp.get::<Isometry3<f64>>("*model*").unwrap();
    let root = Isometry3::from_parts((root.translation.vector / 1000.0).into(), root.rotation);
    let ours = bounds(
        &model,
        &model.link_poses(&moved.positions()).iter().map(|pose| root * pose).collect::<Vec<_>>(),
    );
    assert!(
        (ours[0] - low).amax().max((ours[1] - high).amax()) < 0.5,
        "{make}: {ours:?}, not {low:?} {high:?}"
    );
    model
}

#[test]
fn a_model_can_go_to_other_threads() {
    fn is_shareable<T: Send + Sync>() {}
    is_shareable::<Model>();
}

#[test]
fn a_file_without_a_maker_lists_what_it_defines_and_may_not_write() {
    let folder = tempfile::tempdir().unwrap();
    let file = folder.path().join("cart-object.l");
    fs::write(&file, "(defclass trolley) (defun make-trolley ())").unwrap();
    let message = "the file defines no function `cart`; \
                   it defines the class `trolley`, the function `make-trolley`";
    assert_eq!(Model::load(&file).unwrap_err().to_string(), message);
    let writing = format!("(open {:?} :direction :output)", folder.path().join("made"));
    for make in [&writing, "(unix:system \"true\")"] {
        let error = Model::load_with(Runtime::new(), &file, Some(make)).unwrap_err();
        assert!(
            matches!(&error, Error::Script(error) if error.fault().code() == "denied"),
            "{error}"
        );
    }
}

#[test]
#[ignore = "needs Debian's euslisp-dev and jskeus-dev"]
fn a_robot_has_its_joints_masses_and_frames() {
    let robot = Model::load(picker()).unwrap();
    let names: Vec<_> = robot.joints().iter().take(5).map(|joint| joint.name()).collect();
    assert_eq!(names, ["waist", "shoulder", "elbow", "wrist", "left-finger"]);
    assert!(
        (robot.mass() - 27.8).abs() < 1e-9 && (robot.joints()[4].limits()[1] - 0.05).abs() < 1e-12
    );
    let grip = robot.pose_of(robot.frame("grip").unwrap(), &[0.0; 10]).translation.vector;
    assert!((grip - Vector3::new(0.07, 0.0, 1.06)).norm() < 1e-9, "{grip}");
}

#[test]
#[ignore = "needs Debian's euslisp-dev, jskeus-dev and liburdfdom-tools"]
fn a_sample_of_the_models_moves_as_in_euslisp_and_exports() {
    let mut files: Vec<_> = fs::read_dir(Library::find().folder().unwrap().join("models"))
        .unwrap()
        .map(|entry| entry.unwrap().path())
        .collect();
    files.sort();
    let folder = tempfile::tempdir().unwrap();
    for (index, file) in files.iter().enumerate() {
        let name = file.file_name().unwrap().to_str().unwrap();
        let Some(maker) = name
            .strip_suffix("-robot.l")
            .or(name.strip_suffix("-object.l").filter(|_| index % 10 == 0))
        else {
            continue;
        };
        let mut lisp = with_library();
        lisp.load(file).unwrap();
        let urdf = folder.path().join("model.urdf");
        assert_follows(&mut lisp, &format!("({maker})")).save(&urdf).unwrap();
        assert!(Command::new("check_urdf").arg(urdf).output().unwrap().status.success(), "{name}");
    }
}

#[test]
#[ignore = "needs Debian's euslisp-dev and jskeus-dev"]
fn joints_of_several_degrees_become_chains() {
    for (kind, degrees) in [("sphere-joint", 3), ("6dof-joint", 6), ("omniwheel-joint", 3)] {
        let mut lisp = with_library();
        lisp.load(picker()).unwrap();
        let make = format!(
            "(let* ((robot (picker)) (wrist (fourth (send robot :joint-list))))
               (send wrist :joint-angle 0)
               (setf (fourth (send robot :joint-list))
                     (instance {kind} :init :parent-link (send wrist :parent-link)
                               :child-link (send wrist :child-link)))
               robot)"
        );
        assert_eq!(assert_follows(&mut lisp, &make).joints().len(), 9 + degrees);
    }
}

/// What `steps` passes to `say`, in a browser that has opened the page, and any error on its
/// console.
fn in_browser(page: &Path, steps: &str) -> String {
    let start = "<script>
        const said = [];
        const say = (value) => {
          said.push(value);
          document.title = said.join();
          return document.title;
        };
        onerror = console.error = console.warn = say;
        requestAnimationFrame = (draw) => setTimeout(draw, 20);
      </script>";
    let end = format!(
        "<script>(async () => {{
           const picture = async () => {{
             await new Promise((done) => setTimeout(done, 100));
             return document.querySelector('canvas').toDataURL();
           }};
           const slide = (selector, value) => {{
             const slider = document.querySelector(selector);
             slider.value = value;
             slider.dispatchEvent(new Event('input'));
           }};
           {steps}
           say(document.querySelector('canvas').getContext('webgl2').getError());
         }})().catch(say)</script></body>"
    );
    let text = fs::read_to_string(page)
        .unwrap()
        .replacen("<main>", &format!("{start}<main>"), 1)
        .replace("</body>", &end);
    fs::write(page, text).unwrap();
    let flags = [
        "--headless",
        "--no-sandbox",
        "--use-angle=swiftshader",
        "--enable-unsafe-swiftshader",
        "--virtual-time-budget=3000",
        "--dump-dom",
    ];
    let shown =
        String::from_utf8(Command::new("chromium").args(flags).arg(page).output().unwrap().stdout)
            .unwrap();
    shown.split("<title>").nth(1).unwrap().split("</title>").next().unwrap().into()
}

#[test]
#[ignore = "needs Debian's euslisp-dev, jskeus-dev and chromium"]
fn a_slider_changes_the_picture() {
    let folder = tempfile::tempdir().unwrap();
    let page = folder.path().join("picker.html");
    Model::load(picker()).unwrap().save(&page).unwrap();
    let steps =
        "const first = await picture(); slide('aside input', 120); say(first !== await picture());
                 document.querySelector('aside button').click(); say(first === await picture());";
    assert_eq!(in_browser(&page, steps), "true,true,0");
}

#[test]
#[ignore = "needs Debian's euslisp-dev, jskeus-dev and chromium"]
fn a_recording_stores_shapes_once_ends_at_its_cap_and_plays() {
    let folder = tempfile::tempdir().unwrap();
    let mut lisp = with_library();
    let (full, was_full) = std::sync::mpsc::channel();
    let recorder =
        Recorder::attach(&mut lisp, 5, move |recorder| full.send(recorder.frames()).unwrap())
            .unwrap();
    let script =
        "(dotimes (i 9 i) (objects (list (make-cube 10 20 30 :pos (float-vector (* i 9) 0 0)))))";
    assert_eq!(
        (lisp.eval::<i32>(script).unwrap(), was_full.try_iter().collect::<Vec<_>>()),
        (9, vec![5])
    );
    let page = folder.path().join("cubes.html");
    recorder.save(&page).unwrap();
    assert_eq!(fs::read_to_string(&page).unwrap().matches("\"vertices\":").count(), 1);
    let steps = "slide('footer input', 0); const first = await picture();
                 slide('footer input', 4); say(first !== await picture());";
    assert_eq!(in_browser(&page, steps), "true,0");
}

#[test]
#[ignore = "needs Debian's euslisp and jskeus"]
fn a_recording_follows_a_change_of_shape() {
    let mut lisp = with_library();
    let folder = tempfile::tempdir().unwrap();
    let recorder = Recorder::attach(&mut lisp, 10, |_| {}).unwrap();
    let script = "(setq box (make-cube 10 10 10)) (objects (list box))
        (send box :magnify 2) (send *irtviewer* :draw-objects)
        (send box :translate-vertices #f(5 0 0)) (send *irtviewer* :draw-objects)
        (send box :translate #f(5 0 0)) (send *irtviewer* :draw-objects)";
    lisp.eval::<()>(script).unwrap();
    recorder.save(folder.path().join("box.html")).unwrap();
    assert_eq!(
        fs::read_to_string(folder.path().join("box.html"))
            .unwrap()
            .matches(r#""vertices":"#)
            .count(),
        3
    );
}

#[test]
#[ignore = "needs Debian's euslisp and jskeus"]
fn numbers_that_are_not_finite_are_not_written() {
    let mut lisp = with_library();
    let folder = tempfile::tempdir().unwrap();
    let link = "(let* ((box (make-cube 10 10 10))
                       (face (car (send box :faces)))
                       (places (make-hash-table)))
          (dolist (edge (send face :edges))
            (setf (gethash edge places) (float-vector *nan* *inf*)))
          (setf (get face :gl-texturecoords) places)
          (setf (get face :gl-textureimage) (instance color-image24 :init 2 2))
          (instance bodyset-link :init (make-cascoords) :bodies (list box) :weight *nan*))";
    let object: Object = lisp.eval(link).unwrap();
    let model = Model::from_object(&mut lisp, &object).unwrap();
    assert_eq!((model.mass(), model.textures().len()), (0.0, 1));
    let meshes = model.links().iter().flat_map(|link| link.meshes());
    assert!(
        meshes.flat_map(|mesh| mesh.vertices()).flat_map(|vertex| vertex.uv()).all(f32::is_finite)
    );
    assert!(model.save(folder.path().join("a.urdf")).unwrap()[0].contains("weight is not finite"));
}

#[test]
#[ignore = "needs Debian's euslisp and jskeus"]
fn only_the_replaced_files_own_meshes_are_removed() {
    let mut lisp = with_library();
    let folder = tempfile::tempdir().unwrap();
    let mut export = |make: &str, name: &str| {
        let object: Object = lisp.eval(make).unwrap();
        Model::from_object(&mut lisp, &object).unwrap().save(folder.path().join(name)).unwrap();
        fs::read_dir(folder.path().join("a_b_meshes")).unwrap().count()
    };
    assert_eq!(export("(make-cube 1 1 1)", "a b.urdf"), 2);
    fs::write(folder.path().join("a_b_meshes/mine.obj"), "").unwrap();
    assert_eq!(
        export("(let ((box (make-cube 2 2 2))) (send box :set-color :red) box)", "a_b.urdf"),
        5
    );
    assert_eq!(export("(make-cube 3 3 3)", "a_b.urdf"), 4);
}

/// Every command that runs scripts makes one, so it must not slow their start.
#[test]
fn a_stage_loads_no_lisp() {
    let mut lisp = Runtime::new();
    Stage::of(&mut lisp).unwrap();
    Stage::of(&mut lisp).unwrap();
    let has_queues = |lisp: &mut Runtime| lisp.eval::<bool>("(lisp::has-value 'queue)").unwrap();
    assert!(!has_queues(&mut lisp));
    lisp.eval::<i64>("(send (instance queue :init) :length)").unwrap();
    assert!(has_queues(&mut lisp));
}
