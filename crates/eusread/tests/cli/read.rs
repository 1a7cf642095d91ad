//! `read`, `infix` and `completions`.

use std::io::{BufRead, BufReader, Write};

use crate::{command, eusread};

#[track_caller]
fn assert_prints(arguments: &[&str], input: impl AsRef<[u8]>, expected: &str) {
    let outcome = eusread(arguments, input);
    assert_eq!(
        (outcome.status, outcome.stdout.as_str(), outcome.stderr.as_str()),
        (0, expected, "")
    );
}

#[test]
fn forms_print_as_lisp_as_json_or_as_a_count() {
    assert_prints(&["read"], "(A #F(1)) b", "(a #f(1.0))\nb\n");
    assert_prints(
        &["read", "--case", "upper", "--width", "12"],
        "(:pos 100 :rot 200)",
        "(:POS 100\n :ROT 200)\n",
    );
    assert_prints(&["read", "--json", "-"], "1 :a", "1\n{\"keyword\":\"A\"}\n");
    assert_prints(&["read", "--count", "fixtures/arm-model.l", "-"], "a b", "5\n");
    assert_prints(&["read", "--count"], "", "0\n");
}

#[test]
fn flags_change_the_syntax() {
    assert_prints(&["read", "--dialect", "cl"], r"(#\a a%b #3r12)", "(#\\a a%b 5)\n");
    assert_prints(&["read", "--features", "ros,:sim"], "(#+:ros 1 #+:sim 2 #+:linux 3)", "(1 2)\n");
    assert_prints(&["read", "--encoding", "latin1"], b"\"\xe9\"", "\"é\"\n");
    assert_prints(
        &["read", "--json", "--encoding", "bytes"],
        b"\"\xa4\xa2\"",
        "{\"bytes\":[164,162]}\n",
    );
    assert_prints(&["read"], b"(\"\x95\x5c\x82\xc5\x82\xb7\")\r\n", "(\"表です\")\n");
}

#[test]
fn exit_status_tells_faulty_input_from_misuse() {
    let warned = eusread(&["read"], "(a");
    assert_eq!((warned.status, warned.stdout.as_str()), (0, "(a)\n"));
    assert!(warned.stderr.starts_with("warning[unclosed-list]"));
    assert_eq!(eusread(&["read", "--strict"], "(a").status, 1);

    let failed = eusread(&["read"], "a\n(b 1/0) c");
    assert_eq!((failed.status, failed.stdout.as_str()), (1, "a\n"));
    assert!(failed.stderr.contains("<stdin>:2:4") && failed.stderr.contains("(b 1/0) c"));

    for misuse in [
        &["read", "missing.l"][..],
        &["read", "fixtures"],
        &["read", "--encoding", "x"],
        &["bogus"],
    ] {
        assert_eq!(eusread(misuse, "").status, 2, "{misuse:?}");
    }
}

#[test]
fn a_pipeline_sees_each_form_at_once_and_may_stop_listening() {
    let mut child = command(&["read"]).spawn().unwrap();
    let mut stdin = child.stdin.take().unwrap();
    stdin.write_all(b"(a)").unwrap();
    let first = BufReader::new(child.stdout.take().unwrap()).lines().next();
    assert_eq!(first.unwrap().unwrap(), "(a)");

    while stdin.write_all(b"(b)\n").is_ok() {}
    let output = child.wait_with_output().unwrap();
    assert_eq!((output.status.code(), output.stderr.len()), (Some(0), 0));
}

#[test]
fn infix_translates_and_explains() {
    let lisp = "(let* ((temp (sin x))) (+ temp (/ (cos x) temp)))\n";
    assert_prints(&["infix", "sin(x) + cos(x) / sin(x)"], "", lisp);
    let explained = format!("{lisp}; temp = (sin x), used 2 times\n");
    assert_prints(&["infix", "--explain"], "%(sin(x) + cos(x) / sin(x))\n", &explained);
    assert_prints(&["infix", "--no-hoist", "- f(x) * f(x)"], "", "(- (* (f x) (f x)))\n");
    assert_prints(&["infix", "--derive", "x", "k * sin(x)"], "", "(* k (cos x))\n");
    let refused = eusread(&["infix", "a[1][2]"], "");
    assert!(refused.status == 1 && refused.stderr.contains("write `a[1 2]`"));
    let constant = eusread(&["infix", "--derive", "x", "x^2"], "");
    assert!(constant.stderr.contains("`x ** 2`") && constant.stderr.contains("not mention x"));
}

#[test]
fn completions_know_the_flags() {
    for shell in ["bash", "zsh", "fish"] {
        assert!(eusread(&["completions", shell], "").stdout.contains("encoding"), "{shell}");
    }
}

#[test]
#[cfg(unix)]
fn a_script_gets_the_bytes_of_its_arguments() {
    use std::os::unix::ffi::OsStrExt;
    let script = tempfile::NamedTempFile::new().unwrap();
    std::fs::write(&script, "(print (coerce (third lisp::*eustop-argument*) cons))").unwrap();
    let output = crate::command(&["run"])
        .arg(script.path())
        .arg(std::ffi::OsStr::from_bytes(b"\xa4\xff"))
        .output();
    assert_eq!(output.unwrap().stdout, b"(164 255)\n");
}
