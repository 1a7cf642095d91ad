//! `lint`, with its settings, on projects on the disk.

use std::fs;
use std::path::Path;

use serde_json::Value;

use crate::{Folder, assert_snapshot, command, eusread};

const FAULTY: &str = "(defun lift (height)\n  (print hieght))\n";

#[test]
fn each_format_shows_the_finding() {
    let formats = ["human", "short", "json", "github", "sarif"]
        .map(|format| eusread(&["lint", "--format", format, "-"], FAULTY));
    assert!(formats.iter().all(|outcome| outcome.status == 1));
    let log: Value = serde_json::from_str(&formats[4].stdout).unwrap();
    let result = &log["runs"][0]["results"][0];
    assert_eq!(
        (&log["version"], &result["ruleId"]),
        (&"2.1.0".into(), &"undefined-variable".into())
    );
    assert_eq!(result["locations"][0]["physicalLocation"]["region"]["startLine"], 2);
    assert_snapshot(
        "lint_formats",
        &formats[..4].iter().map(|outcome| &*outcome.stdout).collect::<String>(),
    );
}

#[test]
fn json_has_the_keys_of_check() {
    let [check, lint] = ["check", "lint"]
        .map(|command| eusread(&[command, "--format", "json", "-"], "(print 1").stdout);
    assert!(check.contains("unclosed-list"));
    assert_eq!(check, lint);
}

#[test]
fn one_file_sees_its_project_and_what_it_loads() {
    let lab = Folder::with(&[
        ("arm/package.xml", "<package><name>arm</name></package>"),
        (
            "arm/demo.l",
            "(load \"package://hand/grip.l\")\n(grip)\n(wave 1)\n\
             (send (grip 1) :max_effort)\n(jump)",
        ),
        ("arm/lib/wave.l", "(defun wave ())"),
        ("arm/msg/Grip.msg", "float64 max_effort"),
        ("hand/package.xml", "<package><name>hand</name></package>"),
        ("hand/grip.l", "(defun grip (force) (print forse))"),
    ]);
    assert_eq!(
        lab.findings(&["arm/demo.l"]),
        [
            "arm/demo.l:2 argument-count",
            "arm/demo.l:3 argument-count",
            "arm/demo.l:5 undefined-function"
        ]
    );
}

#[test]
fn settings_choose_rules_files_paths_and_macros() {
    let settings = "exclude = ['old']\npaths = ['../vendor']\nglobals = ['*given*']\n\
                    [rules]\nunused-variable = 'error'\nformat-string = 'off'\n\
                    [macros]\nbind = 'let'";
    let lab = Folder::with(&[
        ("lab/eusread.toml", settings),
        ("lab/old/a.l", FAULTY),
        (
            "lab/a.l",
            "(let ((a *given*))\n  (format t \"~a\")\n  \
             (bind ((width 1)) (grip width)\n    widht))",
        ),
        ("vendor/grip.l", "(defun grip (force) force)"),
    ]);
    assert_eq!(
        lab.findings(&["lab"]),
        ["lab/a.l:1 unused-variable", "lab/a.l:4 undefined-variable"]
    );
    assert_eq!(
        lab.findings(&["--allow", "unused-variable,undefined-variable", "lab", "lab/old/a.l"]),
        [""; 0]
    );
}

#[test]
fn faulty_settings_name_the_place() {
    for (settings, expected) in [
        (
            "\n[rules]\nunused-varaible = 'off'",
            "eusread.toml:3:1: no rule is named `unused-varaible`; did you mean `unused-variable`?",
        ),
        ("exclud = []", "eusread.toml:1:1: unknown field `exclud`"),
        ("exclude = ['a[']", "eusread.toml:1:12: unclosed character class"),
        ("[macros]\nbind = 'lett'", "eusread.toml:2:8: a macro cannot be like `lett`"),
        ("baseline = 'none.json'", "none.json: "),
    ] {
        let outcome = Folder::with(&[("eusread.toml", settings), ("a.l", "")]).run(&["lint"]);
        assert!(outcome.status == 2 && outcome.stderr.contains(expected), "{}", outcome.stderr);
    }
}

#[test]
fn a_baseline_hides_old_findings_after_edits_and_no_new_ones() {
    let lab = Folder::with(&[("eusread.toml", "baseline = 'known.json'"), ("a.l", FAULTY)]);
    assert!(
        lab.run(&["lint"])
            .stderr
            .contains("known.json: this baseline does not exist; `lint --write-baseline`")
    );
    assert_eq!(lab.run(&["lint", "--write-baseline", "known.json"]).status, 0);
    assert_eq!(lab.run(&["lint"]).status, 0);
    fs::write(lab.path("a.l"), format!("(pirnt 1)\n{}", FAULTY.replace("  ", "\t"))).unwrap();
    assert_eq!(lab.findings(&["a.l"]), ["a.l:1 undefined-function"]);
}

#[test]
fn code_for_irteus_is_linted() {
    let lab = Folder::with(&[("eusread.toml", ""), ("a.l", "#+:irt (pirnt 1)\n#-:irt (prnit 1)")]);
    assert_eq!(lab.findings(&["a.l"]), ["a.l:1 undefined-function"]);
}

#[test]
fn fix_mends_only_what_is_certain_and_keeps_the_other_bytes() {
    let lab = Folder::with(&[("eusread.toml", "")]);
    let in_euc = |text: &str| encoding_rs::EUC_JP.encode(text).0.into_owned();
    fs::write(
        lab.path("a.l"),
        in_euc(
            "; 腕を上げる\r\n\
             (mapcar (lambda (x) \"右腕です\" (ros:spin-once)) lsit)))\r\n",
        ),
    )
    .unwrap();
    fs::write(lab.path("b.l"), "\u{feff}(print 1)").unwrap();
    assert_eq!(lab.findings(&["--fix", "a.l", "b.l"]), ["a.l:2 undefined-variable"]);
    assert_eq!(
        fs::read(lab.path("a.l")).unwrap(),
        in_euc(
            "; 腕を上げる\r\n\
             (mapcar #'(lambda (x) \"右腕です\" (ros::spin-once)) lsit)\r\n"
        )
    );
    assert_eq!(fs::read(lab.path("b.l")).unwrap(), b"(print 1)");
}

#[test]
fn statistics_count_and_explain_prints_the_page() {
    assert_eq!(
        eusread(&["lint", "--statistics", "-"], "(pirnt 1) (pritn hieght)").stdout.lines().next(),
        Some("     2  undefined-function")
    );
    assert!(
        eusread(&["lint", "--explain", "unknown-block"], "")
            .stdout
            .starts_with("# unknown-block\n")
    );
    assert!(
        eusread(&["lint", "--explain", "unclosed-list"], "")
            .stdout
            .starts_with("# unclosed-list\n")
    );
    assert_eq!(eusread(&["lint", "--explain", "nothing"], "").status, 2);
}

#[test]
fn a_missing_file_is_an_error_and_the_others_are_linted() {
    let outcome = Folder::with(&[("a.l", FAULTY)]).run(&["lint", "gone.l", "a.l"]);
    assert!(
        outcome.status == 2
            && outcome.stderr.contains("gone.l")
            && outcome.stdout.contains("hieght")
    );
}

#[test]
fn a_flag_changes_only_its_own_setting() {
    let folder =
        Folder::with(&[("eusread.toml", "features = ['ros']"), ("a.l", "#+:ros (car 1 2)\n")]);
    for flags in [&[][..], &["--strict"], &["--encoding", "bytes"], &["--warn", "unused-variable"]]
    {
        assert_eq!(folder.findings(flags).len(), 1, "{flags:?}");
    }
    assert_eq!(folder.findings(&["--features", "x"]).len(), 0);
}

#[test]
fn sarif_stays_sarif() {
    let folder = Folder::with(&[("a.l", "(defun f () {0})\n")]);
    let log: serde_json::Value =
        serde_json::from_str(&folder.run(&["lint", "--format", "sarif", "--statistics"]).stdout)
            .unwrap();
    assert!(log["runs"][0]["results"][0]["message"]["text"].as_str().unwrap().contains("`{{0}}`"));
    assert_eq!(log["runs"][0]["properties"]["statistics"]["undefined-variable"], 1);
}

#[test]
fn a_typo_is_found_among_thousands_of_like_names() {
    let many: String =
        (0..3000).map(|index| format!("(setq *value{index:05}* {index})\n")).collect();
    let folder = Folder::with(&[(
        "a.l",
        &format!("{many}(defvar *gripping-a* 1)\n(setq *grippign-a* 2)\n"),
    )]);
    assert_eq!(folder.findings(&["a.l"]), ["a.l:3002 undefined-variable"]);
}

#[test]
fn messages_are_classes_with_fields_and_constants() {
    let script = "(ros::load-ros-manifest \"arm\")
(setq *grip* (instance arm::Grip :init :max_effort arm::Grip::*FIRM*))
(instance arm::Grip :init :max_efort 1)
(instance arm::Girp :init)
(print arm::Grip::*FRIM*)
(ros::subscribe \"grip\" arm::Grip #'(lambda (grip) (send grip :header :frame_id)
  (send grip :header :frame-id)
  (send grip :header :stamp :to-sec)))";
    let lab = Folder::with(&[
        ("arm/package.xml", "<package><name>arm</name></package>"),
        ("arm/msg/Grip.msg", "uint8 FIRM=1\nHeader header\nfloat64 max_effort"),
        ("arm/demo.l", script),
    ]);
    let expected = [
        "3 unknown-keyword",
        "4 undefined-variable",
        "5 undefined-variable",
        "7 unknown-selector",
        "8 selector-as-value",
    ];
    assert_eq!(
        lab.findings(&["arm/demo.l"]),
        expected.map(|finding| format!("arm/demo.l:{finding}"))
    );
}

#[test]
fn each_marked_line_is_reported_and_no_other() {
    let package = Path::new(env!("CARGO_MANIFEST_DIR"));
    for name in ["lint.l", "lint-ros.l", "lint-unknown.l"] {
        let text = fs::read_to_string(package.join("tests/cli/marked").join(name)).unwrap();
        let mut marked = Vec::new();
        for (index, line) in text.lines().enumerate() {
            if line.contains("; <-") {
                marked.push(index + 1);
            }
        }
        let lab = Folder::with(&[(name, &text)]);
        let output = command(&["lint", "--format", "short", name])
            .current_dir(lab.path(""))
            .env("ROS_PACKAGE_PATH", package.join("../../fixtures/ros"))
            .output()
            .unwrap();
        let report = String::from_utf8(output.stdout).unwrap();
        let line_of = |finding: &str| finding.split(':').nth(1).unwrap().parse().unwrap();
        let mut reported: Vec<usize> = report.lines().map(line_of).collect();
        reported.dedup();
        assert_eq!(reported, marked, "{report}");
    }
}
