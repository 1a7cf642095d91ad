//! Following handles. With `IS_MAJOR` an object is marked as found, and without it as old.

use super::{Callable, ChannelId, Cons, ConsId, Heap, Value, Word};

/// A longer list is scanned in parts, so that a slice of a collection can end in time.
const LONGEST_RUN: usize = 256;

impl<F: Callable> Heap<F> {
    /// Scans pending objects until it has looked at about `budget` values, and returns how many it
    /// has.
    pub(super) fn drain<const IS_MAJOR: bool>(
        &mut self,
        pending: &mut Vec<Word>,
        bytes: &mut usize,
        budget: usize,
    ) -> usize {
        let mut work = 0;
        while work < budget
            && let Some(object) = pending.pop()
        {
            work += self.scan::<IS_MAJOR>(object, pending, bytes);
        }
        work
    }

    /// Marks an object. If that is news, it counts its bytes, and leaves its parts pending.
    #[inline(always)]
    pub(super) fn visit<const IS_MAJOR: bool>(
        &mut self,
        word: Word,
        pending: &mut Vec<Word>,
        bytes: &mut usize,
    ) {
        if !word.is_handle() || !word.is_true() {
            return;
        }
        if let Some(cons) = word.as_cons() {
            if self.mark_cons::<IS_MAJOR>(cons, bytes) {
                pending.push(word);
            }
        } else if let Some(symbol) = word.as_symbol_but_nil() {
            if self.mark_symbol::<IS_MAJOR>(symbol, bytes) {
                pending.push(word);
            }
        } else if let Some(floats) = word.as_floats() {
            self.mark_floats::<IS_MAJOR>(floats, bytes);
        } else if let Some(instance) = word.as_instance() {
            if self.mark_instance::<IS_MAJOR>(instance, bytes) {
                pending.push(word);
            }
        } else if self.mark_other::<IS_MAJOR>(word, bytes) {
            pending.push(word);
        }
    }

    /// Tells whether the object had no mark, and may have parts.
    fn mark_other<const IS_MAJOR: bool>(&mut self, word: Word, bytes: &mut usize) -> bool {
        match word.unpack() {
            Ok(Value::Shared(id)) => return self.mark_cons::<IS_MAJOR>(id, bytes),
            Ok(Value::Vector(id)) => return self.mark_vector::<IS_MAJOR>(id, bytes),
            Ok(Value::Function(id)) => return self.mark_function::<IS_MAJOR>(id, bytes),
            Ok(Value::Stream(id)) => return self.mark_channel::<IS_MAJOR>(ChannelId(id.0), bytes),
            Ok(Value::Readtable(id)) => return self.mark_readtable::<IS_MAJOR>(id, bytes),
            Ok(Value::Big(id)) => self.mark_big::<IS_MAJOR>(id, bytes),
            Ok(Value::Ratio(id)) => self.mark_ratio::<IS_MAJOR>(id, bytes),
            Ok(Value::String(id)) => self.mark_string::<IS_MAJOR>(id, bytes),
            Ok(Value::Ints(id)) => self.mark_ints::<IS_MAJOR>(id, bytes),
            Ok(_) => false,
            Err(id) => self.mark_rare::<IS_MAJOR>(id, bytes),
        };
        false
    }

    /// Visits the parts of an object, and returns their number.
    #[inline(always)]
    pub(super) fn scan<const IS_MAJOR: bool>(
        &mut self,
        object: Word,
        pending: &mut Vec<Word>,
        bytes: &mut usize,
    ) -> usize {
        if let Some(first) = object.as_cons().or(object.as_shared()) {
            return self.scan_list::<IS_MAJOR>(first, pending, bytes);
        }
        if let Some(instance) = object.as_instance() {
            let slots = std::mem::take(&mut self.instances[instance.0].slots);
            for &slot in &slots {
                self.visit::<IS_MAJOR>(slot, pending, bytes);
            }
            self.instances[instance.0].slots = slots;
            return 1 + self[instance].slots.len();
        }
        // The parts wait above the pending objects, and those that are news take their place.
        let first = pending.len();
        let count = self.add_parts(object, pending);
        let last = pending.len();
        for index in first..last {
            self.visit::<IS_MAJOR>(pending[index], pending, bytes);
        }
        pending.drain(first..last);
        count + 1
    }

    /// Goes along the cdrs while they are news, which spares each a turn among the pending.
    #[inline(always)]
    fn scan_list<const IS_MAJOR: bool>(
        &mut self,
        first: ConsId,
        pending: &mut Vec<Word>,
        bytes: &mut usize,
    ) -> usize {
        let mut cons = self[first];
        let mut length = 1;
        loop {
            self.visit::<IS_MAJOR>(cons.car, pending, bytes);
            let next = match cons.cdr.as_cons() {
                Some(next) if length < LONGEST_RUN => next,
                _ => {
                    self.visit::<IS_MAJOR>(cons.cdr, pending, bytes);
                    break;
                }
            };
            if !self.conses.mark::<IS_MAJOR>(next.0) {
                break;
            }
            cons = self[next];
            length += 1;
        }
        *bytes += (length - 1) * size_of::<Cons>();
        2 * length
    }

    /// Returns how many values it has looked at.
    fn add_parts(&self, object: Word, parts: &mut Vec<Word>) -> usize {
        let before = parts.len();
        let handle = |value| Word::of(value).filter(|word| word.is_handle() && word.is_true());
        match self.value(object) {
            Value::Vector(id) => {
                parts.extend(self[id].iter().copied().filter_map(handle));
                return self[id].len();
            }
            Value::Symbol(id) => {
                let symbol = &self[id];
                for value in [symbol.value, symbol.plist] {
                    if let Some(word) = handle(value) {
                        parts.push(word);
                    }
                }
                for operator in [symbol.operator, symbol.shielded_operator] {
                    if let Some(function) = operator.function() {
                        parts.push(Word::function(function));
                    }
                }
            }
            Value::Function(id) => self[id].trace(parts),
            Value::Stream(id) => {
                if let Some(channel) = self.channel(id) {
                    parts.extend(channel.values().into_iter().filter_map(handle));
                }
            }
            Value::Readtable(id) => {
                parts.extend(self[id].functions.iter().copied().filter_map(handle));
                parts.extend(handle(self[id].plist));
            }
            _ => {}
        }
        parts.len() - before
    }

    /// Exact for what has parts, or can have a class of its own.
    pub(super) fn is_marked<const IS_MAJOR: bool>(&self, object: Word) -> bool {
        match self.value(object) {
            Value::Cons(id) => self.conses.is_marked::<IS_MAJOR>(id.0),
            Value::Symbol(id) => self.symbols.is_marked::<IS_MAJOR>(id.0),
            Value::Instance(id) => self.instances.is_marked::<IS_MAJOR>(id.0),
            Value::Function(id) => self.functions.is_marked::<IS_MAJOR>(id.0),
            Value::Stream(id) => self.channels.is_marked::<IS_MAJOR>(id.0),
            Value::Readtable(id) => self.readtables.is_marked::<IS_MAJOR>(id.0),
            Value::Vector(id) => self.vectors.is_marked::<IS_MAJOR>(id.0),
            Value::Floats(id) => self.floats.is_marked::<IS_MAJOR>(id.0),
            Value::String(id) => self.strings.is_marked::<IS_MAJOR>(id.0),
            Value::Ints(id) => self.ints.is_marked::<IS_MAJOR>(id.0),
            _ => true,
        }
    }
}
