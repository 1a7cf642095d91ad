//! Passing values between Rust and Lisp.

// The supertraits are private, which seals the public traits and keeps the heap out of the API.
#![allow(private_bounds)]

use eus_reader::nalgebra::allocator::Allocator;
use eus_reader::nalgebra::{
    DefaultAllocator, Dim, Isometry3, Matrix, Matrix3, OMatrix, RawStorage, Rotation3, UnitQuaternion, Vector3,
};

use super::Object;
use crate::engine::data::Floats;
use crate::engine::{Fault, Machine, Result, Value};

/// A Rust type that Lisp can be given.
///
/// | Rust | Lisp |
/// |---|---|
/// | `()`, `bool` | `nil`; `t` or `nil` |
/// | `i32`, `i64`, `f64` | number |
/// | `&str`, `String` | string |
/// | `Option<T>`, `Vec<T>` | `nil` for `None`; list |
/// | nalgebra vector of `f64`, such as `Vector3` or `DVector` | float vector |
/// | nalgebra matrix of `f64`, such as `Matrix3` or `DMatrix` | matrix |
/// | `Isometry3<f64>` | `coordinates` |
/// | [`Object`], `&Object` | itself |
pub trait IntoLisp: Encode {}

/// A Rust type that a Lisp value can become: any owned type in the table of [`IntoLisp`].
///
/// `()` and `bool` take any value. `Isometry3` is the world pose of any `coordinates`.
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

macro_rules! conversions {
    ($($type:ty: |$vm:pat_param, $own:pat_param| $encoded:expr $(, |$decoder:pat_param, $value:pat_param| $decoded:expr)?;)*) => {$(
        impl Encode for $type {
            fn encode(self, $vm: &mut Machine) -> Result {
                let $own = self;
                $encoded
            }
        }

        $(impl Decode for $type {
            fn decode($decoder: &mut Machine, $value: Value) -> Result<Self> {
                $decoded
            }
        })?
    )*};
}

conversions! {
    (): |_, ()| Ok(Value::Nil), |_, _| Ok(());
    bool: |_, truth| Ok(truth.into()), |_, value| Ok(value.is_true());
    i64: |_, integer| Ok(integer.into()), |vm, value| vm.integer(value);
    i32: |_, integer| Ok(i64::from(integer).into()), |vm, value| {
        vm.integer(value)?.try_into().map_err(|_| vm.expected("an integer of 32 bits", value))
    };
    f64: |_, float| Ok(float.into()), |vm, value| vm.real(value);
    &str: |vm, text| Ok(vm.heap.string(text));
    String: |vm, text| Ok(vm.heap.string(text)), |vm, value| {
        let text = if let Value::String(id) = value { String::from_utf8(vm.heap[id].clone()).ok() } else { None };
        text.ok_or_else(|| vm.expected("a string in UTF-8", value))
    };
    &Object: |vm, object| object.value(vm);
    Object: |vm, object| object.value(vm), |vm, value| Ok(Object::new(vm, value));
    Isometry3<f64>: |vm, pose| encode_pose(vm, pose), |vm, value| decode_pose(vm, value);
}

fn encode_pose(vm: &mut Machine, pose: Isometry3<f64>) -> Result {
    let [function, pos, rot] = ["geo:make-coords", ":pos", ":rot"].map(|name| vm.heap.library_symbol(name).into());
    let rotation = pose.rotation.to_rotation_matrix().into_inner();
    let arguments = [pos, pose.translation.vector.encode(vm)?, rot, rotation.encode(vm)?];
    vm.call(function, &arguments)
}

fn decode_pose(vm: &mut Machine, value: Value) -> Result<Isometry3<f64>> {
    let [position, rotation] = [":worldpos", ":worldrot"].map(|name| vm.heap.library_symbol(name).into());
    let position = vm.send(value, position, &[]).and_then(|position| Vector3::decode(vm, position))?;
    let rotation = vm.send(value, rotation, &[]).and_then(|rotation| Matrix3::decode(vm, rotation))?;
    let rotation = UnitQuaternion::from_rotation_matrix(&Rotation3::from_matrix_unchecked(rotation));
    Ok(Isometry3::from_parts(position.into(), UnitQuaternion::new_normalize(*rotation)))
}

impl<T: Encode> Encode for Option<T> {
    fn encode(self, vm: &mut Machine) -> Result {
        self.map_or(Ok(Value::Nil), |value| value.encode(vm))
    }
}

impl<T: Decode> Decode for Option<T> {
    fn decode(vm: &mut Machine, value: Value) -> Result<Self> {
        value.given().map(|value| T::decode(vm, value)).transpose()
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

impl<R: Dim, C: Dim, S: RawStorage<f64, R, C>> Encode for Matrix<f64, R, C, S> {
    fn encode(self, vm: &mut Machine) -> Result {
        let (rows, columns) = self.shape();
        let elements: Floats = (0..rows * columns).map(|index| self[(index / columns, index % columns)]).collect();
        match C::try_to_usize() {
            Some(1) => Ok(vm.heap.float_vector(elements)),
            _ => vm.matrix_result([rows, columns], elements, None),
        }
    }
}

impl<R: Dim, C: Dim> Decode for OMatrix<f64, R, C>
where
    DefaultAllocator: Allocator<R, C>,
{
    fn decode(vm: &mut Machine, value: Value) -> Result<Self> {
        fn dimension<D: Dim>(length: usize) -> Result<D> {
            match D::try_to_usize() {
                Some(fixed) if fixed != length => Err(Fault::DimensionMismatch(fixed, length).into()),
                _ => Ok(D::from_usize(length)),
            }
        }
        let (rows, columns, elements) = match C::try_to_usize() {
            Some(1) => vm.float_slice(value).map(|elements| (elements.len(), 1, elements))?,
            _ => vm.matrix(value).map(|matrix| (matrix.rows, matrix.columns, matrix.elements))?,
        };
        Ok(Self::from_row_slice_generic(dimension(rows)?, dimension(columns)?, elements))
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
                let &[$($item),*] = values else { return Err(vm.wrong_count(function.into(), $count, $count, values.len())) };
                Ok(($($type::decode(vm, $item)?,)*))
            }
        }
    )*};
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
