//! `eusread import`.

use std::path::PathBuf;

use eus_model::{Error, saving, urdf_to_lisp};

use super::export::{fail, say};
use crate::{Status, folders};

/// Write a URDF robot as one Lisp file, which irteusgl loads too
#[derive(clap::Args)]
#[command(after_help = "Example:\n  eusread import arm.urdf --config arm.yaml -o arm.l")]
pub(crate) struct Args {
    /// A .urdf or .xacro file
    file: PathBuf,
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
    Some(PathBuf::from(text)).filter(|path| folders::has_extension(path, &["l"])).ok_or("it must end in .l")
}

pub(crate) fn run(args: &Args) -> Status {
    let outcome =
        urdf_to_lisp(&args.file, args.config.as_deref(), args.name.as_deref()).and_then(|(text, warnings)| {
            warnings.iter().for_each(|warning| say("warning", warning));
            saving::replace(&args.output, text.as_bytes())
                .map_err(|source| Error::Write { path: args.output.clone(), source })
        });
    outcome.map_or_else(|error| fail(&error), |()| Status::Fine)
}
