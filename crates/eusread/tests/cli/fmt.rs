//! `eusread fmt`.

use std::fs;

use super::{Folder, eusread};

#[test]
fn check_and_diff_change_nothing() {
    let folder = Folder::with(&[("a.l", "(when a\n(b)) \n"), ("b.l", "(b)\n")]);
    let (checked, diff) = (folder.run(&["fmt", "--check"]), folder.run(&["fmt", "--diff", "a.l"]));
    assert_eq!((checked.status, checked.stdout.trim_start_matches("./")), (1, "a.l\n"));
    assert_eq!(
        (diff.status, &*diff.stdout),
        (1, "--- a.l\n+++ a.l\n@@ -1,2 +1,2 @@\n (when a\n-(b)) \n+  (b))\n")
    );
    assert_eq!(
        [&["fmt"][..], &["fmt", "--check"]].map(|arguments| folder.run(arguments).status),
        [0, 0]
    );
    assert_eq!(fs::read_to_string(folder.path("a.l")).unwrap(), "(when a\n  (b))\n");
    assert_eq!(eusread(&["fmt", "-"], "(list 1\n2)").stdout, "(list 1\n      2)");
}

#[test]
fn the_encoding_and_the_line_ends_stay() {
    let japanese = |text: &str| encoding_rs::EUC_JP.encode(text).0.into_owned();
    let wide = |text: &str| {
        Vec::from_iter(format!("\u{feff}{text}").encode_utf16().flat_map(u16::to_le_bytes))
    };
    for encode in [&japanese as &dyn Fn(&str) -> Vec<u8>, &wide] {
        let folder = Folder::with(&[]);
        fs::write(folder.path("a.l"), encode(";; 右の腕を上げます\r\n(when a \r\n(b))\r\n"))
            .unwrap();
        assert_eq!(folder.run(&["fmt"]).status, 0);
        assert_eq!(
            fs::read(folder.path("a.l")).unwrap(),
            encode(";; 右の腕を上げます\r\n(when a\r\n  (b))\r\n")
        );
    }
}

#[cfg(unix)]
#[test]
fn the_mode_and_a_link_stay() {
    use std::os::unix::fs::{PermissionsExt, symlink};

    let folder = Folder::with(&[("real.txt", "(when a\n(b))\n")]);
    fs::set_permissions(folder.path("real.txt"), fs::Permissions::from_mode(0o751)).unwrap();
    symlink("real.txt", folder.path("link.l")).unwrap();
    assert_eq!(folder.run(&["fmt", "link.l"]).status, 0);
    assert_eq!(fs::read_to_string(folder.path("real.txt")).unwrap(), "(when a\n  (b))\n");
    assert_eq!(fs::metadata(folder.path("real.txt")).unwrap().permissions().mode() & 0o777, 0o751);
}

#[test]
fn doubtful_and_excluded_files_are_left_alone() {
    let files = [("open.l", "(defun a ()\n   (b)\n(defun c ())\n"), ("old/x.l", "(when a\n(b))\n")];
    let folder = Folder::with(&[files[0], files[1], ("eusread.toml", "exclude = ['old']")]);
    let outcome = folder.run(&["fmt"]);
    assert!(outcome.status == 1 && outcome.stderr.contains("open.l:2:"), "{}", outcome.stderr);
    files
        .iter()
        .for_each(|(name, text)| assert_eq!(&fs::read_to_string(folder.path(name)).unwrap(), text));
}

#[test]
#[ignore = "needs Debian's euslisp and jskeus"]
fn installed_files_change_only_in_blanks_and_only_once() {
    let folder = Folder::with(&[]);
    let (mut count, mut refused) = (0, 0);
    let entries =
        ignore::WalkBuilder::new("/usr/share/euslisp").follow_links(true).build().flatten();
    for path in
        entries.map(|it| it.into_path()).filter(|path| path.extension().is_some_and(|it| it == "l"))
    {
        let old = fs::read(&path).unwrap();
        fs::write(folder.path("a.l"), &old).unwrap();
        let run = |arguments: &[&str]| {
            super::command(arguments).current_dir(folder.path("")).output().unwrap()
        };
        let (before, is_done) =
            (run(&["read", "a.l"]).stdout, run(&["fmt", "a.l"]).status.success());
        let new = fs::read(folder.path("a.l")).unwrap();
        let solid = |text: &[u8]| {
            Vec::from_iter(text.iter().copied().filter(|byte| !b" \t".contains(byte)))
        };
        assert!(solid(&old) == solid(&new) && before == run(&["read", "a.l"]).stdout, "{path:?}");
        assert!(
            if is_done { run(&["fmt", "--check", "a.l"]).status.success() } else { old == new },
            "{path:?}"
        );
        (count, refused) = (count + 1, refused + usize::from(!is_done));
    }
    assert!(count > 500 && refused * 20 < count, "{refused} of {count} are refused");
}
