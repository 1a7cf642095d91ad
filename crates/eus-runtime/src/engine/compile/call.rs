//! Calls of functions and macros.

use std::cell::RefCell;
use std::rc::Rc;

use super::lambda::thunk_in;
use super::scope::{Meaning, Scope};
use super::tree::Operation;
use super::{Code, Compiler, objects};
use crate::engine::Fault;
use crate::engine::data::{Author, FunctionId, Operator, SymbolId, Value, known};
use crate::engine::faults::unwind::{Origin, Result};
use crate::engine::machine::function::Function;
use crate::engine::machine::needs::{Need, Urgency};
use crate::engine::machine::{Action, Kind, Lambda};
use crate::engine::machine::{DEEPEST_CALL, Machine};

/// Deeper macro calls wait until they run: a macro may recurse under a test that ends it.
const DEEPEST_EAGER_MACRO: usize = 64;

impl Compiler<'_> {
    pub(super) fn compile_operation(&mut self, form: Value) -> Result<Code> {
        if self.nesting > DEEPEST_CALL {
            return Err(Fault::TooDeep(DEEPEST_CALL).into());
        }
        let origin = self.origin;
        let (head, rest) = (self.vm.car(form)?, self.vm.cdr(form)?);
        if let Value::Symbol(_) = rest {
            let object = self.compile(head)?;
            return Ok(objects::slot(object, self.vm.symbol(rest)?, origin));
        }
        let arguments = self.vm.list_items(rest)?;
        let function = match (head, self.vm.heap.split(head)) {
            (Value::Symbol(name), _) => match self.scope.find(Meaning::Function(name)) {
                Some(binding) => Code::Local(self.reach(&binding)),
                None => return self.compile_global_operation(name, &arguments),
            },
            (_, Some((Value::Symbol(known::LAMBDA), source))) => self.closure(Value::Nil, source)?,
            _ => Code::Constant(head),
        };
        Ok(Operation::new(Kind::CallValue, origin, Action::Call)
            .of([function].into_iter().chain(self.compile_all(&arguments)?)))
    }

    fn compile_global_operation(&mut self, name: SymbolId, arguments: &[Value]) -> Result<Code> {
        if self.redefined.contains(&name) {
            return Ok(self.postponed(name));
        }
        while self.vm.operator_for(name, self.author) == Operator::Undefined
            && self.vm.provide(Need::Function(name), Urgency::Foreseen)?
        {}
        match self.vm.operator_for(name, self.author) {
            Operator::Undefined => Ok(self.postponed(name)),
            Operator::Special(form) => {
                self.vm.heap[name].compiled_as_operator = true;
                let Function::Special(number) = self.vm.heap[form] else { return Ok(self.postponed(name)) };
                let Some((_, form)) = super::special_forms().nth(number) else { return Ok(self.postponed(name)) };
                form(self, arguments)
            }
            Operator::Macro(expander) => self.compile_macro_call(name, expander),
            Operator::Function(function) => {
                if let Some(call) = self.spreading_call(function, arguments)? {
                    self.vm.heap[name].compiled_as_operator = true;
                    return Ok(call);
                }
                let mut arguments = self.compile_all(arguments)?;
                match self.vm.heap[function] {
                    Function::Builtin(builtin) if builtin.takes(arguments.len()) => {
                        self.vm.heap[name].compiled_as_operator = true;
                        Ok(match (builtin.name, arguments.len()) {
                            ("eval", 1) => self.eval_here(arguments.remove(0)),
                            _ => self.builtin_call(builtin, arguments),
                        })
                    }
                    Function::Accessor(slot) if arguments.len() == 1 => {
                        self.vm.heap[name].compiled_as_operator = true;
                        Ok(objects::slot(arguments.remove(0), slot, self.origin))
                    }
                    _ => Ok(Operation::new(Kind::Call, self.origin, Action::Call).named(name).of(arguments)),
                }
            }
        }
    }

    fn compile_macro_call(&mut self, name: SymbolId, expander: FunctionId) -> Result<Code> {
        // The first form of postponed code is being reached right now, so its failure is final.
        let is_reached = self.nesting == 1;
        if self.macro_nesting == DEEPEST_EAGER_MACRO {
            return Ok(self.postponed(name));
        }
        let rest = self.vm.cdr(self.origin.form)?;
        let expansion = if is_reached {
            self.vm.expand(expander, rest)?
        } else {
            // The expander may need what the code before this form has yet to define.
            match self
                .vm
                .with_binding(known::ERROR_HANDLER, Value::Nil, |vm| vm.without_stops(|vm| vm.expand(expander, rest)))
            {
                Ok(expansion) => expansion,
                Err(_) => return Ok(self.postponed(name)),
            }
        };
        self.vm.heap[name].compiled_as_operator = true;
        self.retain(expansion);
        self.macro_nesting += 1;
        let code = self.compile(expansion);
        self.macro_nesting -= 1;
        code
    }

    /// Leaves a form uncompiled until it runs, since only then is it known what `name` is.
    fn postponed(&mut self, name: SymbolId) -> Code {
        let scope = self.whole_scope();
        let postponed = Postponed { name, author: self.author, scope, origin: self.origin, code: RefCell::new(None) };
        Code::step([], self.origin, move |vm, frame, _| {
            let code = postponed.code(vm)?;
            vm.nested(|vm| code.run_in_place(vm, frame))
        })
    }

    /// The code of a call of `function`, if that is `apply`. It is how `send*` and `send-super*` work.
    fn spreading_call(&mut self, function: FunctionId, forms: &[Value]) -> Result<Option<Code>> {
        if !matches!(self.vm.heap[function], Function::Builtin(builtin) if builtin.name == "apply") || forms.len() < 2 {
            return Ok(None);
        }
        let named = match self.vm.heap.split(forms[0]) {
            Some((Value::Symbol(known::FUNCTION), rest)) => {
                self.vm.heap.split(rest).and_then(|(name, _)| name.as_symbol())
            }
            _ => None,
        };
        let global =
            named.filter(|&name| self.scope.find(Meaning::Function(name)).is_none() && !self.redefined.contains(&name));
        if let Some(name) = global
            && let Operator::Function(applied) = self.vm.operator_for(name, self.author)
            && let Function::Builtin(builtin) = self.vm.heap[applied]
            && let ("send", 4..) | ("send-message", 5..) | ("vmin" | "vmax", 2) = (builtin.name, forms.len())
        {
            self.vm.heap[name].compiled_as_operator = true;
            let arguments = self.compile_all(&forms[1..])?;
            return Ok(Some(match builtin.name {
                "send" => objects::send(arguments, true, self.origin),
                "send-message" => objects::send_message(arguments, true, self.origin),
                // Each body that moves finds its box this way.
                extreme => {
                    let apply = Action::step(move |vm, _, list| vm.call(function.into(), &[applied.into(), list[0]]));
                    self.retain(function.into());
                    self.retain(applied.into());
                    Operation::new(Kind::Extremes, self.origin, apply)
                        .numbered((extreme == "vmax").into())
                        .of(arguments)
                }
            }));
        }
        let call = Operation { spreads: true, ..Operation::new(Kind::CallValue, self.origin, Action::Call) };
        Ok(Some(call.of(self.compile_all(forms)?)))
    }
}

struct Postponed {
    name: SymbolId,
    author: Author,
    scope: Scope,
    origin: Origin,
    code: RefCell<Option<Rc<Lambda>>>,
}

impl Postponed {
    fn code(&self, vm: &mut Machine) -> Result<Rc<Lambda>> {
        if let Some(code) = &*self.code.borrow() {
            return Ok(code.clone());
        }
        vm.defined_operator(self.name, self.author)?;
        let code = thunk_in(vm, &self.scope, self.origin, self.author)?;
        self.code.replace(Some(code.clone()));
        Ok(code)
    }
}

impl Machine {
    /// Calls a macro's expander with the unevaluated `arguments`.
    pub(crate) fn expand(&mut self, expander: FunctionId, arguments: Value) -> Result {
        let forms = self.list_items(arguments)?;
        self.holding(&[expander.into()], |vm| vm.call(expander.into(), &forms))
    }
}
