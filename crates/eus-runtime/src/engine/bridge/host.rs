//! The hooks that the reader calls.

use std::cell::{Cell, RefCell};
use std::mem;
use std::rc::Rc;

use eus_reader::{Datum, Error, Host, Macro, Package, Reader, Span, Symbol, Trigger, escaped};

use crate::engine::Fault;
use crate::engine::data::{FunctionId, StreamId, SymbolId, Value, known, packages};
use crate::engine::faults::unwind::{Result, Unwind};
use crate::engine::machine::Machine;
use crate::engine::machine::function::Function;

// A macro's id holds its function: an index, and these two flags.
const IS_SYMBOL: u64 = 1;
const IS_DISPATCHED: u64 = 2;
const FLAG_BITS: u32 = 2;

/// The reader's macro for a function or a symbol, and a value that the readtable must keep alive.
pub(crate) fn macro_of_function(
    vm: &mut Machine,
    function: Value,
    is_dispatched: bool,
) -> Result<(Macro, Value)> {
    let flags = if is_dispatched { IS_DISPATCHED } else { 0 };
    if let Value::Symbol(symbol) = function {
        return Ok((host_macro(symbol.0, flags | IS_SYMBOL), function));
    }
    let function = vm.function(function)?;
    Ok(match &vm.heap[function] {
        Function::ReaderMacro(own, _) => (own.clone(), Value::Nil),
        _ => (host_macro(function.0, flags), function.into()),
    })
}

fn host_macro(index: usize, flags: u64) -> Macro {
    Macro::host(((index as u64) << FLAG_BITS) | flags)
}

/// A macro as something that Lisp can call and install.
pub(crate) fn function_of_macro(vm: &mut Machine, function: Macro) -> Value {
    match function.host_id() {
        Some(id) => function_of_id(id),
        None => {
            vm.heap.add_function(Function::ReaderMacro(function, Machine::call_reader_macro)).into()
        }
    }
}

fn function_of_id(id: u64) -> Value {
    let index = (id >> FLAG_BITS) as usize;
    if id & IS_SYMBOL == 0 { FunctionId(index).into() } else { SymbolId(index).into() }
}

pub(super) fn resolve(vm: &mut Machine, symbol: Symbol<'_>) -> Result<SymbolId> {
    let name = symbol.name_bytes();
    let mut find = |qualifier| match vm.heap.find_package(qualifier) {
        Some(package) => Ok(package),
        None => vm.entered(|vm| vm.needed_package(qualifier)),
    };
    let package = match symbol.package() {
        Package::Keyword => packages::KEYWORD,
        Package::Standard => packages::LISP,
        Package::Internal(qualifier) => find(qualifier)?,
        Package::External(qualifier) => {
            let package = find(qualifier)?;
            let heap = &mut vm.heap;
            // Only the robot library knows what its packages export, and it may not be loaded yet.
            let library_packages = packages::IMAGE.0..packages::STANDARD.len();
            let is_of_library = library_packages.contains(&package.0);
            if is_of_library || heap.future_exporter(name, package).is_some() {
                return Ok(heap.intern(name, package));
            }
            let is_internal = heap[package].symbols.get(name).is_some_and(|entry| !entry.external);
            if !is_internal && let Some(symbol) = heap.accessible(name, package) {
                return Ok(symbol);
            }
            let refusal = Fault::NotExported { package: escaped(qualifier), name: escaped(name) };
            return Err(refusal.into());
        }
        _ => vm.heap.current_package(),
    };
    Ok(vm.heap.intern(name, package))
}

#[derive(Default)]
pub(super) struct Bridge {
    pub(super) machine: Rc<RefCell<Machine>>,
    pub(super) stream: Cell<StreamId>,
    /// A throw or a failure on its way through the reader, whose errors cannot carry one.
    pub(super) unwind: Cell<Option<Box<Unwind>>>,
}

impl Bridge {
    fn carry<T>(&self, outcome: Result<T>, span: Span) -> eus_reader::Result<T> {
        outcome.map_err(|unwind| {
            self.unwind.set(Some(unwind));
            Error::custom("host", "the runtime stopped the read", span)
        })
    }

    /// Runs Lisp code, which may read on from the same stream.
    fn run(
        &self,
        reader: &mut Reader<'static>,
        code: impl FnOnce(&mut Machine) -> Result,
    ) -> Result<Datum> {
        let vm = &mut *self.machine.borrow_mut();
        vm.input(self.stream.get())?.reader = Some(mem::replace(reader, Reader::new("")));
        let outcome = vm.entered(code);
        *reader = vm.input(self.stream.get())?.reader.take().ok_or(Fault::EndOfInput)?;
        let value = outcome?;
        vm.apply_read_settings(reader)?;
        vm.export(self.stream.get(), reader, value)
    }
}

impl Host<'static> for Bridge {
    fn resolve_symbol(&self, symbol: Symbol<'_>, span: Span) -> eus_reader::Result<Option<u32>> {
        self.carry(resolve(&mut self.machine.borrow_mut(), symbol), span)
            .map(|symbol| Some(symbol.0 as u32))
    }

    fn has_feature(&self, feature: Symbol<'_>) -> Option<bool> {
        let vm = self.machine.borrow();
        let feature = Value::from(SymbolId(feature.host_handle()? as usize));
        let features = vm.list_items(vm.heap[known::FEATURES].value).unwrap_or_default();
        Some(features.contains(&feature))
    }

    fn evaluate(
        &self,
        reader: &mut Reader<'static>,
        form: Datum,
    ) -> eus_reader::Result<Option<Datum>> {
        let span = reader.value(form).span();
        let form = self.machine.borrow_mut().import(self.stream.get(), reader, form, false);
        let outcome = form.and_then(|form| self.run(reader, |vm| vm.eval(form, None)));
        self.carry(outcome, span).map(Some)
    }

    fn call_macro(
        &self,
        reader: &mut Reader<'static>,
        id: u64,
        trigger: Trigger,
    ) -> eus_reader::Result<Option<Datum>> {
        let code = |character: char| Value::Int(u32::from(character).into());
        let stream = Value::Stream(self.stream.get());
        let number = trigger.argument().unwrap_or(0);
        let number = Value::Int(number.try_into().unwrap_or(i64::MAX));
        let arguments: &[Value] = if id & IS_DISPATCHED == 0 {
            &[stream, code(trigger.character())]
        } else {
            &[stream, code(trigger.character().to_ascii_uppercase()), number]
        };
        // As in EusLisp, the function gets real data even in a form that is skipped.
        let outcome = reader.suppressing(false, |reader| {
            self.run(reader, |vm| vm.call(function_of_id(id), arguments))
        });
        self.carry(outcome, trigger.span()).map(Some)
    }
}
