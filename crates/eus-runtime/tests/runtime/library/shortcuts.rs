//! No script can tell that a shortcut has stood in for the real library's code.

use crate::in_crate;
use crate::irteusgl::ours;

fn after_loading(code: &str) -> String {
    ours(&format!("(load {:?}) {code}", in_crate("tests/cases/looks.l")))
}

#[track_caller]
fn assert_same_without_shortcuts(code: &str, least_lines: usize) {
    let with = after_loading(code);
    let without = after_loading(&format!("(forbid-shortcuts) {code}"));
    for (number, (with, without)) in with.lines().zip(without.lines()).enumerate() {
        assert_eq!(with, without, "line {number}");
    }
    assert_eq!(with.len(), without.len());
    assert!(with.lines().count() >= least_lines, "{with}");
}

#[test]
#[ignore = "needs Debian's euslisp and jskeus"]
fn random_moves_and_looks_give_the_same_numbers() {
    assert_same_without_shortcuts("(dotimes (seed 40) (moves-and-looks seed 100))", 4000);
}

#[test]
#[ignore = "needs Debian's euslisp and jskeus"]
fn the_same_near_points_are_removed() {
    assert_same_without_shortcuts("(dotimes (seed 20) (near-points seed))", 120);
}

/// Placing makes a new normal for each face.
#[test]
#[ignore = "needs Debian's euslisp and jskeus"]
fn a_body_that_nothing_looks_at_is_not_placed() {
    let collections = |start: &str| -> usize {
        let code = format!("{start} (print (collections-in-moves 5000))");
        after_loading(&code).trim().parse().unwrap()
    };
    assert!(5 * collections("") < collections("(forbid-shortcuts)"));
}
