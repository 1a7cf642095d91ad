//! Loading the largest robot of example-robot-data beside yourdfpy, and an imported model beside
//! `irteusgl`.

use std::f64::consts::{PI, TAU};
use std::fmt::Write;
use std::fs;
use std::path::{Path, PathBuf};
use std::process::Command;

use crate::Result;
use crate::processes::{EUS_STOPS_AT_ERRORS, job};
use crate::timing::{cells, median_times, print_header};

const SCRIPT: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/scripts/urdf.py");

/// These give 20 meshes of 5,000 triangles, which is about a Fetch.
const LINKS: usize = 20;
const RINGS: usize = 50;

pub(crate) fn measure(eusread: &Path) -> Result<()> {
    imported_model(eusread)?;
    println!();
    largest_robot(eusread)
}

/// A ribbed egg as an OBJ file, of another width for each link.
fn mesh(link: usize) -> Result<String> {
    let mut text = String::new();
    for ring in 0..=RINGS {
        let (rise_sin, rise_cos) = (PI * ring as f64 / RINGS as f64).sin_cos();
        for step in 0..RINGS {
            let turn = TAU * step as f64 / RINGS as f64;
            let radius = (0.04 + 0.001 * link as f64) * rise_sin * (1.0 + 0.1 * (5.0 * turn).cos());
            writeln!(
                text,
                "v {} {} {}",
                radius * turn.cos(),
                radius * turn.sin(),
                -0.1 * rise_cos
            )?;
        }
    }
    for ring in 0..RINGS {
        for step in 0..RINGS {
            let here = 1 + ring * RINGS + step;
            let next = 1 + ring * RINGS + (step + 1) % RINGS;
            writeln!(text, "f {here} {next} {} {}", next + RINGS, here + RINGS)?;
        }
    }
    Ok(text)
}

/// Writes `snake.urdf`, its meshes and `snake.yaml`.
fn write_snake(folder: &Path) -> Result<()> {
    let mut urdf = String::from(r#"<robot name="snake"><link name="link0"/>"#);
    let mut config = String::from("rarm:\n");
    for link in 1..=LINKS {
        fs::write(folder.join(format!("{link}.obj")), mesh(link)?)?;
        let parent = link - 1;
        write!(
            urdf,
            r#"<link name="link{link}">
              <visual><geometry><mesh filename="{link}.obj"/></geometry></visual>
            </link>
            <joint name="joint{link}" type="continuous">
              <parent link="link{parent}"/><child link="link{link}"/><origin xyz="0 0 0.2"/>
            </joint>"#
        )?;
        writeln!(config, "  - joint{link} : rarm-joint{link}")?;
    }
    fs::write(folder.join("snake.urdf"), urdf + "</robot>")?;
    Ok(fs::write(folder.join("snake.yaml"), config)?)
}

fn import_snake(eusread: &Path, folder: &Path, flags: &[&str]) -> Result<PathBuf> {
    let mut import = Command::new(eusread);
    import.args(["import", "snake.urdf", "--config", "snake.yaml", "-o", "snake.l"]);
    if !import.args(flags).current_dir(folder).status()?.success() {
        return Err("the robot is not imported".into());
    }
    Ok(folder.join("snake.l"))
}

fn imported_model(eusread: &Path) -> Result<()> {
    let folder = tempfile::tempdir()?;
    write_snake(folder.path())?;
    let script = folder.path().join("make.l");
    print_header(&[
        "Loading and making a robot with a Fetch's meshes",
        "Size",
        "eusread",
        "`irteusgl`",
    ]);
    for flags in [&["--euscollada"][..], &[]] {
        let model = import_snake(eusread, folder.path(), flags)?;
        fs::write(&script, format!("{EUS_STOPS_AT_ERRORS}\n(load {model:?})\n(snake)\n(exit 0)"))?;
        let times = median_times([
            job(eusread, &["run".as_ref(), script.as_ref()]),
            job("timeout", &["120".as_ref(), "irteusgl".as_ref(), script.as_ref()]),
        ]);
        let command = [&["import"], flags].concat().join(" ");
        let megabytes = model.metadata()?.len() as f64 / 1e6;
        println!("| `{command}` | {megabytes:.1} MB | {} |", cells(&times));
    }
    Ok(())
}

fn largest_robot(eusread: &Path) -> Result<()> {
    let found = String::from_utf8(Command::new("python3").arg(SCRIPT).output()?.stdout)?;
    if found.trim().is_empty() {
        return Err("pip install example-robot-data yourdfpy pycollada".into());
    }
    let file = Path::new(found.trim());
    let code = format!("(null (eusread:load-urdf {file:?}))");
    let jobs = [
        job(eusread, &["eval".as_ref(), code.as_ref()]),
        job(Path::new("python3"), &[SCRIPT.as_ref(), file.as_ref()]),
    ];
    print_header(&["Robot", "`eusread:load-urdf`", "yourdfpy"]);
    println!(
        "| {} | {} |",
        file.file_name().unwrap_or_default().display(),
        cells(&median_times(jobs))
    );
    Ok(())
}
