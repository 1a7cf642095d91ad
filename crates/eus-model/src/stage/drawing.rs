//! All windows, and what they share.

use std::collections::HashMap;

use super::context::Context;
use super::shapes::Shapes;
use crate::scene::Thing;

#[derive(Default)]
pub(super) struct Drawing {
    contexts: Vec<Context>,
    current: usize,
    pub(super) display_lists: HashMap<usize, Vec<Thing>>,
    pub(super) lists_made: usize,
    pub(super) shapes: Shapes,
}

impl Drawing {
    /// Adds a window, makes it the current one, and gives its index.
    pub(super) fn add_window(&mut self, is_viewer: bool) -> usize {
        self.current = self.contexts.len();
        self.contexts.push(Context::default());
        self.context().is_viewer = is_viewer;
        self.current
    }

    pub(super) fn choose_window(&mut self, index: usize) {
        if index < self.contexts.len() {
            self.current = index;
        }
    }

    /// That of the current window.
    pub(super) fn context(&mut self) -> &mut Context {
        self.ensure_window();
        &mut self.contexts[self.current]
    }

    pub(super) fn flush_primitives(&mut self) {
        self.ensure_window();
        self.contexts[self.current].flush_primitives(&mut self.shapes);
    }

    pub(super) fn place(&mut self, thing: Thing) {
        self.ensure_window();
        self.contexts[self.current].place(thing, &mut self.shapes);
    }

    /// Commands that come before any window go to one that nothing shows.
    fn ensure_window(&mut self) {
        if self.contexts.is_empty() {
            self.contexts.push(Context::default());
        }
    }
}
