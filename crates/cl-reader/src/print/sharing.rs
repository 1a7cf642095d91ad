//! Which parts of a value occur more than once.

use std::collections::HashMap;

use crate::data::Data;
use crate::{Label, Value};

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Identity {
    Label(Label),
    Uninterned(u32),
}

#[derive(Clone, Copy)]
enum Uses {
    Once,
    Many,
    Numbered(u64),
}

/// How a writer should treat a value that it has reached.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Occurrence {
    /// It needs no label.
    Only,
    /// It occurs again, so it gets this label.
    First(u64),
    /// It has been written under this label.
    Again(u64),
}

/// Numbers the shared parts of a value from 1, for a walk that must end on cycles.
///
/// ```
/// use cl_reader::{Occurrence, Sharing};
///
/// let form = cl_reader::from_str("(#7=(a) #8=(b) #7#)")?;
/// let mut sharing = Sharing::of(form.value());
/// let seen: Vec<_> = form.iter().map(|item| sharing.visit(item)).collect();
/// assert_eq!(seen, [Occurrence::First(1), Occurrence::Only, Occurrence::Again(1)]);
/// # Ok::<(), cl_reader::Error>(())
/// ```
pub struct Sharing {
    uses: HashMap<Identity, Uses>,
    numbered: u64,
    with_symbols: bool,
}

impl Sharing {
    /// Finds the labelled parts of `root` that are reached more than once.
    pub fn of(root: Value<'_>) -> Self {
        Sharing::new(root, false)
    }

    /// `with_symbols` also counts an uninterned symbol that is used twice with no label.
    pub(super) fn new(root: Value<'_>, with_symbols: bool) -> Self {
        let arena = root.arena;
        let mut sharing = Sharing { uses: HashMap::new(), numbered: 0, with_symbols };
        if arena.labels.is_empty() && !(with_symbols && arena.has_uninterned) {
            return sharing;
        }
        let mut pending = vec![root.datum];
        while let Some(datum) = pending.pop() {
            let value = arena.value(datum);
            if let Some(identity) = sharing.identity(value) {
                let uses = sharing
                    .uses
                    .entry(identity)
                    .and_modify(|uses| *uses = Uses::Many)
                    .or_insert(Uses::Once);
                if matches!(uses, Uses::Many) {
                    continue;
                }
            }
            if let Some(children) = value.data().children() {
                pending.extend(&arena.nodes[children.range()]);
            }
        }
        sharing
    }

    /// Call this once for each value reached, tails of lists included, in the order of writing.
    #[inline]
    pub fn visit(&mut self, value: Value<'_>) -> Occurrence {
        if self.uses.is_empty() {
            return Occurrence::Only;
        }
        match self.identity(value).and_then(|identity| self.uses.get_mut(&identity)) {
            None | Some(Uses::Once) => Occurrence::Only,
            Some(&mut Uses::Numbered(number)) => Occurrence::Again(number),
            Some(uses @ Uses::Many) => {
                self.numbered += 1;
                *uses = Uses::Numbered(self.numbered);
                Occurrence::First(self.numbered)
            }
        }
    }

    /// Whether [`visit`](Self::visit) would give the value a label.
    pub fn is_shared(&self, value: Value<'_>) -> bool {
        let Some(identity) = self.identity(value) else { return false };
        matches!(self.uses.get(&identity), Some(Uses::Many | Uses::Numbered(_)))
    }

    fn identity(&self, value: Value<'_>) -> Option<Identity> {
        if self.with_symbols
            && let Some(symbol) = value.as_symbol()
            && let Some(id) = symbol.uninterned_id()
        {
            return Some(Identity::Uninterned(id));
        }
        let label = value.label()?;
        let data = value.data();
        if data.is_small_atom() || matches!(data, Data::Pending) {
            return None;
        }
        Some(Identity::Label(label))
    }
}
