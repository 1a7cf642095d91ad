//! Telling that a function of the user's library is one whose meaning a shortcut rests on.

use crate::engine::data::{Author, FunctionId, Operator, SymbolId};
use crate::engine::machine::Heap;
use crate::engine::{Machine, Value};

/// No source that a shortcut knows has as many conses.
const MOST_CONSES: usize = 1000;

/// The atoms of a source in order, with `Unbound` for the start of each cons.
fn atoms(heap: &Heap, source: Value) -> Option<Vec<Value>> {
    let mut atoms = Vec::new();
    let mut pending = vec![source];
    while let Some(value) = pending.pop() {
        if atoms.len() > 2 * MOST_CONSES {
            return None;
        }
        match heap.split(value) {
            Some((car, cdr)) => {
                atoms.push(Value::Unbound);
                pending.extend([cdr, car]);
            }
            None => atoms.push(value),
        }
    }
    Some(atoms)
}

/// FNV-1a of a source as it was read, so that spacing and comments do not count.
fn fingerprint(heap: &Heap, source: Value) -> Option<u64> {
    let mut bytes = Vec::new();
    for atom in atoms(heap, source)? {
        match atom {
            Value::Unbound => bytes.push(b'('),
            Value::Nil => bytes.push(b')'),
            Value::Symbol(symbol) => bytes.extend(heap[symbol].name.iter().chain(b" ")),
            Value::String(text) => bytes.extend(heap[text].iter().chain(b"\"")),
            Value::Int(integer) => bytes.extend(integer.to_le_bytes()),
            Value::Float(real) => bytes.extend(real.get().to_le_bytes().iter().chain(b".")),
            _ => return None,
        }
    }
    let step = |hash: u64, &byte| (hash ^ u64::from(byte)).wrapping_mul(0x0100_0000_01B3);
    Some(bytes.iter().fold(0xCBF2_9CE4_8422_2325, step))
}

/// A function of the library that is written as in EusLisp 9.27.
#[derive(Clone, Copy)]
pub(super) struct Known {
    pub(super) function: FunctionId,
    pub(super) source: Value,
}

impl Known {
    pub(super) fn of(heap: &Heap, function: FunctionId, expected: u64) -> Option<Known> {
        let closure = heap[function].closure()?;
        let source = closure.source;
        if closure.author == Author::Library && fingerprint(heap, source)? == expected {
            Some(Known { function, source })
        } else {
            None
        }
    }

    /// The symbol of this name that it mentions.
    pub(super) fn symbol(self, heap: &Heap, name: &str) -> Option<SymbolId> {
        let mut symbols = atoms(heap, self.source)?.into_iter().filter_map(Value::as_symbol);
        symbols.find(|&symbol| *heap[symbol].name == *name.as_bytes())
    }

    /// The function that the library reaches by `name` now.
    pub(super) fn named(vm: &Machine, name: SymbolId, expected: u64) -> Option<Known> {
        let Operator::Function(function) = vm.operator_for(name, Author::Library) else {
            return None;
        };
        Known::of(&vm.heap, function, expected)
    }
}
