//! Loading the robot library at first need, tried on a stand-in of a few lines.

mod redefined;
mod shortcuts;

use std::cell::Cell;
use std::rc::Rc;

use eus_runtime::{Library, Runtime};

use crate::finding::tree;
use crate::{failure, printed, quiet};

const GEOMETRY: &str = "(in-package \"GEOMETRY\")
(export '(make-cube body faces brand-new))
(defclass body :super cascaded-coords :slots (faces))
(defmethod body (:init (size) (setq faces (scale size #f(1 1))) self))
(defmethod coordinates (:axis () :library))
(defun make-cube (size) (let ((side size)) (when t (instance body :init side))))
(defun brand-new () :new)
(incf (get :library :loads)))";

fn with_library() -> (Runtime, tempfile::TempDir) {
    let root = tree(&[
        ("lisp/geo/geopack.l", GEOMETRY),
        ("irteus/irtmodel.l", "(in-package \"USER\") (defclass joint :slots (axis))"),
    ]);
    let mut lisp = quiet().0;
    lisp.use_library(Library::at(root.path()));
    lisp.eval::<()>("(setf (get :library :loads) 0)").unwrap();
    (lisp, root)
}

#[test]
fn a_script_that_needs_none_of_it_does_not_load_it() {
    let code = "(defclass joint :slots (own)) (defun make-cube () :own) (defvar body 3)
                (list (make-cube) (send joint :slots) body (send (make-coords) :pos)
                  (get :library :loads))";
    assert_eq!(printed(&mut with_library().0, code), "(:own #(own) 3 #f(0.0 0.0 0.0) 0)");
}

#[test]
fn each_kind_of_need_loads_it_once() {
    for need in [
        "(make-cube 1)",
        "body",
        "(send (make-coords) :axis)",
        "(fboundp 'make-cube)",
        "(require :irtmodel)",
        "#s(body)",
        "(brand-new)",
    ] {
        assert_eq!(
            printed(&mut with_library().0, &format!("{need} {need} (get :library :loads)")),
            "1",
            "{need}"
        );
    }
}

#[test]
fn names_that_were_read_before_it_loaded_are_its_own() {
    let code = "(let () (defclass crate :super body) (defmethod crate (:sides () faces))
                  (send (instance crate :init 2) :sides))";
    assert_eq!(printed(&mut with_library().0, code), "#f(2.0 2.0)");
}

#[test]
fn a_script_and_the_library_do_not_break_each_other() {
    let code = "(defclass joint :slots (own)) (defmethod coordinates (:axis () :script))
                (defun scale () :own) (defmacro when (&rest forms) nil) (defconstant geo::side 1)
                (list (body-faces (make-cube 2)) (send joint :slots) (send (make-coords) :axis))";
    assert_eq!(printed(&mut with_library().0, code), "(#f(2.0 2.0) #(own) :script)");
}

#[test]
fn an_error_inside_it_points_at_the_script_and_its_warnings_stay_hidden() {
    let (mut lisp, _root) = with_library();
    let warnings = Rc::new(Cell::new(0));
    let counter = warnings.clone();
    lisp.on_warning(move |_| counter.set(counter.get() + 1));
    let error = lisp.eval::<()>("(defun build ()\n  (make-cube :big))\n(build)").unwrap_err();
    assert_eq!(error.to_string(), "<eval>:2:3: scale: expected a number, found :big");
    assert_eq!(
        error.inside_library().map(|(function, place)| (function, place.line())),
        Some((":init", 4))
    );
    assert_eq!((error.calls()[0].function(), warnings.get()), ("build", 0));
}

#[test]
fn a_file_that_has_changed_since_it_was_loaded_gives_no_wrong_place() {
    let (mut lisp, root) = with_library();
    lisp.eval::<()>("(make-cube 1)").unwrap();
    std::fs::write(root.path().join("lisp/geo/geopack.l"), GEOMETRY.replacen(' ', "\n", 1))
        .unwrap();
    let error = lisp.eval::<()>("(make-cube :big)").unwrap_err();
    assert_eq!(error.to_string(), "<eval>:1:1: scale: expected a number, found :big");
    assert!(error.inside_library().is_none());
}

#[test]
fn a_missing_library_says_how_to_get_it() {
    for code in [
        "(make-cube 1 1 1)",
        "robot-model",
        "(load \"models/h7-robot.l\")",
        "(require :irtgeo)",
        "*eusdir*",
        "(gl::transparent 1 1)",
    ] {
        let mut lisp = quiet().0;
        lisp.use_library(Library::at("/nowhere"));
        let error = lisp.eval::<()>(code).unwrap_err();
        assert_eq!(error.fault().code(), "missing-library", "{code}");
        assert!(
            error
                .help()
                .is_some_and(|help| help.contains("apt install") && help.contains("/nowhere")),
            "{code}"
        );
    }
    assert_eq!(
        Runtime::new().load_library(Library::at("/nowhere")).unwrap_err().fault().code(),
        "missing-library"
    );
}

#[test]
fn what_stays_outside_is_an_error_that_says_so() {
    let rows = [
        ("(unix:fork)", "unix:fork needs copies of the Lisp process"),
        ("(load-foreign \"libm.so\")", "load-foreign needs foreign calls"),
        (
            "(defforeign cosine (sys::sysmod) \"cos\" () :float) (cosine 0)",
            "cosine needs foreign calls",
        ),
        ("(x::mapwindow 1)", "x::mapwindow needs windows"),
        ("(instance x:panel :create)", "x:panel needs windows"),
        ("(send (make-irtviewer) :save-image \"a.png\")", ":save-image needs windows"),
    ];
    for (code, message) in rows {
        let (mut lisp, _root) = with_library();
        let error = lisp.eval::<()>(&format!("(make-cube 1) {code}")).unwrap_err();
        assert!(
            error.fault().code() == "unsupported" && error.message().starts_with(message),
            "{code}: {error}"
        );
    }
    assert!(failure("(ros::ok)").help().is_some_and(|help| help.contains("needs ROS")));
}

#[test]
fn an_unknown_name_gets_the_nearest_known_one() {
    let rows = [
        ("(make-cueb 1)", "make-cube"),
        ("(defun f (speed) sped) (f 1)", "speed"),
        ("(send (make-coords) :wroldpos)", ":worldpos"),
        ("(find 1 nil :tset #'eq)", ":test"),
        ("((make-cascoords) . parnet)", "parent"),
    ];
    for (code, meant) in rows {
        assert_eq!(
            with_library().0.eval::<()>(code).unwrap_err().help(),
            Some(&*format!("did you mean `{meant}`?"))
        );
    }
}

#[test]
fn no_frame_becomes_its_own_ancestor_however_far_up_it_is() {
    let chain = "(setq links (list (make-cascoords)))
                 (dotimes (index 300) (push (send (car links) :assoc (make-cascoords)) links))";
    for distance in [0, 1, 31, 32, 33, 64, 128, 300] {
        let error = failure(&format!("{chain} (send (car links) :assoc (nth {distance} links))"));
        assert!(error.message().contains("its own ancestor"), "{distance}: {error}");
    }
    let join = "(setq other (car (last links)))";
    let code = format!("{chain} {join} {chain} (eq other (send (car links) :assoc other))");
    assert_eq!(printed(&mut quiet().0, &code), "t");
}
