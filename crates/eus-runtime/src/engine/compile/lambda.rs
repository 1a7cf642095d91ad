//! Compiled functions, and how they are entered.

use std::rc::Rc;

use super::parameters::Parameters;
use super::scope::{Capture, Frame, Meaning, Scope};
use super::{Code, Compiler, malformed};
use crate::engine::data::{Author, ClassId, FunctionId, Value, VectorId, known};
use crate::engine::function::{Closure, Context, Function};
use crate::engine::machine::Machine;
use crate::engine::unwind::{Origin, Result};

/// The code of a function, shared by all its closures.
pub(crate) struct Lambda {
    pub(crate) constants: VectorId,
    name: Value,
    author: Author,
    parameters: Parameters,
    frame_size: usize,
    captures: Vec<Capture>,
    body: Code,
}

impl Lambda {
    /// Runs the code of `function`. The stack from `frame` up holds the arguments.
    #[inline(always)]
    pub(crate) fn enter(&self, vm: &mut Machine, function: FunctionId, frame: usize) -> Result {
        let result = if self.parameters.plain_count == Some(vm.stack.len() - frame) {
            self.open_frame(vm, function, frame);
            vm.checkpoint()?;
            self.body.run(vm, frame)
        } else {
            self.enter_in_general(vm, function, frame)
        };
        result.map_err(|unwind| vm.leaving(unwind, self.name))
    }

    #[inline(never)]
    fn enter_in_general(&self, vm: &mut Machine, function: FunctionId, frame: usize) -> Result {
        let extra = self.parameters.extra_arguments(vm, self.name, frame)?;
        // The frame's other slots start where these arguments are, so they move past its end.
        let moved = extra.end.max(frame + self.frame_size);
        vm.stack.resize(moved, Value::Nil);
        for index in extra.clone() {
            let argument = std::mem::take(&mut vm.stack[index]);
            vm.stack.push(argument);
        }
        self.open_frame(vm, function, frame);
        vm.checkpoint()?;
        vm.unbinding(|vm| {
            self.parameters.bind(vm, frame, moved..moved + extra.len())?;
            self.body.run(vm, frame)
        })
    }

    #[inline(always)]
    fn open_frame(&self, vm: &mut Machine, function: FunctionId, frame: usize) {
        while vm.stack.len() < frame + self.frame_size {
            vm.stack.push(Value::Nil);
        }
        vm.stack.push(Value::Vector(self.constants));
        if !self.captures.is_empty()
            && let Function::Closure(closure) = &vm.heap[function]
        {
            for (capture, &cell) in self.captures.iter().zip(&closure.captured) {
                vm.stack[frame + capture.slot] = cell;
            }
        }
    }

    /// Makes a closure over the variables of `frame`.
    pub(super) fn close(self: &Rc<Self>, vm: &mut Machine, frame: usize, source: Value) -> FunctionId {
        let captured = self.captures.iter().map(|capture| vm.share_local(frame + capture.outer_slot)).collect();
        let lambda = Some(self.clone());
        vm.heap.add_function(Function::Closure(Closure {
            name: self.name,
            source,
            context: Context::Nested,
            author: self.author,
            is_macro: false,
            lambda,
            captured,
        }))
    }
}

/// Compiles a function or method that no other code surrounds.
pub(crate) fn global_function(
    vm: &mut Machine,
    name: Value,
    source: Value,
    context: Context,
    author: Author,
) -> Result<Rc<Lambda>> {
    let class = if let Context::Method(class) = context { Some(class) } else { None };
    Compiler::with(vm, source, author, |compiler| {
        if let Value::Cons(cons) = source {
            compiler.origin.site = compiler.vm.heap.sites.get(&cons).copied();
        }
        let site = compiler.origin.site;
        compiler.lambda(name, source, class).map_err(|unwind| unwind.placed(site))
    })
}

/// Compiles a top-level form and runs it.
pub(super) fn run_once(vm: &mut Machine, origin: Origin) -> Result {
    let lambda = Compiler::with(vm, origin.form, vm.heap.author, |compiler| compiler.thunk(origin))?;
    lambda.run_in_place(vm, 0)
}

/// Compiles a form late, to run in the frame whose `scope` was saved.
pub(super) fn thunk_in(vm: &mut Machine, scope: &Scope, origin: Origin, author: Author) -> Result<Rc<Lambda>> {
    Compiler::with(vm, origin.form, author, |compiler| {
        compiler.scope = scope.clone();
        compiler.frames.push(Frame::default());
        compiler.thunk(origin)
    })
}

impl Lambda {
    /// Runs a [thunk](Compiler::thunk) as part of the code that owns `outer_frame`.
    pub(super) fn run_in_place(&self, vm: &mut Machine, outer_frame: usize) -> Result {
        vm.scoped(|vm| {
            let frame = vm.stack.len();
            vm.stack.resize(frame + self.frame_size, Value::Nil);
            vm.keep(Value::Vector(self.constants));
            for capture in &self.captures {
                vm.stack[frame + capture.slot] = vm.share_local(outer_frame + capture.outer_slot);
            }
            self.body.run(vm, frame)
        })
    }
}

impl Compiler<'_> {
    /// Compiles a form in a frame of its own.
    fn thunk(&mut self, origin: Origin) -> Result<Rc<Lambda>> {
        self.origin = origin;
        self.in_new_frame(Value::Nil, |compiler| Ok((Parameters::default(), compiler.compile(origin.form)?)))
    }

    /// Compiles a lambda list and a body. A name also names a block; a class makes it a method.
    pub(super) fn lambda(&mut self, name: Value, source: Value, class: Option<ClassId>) -> Result<Rc<Lambda>> {
        let (list, body) = self.vm.heap.split(source).ok_or_else(|| malformed("a lambda list and a body"))?;
        let body = self.vm.list_items(body)?;
        let specials = self.declared_specials(&body)?;
        self.retain(name);
        self.in_new_frame(name, |compiler| {
            if let Some(class) = class {
                let slot = compiler.new_slot();
                compiler.declare(Meaning::Receiver(class), slot);
                compiler.declare(Meaning::Variable(known::SELF), slot);
            }
            let parameters = compiler.parameters(list, class.is_some(), &specials)?;
            let body = match name {
                Value::Symbol(name) => compiler.block(name, |compiler| compiler.compile_body(&body))?,
                _ => compiler.compile_body(&body)?,
            };
            Ok((parameters, body))
        })
    }

    fn in_new_frame(
        &mut self,
        name: Value,
        build: impl FnOnce(&mut Self) -> Result<(Parameters, Code)>,
    ) -> Result<Rc<Lambda>> {
        let scope = self.scope.clone();
        self.frames.push(Frame::default());
        let built = build(self);
        let Frame { size, captures } = self.frames.pop().unwrap_or_default();
        self.scope = scope;
        let (parameters, body) = built?;
        Ok(Rc::new(Lambda {
            constants: self.constants,
            name,
            author: self.author,
            parameters,
            frame_size: size,
            captures,
            body,
        }))
    }

    /// Code that makes a closure.
    pub(super) fn closure(&mut self, name: Value, source: Value) -> Result<Code> {
        let lambda = self.lambda(name, source, None)?;
        Ok(Code::new(move |vm, frame| Ok(lambda.close(vm, frame, source).into())))
    }

    /// The variables that `(declare (special ...))` forms at the start of a body name.
    pub(super) fn declared_specials(&self, body: &[Value]) -> Result<Vec<Value>> {
        let mut specials = Vec::new();
        for &form in body.iter().filter(|form| !matches!(form, Value::String(_))) {
            let Some((Value::Symbol(known::DECLARE), declarations)) = self.vm.heap.split(form) else { break };
            for declaration in self.vm.list_items(declarations)? {
                if let Some((Value::Symbol(known::SPECIAL), names)) = self.vm.heap.split(declaration) {
                    specials.extend(self.vm.list_items(names)?);
                }
            }
        }
        Ok(specials)
    }
}
