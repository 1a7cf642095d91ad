//! The `eusread` command.

mod commands;
mod features;
mod folders;
mod projects;
mod report;
#[cfg(feature = "lsp")]
mod server;
mod syntax_args;

use std::ffi::OsString;
use std::io::{self, ErrorKind, Write};
use std::path::Path;
use std::process::ExitCode;

use clap::{CommandFactory, Parser, Subcommand};

/// Reads, checks and runs EusLisp files.
#[derive(Parser)]
#[command(version)]
#[command(after_help = "\
`eusread FILE [ARG]...` runs a script.
Exit status: 0 fine, 1 faulty input, 2 usage or I/O.")]
struct Cli {
    #[command(subcommand)]
    command: Command,
}

#[derive(Subcommand)]
enum Command {
    Read(commands::read::Args),
    Infix(commands::infix::Args),
    Check(commands::check::Args),
    Lint(commands::lint::Args),
    Fmt(commands::fmt::Args),
    #[cfg(feature = "lsp")]
    Lsp(commands::lsp::Args),
    Run(commands::run::Args),
    Test(commands::test::Args),
    Eval(commands::eval::Args),
    Repl(commands::repl::Args),
    #[cfg(feature = "ros")]
    Roseus(commands::roseus::Args),
    #[cfg(feature = "model")]
    Export(commands::export::Args),
    #[cfg(feature = "model")]
    Import(commands::import::Args),
    /// Print a completion script for a shell
    Completions {
        /// The shell
        shell: clap_complete::Shell,
    },
}

/// How a command ended. Of several, the greatest counts.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Status {
    Fine = 0,
    FaultyInput = 1,
    Unusable = 2,
}

fn completions(shell: clap_complete::Shell) -> io::Result<Status> {
    let mut script = Vec::new();
    clap_complete::generate(shell, &mut Cli::command(), "eusread", &mut script);
    io::stdout().write_all(&script)?;
    Ok(Status::Fine)
}

fn is_script(word: &OsString) -> bool {
    let path = Path::new(word);
    let text = word.to_string_lossy();
    let is_command = text.starts_with('-') || text == "help" || Command::has_subcommand(&text);
    !is_command && (path.is_file() || text.contains('/') || folders::has_extension(path, &["l"]))
}

/// `eusread script.l` is `eusread run script.l`, which lets a script start with
/// `#!/usr/bin/env eusread`. Through a link named `roseus`, it is that command.
fn arguments() -> Vec<OsString> {
    let mut arguments: Vec<_> = std::env::args_os().collect();
    let program = arguments.first().and_then(|program| Path::new(program).file_stem());
    if program.is_some_and(|name| name == "roseus") {
        arguments.splice(..1, ["eusread".into(), "roseus".into()]);
    } else if arguments.get(1).is_some_and(is_script) {
        arguments.insert(1, "run".into());
    }
    arguments
}

fn main() -> ExitCode {
    // With a handler, a file past the size limit is a write error, and other files are still saved.
    #[cfg(unix)]
    drop(signal_hook::flag::register(signal_hook::consts::SIGXFSZ, std::sync::Arc::default()));
    let arguments = arguments();
    if let Some(command) = arguments.get(1)
        && let Some(feature) = features::lacking_for(command)
    {
        return ExitCode::from(features::missing(&command.to_string_lossy(), feature) as u8);
    }
    let outcome = match Cli::parse_from(arguments).command {
        Command::Read(args) => commands::read::run(&args),
        Command::Infix(args) => commands::infix::run(&args),
        Command::Check(args) => commands::check::run(&args),
        Command::Lint(args) => commands::lint::run(&args),
        Command::Fmt(args) => commands::fmt::run(&args),
        #[cfg(feature = "lsp")]
        Command::Lsp(args) => commands::lsp::run(&args),
        Command::Run(args) => Ok(commands::run::run(&args)),
        #[cfg(feature = "model")]
        Command::Export(args) => Ok(commands::export::run(&args)),
        #[cfg(feature = "model")]
        Command::Import(args) => Ok(commands::import::run(&args)),
        Command::Test(args) => commands::test::run(&args),
        Command::Eval(args) => commands::eval::run(&args),
        Command::Repl(args) => commands::repl::run(&args),
        #[cfg(feature = "ros")]
        Command::Roseus(args) => commands::roseus::run(&args),
        Command::Completions { shell } => completions(shell),
    };
    let status = match outcome {
        Ok(status) => status,
        Err(error) if error.kind() == ErrorKind::BrokenPipe => {
            commands::run::status_of_closed_output()
        }
        Err(error) => report::io_failure("cannot write the output", &error),
    };
    ExitCode::from(status as u8)
}
