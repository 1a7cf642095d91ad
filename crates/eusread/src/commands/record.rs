//! `eusread run --record`.

use std::path::{Path, PathBuf};

use eus_model::{Format, Inputs, Recorder};
use eus_runtime::Runtime;
use signal_hook::consts::SIGINT;
use signal_hook::flag;

use super::export::{fail, say};
use crate::Status;
use crate::syntax_args::is_stdin;

#[derive(clap::Args)]
pub(super) struct RecordArgs {
    /// Write a page that plays each :draw-objects as a frame
    #[arg(long, value_name = "OUT.html", value_parser = page)]
    record: Option<PathBuf>,
    /// End the recording after this many frames
    #[arg(long, value_name = "N", default_value = "5000", requires = "record")]
    max_frames: std::num::NonZeroUsize,
}

fn page(text: &str) -> Result<PathBuf, &'static str> {
    Some(PathBuf::from(text))
        .filter(|path| matches!(Format::of(path), Ok(Format::Html)))
        .ok_or("it must end in .html")
}

impl RecordArgs {
    pub(super) fn start(
        &self,
        runtime: &mut Runtime,
        script: &Path,
    ) -> Result<Option<Recorder>, Status> {
        let Some(page) = self.record.clone() else { return Ok(None) };
        // This much is known before the script has moved a robot in vain.
        let inputs = Inputs::default();
        inputs.add(if is_stdin(script) { Path::new("/dev/stdin") } else { script });
        inputs.check_output(&page).map_err(|error| fail(&error))?;
        // Ctrl-C then ends an endless script with its page; a second one ends the process.
        _ = flag::register_conditional_default(SIGINT, runtime.interrupt_flag());
        _ = flag::register(SIGINT, runtime.interrupt_flag());
        let on_full = move |recorder: &Recorder| {
            say(
                "warning",
                &format!(
                    "the recording ends at {} frames; --max-frames allows more",
                    recorder.frames()
                ),
            );
            // The script may never end.
            _ = recorder.save(&page).map_err(|error| fail(&error));
        };
        Recorder::attach(runtime, self.max_frames.get(), on_full)
            .map(Some)
            .map_err(|error| fail(&error))
    }

    /// Writes what was drawn, even if the script has failed since.
    pub(super) fn finish(&self, recorder: Option<Recorder>) -> Status {
        let Some((recorder, page)) = recorder.zip(self.record.as_ref()) else {
            return Status::Fine;
        };
        if recorder.frames() == 0 {
            say("error", "the script drew nothing, so no page was written");
            if cfg!(feature = "view") {
                say("help", "if it draws only when `x::*display*` is set, add `--view --no-open`");
            }
            return Status::FaultyInput;
        }
        recorder.save(page).map_or_else(|error| fail(&error), |()| Status::Fine)
    }
}
