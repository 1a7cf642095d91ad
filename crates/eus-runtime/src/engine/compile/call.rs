//! Calls of functions and macros.

use std::cell::RefCell;
use std::rc::Rc;

use super::lambda::thunk_in;
use super::scope::{Meaning, Scope};
use super::{Code, Compiler, Lambda, inline, objects};
use crate::engine::Fault;
use crate::engine::data::{Author, FunctionId, Operator, SymbolId, Value, VectorId, known};
use crate::engine::definitions::{Need, Urgency};
use crate::engine::function::Function;
use crate::engine::machine::{DEEPEST_CALL, Machine};
use crate::engine::unwind::{Origin, Result};

/// Deeper macro calls wait until they run: a macro may recurse under a test that ends it.
const DEEPEST_EAGER_MACRO: usize = 64;

/// Evaluates the arguments onto the stack, and returns where they start.
#[inline(always)]
pub(super) fn push_arguments(vm: &mut Machine, frame: usize, arguments: &[Code]) -> Result<usize> {
    let base = vm.stack.len();
    for argument in arguments {
        let value = argument.run(vm, frame)?;
        vm.stack.push(value);
    }
    Ok(base)
}

impl Compiler<'_> {
    pub(super) fn compile_operation(&mut self, form: Value) -> Result<Code> {
        if self.nesting > DEEPEST_CALL {
            return Err(Fault::TooDeep(DEEPEST_CALL).into());
        }
        let origin = self.origin;
        let (head, rest) = (self.vm.car(form)?, self.vm.cdr(form)?);
        if let Value::Symbol(_) = rest {
            let object = self.compile(head)?;
            return Ok(objects::slot(object, rest, origin));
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
        Ok(computed_call(function, self.compile_all(&arguments)?, origin))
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
                let Function::Special(form) = self.vm.heap[form] else { return Ok(self.postponed(name)) };
                form(self, arguments)
            }
            Operator::Macro(expander) => self.compile_macro_call(name, expander),
            Operator::Function(function) => {
                let mut arguments = self.compile_all(arguments)?;
                match self.vm.heap[function] {
                    Function::Builtin(builtin) if builtin.takes(arguments.len()) => {
                        self.vm.heap[name].compiled_as_operator = true;
                        Ok(match (builtin.name, arguments.len()) {
                            ("eval", 1) => self.eval_here(arguments.remove(0)),
                            _ => inline::call(builtin, arguments, self.origin),
                        })
                    }
                    Function::Accessor(slot) if arguments.len() == 1 => {
                        self.vm.heap[name].compiled_as_operator = true;
                        Ok(objects::slot(arguments.remove(0), slot.into(), self.origin))
                    }
                    _ => Ok(global_call(name, self.author, arguments, self.origin)),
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
            match self.vm.with_binding(known::ERROR_HANDLER, Value::Nil, |vm| vm.expand(expander, rest)) {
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
        let postponed = Postponed {
            name,
            author: self.author,
            scope,
            origin: self.origin,
            constants: self.constants,
            code: RefCell::new(None),
        };
        Code::new(move |vm, frame| {
            let code = postponed.code(vm).map_err(|unwind| vm.passing(unwind, &postponed.origin))?;
            vm.nested(|vm| code.run_in_place(vm, frame))
        })
    }
}

pub(super) fn computed_call(function: Code, arguments: Vec<Code>, origin: Origin) -> Code {
    Code::new(move |vm, frame| {
        let function = function.run(vm, frame)?;
        vm.keep(function);
        let base = push_arguments(vm, frame, &arguments)?;
        let result = vm.function(function).and_then(|function| vm.invoke(function, base));
        vm.stack.truncate(base - 1);
        result.map_err(|unwind| vm.passing(unwind, &origin))
    })
}

fn global_call(name: SymbolId, author: Author, arguments: Vec<Code>, origin: Origin) -> Code {
    Code::new(move |vm, frame| {
        let base = push_arguments(vm, frame, &arguments)?;
        let result = vm.symbol_function(name, author).and_then(|function| vm.invoke(function, base));
        result.map_err(|unwind| vm.passing(unwind, &origin))
    })
}

struct Postponed {
    name: SymbolId,
    author: Author,
    scope: Scope,
    origin: Origin,
    constants: VectorId,
    code: RefCell<Option<Rc<Lambda>>>,
}

impl Postponed {
    fn code(&self, vm: &mut Machine) -> Result<Rc<Lambda>> {
        if let Some(code) = &*self.code.borrow() {
            return Ok(code.clone());
        }
        vm.defined_operator(self.name, self.author)?;
        let code = thunk_in(vm, &self.scope, self.origin, self.author)?;
        vm.heap[self.constants].push(Value::Vector(code.constants));
        self.code.replace(Some(code.clone()));
        Ok(code)
    }
}

impl Machine {
    /// Calls a macro's expander with the unevaluated `arguments`.
    pub(crate) fn expand(&mut self, expander: FunctionId, arguments: Value) -> Result {
        self.call(expander.into(), &self.list_items(arguments)?)
    }
}
