//! The names that are bound at a point of the code.

use std::cell::{Cell, OnceCell};
use std::rc::Rc;

use hashbrown::HashMap;

use crate::engine::data::{ClassId, SymbolId};
use crate::engine::machine::Heap;
use crate::engine::{Machine, Value};

/// So many bindings are searched one by one. Beyond them a search uses [`Index`]es.
const NEARBY: usize = 16;

/// The bindings in force, innermost first. Cloning is cheap.
#[derive(Clone, Default)]
pub(crate) struct Scope {
    innermost: Option<Rc<Binding>>,
}

pub(crate) struct Binding {
    pub(crate) meaning: Meaning,
    /// The index of the frame that holds `slot`.
    pub(crate) level: usize,
    pub(crate) slot: usize,
    pub(crate) is_used: Cell<bool>,
    /// The number of bindings in force, with this one.
    pub(crate) depth: usize,
    outer: Scope,
    index: OnceCell<Box<Index>>,
}

/// A node of a Fenwick tree: it has as many outer bindings as the lowest bit of its binding's depth
/// says. That keeps searches quick in a `let*` of many thousand variables.
struct Index {
    bindings: HashMap<Name, Rc<Binding>>,
    /// The bindings outside those.
    rest: Scope,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Meaning {
    Variable(SymbolId),
    /// Declared special, which hides an outer lexical variable.
    Special(SymbolId),
    /// A later keyword parameter, as a default form sees it: a variable only if the caller gave it.
    LaterKey(SymbolId),
    Function(SymbolId),
    Block(SymbolId),
    /// A tag, and the number of the form after it.
    Tag(Value, usize),
    /// The slots of a method's receiver, which is in `slot`.
    Receiver(ClassId),
}

/// What a binding is found by. Equal names hide each other.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(crate) enum Name {
    Variable(SymbolId),
    Function(SymbolId),
    Block(SymbolId),
    Tag(Value),
    Receiver,
}

impl Binding {
    /// The `slot` of a variable that a closure did not keep, in the scope of code that is compiled
    /// later.
    pub(crate) const LOST: usize = usize::MAX;

    #[inline(always)]
    fn name(&self) -> Name {
        match self.meaning {
            Meaning::Variable(name) | Meaning::Special(name) | Meaning::LaterKey(name) => {
                Name::Variable(name)
            }
            Meaning::Function(name) => Name::Function(name),
            Meaning::Block(name) => Name::Block(name),
            Meaning::Tag(tag, _) => Name::Tag(tag),
            Meaning::Receiver(_) => Name::Receiver,
        }
    }

    /// The scope that this binding was added to.
    pub(crate) fn outer(&self) -> &Scope {
        &self.outer
    }

    fn index(&self) -> &Index {
        self.index.get_or_init(|| {
            let count = (1 << self.depth.trailing_zeros()) - 1;
            let mut bindings = HashMap::with_capacity(count);
            let mut rest = &self.outer;
            for binding in self.outer.iter().take(count) {
                bindings.entry(binding.name()).or_insert_with(|| binding.clone());
                rest = &binding.outer;
            }
            Box::new(Index { bindings, rest: rest.clone() })
        })
    }
}

impl Scope {
    pub(crate) fn iter(&self) -> impl Iterator<Item = &Rc<Binding>> {
        std::iter::successors(self.innermost.as_ref(), |binding| binding.outer.innermost.as_ref())
    }

    /// The innermost binding of a name.
    #[inline]
    pub(crate) fn find(&self, name: Name) -> Option<Rc<Binding>> {
        let far = self.depth().saturating_sub(NEARBY);
        let mut rest = self;
        while let Some(binding) = &rest.innermost {
            if binding.name() == name {
                return Some(binding.clone());
            }
            let has_index = binding.depth <= far && binding.depth.is_multiple_of(NEARBY);
            if !has_index {
                rest = &binding.outer;
                continue;
            }
            let index = binding.index();
            if let Some(found) = index.bindings.get(&name) {
                return Some(found.clone());
            }
            rest = &index.rest;
        }
        None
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
                let value = if let Value::Shared(cell) = value { vm.heap.car(cell) } else { value };
                found.insert(0, (name, value));
            }
        }
        found
    }

    /// Whether one is a clone of the other.
    pub(crate) fn is_same(&self, other: &Scope) -> bool {
        self.innermost.as_ref().map(Rc::as_ptr) == other.innermost.as_ref().map(Rc::as_ptr)
    }

    pub(crate) fn is_empty(&self) -> bool {
        self.innermost.is_none()
    }

    pub(crate) fn depth(&self) -> usize {
        self.innermost.as_ref().map_or(0, |binding| binding.depth)
    }

    pub(crate) fn add(&mut self, meaning: Meaning, level: usize, slot: usize) -> Rc<Binding> {
        let binding = Rc::new(Binding {
            meaning,
            level,
            slot,
            is_used: Cell::new(false),
            depth: self.depth() + 1,
            outer: self.clone(),
            index: OnceCell::new(),
        });
        self.innermost = Some(binding.clone());
        binding
    }
}

// A `let*` of many thousand variables must not be dropped by recursion.
impl Drop for Scope {
    fn drop(&mut self) {
        while let Some(mut binding) = self.innermost.take().and_then(Rc::into_inner) {
            self.innermost = binding.outer.innermost.take();
        }
    }
}
