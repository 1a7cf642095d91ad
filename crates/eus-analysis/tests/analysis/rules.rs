//! What the rules find, and where they stay silent.

use eus_analysis::{Document, Project, Settings, Text};
use eus_reader::Encoding;

use crate::{findings, project_of};

#[test]
fn recorded_cases_give_their_findings() {
    let failures = include_str!("../cases.txt").split("\n\n").filter_map(|case| {
        let (expected, code): (Vec<_>, Vec<_>) =
            case.lines().partition(|line| line.starts_with("=> "));
        let expected: Vec<_> = expected.iter().map(|line| &line[3..]).collect();
        let found = findings(&[("a.l", &code.join("\n"))]);
        (found != expected).then(|| format!("{case}\nfound: {found:?}\n\n"))
    });
    let failures: String = failures.collect();
    assert!(failures.is_empty(), "{failures}");
}

#[test]
fn a_global_without_stars_counts_only_where_it_is_loaded() {
    let maker = ("b.l", "(defun start () (setq speed 1 *robot* 2))");
    assert_eq!(
        findings(&[("a.l", "(defun f () (list speed *robot*))"), maker]),
        ["undefined-variable speed"]
    );
    assert_eq!(
        findings(&[("a.l", "(load \"b.l\") (defun f () (list speed *robot*))"), maker]),
        [""; 0]
    );
}

#[test]
fn a_variable_that_another_file_leaks_is_no_excuse() {
    let leaker = ("b.l", "(defun start () (setq arm :rarm speed 1))");
    let script = "(load \"b.l\") (defun f (arm) arm) (defun g () (list arm speed))";
    assert_eq!(findings(&[("a.l", script), leaker]), ["undefined-variable arm"]);
}

#[test]
fn a_file_is_read_in_the_package_of_its_loader() {
    let loader = ("b.l", "(in-package \"ROS\") (load \"a.l\") (print (helper))");
    let loaded = ("a.l", "(defun helper () (spin-once))");
    assert_eq!([findings(&[loaded, loader]), findings(&[loader, loaded])].concat(), [""; 0]);
}

#[test]
fn a_replaced_file_leaves_nothing_behind() {
    let (mut project, file) = project_of(&[("a.l", "(wave)"), ("b.l", "(defun wave ())")]);
    assert!(project.lint(file).is_empty());
    project.insert(Document::new("/lab/b.l", "(defun bow ())".into(), project.settings()));
    assert_eq!(project.lint(file)[0].code(), "undefined-function");
}

#[test]
fn files_that_euslisp_misreads_are_found() {
    let shift_jis = |text| encoding_rs::SHIFT_JIS.encode(text).0.into_owned();
    for (bytes, count) in [
        ("\u{feff}(print 1)".into(), 1),
        (b"\xff\xfe(\0)\0".to_vec(), 1),
        (shift_jis("(print \"これを表示します\")"), 1),
        (shift_jis("(print \"これを見せます\") ; 表示します"), 0),
    ] {
        let mut project = Project::new(Settings::default());
        let file = project.insert(Document::new(
            "a.l",
            Text::decode(bytes, Encoding::AUTO),
            project.settings(),
        ));
        assert_eq!(
            project.lint(file).iter().map(|finding| finding.code()).collect::<Vec<_>>(),
            vec!["unportable-encoding"; count]
        );
    }
}

#[test]
fn a_missing_bracket_is_placed_where_the_arguments_fit() {
    let text = "(defparameter *a* (format nil\n\t\"x-~a.jpg\"\n\tnow)\n(defparameter *b* 1)";
    let checked = eus_analysis::check(&text.into(), &Default::default(), &[]);
    assert_eq!(checked.findings()[0].span().start() as usize, text.find("\n(def").unwrap());
}

#[test]
fn deep_and_wide_code_is_no_trouble() {
    for text in [
        "(list ".repeat(30_000) + "qqq" + &")".repeat(30_000),
        format!("(list {})", "qqq ".repeat(30_000)),
    ] {
        assert_eq!(findings(&[("a.l", &text)]), ["undefined-variable qqq"]);
    }
}
