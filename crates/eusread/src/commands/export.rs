//! `eusread export`.

use std::io;
use std::path::PathBuf;

use eus_model::{Error, Format, Model};
use eus_runtime::Fault;

use super::run::RuntimeArgs;
use crate::Status;
use crate::report::{conclude, say};

/// Write a robot, object or scene as URDF, glTF, a web page or a picture
#[derive(clap::Args)]
#[command(after_help = "\
Examples:
  eusread export models/h7-robot.l -o h7.urdf
  eusread export parts.l --make '(make-table 700)' -o table.glb")]
pub(crate) struct Args {
    /// A .urdf or .xacro file, or the Lisp of a model, which runs with processes, file writes, the
    /// network and foreign calls denied
    file: PathBuf,
    /// What makes the model [default: the function named as FILE, less -robot, -object or -scene]
    #[arg(long, value_name = "EXPR")]
    make: Option<String>,
    /// The file to write, which ends in .urdf, .glb, .html or .png
    #[arg(short, long, value_name = "OUT")]
    output: PathBuf,
    #[command(flatten)]
    runtime: RuntimeArgs,
}

pub(crate) fn run(args: &Args) -> Status {
    let is_picture = args.output.extension().is_some_and(|kind| kind.eq_ignore_ascii_case("png"));
    let outcome = match is_picture {
        #[cfg(feature = "view")]
        true => save_picture(args),
        #[cfg(not(feature = "view"))]
        true => return crate::features::missing("a picture", "view"),
        false => save_model(args),
    };
    match outcome {
        Ok(warnings) => {
            for warning in &warnings {
                say("warning", warning);
            }
            Status::Fine
        }
        Err(error) => fail(&error),
    }
}

fn load(args: &Args) -> eus_model::Result<Model> {
    if crate::folders::has_extension(&args.file, &["urdf", "URDF", "xacro"]) {
        if args.make.is_some() {
            say("warning", "--make is only for a Lisp file, and is ignored");
        }
        return Model::from_urdf(&args.file);
    }
    let mut runtime = args.runtime.start();
    runtime.set_input(io::empty());
    Model::load_with(runtime, &args.file, args.make.as_deref())
}

/// Gives the warnings.
fn save_model(args: &Args) -> eus_model::Result<Vec<String>> {
    // A wrong ending is told before the model takes its time to load.
    Format::of(&args.output)?;
    load(args)?.save(&args.output)
}

#[cfg(feature = "view")]
fn save_picture(args: &Args) -> eus_model::Result<Vec<String>> {
    const SIZE: [u32; 2] = [1280, 960];
    let model = load(args)?;
    model.inputs().check_output(&args.output)?;
    let png = eus_view::Picture::of(&model.scene(SIZE)).png();
    match eus_support::saving::replace(&args.output, &png) {
        Ok(()) => Ok(Vec::new()),
        Err(source) => Err(Error::Write { path: args.output.clone(), source }),
    }
}

pub(super) fn fail(error: &Error) -> Status {
    match error {
        Error::Script(error) if matches!(error.fault(), Fault::Exit(_)) => {
            say("error", "the file exits before it gives a model")
        }
        Error::Script(error) => return conclude(error).max(Status::FaultyInput),
        Error::UnknownFormat(_) if cfg!(feature = "view") => {
            say("error", &format!("{error}, or in .png for a picture"))
        }
        Error::NoMaker { .. } => {
            say("error", &format!("{error}; say what makes the model with --make"))
        }
        _ => say("error", &error.to_string()),
    }
    if matches!(error, Error::UnknownFormat(_) | Error::Write { .. } | Error::Read { .. }) {
        Status::Unusable
    } else {
        Status::FaultyInput
    }
}
