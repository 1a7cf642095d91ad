//! Foreign calls through the command.
#![cfg(feature = "model")]

use std::process::{Command, Output};

use eus_model::Model;

const DECLARATION: &str = r#"(defforeign c-labs (sys::sysmod) "labs" (:integer) :integer)"#;

fn eusread() -> Command {
    Command::new(env!("CARGO_BIN_EXE_eusread"))
}

fn errors(output: &Output) -> String {
    String::from_utf8_lossy(&output.stderr).into()
}

#[test]
#[cfg(all(
    feature = "foreign",
    target_os = "linux",
    any(target_arch = "x86_64", target_arch = "aarch64")
))]
fn a_script_calls_its_library_however_often_the_collector_runs() {
    let fixtures = std::path::Path::new(env!("CARGO_MANIFEST_DIR")).join("../../fixtures/foreign");
    let folder = tempfile::tempdir().unwrap();
    let library = folder.path().join("libprobe.so");
    let mut compiler = Command::new("cc");
    compiler.args(["-shared", "-fPIC"]).arg(fixtures.join("probe.c")).arg("-o").arg(&library);
    assert!(compiler.status().unwrap().success());

    let wanted = std::fs::read_to_string(fixtures.join("foreign.out")).unwrap();
    for settings in [&[][..], &[("EUSREAD_COLLECT_OFTEN", "1")]] {
        let mut run = eusread();
        run.arg("run")
            .arg(fixtures.join("foreign.l"))
            .env("PROBE", &library)
            .envs(settings.iter().copied());
        let output = run.output().unwrap();
        assert_eq!(String::from_utf8_lossy(&output.stdout), wanted, "{}", errors(&output));
    }
    let lint = eusread().arg("lint").arg(fixtures.join("foreign.l")).output().unwrap();
    assert!(lint.status.success(), "{lint:?}");
}

#[test]
fn a_model_may_declare_foreign_functions_but_not_call_them() {
    let folder = tempfile::tempdir().unwrap();
    let file = folder.path().join("part.l");
    let rows = [
        ("(c-labs -1)", "not allowed to make foreign calls"),
        (r#"(load-foreign "libm.so.6")"#, "not allowed to make foreign calls"),
        (r#"(error "the declaration has loaded")"#, "the declaration has loaded"),
    ];
    for (code, words) in rows {
        std::fs::write(&file, format!("{DECLARATION}\n{code}")).unwrap();
        let error = Model::load(&file).map(drop).unwrap_err().to_string();
        assert!(error.contains(words), "{code}: {error}");
        let output = eusread()
            .arg("export")
            .arg(&file)
            .arg("-o")
            .arg(folder.path().join("part.glb"))
            .output()
            .unwrap();
        assert!(
            errors(&output).lines().next().unwrap().contains(words),
            "{code}: {}",
            errors(&output)
        );
    }
}
