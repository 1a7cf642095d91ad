//! Times eusread beside its peers, and prints the tables of `docs/performance.md`.

mod editor;
mod foreign;
mod formulas;
mod growth;
mod kinematics;
mod library;
mod processes;
mod robots;
mod ros;
mod scaling;
mod timing;
mod urdf;
mod viewer;
mod workloads;

use std::path::{Path, PathBuf};
use std::process::Command;

type Result<T> = std::result::Result<T, Box<dyn std::error::Error>>;

const SECTIONS: [&str; 14] = [
    "processes",
    "library",
    "scaling",
    "growth",
    "runtime",
    "kinematics",
    "formulas",
    "derivatives",
    "memory",
    "editor",
    "ros",
    "viewer",
    "urdf",
    "foreign",
];

fn built() -> Result<PathBuf> {
    let root = Path::new(env!("CARGO_MANIFEST_DIR")).join("../..");
    let build = ["build", "--release", "--package", "eusread", "--target-dir", "target"];
    if !Command::new(env!("CARGO")).args(build).current_dir(&root).status()?.success() {
        return Err("eusread does not build".into());
    }
    Ok(root.join("target/release/eusread"))
}

fn main() -> Result<()> {
    let chosen: Vec<String> = std::env::args().skip(1).collect();
    if let Some(unknown) = chosen.iter().find(|name| !SECTIONS.contains(&name.as_str())) {
        return Err(format!("`{unknown}` is none of {SECTIONS:?}").into());
    }
    let eusread = match std::env::var_os("EUSREAD") {
        Some(program) => std::path::absolute(program)?,
        None => built()?,
    };
    let workloads = workloads::all()?;
    for section in SECTIONS {
        if !chosen.is_empty() && !chosen.iter().any(|name| name == section) {
            continue;
        }
        match section {
            "processes" => processes::read(&eusread, &workloads)?,
            "library" => library::read(&workloads)?,
            "scaling" => scaling::measure(&eusread, &workloads)?,
            "growth" => growth::measure(&eusread)?,
            "formulas" => formulas::measure(&eusread)?,
            "derivatives" => formulas::derivatives(&eusread)?,
            "runtime" => robots::race(&eusread)?,
            "kinematics" => kinematics::measure(&eusread)?,
            "memory" => robots::memory(&eusread)?,
            "urdf" => urdf::measure(&eusread)?,
            "viewer" => viewer::measure(&eusread)?,
            "foreign" => foreign::measure(&eusread)?,
            "ros" => ros::measure(&eusread)?,
            _ => editor::measure(&eusread)?,
        }
        println!();
    }
    Ok(())
}
