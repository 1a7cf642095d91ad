//! The names that are bound at a point of the code.

use crate::engine::machine::Heap;
use std::cell::Cell;
use std::rc::Rc;

use crate::engine::data::{ClassId, SymbolId};
use crate::engine::{Machine, Value};

/// The bindings in force, innermost first. Cloning is cheap.
#[derive(Clone, Default)]
pub(crate) struct Scope(pub(crate) Option<Rc<Binding>>);

pub(crate) struct Binding {
    pub(crate) meaning: Meaning,
    /// The index of the frame that holds `slot`.
    pub(crate) level: usize,
    pub(crate) slot: usize,
    pub(crate) is_used: Cell<bool>,
    outer: Scope,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Meaning {
    Variable(SymbolId),
    /// Declared special, which hides an outer lexical variable.
    Special(SymbolId),
    Function(SymbolId),
    Block(SymbolId),
    /// A tag, and the number of the form after it.
    Tag(Value, usize),
    /// The slots of a method's receiver, which is in `slot`.
    Receiver(ClassId),
}

impl Scope {
    pub(crate) fn iter(&self) -> impl Iterator<Item = &Rc<Binding>> {
        std::iter::successors(self.0.as_ref(), |binding| binding.outer.0.as_ref())
    }

    pub(crate) fn find(&self, meaning: Meaning) -> Option<Rc<Binding>> {
        self.iter().find(|binding| binding.meaning == meaning).cloned()
    }

    #[cold]
    pub(crate) fn variables(&self, heap: &Heap) -> Vec<SymbolId> {
        let names = |binding: &Rc<Binding>| match binding.meaning {
            Meaning::Variable(name) => vec![name],
            Meaning::Receiver(class) => heap[class].slots.clone(),
            _ => Vec::new(),
        };
        self.iter().flat_map(names).collect()
    }

    /// The variables that are in reach, outermost first, with their values in `frame`.
    pub(crate) fn values(&self, vm: &Machine, frame: usize) -> Vec<(SymbolId, Value)> {
        let mut found: Vec<(SymbolId, Value)> = Vec::new();
        for binding in self.iter() {
            if let Meaning::Variable(name) = binding.meaning
                && vm.heap[name].package.is_some()
                && found.iter().all(|(inner, _)| *inner != name)
            {
                let value = vm.kept(frame + binding.slot);
                found.insert(0, (name, if let Value::Shared(cell) = value { vm.heap.car(cell) } else { value }));
            }
        }
        found
    }

    pub(crate) fn is_empty(&self) -> bool {
        self.0.is_none()
    }

    pub(crate) fn add(&mut self, meaning: Meaning, level: usize, slot: usize) -> Rc<Binding> {
        let binding = Rc::new(Binding { meaning, level, slot, is_used: Cell::new(false), outer: self.clone() });
        self.0 = Some(binding.clone());
        binding
    }
}

// A `let*` of many thousand variables must not be dropped by recursion.
impl Drop for Scope {
    fn drop(&mut self) {
        while let Some(mut binding) = self.0.take().and_then(Rc::into_inner) {
            self.0 = binding.outer.0.take();
        }
    }
}
