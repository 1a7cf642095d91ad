//! Hash tables. They are objects with EusLisp's slots, hash function and probing, so that `maphash`
//! visits keys in EusLisp's order and a dumped table loads.

use std::collections::BTreeSet;

use num_bigint::BigInt;

use crate::engine::data::{InstanceId, VectorId, classes};
use crate::engine::machine::function::Function;
use crate::engine::{Machine, Result, Value};

const KEYS: usize = 0;
const VALUES: usize = 1;
const SIZE: usize = 2;
pub(crate) const COUNT: usize = 3;
const HASH_FUNCTION: usize = 4;
const PLACES_PER_ENTRY: usize = 6;
pub(crate) const EMPTY: usize = 7;
pub(crate) const DELETED: usize = 8;
pub(crate) const NOT_FOUND: usize = 9;
/// A table doubles when it has fewer places than this for each entry.
pub(crate) const DEFAULT_PLACES_PER_ENTRY: f64 = 1.7;
/// Parts of a key's lists and vectors that count towards its hash. A key may be circular.
const HASHED_PARTS: usize = 1 << 17;
/// The same for the objects in a key, which often lead to a whole robot.
const HASHED_SLOTS: usize = 64;
/// EusLisp's hashes crowd together, so tables with more places than this scatter them instead.
const LARGEST_ORDERED_TABLE: usize = 5120;

#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Test {
    Eql,
    Equal,
    Other(Value),
}

#[derive(Clone, Copy)]
pub(crate) struct Table {
    object: InstanceId,
    pub(crate) keys: VectorId,
    pub(crate) values: VectorId,
    test: Test,
}

impl Table {
    pub(crate) fn of(vm: &Machine, value: Value) -> Result<Table> {
        if let Value::Instance(object) = value
            && vm.heap.is_instance_of(value, classes::HASH_TABLE)
            && let [keys, values, _, _, _, test, ..] = vm.heap[object].slots[..]
            && let (Some(keys), Some(values)) = (keys.as_vector(), values.as_vector())
            && vm.heap[keys].len() == vm.heap[values].len()
            && !vm.heap[keys].is_empty()
        {
            return Ok(Table { object, keys, values, test: Self::test(vm, vm.heap.value(test)) });
        }
        Err(vm.expected("a hash table", value))
    }

    fn test(vm: &Machine, test: Value) -> Test {
        match test {
            Value::Function(function) => match vm.heap[function] {
                Function::Builtin(builtin) if matches!(builtin.name, "eq" | "eql") => Test::Eql,
                Function::Builtin(builtin) if builtin.name == "equal" => Test::Equal,
                _ => Test::Other(test),
            },
            // EusLisp dumps the test as an address. `equal` finds all that the real one would.
            _ => Test::Equal,
        }
    }

    pub(crate) fn slot(self, vm: &Machine, index: usize) -> Value {
        vm.heap.value(vm.heap[self.object].slots[index])
    }

    fn set_slots(self, vm: &mut Machine, changes: impl IntoIterator<Item = (usize, Value)>) {
        for (index, value) in changes {
            vm.heap[self.object].slots[index] = vm.heap.word(value);
        }
    }

    pub(crate) fn add_to_count(self, vm: &mut Machine, change: i64) -> Result<()> {
        let count = vm.integer(self.slot(vm, COUNT))?.saturating_add(change);
        self.set_slots(vm, [(COUNT, count.into())]);
        Ok(())
    }

    pub(crate) fn is_crowded(self, vm: &Machine) -> Result<bool> {
        let count = vm.real(self.slot(vm, COUNT))?;
        let size = vm.heap[self.keys].len() as f64;
        if count >= size {
            return Ok(true);
        }
        let places_per_entry = vm.real(self.slot(vm, PLACES_PER_ENTRY))?.clamp(1.0, 16.0);
        Ok(count * places_per_entry > size)
    }

    pub(crate) fn entries(self, vm: &Machine) -> Vec<(Value, Value)> {
        let markers = [self.slot(vm, EMPTY), self.slot(vm, DELETED)];
        let places = vm.heap[self.keys].iter().copied().zip(vm.heap[self.values].iter().copied());
        places.filter(|(key, _)| !markers.contains(key)).collect()
    }

    /// The place of `key`, or else the free place for it, if there is one.
    pub(crate) fn locate(
        self,
        vm: &mut Machine,
        key: Value,
    ) -> Result<std::result::Result<usize, Option<usize>>> {
        let size = vm.heap[self.keys].len();
        let empty = self.slot(vm, EMPTY);
        let deleted = self.slot(vm, DELETED);
        let first = first_place(vm, key, self.test, size);
        let mut free = None;
        for place in (first..size).chain(0..first) {
            let other = vm.heap[self.keys].get(place).copied().unwrap_or(empty);
            if other == empty {
                return Ok(Err(free.or(Some(place))));
            }
            if other == deleted {
                free.get_or_insert(place);
                continue;
            }
            let is_same = match self.test {
                Test::Eql => vm.heap.eql(key, other),
                Test::Equal => vm.heap.equal(key, other),
                Test::Other(test) => {
                    vm.keep_all([Value::Vector(self.keys), Value::Vector(self.values)]);
                    vm.call(test, &[key, other])?.is_true()
                }
            };
            if is_same {
                return Ok(Ok(place));
            }
        }
        Ok(Err(free))
    }

    /// Frees a place, so that searches neither stop short at it nor grow long through it.
    pub(crate) fn remove(self, vm: &mut Machine, mut place: usize) {
        const MOST_MARKERS_IN_A_ROW: usize = 64;
        let size = vm.heap[self.keys].len();
        let empty = self.slot(vm, EMPTY);
        let deleted = self.slot(vm, DELETED);
        let is_ordered = size <= LARGEST_ORDERED_TABLE;
        if !is_ordered {
            place = self.shift_back(vm, place);
        }
        vm.heap[self.values][place] = Value::Nil;
        let keys = &mut vm.heap[self.keys];
        keys[place] = deleted;
        // Markers that end a run of keys lead to nothing.
        while keys[place] == deleted && (!is_ordered || keys[(place + 1) % size] == empty) {
            keys[place] = empty;
            if is_ordered {
                place = (place + size - 1) % size;
            }
        }
        let markers = (0..size).take_while(|back| keys[(place + size - back) % size] == deleted);
        if markers.take(MOST_MARKERS_IN_A_ROW).count() == MOST_MARKERS_IN_A_ROW {
            self.refill(vm, size, &self.entries(vm));
        }
    }

    /// Moves later keys of the run up into `gap`, so that no marker is needed.
    /// Returns the last gap.
    fn shift_back(self, vm: &mut Machine, mut gap: usize) -> usize {
        let size = vm.heap[self.keys].len();
        let empty = self.slot(vm, EMPTY);
        let deleted = self.slot(vm, DELETED);
        for later in (gap + 1..size).chain(0..gap) {
            let key = vm.heap[self.keys][later];
            if key == empty {
                break;
            }
            let behind = |earlier: usize| (later + size - earlier) % size;
            if key != deleted && behind(first_place(vm, key, self.test, size)) >= behind(gap) {
                vm.heap[self.keys][gap] = key;
                vm.heap[self.values][gap] = vm.heap[self.values][later];
                gap = later;
            }
        }
        gap
    }

    /// Gives the table the hash function and the places that EusLisp would. Returns the old slots.
    pub(crate) fn make_portable(self, vm: &mut Machine) -> Vec<Value> {
        let old = Vec::from_iter(vm.heap.children(Value::Instance(self.object)));
        let size = vm.heap[self.keys].len();
        let empty = self.slot(vm, EMPTY);
        let sxhash = vm.heap.library_symbol("sxhash");
        self.set_slots(vm, [(HASH_FUNCTION, vm.heap[sxhash].operator.function().into())]);
        if !self.has_portable_places(vm) {
            let mut keys = vec![empty; size];
            let mut values = vec![Value::Nil; size];
            let mut free: BTreeSet<usize> = (0..size).collect();
            for (key, value) in self.entries(vm) {
                let first = (hash(vm, key) % size as u64) as usize;
                if let Some(&place) = free.range(first..).next().or(free.first()) {
                    free.remove(&place);
                    keys[place] = key;
                    values[place] = value;
                }
            }
            let keys = vm.heap.vector(keys);
            let values = vm.heap.vector(values);
            self.set_slots(vm, [(KEYS, keys), (VALUES, values)]);
        }
        old
    }

    pub(crate) fn restore(self, vm: &mut Machine, slots: &[Value]) {
        self.set_slots(vm, slots.iter().copied().enumerate());
    }

    fn has_portable_places(self, vm: &Machine) -> bool {
        let is_portable = |&key: &Value| match key {
            Value::Int(_) | Value::Symbol(_) => true,
            Value::String(_) => self.test != Test::Eql,
            _ => false,
        };
        vm.heap[self.keys].len() <= LARGEST_ORDERED_TABLE
            && vm.heap[self.keys].iter().all(is_portable)
    }

    /// Gives the table `size` fresh places, and puts `entries` in them.
    pub(crate) fn refill(self, vm: &mut Machine, size: usize, entries: &[(Value, Value)]) -> Table {
        let empty = self.slot(vm, EMPTY);
        let mut keys = vec![empty; size];
        let mut values = vec![Value::Nil; size];
        for &(key, value) in entries {
            let first = first_place(vm, key, self.test, size);
            if let Some(place) = (first..size).chain(0..first).find(|&place| keys[place] == empty) {
                keys[place] = key;
                values[place] = value;
            }
        }
        let keys = vm.heap.add_vector(keys);
        let values = vm.heap.add_vector(values);
        self.set_slots(vm, [(KEYS, Value::Vector(keys)), (VALUES, Value::Vector(values))]);
        self.set_slots(vm, [(SIZE, size.into()), (COUNT, entries.len().into())]);
        Table { keys, values, ..self }
    }
}

/// EusLisp's hash of a string or a name.
fn hash_text(text: &[u8]) -> u64 {
    let mut hash = text.len() as u64;
    for &byte in text {
        hash = hash.wrapping_mul(5).wrapping_add(byte.into());
    }
    hash & 0x1FFF_FFFF
}

/// Fibonacci hashing: the factor is 2^64 over the golden ratio.
fn scatter(bits: u64) -> u64 {
    (bits ^ bits >> 32).wrapping_mul(0x9E37_79B9_7F4A_7C15) >> 16
}

/// Where the search for `key` starts in a table of `size` places.
fn first_place(vm: &Machine, key: Value, test: Test, size: usize) -> usize {
    (hash_for(vm, key, test, size) % size as u64) as usize
}

/// `sxhash`
pub(crate) fn hash(vm: &Machine, key: Value) -> u64 {
    hash_for(vm, key, Test::Equal, 0)
}

fn hash_for(vm: &Machine, key: Value, test: Test, size: usize) -> u64 {
    const MASK: u64 = u64::MAX >> 3;
    let combine = |sum: u64, part: u64| match size {
        ..=LARGEST_ORDERED_TABLE => sum.wrapping_add(part) & MASK,
        _ => scatter(sum ^ part),
    };
    let float = |sum, float: &f64| combine(sum, (float + 0.0).to_bits() & !3);
    let digits = |sum, integer: &BigInt| {
        integer.iter_u64_digits().fold(sum, |sum, digit| scatter(sum ^ digit))
    };
    let atom = |part: Value| match part {
        Value::Int(integer) => combine(0, integer as u64),
        Value::Symbol(_) | Value::String(_) if size > LARGEST_ORDERED_TABLE => {
            vm.text(part).unwrap_or_default().iter().fold(0, |sum, &byte| combine(sum, byte.into()))
        }
        Value::Float(real) => float(0, &real.get()),
        Value::Big(id) => digits(0, &vm.heap[id]),
        Value::Ratio(id) => {
            let (numerator, denominator) = vm.heap[id].reduced().into_raw();
            digits(digits(0, &numerator), &denominator)
        }
        Value::Nil | Value::Symbol(_) | Value::String(_) => vm.text(part).map_or(0, hash_text),
        _ if test == Test::Eql => scatter(part.address() as u64),
        Value::Floats(id) => vm.heap[id].iter().fold(0, float),
        Value::Ints(id) => vm.heap[id].iter().fold(0, |sum, &integer| combine(sum, integer as u64)),
        _ => 0,
    };
    if test == Test::Eql || vm.heap.child(key, 0).is_none() {
        return atom(key);
    }
    // Each part comes with whether it is inside an object.
    let mut pending = vec![(key, false)];
    let mut slots_left = 0;
    let mut sum = 0;
    for _ in 0..HASHED_PARTS {
        let Some((part, is_inside)) = pending.pop() else { break };
        let is_object = !matches!(part, Value::Cons(_) | Value::Vector(_));
        if !is_inside {
            slots_left = HASHED_SLOTS;
        } else if slots_left > 0 {
            slots_left -= 1;
        } else {
            continue;
        }
        let start = pending.len();
        let is_inside = is_inside || is_object;
        let most = match vm.heap.split(part) {
            // EusLisp's hash ignores what follows a dot.
            Some((_, cdr)) if size <= LARGEST_ORDERED_TABLE && vm.heap.split(cdr).is_none() => 1,
            _ if is_inside => HASHED_SLOTS,
            _ => HASHED_PARTS.saturating_sub(start),
        };
        pending.extend(vm.heap.children(part).take(most).map(|child| (child, is_inside)));
        if !is_inside {
            pending[start..].reverse();
        }
        sum = combine(sum, atom(part));
    }
    sum
}

impl Machine {
    /// Puts the keys of a copied or loaded table where lookups will find them. Other values stay.
    pub(crate) fn rehash(&mut self, value: Value) {
        if !self.heap.is_instance_of(value, classes::HASH_TABLE) {
            return;
        }
        if let Ok(table) = Table::of(self, value)
            && !table.has_portable_places(self)
        {
            table.refill(self, self.heap[table.keys].len(), &table.entries(self));
        }
    }
}
