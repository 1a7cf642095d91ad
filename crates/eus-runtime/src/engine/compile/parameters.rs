//! Lambda lists.

use std::rc::Rc;

use super::scope::{Binding, Meaning};
use super::tree::Shape;
use super::variables::Bindings;
use super::{Code, Compiler, malformed};
use crate::engine::data::{Author, Scoping, SymbolId, Value, Word, known, packages};
use crate::engine::faults::unwind::Result;
use crate::engine::machine::{Keywords, Parameters};

const SECTIONS: [Option<SymbolId>; 5] =
    [None, Some(known::OPTIONAL), Some(known::REST), Some(known::KEY), Some(known::AUX)];

impl Compiler<'_> {
    /// Compiles a lambda list, and brings its variables into scope. The bindings finish what the call has begun.
    pub(super) fn parameters(
        &mut self,
        list: Value,
        has_receiver: bool,
        specials: &[Value],
    ) -> Result<(Parameters, Bindings)> {
        let (mut sections, mut current) = (SECTIONS.map(|_| Vec::new()), 0);
        let (mut has_keys, mut allows_other_keys) = (false, false);
        for item in self.vm.list_items(list)? {
            match SECTIONS
                .iter()
                .position(|marker| marker.is_some_and(|marker| item == marker.into()))
            {
                Some(section) => {
                    (current, has_keys) = (section, has_keys || item == known::KEY.into())
                }
                None if item == known::ALLOW_OTHER_KEYS.into() => allows_other_keys = true,
                None => sections[current].push(item),
            }
        }
        let [required, optional, rest, keys, auxiliary] = sections;
        if rest.len() > 1 {
            return Err(malformed("one variable after &rest"));
        }
        // A default form may need slots too, so those of the parameters are made first.
        let slots = Vec::from_iter(
            [&required, &optional, &rest, &keys, &auxiliary]
                .into_iter()
                .flatten()
                .map(|_| self.new_slot()),
        );
        let key_slots =
            slots[required.len() + optional.len() + rest.len()..][..keys.len()].to_vec();
        let mut slots = slots.into_iter();
        let mut start = Bindings::inside(&self.scope);
        let mut later_keys = Vec::new();
        let (mut defaults, mut keywords) = (Vec::new(), Vec::new());
        for (section, items) in
            SECTIONS.into_iter().zip([&required, &optional, &rest, &keys, &auxiliary])
        {
            if section == Some(known::KEY) && self.author == Author::Script {
                later_keys = self.declare_later_keys(&keys, &key_slots, &mut start)?;
            }
            for (&item, slot) in items.iter().zip(&mut slots) {
                let (mut name, default) = if matches!(section, None | Some(known::REST)) {
                    (item, Value::Nil)
                } else {
                    self.name_and_value(item)?
                };
                if section == Some(known::KEY) {
                    let keyword;
                    (keyword, name) = self.keyword_and_name(name)?;
                    keywords.push(keyword);
                }
                let is_seen_early =
                    later_keys.iter().any(|key| key.slot == slot && key.is_used.get());
                match (section, self.compile(default)?) {
                    (None, _) => {}
                    (Some(known::AUX), value) => start.push(Code::bind(slot, value)),
                    (_, Code::Constant(value)) if Word::of(value).is_some() && !is_seen_early => {
                        defaults.extend(Word::of(value));
                    }
                    (_, value) => {
                        defaults.push(Word::UNBOUND);
                        start.push(Code::node(Shape::Default(slot), [value]));
                    }
                }
                self.declare_variable(name, slot, specials, &mut start)?;
            }
        }
        let required = required.len() + usize::from(has_receiver);
        let (positional, has_rest) = (required + optional.len(), !rest.is_empty());
        let keywords =
            has_keys.then(|| Keywords::new(&keywords, positional + rest.len(), allows_other_keys));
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
