//! `eusread run --record`.

#[cfg(feature = "model")]
mod rescue;

use std::path::{Path, PathBuf};

use eus_runtime::Runtime;

use crate::Status;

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
    let path = PathBuf::from(text);
    let is_page = path.extension().is_some_and(|kind| kind.eq_ignore_ascii_case("html"));
    if is_page { Ok(path) } else { Err("it must end in .html") }
}

/// Writes what was drawn, even if the script has failed since.
/// It is told whether the script has failed.
pub(super) type Finish = Box<dyn FnOnce(bool) -> Status>;

impl RecordArgs {
    pub(super) fn is_on(&self) -> bool {
        self.record.is_some()
    }

    pub(super) fn start(&self, runtime: &mut Runtime, script: &Path) -> Result<Finish, Status> {
        match &self.record {
            Some(page) => record(runtime, script, page.clone(), self.max_frames.get()),
            None => Ok(Box::new(|_| Status::Fine)),
        }
    }
}

#[cfg(not(feature = "model"))]
fn record(_: &mut Runtime, _: &Path, _: PathBuf, _: usize) -> Result<Finish, Status> {
    Err(crate::features::missing("--record", "model"))
}

#[cfg(feature = "model")]
fn record(
    runtime: &mut Runtime,
    script: &Path,
    page: PathBuf,
    most_frames: usize,
) -> Result<Finish, Status> {
    use eus_model::{Inputs, Recorder};

    use super::export::fail;
    use crate::report::say;
    use crate::syntax_args::is_stdin;

    // This much is known before the script has moved a robot in vain.
    let inputs = Inputs::default();
    inputs.add(if is_stdin(script) { Path::new("/dev/stdin") } else { script });
    inputs.check_output(&page).map_err(|error| fail(&error))?;

    let save = move |recorder: &Recorder| match recorder.save(&page) {
        Ok(()) => Status::Fine,
        Err(error) => fail(&error),
    };
    let save_early = save.clone();
    let on_full = move |recorder: &Recorder| {
        let frames = recorder.frames();
        say("warning", &format!("the recording ends at {frames} frames; --max-frames allows more"));
        // The script may never end.
        save_early(recorder);
    };
    let recorder = Recorder::attach(runtime, most_frames, on_full).map_err(|error| fail(&error))?;

    let rescued = recorder.clone();
    let save_at_signal = save.clone();
    let rescue = rescue::Rescue::start(runtime, move || {
        if rescued.frames() > 0 {
            save_at_signal(&rescued);
        }
    });

    Ok(Box::new(move |has_failed| {
        let _dismissal = rescue.dismiss();
        if recorder.frames() > 0 {
            return save(&recorder);
        }
        // The script's own error is the cause, and comes next.
        if has_failed {
            return Status::Fine;
        }
        say("error", "the script drew nothing, so no page was written");
        if cfg!(feature = "view") {
            say("help", "if it draws only when `x::*display*` is set, add `--view --no-open`");
        }
        Status::FaultyInput
    }))
}
