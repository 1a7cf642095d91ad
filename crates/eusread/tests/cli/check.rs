//! `check`: folders, formats and bounds.

use std::fs;

use crate::eusread;

#[test]
fn the_fixtures_are_clean() {
    let outcome = eusread(&["check", "fixtures"], "");
    assert_eq!((outcome.status, outcome.stdout.as_str()), (0, ""));
}

#[test]
fn folders_are_walked_in_order_without_what_is_ignored() {
    let folder = tempfile::tempdir().unwrap();
    fs::create_dir(folder.path().join("b")).unwrap();
    for name in ["c.l", "a.l", "b/d.l", "built.l", "notes.txt"] {
        fs::write(folder.path().join(name), ")").unwrap();
    }
    fs::write(folder.path().join(".gitignore"), "built.l").unwrap();
    let root = folder.path().to_str().unwrap();
    let outcome = eusread(&["check", "--format", "short", root], "");
    let files: Vec<_> = outcome
        .stdout
        .lines()
        .map(|line| line[root.len() + 1..].split(':').next().unwrap())
        .collect();
    assert_eq!((outcome.status, files), (1, vec!["a.l", "b/d.l", "c.l"]));
    assert_eq!(eusread(&["check", root, "missing.l"], "").status, 2);
}

#[test]
fn all_findings_are_reported_and_no_code_runs() {
    let text = "(ros::roseus #.(exit 3) 1/0)\n(print \"腕\" #\\bogus)";
    assert_eq!(
        eusread(&["check", "--format", "short", "-"], text).stdout,
        "<stdin>:1:25: error[zero-denominator]: `1/0` divides by zero\n\
         <stdin>:2:12: error[character-name]: no character is named `bogus`\n"
    );
}

#[test]
fn json_has_one_object_to_a_finding() {
    let outcome = eusread(&["check", "--format", "json", "--strict", "-"], "(a\n(b)");
    assert_eq!(
        serde_json::from_str::<serde_json::Value>(&outcome.stdout).unwrap(),
        serde_json::json!({
            "file": "<stdin>", "line": 1, "column": 3, "span": [2, 2],
            "level": "error", "code": "unclosed-list",
            "message": "`)` is probably missing here, to close the list at line 1, column 1",
            "help": null,
            "related": [{"message": "the list opens here", "line": 1, "column": 1}],
        })
    );
}

#[test]
fn look_alikes_are_fine_in_strings_and_comments() {
    assert_eq!(eusread(&["check", "-"], "(a \"（　）\") ; “b”\n#| 　 |#").status, 0);
}

#[test]
fn control_characters_never_come_out_raw() {
    let text = "(#\\a\x1b[2J \"\x07\u{9b}\u{202e}\" 1/0 %(a\x1b+b) #\x1b)";
    for arguments in [
        &["check", "-"][..],
        &["check", "--format", "short", "-"],
        &["check", "--format", "json", "-"],
        &["read"],
    ] {
        let outcome = eusread(arguments, text);
        let shown = outcome.stdout + &outcome.stderr;
        assert!(
            outcome.status == 1
                && !shown.contains(|it: char| it.is_control() && it != '\n' || it == '\u{202e}'),
            "{shown:?}"
        );
    }
}

#[test]
fn a_finding_on_a_long_line_is_short_and_keeps_its_column() {
    let outcome = eusread(&["check", "-"], format!("({0}1/0 {0})", "あ ".repeat(100_000)));
    assert!(
        outcome.stdout.len() < 600 && outcome.stdout.contains("<stdin>:1:200002\n"),
        "{}",
        outcome.stdout
    );
}

#[test]
fn findings_are_capped() {
    let outcome = eusread(&["check", "--format", "short", "-"], "1/0\n".repeat(1000));
    assert_eq!(outcome.stdout.lines().count(), 100);
    assert!(outcome.stderr.contains("900 more"));
}

#[test]
#[cfg(unix)]
fn a_folder_is_searched_as_git_would_see_it() {
    let above = tempfile::tempdir().unwrap();
    let root = above.path().join("repository");
    std::fs::create_dir_all(root.join("made")).unwrap();
    for (name, text) in [
        ("../.gitignore", "*"),
        (".gitignore", "made/"),
        ("a.l", ")"),
        ("made/kept.l", ")"),
        ("made/b.l", ")"),
    ] {
        std::fs::write(root.join(name), text).unwrap();
    }
    let check = || eusread(&["check", "--format", "short", root.to_str().unwrap()], "");
    assert_eq!(check().stdout.lines().count(), 1);
    let git = |arguments: &[&str]| {
        std::process::Command::new("git").args(arguments).current_dir(&root).output().is_ok()
    };
    // Without git, no file is known to be tracked.
    let has_git = git(&["init"]) && git(&["add", "--force", "made/kept.l"]);
    assert_eq!(check().stdout.lines().count(), 1 + usize::from(has_git));
    std::os::unix::fs::symlink("nowhere", root.join("gone.l")).unwrap();
    assert!(check().status == 2 && check().stderr.contains("gone.l"));
}
