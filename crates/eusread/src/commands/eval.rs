//! `eusread eval`.

use std::io::{self, IsTerminal, Write};

use eus_runtime::Object;

use super::run::{RuntimeArgs, status_of_threads};
use crate::report::conclude;
use crate::{Status, report};

/// Evaluate forms, and print the last value
#[derive(clap::Args)]
#[command(after_help = "Example:\n  eusread eval '%(1 + 2 * 3 / 4.0)'")]
pub(crate) struct Args {
    /// One or more forms
    #[arg(value_name = "EXPR", allow_hyphen_values = true)]
    code: String,
    #[command(flatten)]
    runtime: RuntimeArgs,
}

pub(crate) fn run(args: &Args) -> io::Result<Status> {
    let mut runtime = args.runtime.start();
    match runtime.eval::<Object>(&args.code).and_then(|value| runtime.print(&value)) {
        Ok(text) => {
            show_value(&text)?;
            Ok(status_of_threads())
        }
        Err(error) => Ok(conclude(&error)),
    }
}

pub(super) fn show_value(text: &[u8]) -> io::Result<()> {
    let mut output = io::stdout().lock();
    if output.is_terminal() {
        writeln!(output, "{}", report::visible(text, "\t\n"))
    } else {
        output.write_all(text)?;
        writeln!(output)
    }
}
