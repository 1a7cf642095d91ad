//! All windows, and what they share.

use std::collections::HashMap;

use super::context::Context;
use super::shapes::Shapes;
use crate::scene::Thing;

#[derive(Default)]
pub(super) struct Drawing {
    pub(super) contexts: Vec<Context>,
    pub(super) current: usize,
    pub(super) lists: HashMap<usize, Vec<Thing>>,
    pub(super) lists_made: usize,
    pub(super) shapes: Shapes,
}

impl Drawing {
    /// Commands that come before any window go to one that nothing shows.
    pub(super) fn now(&mut self) -> (&mut Context, &mut Shapes) {
        if self.contexts.is_empty() {
            self.contexts.push(Context::default());
        }
        (&mut self.contexts[self.current], &mut self.shapes)
    }
}
