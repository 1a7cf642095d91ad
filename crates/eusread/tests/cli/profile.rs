//! `--profile`. A sleep always takes a sample, so these tests do not depend on time.

use crate::{Folder, assert_snapshot};

const PLAN: &str = "\
(defun rest-a-bit (time)
  (unix:usleep time))
(defclass arm :slots (angle))
(defmethod arm
  (:angle () angle)
  (:plan ()
    (mapcar #'(lambda (time) (rest-a-bit time)) '(2000))))
(defun main (depth)
  (if (> depth 0) (main (1- depth)) (send (instance arm) :plan)))
(main 3)
";

/// The table without its numbers, and with its rows in order of name.
fn without_times(table: &str) -> String {
    let mut lines = Vec::new();
    for line in table.lines() {
        let is_time = |word: &&str| word.trim_end_matches('%').parse::<f64>().is_ok();
        let words = line.split_whitespace().map(|word| if is_time(&word) { "_" } else { word });
        lines.push(words.collect::<Vec<_>>().join(" "));
    }
    lines[2..].sort();
    lines.join("\n")
}

#[test]
fn lists_functions_and_methods_with_their_places() {
    let folder = Folder::with(&[("plan.l", PLAN)]);
    let outcome = folder.run(&["run", "--profile", "plan.l"]);
    assert_eq!(outcome.status, 0);
    assert_eq!(outcome.stdout, "");
    assert_snapshot("profile", &without_times(&outcome.stderr));
}

#[test]
fn writes_folded_stacks() {
    let folder = Folder::with(&[("plan.l", PLAN)]);
    assert_eq!(folder.run(&["run", "--profile-output", "stacks.txt", "plan.l"]).status, 0);
    let text = folder.text("stacks.txt");
    let stack = "(top level);main plan.l:8;:plan plan.l:6;lambda plan.l:7;rest-a-bit plan.l:1 ";
    let time = text.lines().find_map(|line| line.strip_prefix(stack));
    assert!(time.is_some_and(|time| time.parse::<u64>().is_ok()), "{text}");
}

#[test]
fn does_not_write_over_a_script() {
    let folder = Folder::with(&[("plan.l", PLAN), ("other.l", "")]);
    assert_eq!(folder.run(&["run", "--profile-output", "plan.l", "other.l"]).status, 2);
    assert_eq!(folder.text("plan.l"), PLAN);
}

#[cfg(unix)]
#[test]
fn is_shown_however_the_script_ends() {
    let interrupt = "(unix:kill (unix:getpid) 2) (loop)";
    for (ending, status) in [("(car 1)", 1), ("(exit 3)", 3), (interrupt, 1)] {
        let folder = Folder::with(&[("plan.l", &format!("{PLAN}{ending}"))]);
        let outcome = folder.run(&["run", "--profile", "plan.l"]);
        assert_eq!(outcome.status, status, "{ending}");
        assert_eq!(outcome.stderr.matches("rest-a-bit plan.l:1").count(), 1, "{ending}");
    }
}

#[test]
fn scripts_print_the_same_with_it() {
    let scripts = concat!(env!("CARGO_MANIFEST_DIR"), "/../../fixtures/scripts");
    for entry in std::fs::read_dir(scripts).unwrap() {
        let path = entry.unwrap().path();
        if path.extension().is_some_and(|extension| extension == "l") {
            let outcome = crate::eusread(&["run", "--profile", path.to_str().unwrap()], "");
            let expected = std::fs::read_to_string(path.with_extension("out")).unwrap();
            assert_eq!(outcome.stdout, expected, "{}", path.display());
        }
    }
}
