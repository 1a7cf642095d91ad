//! The manual's Rust that no doctest runs, word for word.

use std::fs;
use std::os::unix::fs::symlink;
use std::path::Path;
use std::sync::Once;

use crate::pages::root;

type Outcome = Result<(), Box<dyn std::error::Error>>;

/// Makes a folder with `fixtures` and `crates` the working directory. No other test here uses that.
fn enter_scratch_folder() {
    static ENTERED: Once = Once::new();
    ENTERED.call_once(|| {
        let folder = Path::new(env!("CARGO_TARGET_TMPDIR")).join("manual");
        if folder.exists() {
            fs::remove_dir_all(&folder).unwrap();
        }
        fs::create_dir_all(&folder).unwrap();
        for name in ["fixtures", "crates"] {
            symlink(root().join(name), folder.join(name)).unwrap();
        }
        std::env::set_current_dir(folder).unwrap();
    });
}

#[test]
fn a_path_is_read() -> Outcome {
    use eus_reader::nalgebra::Vector3;

    let path: Vec<Vector3<f64>> = eus_reader::from_str("(#f(0 0 0) #f(0 0 120))")?;
    assert_eq!(path[1].z, 120.0);
    Ok(())
}

#[test]
fn common_lisp_is_read() -> Outcome {
    let form = cl_reader::from_str("(defun area (r) (* 22/7 r r))")?;
    assert!(form.value().nth(1).unwrap().is_symbol("area"));
    Ok(())
}

#[test]
fn typed_values_are_read_and_written() -> Outcome {
    use eus_reader::nalgebra::{Matrix2, Vector3};
    use eus_reader::serde::{Deserialize, Serialize};

    #[derive(Deserialize, Serialize)]
    #[serde(crate = "eus_reader::serde", rename_all = "kebab-case")]
    struct Link {
        link_name: String,
        pos: Vector3<f64>,
        rot: Matrix2<f64>,
    }

    let text = r#"(:link-name "tip" :pos #f(1 2 3) :rot #2f((1 2) (3 4)))"#;
    let link: Link = eus_reader::from_str(text)?;
    assert_eq!(link.rot[(0, 1)], 2.0);
    assert!(eus_reader::to_string(&link)?.starts_with(r#"(:link-name "tip" :pos #f(1.0 2.0 3.0)"#));
    Ok(())
}

#[test]
fn forms_are_looked_into() -> Outcome {
    use eus_reader::{Form, ValueExt, View};

    let form = eus_reader::parse("(make-link :pos #f(0 0 80) :tags (arm left))")?;
    assert_eq!(form.get("pos").unwrap().to_vector::<3>()?.z, 80.0);
    for item in &form {
        if let View::Symbol(symbol) = item.view() {
            println!("{} at {:?}", symbol.name(), item.span());
        }
    }
    assert_eq!(Form::list([Form::symbol("wait"), 0.5.into()]).to_string(), "(wait 0.5)");
    Ok(())
}

#[test]
fn a_reader_keeps_warnings() -> Outcome {
    let mut reader = eus_reader::Options::new().features(["ros"]).text("#+:ros (spin 2d)");
    while let Some(form) = reader.read()? {
        println!("{form}");
    }
    assert_eq!(reader.take_diagnostics()[0].code(), "incomplete-number");
    Ok(())
}

#[test]
fn formulas_are_translated() -> Outcome {
    use eus_reader::infix;

    assert_eq!(infix::translate("a + 2 * b")?.into_form().to_string(), "(+ a (* 2 b))");

    let options = infix::Options::new().side_effects(["next"]).merge_side_effects(false);
    let mut reader = eus_reader::Options::new().infix(options).text("%(next(a) * next(a))");
    assert_eq!(reader.read()?.unwrap().to_string(), "(* (next a) (next a))");
    Ok(())
}

#[test]
fn a_script_calls_rust() -> Outcome {
    enter_scratch_folder();
    use eus_runtime::Runtime;
    use eus_runtime::nalgebra::{Isometry3, Vector3};

    let mut lisp = Runtime::new();
    lisp.register("find-object", |(name,): (String,)| match name.as_str() {
        "cup" => Ok(Vector3::new(40.0, 0.0, 300.0)),
        _ => Err(format!("the camera sees no {name}")),
    })?;
    lisp.load("crates/eus-runtime/examples/approach.l")?;
    let pose: Isometry3<f64> = lisp.call("approach", ("cup", Isometry3::identity(), 50.0))?;
    assert_eq!(pose.translation.z, 250.0);
    Ok(())
}

#[test]
#[ignore = "needs Debian's euslisp and jskeus"]
fn a_model_is_plain_data() -> Result<(), eus_model::Error> {
    enter_scratch_folder();
    let robot = eus_model::Model::load("models/h7-robot.l")?;
    let hand = robot.frame("rarm-end-coords").unwrap();
    let place = robot.pose_of(hand, &robot.positions()).translation;
    assert!(place.y < 0.0);
    robot.save("h7.urdf")?;
    Ok::<(), eus_model::Error>(())
}

#[test]
#[ignore = "needs Debian's euslisp and jskeus"]
fn a_model_is_drawn() -> Outcome {
    enter_scratch_folder();
    use eus_view::eus_model::Model;
    use eus_view::eus_model::eus_runtime::{Library, Runtime};

    let scene = Model::load("fixtures/picker-robot.l")?.scene([640, 480]);
    std::fs::write("picker.png", eus_view::Picture::of(&scene).png())?;

    let mut lisp = Runtime::new();
    lisp.use_library(Library::find());
    eus_view::take_pictures(&mut lisp)?;
    let _viewer = eus_view::Viewer::attach(&mut lisp, |address| eprintln!("{address:?}"))?;
    lisp.eval::<()>("(objects (list (make-cube 100 100 100)))")?;
    Ok::<(), Box<dyn std::error::Error>>(())
}
