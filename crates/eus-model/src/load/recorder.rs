//! Recording what a script draws.

use std::cell::RefCell;
use std::collections::HashMap;
use std::path::Path;
use std::rc::Rc;

use eus_runtime::Runtime;

use super::shapes::{Image, Meshes, Pose, Shape, rigid, texture};
use crate::write::{Recording, save_recording};
use crate::{Error, Mesh, Result};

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
pub struct Recorder(Rc<RefCell<Recording>>);

/// The shape to a hundredth of a millimetre, so that copies in other places count as the same.
fn fingerprint(meshes: &[Mesh]) -> Vec<i32> {
    let numbers = |mesh: &Mesh| {
        let corners = mesh.triangles.iter().flatten().map(|&index| &mesh.vertices[index as usize]);
        let numbers = corners.flat_map(|corner| corner.position.into_iter().chain(corner.uv)).chain(mesh.color);
        numbers.map(|number| (number * 1e5).round() as i32).chain(mesh.texture.map(|it| it as i32)).collect::<Vec<_>>()
    };
    meshes.iter().flat_map(numbers).collect()
}

impl Recorder {
    /// Starts to record. If the script draws more than `most_frames`, the recording ends, `on_full`
    /// is called, and the script goes on.
    pub fn attach(
        lisp: &mut Runtime,
        most_frames: usize,
        mut on_full: impl FnMut(&Recorder) + 'static,
    ) -> Result<Recorder> {
        super::prepare(lisp)?;
        let recorder = Recorder::default();
        let (for_shapes, for_frames, mut known) = (recorder.clone(), recorder.clone(), HashMap::new());
        lisp.register("eus-model::add-shape", move |(shape, pose): (Shape, Pose)| {
            let (meshes, shapes) = (Meshes::of(&[shape], rigid(&pose)?)?, &mut for_shapes.0.borrow_mut().shapes);
            Ok::<_, Error>(*known.entry(fingerprint(&meshes)).or_insert_with(|| {
                shapes.push(meshes);
                shapes.len() - 1
            }))
        })?;
        lisp.register("eus-model::add-frame", move |(placed, images): (Vec<(usize, Pose)>, Vec<Image>)| {
            let textures = images.iter().map(texture).collect::<Result<Vec<_>>>()?;
            for_frames.0.borrow_mut().textures.extend(textures);
            if for_frames.frames() >= most_frames {
                on_full(&for_frames);
                return Ok(false);
            }
            let frame = placed.iter().map(|(shape, pose)| Ok((*shape, rigid(pose)?.cast()))).collect::<Result<_>>()?;
            for_frames.0.borrow_mut().frames.push(frame);
            Ok::<_, Error>(true)
        })?;
        lisp.eval::<()>("(setq lisp::*draw-hook* 'eus-model::record)")?;
        Ok(recorder)
    }

    /// How many frames there are so far.
    pub fn frames(&self) -> usize {
        self.0.borrow().frames.len()
    }

    /// Writes the page. A failure leaves what was there.
    pub fn save(&self, page: impl AsRef<Path>) -> Result<()> {
        save_recording(&self.0.borrow(), page.as_ref())
    }
}
