//! Finding the shared parts of a value.

use hashbrown::HashMap;
use hashbrown::hash_map::Entry;

use super::Objects;
use crate::engine::data::Value;
use crate::engine::machine::Machine;

#[derive(Default)]
pub(crate) struct Labels {
    /// The number of each shared part, and whether it has been written.
    numbers: HashMap<Value, (usize, bool)>,
    pub(crate) has_cycle: bool,
}

impl Labels {
    /// As in EusLisp, parts are numbered in the order in which they are met for the second time.
    pub(crate) fn of(vm: &Machine, root: Value, objects: Objects) -> Labels {
        let mut labels = Labels::default();
        // For each part that was met, whether the walk is still inside it.
        let mut is_open = HashMap::new();
        let mut path: Vec<(Value, usize)> = Vec::new();
        let mut next = Some(root);
        loop {
            if let Some(value) = next
                && has_identity(vm, value)
            {
                match is_open.entry(value) {
                    Entry::Vacant(entry) => {
                        entry.insert(true);
                        path.push((value, 0));
                    }
                    Entry::Occupied(entry) => {
                        labels.has_cycle |= *entry.get();
                        let number = labels.numbers.len() + 1;
                        labels.numbers.entry(value).or_insert((number, false));
                    }
                }
            }
            let Some((parent, index)) = path.last_mut() else { return labels };
            next = printed_part(vm, *parent, *index, objects);
            *index += 1;
            if next.is_none() {
                is_open.insert(*parent, false);
                path.pop();
            }
        }
    }

    pub(crate) fn contains(&self, value: Value) -> bool {
        !self.numbers.is_empty() && self.numbers.contains_key(&value)
    }

    /// The number of a shared part, and whether it has been visited before.
    pub(crate) fn visit(&mut self, value: Value) -> Option<(usize, bool)> {
        let (number, is_written) = self.numbers.get_mut(&value)?;
        Some((*number, std::mem::replace(is_written, true)))
    }
}

fn has_identity(vm: &Machine, value: Value) -> bool {
    match value {
        Value::Symbol(symbol) => vm.heap[symbol].package.is_none(),
        Value::Cons(_) | Value::Instance(_) => true,
        _ => value.is_vector(),
    }
}

fn printed_part(vm: &Machine, parent: Value, index: usize, objects: Objects) -> Option<Value> {
    match (parent, vm.array(parent)) {
        (_, Some((entity, _))) if objects != Objects::Positional => vm.heap.child(entity, index),
        (Value::Instance(_), _) if objects == Objects::Opaque => None,
        _ => vm.heap.child(parent, index),
    }
}
