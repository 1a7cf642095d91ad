//! What names mean at a point of the code, and how variables are reached.

use std::cell::Cell;
use std::rc::Rc;

use super::{Code, Compiler};
use crate::engine::Fault;
use crate::engine::data::{Author, ClassId, Cons, Heap, Scoping, SymbolId, Value};
use crate::engine::machine::Machine;
use crate::engine::unwind::Result;

/// The bindings in force, innermost first. Cloning is cheap.
#[derive(Clone, Default)]
pub(super) struct Scope(Option<Rc<Binding>>);

pub(super) struct Binding {
    pub(super) meaning: Meaning,
    /// The index of the frame that holds `slot`.
    level: usize,
    pub(super) slot: usize,
    pub(super) is_used: Cell<bool>,
    outer: Scope,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Meaning {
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
    pub(super) fn iter(&self) -> impl Iterator<Item = &Rc<Binding>> {
        std::iter::successors(self.0.as_ref(), |binding| binding.outer.0.as_ref())
    }

    pub(super) fn find(&self, meaning: Meaning) -> Option<Rc<Binding>> {
        self.iter().find(|binding| binding.meaning == meaning).cloned()
    }

    #[cold]
    fn variables(&self, heap: &Heap) -> Vec<SymbolId> {
        let names = |binding: &Rc<Binding>| match binding.meaning {
            Meaning::Variable(name) => vec![name],
            Meaning::Receiver(class) => heap[class].slots.clone(),
            _ => Vec::new(),
        };
        self.iter().flat_map(names).collect()
    }

    pub(super) fn is_empty(&self) -> bool {
        self.0.is_none()
    }

    pub(super) fn add(&mut self, meaning: Meaning, level: usize, slot: usize) -> Rc<Binding> {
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

/// The layout of one function's frame. Every variable has a slot of its own.
#[derive(Default)]
pub(super) struct Frame {
    pub(super) size: usize,
    pub(super) captures: Vec<Capture>,
}

/// A variable of the enclosing function, shared with a slot of this one.
#[derive(Clone, Copy)]
pub(super) struct Capture {
    pub(super) outer_slot: usize,
    pub(super) slot: usize,
}

impl Frame {
    pub(super) fn new_slot(&mut self) -> usize {
        self.size += 1;
        self.size - 1
    }
}

/// Where a new binding puts its value.
#[derive(Clone, Copy)]
pub(super) enum Target {
    Slot(usize),
    Special(SymbolId),
}

impl Target {
    #[inline]
    pub(super) fn bind(self, vm: &mut Machine, frame: usize, value: Value) {
        match self {
            Target::Slot(slot) => vm.stack[frame + slot] = value,
            Target::Special(symbol) => vm.bind(symbol, value),
        }
    }

    pub(super) fn is_special(self) -> bool {
        matches!(self, Target::Special(_))
    }
}

enum Variable {
    Local(usize),
    ObjectSlot { receiver: usize, index: usize },
    MethodClass(ClassId),
    Global,
}

impl Compiler<'_> {
    pub(super) fn new_slot(&mut self) -> usize {
        self.frames.last_mut().map_or(0, Frame::new_slot)
    }

    pub(super) fn declare(&mut self, meaning: Meaning, slot: usize) -> Rc<Binding> {
        self.scope.add(meaning, self.frames.len() - 1, slot)
    }

    /// Brings a variable into scope, in `slot` unless it is special.
    pub(super) fn declare_variable(&mut self, name: Value, slot: usize, specials: &[Value]) -> Result<Target> {
        let symbol = self.vm.symbol(name)?;
        match self.scoping(symbol) {
            Scoping::Constant => Err(Fault::Constant(self.vm.show(name)).into()),
            Scoping::Lexical if !specials.contains(&name) => {
                self.vm.heap[symbol].compiled_as_lexical = true;
                self.declare(Meaning::Variable(symbol), slot);
                Ok(Target::Slot(slot))
            }
            _ => {
                self.declare(Meaning::Special(symbol), slot);
                Ok(Target::Special(symbol))
            }
        }
    }

    fn scoping(&self, name: SymbolId) -> Scoping {
        let symbol = &self.vm.heap[name];
        if self.author == Author::Script { symbol.scoping } else { symbol.shielded_scoping }
    }

    /// The slot of the current frame that holds `binding`, captured from outer functions if need be.
    pub(super) fn reach(&mut self, binding: &Binding) -> usize {
        binding.is_used.set(true);
        self.frames[binding.level + 1..].iter_mut().fold(binding.slot, |outer_slot, frame| {
            if let Some(capture) = frame.captures.iter().find(|capture| capture.outer_slot == outer_slot) {
                return capture.slot;
            }
            let slot = frame.new_slot();
            frame.captures.push(Capture { outer_slot, slot });
            slot
        })
    }

    /// The scope for code that is compiled later and may use any variable, each in a slot of this frame.
    pub(super) fn whole_scope(&mut self) -> Scope {
        let mut scope = Scope::default();
        let bindings: Vec<_> = self.scope.iter().cloned().collect();
        for binding in bindings.iter().rev() {
            scope.add(binding.meaning, 0, self.reach(binding));
        }
        scope
    }

    fn resolve(&mut self, name: SymbolId) -> Variable {
        for binding in self.scope.clone().iter() {
            match binding.meaning {
                Meaning::Variable(other) if other == name => return Variable::Local(self.reach(binding)),
                Meaning::Special(other) if other == name => break,
                Meaning::Receiver(class) if name == crate::engine::data::known::CLASS => {
                    return Variable::MethodClass(class);
                }
                Meaning::Receiver(class) => {
                    if let Some(index) = self.vm.heap.slot_index(class, name) {
                        return Variable::ObjectSlot { receiver: self.reach(binding), index };
                    }
                }
                _ => {}
            }
        }
        Variable::Global
    }

    pub(super) fn variable(&mut self, name: SymbolId) -> Code {
        let origin = self.origin;
        match self.resolve(name) {
            Variable::Local(slot) => Code::Local(slot),
            Variable::MethodClass(class) => Code::Constant(class.into()),
            Variable::ObjectSlot { receiver, index } => Code::new(move |vm, frame| {
                vm.slot(vm.local(frame + receiver), index).map_err(|unwind| vm.passing(unwind, &origin))
            }),
            Variable::Global if self.vm.heap[name].value == name.into() && self.is_constant(name) => {
                Code::Constant(name.into())
            }
            Variable::Global => match self.vm.heap[name].shielded_class {
                Some(class) if self.author != Author::Script && self.scoping(name) == Scoping::Lexical => {
                    Code::Constant(class.into())
                }
                _ => self.global_variable(name),
            },
        }
    }

    fn global_variable(&self, name: SymbolId) -> Code {
        let (origin, scope) = (self.origin, self.scope.clone());
        Code::new(move |vm, _| match vm.heap[name].value {
            Value::Unbound => vm.missing_value(name, &scope.variables(&vm.heap)).map_err(|unwind| {
                let site = origin.site.map(|site| vm.sources.narrow(site, &vm.heap[name].name));
                vm.passing(unwind.placed(site), &origin)
            }),
            value => Ok(value),
        })
    }

    fn is_constant(&self, name: SymbolId) -> bool {
        self.vm.heap[name].scoping == Scoping::Constant
    }

    pub(super) fn assignment(&mut self, name: SymbolId, value: Code) -> Code {
        let origin = self.origin;
        match self.resolve(name) {
            Variable::Local(slot) => Code::assign_local(slot, value),
            Variable::ObjectSlot { receiver, index } => Code::new(move |vm, frame| {
                let value = value.run(vm, frame)?;
                vm.set_slot(vm.local(frame + receiver), index, value).map_err(|unwind| vm.passing(unwind, &origin))
            }),
            Variable::MethodClass(_) | Variable::Global => Code::new(move |vm, frame| {
                let value = value.run(vm, frame)?;
                vm.set_symbol_value(name, value).map_err(|unwind| vm.passing(unwind, &origin))
            }),
        }
    }
}

impl Code {
    pub(super) fn assign_local(slot: usize, value: Code) -> Code {
        Code::new(move |vm, frame| {
            let value = value.run(vm, frame)?;
            match &mut vm.stack[frame + slot] {
                Value::Shared(cell) => vm.heap[*cell].car = value,
                variable => *variable = value,
            }
            Ok(value)
        })
    }
}

impl Machine {
    #[inline(always)]
    pub(super) fn local(&self, index: usize) -> Value {
        match self.stack[index] {
            Value::Shared(cell) => self.heap[cell].car,
            value => value,
        }
    }

    /// Moves a variable to the heap, where it outlives its frame, at its first capture.
    pub(super) fn share_local(&mut self, index: usize) -> Value {
        if !matches!(self.stack[index], Value::Shared(_)) {
            self.stack[index] = Value::Shared(self.heap.add_cons(Cons { car: self.stack[index], cdr: Value::Nil }));
        }
        self.stack[index]
    }
}
