//! Entering functions.

use std::rc::Rc;

use super::Lambda;
use crate::engine::data::{FunctionId, Word};
use crate::engine::machine::function::{Closure, Function};
use crate::engine::{Machine, Result, Value, invalid};

impl Machine {
    #[inline(never)]
    pub(crate) fn call(&mut self, function: Value, arguments: &[Value]) -> Result {
        let function = self.function(function)?;
        let base = self.stack.len();
        self.keep_all(arguments);
        let Function::Builtin(builtin) = self.heap[function] else {
            return self.invoke(function, base);
        };
        let result = if builtin.takes(arguments.len()) {
            self.nested(|vm| (builtin.run)(vm, arguments))
        } else {
            self.invoke(function, base)
        };
        self.stack.truncate(base);
        result
    }

    /// Tells whether a function gives a true value. This is for the loops of searching and sorting.
    #[inline(always)]
    pub(crate) fn holds_for<const N: usize>(
        &mut self,
        test: Value,
        arguments: [Value; N],
    ) -> Result<bool> {
        let Value::Function(function) = test else {
            return self.call(test, &arguments).map(Value::is_true);
        };
        let Some(lambda) = self.ready_lambda(function, N) else {
            return self.call(test, &arguments).map(Value::is_true);
        };
        let base = self.stack.len();
        for argument in arguments {
            self.stack.push(self.heap.word(argument));
        }
        self.enter_plainly(&lambda, function, base).map(Word::is_true)
    }

    /// Tells whether `test` gives `answer` for `first` and one of `others`, all of which the caller
    /// keeps alive. Comparing each with each makes so many calls that it pays to check the function
    /// only once.
    pub(crate) fn holds_for_any(
        &mut self,
        test: Value,
        first: Value,
        others: &[Value],
        answer: bool,
    ) -> Result<bool> {
        let mut others = others.iter();
        let base = self.stack.len();
        let epoch = self.heap.epoch;
        if let Value::Function(function) = test
            && let Some(lambda) = self.ready_lambda(function, 2)
            && let Some(first) = Word::of(first)
        {
            while self.heap.epoch == epoch
                && !self.is_safepoint_due()
                && let Some(&other) = others.next()
            {
                self.stack.push(first);
                self.stack.push(self.heap.word(other));
                if self.enter_plainly(&lambda, function, base)?.is_true() == answer {
                    return Ok(true);
                }
            }
        }
        for &other in others {
            if self.holds_for(test, [first, other])? == answer {
                return Ok(true);
            }
        }
        Ok(false)
    }

    /// The code of `function`, if a call with `count` arguments needs no more than defaults.
    #[inline(always)]
    fn ready_lambda(&self, function: FunctionId, count: usize) -> Option<Rc<Lambda>> {
        let lambda = self.heap[function].closure()?.lambda.as_ref()?;
        let is_plain = lambda.parameters.are_positional(count);
        if is_plain && !self.is_safepoint_due() && !self.is_too_deep() && self.has_room() {
            Some(lambda.clone())
        } else {
            None
        }
    }

    #[inline(always)]
    fn enter_plainly(
        &mut self,
        lambda: &Lambda,
        function: FunctionId,
        base: usize,
    ) -> Result<Word> {
        if !lambda.parameters.defaults.is_empty() {
            let count = self.stack.len() - base;
            self.stack.make_room(base + lambda.program.frame_size());
            lambda.parameters.fill(self.stack.registers(base), count);
        }
        if !lambda.captures.is_empty() {
            self.inherit(lambda, function, base);
        }
        self.depth += 1;
        let result = self.run_function(lambda, base);
        self.depth -= 1;
        self.stack.set_top(base);
        result.map_err(|unwind| self.leaving(unwind, lambda.name))
    }

    /// Calls `function` with the stack from `base` up as its arguments, and pops them.
    #[inline(never)]
    pub(crate) fn invoke(&mut self, function: FunctionId, base: usize) -> Result {
        if let Some(lambda) = self.ready_lambda(function, self.stack.len() - base) {
            return self.enter_plainly(&lambda, function, base).map(|word| self.heap.value(word));
        }
        let result = self.nested(|vm| vm.invoke_any(function, base));
        self.stack.truncate(base);
        result
    }

    fn enter(&mut self, lambda: &Lambda, function: FunctionId, frame: usize) -> Result {
        self.open_frame(lambda, function, frame, self.stack.len() - frame)?;
        match self.run_function(lambda, frame) {
            Ok(word) => Ok(self.heap.value(word)),
            Err(unwind) => Err(self.leaving(unwind, lambda.name)),
        }
    }

    #[inline(always)]
    fn run_function(&mut self, lambda: &Lambda, frame: usize) -> Result<Word> {
        if self.profiler.is_some() {
            return self.run_profiled(lambda, frame);
        }
        self.run(lambda, 0, frame)
    }

    #[cold]
    #[inline(never)]
    fn run_profiled(&mut self, lambda: &Lambda, frame: usize) -> Result<Word> {
        self.calls.note_entry(lambda);
        let result = self.run(lambda, 0, frame);
        self.calls.forget_entry();
        result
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
        if self.is_safepoint_due() {
            self.stack.set_top(frame + lambda.program.frame_size());
            self.enter_safepoint()?;
        }
        Ok(())
    }

    /// Puts what a closure has captured into its registers.
    #[inline(always)]
    fn inherit(&mut self, lambda: &Lambda, function: FunctionId, frame: usize) {
        self.stack.make_room(frame + lambda.program.frame_size());
        let registers = self.stack.registers(frame);
        let captured = self.heap[function].closure().map_or(&[][..], |closure| &closure.captured);
        for (capture, &value) in lambda.captures.iter().zip(captured) {
            registers[capture.slot] = value;
        }
    }

    /// Calls an extension's function with the `count` arguments at `base`.
    #[inline(never)]
    pub(super) fn run_native(
        &mut self,
        function: FunctionId,
        base: usize,
        count: u8,
    ) -> Result<Word> {
        self.stack.set_top(base + usize::from(count));
        let Function::Native(native) = &self.heap[function] else {
            return Err(self.expected("a function", function.into()));
        };
        let native = native.clone();
        let value = self.nested(|vm| match vm.stack[base..] {
            [] => native(vm, &[]),
            [first] => native(vm, &[vm.heap.value(first)]),
            [first, second] => native(vm, &[vm.heap.value(first), vm.heap.value(second)]),
            _ => native(vm, &vm.kept_from(base)),
        })?;
        Ok(self.heap.word(value))
    }

    /// The code of a function that is written in Lisp, which may have to be compiled.
    pub(crate) fn code_of(&mut self, function: FunctionId) -> Result<Option<Rc<Lambda>>> {
        let &Function::Closure(Closure { name, source, context, author, ref lambda, .. }) =
            &self.heap[function]
        else {
            return Ok(None);
        };
        if lambda.is_some() {
            return Ok(lambda.clone());
        }
        let compiler = self.compiler.ok_or_else(|| invalid("no compiler is installed"))?;
        let lambda = self.holding(&[function.into()], |vm| {
            (compiler.function)(vm, name, source, context, author)
        })?;
        if let Function::Closure(closure) = &mut self.heap[function] {
            closure.lambda = Some(lambda.clone());
        }
        Ok(Some(lambda))
    }

    #[inline(never)]
    fn invoke_any(&mut self, function: FunctionId, base: usize) -> Result {
        if let Function::Closure(Closure { lambda: Some(lambda), .. }) = &self.heap[function] {
            return self.enter(&lambda.clone(), function, base);
        }
        let arguments = self.kept_from(base);
        match &self.heap[function] {
            Function::Builtin(builtin) if builtin.takes(arguments.len()) => {
                (builtin.run)(self, &arguments)
            }
            Function::Builtin(builtin) => Err(self.wrong_count(
                builtin.name.into(),
                builtin.least,
                builtin.most,
                arguments.len(),
            )),
            Function::Native(native) => native.clone()(self, &arguments),
            Function::ReaderMacro(function, call) => call(self, &function.clone(), &arguments),
            Function::Closure(_) => match self.code_of(function)? {
                Some(lambda) => self.enter(&lambda, function, base),
                None => Err(self.expected("a function", function.into())),
            },
            &Function::Accessor(name) => match arguments[..] {
                [object] => self.slot(object, self.named_slot(object, name.into())?),
                _ => {
                    let accessor = format!("the accessor of {}", self.show(name.into()));
                    Err(self.wrong_count(accessor, 1, 1, arguments.len()))
                }
            },
            Function::Freed | Function::Special(_) | Function::Foreign(_) => {
                Err(self.expected("a function", function.into()))
            }
        }
    }
}
