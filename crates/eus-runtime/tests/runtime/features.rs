//! A build that lacks a feature says which one. Run these with `--no-default-features`.

use eus_runtime::Library;

use crate::{assert_values, failure, printed, quiet};

#[track_caller]
fn assert_needs(feature: &str, code: &str) {
    let error = failure(code);
    assert_eq!(error.fault().code(), "unsupported", "{error}");
    let help = format!(
        "this eusread was built without the feature `{feature}`; \
         build it with `--features {feature}`"
    );
    assert_eq!(error.help(), Some(&*help));
}

#[test]
#[cfg(not(feature = "collisions"))]
fn shapes_can_be_made_but_not_checked() {
    let surface = "(setq model (geo::pqpmakemodel))
                   (geo::pqpaddtri model #f(0 0 0) #f(1 0 0) #f(0 1 0) 0)
                   (geo::pqpendmodel model)";
    assert_values(&[(surface, "0")]);
    let placed = "(unit-matrix) #f(0 0 0) model";
    let points = "(float-vector 0 0 0) (float-vector 0 0 0)";
    let pose = "#f(0 0 0) #f(1 0 0 0)";
    for query in [
        format!("{surface} (geo::pqpcollide {placed} {placed})"),
        format!("{surface} (geo::pqpdistance {placed} {placed} {points})"),
        format!(
            "(setq ball (geo::btmakespheremodel 1))
             (geo::btcalccollisiondistance ball ball {pose} {pose} #f(0) #f(0 0 0) {points})"
        ),
    ] {
        assert_needs("collisions", &query);
    }
}

#[test]
#[cfg(not(feature = "images"))]
fn pixels_can_be_moved_but_not_encoded() {
    assert_values(&[(r#"(gl::ctranspose-image-rows 2 1 (copy-seq "ab"))"#, r#""ba""#)]);
    assert_needs("images", r#"(image::encode-image 1 1 3 "abc")"#);
    assert_needs("images", r#"(image::decode-image "abc")"#);
}

#[test]
#[ignore = "needs the robot library"]
fn the_robot_library_loads_and_names_the_feature() {
    let (mut lisp, _) = quiet();
    lisp.load_library(Library::find()).unwrap();
    let volume = "(setq cube (make-cube 10 20 30)) (round (send cube :volume))";
    assert_eq!(printed(&mut lisp, volume), "6000");
    let uses = [
        #[cfg(not(feature = "collisions"))]
        ("collisions", "(collision-check cube (make-cube 5 5 5))"),
        #[cfg(not(feature = "collisions"))]
        ("collisions", "(pqp-collision-distance cube (make-cube 5 5 5))"),
        #[cfg(not(feature = "images"))]
        ("images", "(image::jpeg-compress (instance color-image24 :init 2 2))"),
    ];
    for (feature, code) in uses {
        let error = lisp.eval::<()>(code).unwrap_err();
        assert_eq!(error.fault().code(), "unsupported", "{error}");
        assert!(error.help().unwrap().contains(&format!("`--features {feature}`")));
    }
}
