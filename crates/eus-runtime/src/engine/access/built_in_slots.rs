//! The slots of what is not stored as an instance, in the order that its class lists them.

use num_rational::BigRational;
use num_traits::Zero;

use super::arguments::exact;
use crate::engine::data::{
    ChannelId, Class, ClassId, Detail, Operator, PackageId, Scoping, StreamId, SymbolId, known,
};
use crate::engine::machine::function::{Closure, Function};
use crate::engine::{Fault, Machine, Result, Value, invalid};

mod symbol_slots {
    pub(super) const VALUE: usize = 1;
    pub(super) const VTYPE: usize = 2;
    pub(super) const FUNCTION: usize = 3;
    pub(super) const NAME: usize = 4;
    pub(super) const PACKAGE: usize = 5;
}

mod package_slots {
    pub(super) const NAMES: usize = 1;
    pub(super) const USES: usize = 2;
    pub(super) const EXTERNALS: usize = 3;
    pub(super) const EXTERNAL_COUNT: usize = 4;
    pub(super) const SYMBOLS: usize = 5;
    pub(super) const SYMBOL_COUNT: usize = 6;
    pub(super) const SHADOWS: usize = 7;
    pub(super) const USED_BY: usize = 8;
}

/// The first slot of symbols and of packages.
const PLIST: usize = 0;

/// A symbol's `vtype` is its place here.
const SCOPINGS: [Scoping; 3] = [Scoping::Constant, Scoping::Lexical, Scoping::Special];

impl Machine {
    pub(super) fn built_in_slot(&mut self, object: Value, index: usize) -> Result {
        let value = match (object, object.as_symbol(), index) {
            (Value::Cons(_), ..) => self.heap.child(object, index),
            (Value::Ratio(id), _, 0) => Some(self.heap.integer(self.heap[id].numer().clone())),
            (Value::Ratio(id), _, 1) => Some(self.heap.integer(self.heap[id].denom().clone())),
            (Value::Class(class), ..) => self.class_slot(class, index),
            (Value::Package(package), ..) => self.package_slot(package, index),
            (Value::Stream(stream), ..) => self.stream_slot(stream, index),
            (_, Some(symbol), _) => self.symbol_slot(symbol, index),
            _ => None,
        };
        value.ok_or_else(|| self.expected("an object that has this slot", object))
    }

    fn class_slot(&mut self, class: ClassId, index: usize) -> Option<Value> {
        let own = &self.heap[class];
        Some(match index {
            Class::NAME => own.name.into(),
            Class::SUPER => own.parent.into(),
            Class::NUMBER => class.0.into(),
            Class::VARS => self.heap.vector(own.slots.iter().map(|&slot| slot.into()).collect()),
            Class::TYPES if !own.fields[index].is_true() => {
                self.heap.vector(vec![Value::T; own.slots.len()])
            }
            Class::FORWARDS if !own.fields[index].is_true() => {
                self.heap.vector(vec![Value::Nil; own.slots.len()])
            }
            Class::METHODS => self.heap.expose_methods(class),
            _ => *own.fields.get(index)?,
        })
    }

    fn symbol_slot(&mut self, symbol: SymbolId, index: usize) -> Option<Value> {
        let own = &self.heap[symbol];
        Some(match index {
            PLIST => own.plist,
            symbol_slots::VALUE if own.value == Value::Unbound => known::UNBOUND.into(),
            symbol_slots::VALUE => own.value,
            symbol_slots::VTYPE => {
                SCOPINGS.iter().position(|&scoping| scoping == own.scoping).into()
            }
            symbol_slots::FUNCTION => {
                own.operator.function().map_or(known::UNBOUND.into(), Value::from)
            }
            symbol_slots::NAME => self.heap.string(own.name.to_vec()),
            symbol_slots::PACKAGE => own.package.into(),
            _ => return None,
        })
    }

    fn package_slot(&mut self, package: PackageId, index: usize) -> Option<Value> {
        let own = &self.heap[package];
        let symbols = |with_internal: bool| {
            let mut symbols: Vec<_> = own
                .symbols
                .values()
                .filter(|entry| with_internal || entry.external)
                .map(|entry| entry.symbol)
                .collect();
            symbols.sort_by_key(|symbol| symbol.0);
            symbols.into_iter().map(Value::from).collect::<Vec<_>>()
        };
        let items: Vec<Value> = match index {
            PLIST => return Some(own.plist),
            package_slots::NAMES => {
                own.names.clone().into_iter().map(|name| self.heap.string(name)).collect()
            }
            package_slots::USES => own.uses.iter().map(|&used| used.into()).collect(),
            package_slots::EXTERNALS => return Some(self.heap.vector(symbols(false))),
            package_slots::EXTERNAL_COUNT => return Some(symbols(false).len().into()),
            package_slots::SYMBOLS => return Some(self.heap.vector(symbols(true))),
            package_slots::SYMBOL_COUNT => return Some(symbols(true).len().into()),
            package_slots::SHADOWS => Vec::new(),
            package_slots::USED_BY => {
                let all = (0..self.heap.packages.len()).rev().map(PackageId);
                all.filter(|&other| self.heap[other].uses.contains(&package))
                    .map(Value::from)
                    .collect()
            }
            _ => return None,
        };
        Some(self.heap.list(&items))
    }

    fn stream_slot(&mut self, stream: StreamId, index: usize) -> Option<Value> {
        let Some(channel) = self.heap.channel(stream) else { return Some(Value::Nil) };
        Some(match channel.slot(index)? {
            Detail::Nil => Value::Nil,
            Detail::Keyword(name) => self.heap.library_symbol(name).into(),
            Detail::Text(text) => self.heap.string(text),
            Detail::Shared(string) => Value::String(string),
            Detail::Number(number) => number.into(),
            Detail::Descriptor => stream.0.into(),
        })
    }

    fn set_stream_slot(&mut self, stream: StreamId, index: usize, value: Value) -> Result<()> {
        let detail = match value {
            Value::String(string) => Detail::Shared(string),
            _ => Detail::Number(self.size(value)?),
        };
        if let Some(channel) = &mut self.heap[ChannelId(stream.0)]
            && channel.set_slot(index, detail)
        {
            return Ok(());
        }
        Err(invalid("only the buffer, count and tail of a string stream can be set"))
    }

    pub(super) fn set_built_in_slot(
        &mut self,
        object: Value,
        index: usize,
        value: Value,
    ) -> Result<()> {
        match (object, index) {
            (Value::Ratio(id), 0 | 1) => {
                let (mut numerator, mut denominator) = self.heap[id].clone().into_raw();
                let part = exact(self, value)?.to_integer();
                if index == 0 {
                    numerator = part;
                } else {
                    denominator = part;
                }
                if denominator.is_zero() {
                    return Err(Fault::DivisionByZero.into());
                }
                self.heap[id] = BigRational::new_raw(numerator, denominator);
            }
            (Value::Symbol(_) | Value::Nil | Value::Package(_), PLIST) => {
                self.heap.set_plist(object, value)
            }
            (Value::Symbol(symbol), symbol_slots::VALUE) => {
                self.set_symbol_value(symbol, value)?;
            }
            (Value::Symbol(symbol), symbol_slots::VTYPE) if self.heap[symbol].value != object => {
                let vtype = self.natural(value)?.min(SCOPINGS.len() - 1);
                self.set_scoping(symbol, SCOPINGS[vtype]);
            }
            (Value::Symbol(symbol), symbol_slots::FUNCTION) => {
                self.set_symbol_function(symbol, value)?
            }
            (Value::Stream(stream), _) => self.set_stream_slot(stream, index, value)?,
            (Value::Cons(cons), 0 | 1) => self.heap.change_cons(cons, index == 0, value),
            (Value::Class(class), Class::METHODS) => {
                self.heap.expose_methods(class);
                self.heap[class].fields[index] = value;
                self.heap.reread_methods();
            }
            (Value::Class(class), Class::PLIST | Class::TYPES..)
                if index < self.heap[class].fields.len() =>
            {
                self.heap[class].fields[index] = value;
            }
            _ => self
                .heap
                .set_child(object, index, value)
                .ok_or_else(|| self.expected("an object whose slot can be set", object))?,
        }
        Ok(())
    }

    /// A macro or a special form stays one under its new name.
    pub(crate) fn set_symbol_function(
        &mut self,
        symbol: SymbolId,
        designator: Value,
    ) -> Result<()> {
        let function = self.function(designator)?;
        let operator = match self.heap[function] {
            Function::Special(_) => Operator::Special(function),
            Function::Closure(Closure { is_macro: true, .. }) => Operator::Macro(function),
            _ => Operator::Function(function),
        };
        self.set_operator(symbol, operator);
        Ok(())
    }
}
