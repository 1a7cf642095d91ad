//! Dumps that EusLisp wrote, and dumps that the runtime writes.

use eus_runtime::Runtime;

use crate::{in_crate, printed, quiet};

/// A runtime for each style of a dump, with the object in `variable`.
fn loaded(name: &str, variable: &str, prelude: &str) -> [Runtime; 3] {
    ["structure", "object", "loadable"].map(|style| {
        let path = in_crate(&format!("../../fixtures/dumps/{name}.{style}.l"));
        let (mut lisp, _) = quiet();
        let load = match style {
            "loadable" => format!("(load {path:?})"),
            _ => format!("(setq {variable} (with-open-file (s {path:?}) (read s)))"),
        };
        lisp.eval::<()>(&format!("{prelude} {load}")).unwrap();
        lisp
    })
}

#[test]
fn dumped_coordinates_work() {
    for mut lisp in loaded("coordinates", "co", "") {
        assert_eq!(
            printed(&mut lisp, "(send co :transform-vector #f(10 0 0))"),
            "#f(18.8993 24.7943 30.0)"
        );
        assert_eq!(
            printed(&mut lisp, "(send (send co :translate #f(0 0 5)) :worldpos)"),
            "#f(10.1235 20.0 35.0)"
        );
    }
}

#[test]
fn dumped_cascaded_coords_work() {
    for mut lisp in loaded("cascaded-coords", "pa", "") {
        let tip = "(setq tip (car (send pa :descendants)))
                   (list (send tip :name) (eq pa (send tip :parent)))";
        assert_eq!(printed(&mut lisp, tip), "(:tip t)");
        assert_eq!(printed(&mut lisp, "(send tip :worldpos)"), "#f(0.0 0.0 50.0)");
        assert_eq!(
            printed(&mut lisp, "(send pa :rotate pi/2 :z) (send tip :worldpos)"),
            "#f(3.0 1.0 50.0)"
        );
    }
}

#[test]
fn dumped_tables_and_instances_work() {
    for mut lisp in loaded("hash-table", "ht", "") {
        let uses =
            "(setf (gethash 'c ht) 3) (list (gethash :a ht) (gethash 'b ht) (gethash 'c ht))";
        assert_eq!(printed(&mut lisp, uses), "(1 \"two\" 3)");
    }
    for mut lisp in loaded(
        "user-class",
        "us",
        "(defclass crate :super propertied-object :slots (label mass tags twin))",
    ) {
        assert_eq!(printed(&mut lisp, "(list (crate-mass us) (eq us (crate-twin us)))"), "(2.5 t)");
    }
}

#[test]
fn a_dump_reads_back_equal() {
    let folder = tempfile::tempdir().unwrap();
    let (mut lisp, _) = quiet();
    lisp.set("file", folder.path().join("dump.l").to_str().unwrap()).unwrap();
    lisp.eval::<()>(
        "(defclass samples :super float-vector)
         (setq *print-length* 2)
         (defun round-trip (x) (dump-structure file x) (with-open-file (s file) (read s)))",
    )
    .unwrap();
    let originals = [
        r#"(list pi 1e-300 0.1 (/ 1.0 0) 1/3 (expt 3 99) '|a b| "q\"" #*10 #p"a")"#,
        "(map float-vector #'random (make-list 5000 :initial-element 1.0))",
        "(send (make-cascoords :rpy '(1 2 3)) :assoc (make-cascoords :pos (float-vector pi 0 0)))",
        "(list coordinates (instantiate samples 2) (make-array '(2 1 2) :initial-element :x))",
    ];
    for original in originals {
        assert!(
            lisp.eval::<bool>(&format!("(let ((x {original})) (equal x (round-trip x)))")).unwrap(),
            "{original}"
        );
    }
    let table = "(let ((h (make-hash-table :test #'equal))) (setf (gethash '(1 2) h) 3)
                   (gethash '(1 2) (round-trip h)))";
    assert_eq!(printed(&mut lisp, table), "3");
}
