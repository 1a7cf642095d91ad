//! Compiling functions.

use std::rc::Rc;

use super::lower::Lowering;
use super::scope::{Binding, Frame, Meaning, Scope};
use super::tree::Shape;
use super::{Code, Compiler, failing_later, malformed};
use crate::engine::data::{Author, ClassId, Value, Word, known};
use crate::engine::faults::unwind::{Origin, Result, Unwind, invalid};
use crate::engine::machine::Machine;
use crate::engine::machine::function::Context;
use crate::engine::machine::guards::Extent;
use crate::engine::machine::{Instruction, Kind, Lambda, Parameters, Program};

/// Compiles a function or method that no other code surrounds.
pub(super) fn global_function(
    vm: &mut Machine,
    name: Value,
    source: Value,
    context: Context,
    author: Author,
) -> Result<Rc<Lambda>> {
    let class = if let Context::Method(class) = context { Some(class) } else { None };
    Compiler::with(vm, source, author, |compiler| {
        if let Value::Cons(cons) = source {
            compiler.origin.site = compiler.vm.heap.sites.get(cons);
        }
        let site = compiler.origin.site;
        compiler.lambda(name, source, class).map_err(|unwind| unwind.placed(site))
    })
}

/// Compiles a top-level form and runs it.
pub(super) fn run_once(vm: &mut Machine, origin: Origin) -> Result {
    let lambda =
        Compiler::with(vm, origin.form, vm.heap.author, |compiler| compiler.thunk(origin))?;
    lambda.run_in_place(vm, 0)
}

/// Compiles a form late, to run in the frame whose `scope` was saved.
pub(super) fn thunk_in(
    vm: &mut Machine,
    scope: &Scope,
    origin: Origin,
    author: Author,
) -> Result<Rc<Lambda>> {
    Compiler::with(vm, origin.form, author, |compiler| {
        compiler.scope = scope.clone();
        compiler.frames.push(Frame::default());
        let code = compiler.thunk(origin)?;
        if code.captures.iter().any(|capture| capture.outer_slot == Binding::LOST) {
            let rule =
                "a definition has changed, and this closure now needs a name that it did not keep";
            return Err(invalid(rule).helped("make the closure again".to_owned()));
        }
        Ok(code)
    })
}

/// The slot of its receiver, if the code does nothing but return that.
fn given_slot(instructions: &[Instruction], parameters: &Parameters) -> Option<usize> {
    let [load, last] = instructions else { return None };
    let reads_receiver = load.kind() == Kind::Slot && load.a.index() == 0;
    if reads_receiver && last.a == load.to && parameters.plain_count() == Some(1) {
        Some(load.detail.get() as usize)
    } else {
        None
    }
}

impl Compiler<'_> {
    /// Compiles a form in a frame of its own.
    fn thunk(&mut self, origin: Origin) -> Result<Rc<Lambda>> {
        self.origin = origin;
        self.in_new_frame(Value::Nil, |compiler| {
            Ok((Parameters::default(), compiler.compile(origin.form)?))
        })
    }

    /// Compiles a lambda list and a body. A name also names a block; a class makes it a method.
    pub(super) fn lambda(
        &mut self,
        name: Value,
        source: Value,
        class: Option<ClassId>,
    ) -> Result<Rc<Lambda>> {
        let (list, body) =
            self.vm.heap.split(source).ok_or_else(|| malformed("a lambda list and a body"))?;
        let body = self.vm.list_items(body)?;
        let specials = self.declared_specials(&body)?;
        self.retain(name);
        self.in_new_frame(name, |compiler| {
            // A closure is never compiled again as a whole.
            if compiler.frames.len() > 1 {
                compiler.note_call();
            }
            if let Some(class) = class {
                let slot = compiler.new_slot();
                compiler.declare(Meaning::Receiver(class), slot);
                compiler.declare(Meaning::Variable(known::SELF), slot);
            }
            let outer_depth = compiler.scope.depth();
            let (parameters, mut start) = compiler.parameters(list, class.is_some(), &specials)?;
            let outer_form = std::mem::replace(&mut compiler.origin.form, source);
            let extent = Extent::Body { outer_depth: outer_depth as u32 };
            compiler.guard_variables(outer_depth, extent, &mut start);
            compiler.origin.form = outer_form;
            let body = match name {
                Value::Symbol(name) => {
                    compiler.block(name, |compiler| compiler.compile_body(&body))?
                }
                _ => compiler.compile_body(&body)?,
            };
            let body = compiler.after_shortcut(source, body);
            Ok((parameters, compiler.with_bindings(start, body)))
        })
    }

    /// The body of a method, which runs only if the shortcut that it may have does not apply.
    fn after_shortcut(&mut self, source: Value, body: Code) -> Code {
        let mut shortcuts = self.vm.shortcuts.iter();
        let Some((_, shortcut)) = shortcuts.find(|(known, _)| *known == source) else {
            return body;
        };
        // A script that has taken the source into a method of its own gives it other meanings.
        if self.author != Author::Library {
            return body;
        }
        let shortcut = shortcut.clone();
        let run = move |vm: &mut Machine, _, receiver: &[Value]| shortcut(vm, receiver);
        Code::node(Shape::Or, [Code::step([Code::Local(0)], self.origin, run), body])
    }

    fn in_new_frame(
        &mut self,
        name: Value,
        build: impl FnOnce(&mut Self) -> Result<(Parameters, Code)>,
    ) -> Result<Rc<Lambda>> {
        let site = self.origin.site;
        let scope = self.scope.clone();
        self.frames.push(Frame::default());
        let built = build(self);
        let mut frame = self.frames.pop().unwrap_or_default();
        self.scope = scope;
        let (parameters, body) = built?;
        let guards = frame.take_guards(self.frames.len());
        let Lowering { instructions, notes, note_numbers, call_sites, frame_size, guards, .. } =
            Lowering::of(body, &frame, guards, self.vm.profiler.is_some());
        let guards = if guards.all.is_empty() { None } else { Some(Box::new(guards)) };
        let pure_uses =
            if self.frames.is_empty() { self.pure_uses.take().map(Box::from) } else { None };
        let given_slot = given_slot(&instructions, &parameters);
        let notes = notes.into_boxed_slice();
        let program = Program::new(instructions, call_sites, &notes, &note_numbers, frame_size);
        let plain_count = parameters.plain_count();
        let lambda = Rc::new_cyclic(|itself| Lambda {
            itself: itself.clone(),
            is_pinned: false.into(),
            name,
            site,
            author: self.author,
            parameters,
            program,
            notes,
            note_numbers: note_numbers.into(),
            captures: frame.captures,
            _constants: self.handle.clone(),
            plain_count,
            given_slot,
            scopes: frame.scopes,
            guards,
            pure_uses,
        });
        if lambda.guards.is_some() {
            self.vm.definitions.watch(&lambda);
        }
        Ok(lambda)
    }

    /// Code that makes a closure.
    pub(super) fn closure(&mut self, name: Value, source: Value) -> Result<Code> {
        let lambda =
            self.lambda(name, source, None).or_else(|unwind| self.failing_lambda(name, unwind))?;
        Ok(Code::node(Shape::Closure(lambda, source), []))
    }

    /// A malformed function is an error only once it is called.
    fn failing_lambda(&mut self, name: Value, unwind: Box<Unwind>) -> Result<Rc<Lambda>> {
        let body = failing_later(unwind.placed(self.origin.site), self.origin)?;
        self.in_new_frame(name, |compiler| {
            compiler.new_slot();
            let parameters =
                Parameters { has_rest: true, defaults: vec![Word::NIL], ..Parameters::default() };
            Ok((parameters, body))
        })
    }

    /// The variables that `(declare (special ...))` forms at the start of a body name.
    pub(super) fn declared_specials(&self, body: &[Value]) -> Result<Vec<Value>> {
        let mut specials = Vec::new();
        for &form in body.iter().filter(|form| !matches!(form, Value::String(_))) {
            let Some((Value::Symbol(known::DECLARE), declarations)) = self.vm.heap.split(form)
            else {
                break;
            };
            for declaration in self.vm.list_items(declarations)? {
                if let Some((Value::Symbol(known::SPECIAL), names)) =
                    self.vm.heap.split(declaration)
                {
                    specials.extend(self.vm.list_items(names)?);
                }
            }
        }
        Ok(specials)
    }
}
