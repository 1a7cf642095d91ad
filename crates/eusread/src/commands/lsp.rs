//! `eusread lsp`.

use std::io;
use std::path::PathBuf;

use eus_runtime::Library;

use crate::{Status, server};

/// Serve an editor by the Language Server Protocol, on standard input and output
#[derive(clap::Args)]
pub(crate) struct Args {
    /// EusLisp's folder, with irteus in it [default: $EUSDIR, or where Debian or ROS installs it]
    #[arg(long, value_name = "DIR")]
    library: Option<PathBuf>,
    /// Some clients pass this; there is no other transport
    #[arg(long, hide = true)]
    stdio: bool,
}

pub(crate) fn run(args: &Args) -> io::Result<Status> {
    server::serve(args.library.as_ref().map_or_else(Library::find, Library::at))
}
