//! `eusread run`, and what it shares with `eval` and `repl`.

use std::io::{self, IsTerminal};
use std::path::PathBuf;
use std::sync::atomic::{AtomicBool, Ordering};

use eus_reader::{Encoding, Severity};
use eus_runtime::{Error, Fault, Library, Runtime};

use super::record::RecordArgs;
use super::view::ViewArgs;
use crate::Status;
use crate::report::{self, Finding, Format, Place};
use crate::syntax_args::{display_name, is_stdin};

/// A loop that reads faulty data must not flood the terminal.
const MOST_WARNINGS: usize = 100;

static HAS_THREAD_FAILED: AtomicBool = AtomicBool::new(false);

/// A script that has lost a thread has not done its work, even if it has come to its end.
pub(super) fn status_of_threads() -> Status {
    if HAS_THREAD_FAILED.load(Ordering::Relaxed) { Status::FaultyInput } else { Status::Fine }
}

const FOREIGN_CALLS_HELP: &str = if cfg!(feature = "foreign") {
    "`load-foreign` loads a plain C library, but nothing loads one that is built against EusLisp"
} else {
    "this eusread was built without the feature `foreign`; build it with `--features foreign`"
};

/// Run a script
#[derive(clap::Args)]
#[command(
    after_help = "The script finds its arguments in lisp::*eustop-argument*, after \"eusread\" and FILE."
)]
pub(crate) struct Args {
    #[command(flatten)]
    runtime: RuntimeArgs,
    #[command(flatten)]
    recording: RecordArgs,
    #[command(flatten)]
    view: ViewArgs,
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
        runtime.extend(eus_ros::Ros::new());
        runtime.extend(eus_model::Importer::new());
        #[cfg(feature = "view")]
        drop(eus_view::take_pictures(&mut runtime));
        runtime.on_thread_error(|error| {
            HAS_THREAD_FAILED.store(true, Ordering::Relaxed);
            report::to_stderr(&format!(
                "{}\n  which ended its thread\n\n",
                render(&error, Severity::Error).trim_end()
            ));
        });
        let mut count = 0;
        runtime.on_warning(move |warning| {
            count += 1;
            if count <= MOST_WARNINGS {
                report::to_stderr(&render(&warning, Severity::Warning));
            } else if count == MOST_WARNINGS + 1 {
                report::to_stderr("note: further warnings are not shown\n");
            }
        });
        runtime
    }
}

pub(crate) fn run(args: &Args) -> Status {
    let (mut runtime, script) = (args.runtime.start(), &args.command[0]);
    let recorder = match args.recording.start(&mut runtime, script) {
        Ok(recorder) => recorder,
        Err(status) => return status,
    };
    let is_viewed = args.view.start(&mut runtime, false);
    let words = args.command.iter().map(|word| word.as_os_str().to_owned());
    let outcome = runtime.set(
        "lisp::*eustop-argument*",
        Vec::from_iter(["eusread".into()].into_iter().chain(words)),
    );
    let outcome = outcome.and_then(|()| {
        if is_stdin(script) {
            runtime.load_from(&display_name(script), io::stdin())
        } else {
            runtime.load(script)
        }
    });
    let status = args.recording.finish(recorder);
    if outcome.is_ok() && is_viewed() && io::stdin().is_terminal() && io::stderr().is_terminal() {
        report::to_stderr("the script has ended; Enter closes the viewer\n");
        _ = io::stdin().read_line(&mut String::new());
    }
    match outcome {
        Err(error) if !matches!(error.fault(), Fault::Exit(0)) => conclude(&error).max(status),
        _ => status.max(status_of_threads()),
    }
}

/// Reports why a script stopped. The runtime has flushed its files, so `exit` can end the process.
pub(super) fn conclude(error: &Error) -> Status {
    match error.fault() {
        Fault::Exit(status) => std::process::exit(*status),
        fault if fault.is_broken_pipe() => Status::Fine,
        fault => {
            report::to_stderr(&render(error, Severity::Error));
            if matches!(fault, Fault::Io { .. }) && error.place().is_none() {
                Status::Unusable
            } else {
                Status::FaultyInput
            }
        }
    }
}

fn render(error: &Error, severity: Severity) -> String {
    let (code, message) = (error.fault().code(), report::visible(error.message().as_bytes(), "\n"));
    let mut text = match error.place() {
        None => format!(
            "{}[{code}]: {message}\n",
            if severity == Severity::Error { "error" } else { "warning" }
        ),
        Some(place) => {
            let help = match error.fault() {
                Fault::Syntax(cause) | Fault::Data { error: cause, .. } => cause.help(),
                _ => None,
            };
            let finding = Finding {
                code,
                severity,
                message,
                help,
                place: Place::new(place.source(), place.span()),
                related: Vec::new(),
            };
            let mut text =
                Format::Human.render(&report::visible(place.file().as_bytes(), ""), &finding);
            text.pop();
            text
        }
    };
    if let Some(help) = error.help() {
        text += &report::visible(
            format!("  = help: {}\n", help.replace('\n', "\n          ")).as_bytes(),
            "\n",
        );
    }
    if matches!(error.fault(), Fault::Unsupported { topic: "foreign calls", .. }) {
        text += &format!("  = help: {FOREIGN_CALLS_HELP}\n");
    }
    if let Some((function, place)) = error.inside_library() {
        text += &report::visible(
            format!("  inside the library, in {function} at {place}\n").as_bytes(),
            "\n",
        );
    }
    for call in error.calls() {
        let site = call.place().map(|place| format!(", called at {place}")).unwrap_or_default();
        text += &report::visible(format!("  in {}{site}\n", call.function()).as_bytes(), "\n");
    }
    if error.omitted_calls() > 0 {
        text += &format!("  and {} more calls\n", error.omitted_calls());
    }
    text + if error.place().is_some() { "\n" } else { "" }
}
