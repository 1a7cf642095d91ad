//! The texts that are read.

use std::path::PathBuf;

use crate::Result;

const DEBIAN: &str = "/usr/share/euslisp";
/// These alone take less time than it takes `eus` to start.
const LARGE_SOURCES: [&str; 6] =
    ["irtdyna.l", "irtgeo.l", "irtmath.l", "irtmodel.l", "irtrobot.l", "irtutil.l"];
const COPIES_OF_CODE: usize = 50;

pub(crate) struct Workload {
    pub(crate) name: &'static str,
    pub(crate) text: String,
    /// The same numbers as JSON, one array to a line.
    pub(crate) json: Option<String>,
}

/// The name and the text of each Lisp file in one of Debian's folders.
pub(crate) fn files_of(folder: &str) -> Result<Vec<(String, String)>> {
    let entries = std::fs::read_dir(format!("{DEBIAN}/{folder}"))
        .map_err(|_| "install Debian's jskeus-dev")?;
    let mut paths: Vec<PathBuf> = entries.map(|entry| Ok(entry?.path())).collect::<Result<_>>()?;
    paths.retain(|path| path.extension().is_some_and(|extension| extension == "l"));
    paths.sort();
    let read = |path: &PathBuf| {
        let name = path.file_name().unwrap_or_default().to_string_lossy().into();
        Ok((name, String::from_utf8_lossy(&std::fs::read(path)?).into()))
    };
    paths.iter().map(read).collect()
}

fn joined(folder: &str, is_wanted: impl Fn(&str) -> bool) -> Result<String> {
    // A file that lacks a `)` would swallow all that follows it.
    let files = files_of(folder)?
        .into_iter()
        .filter(|(name, text)| is_wanted(name) && eus_reader::read_str(text).is_ok());
    Ok(files.map(|(_, text)| text + "\n").collect())
}

/// 34 joint angles in degrees that wander, each with 3, 4 or 6 decimals.
fn trajectory() -> Workload {
    let mut rng = fastrand::Rng::with_seed(8);
    let mut angles: Vec<f64> = (0..34).map(|_| rng.f64() * 240.0 - 120.0).collect();
    let mut text = String::new();
    let mut json = String::new();
    for _ in 0..60_000 {
        for angle in &mut angles {
            *angle = (*angle + rng.f64() - 0.5).clamp(-170.0, 170.0);
        }
        let numbers: Vec<_> =
            angles.iter().map(|angle| format!("{angle:.*}", [3, 4, 6][rng.usize(..3)])).collect();
        text += &format!("#f({})\n", numbers.join(" "));
        json += &format!("[{}]\n", numbers.join(","));
    }
    Workload { name: "trajectory", text, json: Some(json) }
}

pub(crate) fn all() -> Result<[Workload; 3]> {
    Ok([
        Workload {
            name: "code",
            text: joined("irteus", |name| LARGE_SOURCES.contains(&name))?.repeat(COPIES_OF_CODE),
            json: None,
        },
        Workload { name: "models", text: joined("models", |_| true)?, json: None },
        trajectory(),
    ])
}
