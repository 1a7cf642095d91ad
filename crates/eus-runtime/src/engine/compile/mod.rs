//! Turns a form into instructions, once: macros are expanded, and variables become registers of a
//! frame on the machine's stack.

mod binding;
mod call;
mod control;
mod definition;
mod evaluation;
mod guarding;
mod inline;
mod jumps;
mod lambda;
mod lower;
mod macros;
mod objects;
mod parameters;
mod scope;
mod tree;
mod variables;

use std::rc::Rc;

use hashbrown::HashSet;

use crate::engine::Fault;
use crate::engine::data::source::Site;
use crate::engine::data::{Author, Operator, SymbolId, Value, VectorId, known};
use crate::engine::faults::unwind::{Failure, Origin, Result, Unwind, invalid};
use crate::engine::machine::function::Function;
use crate::engine::machine::guards::Extent;
use crate::engine::machine::{Machine, needs, with_stack};
use scope::{Frame, Scope};
use tree::Code;

/// Compiles a special form from its arguments.
type SpecialForm = fn(&mut Compiler<'_>, &[Value]) -> Result<Code>;

fn special_forms() -> impl Iterator<Item = &'static (&'static str, SpecialForm)> {
    [binding::FORMS, control::FORMS, definition::FORMS, jumps::FORMS].into_iter().flatten()
}

/// As in an interpreter, a malformed form is an error only once it is reached.
fn failing_later(unwind: Box<Unwind>, origin: Origin) -> Result<Code> {
    let Unwind::Failure(Failure { fault, site, library_site, .. }) = &*unwind else {
        return Err(unwind);
    };
    let site = site.or(*library_site);
    let fault: Box<dyn Fn() -> Fault> = match fault {
        Fault::Invalid(rule) => {
            let rule = rule.clone();
            Box::new(move || Fault::Invalid(rule.clone()))
        }
        Fault::Constant(name) => {
            let name = name.clone();
            Box::new(move || Fault::Constant(name.clone()))
        }
        &Fault::WrongType { expected, ref found } => {
            let found = found.clone();
            Box::new(move || Fault::WrongType { expected, found: found.clone() })
        }
        _ => return Err(unwind),
    };
    Ok(Code::step([], origin, move |_, _, _| Err(fault().at(site))))
}

pub(crate) struct Compiler<'a> {
    vm: &'a mut Machine,
    /// Keeps alive all that the code refers to.
    constants: VectorId,
    handle: Rc<Value>,
    scope: Scope,
    /// The functions being compiled, outermost first.
    frames: Vec<Frame>,
    origin: Origin,
    /// Operators that the code defines, and whose present meaning is therefore no guide.
    redefined: HashSet<SymbolId>,
    author: Author,
    nesting: usize,
    macro_nesting: usize,
    /// The global operators that the code uses, for as long as it does nothing but compute.
    pure_uses: Option<Vec<SymbolId>>,
}

impl<'a> Compiler<'a> {
    /// Runs `build` with a fresh compiler, keeping `source` alive with the code.
    fn with<T>(
        vm: &'a mut Machine,
        source: Value,
        author: Author,
        build: impl Fn(&mut Compiler<'_>) -> T,
    ) -> T {
        let attempt = |vm: &mut Machine| {
            let constants = vm.heap.add_vector(vec![source]);
            let handle = Rc::new(Value::Vector(constants));
            vm.handles.push(Rc::downgrade(&handle));
            build(&mut Compiler {
                vm,
                constants,
                handle,
                scope: Scope::default(),
                frames: Vec::new(),
                origin: Origin::default(),
                redefined: HashSet::new(),
                author,
                nesting: 0,
                macro_nesting: 0,
                pure_uses: Some(Vec::new()),
            })
        };
        let generation = vm.definitions.generation;
        let code = vm.scoped(attempt);
        // A library that has loaded meanwhile may have changed what the first forms mean.
        let is_stale = author == Author::Script && vm.definitions.generation != generation;
        if is_stale { vm.scoped(attempt) } else { code }
    }

    /// The frame of the innermost function.
    fn frame(&mut self) -> &mut Frame {
        self.frames.last_mut().expect("all code is compiled in a frame")
    }

    /// Keeps `value` alive for as long as the code is.
    fn retain(&mut self, value: Value) -> Value {
        if !matches!(value, Value::Nil | Value::Int(_) | Value::Float(_)) {
            self.vm.heap[self.constants].push(value);
        }
        value
    }

    fn compile(&mut self, form: Value) -> Result<Code> {
        let cons = match form {
            Value::Symbol(name) => return Ok(self.variable(name)),
            Value::Cons(cons) => cons,
            _ => return Ok(Code::Constant(self.retain(form))),
        };
        let origin = Origin { form, site: self.vm.heap.sites.get(cons).or(self.origin.site) };
        let outer = std::mem::replace(&mut self.origin, origin);
        let scope = self.scope.clone();
        let may_stop_here = self.author == Author::Script && origin.site.is_some();
        if may_stop_here && self.vm.stops.debugger.is_some() {
            self.note_scope(form);
        }
        let guard = if self.is_worth_guarding(form) { self.open_guard(Extent::Form) } else { None };
        self.nesting += 1;
        let code = with_stack(|| self.compile_operation(form));
        self.nesting -= 1;
        self.origin = outer;
        self.scope = scope;
        let code = code.or_else(|unwind| {
            // The form may have left a guard open, so later forms need their own.
            self.note_call();
            failing_later(unwind.placed(origin.site), origin)
        })?;
        Ok(match guard {
            Some(guard) => self.close_guard(guard, code),
            None => code,
        })
    }

    fn compile_all(&mut self, forms: &[Value]) -> Result<Vec<Code>> {
        forms.iter().map(|&form| self.compile(form)).collect()
    }

    fn compile_body(&mut self, forms: &[Value]) -> Result<Code> {
        self.compile_all(forms).map(Code::sequence)
    }

    fn compile_optional(&mut self, form: Option<&Value>) -> Result<Code> {
        self.compile(form.copied().unwrap_or_default())
    }
}

fn malformed(shape: &str) -> Box<Unwind> {
    invalid(format!("malformed form: expected {shape}"))
}

impl Machine {
    pub(crate) fn install_compiler(&mut self) {
        self.compiler = Some(needs::Compiler {
            function: lambda::global_function,
            replacement: guarding::replacement,
        });
        for (number, &(name, _)) in special_forms().enumerate() {
            let symbol = self.heap.library_symbol(name);
            let form = self.heap.add_function(Function::Special(number));
            self.set_operator(symbol, Operator::Special(form));
        }
    }

    /// Evaluates a form outside any lexical scope. `site` places forms that have none of their own.
    pub(crate) fn eval(&mut self, form: Value, site: Option<Site>) -> Result {
        self.nested(|vm| {
            vm.scoped(|vm| {
                vm.keep(form);
                vm.safepoint()?;
                let own_site =
                    if let Value::Cons(cons) = form { vm.heap.sites.get(cons) } else { None };
                let origin = Origin { form, site: own_site.or(site) };
                vm.eval_in_steps(origin).map_err(|unwind| vm.passing(unwind, &origin))
            })
        })
    }

    /// The forms of a `progn` run one by one, so that each sees what those before it defined.
    fn eval_in_steps(&mut self, origin: Origin) -> Result {
        if let Some((Value::Symbol(head), rest)) = self.heap.split(origin.form) {
            if head == known::PROGN {
                let forms = self.list_items(rest)?;
                self.keep_all(&forms);
                let mut value = Value::Nil;
                for form in forms {
                    value = self.eval(form, origin.site)?;
                }
                return Ok(value);
            }
            if let Operator::Macro(expander) = self.operator_for(head, self.heap.author) {
                let expansion = self.expand(expander, rest)?;
                return self.eval(expansion, origin.site);
            }
        }
        lambda::run_once(self, origin)
    }
}
