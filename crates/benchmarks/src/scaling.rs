//! How time and memory grow with the input.

use std::io::Write;
use std::path::Path;
use std::process::{Command, Stdio};

use crate::Result;
use crate::processes::job;
use crate::timing::{cells, median_times, print_header};
use crate::workloads::Workload;

const STREAMED: usize = 1_000_000_000;

pub(crate) fn measure(eusread: &Path, workloads: &[Workload]) -> Result<()> {
    let folder = tempfile::tempdir()?;
    let files = ["once.l", "tenfold.l"].map(|name| folder.path().join(name));
    print_header(&["Workload", "Once", "Ten times the input"]);
    for Workload { name, text, .. } in workloads {
        std::fs::write(&files[0], text)?;
        std::fs::write(&files[1], text.repeat(10))?;
        let jobs = files
            .each_ref()
            .map(|file| job(eusread, &["read".as_ref(), "--count".as_ref(), file.as_ref()]));
        println!("| {name} | {} |", cells(&median_times(jobs)));
    }
    println!(
        "\nStreaming 1 GB of small forms through `read --json` peaks at {:.1} MB.",
        streaming_peak(eusread)? / 1e3
    );
    Ok(())
}

/// In kilobytes, as Linux reports it.
fn streaming_peak(eusread: &Path) -> Result<f64> {
    let mut child = Command::new(eusread)
        .args(["read", "--json"])
        .stdin(Stdio::piped())
        .stdout(Stdio::null())
        .spawn()?;
    let mut input = child.stdin.take().ok_or("no pipe")?;
    let mut written = 0;
    let mut block = String::new();
    while written < STREAMED {
        block.clear();
        // Names never repeat, so a table of symbols would show.
        for id in written..written + 1000 {
            block += &format!("(sample-{id} :pos #f(1.5 2.5 3.5) \"arm\")\n");
        }
        input.write_all(block.as_bytes())?;
        written += block.len();
    }
    let status = std::fs::read_to_string(format!("/proc/{}/status", child.id()))?;
    drop(input);
    if !child.wait()?.success() {
        return Err("eusread failed".into());
    }
    let peak = status.lines().find_map(|line| line.strip_prefix("VmHWM:")).ok_or("no peak")?;
    Ok(peak.trim_end_matches("kB").trim().parse()?)
}
