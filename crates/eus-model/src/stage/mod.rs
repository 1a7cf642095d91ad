//! The robot library's viewer, on a stand-in for OpenGL that makes [`Scene`]s.

mod arrays;
mod assembly;
mod bodies;
mod commands;
mod context;
mod drawing;
mod gl;
mod lighting;
mod lists;
mod matrices;
mod opengl;
mod queries;
mod recorder;
mod shapes;
mod state;
mod steps;

use std::cell::{Cell, RefCell, RefMut};
use std::rc::Rc;

use drawing::Drawing;
use eus_runtime::Runtime;
use eus_runtime::extension::{self, Extension, Lisp, Need, Raised};
pub use recorder::Recorder;

use crate::scene::Scene;

const OWN_VARIABLE: &str = "lisp::*stage*";

/// What has happened in a viewer.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub enum Event<'a> {
    /// The script has made one.
    Opened,
    /// `:draw-objects` has drawn this.
    Frame(&'a Scene),
    /// This is now to be seen: the last frame, and what was drawn on it since.
    Flushed(&'a Scene),
}

/// The rendering back end.
///
/// It makes `irtviewer`, `:draw-on` and cameras draw scenes. It costs nothing until a script draws.
///
/// ```no_run
/// use eus_model::eus_runtime::{Library, Runtime};
/// use eus_model::{Event, Stage};
///
/// let mut lisp = Runtime::new();
/// lisp.use_library(Library::find());
/// Stage::of(&mut lisp)?.watch(|event| {
///     if let Event::Flushed(scene) = event {
///         println!("{} things", scene.things.len());
///     }
///     true
/// });
/// lisp.eval::<()>("(objects (list (make-cube 100 100 100)))")?;
/// # Ok::<(), eus_model::Error>(())
/// ```
#[derive(Clone, Default)]
pub struct Stage {
    shared: Rc<Shared>,
}

type Watcher = Box<dyn FnMut(Event<'_>) -> bool>;

#[derive(Default)]
struct Shared {
    is_installed: Cell<bool>,
    watchers: RefCell<Vec<Watcher>>,
    drawing: RefCell<Drawing>,
}

impl Stage {
    /// That of this runtime, which gets one if it has none.
    pub fn of(runtime: &mut Runtime) -> crate::Result<Stage> {
        let known = runtime.with_lisp(|lisp| {
            // Reading an unbound variable would load all the Lisp that might define it.
            let variable = lisp.symbol(OWN_VARIABLE)?;
            if !lisp.call_named("lisp::has-value", &[variable])?.is_true() {
                return Ok(None);
            }
            let value = lisp.global(OWN_VARIABLE)?;
            Ok(lisp.wrapped::<Stage>(value))
        })?;
        if let Some(stage) = known {
            return Ok(Stage::clone(&stage));
        }
        let stage = Stage::default();
        runtime.with_lisp(|lisp| {
            let arguments = [lisp.symbol(OWN_VARIABLE)?, lisp.wrap(stage.clone())];
            lisp.call_named("lisp:set", &arguments).map(drop)
        })?;
        runtime.extend(stage.clone());
        Ok(stage)
    }

    /// Tells `watcher` what the viewers show, until it returns `false`. Cameras are not among them.
    pub fn watch(&self, watcher: impl FnMut(Event<'_>) -> bool + 'static) {
        self.shared.watchers.borrow_mut().push(Box::new(watcher));
    }

    /// What the window that the script draws in now holds.
    pub fn scene(&self) -> Scene {
        let mut drawing = self.drawing();
        drawing.finish();
        drawing.context().canvas.scene.clone()
    }

    fn is_watched(&self) -> bool {
        !self.shared.watchers.borrow().is_empty()
    }

    fn drawing(&self) -> RefMut<'_, Drawing> {
        self.shared.drawing.borrow_mut()
    }

    /// Reports what the last command could not do, unless that has been said before.
    fn warn(&self, lisp: &mut Lisp<'_>) {
        for warning in self.drawing().take_new_warnings() {
            lisp.warn(Raised::new("not-drawn", warning));
        }
    }

    fn tell(&self, event: Event<'_>) {
        self.shared.watchers.borrow_mut().retain_mut(|watcher| watcher(event));
    }
}

impl Extension for Stage {
    fn provide(&self, lisp: &mut Lisp<'_>, need: &Need<'_>) -> extension::Result<bool> {
        let is_ours = match need {
            Need::Function(name) if name.package() == "GL" => opengl::has(name.name()),
            Need::Function(name) => name.package() == "LISP" && name.name() == "OPEN-VIEWER",
            Need::Variable(name) => name.package() == "X" && name.name().starts_with("FONT-"),
            _ => false,
        };
        if !is_ours || self.shared.is_installed.get() {
            return Ok(false);
        }
        // Naming the class loads the robot library.
        lisp.global("gl::glviewsurface")?;
        self.shared.is_installed.set(true);
        lisp.load_own(crate::load::DESCRIBE)?;
        opengl::define(lisp, self)?;
        bodies::define(lisp, self)?;
        lisp.load_own(include_str!("viewer.l"))?;
        Ok(true)
    }
}

impl std::fmt::Debug for Stage {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_struct("Stage").finish_non_exhaustive()
    }
}
