//! `eusread import`.

use std::path::PathBuf;

use eus_model::{urdf_to_euscollada_file, urdf_to_lisp_file};

use super::export::fail;
use crate::report::say;
use crate::{Status, folders};

/// Write a URDF robot as one Lisp file, which irteusgl loads too
#[derive(clap::Args)]
#[command(after_help = "Example:\n  eusread import arm.urdf --config arm.yaml -o arm.l")]
pub(crate) struct Args {
    /// A .urdf or .xacro file
    file: PathBuf,
    /// Write the model that euscollada would, with the slots and methods that labs' code uses
    #[arg(long)]
    euscollada: bool,
    /// euscollada's YAML file, with limbs, poses, end coordinates and sensors
    #[arg(long, value_name = "FILE")]
    config: Option<PathBuf>,
    /// The function that makes the robot [default: the robot's name]
    #[arg(long)]
    name: Option<String>,
    /// The file to write
    #[arg(short, long, value_name = "OUT.l", value_parser = lisp_file)]
    output: PathBuf,
}

fn lisp_file(text: &str) -> Result<PathBuf, &'static str> {
    let path = PathBuf::from(text);
    if folders::has_extension(&path, &["l"]) { Ok(path) } else { Err("it must end in .l") }
}

pub(crate) fn run(args: &Args) -> Status {
    let config = args.config.as_deref();
    let convert = if args.euscollada { urdf_to_euscollada_file } else { urdf_to_lisp_file };
    match convert(&args.file, config, args.name.as_deref(), &args.output) {
        Ok(warnings) => {
            for warning in &warnings {
                say("warning", warning);
            }
            Status::Fine
        }
        Err(error) => fail(&error),
    }
}
