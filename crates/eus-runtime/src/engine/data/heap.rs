//! Where objects live. A handle indexes the heap: `heap[symbol].value`.

mod bytes;
mod pinning;

use std::any::Any;
use std::ops::{DerefMut, Index, IndexMut};
use std::rc::Rc;
use std::sync::Arc;

use eus_reader::Readtable;
use hashbrown::{HashMap, HashSet};
use num_bigint::BigInt;
use num_rational::BigRational;
use num_traits::ToPrimitive;
use smallvec::SmallVec;

use self::bytes::Bytes;
use super::collector::Collector;
use super::package::Package;
use super::pool::{FreeLists, Pool};
use super::sites::Sites;
use super::unplaced::Unplaced;
use super::*;

#[derive(Clone, Copy, Default)]
pub(crate) struct Cons {
    pub(crate) car: Word,
    pub(crate) cdr: Word,
}

/// A readtable, and the Lisp functions that its macro characters may call.
#[derive(Clone)]
pub(crate) struct Table {
    pub(crate) syntax: Arc<Readtable>,
    pub(crate) functions: HashSet<Value>,
    pub(crate) plist: Value,
    pub(crate) exposed: Option<Exposed>,
}

/// The vectors that a script has of a readtable, and their elements when it last agreed with them.
#[derive(Clone)]
pub(crate) struct Exposed {
    pub(crate) vectors: [Value; 3],
    pub(crate) known: Vec<[Value; 3]>,
}

impl Default for Table {
    fn default() -> Self {
        Table {
            syntax: eus_reader::readtable(),
            functions: HashSet::new(),
            plist: Value::Nil,
            exposed: None,
        }
    }
}

macro_rules! heap {
    ($(
        $pool:ident: $handle:ident => $type:ty, $add:ident, $mark:ident,
        owns: $always_owns:literal, |$item:pat_param| $owned_bytes:expr;
    )*) => {
        #[derive(Default)]
        pub(crate) struct Heap<F> {
            $(pub(super) $pool: Pool<$type>,)*
            pub(crate) classes: Vec<Class>,
            pub(crate) packages: Vec<Package>,
            pub(super) rare_ids: HashMap<Value, RareId>,
            pub(crate) sites: Sites,
            /// The few vectors and conses whose class is not the plain one of their layout.
            pub(crate) unusual_classes: HashMap<Value, ClassId>,
            /// What the library has worked out from a float vector, for as long as that lives.
            pub(crate) attachments: HashMap<FloatsId, Rc<dyn Any>>,
            /// The first failure to write a file that the collector closed, until it is reported.
            pub(crate) lost_write: Option<LostWrite>,
            /// Whose code is being loaded.
            pub(crate) author: Author,
            /// Changes whenever a call or a message may reach other code.
            pub(crate) epoch: u64,
            pub(super) method_cache: super::method_cache::MethodCache,
            /// The classes whose list of methods a script has seen.
            pub(crate) exposed_classes: Vec<ClassId>,
            /// Whether a class has been defined again, so that its subclasses may have other slots.
            pub(crate) has_changed_classes: bool,
            pub(crate) future_exports: Option<&'static Exports>,
            pub(super) collector: Collector,
            pub(super) unplaced: Unplaced,
            pub(super) spare_floats: FreeLists<f64>,
            pub(super) spare_slots: FreeLists<Word>,
        }

        impl<F: Callable> Heap<F> {
            $(
                #[inline(always)]
                pub(crate) fn $add(&mut self, item: $type) -> $handle {
                    let $item = &item;
                    let owned: usize = $owned_bytes;
                    self.collector.allocation_budget -= (size_of::<$type>() + owned) as isize;
                    $handle(self.$pool.add(item, $always_owns || owned > 0))
                }

                /// Marks the object, and tells whether that is news. If so, its bytes are counted.
                #[inline(always)]
                pub(super) fn $mark<const IS_MAJOR: bool>(
                    &mut self,
                    handle: $handle,
                    bytes: &mut usize,
                ) -> bool {
                    let is_new = self.$pool.mark::<IS_MAJOR>(handle.0);
                    if is_new {
                        *bytes += size_of::<$type>();
                        // Looking at each point of a model would be a miss of the cache.
                        if $always_owns || self.$pool.is_owner(handle.0) {
                            let $item = &self.$pool[handle.0];
                            *bytes += $owned_bytes;
                        }
                    }
                    is_new
                }
            )*

            pub(super) fn start_major(&mut self, is_thorough: bool) {
                $(self.$pool.start_major(is_thorough);)*
            }

            /// Tells whether all that was found is old.
            pub(super) fn end_major(&mut self, is_thorough: bool) -> bool {
                true $(& self.$pool.end_major(is_thorough))*
            }
        }
    };
}

/// The collector must hear of each change to an object that holds values.
macro_rules! indexed_by {
    ($handle:ident => $type:ty, $field:ident) => {
        indexed_by!($handle => $type, $field, |_heap, _| ());
    };
    (
        $handle:ident => $type:ty, $field:ident,
        |$heap:ident, $index:pat_param| $write_barrier:expr
    ) => {
        impl<F: Callable> Index<$handle> for Heap<F> {
            type Output = $type;

            #[inline(always)]
            fn index(&self, handle: $handle) -> &$type {
                &self.$field[handle.0]
            }
        }

        impl<F: Callable> IndexMut<$handle> for Heap<F> {
            #[inline(always)]
            fn index_mut(&mut self, handle: $handle) -> &mut $type {
                let $heap = &mut *self;
                let $index = handle.0;
                $write_barrier;
                &mut self.$field[handle.0]
            }
        }
    };
}

// `owns`: an item always owns memory. Last come the bytes that it owns.
heap! {
    conses: ConsId => Cons, add_cons, mark_cons,
        owns: false, |_| 0;
    symbols: SymbolId => Symbol, add_symbol, mark_symbol,
        owns: true, |symbol| symbol.name.len();
    rares: RareId => Value, add_rare, mark_rare,
        owns: true, |_| 32;
    bigs: BigId => BigInt, add_big, mark_big,
        owns: true, |big| big.bits() as usize / 8;
    ratios: RatioId => BigRational, add_ratio, mark_ratio,
        owns: true, |ratio| (ratio.numer().bits() + ratio.denom().bits()) as usize / 8;
    strings: StringId => Bytes, add_string, mark_string,
        owns: true, |bytes| bytes.owned_bytes();
    vectors: VectorId => Vec<Value>, add_vector, mark_vector,
        owns: true, |items| size_of_val(&items[..]);
    floats: FloatsId => Reals, add_floats, mark_floats,
        owns: false, |items| items.owned_bytes();
    ints: IntsId => Vec<i64>, add_ints, mark_ints,
        owns: true, |items| size_of_val(&items[..]);
    instances: InstanceId => Instance, add_instance, mark_instance,
        owns: true, |instance| size_of_val(&*instance.slots);
    functions: FunctionId => F, add_function, mark_function,
        owns: true, |_| 0;
    channels: ChannelId => Option<Box<dyn Channel>>, add_channel, mark_channel,
        owns: true, |channel| channel.as_deref().map_or(0, Channel::weight);
    readtables: ReadtableId => Table, add_readtable, mark_readtable,
        owns: true, |_| size_of::<Readtable>();
}

indexed_by!(ConsId => Cons, conses, |heap, index| {
    if heap.unplaced.watches(ConsId(index)) {
        heap.fill_all_bodies();
    }
    heap.conses.write_barrier(index)
});
indexed_by!(InstanceId => Instance, instances, |heap, index| {
    if heap.instances[index].slots.is_empty() {
        heap.fill_body_of(Word::instance(InstanceId(index)));
    }
    heap.instances.write_barrier(index)
});
indexed_by!(SymbolId => Symbol, symbols, |heap, index| heap.symbols.write_barrier(index));
indexed_by!(VectorId => Vec<Value>, vectors, |heap, index| heap.vectors.write_barrier(index));
indexed_by!(FunctionId => F, functions, |heap, index| heap.functions.write_barrier(index));
indexed_by!(RareId => Value, rares);
indexed_by!(BigId => BigInt, bigs);
indexed_by!(RatioId => BigRational, ratios);
indexed_by!(StringId => Bytes, strings);
indexed_by!(IntsId => Vec<i64>, ints);
indexed_by!(ChannelId => Option<Box<dyn Channel>>, channels);
indexed_by!(ReadtableId => Table, readtables);
indexed_by!(ClassId => Class, classes, |heap, _| heap.collector.has_new_definitions = true);
indexed_by!(PackageId => Package, packages, |heap, _| heap.collector.has_new_definitions = true);

impl<F: Callable> Index<FloatsId> for Heap<F> {
    type Output = Reals;

    #[inline(always)]
    fn index(&self, id: FloatsId) -> &Reals {
        let stored = &self.floats[id.0];
        if stored.is_empty() { self.unplaced.vector(id).unwrap_or(stored) } else { stored }
    }
}

impl<F: Callable> IndexMut<FloatsId> for Heap<F> {
    #[inline(always)]
    fn index_mut(&mut self, id: FloatsId) -> &mut Reals {
        if self.floats[id.0].is_empty() {
            self.fill_body_of(Word::floats(id));
        }
        &mut self.floats[id.0]
    }
}

impl<F: Callable> Heap<F> {
    #[inline(always)]
    pub(crate) fn word(&mut self, value: Value) -> Word {
        Word::of(value).unwrap_or_else(|| self.rare_word(value))
    }

    #[cold]
    #[inline(never)]
    fn rare_word(&mut self, number: Value) -> Word {
        let id = self.rare_ids.get(&number).copied().unwrap_or_else(|| self.add_rare(number));
        self.rare_ids.insert(number, id);
        Word::rare(id)
    }

    /// `None` for a number that no word holds now.
    #[inline(always)]
    pub(crate) fn existing_word(&self, value: Value) -> Option<Word> {
        Word::of(value).or_else(|| self.rare_ids.get(&value).copied().map(Word::rare))
    }

    #[inline(always)]
    pub(crate) fn value(&self, word: Word) -> Value {
        word.unpack().unwrap_or_else(|id| self[id])
    }

    #[inline(always)]
    pub(crate) fn values(&self, words: &[Word]) -> SmallVec<[Value; 8]> {
        if words.len() > 8 {
            return SmallVec::from_vec(words.iter().map(|&word| self.value(word)).collect());
        }
        let mut values = [Value::Nil; 8];
        for (value, &word) in values.iter_mut().zip(words) {
            *value = self.value(word);
        }
        SmallVec::from_buf_and_len(values, words.len())
    }

    #[inline(always)]
    pub(crate) fn cons(&mut self, car: Value, cdr: Value) -> Value {
        let cons = Cons { car: self.word(car), cdr: self.word(cdr) };
        Value::Cons(self.add_cons(cons))
    }

    #[inline(always)]
    pub(crate) fn cons_of_words(&mut self, car: Word, cdr: Word) -> Word {
        Word::cons(self.add_cons(Cons { car, cdr }))
    }

    #[inline(always)]
    pub(crate) fn car(&self, cons: ConsId) -> Value {
        self.value(self[cons].car)
    }

    #[inline(always)]
    pub(crate) fn cdr(&self, cons: ConsId) -> Value {
        self.value(self[cons].cdr)
    }

    #[inline]
    pub(crate) fn set_car(&mut self, cons: ConsId, value: Value) {
        self[cons].car = self.word(value);
    }

    #[inline]
    pub(crate) fn set_cdr(&mut self, cons: ConsId, value: Value) {
        self[cons].cdr = self.word(value);
    }

    pub(crate) fn list_of_words(&mut self, items: &[Word], tail: Word) -> Word {
        self.collector.allocation_budget -= (items.len() * size_of::<Cons>()) as isize;
        let mut list = tail;
        self.conses.add_many(items.len(), |number, index| {
            let cdr = std::mem::replace(&mut list, Word::cons(ConsId(index)));
            Cons { car: items[items.len() - 1 - number], cdr }
        });
        list
    }

    pub(crate) fn list(&mut self, items: &[Value]) -> Value {
        self.dotted_list(items, Value::Nil)
    }

    pub(crate) fn dotted_list(&mut self, items: &[Value], tail: Value) -> Value {
        items.iter().rfold(tail, |rest, &item| self.cons(item, rest))
    }

    pub(crate) fn string(&mut self, bytes: impl Into<Vec<u8>>) -> Value {
        Value::String(self.add_string(Bytes::Own(bytes.into())))
    }

    /// A string whose bytes stay where they are.
    pub(crate) fn string_over(&mut self, memory: Box<dyn DerefMut<Target = [u8]>>) -> Value {
        Value::String(self.add_string(Bytes::Outside(memory)))
    }

    pub(crate) fn vector(&mut self, items: Vec<Value>) -> Value {
        Value::Vector(self.add_vector(items))
    }

    #[inline(always)]
    pub(crate) fn float_vector(&mut self, items: Floats) -> Value {
        if items.spilled() && items.len() > FreeLists::<f64>::LONGEST {
            Value::Floats(self.add_floats(Reals::Other(items.into_vec())))
        } else {
            self.copy_of_floats(&items)
        }
    }

    #[inline(always)]
    pub(crate) fn copy_of_floats(&mut self, items: &[f64]) -> Value {
        let reals = match items.try_into() {
            Ok(triple) => Reals::Triple(triple),
            Err(_) => Reals::Other(self.spare_floats.copy_of(items).into()),
        };
        Value::Floats(self.add_floats(reals))
    }

    /// `None` until [`make_room`](Self::make_room) is called.
    #[inline(always)]
    pub(crate) fn quick_triple(&mut self, triple: [f64; 3]) -> Option<Word> {
        let index = self.floats.add_plain(Reals::Triple(triple))?;
        self.collector.allocation_budget -= size_of::<Reals>() as isize;
        Some(Word::floats(FloatsId(index)))
    }

    /// Likewise.
    #[inline(always)]
    pub(crate) fn quick_cons(&mut self, car: Word, cdr: Word) -> Option<Word> {
        let index = self.conses.add_plain(Cons { car, cdr })?;
        self.collector.allocation_budget -= size_of::<Cons>() as isize;
        Some(Word::cons(ConsId(index)))
    }

    /// Finds room for a cons and for a triple. Tells whether either had none.
    pub(crate) fn make_room(&mut self) -> bool {
        self.conses.make_room() | self.floats.make_room()
    }

    pub(crate) fn instance(&mut self, class: ClassId, slots: &[Value]) -> Value {
        let slots = SmallVec::<[Word; 16]>::from_iter(slots.iter().map(|&slot| self.word(slot)));
        self.instance_of_words(class, &slots)
    }

    #[inline(always)]
    pub(crate) fn instance_of_words(&mut self, class: ClassId, slots: &[Word]) -> Value {
        let slots = self.spare_slots.copy_of(slots);
        Value::Instance(self.add_instance(Instance { class, slots }))
    }

    pub(crate) fn integer_vector(&mut self, items: Vec<i64>) -> Value {
        Value::Ints(self.add_ints(items))
    }

    pub(crate) fn integer(&mut self, value: BigInt) -> Value {
        match value.to_i64() {
            Some(small) => Value::Int(small),
            None => Value::Big(self.add_big(value)),
        }
    }

    pub(crate) fn rational(&mut self, value: BigRational) -> Value {
        if value.is_integer() {
            let (numerator, _) = value.into_raw();
            self.integer(numerator)
        } else {
            Value::Ratio(self.add_ratio(value))
        }
    }

    /// The car and cdr of a cons.
    #[inline(always)]
    pub(crate) fn split(&self, value: Value) -> Option<(Value, Value)> {
        let Value::Cons(cons) = value else { return None };
        Some((self.car(cons), self.cdr(cons)))
    }

    /// No list that ends has more elements than this.
    pub(crate) fn longest_list(&self) -> usize {
        self.conses.items.len()
    }

    pub(crate) fn functions_mut(&mut self) -> &mut [F] {
        &mut self.functions.items
    }

    /// Every stream, with gaps where one was collected.
    pub(crate) fn channels_mut(&mut self) -> &mut [Option<Box<dyn Channel>>] {
        &mut self.channels.items
    }

    pub(crate) fn channel(&self, stream: StreamId) -> Option<&dyn Channel> {
        self[ChannelId(stream.0)].as_deref()
    }
}
