//! From values to the reader's data, for what `#.` and macro functions return.

use eus_reader::{Arena, Datum, Numeric, Package, Reader};

use super::Session;
use crate::engine::data::{StreamId, SymbolId, Value, packages};
use crate::engine::faults::unwind::Result;
use crate::engine::machine::Heap;
use crate::engine::machine::Machine;

/// Backquote and `#f` look inside a result, so it is spelled out, up to this size and depth.
const MOST_PARTS: usize = 1 << 16;
const DEEPEST_PART: usize = 64;

struct Exporter<'a> {
    heap: &'a Heap,
    arena: &'a mut Arena,
    session: &'a mut Session,
    parts_left: usize,
}

impl Machine {
    pub(super) fn export(
        &mut self,
        stream: StreamId,
        reader: &mut Reader<'_>,
        value: Value,
    ) -> Result<Datum> {
        let mut session = self.input(stream)?.session.take().unwrap_or_default();
        let mut exporter = Exporter {
            heap: &self.heap,
            arena: reader.arena(),
            session: &mut session,
            parts_left: MOST_PARTS,
        };
        let datum = exporter.export(value, 0);
        self.input(stream)?.session = Some(session);
        Ok(datum)
    }
}

impl Exporter<'_> {
    fn export(&mut self, value: Value, depth: usize) -> Datum {
        let copy = match value {
            Value::Nil => return Datum::NIL,
            Value::Int(integer) => return integer.into(),
            Value::Float(real) => return real.get().into(),
            Value::Big(id) => return self.arena.integer(self.heap[id].clone()),
            Value::Ratio(id) => return self.arena.ratio(self.heap[id].reduced()),
            Value::Symbol(symbol) => return self.symbol(symbol),
            Value::Cons(_) if depth < DEEPEST_PART => self.list(value, depth),
            Value::String(id) if self.afford(self.heap[id].len()) => {
                Some(self.arena.string(&self.heap[id]))
            }
            Value::Floats(id) if self.afford(self.heap[id].len()) => {
                Some(self.arena.extension(Numeric::vector(self.heap[id].to_vec())))
            }
            _ => None,
        };
        let Some(copy) = copy else {
            self.session.lent.push(value);
            return Datum::foreign(self.session.lent.len() as u64 - 1);
        };
        // The label leads back to the original, so that it keeps its identity.
        let shared = self.arena.share(copy);
        if let Some(label) = self.arena.value(shared).label() {
            self.session.labels.insert(label, value);
        }
        shared
    }

    /// Takes `parts` from those that are left, if there are so many.
    fn afford(&mut self, parts: usize) -> bool {
        let Some(left) = self.parts_left.checked_sub(parts) else { return false };
        self.parts_left = left;
        true
    }

    fn list(&mut self, mut rest: Value, depth: usize) -> Option<Datum> {
        let mut items = Vec::new();
        while let Some((item, next)) = self.heap.split(rest) {
            if !self.afford(1) {
                return None;
            }
            items.push(self.export(item, depth + 1));
            rest = next;
        }
        let tail = self.export(rest, depth + 1);
        Some(self.arena.dotted_list(items, tail))
    }

    fn symbol(&mut self, symbol: SymbolId) -> Datum {
        let name = &self.heap[symbol].name;
        let package = match self.heap[symbol].package {
            None => {
                self.session.lent.push(symbol.into());
                Package::Uninterned
            }
            Some(packages::KEYWORD) => Package::Keyword,
            // This is how backquote knows a comma.
            Some(packages::LISP) if name.starts_with(b",") => Package::Internal(b"LISP"),
            Some(_) => Package::Current,
        };
        let datum = self.arena.symbol(package, name);
        self.arena
            .value(datum)
            .as_symbol()
            .map_or(datum, |written| written.with_host_handle(symbol.0 as u32))
    }
}
