//! `eusread run`, and what it shares with `eval` and `repl`.

use std::ffi::OsString;
use std::io;
use std::path::PathBuf;
use std::sync::atomic::{AtomicBool, Ordering};

use eus_reader::{Encoding, Severity};
use eus_runtime::{Fault, Library, Runtime};

use super::profile::ProfileArgs;
use super::record::RecordArgs;
use super::view::ViewArgs;
use crate::Status;
use crate::report::{self, conclude};
use crate::syntax_args::{display_name, is_stdin};

/// A loop that reads faulty data must not flood the terminal.
const MOST_WARNINGS: usize = 100;

static HAS_THREAD_FAILED: AtomicBool = AtomicBool::new(false);
static IS_NODE: AtomicBool = AtomicBool::new(false);

/// A filter whose reader has had enough is done. A node's work is not its output.
pub(crate) fn status_of_closed_output() -> Status {
    if !IS_NODE.load(Ordering::Relaxed) {
        return Status::Fine;
    }
    report::to_stderr("error: the node ends, since its output has been closed\n");
    Status::FaultyInput
}

/// A script that has lost a thread has not done its work, even if it has come to its end.
pub(super) fn status_of_threads() -> Status {
    if HAS_THREAD_FAILED.load(Ordering::Relaxed) { Status::FaultyInput } else { Status::Fine }
}

/// Run a script
#[derive(clap::Args)]
#[command(after_help = "\
The script finds its arguments in lisp::*eustop-argument*, after \"eusread\" and FILE.")]
pub(crate) struct Args {
    #[command(flatten)]
    runtime: RuntimeArgs,
    #[command(flatten)]
    recording: RecordArgs,
    #[command(flatten)]
    view: ViewArgs,
    #[command(flatten)]
    profile: ProfileArgs,
    /// The script, where - is standard input, and its arguments
    #[arg(value_names = ["FILE", "ARG"], required = true, num_args = 1.., trailing_var_arg = true)]
    command: Vec<PathBuf>,
}

#[derive(clap::Args)]
pub(super) struct RuntimeArgs {
    /// Of scripts and the files they read: auto, bytes (no transcoding), or a label such as euc-jp
    #[arg(long, value_name = "LABEL", default_value = "auto")]
    encoding: Encoding,
    /// Make what only eusread can do an error, for scripts that must also run on EusLisp
    #[arg(long)]
    portable: bool,
    #[command(flatten)]
    pub(super) library: LibraryArgs,
}

#[derive(clap::Args)]
pub(super) struct LibraryArgs {
    /// EusLisp's folder, with irteus in it [default: $EUSDIR, or where Debian or ROS installs it]
    #[arg(long, value_name = "DIR")]
    library: Option<PathBuf>,
}

impl LibraryArgs {
    pub(super) fn find(&self) -> Library {
        self.library.as_ref().map_or_else(Library::find, Library::at)
    }
}

impl RuntimeArgs {
    pub(super) fn start(&self) -> Runtime {
        let mut runtime = Runtime::new();
        runtime.set_encoding(self.encoding);
        runtime.set_portable(self.portable);
        runtime.set_input(io::stdin());
        runtime.use_library(self.library.find());
        runtime.receive_signals();
        #[cfg(feature = "foreign")]
        runtime.extend(eus_foreign::Foreign::new());
        #[cfg(feature = "ros")]
        runtime.extend(eus_ros::Ros::new().on_start(|| IS_NODE.store(true, Ordering::Relaxed)));
        #[cfg(feature = "model")]
        runtime.extend(eus_model::Importer::new());
        #[cfg(not(feature = "model"))]
        runtime.extend(crate::features::NoImporter);
        #[cfg(feature = "view")]
        drop(eus_view::take_pictures(&mut runtime));
        runtime.on_thread_error(|error| {
            HAS_THREAD_FAILED.store(true, Ordering::Relaxed);
            let text = report::script::render(&error, Severity::Error);
            report::to_stderr(&format!("{}\n  which ended its thread\n\n", text.trim_end()));
        });
        runtime.on_warning(warning_reporter());
        runtime
    }
}

pub(super) fn warning_reporter() -> impl FnMut(eus_runtime::Error) {
    let mut count = 0;
    move |warning| {
        count += 1;
        if count <= MOST_WARNINGS {
            report::to_stderr(&report::script::render(&warning, Severity::Warning));
        } else if count == MOST_WARNINGS + 1 {
            report::to_stderr("note: further warnings are not shown\n");
        }
    }
}

pub(crate) fn run(args: &Args) -> Status {
    let mut runtime = args.runtime.start();
    let script = &args.command[0];
    let finish_recording = match args.recording.start(&mut runtime, script) {
        Ok(finish) => finish,
        Err(status) => return status,
    };
    let profile = match args.profile.start(&mut runtime, &args.command) {
        Ok(profile) => profile,
        Err(status) => return status,
    };
    let view = args.view.start(&mut runtime, false);
    if args.recording.is_on() {
        view.expect_no_visit();
    }
    let outcome = run_script(&mut runtime, &args.command);
    let failure = outcome.as_ref().err().filter(|error| !matches!(error.fault(), Fault::Exit(0)));
    let status = profile.finish().max(finish_recording(failure.is_some()));

    let status = match failure {
        Some(error) => conclude(error).max(status),
        None => status.max(status_of_threads()),
    };
    view.linger(outcome.as_ref().err());
    status
}

/// `command` is the script and its arguments.
fn run_script(runtime: &mut Runtime, command: &[PathBuf]) -> eus_runtime::Result<()> {
    let mut words = vec![OsString::from("eusread")];
    words.extend(command.iter().map(OsString::from));
    runtime.set("lisp::*eustop-argument*", words)?;
    let script = &command[0];
    if is_stdin(script) {
        runtime.load_from(&display_name(script), io::stdin())
    } else {
        runtime.load(script)
    }
}
