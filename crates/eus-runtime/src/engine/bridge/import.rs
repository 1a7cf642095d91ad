//! From the reader's data to values. Nothing is collected meanwhile.

use std::mem;

use eus_reader::{Datum, Element, Label, List, Numeric, Package, Reader, Record, Symbol, View};
use hashbrown::{HashMap, HashSet};

use super::Session;
use super::host::resolve;
use crate::engine::data::{ClassId, Cons, Layout, StreamId, SymbolId, Value, Word, classes};
use crate::engine::faults::unwind::{Result, invalid};
use crate::engine::machine::needs::{Need, Urgency};
use crate::engine::machine::{Machine, with_stack};
use crate::engine::streams::stream::InputSource;

type Read<'a> = eus_reader::Value<'a>;

struct Importer<'a> {
    vm: &'a mut Machine,
    session: Session,
    source: InputSource,
    hash_tables: Vec<Value>,
}

impl Machine {
    /// `is_whole` says that the form is complete, and with it every label.
    pub(super) fn import(
        &mut self,
        stream: StreamId,
        reader: &Reader<'_>,
        datum: Datum,
        is_whole: bool,
    ) -> Result {
        let input = self.input(stream)?;
        let mut session = input.session.take().unwrap_or_default();
        let source = input.source.clone();
        if is_whole {
            session.warnings.extend(input.detection.warning_for(reader.value(datum)));
        }
        let mut importer = Importer { vm: self, session, source, hash_tables: Vec::new() };
        let outcome = match importer.import(reader.value(datum)) {
            Ok(root) if is_whole => importer.close_cycles(reader, root),
            outcome => outcome,
        };
        let Importer { session, hash_tables, .. } = importer;
        for table in hash_tables {
            self.rehash(table);
        }
        self.input(stream)?.session = Some(session);
        outcome
    }
}

impl Importer<'_> {
    fn import(&mut self, read: Read<'_>) -> Result {
        let label = read.label();
        if let Some(&known) = label.and_then(|label| self.session.labels.get(&label)) {
            return Ok(known);
        }
        let heap = &mut self.vm.heap;
        let value = match read.view() {
            View::Nil => Value::Nil,
            View::Integer(integer) => integer.into(),
            View::Float(float, _) => float.into(),
            View::BigInteger(integer) => heap.integer(integer.clone()),
            View::Ratio(ratio) => heap.rational(ratio.clone()),
            View::Symbol(symbol) => self.symbol(symbol)?,
            View::String(text) => heap.string(text),
            View::Pathname(text) => self.vm.new_pathname(text),
            View::BitVector(bits) => self
                .vm
                .sequence(classes::BIT_VECTOR, bits.iter().map(|&bit| bit.into()).collect())?,
            View::Foreign(index) => {
                self.session.lent.get(index as usize).copied().unwrap_or_default()
            }
            View::Pending => {
                let placeholder = heap.uninterned(b"PENDING").into();
                self.session.placeholders.push((placeholder, read.datum()));
                return Ok(placeholder);
            }
            view => {
                let outcome = with_stack(|| self.compound(read, view));
                outcome.map_err(|unwind| unwind.placed(self.source.site(read.span())))?
            }
        };
        Ok(self.remember(label, value))
    }

    /// Most of a program is symbols that were interned as they were read, and they need no call.
    #[inline(always)]
    fn word(&mut self, read: Read<'_>) -> Result<Word> {
        let value = match read.as_symbol().and_then(Symbol::host_handle) {
            Some(handle) => SymbolId(handle as usize).into(),
            None => self.import(read)?,
        };
        Ok(self.vm.heap.word(value))
    }

    /// An object is remembered before its parts are made, since they may refer to it.
    fn remember(&mut self, label: Option<Label>, value: Value) -> Value {
        if let Some(label) = label {
            self.session.labels.insert(label, value);
        }
        value
    }

    fn compound(&mut self, read: Read<'_>, view: View<'_>) -> Result {
        if let View::List(list) = view {
            return self.list(read, list);
        }
        if let Some(floats) = read.as_extension::<Numeric<f64>>() {
            let entity = self.vm.heap.float_vector(floats.iter().collect());
            return self.shaped(entity, floats);
        }
        if let Some(integers) = read.as_extension::<Numeric<i64>>() {
            let entity = self.vm.heap.integer_vector(integers.iter().collect());
            return self.shaped(entity, integers);
        }
        match view {
            View::Vector(items) => {
                let vector = self.vm.heap.vector(vec![Value::Nil; items.len()]);
                self.remember(read.label(), vector);
                self.fill(vector, items)
            }
            View::Array(array) => {
                let entity = self.vm.heap.vector(vec![Value::Nil; array.items().len()]);
                let object = self.vm.new_array(entity, array.shape())?;
                self.remember(read.label(), object);
                self.fill(entity, array.items())?;
                Ok(object)
            }
            View::Record(record) => self.record(read.label(), record),
            _ => Err(invalid(format!("{} has no value in this runtime", read.describe()))),
        }
    }

    fn shaped<T: Element>(&mut self, entity: Value, numeric: &Numeric<T>) -> Result {
        if let Numeric::Vector(_) = numeric {
            Ok(entity)
        } else {
            self.vm.new_array(entity, &numeric.shape())
        }
    }

    fn fill<'a>(&mut self, vector: Value, items: impl Iterator<Item = Read<'a>>) -> Result {
        for (index, item) in items.enumerate() {
            let item = self.import(item)?;
            self.vm.set_element(vector, index.into(), item)?;
        }
        Ok(vector)
    }

    fn symbol(&mut self, symbol: Symbol<'_>) -> Result {
        let heap = &mut self.vm.heap;
        Ok(match (symbol.host_handle(), symbol.package(), symbol.uninterned_id()) {
            (Some(handle), ..) => SymbolId(handle as usize).into(),
            (_, Package::Uninterned, Some(id)) => {
                let make = || heap.uninterned(symbol.name_bytes()).into();
                *self.session.uninterned.entry(id).or_insert_with(make)
            }
            _ => resolve(self.vm, symbol)?.into(),
        })
    }

    fn list(&mut self, read: Read<'_>, list: List<'_>) -> Result {
        let first = self.vm.heap.add_cons(Cons::default());
        self.remember(read.label(), Value::Cons(first));
        let (items, tail) = list.segment();
        let mut last = first;
        for (index, item) in items.enumerate() {
            let car = self.word(item)?;
            if index == 0 {
                self.vm.heap[first].car = car;
            } else {
                let next = self.vm.heap.add_cons(Cons { car, cdr: Word::NIL });
                self.vm.heap[last].cdr = Word::cons(next);
                last = next;
            }
        }
        if let Some(tail) = tail {
            let tail = self.import(tail)?;
            self.vm.heap.set_cdr(last, tail);
        }
        let may_be_code = matches!(self.vm.heap.car(first), Value::Symbol(_));
        if may_be_code
            && !read.span().is_empty()
            && let Some(site) = self.source.site(read.span())
        {
            self.vm.heap.sites.insert(first, site);
        }
        Ok(Value::Cons(first))
    }

    fn class(&mut self, name: Read<'_>) -> Result<ClassId> {
        let name = self.import(name)?;
        let symbol = self.vm.symbol(name)?;
        while self.vm.heap[symbol].value == Value::Unbound {
            if !self.vm.provide(Need::Variable(symbol), Urgency::Used)? {
                break;
            }
        }
        match self.vm.heap[symbol].value {
            Value::Class(class) => Ok(class),
            _ => Err(invalid(format!("no class is named {}", self.vm.show(name)))),
        }
    }

    fn record(&mut self, label: Option<Label>, record: Record<'_>) -> Result {
        let class = self.class(record.class())?;
        let mut fields = record.fields();
        let is_vector = matches!(
            self.vm.heap[class].layout,
            Layout::Vector | Layout::String | Layout::Floats | Layout::Ints
        );
        if is_vector != (record.letter() == 'V') {
            return Err(invalid("#V is for classes of vectors, and #S and #J are for all others"));
        }
        let length = if is_vector { fields.next().and_then(Read::as_i64).unwrap_or(0) } else { 0 };
        let object = self.vm.instantiate(class, self.vm.size(length.into())?)?;
        self.remember(label, object);
        if is_vector {
            return self.fill(object, fields);
        }
        if let Some(slots) = record.slots() {
            for (name, value) in slots {
                self.named_slot(object, name, value)?;
            }
        } else {
            for (index, value) in fields.enumerate() {
                let value = self.import(value)?;
                self.vm.set_slot(object, index, value)?;
            }
        }
        if self.vm.heap.is_instance_of(object, classes::HASH_TABLE) {
            self.hash_tables.push(object);
        }
        Ok(object)
    }

    /// Sets one slot of a `#s`.
    fn named_slot(&mut self, object: Value, name: Read<'_>, value: Read<'_>) -> Result<()> {
        let span = name.span();
        let name = self.import(name)?;
        let value = self.import(value)?;
        // EusLisp ignores keywords here, and the reader has warned about it.
        if self.vm.heap.keyword_name(name).is_some() {
            return Ok(());
        }
        if let Ok(index) = self.vm.named_slot(object, name) {
            self.vm.set_slot(object, index, value)?;
        } else {
            let name = self.vm.show(name);
            let message = format!("the class has no slot {name}, so its value is dropped");
            self.session.warnings.push(eus_reader::Error::custom("no-slot", message, span));
        }
        Ok(())
    }

    /// Replaces each placeholder that `root` reaches by the object that it stands for.
    fn close_cycles(&mut self, reader: &Reader<'_>, root: Value) -> Result {
        if self.session.placeholders.is_empty() {
            return Ok(root);
        }
        let mut targets = HashMap::new();
        for (placeholder, datum) in mem::take(&mut self.session.placeholders) {
            targets.insert(placeholder, self.import(reader.value(datum))?);
        }
        let mut pending = vec![root];
        let mut seen = HashSet::<Value>::from([root]);
        while let Some(parent) = pending.pop() {
            let mut index = 0;
            while let Some(child) = self.vm.heap.child(parent, index) {
                let child = targets.get(&child).copied().unwrap_or(child);
                self.vm.heap.set_child(parent, index, child);
                if seen.insert(child) {
                    pending.push(child);
                }
                index += 1;
            }
        }
        Ok(root)
    }
}
