//! `run`, `eval` and `repl`, as a user runs them.

use std::fs;
use std::io::{Read, Write};
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};

fn root() -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("../..")
}

fn command(folder: &Path, arguments: &[&str]) -> Command {
    let mut command = Command::new(env!("CARGO_BIN_EXE_eusread"));
    command.args(arguments).current_dir(folder).env("NO_COLOR", "1");
    command.stdin(Stdio::piped()).stdout(Stdio::piped()).stderr(Stdio::piped());
    command
}

/// The status, the output and the error output.
fn finish(mut command: Command, input: &[u8]) -> (i32, String, String) {
    let mut child = command.spawn().unwrap();
    child.stdin.take().unwrap().write_all(input).unwrap();
    let output = child.wait_with_output().unwrap();
    let [stdout, stderr] =
        [output.stdout, output.stderr].map(|text| String::from_utf8_lossy(&text).into_owned());
    (output.status.code().unwrap(), stdout, stderr)
}

fn eusread(arguments: &[&str], input: impl AsRef<[u8]>) -> (i32, String, String) {
    finish(command(&root(), arguments), input.as_ref())
}

fn fine(output: &str) -> (i32, String, String) {
    (0, output.into(), String::new())
}

fn assert_snapshot(name: &str, text: &str) {
    insta::with_settings!({
        snapshot_path => "../../../snapshots",
        prepend_module_to_snapshot => false,
        omit_expression => true,
    }, {
        insta::assert_snapshot!(name, text);
    });
}

/// Each script in `fixtures/scripts`, with the output that EusLisp gave.
fn scripts() -> Vec<(String, String)> {
    let paths =
        fs::read_dir(root().join("fixtures/scripts")).unwrap().map(|entry| entry.unwrap().path());
    let scripts = paths.filter(|path| path.extension().is_some_and(|extension| extension == "l"));
    let with_output = |path: PathBuf| {
        (path.display().to_string(), fs::read_to_string(path.with_extension("out")).unwrap())
    };
    let scripts: Vec<_> = scripts.map(with_output).collect();
    assert!(scripts.len() >= 8);
    scripts
}

#[test]
fn each_script_prints_what_euslisp_prints() {
    for (script, expected) in scripts() {
        assert_eq!(eusread(&["run", &script], ""), fine(&expected), "{script}");
    }
}

#[test]
#[ignore = "needs Debian's jskeus"]
fn the_sample_and_long_loops_print_the_same_in_euslisp() {
    let folder = tempfile::tempdir().unwrap();
    let wrapper = folder.path().join("wrapper.l");
    for script in [
        "fixtures/pick-and-place.l",
        "fixtures/loops/calls.l",
        "fixtures/loops/infix.l",
        "fixtures/loops/matrix.l",
    ] {
        fs::write(&wrapper, format!("(load {:?}) (exit 0)", root().join(script))).unwrap();
        let output = Command::new("timeout")
            .args(["60", "irteusgl"])
            .arg(&wrapper)
            .stdin(Stdio::null())
            .output()
            .unwrap();
        assert_eq!(
            eusread(&["run", script], ""),
            fine(&String::from_utf8_lossy(&output.stdout)),
            "{script}"
        );
    }
}

#[test]
fn the_sample_runs() {
    let (status, output, errors) = eusread(&["run", "fixtures/pick-and-place.l"], "");
    assert_eq!((status, errors.as_str()), (0, ""));
    assert_snapshot("runtime-pick-and-place", &output);
}

#[test]
fn eval_prints_the_last_value() {
    assert_eq!(eusread(&["eval", "%(1 + 2 * 3 / 4.0)"], ""), fine("2.5\n"));
    assert_eq!(eusread(&["eval", "(setq a (read)) (list a \"b\")"], "x"), fine("(x \"b\")\n"));
    assert_eq!(eusread(&["eval", "-1"], ""), fine("-1\n"));
}

#[test]
fn errors_show_the_line_and_the_calls() {
    let scripts = [
        "(defun reach (q)\n  %(300 * cos(q[0]) + 220 * cos(q[0] + q[2])))\n\n\
         (defun plan (goals) (mapcar #'reach goals))\n\
         (print :start)\n(plan '(#f(0 1)))\n(print :never)",
        "(defun move (arm)\n  (go-to arm \"\x1b[2J\"))\n(move nil)",
        "(defun spin (n) (1+ (spin n)))\n(spin 0)",
        "(print 1)\n(print #f(1 a))",
        "(defun f ()\n  (print 1)\n(f)",
    ];
    let report = scripts.map(|script| {
        let (status, output, errors) = eusread(&["run", "-"], script);
        format!("{output}{errors}[status {status}]\n")
    });
    assert_snapshot("runtime-errors", &report.join("\n"));
}

#[test]
fn the_status_tells_how_a_script_ended() {
    assert_eq!(
        eusread(&["eval", "(princ 1) (exit 7) (princ 2)"], ""),
        (7, "1".into(), String::new())
    );
    assert_eq!(eusread(&["eval", "(open \"missing.l\")"], "").0, 1);
    assert_eq!(eusread(&["run"], "").0, 2);
    let (status, _, errors) = eusread(&["run", "missing.l"], "");
    assert!(status == 2 && errors.contains("cannot open missing.l"), "{errors}");
}

#[test]
fn a_script_gets_its_arguments_its_neighbours_and_its_files_flushed() {
    let folder = tempfile::tempdir().unwrap();
    fs::create_dir(folder.path().join("robot")).unwrap();
    fs::write(
        folder.path().join("robot/util.l"),
        "(defun save (x) (print x (open \"log\" :direction :output)))",
    )
    .unwrap();
    fs::write(
        folder.path().join("robot/main.l"),
        "(require :util) (save (cddr lisp::*eustop-argument*)) (exit)",
    )
    .unwrap();
    assert_eq!(
        finish(command(folder.path(), &["run", "robot/main.l", "a", "--fast"]), b""),
        fine("")
    );
    assert_eq!(fs::read_to_string(folder.path().join("log")).unwrap(), "(\"a\" \"--fast\")\n");
}

#[test]
fn scripts_run_in_any_encoding() {
    let script = "(princ \"表を見てください。ロボットが動きます。\") ; 表\r\n(terpri)\r\n";
    let utf16: Vec<u8> =
        "\u{feff}".encode_utf16().chain(script.encode_utf16()).flat_map(u16::to_le_bytes).collect();
    let legacy = [encoding_rs::SHIFT_JIS, encoding_rs::EUC_JP, encoding_rs::ISO_2022_JP]
        .map(|it| it.encode(script).0.into());
    for saved in legacy.into_iter().chain([utf16, script.into()]) {
        assert_eq!(eusread(&["run", "-"], saved), fine("表を見てください。ロボットが動きます。\n"));
    }
    let short = b"(princ (length \"\xb0\xa1\"))";
    assert_eq!(eusread(&["run", "--encoding", "bytes", "-"], short), fine("2"));
    assert_eq!(eusread(&["run", "--encoding", "euc-jp", "-"], short), fine("3"));
    assert!(eusread(&["run", "-"], short).2.contains("--encoding"));
}

#[test]
fn a_closed_pipe_ends_a_script_quietly() {
    let mut child = command(&root(), &["eval", "(loop (print :tick))"]).spawn().unwrap();
    child.stdout.take().unwrap().read_exact(&mut [0; 5]).unwrap();
    let output = child.wait_with_output().unwrap();
    assert_eq!((output.status.code(), &output.stderr[..]), (Some(0), &b""[..]));
}

#[test]
fn the_repl_takes_forms_of_many_lines_and_survives_errors() {
    let (status, output, errors) = eusread(
        &["repl"],
        "(defun f (x)\n  (* x 2)) (f 1)\n(f :a)\n\n(f *)\n(read-line)\nan answer\n\"a\nb\"",
    );
    assert_eq!((status, output.as_str()), (1, "f\n2\n4\n\"an answer\"\n\"a\nb\"\n"));
    assert!(errors.contains("expected a number, found :a") && errors.contains("in f"), "{errors}");
    assert_eq!(
        eusread(&["repl"], "(list 1\n"),
        (1, String::new(), "error: the input ends inside a form\n".into())
    );
    assert_eq!(eusread(&["repl"], "(exit 3)\n1\n"), (3, String::new(), String::new()));
}

#[test]
fn the_repl_keeps_three_values_and_knows_help_and_quit() {
    assert_eq!(
        eusread(&["repl"], "1\n2\n3\n(list * ** ***)\nquit\n4\n"),
        (0, "1\n2\n3\n(3 2 1)\n".into(), String::new())
    );
    assert_eq!(eusread(&["repl"], "(setq quit 1 help 2)\nquit\nhelp\n").1, "2\n1\n2\n");
    let (status, output, _) =
        eusread(&["repl"], "(defun wave (times) \"Greets.\" times)\nhelp wave\n(help)\n");
    assert!(
        status == 0
            && ["(wave times)", "Greets.", "Ctrl-D"].iter().all(|part| output.contains(part)),
        "{output}"
    );
}

#[test]
fn a_script_runs_without_the_word_run() {
    let folder = tempfile::tempdir().unwrap();
    fs::write(
        folder.path().join("greet"),
        "#!/usr/bin/env eusread\n(print (cddr lisp::*eustop-argument*))",
    )
    .unwrap();
    let outcome = finish(command(folder.path(), &["./greet", "--loud"]), b"");
    assert_eq!(outcome, (0, "(\"--loud\")\n".into(), String::new()));
    assert_eq!(finish(command(folder.path(), &["absent.l"]), b"").0, 2);
}

#[test]
fn a_thread_that_fails_is_reported_and_sets_the_status() {
    let code = "(sys:thread-no-wait #'(lambda () (car 1))) (while (not (sys::free-threads))) :done";
    let output = std::process::Command::new(env!("CARGO_BIN_EXE_eusread"))
        .args(["eval", code])
        .output()
        .unwrap();
    let errors = String::from_utf8(output.stderr).unwrap();
    assert!(
        errors.contains("<eval>:1:34") && errors.contains("which ended its thread"),
        "{errors}"
    );
    assert_eq!((output.status.code(), &output.stdout[..]), (Some(1), &b":done\n"[..]));
}
