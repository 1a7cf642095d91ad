//! Lambda lists.

use std::rc::Rc;

use super::scope::{Binding, Meaning};
use super::tree::Shape;
use super::variables::Bindings;
use super::{Code, Compiler, malformed};
use crate::engine::data::{Author, Scoping, Value, Word, known, packages};
use crate::engine::faults::unwind::Result;
use crate::engine::machine::{Keywords, Parameters};

/// The parts of a lambda list.
#[derive(Clone, Copy, PartialEq)]
enum Section {
    Required,
    Optional,
    Rest,
    Key,
    Auxiliary,
}

/// The items of a lambda list, by their sections.
#[derive(Default)]
struct LambdaList {
    required: Vec<Value>,
    optional: Vec<Value>,
    rest: Vec<Value>,
    keys: Vec<Value>,
    auxiliary: Vec<Value>,
    has_keys: bool,
    allows_other_keys: bool,
}

impl LambdaList {
    fn parse(items: Vec<Value>) -> Result<LambdaList> {
        let mut list = LambdaList::default();
        let mut section = &mut list.required;
        for item in items {
            match item {
                Value::Symbol(known::OPTIONAL) => section = &mut list.optional,
                Value::Symbol(known::REST) => section = &mut list.rest,
                Value::Symbol(known::KEY) => {
                    section = &mut list.keys;
                    list.has_keys = true;
                }
                Value::Symbol(known::AUX) => section = &mut list.auxiliary,
                Value::Symbol(known::ALLOW_OTHER_KEYS) => list.allows_other_keys = true,
                _ => section.push(item),
            }
        }
        if list.rest.len() > 1 {
            return Err(malformed("one variable after &rest"));
        }
        Ok(list)
    }

    /// In the order of their slots.
    fn sections(&self) -> [(Section, &[Value]); 5] {
        [
            (Section::Required, &self.required),
            (Section::Optional, &self.optional),
            (Section::Rest, &self.rest),
            (Section::Key, &self.keys),
            (Section::Auxiliary, &self.auxiliary),
        ]
    }
}

impl Compiler<'_> {
    /// Compiles a lambda list, and brings its variables into scope.
    /// The bindings finish what the call has begun.
    pub(super) fn parameters(
        &mut self,
        list: Value,
        has_receiver: bool,
        specials: &[Value],
    ) -> Result<(Parameters, Bindings)> {
        let list = LambdaList::parse(self.vm.list_items(list)?)?;
        // A default form may need slots too, so those of the parameters are made first.
        let count = list.sections().iter().map(|(_, items)| items.len()).sum();
        let slots = Vec::from_iter((0..count).map(|_| self.new_slot()));
        let mut later_slots = &slots[..];
        let mut start = Bindings::inside(&self.scope);
        let mut later_keys = Vec::new();
        let mut defaults = Vec::new();
        let mut keywords = Vec::new();
        for (section, items) in list.sections() {
            let (slots, rest) = later_slots.split_at(items.len());
            later_slots = rest;
            if section == Section::Key && self.author == Author::Script {
                later_keys = self.declare_later_keys(items, slots, &mut start)?;
            }
            for (&item, &slot) in items.iter().zip(slots) {
                let (mut name, default) = match section {
                    Section::Required | Section::Rest => (item, Value::Nil),
                    _ => self.name_and_value(item)?,
                };
                if section == Section::Key {
                    let (keyword, variable) = self.keyword_and_name(name)?;
                    keywords.push(keyword);
                    name = variable;
                }
                let is_seen_early =
                    later_keys.iter().any(|key| key.slot == slot && key.is_used.get());
                let default = self.compile(default)?;
                let literal = match default {
                    Code::Constant(value) if !is_seen_early => Word::of(value),
                    _ => None,
                };
                match (section, literal) {
                    (Section::Required, _) => {}
                    (Section::Auxiliary, _) => start.push(Code::bind(slot, default)),
                    (_, Some(literal)) => defaults.push(literal),
                    (_, None) => {
                        defaults.push(Word::UNBOUND);
                        start.push(Code::node(Shape::Default(slot), [default]));
                    }
                }
                self.declare_variable(name, slot, specials, &mut start)?;
            }
        }
        let required = list.required.len() + usize::from(has_receiver);
        let positional = required + list.optional.len();
        let has_rest = !list.rest.is_empty();
        let first_key = positional + list.rest.len();
        let keywords = if list.has_keys {
            Some(Keywords::new(&keywords, first_key, list.allows_other_keys))
        } else {
            None
        };
        Ok((Parameters { has_receiver, required, defaults, positional, has_rest, keywords }, start))
    }

    /// EusLisp binds all keys that the caller gave before it evaluates the defaults of the others.
    fn declare_later_keys(
        &mut self,
        keys: &[Value],
        slots: &[usize],
        start: &mut Bindings,
    ) -> Result<Vec<Rc<Binding>>> {
        let mut later_keys = Vec::new();
        let mut follows_code = false;
        for (&item, &slot) in keys.iter().zip(slots) {
            let (name, default) = self.name_and_value(item)?;
            if follows_code {
                let (_, name) = self.keyword_and_name(name)?;
                let name = self.vm.symbol(name)?;
                if self.scoping(name) == Scoping::Special {
                    start.bind_if_given(name, slot, self.origin);
                    // Any function that a default calls may look at it.
                    let binding = self.scope.clone().add(Meaning::LaterKey(name), 0, slot);
                    binding.is_used.set(true);
                    later_keys.push(binding);
                } else {
                    later_keys.push(self.declare(Meaning::LaterKey(name), slot));
                }
            }
            follows_code |= match default {
                Value::Symbol(name) => self.scoping(name) != Scoping::Constant,
                other => matches!(other, Value::Cons(_)),
            };
        }
        Ok(later_keys)
    }

    /// Takes `name` or `(name value)` apart.
    pub(super) fn name_and_value(&self, item: Value) -> Result<(Value, Value)> {
        match self.vm.heap.split(item) {
            Some((name, rest)) => Ok((name, self.vm.car(rest)?)),
            None => Ok((item, Value::Nil)),
        }
    }

    /// Takes `name` or `(:keyword name)` apart.
    fn keyword_and_name(&mut self, item: Value) -> Result<(Value, Value)> {
        if let Value::Cons(_) = item {
            return self.name_and_value(item);
        }
        let name = self.vm.heap[self.vm.symbol(item)?].name.clone();
        Ok((self.vm.heap.intern(&name, packages::KEYWORD).into(), item))
    }
}
