//! Entering functions.

use std::rc::Rc;

use super::Lambda;
use crate::engine::data::FunctionId;
use crate::engine::machine::function::{Closure, Function};
use crate::engine::{Machine, Result, Value, invalid};

impl Machine {
    #[inline(never)]
    pub(crate) fn call(&mut self, function: Value, arguments: &[Value]) -> Result {
        self.call_often(function, arguments)
    }

    /// [`call`](Self::call), for the loops of searching and sorting.
    #[inline(always)]
    pub(crate) fn call_often(&mut self, function: Value, arguments: &[Value]) -> Result {
        let (function, base) = (self.function(function)?, self.stack.len());
        self.keep_all(arguments);
        let result = self.nested(
            #[inline(always)]
            |vm| match &vm.heap[function] {
                Function::Builtin(builtin) if builtin.takes(arguments.len()) => (builtin.run)(vm, arguments),
                Function::Closure(Closure { lambda: Some(lambda), .. }) => vm.enter(lambda.clone(), function, base),
                _ => vm.invoke_other(function, base),
            },
        );
        self.stack.truncate(base);
        result
    }

    /// Calls `function` with the stack from `base` up as its arguments, and pops them.
    #[inline(never)]
    pub(crate) fn invoke(&mut self, function: FunctionId, base: usize) -> Result {
        let result = self.nested(
            #[inline(always)]
            |vm| match &vm.heap[function] {
                Function::Closure(Closure { lambda: Some(lambda), .. }) => vm.enter(lambda.clone(), function, base),
                _ => vm.invoke_other(function, base),
            },
        );
        self.stack.truncate(base);
        result
    }

    #[inline(always)]
    fn enter(&mut self, lambda: Rc<Lambda>, function: FunctionId, frame: usize) -> Result {
        let (name, count) = (lambda.name, self.stack.len() - frame);
        if lambda.plain_count.map(usize::from) != Some(count) || self.must_pause() {
            self.open_frame_apart(&lambda, function, frame, count)?;
        }
        match self.run(lambda, 0, frame) {
            Ok(word) => Ok(self.heap.value(word)),
            Err(unwind) => Err(self.leaving(unwind, name)),
        }
    }

    /// Keeps the callers of [`enter`](Self::enter) small.
    #[inline(never)]
    fn open_frame_apart(&mut self, lambda: &Lambda, function: FunctionId, frame: usize, count: usize) -> Result<()> {
        self.open_frame(lambda, function, frame, count)
    }

    /// Makes a frame of the `count` arguments at its start.
    #[inline(always)]
    pub(super) fn open_frame(
        &mut self,
        lambda: &Lambda,
        function: FunctionId,
        frame: usize,
        count: usize,
    ) -> Result<()> {
        self.stack.make_room(frame + lambda.program.frame_size());
        lambda.parameters.arrange(self, &lambda.name, frame, count)?;
        if !lambda.captures.is_empty() {
            self.inherit(lambda, function, frame);
        }
        if self.must_pause() {
            self.stack.set_top(frame + lambda.program.frame_size());
            self.pause()?;
        }
        Ok(())
    }

    #[inline(always)]
    fn inherit(&mut self, lambda: &Lambda, function: FunctionId, frame: usize) {
        let (registers, closure) = (self.stack.registers(frame), self.heap[function].closure());
        for (capture, &value) in lambda.captures.iter().zip(closure.map_or(&[][..], |closure| &closure.captured)) {
            registers[capture.slot] = value;
        }
    }

    #[inline(never)]
    fn invoke_other(&mut self, function: FunctionId, base: usize) -> Result {
        let arguments = self.kept_from(base);
        match &self.heap[function] {
            Function::Builtin(builtin) if builtin.takes(arguments.len()) => (builtin.run)(self, &arguments),
            Function::Builtin(builtin) => {
                Err(self.wrong_count(builtin.name.into(), builtin.least, builtin.most, arguments.len()))
            }
            Function::Native(native) => native.clone()(self, &arguments),
            Function::ReaderMacro(function, call) => call(self, &function.clone(), &arguments),
            &Function::Closure(Closure { name, source, context, author, .. }) => {
                let lambda = self.scoped(|vm| {
                    vm.keep(function.into());
                    vm.compiler.ok_or_else(|| invalid("no compiler is installed"))?(vm, name, source, context, author)
                })?;
                if let Function::Closure(closure) = &mut self.heap[function] {
                    closure.lambda = Some(lambda.clone());
                }
                self.enter(lambda, function, base)
            }
            &Function::Accessor(name) => match arguments[..] {
                [object] => self.slot(object, self.named_slot(object, name.into())?),
                _ => {
                    Err(self.wrong_count(format!("the accessor of {}", self.show(name.into())), 1, 1, arguments.len()))
                }
            },
            Function::Freed | Function::Special(_) | Function::Foreign(_) => {
                Err(self.expected("a function", function.into()))
            }
        }
    }
}
