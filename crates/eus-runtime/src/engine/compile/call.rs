//! Calls of functions and macros.

use super::scope::Name;
use super::tree::Operation;
use super::{Code, Compiler, objects};
use crate::engine::Fault;
use crate::engine::data::{FunctionId, Operator, SymbolId, Value, known};
use crate::engine::faults::unwind::Result;
use crate::engine::machine::function::Function;
use crate::engine::machine::needs::{Need, Urgency};
use crate::engine::machine::purity::Purity;
use crate::engine::machine::{Action, DEEPEST_CALL, Kind};

impl Compiler<'_> {
    pub(super) fn compile_operation(&mut self, form: Value) -> Result<Code> {
        if self.nesting > DEEPEST_CALL {
            return Err(Fault::TooDeep(DEEPEST_CALL).into());
        }
        let origin = self.origin;
        let head = self.vm.car(form)?;
        let rest = self.vm.cdr(form)?;
        if let Value::Symbol(_) = rest {
            let object = self.compile(head)?;
            self.note_impurity();
            return Ok(objects::slot(object, self.vm.symbol(rest)?, origin));
        }
        let arguments = self.vm.list_items(rest)?;
        let function = match (head, self.vm.heap.split(head)) {
            (Value::Symbol(name), _) => match self.scope.find(Name::Function(name)) {
                Some(binding) => Code::Local(self.reach(&binding)),
                None => return self.compile_global_operation(name, &arguments),
            },
            (_, Some((Value::Symbol(known::LAMBDA), source))) => {
                self.closure(Value::Nil, source)?
            }
            _ => Code::Constant(head),
        };
        let arguments = self.compile_all(&arguments)?;
        self.note_call();
        let parts = std::iter::once(function).chain(arguments);
        Ok(Operation::new(Kind::CallValue, origin, Action::Call).of(parts))
    }

    fn compile_global_operation(&mut self, name: SymbolId, arguments: &[Value]) -> Result<Code> {
        if self.redefined.contains(&name) {
            return Ok(self.postponed(name));
        }
        while self.vm.operator_for(name, self.author) == Operator::Undefined {
            if !self.vm.provide(Need::Function(name), Urgency::Foreseen)? {
                break;
            }
        }
        self.assume_operator(name);
        match self.vm.operator_for(name, self.author) {
            Operator::Undefined => Ok(self.postponed(name)),
            Operator::Special(form) => {
                self.vm.heap[name].compiled_as_operator = true;
                let Function::Special(number) = self.vm.heap[form] else {
                    return Ok(self.postponed(name));
                };
                let Some((_, form)) = super::special_forms().nth(number) else {
                    return Ok(self.postponed(name));
                };
                form(self, arguments)
            }
            Operator::Macro(expander) => self.compile_macro_call(name, expander),
            Operator::Function(function) => {
                if let Some(call) = self.spreading_call(function, arguments)? {
                    self.vm.heap[name].compiled_as_operator = true;
                    self.note_call();
                    return Ok(call);
                }
                let mut arguments = self.compile_all(arguments)?;
                self.note_call_of(function);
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
                    _ => Ok(Operation::new(Kind::Call, self.origin, Action::Call)
                        .named(name)
                        .of(arguments)),
                }
            }
        }
    }

    fn note_call_of(&mut self, function: FunctionId) {
        match self.vm.heap[function] {
            Function::Builtin(builtin) => match builtin.purity() {
                Purity::Pure => {}
                Purity::HigherOrder => self.note_call(),
                Purity::Unknown => self.note_unknown_code(),
            },
            Function::Accessor(_) => self.note_impurity(),
            _ => self.note_call(),
        }
    }

    /// The name in `#'name`, if it means a global function that the code does not redefine.
    fn global_function_name(&self, form: Value) -> Option<SymbolId> {
        let (Value::Symbol(known::FUNCTION), rest) = self.vm.heap.split(form)? else { return None };
        let (name, _) = self.vm.heap.split(rest)?;
        let name = name.as_symbol()?;
        let is_local = self.scope.find(Name::Function(name)).is_some();
        if is_local || self.redefined.contains(&name) { None } else { Some(name) }
    }

    /// The code of a call of `function`, if that is `apply`.
    /// It is how `send*` and `send-super*` work.
    fn spreading_call(&mut self, function: FunctionId, forms: &[Value]) -> Result<Option<Code>> {
        let is_apply =
            matches!(self.vm.heap[function], Function::Builtin(builtin) if builtin.name == "apply");
        if !is_apply || forms.len() < 2 {
            return Ok(None);
        }
        if let Some(name) = self.global_function_name(forms[0])
            && let Operator::Function(applied) = self.vm.operator_for(name, self.author)
            && let Function::Builtin(builtin) = self.vm.heap[applied]
            && let ("send", 4..) | ("send-message", 5..) = (builtin.name, forms.len())
        {
            self.vm.heap[name].compiled_as_operator = true;
            self.assume_operator(name);
            let arguments = self.compile_all(&forms[1..])?;
            return Ok(Some(match builtin.name {
                "send" => objects::send(arguments, true, self.origin),
                _ => objects::send_message(arguments, true, self.origin),
            }));
        }
        let call = Operation {
            spreads: true,
            ..Operation::new(Kind::CallValue, self.origin, Action::Call)
        };
        Ok(Some(call.of(self.compile_all(forms)?)))
    }
}
