//! The texts that are read.

use std::fmt::Write;
use std::path::PathBuf;

use crate::Result;

const DEBIAN: &str = "/usr/share/euslisp";
/// Debian's irteus sources alone take less time than it takes `eus` to start.
const COPIES_OF_CODE: usize = 20;

pub(crate) struct Workload {
    pub(crate) name: &'static str,
    pub(crate) text: String,
    /// The same numbers as JSON, one array to a line.
    pub(crate) json: Option<String>,
}

fn joined(folder: &str) -> Result<String> {
    let entries = std::fs::read_dir(format!("{DEBIAN}/{folder}")).map_err(|_| "install Debian's jskeus-dev")?;
    let mut paths: Vec<PathBuf> = entries.map(|entry| Ok(entry?.path())).collect::<Result<_>>()?;
    paths.retain(|path| path.extension().is_some_and(|extension| extension == "l"));
    paths.sort();
    let mut text = String::new();
    for path in paths {
        let file = String::from_utf8_lossy(&std::fs::read(path)?).into_owned();
        // A file that lacks a `)` would swallow all that follows it.
        if eus_reader::read_str(&file).is_ok() {
            writeln!(text, "{file}")?;
        }
    }
    Ok(text)
}

/// 34 joint angles in degrees that wander, with six significant digits as EusLisp prints them.
fn trajectory() -> Workload {
    let mut rng = fastrand::Rng::with_seed(8);
    let mut angles: Vec<f64> = (0..34).map(|_| rng.f64() * 240.0 - 120.0).collect();
    let (mut text, mut json) = (String::new(), String::new());
    for _ in 0..60_000 {
        angles.iter_mut().for_each(|angle| *angle = (*angle + rng.f64() - 0.5).clamp(-170.0, 170.0));
        let rounded = |angle: &f64| format!("{angle:.*}", 5 - angle.abs().log10().max(0.0) as usize);
        let numbers: Vec<_> = angles.iter().map(rounded).collect();
        text += &format!("#f({})\n", numbers.join(" "));
        json += &format!("[{}]\n", numbers.join(","));
    }
    Workload { name: "trajectory", text, json: Some(json) }
}

pub(crate) fn all() -> Result<[Workload; 3]> {
    Ok([
        Workload { name: "code", text: joined("irteus")?.repeat(COPIES_OF_CODE), json: None },
        Workload { name: "models", text: joined("models")?, json: None },
        trajectory(),
    ])
}
