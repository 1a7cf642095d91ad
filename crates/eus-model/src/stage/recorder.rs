//! Recording what a script draws.

use std::path::Path;
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use eus_runtime::Runtime;

use super::{Event, Stage};
use crate::scene::Scene;
use crate::write::save_recording;
use crate::{Inputs, Result};

/// Makes a frame of each `:draw-objects`, for a page that plays them.
///
/// ```no_run
/// use eus_model::Recorder;
/// use eus_model::eus_runtime::{Library, Runtime};
///
/// let mut lisp = Runtime::new();
/// lisp.use_library(Library::find());
/// let recorder = Recorder::attach(&mut lisp, 1000, |_| eprintln!("the recording is full"))?;
/// lisp.load("walk.l")?;
/// recorder.save("walk.html")?;
/// # Ok::<(), eus_model::Error>(())
/// ```
#[derive(Clone, Debug, Default)]
pub struct Recorder {
    scenes: Arc<Mutex<Vec<Scene>>>,
    inputs: Inputs,
}

impl Recorder {
    /// Starts to record. If the script draws more than `most_frames`, the recording ends, `on_full`
    /// is called, and the script goes on.
    pub fn attach(
        lisp: &mut Runtime,
        most_frames: usize,
        mut on_full: impl FnMut(&Recorder) + 'static,
    ) -> Result<Recorder> {
        let recorder = Recorder { scenes: Arc::default(), inputs: Inputs::watch(lisp)? };
        let own = recorder.clone();
        Stage::of(lisp)?.watch(move |event| {
            match event {
                Event::Frame(_) if own.frames() >= most_frames => {
                    on_full(&own);
                    return false;
                }
                Event::Frame(scene) => own.scenes().push(scene.clone()),
                Event::Flushed(scene) => {
                    let mut scenes = own.scenes();
                    scenes.pop();
                    scenes.push(scene.clone());
                }
                Event::Opened => {}
            }
            true
        });
        Ok(recorder)
    }

    fn scenes(&self) -> MutexGuard<'_, Vec<Scene>> {
        self.scenes.lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// How many frames there are so far.
    pub fn frames(&self) -> usize {
        self.scenes().len()
    }

    /// The files that scripts have read since the recording started.
    pub fn inputs(&self) -> &Inputs {
        &self.inputs
    }

    /// Writes the page, unless it is one of the [inputs](Self::inputs).
    /// A failure leaves what was there.
    pub fn save(&self, page: impl AsRef<Path>) -> Result<()> {
        self.inputs.check_output(&page)?;
        save_recording(&self.scenes(), page.as_ref())
    }
}
