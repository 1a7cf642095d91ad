//! All windows, and what they share.

use std::collections::HashSet;
use std::mem;

use super::context::Context;
use super::lists::{Listed, Lists};
use super::shapes::Shapes;

pub(super) struct Drawing {
    /// Commands that come before any window go to the first, which nothing shows.
    contexts: Vec<Context>,
    current: usize,
    pub(super) lists: Lists,
    pub(super) shapes: Shapes,
    warned: HashSet<String>,
}

impl Default for Drawing {
    fn default() -> Self {
        Drawing {
            contexts: vec![Context::default()],
            current: 0,
            lists: Lists::default(),
            shapes: Shapes::default(),
            warned: HashSet::new(),
        }
    }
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
        &mut self.contexts[self.current]
    }

    /// Executes a command, or adds it to the open display list, or both.
    pub(super) fn submit(&mut self, command: Listed) {
        if self.lists.open.as_ref().is_none_or(|list| list.also_executes) {
            self.lists.execute(&command, &mut self.contexts[self.current]);
        }
        if let Some(list) = &mut self.lists.open {
            list.commands.push(command);
        }
    }

    /// Brings the current window's scene up to date.
    pub(super) fn finish(&mut self) {
        self.contexts[self.current].canvas.finish(&mut self.shapes);
    }

    pub(super) fn take_new_warnings(&mut self) -> Vec<String> {
        let mut warnings = mem::take(&mut self.context().warnings);
        warnings.retain(|warning| self.warned.insert(warning.clone()));
        warnings
    }
}
