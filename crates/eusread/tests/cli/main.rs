//! The commands that read, as a user runs them.

mod brackets;
#[cfg(feature = "view")]
mod browser;
mod check;
mod diagnostics;
mod fmt;
mod formulas;
#[cfg(feature = "model")]
mod import;
#[cfg(unix)]
mod keeping;
mod lint;
#[cfg(feature = "lsp")]
mod lsp;
#[cfg(all(unix, feature = "lsp"))]
mod names;
#[cfg(all(target_os = "linux", feature = "view"))]
mod page;
mod profile;
#[cfg(target_os = "linux")]
mod prompt;
mod read;
#[cfg(feature = "model")]
mod robot_files;
#[cfg(target_os = "linux")]
mod saving;
mod testing;
mod typos;
#[cfg(feature = "view")]
mod viewer;

use std::io::Write;
use std::path::Path;
use std::process::{Command, Stdio};

struct Outcome {
    status: i32,
    stdout: String,
    stderr: String,
}

fn command(arguments: &[&str]) -> Command {
    let mut command = Command::new(env!("CARGO_BIN_EXE_eusread"));
    command.args(arguments).current_dir(Path::new(env!("CARGO_MANIFEST_DIR")).join("../.."));
    command
        .env("NO_COLOR", "1")
        .stdin(Stdio::piped())
        .stdout(Stdio::piped())
        .stderr(Stdio::piped());
    command
}

fn eusread(arguments: &[&str], input: impl AsRef<[u8]>) -> Outcome {
    let mut child = command(arguments).spawn().unwrap();
    let (mut stdin, input) = (child.stdin.take().unwrap(), input.as_ref());
    std::thread::scope(|scope| {
        scope.spawn(move || stdin.write_all(input));
        child.wait_with_output().unwrap().into()
    })
}

/// A temporary folder to run commands in.
struct Folder(tempfile::TempDir);

impl Folder {
    fn with(files: &[(&str, &str)]) -> Folder {
        let folder = Folder(tempfile::tempdir().unwrap());
        for (name, text) in files {
            std::fs::create_dir_all(folder.path(name).parent().unwrap()).unwrap();
            std::fs::write(folder.path(name), text).unwrap();
        }
        folder
    }

    fn path(&self, name: &str) -> std::path::PathBuf {
        self.0.path().join(name)
    }

    fn run(&self, arguments: &[&str]) -> Outcome {
        command(arguments).current_dir(self.0.path()).output().unwrap().into()
    }

    fn text(&self, name: &str) -> String {
        std::fs::read_to_string(self.path(name)).unwrap()
    }

    /// The names in one of its folders.
    fn listing(&self, name: &str) -> std::collections::BTreeSet<String> {
        std::fs::read_dir(self.path(name))
            .unwrap()
            .map(|it| it.unwrap().file_name().into_string().unwrap())
            .collect()
    }

    /// Runs a line of the shell, in which `$E` is the command.
    fn shell(&self, line: &str) -> Outcome {
        let mut shell = Command::new("sh");
        shell.args(["-c", line]).env("E", env!("CARGO_BIN_EXE_eusread")).current_dir(self.0.path());
        shell.stdin(Stdio::null()).output().unwrap().into()
    }

    /// `file:line code` for each finding of `lint`.
    fn findings(&self, arguments: &[&str]) -> Vec<String> {
        let output = self.run(&[&["lint", "--format", "json"], arguments].concat()).stdout;
        let findings =
            output.lines().map(|line| serde_json::from_str::<serde_json::Value>(line).unwrap());
        findings
            .map(|it| {
                format!(
                    "{}:{} {}",
                    it["file"].as_str().unwrap(),
                    it["line"],
                    it["code"].as_str().unwrap()
                )
            })
            .collect()
    }
}

impl From<std::process::Output> for Outcome {
    fn from(output: std::process::Output) -> Self {
        let [stdout, stderr] =
            [output.stdout, output.stderr].map(|text| String::from_utf8(text).unwrap());
        Outcome { status: output.status.code().unwrap(), stdout, stderr }
    }
}

fn assert_snapshot(name: &str, text: &str) {
    insta::with_settings!({
        snapshot_path => "../../../../snapshots",
        prepend_module_to_snapshot => false,
        omit_expression => true,
    }, {
        insta::assert_snapshot!(name, text);
    });
}
