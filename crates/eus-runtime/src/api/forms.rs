//! Passing the reader's forms, and through them names and serde types.

use eus_reader::Form;
use eus_reader::serde::Serialize;
use eus_reader::serde::de::DeserializeOwned;

use super::convert::{Decode, Encode};
use super::{Keyword, Symbol};
use crate::engine::data::{Author, packages};
use crate::engine::print::Style;
use crate::engine::streams::stream::Stream;
use crate::engine::{Fault, Machine, Result, Value, invalid};
use crate::loader::in_isolation;

/// Passes any serde type, laid out as [`eus_reader::to_string`] writes it.
///
/// ```
/// use std::collections::BTreeMap;
/// use eus_runtime::{Runtime, Serde};
///
/// let angles = BTreeMap::from([("elbow", 90.0), ("wrist", 0.1)]);
/// let Serde(rest): Serde<BTreeMap<String, f64>> = Runtime::new().call("cdr", (Serde(&angles),))?;
/// assert_eq!(rest, BTreeMap::from([("wrist".into(), 0.1)]));
/// # Ok::<(), eus_runtime::Error>(())
/// ```
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Serde<T>(pub T);

fn data_fault(error: eus_reader::Error) -> Fault {
    Fault::Data { stream: "the value".into(), error }
}

impl Encode for Form {
    fn encode(self, vm: &mut Machine) -> Result {
        let stream = vm.string_input(eus_reader::printer().to_bytes(&self));
        let mut value = Value::Nil;
        let stream = vm.keep(stream);
        in_isolation(vm, Author::Script, |vm| {
            let stream = vm.input_stream(Some(stream))?;
            value = vm.read_form(stream)?.form.into();
            Ok(())
        })?;
        Ok(value)
    }
}

impl Decode for Form {
    fn decode(vm: &mut Machine, value: Value) -> Result<Self> {
        let dump = vm.heap.library_symbol("dump-structure");
        let stream = vm.new_stream(Stream::Text(Vec::new()));
        let stream = vm.keep(stream);
        vm.call(dump.into(), &[stream, value])?;
        let text = match stream {
            Value::Stream(id) => std::mem::take(&mut vm.heap[id]),
            _ => Stream::Closed,
        };
        let Stream::Text(text) = text else {
            return Err(invalid("the value could not be written"));
        };
        let mut reader = eus_reader::Options::new().configure(eus_reader::Reader::new(&text));
        Ok(reader.read_only().map_err(data_fault)?)
    }
}

impl<T: Serialize> Encode for Serde<T> {
    fn encode(self, vm: &mut Machine) -> Result {
        eus_reader::to_form(&self.0).map_err(data_fault)?.encode(vm)
    }
}

impl<T: DeserializeOwned> Decode for Serde<T> {
    fn decode(vm: &mut Machine, value: Value) -> Result<Self> {
        let form = Form::decode(vm, value)?;
        let decoded = eus_reader::from_value(&form).map_err(data_fault)?;
        Ok(Serde(decoded))
    }
}

/// Reads `text`, which must be one symbol.
pub(super) fn symbol_form(text: &str) -> Result<Form> {
    match eus_reader::parse(text) {
        Ok(form) if form.value().as_symbol().is_some() || form.value().is_nil() => Ok(form),
        _ => Err(invalid(format!("`{}` is not the name of a symbol", eus_reader::excerpt(text)))),
    }
}

fn printed_name(vm: &mut Machine, value: Value) -> Result<String> {
    let name = vm.printed(value, Style::Escaped)?;
    String::from_utf8(name).map_err(|_| vm.expected("a name in UTF-8", value))
}

impl Encode for Symbol {
    fn encode(self, vm: &mut Machine) -> Result {
        symbol_form(self.name())?.encode(vm)
    }
}

impl Decode for Symbol {
    fn decode(vm: &mut Machine, value: Value) -> Result<Self> {
        match value {
            Value::Nil | Value::Symbol(_) => Ok(Symbol::new(&printed_name(vm, value)?)),
            _ => Err(vm.expected("a symbol", value)),
        }
    }
}

impl Encode for Keyword {
    fn encode(self, vm: &mut Machine) -> Result {
        let form = symbol_form(&self.to_string())?;
        let Some(symbol) = form.value().as_symbol() else { return Ok(Value::Nil) };
        Ok(vm.heap.intern(symbol.name_bytes(), packages::KEYWORD).into())
    }
}

impl Decode for Keyword {
    fn decode(vm: &mut Machine, value: Value) -> Result<Self> {
        if vm.heap.keyword_name(value).is_none() {
            return Err(vm.expected("a keyword", value));
        }
        Ok(Keyword::new(&printed_name(vm, value)?))
    }
}
