//! Expanding macros, and forms that cannot be compiled until they are reached.
//!
//! EusLisp expands a macro call each time that it runs. Here it is expanded once, ahead of time,
//! only if nothing can tell: the expander must be pure, and the code is stale once any function
//! that it used changes.

use std::cell::RefCell;
use std::rc::Rc;

use super::lambda::thunk_in;
use super::scope::Scope;
use super::{Code, Compiler};
use crate::engine::data::{Author, FunctionId, Operator, SymbolId, Value, known};
use crate::engine::faults::unwind::{Origin, Result, invalid};
use crate::engine::machine::function::Function;
use crate::engine::machine::purity::Purity;
use crate::engine::machine::{Heap, Lambda, Machine, with_stack};

/// Deeper macro calls wait until they run: a macro may recurse under a test that ends it.
const DEEPEST_EAGER_MACRO: usize = 64;
/// Two expansions with more conses than this count as different. They may be circular.
const MOST_COMPARED: usize = 10_000;

/// An expansion that stays right for as long as these operators do.
struct Speculation {
    expansion: Value,
    operators: Vec<SymbolId>,
}

impl Compiler<'_> {
    pub(super) fn compile_macro_call(
        &mut self,
        name: SymbolId,
        expander: FunctionId,
    ) -> Result<Code> {
        if self.macro_nesting == DEEPEST_EAGER_MACRO {
            return Ok(self.postponed(name));
        }
        let arguments = self.vm.cdr(self.origin.form)?;
        let Some(Speculation { expansion, operators }) =
            self.vm.speculate(expander, arguments, self.author)
        else {
            return Ok(self.postponed(name));
        };
        self.vm.heap[name].compiled_as_operator = true;
        for operator in operators {
            self.vm.heap[operator].compiled_as_operator = true;
            self.assume_operator(operator);
        }
        self.retain(expansion);
        self.macro_nesting += 1;
        let code = self.compile(expansion);
        self.macro_nesting -= 1;
        code
    }

    /// Leaves a form uncompiled until it runs, since only then is it known what `name` is or does.
    pub(super) fn postponed(&mut self, name: SymbolId) -> Code {
        self.note_unknown_code();
        let scope = self.whole_scope();
        let postponed = Postponed {
            name,
            author: self.author,
            scope,
            origin: self.origin,
            last: RefCell::new(None),
        };
        Code::step([], self.origin, move |vm, frame, _| {
            vm.nested(|vm| postponed.code(vm)?.run_in_place(vm, frame))
        })
    }
}

struct Postponed {
    name: SymbolId,
    author: Author,
    scope: Scope,
    origin: Origin,
    last: RefCell<Option<Compiled>>,
}

#[derive(Clone)]
struct Compiled {
    /// The form itself, or else what it expanded to that time. The code keeps it alive.
    form: Value,
    generation: u64,
    code: Rc<Lambda>,
}

impl Postponed {
    fn code(&self, vm: &mut Machine) -> Result<Rc<Lambda>> {
        let last =
            self.last.borrow().clone().filter(|last| last.generation == vm.definitions.generation);
        if let Some(last) = &last
            && (last.form == self.origin.form || self.author != Author::Script)
        {
            return Ok(last.code.clone());
        }
        let mut form = self.origin.form;
        if let Operator::Macro(expander) = vm.defined_operator(self.name, self.author)? {
            let arguments = vm.cdr(form)?;
            if last.is_some() || vm.speculate(expander, arguments, self.author).is_none() {
                form = vm.expand(expander, arguments)?;
            }
        }
        let mut budget = MOST_COMPARED;
        if let Some(last) = last
            && last.generation == vm.definitions.generation
            && is_same_code(&vm.heap, last.form, form, &mut budget)
        {
            return Ok(last.code);
        }
        let code = thunk_in(vm, &self.scope, Origin { form, ..self.origin }, self.author)?;
        let generation = vm.definitions.generation;
        self.last.replace(Some(Compiled { form, generation, code: code.clone() }));
        Ok(code)
    }
}

/// Whether two forms have the same shape, and the very same atoms and quoted data.
fn is_same_code(heap: &Heap, mut left: Value, mut right: Value, budget: &mut usize) -> bool {
    while left != right {
        let Some((left_head, left_rest)) = heap.split(left) else { return false };
        let Some((right_head, right_rest)) = heap.split(right) else { return false };
        if *budget == 0 {
            return false;
        }
        *budget -= 1;
        if left_head == known::QUOTE.into() && right_head == left_head {
            return heap.split(left_rest) == heap.split(right_rest);
        }
        if !with_stack(|| is_same_code(heap, left_head, right_head, budget)) {
            return false;
        }
        left = left_rest;
        right = right_rest;
    }
    true
}

impl Machine {
    /// Calls a macro's expander with the unevaluated `arguments`.
    pub(crate) fn expand(&mut self, expander: FunctionId, arguments: Value) -> Result {
        let forms = self.list_items(arguments)?;
        self.holding(&[expander.into()], |vm| {
            // The runtime's own macros are pure, but for the macros that they expand in turn.
            let is_own = vm.heap[expander]
                .closure()
                .is_some_and(|closure| closure.author == Author::Runtime);
            if vm.definitions.speculation.is_some() && !is_own && !vm.is_pure(expander) {
                return Err(invalid("the macro has to wait until it is reached"));
            }
            vm.call(expander.into(), &forms)
        })
    }

    /// Expands a macro call ahead of its time.
    /// `None` if that fails, or in a script might give another result later.
    fn speculate(
        &mut self,
        expander: FunctionId,
        arguments: Value,
        author: Author,
    ) -> Option<Speculation> {
        let log = if author == Author::Script { Some(Vec::new()) } else { None };
        let outer = std::mem::replace(&mut self.definitions.speculation, log);
        let outcome = self.with_binding(known::ERROR_HANDLER, Value::Nil, |vm| {
            vm.without_stops(|vm| vm.expand(expander, arguments))
        });
        let log = std::mem::replace(&mut self.definitions.speculation, outer);
        match outcome {
            Ok(expansion) => Some(Speculation { expansion, operators: log.unwrap_or_default() }),
            Err(unwind) => {
                self.renew_interrupt(&unwind);
                None
            }
        }
    }

    /// Whether a function, and all that it calls, only computes.
    /// Their names join those that the speculation relies on.
    fn is_pure(&mut self, function: FunctionId) -> bool {
        let mut functions = vec![function];
        let mut next = 0;
        while let Some(&function) = functions.get(next) {
            next += 1;
            if let Function::Builtin(builtin) = self.heap[function] {
                if builtin.purity() == Purity::Unknown {
                    return false;
                }
                continue;
            }
            let Ok(Some(lambda)) = self.code_of(function) else { return false };
            let Some(uses) = &lambda.pure_uses else { return false };
            for &name in uses {
                self.definitions.note_use(name);
                match self.operator_for(name, lambda.author) {
                    Operator::Undefined => return false,
                    Operator::Function(callee) if !functions.contains(&callee) => {
                        functions.push(callee)
                    }
                    _ => {}
                }
            }
        }
        true
    }
}
