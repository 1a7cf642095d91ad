//! What names mean at a point of the code, and how variables are reached.

use std::rc::Rc;

use super::tree::{Operation, Shape};
use super::{Code, Compiler, objects};
use crate::engine::Fault;
use crate::engine::data::{Author, ClassId, Scoping, SymbolId, Value};
use crate::engine::faults::unwind::Result;
pub(super) use crate::engine::machine::scope::{Binding, Meaning, Scope};
use crate::engine::machine::{Action, Capture, Kind};

/// The layout of one function's frame. Every variable has a slot of its own.
#[derive(Default)]
pub(super) struct Frame {
    slots: Vec<Usage>,
    pub(super) captures: Vec<Capture>,
    pub(super) scopes: Vec<(Value, Scope)>,
    /// The scope that the last of those was made from.
    last_noted: Scope,
}

#[derive(Clone, Copy, Default)]
struct Usage {
    is_assigned: bool,
    is_captured: bool,
    /// It stands for a variable of an enclosing function.
    is_inherited: bool,
}

impl Frame {
    pub(super) fn new_slot(&mut self) -> usize {
        self.slots.push(Usage::default());
        self.slots.len() - 1
    }

    pub(super) fn size(&self) -> usize {
        self.slots.len()
    }

    /// Whether code outside this function may use the slot.
    pub(super) fn is_captured(&self, slot: usize) -> bool {
        self.slots[slot].is_captured
    }

    /// A closure needs such a variable itself, and of any other only the value.
    pub(super) fn is_changed_and_captured(&self, slot: usize) -> bool {
        self.slots[slot].is_assigned && self.slots[slot].is_captured
    }

    /// Whether the slot may hold a `Value::Shared`.
    pub(super) fn is_shared(&self, slot: usize) -> bool {
        self.slots[slot].is_inherited || self.is_changed_and_captured(slot)
    }
}

/// The steps that make new variables.
#[derive(Default)]
pub(super) struct Bindings {
    steps: Vec<Code>,
    has_specials: bool,
}

impl Bindings {
    pub(super) fn push(&mut self, step: Code) {
        self.steps.push(step);
    }

    pub(super) fn before(mut self, body: Code) -> Code {
        self.push(body);
        let code = Code::sequence(self.steps);
        if self.has_specials { code.unbinding() } else { code }
    }
}

enum Variable {
    Local(Rc<Binding>),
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

    /// Brings a variable into scope, whose value is in `slot`. A special one needs a further step.
    pub(super) fn declare_variable(
        &mut self,
        name: Value,
        slot: usize,
        specials: &[Value],
        bindings: &mut Bindings,
    ) -> Result<()> {
        let symbol = self.vm.symbol(name)?;
        match self.scoping(symbol) {
            Scoping::Constant => Err(Fault::Constant(self.vm.show(name)).into()),
            Scoping::Lexical if !specials.contains(&name) => {
                self.vm.heap[symbol].compiled_as_lexical = true;
                self.declare(Meaning::Variable(symbol), slot);
                Ok(())
            }
            _ => {
                self.declare(Meaning::Special(symbol), slot);
                bindings.has_specials = true;
                bindings.push(Code::step([Code::Local(slot)], self.origin, move |vm, _, value| {
                    vm.bind(symbol, value[0]);
                    Ok(Value::Nil)
                }));
                Ok(())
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
        if binding.level + 1 < self.frames.len() {
            self.mark_captured(binding);
        }
        self.frames[binding.level + 1..].iter_mut().fold(binding.slot, |outer_slot, frame| {
            if let Some(capture) = frame.captures.iter().find(|capture| capture.outer_slot == outer_slot) {
                return capture.slot;
            }
            let slot = frame.new_slot();
            frame.slots[slot].is_inherited = true;
            frame.captures.push(Capture { outer_slot, slot });
            slot
        })
    }

    /// Code that is compiled late does not have the frame around it, whose variables are all shared.
    fn usage(&mut self, binding: &Binding) -> Option<&mut Usage> {
        self.frames[binding.level].slots.get_mut(binding.slot)
    }

    fn mark_captured(&mut self, binding: &Binding) {
        self.usage(binding).into_iter().for_each(|usage| usage.is_captured = true);
    }

    /// Like [`reach`](Self::reach), for code that sets the slot.
    pub(super) fn reach_to_assign(&mut self, binding: &Binding) -> usize {
        self.usage(binding).into_iter().for_each(|usage| usage.is_assigned = true);
        self.reach(binding)
    }

    /// The scope for code that is compiled later and may use any variable, each in a slot of this frame.
    pub(super) fn whole_scope(&mut self) -> Scope {
        let mut scope = Scope::default();
        let bindings: Vec<_> = self.scope.iter().cloned().collect();
        for binding in bindings.iter().rev() {
            self.mark_captured(binding);
            scope.add(binding.meaning, 0, self.reach_to_assign(binding));
        }
        scope
    }

    /// Notes where a stop in `form` finds each variable.
    pub(super) fn note_scope(&mut self, form: Value) {
        const MOST_VARIABLES: usize = 500;
        let (own, address) = (self.scope.clone(), |scope: &Scope| scope.0.as_ref().map(Rc::as_ptr));
        let frame = self.frames.last().filter(|frame| address(&frame.last_noted) == address(&own));
        let scope = frame.and_then(|frame| frame.scopes.last()).map(|last| last.1.clone()).unwrap_or_else(|| {
            let named = own.iter().filter(|it| !matches!(it.meaning, Meaning::Block(_) | Meaning::Tag(..)));
            Vec::from_iter(named.take(MOST_VARIABLES)).into_iter().rfold(Scope::default(), |mut scope, binding| {
                scope.add(binding.meaning, 0, self.reach(binding));
                scope
            })
        });
        if let Some(frame) = self.frames.last_mut() {
            frame.scopes.push((form, scope));
            frame.last_noted = own;
        }
    }

    fn resolve(&mut self, name: SymbolId) -> Variable {
        for binding in self.scope.clone().iter() {
            match binding.meaning {
                Meaning::Variable(other) if other == name => return Variable::Local(binding.clone()),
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
            Variable::Local(binding) => Code::Local(self.reach(&binding)),
            Variable::MethodClass(class) => Code::Constant(class.into()),
            Variable::ObjectSlot { receiver, index } => objects::own_slot(receiver, index, origin),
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
        let missing = Action::step(move |vm, _, _| {
            vm.missing_value(name, &scope.variables(&vm.heap))
                .map_err(|unwind| unwind.placed(origin.site.map(|site| vm.sources.narrow(site, &vm.heap[name].name))))
        });
        Operation::new(Kind::Global, origin, missing).named(name).of([])
    }

    fn is_constant(&self, name: SymbolId) -> bool {
        self.vm.heap[name].scoping == Scoping::Constant
    }

    pub(super) fn assignment(&mut self, name: SymbolId, value: Code) -> Code {
        let origin = self.origin;
        match self.resolve(name) {
            Variable::Local(binding) => Code::node(Shape::Assign(self.reach_to_assign(&binding)), [value]),
            Variable::ObjectSlot { receiver, index } => objects::set_own_slot(receiver, index, value, origin),
            Variable::MethodClass(_) | Variable::Global => {
                Code::step([value], origin, move |vm, _, value| vm.set_symbol_value(name, value[0]))
            }
        }
    }
}
