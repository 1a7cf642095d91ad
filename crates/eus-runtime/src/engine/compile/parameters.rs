//! Lambda lists.

use super::scope::Bindings;
use super::tree::Shape;
use super::{Code, Compiler, malformed};
use crate::engine::data::{SymbolId, Value, Word, known, packages};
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
            match SECTIONS.iter().position(|marker| marker.is_some_and(|marker| item == marker.into())) {
                Some(section) => (current, has_keys) = (section, has_keys || item == known::KEY.into()),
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
            [&required, &optional, &rest, &keys, &auxiliary].into_iter().flatten().map(|_| self.new_slot()),
        );
        let (mut slots, mut start) = (slots.into_iter(), Bindings::default());
        let (mut defaults, mut keywords) = (Vec::new(), Vec::new());
        for (section, items) in SECTIONS.into_iter().zip([&required, &optional, &rest, &keys, &auxiliary]) {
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
                match (section, self.compile(default)?) {
                    (None, _) => {}
                    (Some(known::AUX), value) => start.push(Code::bind(slot, value)),
                    (_, Code::Constant(value)) if Word::of(value).is_some() => defaults.extend(Word::of(value)),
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
        let keywords = has_keys.then(|| Keywords::new(&keywords, positional + rest.len(), allows_other_keys));
        Ok((Parameters { has_receiver, required, defaults, positional, has_rest, keywords }, start))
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
