//! Values as registers, conses and slots store them.

use super::known;
use super::value::*;

/// A [`Value`] in one word. `==` is Lisp's `eq`.
///
/// | Low bits | Holds |
/// |---|---|
/// | `00` | An integer of 62 bits |
/// | `x1` | A whole `f64`, turned so that a bit of its exponent serves as the tag |
/// | `10` | A kind in the low byte, and an index above it |
///
/// The numbers that do not fit are rare, and the heap boxes one copy of each: integers of 63 or 64
/// bits, and floats whose size is between 1e77 and 1e231, or between 1e-77 and 1e-231.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Word(u64);

/// Added to a float, this sets bit 61 of zero, of moderate numbers, and of the largest, the
/// infinities and NaN.
const FLOAT_BIAS: u64 = 768 << 52;

const fn tag(kind: u8) -> u8 {
    kind << 2 | 2
}

const NIL: u8 = tag(0);
const UNBOUND: u8 = tag(19);
const RARE: u8 = tag(20);

/// As `integer as f64`. On x86 that waits for whatever last wrote its register, which chains each
/// round of a loop to the end of the one before.
#[inline(always)]
fn float_of(integer: i64) -> f64 {
    /// The floats around this one are whole numbers in a row.
    const ORIGIN: f64 = (3i64 << 51) as f64;
    if i32::try_from(integer).is_err() {
        return large_float_of(integer);
    }
    f64::from_bits(ORIGIN.to_bits().wrapping_add_signed(integer)) - ORIGIN
}

#[cold]
#[inline(always)]
fn large_float_of(integer: i64) -> f64 {
    integer as f64
}

// Each kind has the number of its variant.
macro_rules! handles {
    ($($kind:literal $variant:ident $handle:ident $($test:ident $($make:ident)?)?;)*) => {
        impl Word {
            /// `None` for a rare number.
            #[inline(always)]
            pub(crate) fn of(value: Value) -> Option<Word> {
                // Taken one by one, the kind and the index each need no branch.
                let kind = match value {
                    $(Value::$variant(_) => $kind,)*
                    Value::Nil => 0,
                    Value::Int(_) => 1,
                    Value::Float(_) => 2,
                    Value::Unbound => 19,
                };
                let index = match value {
                    $(Value::$variant(id) => id.0,)*
                    Value::Int(integer) => return Word::int(integer),
                    Value::Float(real) => return Word::float(real.get()),
                    Value::Nil | Value::Unbound => 0,
                };
                Some(Word::handle(tag(kind), index))
            }

            $($(
                #[inline(always)]
                pub(crate) fn $test(self) -> Option<$handle> {
                    if self.0 as u8 == tag($kind) { Some($handle(self.index())) } else { None }
                }

                $(
                    #[inline(always)]
                    pub(crate) const fn $make(id: $handle) -> Word {
                        Word::handle(tag($kind), id.0)
                    }
                )?
            )?)*
        }
    };
}

handles! {
    3 Symbol SymbolId as_symbol_but_nil symbol_but_nil;
    4 Cons ConsId as_cons cons;
    5 Big BigId;
    6 Ratio RatioId;
    7 String StringId;
    8 Vector VectorId as_vector vector;
    9 Floats FloatsId as_floats floats;
    10 Ints IntsId;
    11 Instance InstanceId as_instance instance;
    12 Function FunctionId as_function function;
    13 Class ClassId as_class;
    14 Package PackageId;
    15 Stream StreamId;
    16 Readtable ReadtableId;
    17 Shared ConsId as_shared shared;
    18 Activation ActivationId;
}

impl Word {
    pub(crate) const NIL: Word = Word(NIL as u64);
    pub(crate) const UNBOUND: Word = Word(UNBOUND as u64);

    #[inline(always)]
    const fn handle(tag: u8, index: usize) -> Word {
        Word((index as u64) << 8 | tag as u64)
    }

    #[inline(always)]
    fn index(self) -> usize {
        (self.0 >> 8) as usize
    }

    /// For a hash table. Handles that were made one after another get numbers far apart.
    #[inline(always)]
    pub(crate) fn scattered(self) -> usize {
        (self.0.wrapping_mul(0x009E_3779_B97F_4A7D) >> 40) as usize
    }

    /// Its index times the size of `T`, by one shift.
    /// `first` is the word of the same kind with the index 0.
    #[inline(always)]
    pub(super) fn offset<T>(self, first: Word) -> usize {
        const { assert!(size_of::<T>().is_power_of_two() && size_of::<T>() <= 256) };
        let shift = 8 - size_of::<T>().ilog2();
        ((self.0 >> shift) - (first.0 >> shift)) as usize
    }

    /// The value, or else where the heap keeps it.
    #[inline(always)]
    #[allow(unsafe_code)]
    pub(super) fn unpack(self) -> Result<Value, RareId> {
        #[repr(C)]
        struct Parts {
            kind: u64,
            index: usize,
            /// Only where `usize` is narrower than the payload.
            padding: [usize; 8 / size_of::<usize>() - 1],
        }
        match self.0 as u8 {
            _ if !self.is_handle() => {
                Ok(self.as_float().map_or(Value::Int(self.0 as i64 >> 2), Value::from))
            }
            RARE => Err(RareId(self.index())),
            tag => {
                let parts = Parts {
                    kind: (tag >> 2).into(),
                    index: self.index(),
                    padding: Default::default(),
                };
                // SAFETY: a handle's kind is the number of a variant that holds an index or
                // nothing. A `match` would cost a jump through a table.
                Ok(unsafe { std::mem::transmute::<Parts, Value>(parts) })
            }
        }
    }

    pub(super) fn rare(id: RareId) -> Word {
        Word::handle(RARE, id.0)
    }

    #[inline(always)]
    pub(crate) fn int(integer: i64) -> Option<Word> {
        integer.checked_mul(4).map(|word| Word(word as u64))
    }

    /// For a length or an index, which always fits.
    #[inline(always)]
    pub(crate) const fn count(count: usize) -> Word {
        Word((count as u64) << 2)
    }

    /// An aligned address, which passes for an integer.
    pub(crate) fn address(address: usize) -> Word {
        assert!(address.is_multiple_of(4));
        Word(address as u64)
    }

    #[inline(always)]
    pub(crate) fn as_address(self) -> usize {
        self.0 as usize
    }

    #[inline(always)]
    pub(crate) fn float(float: f64) -> Option<Word> {
        let word = float.to_bits().wrapping_add(FLOAT_BIAS).rotate_left(3);
        if word & 1 == 1 { Some(Word(word)) } else { None }
    }

    #[inline(always)]
    pub(crate) fn is_true(self) -> bool {
        self != Word::NIL
    }

    /// Whether it is no integer or float that fits a word.
    #[inline(always)]
    pub(crate) fn is_handle(self) -> bool {
        self.0 & 3 == 2
    }

    #[inline(always)]
    pub(crate) fn as_int(self) -> Option<i64> {
        if self.0 & 3 == 0 { Some(self.0 as i64 >> 2) } else { None }
    }

    #[inline(always)]
    pub(crate) fn as_float(self) -> Option<f64> {
        if self.0 & 1 == 0 {
            return None;
        }
        Some(f64::from_bits(self.0.rotate_right(3).wrapping_sub(FLOAT_BIAS)))
    }

    /// The bit that [`Kinds`] have for it.
    #[inline(always)]
    fn kind_bit(self) -> u32 {
        let kind = if self.is_handle() { self.0 as u8 >> 2 } else { 1 + (self.0 as u8 & 1) };
        1 << (kind % 32)
    }

    /// `None` for a rare number.
    #[inline(always)]
    pub(crate) fn is_among(self, kinds: Kinds) -> Option<bool> {
        if self.0 as u8 == RARE { None } else { Some(self.kind_bit() & kinds.0 != 0) }
    }

    /// An integer or a float, as a float.
    #[inline(always)]
    pub(crate) fn as_real(self) -> Option<f64> {
        self.as_float().or_else(|| Some(float_of(self.as_int()?)))
    }

    #[inline(always)]
    pub(crate) fn as_symbol(self) -> Option<SymbolId> {
        let nil = if self == Word::NIL { Some(known::NIL) } else { None };
        self.as_symbol_but_nil().or(nil)
    }

    /// Two integers, each times four. Their sums, remainders and order need no shifting.
    #[inline(always)]
    pub(crate) fn scaled_ints(self, other: Word) -> Option<(i64, i64)> {
        if (self.0 | other.0) & 3 == 0 { Some((self.0 as i64, other.0 as i64)) } else { None }
    }

    /// `scaled` is a multiple of four.
    #[inline(always)]
    pub(crate) fn of_scaled_int(scaled: i64) -> Word {
        debug_assert!(scaled & 3 == 0);
        Word(scaled as u64 & !3)
    }
}

/// A set of the variants of [`Value`].
#[derive(Clone, Copy)]
pub(crate) struct Kinds(pub(crate) u32);

impl Kinds {
    /// Bignums and ratios, which are `eql` by their values.
    pub(crate) const LARGE_NUMBERS: Kinds = Kinds(1 << 5 | 1 << 6);

    /// Those of these examples.
    pub(crate) fn of(examples: &[Value]) -> Kinds {
        let words = examples.iter().copied().filter_map(Word::of);
        Kinds(words.fold(0, |bits, word| bits | word.kind_bit()))
    }
}

impl Default for Word {
    fn default() -> Word {
        Word::NIL
    }
}
