//! Posing and solving the Panda arm of example-robot-data, beside scikit-robot and Pinocchio.

use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};

use crate::Result;
use crate::timing::{ROUNDS, cells, median, print_header};

const SCRIPTS: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/scripts/kinematics");

/// What a job prints. It times itself, since Python's start and the loading would outweigh it.
struct Report {
    checksum: String,
    seconds: f64,
}

pub(crate) fn measure(eusread: &Path) -> Result<()> {
    let folder = tempfile::tempdir()?;
    let model = import_panda(eusread, folder.path())?;
    print_header(&["A Panda arm", "eusread", "scikit-robot", "Pinocchio"]);
    for job in ["poses", "reach"] {
        let mut ours = Command::new(eusread);
        let code = format!("(load {model:?}) (load \"jobs.l\") (report #'job-{job}) (exit 0)");
        ours.args(["eval", &code]).current_dir(SCRIPTS);
        let rivals = [ours, python(&["scikit-robot", job]), python(&["pinocchio", job])];
        println!("| {job} | {} |", cells(&in_turn(rivals)?));
    }
    Ok(())
}

fn python(arguments: &[&str]) -> Command {
    let mut command = Command::new("python3");
    command.arg(format!("{SCRIPTS}/jobs.py")).args(arguments);
    // Several threads only slow numpy down on matrices this small.
    command.env("OPENBLAS_NUM_THREADS", "1");
    command
}

fn last_line(command: &mut Command) -> Result<String> {
    let output = command.stdin(Stdio::null()).output()?;
    if !output.status.success() {
        eprint!("{}", String::from_utf8_lossy(&output.stderr));
        return Err(format!("{command:?} fails; docs/performance.md says what it needs").into());
    }
    let text = String::from_utf8(output.stdout)?;
    Ok(text.lines().last().unwrap_or_default().into())
}

fn import_panda(eusread: &Path, folder: &Path) -> Result<PathBuf> {
    let urdf = last_line(&mut python(&[]))?;
    let model = folder.join("panda.l");
    let mut import = Command::new(eusread);
    import.args(["import", "--euscollada", &urdf, "--config", "panda.yaml", "-o"]).arg(&model);
    last_line(import.current_dir(SCRIPTS))?;
    Ok(model)
}

fn report(command: &mut Command) -> Result<Report> {
    let line = last_line(command)?;
    let (checksum, seconds) = line.split_once(' ').ok_or("a job prints no report")?;
    Ok(Report { checksum: checksum.into(), seconds: seconds.parse()? })
}

/// The median seconds of each rival. All must give the same checksum.
fn in_turn<const N: usize>(mut rivals: [Command; N]) -> Result<[Option<f64>; N]> {
    let mut times = [const { Vec::new() }; N];
    let mut first_checksum = None;
    for _ in 0..ROUNDS {
        for (rival, times) in rivals.iter_mut().zip(&mut times) {
            let Report { checksum, seconds } = report(rival)?;
            let expected = first_checksum.get_or_insert_with(|| checksum.clone());
            if checksum != *expected {
                return Err(format!("{rival:?} gives {checksum}, and eusread {expected}").into());
            }
            times.push(seconds);
        }
    }
    Ok(times.map(|times| Some(median(times))))
}
