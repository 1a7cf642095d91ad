//! Scripts: `eusread run` beside `irteusgl` with the same code compiled and `sbcl`, and how memory
//! behaves.

use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};

use crate::Result;
use crate::processes::EUS_STOPS_AT_ERRORS;
use crate::timing::{Job, cells, median_times, print_header};

const JOBS: &str = include_str!("../scripts/jobs.l");
const COMMON_LISP_JOBS: &str = include_str!("../scripts/jobs.lisp");

struct Bench {
    folder: tempfile::TempDir,
    eusread: PathBuf,
}

#[derive(Clone, Copy)]
enum Lisp {
    Ours,
    Compiled,
    Sbcl,
}

/// What `report` in the jobs has printed.
#[derive(Default)]
struct Report {
    result: String,
    megabytes: f64,
}

impl Bench {
    fn new(eusread: &Path) -> Result<Bench> {
        let bench = Bench { folder: tempfile::tempdir()?, eusread: eusread.into() };
        std::fs::write(bench.folder.path().join("jobs.l"), JOBS)?;
        std::fs::write(bench.folder.path().join("jobs.lisp"), COMMON_LISP_JOBS)?;
        Ok(bench)
    }

    fn output(&self, lisp: Lisp, code: &str) -> Option<String> {
        let script = self.folder.path().join("main.l");
        let (program, text) = match lisp {
            Lisp::Ours => (&*self.eusread, code.into()),
            Lisp::Sbcl => (Path::new("sbcl"), code.into()),
            Lisp::Compiled => (
                Path::new("irteusgl"),
                format!("{EUS_STOPS_AT_ERRORS} {code} (finish-output t) (exit 0)"),
            ),
        };
        std::fs::write(&script, text).ok()?;
        let mut command = Command::new("timeout");
        command.arg("300").arg(program);
        if let Lisp::Sbcl = lisp {
            command.arg("--script");
        }
        command.arg(script).current_dir(&self.folder).env_remove("DISPLAY").stdin(Stdio::null());
        let output = command.output().ok()?;
        if !output.status.success() {
            return None;
        }
        Some(String::from_utf8_lossy(&output.stdout).into())
    }

    fn report(&self, lisp: Lisp, form: &str) -> Option<Report> {
        let jobs = self.folder.path().join(match lisp {
            Lisp::Ours => "jobs.l",
            Lisp::Compiled => "jobs.so",
            Lisp::Sbcl => "jobs.lisp",
        });
        let output = self.output(lisp, &format!("(load {jobs:?}) (report {form})"))?;
        let (result, kilobytes) = output.lines().last()?.rsplit_once(' ')?;
        Some(Report { result: result.into(), megabytes: kilobytes.parse::<f64>().ok()? / 1e3 })
    }

    /// The times of some runs in turn, and their last reports.
    fn in_turn<const N: usize>(&self, runs: [(Lisp, &str); N]) -> ([Option<f64>; N], [Report; N]) {
        let mut reports = runs.map(|_| Report::default());
        let mut runs = runs.into_iter();
        let jobs = reports.each_mut().map(|report| -> Job<'_> {
            let (lisp, form) = runs.next().expect("there is a run for each report");
            Box::new(move || {
                let Some(new) = self.report(lisp, form) else { return false };
                *report = new;
                true
            })
        });
        (median_times(jobs), reports)
    }
}

pub(crate) fn race(eusread: &Path) -> Result<()> {
    let bench = Bench::new(eusread)?;
    bench
        .output(Lisp::Compiled, "(compile-file \"jobs.l\" :o \"./\")")
        .ok_or("irteusgl cannot compile the jobs")?;
    print_header(&[
        "Job",
        "`eusread run`",
        "`irteusgl`, compiled",
        "`sbcl`",
        "Our memory",
        "`irteusgl`'s",
    ]);
    for definition in JOBS.split("(defun job-").skip(1) {
        let (name, _) = definition.split_once(' ').ok_or("a job has no parameters")?;
        let form = format!("(job-{name})");
        let (times, [ours, theirs, sbcl]) =
            bench.in_turn([Lisp::Ours, Lisp::Compiled, Lisp::Sbcl].map(|lisp| (lisp, &*form)));
        let mut peers = vec![&theirs];
        if COMMON_LISP_JOBS.contains(&format!("job-{name} ")) {
            peers.push(&sbcl);
        }
        if let Some(other) = peers.iter().find(|other| other.result != ours.result) {
            let message =
                format!("{name} gives `{}`, and in a peer `{}`", ours.result, other.result);
            return Err(message.into());
        }
        println!(
            "| {name} | {} | {:.1} MB | {:.1} MB |",
            cells(&times),
            ours.megabytes,
            theirs.megabytes
        );
    }
    let empty = median_times([crate::processes::job(eusread, &["eval".as_ref(), "nil".as_ref()])]);
    println!("\nA script that needs no robot library starts in {}.", cells(&empty));
    Ok(())
}

pub(crate) fn memory(eusread: &Path) -> Result<()> {
    let bench = Bench::new(eusread)?;
    print_header(&["Kept", "Once", "Ten times as many", "Memory", "Ten times as many"]);
    for (name, count, make) in [("3 humanoids", 3, "new-humanoid"), ("a room", 1, "new-room")] {
        let forms = [count, 10 * count].map(|count| format!("(keep-many {count} #'{make})"));
        let (times, [few, many]) =
            bench.in_turn(forms.each_ref().map(|form| (Lisp::Ours, &**form)));
        let growth = many.megabytes / few.megabytes;
        println!(
            "| {name} | {} | {:.0} MB | {:.0} MB ({growth:.1}x) |",
            cells(&times),
            few.megabytes,
            many.megabytes
        );
    }
    println!();
    print_header(&[
        "Steps of a control loop",
        "Memory",
        "Longest step",
        "Longest with a collection",
        "`sys:gc`",
    ]);
    for steps in [100_000, 1_000_000] {
        let report = bench
            .report(Lisp::Ours, &format!("(control-loop {steps})"))
            .ok_or("the control loop fails")?;
        println!(
            "| {steps} | {:.1} MB | {} ms |",
            report.megabytes,
            report.result.replace(' ', " ms | ")
        );
    }
    Ok(())
}
