//! Binding, reading and setting variables.

use std::rc::Rc;

use super::guarding::OpenGuard;
use super::scope::{Binding, Meaning, Name, Scope};
use super::tree::{Operation, Shape};
use super::{Code, Compiler, objects};
use crate::engine::Fault;
use crate::engine::data::{Author, ClassId, Scoping, SymbolId, Value, known};
use crate::engine::faults::unwind::{Origin, Result, invalid};
use crate::engine::machine::guards::Extent;
use crate::engine::machine::{Action, Kind};

/// The steps that make the variables of one `let` or lambda list.
pub(super) struct Bindings {
    steps: Vec<Code>,
    has_specials: bool,
    /// The depth of the scope around them.
    outer_depth: usize,
    /// The guards that cover all the rest, each with the number of steps before it.
    guards: Vec<(usize, OpenGuard)>,
}

impl Bindings {
    pub(super) fn inside(scope: &Scope) -> Bindings {
        Bindings {
            steps: Vec::new(),
            has_specials: false,
            outer_depth: scope.depth(),
            guards: Vec::new(),
        }
    }

    pub(super) fn push(&mut self, step: Code) {
        self.steps.push(step);
    }

    /// Binds a special variable to the value in `slot`, unless that is a parameter without an
    /// argument.
    pub(super) fn bind_if_given(&mut self, name: SymbolId, slot: usize, origin: Origin) {
        self.has_specials = true;
        self.push(Code::step([Code::Local(slot)], origin, move |vm, _, value| {
            if value[0] != Value::Unbound {
                vm.bind(name, value[0]);
            }
            Ok(Value::Nil)
        }));
    }
}

enum Variable {
    Local(Rc<Binding>),
    LaterKey(Rc<Binding>),
    Slot {
        receiver: usize,
        index: usize,
    },
    /// Only the class of the receiver tells whether it is a slot, and which.
    SlotOrGlobal {
        receiver: usize,
    },
    MethodClass(ClassId),
    Global,
}

impl Compiler<'_> {
    /// Brings a variable into scope, whose value is in `slot`. A special one needs a further step.
    pub(super) fn declare_variable(
        &mut self,
        name: Value,
        slot: usize,
        specials: &[Value],
        bindings: &mut Bindings,
    ) -> Result<()> {
        let symbol = self.vm.symbol(name)?;
        let is_interpreted = self.author == Author::Script;
        if is_interpreted {
            self.vm.provide_special(symbol)?;
        }
        let is_declared = specials.contains(&name);
        match self.scoping(symbol) {
            Scoping::Constant => return Err(Fault::Constant(self.vm.show(name)).into()),
            Scoping::Lexical if !is_declared => {
                if is_interpreted && self.is_bound_inside(symbol, bindings.outer_depth) {
                    let name = self.vm.show(name);
                    let spellings =
                        format!("{} and {}", name.to_ascii_uppercase(), name.to_ascii_lowercase());
                    return Err(invalid(format!(
                        "{name} is bound twice: names ignore case, so {spellings} are one"
                    )));
                }
                self.vm.heap[symbol].compiled_as_lexical = true;
                self.assume_in_all_frames(symbol);
                self.declare(Meaning::Variable(symbol), slot);
            }
            _ => {
                // EusLisp's interpreter goes on finding a slot, or an older lexical variable, of
                // this name.
                if is_declared || !is_interpreted {
                    self.declare(Meaning::Special(symbol), slot);
                }
                bindings.bind_if_given(symbol, slot, self.origin);
            }
        }
        Ok(())
    }

    fn is_bound_inside(&self, name: SymbolId, depth: usize) -> bool {
        let mut found = self.scope.find(Name::Variable(name));
        while let Some(binding) = found {
            if !matches!(binding.meaning, Meaning::LaterKey(_)) {
                return binding.depth > depth;
            }
            found = binding.outer().find(Name::Variable(name));
        }
        false
    }

    /// A call since the last guard may have made the variables beyond `outer_depth` special.
    pub(super) fn guard_variables(
        &mut self,
        outer_depth: usize,
        rest: Extent,
        bindings: &mut Bindings,
    ) {
        let mut is_guarded = false;
        for binding in self.scope.clone().iter().take_while(|binding| binding.depth > outer_depth) {
            let Meaning::Variable(name) = binding.meaning else { continue };
            if self.vm.heap[name].package.is_none() {
                continue;
            }
            if !is_guarded {
                let Some(guard) = self.open_guard(rest) else { return };
                bindings.guards.push((bindings.steps.len(), guard));
                is_guarded = true;
            }
            self.assume(name);
        }
    }

    /// Code that makes the bindings, and runs `body` with them.
    pub(super) fn with_bindings(&mut self, bindings: Bindings, body: Code) -> Code {
        let Bindings { mut steps, has_specials, guards, .. } = bindings;
        steps.push(body);
        for (start, guard) in guards.into_iter().rev() {
            let rest = Code::sequence(steps.split_off(start));
            steps.push(self.close_guard(guard, rest));
        }
        let code = Code::sequence(steps);
        if has_specials { code.unbinding() } else { code }
    }

    pub(super) fn scoping(&self, name: SymbolId) -> Scoping {
        let symbol = &self.vm.heap[name];
        if self.author == Author::Script { symbol.scoping } else { symbol.shielded_scoping }
    }

    fn resolve(&mut self, name: SymbolId) -> Variable {
        if let Some(binding) = self.scope.find(Name::Variable(name)) {
            return match binding.meaning {
                Meaning::Variable(_) => Variable::Local(binding),
                Meaning::LaterKey(_) => Variable::LaterKey(binding),
                _ => Variable::Global,
            };
        }
        let Some(receiver) = self.scope.find(Name::Receiver) else { return Variable::Global };
        let Meaning::Receiver(class) = receiver.meaning else { return Variable::Global };
        if name == known::CLASS {
            return Variable::MethodClass(class);
        }
        // The interpreter looks a name up in the class of the receiver, and not in that of the
        // method.
        let is_interpreted = self.author == Author::Script;
        if is_interpreted && !self.vm.heap.do_subclasses_agree(class, name) {
            return Variable::SlotOrGlobal { receiver: self.reach(&receiver) };
        }
        match self.vm.heap.slot_index(class, name) {
            Some(index) => Variable::Slot { receiver: self.reach(&receiver), index },
            None => {
                self.vm.heap[name].compiled_as_global |= is_interpreted;
                Variable::Global
            }
        }
    }

    pub(super) fn variable(&mut self, name: SymbolId) -> Code {
        let origin = self.origin;
        let symbol = &self.vm.heap[name];
        if symbol.value == name.into() && symbol.scoping == Scoping::Constant {
            return Code::Constant(name.into());
        }
        match self.resolve(name) {
            Variable::Local(binding) => Code::Local(self.reach(&binding)),
            Variable::LaterKey(binding) => {
                let given = Code::Local(self.reach(&binding));
                self.if_given(&binding, given, |compiler| compiler.variable(name))
            }
            Variable::MethodClass(class) => Code::Constant(class.into()),
            Variable::Slot { receiver, index } => objects::own_slot(receiver, index, origin),
            Variable::SlotOrGlobal { receiver } => objects::slot_or_global(receiver, name, origin),
            Variable::Global => match self.vm.heap[name].shielded_class {
                Some(class)
                    if self.author != Author::Script && self.scoping(name) == Scoping::Lexical =>
                {
                    Code::Constant(class.into())
                }
                own_class => {
                    // Macros name classes such as `cons` and `string`, which do not change.
                    if own_class.map(Value::from) != Some(self.vm.heap[name].value) {
                        self.note_impurity();
                    }
                    self.global_variable(name)
                }
            },
        }
    }

    /// Runs `given` if the caller gave this later key, and otherwise the code for what its name
    /// means outside.
    fn if_given(
        &mut self,
        key: &Binding,
        given: Code,
        outside: impl FnOnce(&mut Self) -> Code,
    ) -> Code {
        let argument = Code::Local(self.reach(key));
        let test = Code::step([argument], self.origin, |_, _, value| {
            Ok((value[0] != Value::Unbound).into())
        });
        let scope = std::mem::replace(&mut self.scope, key.outer().clone());
        let otherwise = outside(self);
        self.scope = scope;
        Code::node(Shape::If, [test, given, otherwise])
    }

    fn global_variable(&self, name: SymbolId) -> Code {
        let origin = self.origin;
        let scope = self.scope.clone();
        let missing = Action::step(move |vm, _, _| {
            vm.missing_value(name, &scope.variables(&vm.heap)).map_err(|unwind| {
                let site = origin.site.map(|site| vm.sources.narrow(site, &vm.heap[name].name));
                unwind.placed(site)
            })
        });
        Operation::new(Kind::Global, origin, missing).named(name).of([])
    }

    pub(super) fn assignment(&mut self, name: SymbolId, value: Code) -> Code {
        let origin = self.origin;
        match self.resolve(name) {
            Variable::Local(binding) => {
                Code::node(Shape::Assign(self.reach_to_assign(&binding)), [value])
            }
            Variable::LaterKey(binding) => {
                let new = self.new_slot();
                let given =
                    Code::node(Shape::Assign(self.reach_to_assign(&binding)), [Code::Local(new)]);
                let set = self.if_given(&binding, given, |compiler| {
                    compiler.assignment(name, Code::Local(new))
                });
                Code::sequence(vec![Code::bind(new, value), set])
            }
            Variable::Slot { receiver, index } => {
                objects::set_own_slot(receiver, index, value, origin)
            }
            Variable::SlotOrGlobal { receiver } => {
                objects::set_slot_or_global(receiver, name, value, origin)
            }
            Variable::MethodClass(_) | Variable::Global => {
                self.note_impurity();
                Code::step([value], origin, move |vm, _, value| vm.set_symbol_value(name, value[0]))
            }
        }
    }
}
