//! Where `check` looks for a missing or an extra bracket.

use std::process::Command;

use fastrand::Rng;

use crate::eusread;

/// The line of each finding.
fn lines_found(text: impl AsRef<[u8]>) -> Vec<usize> {
    let findings = eusread(&["check", "--format", "short", "-"], text).stdout;
    findings.lines().map(|finding| finding.split(':').nth(1).unwrap().parse().unwrap()).collect()
}

#[test]
fn indentation_points_at_the_line() {
    for (text, lines) in [
        ("(defun a ()\n  (f 1\n  (g 2))\n(defun b ())", &[2][..]),
        ("(defun a ()\n  (f 1)\n(defun b ()\n  (g 2)\n(defun c ())", &[2, 4]),
        ("(defun a ()\n  (f (g 1\n(defun b ())", &[2]),
        ("(defun a ()\n\"Text at the margin.\"\n  (f 1)\n(defun b ())", &[3]),
        ("(defmethod arm\n (:a ()\n\t(f 1)\n (:b ()\n\t(g 2)))", &[3]),
        ("(setq faces (list\n  (face 1)\n  (face 2\n  (face 3)\n  (face 4)\n))", &[3]),
        ("(let ((a 1))\n  (f a))\n  (g a)\n  (h a))", &[2]),
        ("(f \")\" #\\) ; )\n   1\n(g)", &[2]),
    ] {
        assert_eq!(lines_found(text), lines, "{text}");
    }
}

/// In how many of 200 trials the first finding is within two lines of a `)` that `damage` changed.
fn hits(files: &[&str], damage: fn(&[u8]) -> Vec<u8>) -> usize {
    let mut rng = Rng::with_seed(6);
    let trial = || {
        let text = std::fs::read(files[rng.usize(..files.len())])
            .ok()
            .filter(|text| lines_found(text).is_empty())?;
        let mut lines: Vec<_> =
            text.split(|&byte| byte == b'\n').map(|line| line.trim_ascii_end().to_vec()).collect();
        let line = rng.choice(
            (0..lines.len()).filter(|&line| lines[line].ends_with(b")")).collect::<Vec<_>>(),
        )?;
        lines[line] = damage(&lines[line]);
        // With no finding, the bracket was in a comment or a string.
        Some(lines_found(lines.join(&b'\n')).first()?.abs_diff(line + 1) <= 2)
    };
    std::iter::repeat_with(trial).flatten().take(200).filter(|&is_hit| is_hit).count()
}

#[test]
#[ignore = "needs Debian's EusLisp"]
fn a_bracket_changed_in_a_real_file_is_mostly_found() {
    let listing = Command::new("dpkg")
        .args(["-L", "euslisp", "euslisp-dev", "jskeus", "jskeus-dev"])
        .output()
        .unwrap();
    let listing = String::from_utf8(listing.stdout).unwrap();
    let mut files: Vec<_> = listing.lines().filter(|path| path.ends_with(".l")).collect();
    files.sort_unstable();
    let (models, code): (Vec<_>, Vec<_>) =
        files.into_iter().partition(|path| path.contains("/models/"));
    for (kind, files) in [("code", code), ("models", models)] {
        let deleted = hits(&files, |line| line[..line.len() - 1].into());
        let added = hits(&files, |line| [line, b")"].concat());
        println!("{kind}: {deleted} of 200 deleted, {added} of 200 added");
        assert!(deleted >= 160 && added >= 160);
    }
}
