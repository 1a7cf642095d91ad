//! `eusread lsp`.

use std::io;

use super::run::LibraryArgs;
use crate::{Status, server};

/// Serve an editor by the Language Server Protocol, on standard input and output
#[derive(clap::Args)]
pub(crate) struct Args {
    #[command(flatten)]
    library: LibraryArgs,
    /// Some clients pass this; there is no other transport
    #[arg(long, hide = true)]
    stdio: bool,
}

pub(crate) fn run(args: &Args) -> io::Result<Status> {
    server::serve(args.library.find())
}
