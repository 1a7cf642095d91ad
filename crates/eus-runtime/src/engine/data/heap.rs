//! Where objects live. A handle indexes the heap: `heap[cons].car`.

use std::any::Any;
use std::ops::{Index, IndexMut};
use std::rc::Rc;
use std::sync::Arc;

use eus_reader::Readtable;
use hashbrown::{HashMap, HashSet};
use num_bigint::BigInt;
use num_rational::BigRational;
use num_traits::ToPrimitive;
use smallvec::SmallVec;

use super::package::Package;
use super::pool::Pool;
use super::*;
use crate::engine::function::Function;
use crate::engine::source::Site;
use crate::engine::stream::Stream;

/// Up to a 3x3 matrix needs no allocation of its own.
pub(crate) type Floats = SmallVec<[f64; 9]>;

#[derive(Clone, Copy, Default)]
pub(crate) struct Cons {
    pub(crate) car: Value,
    pub(crate) cdr: Value,
}

/// A readtable, and the Lisp functions that its macro characters may call.
#[derive(Clone)]
pub(crate) struct Table {
    pub(crate) syntax: Arc<Readtable>,
    pub(crate) functions: HashSet<Value>,
}

impl Default for Table {
    fn default() -> Self {
        Table { syntax: eus_reader::readtable(), functions: HashSet::new() }
    }
}

macro_rules! heap {
    ($($pool:ident: $handle:ident => $type:ty, $add:ident, $always_owns:literal, |$item:pat_param| $owned_bytes:expr;)*) => {
        #[derive(Default)]
        pub(crate) struct Heap {
            $(pub(super) $pool: Pool<$type>,)*
            pub(crate) classes: Vec<Class>,
            pub(crate) packages: Vec<Package>,
            /// Where the lists of loaded code were written.
            pub(crate) sites: HashMap<ConsId, Site>,
            /// The few vectors and conses whose class is not the plain one of their layout.
            pub(crate) unusual_classes: HashMap<Value, ClassId>,
            /// What the library has worked out from a float vector, for as long as that lives.
            pub(crate) attachments: HashMap<FloatsId, Rc<dyn Any>>,
            /// The first failure to write a file that the collector closed, until it is reported.
            pub(crate) lost_write: Option<crate::engine::Fault>,
            /// Whose code is being loaded.
            pub(crate) author: Author,
            /// Changes whenever a message may have another method.
            pub(crate) method_epoch: u64,
            pub(super) method_cache: super::methods::MethodCache,
            /// The classes whose list of methods a script has seen.
            pub(super) exposed_classes: Vec<ClassId>,
            pub(crate) future_exports: Option<&'static Exports>,
            /// Bytes that may be allocated before the next collection.
            pub(super) credit: isize,
        }

        impl Heap {
            $(
                #[inline(always)]
                pub(crate) fn $add(&mut self, item: $type) -> $handle {
                    let $item = &item;
                    let owned: usize = $owned_bytes;
                    self.credit -= (size_of::<$type>() + owned) as isize;
                    $handle(self.$pool.add(item, $always_owns || owned > 0))
                }
            )*

            pub(super) fn clear_marks(&mut self) {
                $(self.$pool.clear_marks();)*
            }

            /// Frees what is not marked, and returns the bytes that are left.
            pub(super) fn sweep(&mut self) -> usize {
                0 $(+ self.$pool.sweep(|$item| $owned_bytes))*
            }
        }

        $(indexed_by!($handle => $type, $pool.items);)*
    };
}

macro_rules! indexed_by {
    ($handle:ident => $type:ty, $($field:ident).+) => {
        impl Index<$handle> for Heap {
            type Output = $type;

            #[inline]
            fn index(&self, handle: $handle) -> &$type {
                &self.$($field).+[handle.0]
            }
        }

        impl IndexMut<$handle> for Heap {
            #[inline]
            fn index_mut(&mut self, handle: $handle) -> &mut $type {
                &mut self.$($field).+[handle.0]
            }
        }
    };
}

// Each row ends with whether an item may come to own memory later, and the bytes that it owns now.
heap! {
    conses: ConsId => Cons, add_cons, false, |_| 0;
    symbols: SymbolId => Symbol, add_symbol, true, |symbol| symbol.name.len();
    bigs: BigId => BigInt, add_big, true, |big| big.bits() as usize / 8;
    ratios: RatioId => BigRational, add_ratio, true, |ratio| (ratio.numer().bits() + ratio.denom().bits()) as usize / 8;
    strings: StringId => Vec<u8>, add_string, true, |bytes| bytes.len();
    vectors: VectorId => Vec<Value>, add_vector, true, |items| size_of_val(&items[..]);
    floats: FloatsId => Floats, add_floats, false, |items| spilled_bytes(items);
    ints: IntsId => Vec<i64>, add_ints, true, |items| size_of_val(&items[..]);
    instances: InstanceId => Instance, add_instance, false, |instance| spilled_bytes(&instance.slots);
    functions: FunctionId => Function, add_function, true, |_| 0;
    streams: StreamId => Stream, add_stream, true, |stream| stream.weight();
    readtables: ReadtableId => Table, add_readtable, true, |_| size_of::<Readtable>();
}

#[inline]
fn spilled_bytes<A: smallvec::Array>(items: &SmallVec<A>) -> usize {
    if items.spilled() { size_of_val(&items[..]) } else { 0 }
}

indexed_by!(ClassId => Class, classes);
indexed_by!(PackageId => Package, packages);

impl Heap {
    #[inline(always)]
    pub(crate) fn cons(&mut self, car: Value, cdr: Value) -> Value {
        Value::Cons(self.add_cons(Cons { car, cdr }))
    }

    pub(crate) fn list(&mut self, items: &[Value]) -> Value {
        self.dotted_list(items, Value::Nil)
    }

    pub(crate) fn dotted_list(&mut self, items: &[Value], tail: Value) -> Value {
        items.iter().rev().fold(tail, |rest, &item| self.cons(item, rest))
    }

    pub(crate) fn string(&mut self, bytes: impl Into<Vec<u8>>) -> Value {
        Value::String(self.add_string(bytes.into()))
    }

    pub(crate) fn vector(&mut self, items: Vec<Value>) -> Value {
        Value::Vector(self.add_vector(items))
    }

    #[inline(always)]
    pub(crate) fn float_vector(&mut self, items: Floats) -> Value {
        Value::Floats(self.add_floats(items))
    }

    /// The commonest allocation. It is made in place, since the last vector there was most likely one too.
    #[inline(always)]
    pub(crate) fn new_triple(&mut self, triple: [f64; 3]) -> Value {
        self.credit -= size_of::<Floats>() as isize;
        let index = self.floats.take_place(false);
        match &mut self.floats.items[index] {
            floats if !floats.spilled() && floats.len() == 3 => floats.copy_from_slice(&triple),
            floats => *floats = Floats::from_buf_and_len(std::array::from_fn(|index| triple[index % 3]), 3),
        }
        Value::Floats(FloatsId(index))
    }

    pub(crate) fn integer_vector(&mut self, items: Vec<i64>) -> Value {
        Value::Ints(self.add_ints(items))
    }

    pub(crate) fn integer(&mut self, value: BigInt) -> Value {
        value.to_i64().map_or_else(|| Value::Big(self.add_big(value)), Value::Int)
    }

    pub(crate) fn rational(&mut self, value: BigRational) -> Value {
        if value.is_integer() { self.integer(value.into_raw().0) } else { Value::Ratio(self.add_ratio(value)) }
    }

    /// The car and cdr of a cons.
    #[inline]
    pub(crate) fn split(&self, value: Value) -> Option<(Value, Value)> {
        let Value::Cons(cons) = value else { return None };
        let Cons { car, cdr } = self[cons];
        Some((car, cdr))
    }

    /// No list that ends has more elements than this.
    pub(crate) fn longest_list(&self) -> usize {
        self.conses.items.len()
    }

    pub(crate) fn functions_mut(&mut self) -> &mut [Function] {
        &mut self.functions.items
    }

    pub(crate) fn streams_mut(&mut self) -> &mut [Stream] {
        &mut self.streams.items
    }
}
