//! Debian's models, robot scripts, and the tests of EusLisp and jskeus, beside irteusgl.

use std::fs;
use std::path::{Path, PathBuf};

use eus_runtime::Library;

use crate::in_crate;
use crate::irteusgl::{alike, ours, theirs};

/// These need other programs or minutes, but for `loader`, which loads EusLisp's own shared
/// library.
const LEFT_OUT: [&str; 5] = ["argparse", "graph", "test-cad", "all-robots-objects", "loader"];
const SLACK: f64 = 0.011;

fn files_in(folder: &Path) -> Vec<PathBuf> {
    let entries = fs::read_dir(folder).unwrap().map(|entry| entry.unwrap().path());
    let mut files: Vec<_> =
        entries.filter(|path| path.extension().is_some_and(|ending| ending == "l")).collect();
    files.sort();
    files
}

fn installed(folder: &str) -> Vec<PathBuf> {
    files_in(&Library::find().folder().unwrap().join(folder))
}

fn stem(path: &Path) -> &str {
    path.file_stem().unwrap().to_str().unwrap()
}

#[track_caller]
fn assert_agrees(code: &str) {
    let ours = ours(code);
    let theirs = theirs(code, 120);
    assert!(!theirs.is_empty() && alike(&ours, &theirs, SLACK), "{code}\n{ours}\n{theirs}");
}

#[test]
#[ignore = "needs Debian's euslisp and jskeus"]
fn a_sample_of_the_models_agrees() {
    let models =
        installed("models").into_iter().filter(|path| !stem(path).contains("irt-all")).enumerate();
    for (_, path) in
        models.filter(|(index, path)| index % 12 == 0 || !stem(path).ends_with("-object"))
    {
        let maker =
            ["-robot", "-object", "-scene"].iter().find_map(|end| stem(&path).strip_suffix(end));
        let facts = in_crate("tests/cases/model-facts.l");
        assert_agrees(&format!(
            "(load {facts:?}) (load {path:?}) (print-facts ({}))",
            maker.unwrap_or(stem(&path))
        ));
    }
}

#[test]
#[ignore = "needs Debian's euslisp and jskeus"]
fn robot_scripts_agree() {
    for path in files_in(&in_crate("../../fixtures/robots"))
        .into_iter()
        .chain([in_crate("../../fixtures/reach.l")])
    {
        assert_agrees(&format!("(load {path:?})"));
    }
}

/// `test/unittest.l` fails on purpose, and exits with 0 if that was noticed.
#[track_caller]
fn assert_pass(folder: &str) {
    for path in installed(folder).into_iter().filter(|path| !LEFT_OUT.contains(&stem(path))) {
        let report = ours(&format!("(load {path:?})"));
        let totals: Vec<_> =
            report.split("ALL RESULTS:").nth(1).unwrap().split_whitespace().take(4).collect();
        assert!(
            totals[1] == totals[3] && totals[1] != "0" || stem(&path) == "unittest",
            "{}: {report}",
            path.display()
        );
    }
}

#[test]
#[ignore = "needs Debian's euslisp-dev"]
fn the_tests_of_euslisp_pass() {
    assert_pass("test");
}

#[test]
#[ignore = "needs Debian's jskeus-dev"]
fn the_tests_of_jskeus_pass() {
    assert_pass("irteus/test");
}
