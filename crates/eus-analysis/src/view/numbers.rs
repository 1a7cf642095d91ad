//! The local variables that are numbers, by what they are given and by what is done with them.

use hashbrown::{HashMap, HashSet};

use super::View;
use crate::facts::Role;
use crate::syntax::{Kind, NodeId};

/// These take only numbers.
const TAKERS: &str = "< <= > >= 1+ 1- abs cos deg2rad max min mod rad2deg round sin sqrt tan zerop";
/// These give a number.
const GIVERS: &str = "abs deg2rad distance length norm rad2deg sqrt v.";

pub(crate) struct Numbers {
    bindings: HashSet<u32>,
    /// Each use of a variable, by its offset. A formula as it is written has only that in common
    /// with its translation.
    variables: HashMap<usize, NodeId>,
}

impl Numbers {
    pub(crate) fn variable_at(&self, offset: usize) -> Option<NodeId> {
        self.variables.get(&offset).copied()
    }

    pub(crate) fn contains(&self, view: &View<'_>, variable: NodeId) -> bool {
        let binding = view.facts.reference_at(variable).and_then(|reference| reference.binding);
        binding.is_some_and(|index| self.bindings.contains(&index))
    }
}

impl View<'_> {
    pub(crate) fn numbers(&self) -> Numbers {
        let mut numbers = Numbers { bindings: HashSet::new(), variables: HashMap::new() };
        for (index, binding) in self.facts.bindings.iter().enumerate() {
            let Some(value) = binding.value.map(|value| self.node(value)) else { continue };
            if binding.writes == 0 && (value.kind() == Kind::Number || value.is_call_of(GIVERS)) {
                numbers.bindings.insert(index as u32);
            }
        }
        for reference in self.facts.references.iter().filter(|used| used.role == Role::Read) {
            let variable = self.node(reference.node);
            numbers.variables.insert(variable.start(), variable.id);
            if variable.parent().is_some_and(|call| call.is_call_of(TAKERS)) {
                numbers.bindings.extend(reference.binding);
            }
        }
        numbers
    }
}
