//! Which file `load` and `require` take.

use std::fs;
use std::path::Path;

use eus_runtime::{Fault, Permission};

use crate::{printed, quiet};

/// Writes each file, and the folders above it.
pub(crate) fn tree(files: &[(&str, &str)]) -> tempfile::TempDir {
    let root = tempfile::tempdir().unwrap();
    for (name, text) in files {
        let path = root.path().join(name);
        fs::create_dir_all(path.parent().unwrap()).unwrap();
        fs::write(path, text).unwrap();
    }
    root
}

fn found_by(root: &Path, script: &str) -> String {
    let mut lisp = quiet().0;
    lisp.eval::<()>(&format!("(unix:chdir {root:?}) (setq found nil)")).unwrap();
    lisp.load(script).unwrap();
    printed(&mut lisp, "(reverse found)")
}

#[test]
fn the_folder_of_the_script_comes_before_the_load_path() {
    let root = tree(&[
        (
            "app/main.l",
            r#"(load "near") (push "libs/" *load-path*) (require :grip) (require "GRIP")
               (require :x "here.l")"#,
        ),
        ("app/near.l", "(push :beside found)"),
        ("near.l", "(push :working-directory found)"),
        ("here.l", "(push :here found)"),
        ("libs/grip.l", "(push :grip found)"),
    ]);
    assert_eq!(found_by(root.path(), "app/main.l"), "(:beside :grip :here)");
}

#[test]
fn a_compiled_file_is_its_source() {
    let root = tree(&[
        (
            "main.l",
            r#"(compile-file "src/a.l" :o "out/") (load "out/a.so")
               (compile-file-if-src-newer "src/a" "bin/") (load "bin/a") (load "src/a.so")"#,
        ),
        ("src/a.l", "(push :source found)"),
    ]);
    assert_eq!(found_by(root.path(), "main.l"), "(:source :source :source)");
}

#[test]
fn packages_are_found_on_the_path_and_around_the_script() {
    let root = tree(&[
        ("ws/demo/package.xml", "<package><name>demo</name></package>"),
        (
            "ws/demo/l/main.l",
            r#"(load "package://arm/l/a.l") (unix:putenv *path*) (load "package://far/b")"#,
        ),
        (
            "ws/parts/folder/package.xml",
            "<package><!-- <name>old</name> --><name> arm </name></package>",
        ),
        ("ws/parts/folder/l/a.l", "(push :around found)"),
        ("share/far/manifest.xml", "<package/>"),
        ("share/far/b.l", "(push :path found)"),
    ]);
    let main = format!(
        "(setq *path* \"ROS_PACKAGE_PATH=/nowhere:{}\") (load \"ws/demo/l/main.l\")",
        root.path().join("share").display()
    );
    fs::write(root.path().join("start.l"), main).unwrap();
    assert_eq!(found_by(root.path(), "start.l"), "(:around :path)");
}

#[test]
fn a_failure_lists_where_it_looked() {
    let error =
        quiet().0.eval::<()>(r#"(push "/opt/arm/" *load-path*) (load "grip")"#).unwrap_err();
    assert!(matches!(error.fault(), Fault::Io { .. }));
    assert_eq!(
        error.help(),
        Some("with and without .l, these do not exist:\n  grip\n  /opt/arm/grip")
    );
}

#[test]
fn what_is_denied_does_not_happen() {
    let root = tree(&[("kept", "1")]);
    let mut lisp = quiet().0;
    lisp.deny(Permission::Processes);
    lisp.deny(Permission::FileWrites);
    lisp.eval::<()>(&format!("(unix:chdir {:?})", root.path())).unwrap();
    for code in [
        r#"(unix:system "rm kept")"#,
        r#"(piped-fork "rm" "kept")"#,
        "(unix:kill (unix:getpid) 0)",
        r#"(open "kept" :direction :output)"#,
        r#"(dump-structure "new" 1)"#,
        r#"(unix:unlink "kept")"#,
        r#"(unix:rename "kept" "new")"#,
        r#"(unix:mkdir "new")"#,
    ] {
        assert_eq!(lisp.eval::<()>(code).unwrap_err().fault().code(), "denied", "{code}");
    }
    assert_eq!(
        printed(&mut lisp, r#"(list (directory) (read-file "kept"))"#),
        r#"(("." ".." "kept") 1)"#
    );
}
