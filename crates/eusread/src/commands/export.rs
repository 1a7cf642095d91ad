//! `eusread export`.

use std::io;
use std::path::PathBuf;

use eus_model::{Error, Format, Model};
use eus_runtime::Fault;

use super::run::{RuntimeArgs, conclude};
use crate::{Status, report};

/// Write a robot, object or scene as URDF, glTF, a web page or a picture
#[derive(clap::Args)]
#[command(
    after_help = "Examples:\n  eusread export models/h7-robot.l -o h7.urdf\n  eusread export parts.l --make '(make-table 700)' -o table.glb"
)]
pub(crate) struct Args {
    /// A .urdf or .xacro file, or the Lisp of a model, which runs with processes, file writes, the network and
    /// foreign calls denied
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
    let export = || {
        let is_picture = cfg!(feature = "view")
            && args.output.extension().is_some_and(|it| it.eq_ignore_ascii_case("png"));
        if !is_picture {
            Format::of(&args.output)?;
        }
        let model = if crate::folders::has_extension(&args.file, &["urdf", "URDF", "xacro"]) {
            if args.make.is_some() {
                say("warning", "--make is only for a Lisp file, and is ignored");
            }
            Model::from_urdf(&args.file)?
        } else {
            let mut runtime = args.runtime.start();
            runtime.set_input(io::empty());
            Model::load_with(runtime, &args.file, args.make.as_deref())?
        };
        #[cfg(feature = "view")]
        if is_picture {
            model.inputs().check_output(&args.output)?;
            let png = eus_view::Picture::of(&model.scene([1280, 960])).png();
            let failed = |source| Error::Write { path: args.output.clone(), source };
            return eus_support::saving::replace(&args.output, &png)
                .map(|()| Vec::new())
                .map_err(failed);
        }
        model.save(&args.output)
    };
    match export() {
        Ok(warnings) => {
            warnings.iter().for_each(|warning| say("warning", warning));
            Status::Fine
        }
        Err(error) => fail(&error),
    }
}

pub(super) fn say(level: &str, text: &str) {
    report::to_stderr(&format!("{level}: {}\n", report::visible(text.as_bytes(), "")));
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
