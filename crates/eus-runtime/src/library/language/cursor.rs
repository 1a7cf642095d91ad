//! Stepping through any sequence, for functions that may stop long before its end.

use crate::engine::{Machine, Result, Value};

pub(super) struct Cursor {
    /// The place on the stack of the vector, or of the rest of the list.
    slot: usize,
    index: usize,
}

impl Cursor {
    pub(super) fn new(vm: &mut Machine, sequence: Value) -> Result<Cursor> {
        if !matches!(sequence, Value::Cons(_)) {
            // This fails on what is no sequence.
            vm.length(sequence)?;
        }
        vm.keep(sequence);
        Ok(Cursor { slot: vm.stack.len() - 1, index: 0 })
    }

    pub(super) fn next(&mut self, vm: &mut Machine) -> Result<Option<Value>> {
        let sequence = vm.kept(self.slot);
        let index = self.index;
        self.index += 1;
        match vm.heap.split(sequence) {
            Some(_) if index > vm.heap.longest_list() => {
                Err(vm.expected("a list that ends", sequence))
            }
            Some((element, rest)) => {
                // The tail of a dotted list is no element.
                let rest = if let Value::Cons(_) = rest { rest } else { Value::Nil };
                vm.keep_at(self.slot, rest);
                Ok(Some(element))
            }
            None if index < vm.length(sequence)? => Ok(Some(vm.element(sequence, index.into())?)),
            None => Ok(None),
        }
    }
}
