//! Passing values between Rust and Lisp.

// The supertraits are private, which seals the public traits and keeps the heap out of the API.
#![allow(private_bounds)]

use std::ffi::OsString;

use num_bigint::BigInt;
use num_traits::ToPrimitive;

use super::Object;
use crate::engine::{Fault, Machine, Result, Value};

/// A Rust type that Lisp can be given.
///
/// | Rust | Lisp |
/// |---|---|
/// | `()`, `bool` | `nil`; `t` or `nil` |
/// | `i32`, `i64`, `u32`, `u64`, `usize`, `f32`, `f64` | number |
/// | `&str`, `String`; `OsString` into Lisp | string |
/// | [`Symbol`](crate::Symbol), [`Keyword`](crate::Keyword) | symbol, keyword |
/// | `Option<T>` | `nil` for `None` |
/// | `Vec<T>`, slice, array, tuple | list |
/// | nalgebra vector or point of `f64`, such as `Vector3` or `DVector` | float vector |
/// | nalgebra matrix of `f64`, such as `Matrix3` or `DMatrix`; `Rotation3` | matrix |
/// | `Quaternion`, `UnitQuaternion` | float vector of w, x, y and z |
/// | `Isometry3<f64>` | `coordinates` |
/// | [`Form`](eus_reader::Form), [`Serde<T>`](crate::Serde) | what its text reads as |
/// | [`Object`] | itself |
/// | a reference | as what it points at |
pub trait IntoLisp: Encode {}

/// A Rust type that a Lisp value can become: any owned type in the table of [`IntoLisp`].
///
/// `()` and `bool` take any value. `Isometry3` is the world pose of any `coordinates`. A
/// rotation that scales, shears or mirrors is an error.
pub trait FromLisp: Decode {}

/// The arguments of a call: a tuple of up to eight [`IntoLisp`] values, or a `Vec` of them.
pub trait Arguments: EncodeAll {}

/// The parameters of a registered function: a tuple of up to eight [`FromLisp`] types, or a `Vec`
/// for any number of arguments.
pub trait Parameters: DecodeAll {}

impl<T: Encode> IntoLisp for T {}
impl<T: Decode> FromLisp for T {}
impl<T: EncodeAll> Arguments for T {}
impl<T: DecodeAll> Parameters for T {}

pub(super) trait Encode {
    fn encode(self, vm: &mut Machine) -> Result;
}

/// The value must be kept alive by the caller.
pub(super) trait Decode: Sized {
    fn decode(vm: &mut Machine, value: Value) -> Result<Self>;
}

pub(super) trait EncodeAll {
    /// The values, kept on the stack.
    fn encode_all(self, vm: &mut Machine) -> Result<Vec<Value>>;
}

pub(super) trait DecodeAll: Sized {
    fn decode_all(vm: &mut Machine, function: &str, values: &[Value]) -> Result<Self>;
}

impl Encode for () {
    fn encode(self, _: &mut Machine) -> Result {
        Ok(Value::Nil)
    }
}

impl Decode for () {
    fn decode(_: &mut Machine, _: Value) -> Result<Self> {
        Ok(())
    }
}

impl Encode for bool {
    fn encode(self, _: &mut Machine) -> Result {
        Ok(self.into())
    }
}

impl Decode for bool {
    fn decode(_: &mut Machine, value: Value) -> Result<Self> {
        Ok(value.is_true())
    }
}

impl Encode for i64 {
    fn encode(self, _: &mut Machine) -> Result {
        Ok(self.into())
    }
}

impl Decode for i64 {
    fn decode(vm: &mut Machine, value: Value) -> Result<Self> {
        vm.integer(value)
    }
}

impl Encode for i32 {
    fn encode(self, _: &mut Machine) -> Result {
        Ok(i64::from(self).into())
    }
}

impl Decode for i32 {
    fn decode(vm: &mut Machine, value: Value) -> Result<Self> {
        vm.integer(value)?.try_into().map_err(|_| vm.expected("an integer of 32 bits", value))
    }
}

impl Encode for u32 {
    fn encode(self, _: &mut Machine) -> Result {
        Ok(i64::from(self).into())
    }
}

impl Decode for u32 {
    fn decode(vm: &mut Machine, value: Value) -> Result<Self> {
        unsigned(vm, value)
    }
}

impl Encode for u64 {
    fn encode(self, vm: &mut Machine) -> Result {
        Ok(vm.heap.rational(BigInt::from(self).into()))
    }
}

impl Decode for u64 {
    fn decode(vm: &mut Machine, value: Value) -> Result<Self> {
        unsigned(vm, value)
    }
}

impl Encode for usize {
    fn encode(self, vm: &mut Machine) -> Result {
        (self as u64).encode(vm)
    }
}

impl Decode for usize {
    fn decode(vm: &mut Machine, value: Value) -> Result<Self> {
        unsigned(vm, value)
    }
}

impl Encode for f64 {
    fn encode(self, _: &mut Machine) -> Result {
        Ok(self.into())
    }
}

impl Decode for f64 {
    fn decode(vm: &mut Machine, value: Value) -> Result<Self> {
        vm.real(value)
    }
}

impl Encode for f32 {
    fn encode(self, _: &mut Machine) -> Result {
        Ok(f64::from(self).into())
    }
}

impl Decode for f32 {
    fn decode(vm: &mut Machine, value: Value) -> Result<Self> {
        let real = vm.real(value)?;
        let short = real as f32;
        if short.is_finite() != real.is_finite() {
            return Err(vm.expected("a float of 32 bits", value));
        }
        Ok(short)
    }
}

impl Encode for &str {
    fn encode(self, vm: &mut Machine) -> Result {
        Ok(vm.heap.string(self))
    }
}

impl Encode for String {
    fn encode(self, vm: &mut Machine) -> Result {
        Ok(vm.heap.string(self))
    }
}

impl Decode for String {
    fn decode(vm: &mut Machine, value: Value) -> Result<Self> {
        if let Value::String(id) = value
            && let Ok(text) = String::from_utf8(vm.heap[id].clone())
        {
            return Ok(text);
        }
        Err(vm.expected("a string in UTF-8", value))
    }
}

impl Encode for OsString {
    fn encode(self, vm: &mut Machine) -> Result {
        Ok(vm.heap.string(self.into_encoded_bytes()))
    }
}

impl Encode for Object {
    fn encode(self, vm: &mut Machine) -> Result {
        self.value(vm)
    }
}

impl Decode for Object {
    fn decode(vm: &mut Machine, value: Value) -> Result<Self> {
        Ok(Object::new(vm, value))
    }
}

fn unsigned<T: TryFrom<u64>>(vm: &Machine, value: Value) -> Result<T> {
    let integer =
        if let Value::Big(id) = value { vm.heap[id].to_u64() } else { vm.integer(value)?.to_u64() };
    let fitted = integer.and_then(|integer| integer.try_into().ok());
    let wanted = match size_of::<T>() {
        4 => "an unsigned integer of 32 bits",
        _ => "an unsigned integer of 64 bits",
    };
    fitted.ok_or_else(|| vm.expected(wanted, value))
}

impl<T: Encode + Clone> Encode for &T {
    fn encode(self, vm: &mut Machine) -> Result {
        self.clone().encode(vm)
    }
}

impl<T: Encode + Clone> Encode for &[T] {
    fn encode(self, vm: &mut Machine) -> Result {
        self.to_vec().encode(vm)
    }
}

impl<T: Encode, const N: usize> Encode for [T; N] {
    fn encode(self, vm: &mut Machine) -> Result {
        Vec::from(self).encode(vm)
    }
}

impl<T: Decode, const N: usize> Decode for [T; N] {
    fn decode(vm: &mut Machine, value: Value) -> Result<Self> {
        Vec::decode(vm, value)?
            .try_into()
            .map_err(|items: Vec<T>| Fault::DimensionMismatch(N, items.len()).into())
    }
}

impl<T: Encode> Encode for Option<T> {
    fn encode(self, vm: &mut Machine) -> Result {
        self.map_or(Ok(Value::Nil), |value| value.encode(vm))
    }
}

impl<T: Decode> Decode for Option<T> {
    fn decode(vm: &mut Machine, value: Value) -> Result<Self> {
        if value.is_true() { Ok(Some(T::decode(vm, value)?)) } else { Ok(None) }
    }
}

impl<T: Encode> Encode for Vec<T> {
    fn encode(self, vm: &mut Machine) -> Result {
        self.encode_all(vm).map(|items| vm.heap.list(&items))
    }
}

impl<T: Decode> Decode for Vec<T> {
    fn decode(vm: &mut Machine, value: Value) -> Result<Self> {
        vm.kept_items(value)?.into_iter().map(|item| T::decode(vm, item)).collect()
    }
}

impl<T: Encode> EncodeAll for Vec<T> {
    fn encode_all(self, vm: &mut Machine) -> Result<Vec<Value>> {
        self.into_iter().map(|item| item.encode(vm).map(|value| vm.keep(value))).collect()
    }
}

impl<T: Decode> DecodeAll for Vec<T> {
    fn decode_all(vm: &mut Machine, _: &str, values: &[Value]) -> Result<Self> {
        values.iter().map(|&value| T::decode(vm, value)).collect()
    }
}

macro_rules! tuples {
    ($($count:literal: $($type:ident $item:ident)*;)*) => {$(
        impl<$($type: Encode),*> EncodeAll for ($($type,)*) {
            #[allow(unused_variables)]
            fn encode_all(self, vm: &mut Machine) -> Result<Vec<Value>> {
                let ($($item,)*) = self;
                Ok(vec![$($item.encode(vm).map(|value| vm.keep(value))?),*])
            }
        }

        impl<$($type: Decode),*> DecodeAll for ($($type,)*) {
            fn decode_all(vm: &mut Machine, function: &str, values: &[Value]) -> Result<Self> {
                let &[$($item),*] = values else {
                    return Err(vm.wrong_count(function.into(), $count, $count, values.len()));
                };
                Ok(($($type::decode(vm, $item)?,)*))
            }
        }
    )*};
}

/// An empty tuple is `nil` already.
macro_rules! lists {
    ($($count:literal: $($type:ident)*;)*) => {$(
        impl<$($type: Encode),*> Encode for ($($type,)*) {
            fn encode(self, vm: &mut Machine) -> Result {
                self.encode_all(vm).map(|items| vm.heap.list(&items))
            }
        }

        impl<$($type: Decode),*> Decode for ($($type,)*) {
            fn decode(vm: &mut Machine, value: Value) -> Result<Self> {
                match vm.kept_items(value)? {
                    items if items.len() == $count => Self::decode_all(vm, "", &items),
                    _ => Err(vm.expected(concat!("a list of ", $count), value)),
                }
            }
        }
    )*};
}

lists! {
    1: A;
    2: A B;
    3: A B C;
    4: A B C D;
    5: A B C D E;
    6: A B C D E F;
    7: A B C D E F G;
    8: A B C D E F G H;
}

tuples! {
    0: ;
    1: A a;
    2: A a B b;
    3: A a B b C c;
    4: A a B b C c D d;
    5: A a B b C c D d E e;
    6: A a B b C c D d E e F f;
    7: A a B b C c D d E e F f G g;
    8: A a B b C c D d E e F f G g H h;
}
