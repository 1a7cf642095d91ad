//! The state of a read that is under way.

use eus_reader::{Datum, Label};
use hashbrown::HashMap;

use crate::engine::Value;

/// What the reads of one form share, however often they pass through macro functions in Lisp.
#[derive(Default)]
pub(crate) struct Session {
    pub(crate) labels: HashMap<Label, Value>,
    pub(crate) uninterned: HashMap<u32, Value>,
    /// Values that the reader holds by their index.
    pub(crate) lent: Vec<Value>,
    /// Stand-ins for each `#n#` that Lisp saw before its `#n=` was complete.
    pub(crate) placeholders: Vec<(Value, Datum)>,
    pub(crate) warnings: Vec<eus_reader::Error>,
}

impl Session {
    pub(crate) fn values(&self) -> impl Iterator<Item = Value> {
        let held = self.labels.values().chain(self.uninterned.values()).chain(&self.lent);
        held.copied().chain(self.placeholders.iter().map(|&(placeholder, _)| placeholder))
    }
}
