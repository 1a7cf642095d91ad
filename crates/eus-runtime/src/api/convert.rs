//! Passing values between Rust and Lisp.

// The supertraits are private, which seals the public traits and keeps the heap out of the API.
#![allow(private_bounds)]

use eus_reader::nalgebra::allocator::Allocator;
use eus_reader::nalgebra::{
    DefaultAllocator, Dim, Isometry3, Matrix, Matrix3, OMatrix, Point, Quaternion, RawStorage,
    Rotation3, SVector, UnitQuaternion, Vector3, Vector4,
};

use super::Object;
use crate::engine::data::Floats;
use crate::engine::{Fault, Machine, Result, Value};
use num_bigint::BigInt;
use num_traits::ToPrimitive;
use std::ffi::OsString;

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
    f32: |_, float| Ok(f64::from(float).into()), |vm, value| {
        let real = vm.real(value)?;
        Some(real as f32).filter(|short| short.is_finite() == real.is_finite()).ok_or_else(|| vm.expected("a float of 32 bits", value))
    };
    u32: |_, integer| Ok(i64::from(integer).into()), |vm, value| unsigned(vm, value);
    u64: |vm, integer| Ok(vm.heap.rational(BigInt::from(integer).into())), |vm, value| unsigned(vm, value);
    usize: |vm, integer| (integer as u64).encode(vm), |vm, value| unsigned(vm, value);
    OsString: |vm, text| Ok(vm.heap.string(text.into_encoded_bytes()));
    Quaternion<f64>: |vm, it| Vector4::new(it.w, it.i, it.j, it.k).encode(vm), |vm, value| {
        Vector4::decode(vm, value).map(|it| Quaternion::new(it[0], it[1], it[2], it[3]))
    };
    UnitQuaternion<f64>: |vm, rotation| rotation.into_inner().encode(vm), |vm, value| decode_rotation(vm, value);
    Rotation3<f64>: |vm, rotation| rotation.into_inner().encode(vm), |vm, value| decode_rotation(vm, value).map(Into::into);
    Object: |vm, object| object.value(vm), |vm, value| Ok(Object::new(vm, value));
    Isometry3<f64>: |vm, pose| encode_pose(vm, pose), |vm, value| decode_pose(vm, value);
}

fn encode_pose(vm: &mut Machine, pose: Isometry3<f64>) -> Result {
    let [function, pos, rot] =
        ["geo:make-coords", ":pos", ":rot"].map(|name| vm.heap.library_symbol(name).into());
    let rotation = pose.rotation.to_rotation_matrix().into_inner();
    let arguments = [pos, pose.translation.vector.encode(vm)?, rot, rotation.encode(vm)?];
    vm.call(function, &arguments)
}

fn decode_pose(vm: &mut Machine, value: Value) -> Result<Isometry3<f64>> {
    let [position, rotation] =
        [":worldpos", ":worldrot"].map(|name| vm.heap.library_symbol(name).into());
    vm.keep(value);
    let position =
        vm.send(value, position, &[]).and_then(|position| Vector3::decode(vm, position))?;
    let rotation =
        vm.send(value, rotation, &[]).and_then(|rotation| decode_rotation(vm, rotation))?;
    Ok(Isometry3::from_parts(position.into(), rotation))
}

/// From a matrix or a quaternion.
fn decode_rotation(vm: &mut Machine, value: Value) -> Result<UnitQuaternion<f64>> {
    /// Data that EusLisp printed have six digits.
    const TOLERANCE: f64 = 1e-3;
    let quaternion = if let Value::Floats(_) = value {
        Some(Quaternion::decode(vm, value)?).filter(|it| (it.norm() - 1.0).abs() < TOLERANCE)
    } else {
        let is_rotation = |it: &Matrix3<f64>| {
            (it.transpose() * it - Matrix3::identity()).norm() < TOLERANCE && it.determinant() > 0.0
        };
        let matrix = Some(Matrix3::decode(vm, value)?).filter(is_rotation);
        matrix.map(|matrix| {
            *UnitQuaternion::from_rotation_matrix(&Rotation3::from_matrix_unchecked(matrix))
        })
    };
    quaternion
        .map(UnitQuaternion::new_normalize)
        .ok_or_else(|| vm.expected("a rotation that does not scale, shear or mirror", value))
}

fn unsigned<T: TryFrom<u64>>(vm: &Machine, value: Value) -> Result<T> {
    let integer =
        if let Value::Big(id) = value { vm.heap[id].to_u64() } else { vm.integer(value)?.to_u64() };
    let fitted = integer.and_then(|integer| integer.try_into().ok());
    fitted.ok_or_else(|| {
        vm.expected(
            if size_of::<T>() == 4 {
                "an unsigned integer of 32 bits"
            } else {
                "an unsigned integer of 64 bits"
            },
            value,
        )
    })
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

impl<const N: usize> Encode for Point<f64, N> {
    fn encode(self, vm: &mut Machine) -> Result {
        self.coords.encode(vm)
    }
}

impl<const N: usize> Decode for Point<f64, N> {
    fn decode(vm: &mut Machine, value: Value) -> Result<Self> {
        SVector::decode(vm, value).map(Point::from)
    }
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
        let elements: Floats =
            (0..rows * columns).map(|index| self[(index / columns, index % columns)]).collect();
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
                Some(fixed) if fixed != length => {
                    Err(Fault::DimensionMismatch(fixed, length).into())
                }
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

lists!(1: A; 2: A B; 3: A B C; 4: A B C D; 5: A B C D E; 6: A B C D E F; 7: A B C D E F G; 8: A B C D E F G H;);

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
