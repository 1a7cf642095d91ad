//! The cost of a call into C, beside `irteusgl`'s.

use std::ffi::OsStr;
use std::path::Path;
use std::process::{Command, Stdio};

use crate::Result;
use crate::timing::{Job, median_times, print_header};

const CALLS: u32 = 10_000_000;
/// Each gives the number of calls that it was to make.
const LOOPS: [(&str, &str); 3] = [
    ("integers", "Two integers"),
    ("floats", "Two integers, two floats"),
    ("vectors", "A vector of three"),
];

/// Runs `code` in the folder, and gives what it prints.
fn output(folder: &Path, command: &[&OsStr], code: &str) -> Option<String> {
    std::fs::write(folder.join("main.l"), format!("{code} (finish-output t) (exit 0)")).ok()?;
    let mut process = Command::new("timeout");
    process.arg("300").args(command).arg("main.l").current_dir(folder).stdin(Stdio::null());
    process.env("PROBE", folder.join("libprobe.so")).env_remove("DISPLAY");
    String::from_utf8(process.output().ok()?.stdout).ok()
}

/// A run without calls is taken off, so that starting does not count.
fn nanoseconds(folder: &Path, command: &[&OsStr], file: &str, function: &str) -> Result<f64> {
    let jobs = [0, CALLS].map(|count| -> Job<'_> {
        let code = format!("(load {file:?}) (print ({function} {count}))");
        let wanted = count.to_string();
        Box::new(move || {
            output(folder, command, &code).is_some_and(|text| text.lines().last() == Some(&wanted))
        })
    });
    let [Some(idle), Some(busy)] = median_times(jobs) else {
        return Err(format!("`{function}` of {file} fails in {command:?}").into());
    };
    Ok((busy - idle) * 1e9 / f64::from(CALLS))
}

pub(crate) fn measure(eusread: &Path) -> Result<()> {
    let temporary = tempfile::tempdir()?;
    let folder = temporary.path();
    std::fs::write(folder.join("calls.l"), include_str!("foreign.l"))?;
    std::fs::write(folder.join("probe.c"), include_str!("../../../fixtures/foreign/probe.c"))?;
    let build = ["-O2", "-shared", "-fPIC", "probe.c", "-o", "libprobe.so"];
    if !Command::new("cc").args(build).current_dir(folder).status()?.success() {
        return Err("the C library does not build".into());
    }
    let irteusgl = [OsStr::new("irteusgl")];
    output(folder, &irteusgl, r#"(load "calls.l") (compile-file "calls.l" :o "./")"#);

    print_header(&[
        "A call into C, with its loop",
        "`eusread run`",
        "`irteusgl`",
        "`irteusgl`, compiled",
    ]);
    for (function, title) in LOOPS {
        let ours =
            nanoseconds(folder, &[eusread.as_os_str(), "run".as_ref()], "calls.l", function)?;
        let interpreted = nanoseconds(folder, &irteusgl, "calls.l", function)?;
        let compiled = nanoseconds(folder, &irteusgl, "calls.so", function)?;
        let cell = |theirs: f64| format!("{theirs:.0} ns ({:.1}x)", theirs / ours);
        println!("| {title} | {ours:.0} ns | {} | {} |", cell(interpreted), cell(compiled));
    }
    Ok(())
}
