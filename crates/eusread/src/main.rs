//! The `eusread` command.

mod commands;
mod folders;
mod projects;
mod report;
mod saving;
mod syntax_args;

use std::io::{self, ErrorKind, Write};
use std::process::ExitCode;

use clap::{CommandFactory, Parser, Subcommand};

/// Reads, checks and runs EusLisp files.
#[derive(Parser)]
#[command(version, after_help = "Exit status: 0 fine, 1 faulty input, 2 usage or I/O.")]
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
    Run(commands::run::Args),
    Eval(commands::eval::Args),
    Repl(commands::repl::Args),
    Export(commands::export::Args),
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
    io::stdout().write_all(&script).map(|()| Status::Fine)
}

fn main() -> ExitCode {
    let outcome = match Cli::parse().command {
        Command::Read(args) => commands::read::run(&args),
        Command::Infix(args) => commands::infix::run(&args),
        Command::Check(args) => commands::check::run(&args),
        Command::Lint(args) => commands::lint::run(&args),
        Command::Fmt(args) => commands::fmt::run(&args),
        Command::Run(args) => Ok(commands::run::run(&args)),
        Command::Export(args) => Ok(commands::export::run(&args)),
        Command::Eval(args) => commands::eval::run(&args),
        Command::Repl(args) => commands::repl::run(&args),
        Command::Completions { shell } => completions(shell),
    };
    let status = match outcome {
        Ok(status) => status,
        Err(error) if error.kind() == ErrorKind::BrokenPipe => Status::Fine,
        Err(error) => report::io_failure("cannot write the output", &error),
    };
    ExitCode::from(status as u8)
}
