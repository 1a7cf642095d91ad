//! A file that is replaced keeps all but its contents, and a failure changes nothing.

use std::fs;
use std::os::unix::fs::{MetadataExt, PermissionsExt, chown, symlink};

use super::Folder;

const UNTIDY: &str = "(defun f ()\n1)\n";
const TIDY: &str = "(defun f ()\n  1)\n";

#[test]
fn links_and_attributes_stay() {
    let folder = Folder::with(&[("a.l", UNTIDY), ("b.l", UNTIDY)]);
    fs::hard_link(folder.path("a.l"), folder.path("twin")).unwrap();
    let has_attributes = xattr::set(folder.path("b.l"), "user.lab", b"arm").is_ok();
    assert_eq!(folder.run(&["fmt"]).status, 0);
    assert_eq!([folder.text("twin"), folder.text("b.l")], [TIDY; 2]);
    assert_eq!(
        xattr::get(folder.path("b.l"), "user.lab").ok().flatten(),
        has_attributes.then(|| b"arm".into())
    );
}

#[test]
fn another_users_file_is_not_taken_over() {
    use std::os::unix::process::CommandExt;
    let folder = Folder::with(&[("theirs.l", UNTIDY), ("shared.l", UNTIDY)]);
    // Only root can set the scene.
    if chown(folder.path("theirs.l"), Some(1), None).is_err() {
        return;
    }
    fs::copy(env!("CARGO_BIN_EXE_eusread"), folder.path("eusread")).unwrap();
    for (name, mode) in [("", 0o777), ("shared.l", 0o666)] {
        fs::set_permissions(folder.path(name), fs::Permissions::from_mode(mode)).unwrap();
    }
    let mut shell = std::process::Command::new("sh");
    // Another test's child may still hold the copy open.
    let script = "for try in 1 2 3 4 5; do ./eusread -V && break; sleep 1; done; ./eusread fmt";
    assert_eq!(
        shell
            .args(["-c", script])
            .current_dir(folder.path(""))
            .uid(2)
            .output()
            .unwrap()
            .status
            .code(),
        Some(2)
    );
    assert_eq!([folder.text("theirs.l"), folder.text("shared.l")], [UNTIDY, TIDY]);
    assert_eq!(
        ["theirs.l", "shared.l"].map(|name| fs::metadata(folder.path(name)).unwrap().uid()),
        [1, 0]
    );
}

#[test]
fn a_size_limit_leaves_nothing_behind() {
    let long: String =
        (0..200).map(|index| format!("(defun f{index} ()\n(car {index} 2))\n")).collect();
    let folder = Folder::with(&[("a.l", &long), ("b.l", &long)]);
    fs::hard_link(folder.path("b.l"), folder.path("twin")).unwrap();
    let before = folder.listing("");
    for command in ["fmt", "lint --write-baseline b.json"] {
        assert_eq!(folder.shell(&format!("ulimit -f 1; $E {command}")).status, 2, "{command}");
        assert_eq!(
            (folder.listing(""), folder.text("a.l"), folder.text("b.l")),
            (before.clone(), long.clone(), long.clone())
        );
    }
}

#[test]
fn ctrl_c_leaves_nothing_behind() {
    let names = Vec::from_iter((0..400).map(|index| format!("{index:03}.l")));
    let folder = Folder::with(&Vec::from_iter(names.iter().map(|name| (&**name, UNTIDY))));
    let mut child = super::command(&["fmt"]).current_dir(folder.path("")).spawn().unwrap();
    while folder.text("000.l") == UNTIDY && child.try_wait().unwrap().is_none() {}
    _ = nix::sys::signal::kill(
        nix::unistd::Pid::from_raw(child.id() as i32),
        nix::sys::signal::SIGINT,
    );
    child.wait().unwrap();
    assert_eq!(Vec::from_iter(folder.listing("")), names);
}

#[test]
fn scripts_get_the_modes_that_they_ask_for() {
    let folder = Folder::with(&[(
        "a.l",
        "(open \"f\" :direction :output :permission #o600) (unix:mkdir \"d\" #o777)",
    )]);
    assert_eq!(folder.shell("umask 027; $E run a.l; stat -c %a f d").stdout, "600\n750\n");
}

#[test]
#[ignore = "needs Debian's euslisp and jskeus"]
fn exports_and_recordings_replace_files_in_the_same_way() {
    let folder =
        Folder::with(&[("box.l", "(defun box () (make-cube 1 1 1)) (objects (list (box)))")]);
    symlink("page.html", folder.path("link.html")).unwrap();
    for command in
        [&["export", "box.l", "-o", "link.html"][..], &["run", "--record", "link.html", "box.l"]]
    {
        folder.shell("rm -f page.html; echo old > page.html; chmod 400 page.html");
        assert_eq!((folder.run(command).status, &*folder.text("page.html")), (2, "old\n"));
        folder.shell("chmod 600 page.html");
        assert_eq!(folder.run(command).status, 0);
        assert!(
            folder.path("link.html").is_symlink() && folder.text("page.html").contains("<html")
        );
        assert_eq!(fs::metadata(folder.path("page.html")).unwrap().mode() & 0o777, 0o600);
    }
}

#[test]
fn flags_that_have_no_effect_are_explained() {
    let folder = Folder::with(&[
        ("a.urdf", "<robot name='a'><link name='base'/></robot>"),
        ("idle.l", "(+ 1 2)"),
    ]);
    let export = folder.run(&["export", "a.urdf", "--make", "(a)", "-o", "a.glb"]);
    assert!(
        export.status == 0 && export.stderr.contains("--make is only for a Lisp file"),
        "{}",
        export.stderr
    );
    let record = folder.run(&["run", "--record", "idle.html", "idle.l"]);
    assert!(record.status == 1 && record.stderr.contains("`x::*display*`"), "{}", record.stderr);
}

#[test]
fn a_recording_of_nothing_gives_way_to_the_scripts_own_error() {
    let folder = Folder::with(&[("quiet.l", "1")]);
    let quiet = folder.run(&["run", "--record", "page.html", "quiet.l"]);
    assert!(quiet.status == 1 && quiet.stderr.contains("drew nothing"), "{}", quiet.stderr);
    let missing = folder.run(&["run", "--record", "page.html", "missing.l"]);
    assert!(missing.status == 2 && !missing.stderr.contains("drew nothing"), "{}", missing.stderr);
}
