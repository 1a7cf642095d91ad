//! Links, like names and odd names: which file is which.

use std::os::unix::fs::symlink;

use serde_json::json;

use super::Folder;
use super::lsp::{answer, asked, opened, session, told};

const UNTIDY: &str = "(defun f ()\n1)\n";

fn uri(folder: &Folder, name: &str) -> String {
    format!("file://{}", folder.path(name).display())
}

#[test]
fn an_answer_comes_from_the_buffer_that_asks() {
    let folder = Folder::with(&[("a.l", UNTIDY)]);
    symlink("a.l", folder.path("link.l")).unwrap();
    let [own, link] = ["a.l", "link.l"].map(|name| uri(&folder, name));
    let format =
        |id, uri| asked(id, "textDocument/formatting", json!({"textDocument": {"uri": uri}}));
    let close = told("textDocument/didClose", json!({"textDocument": {"uri": link}}));
    let typed = opened(&own, &format!("(print 0)\n(launch-arm 1)\n{UNTIDY}"));
    let said = session(
        json!({"capabilities": {}}),
        &[typed, opened(&link, UNTIDY), format(1, &own), format(2, &link), close, format(3, &own)],
    );
    assert_eq!(
        [1, 2, 3].map(|id| answer(&said, id)[0]["range"]["start"]["line"].clone()),
        [3, 1, 3]
    );
}

#[test]
fn an_excluded_link_protects_its_target() {
    let files = [
        ("lab/eusread.toml", "exclude = ['models']"),
        ("vendor/x.l", UNTIDY),
        ("lab/models/own.l", UNTIDY),
    ];
    let folder = Folder::with(&files);
    symlink("../../vendor/x.l", folder.path("lab/models/x.l")).unwrap();
    for line in ["cd lab; $E fmt", "$E fmt lab/models/x.l", "touch vendor/eusread.toml; $E fmt lab"]
    {
        assert_eq!((folder.shell(line).status, &*folder.text("vendor/x.l")), (0, UNTIDY), "{line}");
    }
    for uri in ["lab/models/x.l", "lab/models/own.l"].map(|name| uri(&folder, name)) {
        let at = json!({"line": 1, "character": 1});
        let about = json!({
            "textDocument": {"uri": uri},
            "position": at,
            "range": {"start": at, "end": at},
        });
        for method in ["formatting", "rangeFormatting", "onTypeFormatting"] {
            let messages =
                [opened(&uri, UNTIDY), asked(1, &format!("textDocument/{method}"), about.clone())];
            assert_eq!(
                answer(&session(json!({"capabilities": {}}), &messages), 1),
                &json!([]),
                "{method}"
            );
        }
    }
}

#[test]
fn a_baseline_tells_projects_apart() {
    let files = [
        ("p/package.xml", ""),
        ("p/main.l", "(car 1 2)"),
        ("q/package.xml", ""),
        ("q/main.l", "(cdr 1 2)"),
    ];
    let folder = Folder::with(&files);
    for line in [
        "$E lint --write-baseline b.json",
        "for p in q p; do $E lint $p --write-baseline b.json; done",
    ] {
        assert_eq!(
            folder.shell(&format!("rm -f b.json; {line}; $E lint --baseline b.json")).status,
            0,
            "{line}"
        );
    }
    folder.shell("cp q/main.l p/main.l");
    assert_eq!(folder.findings(&["--baseline", "b.json"]), ["./p/main.l:1 argument-count"]);
}

#[test]
fn a_baseline_that_names_no_project_serves_all() {
    let old = concat!(
        r#"{"version": 1, "files": {"a.l": {"argument-count": ["(car 1 2)"]}, "#,
        r#""b.l": {"argument-count": ["(car 1 2)"]}}}"#,
    );
    let files = [
        ("p/package.xml", ""),
        ("p/a.l", "(car 1 2)"),
        ("q/package.xml", ""),
        ("q/b.l", "(car 1 2)"),
        ("q/c.l", ""),
    ];
    let folder = Folder::with(&[&files[..], &[("b.json", old)]].concat());
    assert_eq!(folder.run(&["lint", "--baseline", "b.json"]).status, 0);
    folder.run(&["lint", "p", "q/c.l", "--write-baseline", "b.json"]);
    assert_eq!(folder.run(&["lint", "--baseline", "b.json"]).status, 0);
}

#[test]
fn any_line_of_a_gitignore_will_do() {
    let folder = Folder::with(&[
        (".git/HEAD", ""),
        (".gitignore", "a{b\n[z-a]\nold.l\n"),
        ("sub/a.l", ""),
        ("sub/old.l", "("),
    ]);
    assert_eq!(folder.run(&["lint", "sub"]).status, 0);
}

#[test]
#[ignore = "needs patch"]
fn patch_finds_files_of_any_name() {
    let names = ["a b.l", "q\"uote.l", "tab\t.l", " 腕.l"];
    let folder = Folder::with(&names.map(|name| (name, UNTIDY)));
    assert_eq!(folder.shell("$E fmt --diff * | patch -p0 && $E fmt --check").status, 0);
}
