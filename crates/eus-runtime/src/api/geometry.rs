//! Passing nalgebra's vectors, matrices, rotations and poses.

use eus_reader::nalgebra::allocator::Allocator;
use eus_reader::nalgebra::{
    DefaultAllocator, Dim, Isometry3, Matrix, Matrix3, OMatrix, Point, Quaternion, RawStorage,
    Rotation3, SVector, UnitQuaternion, Vector3, Vector4,
};

use super::convert::{Decode, Encode};
use crate::engine::data::Floats;
use crate::engine::{Fault, Machine, Result, Value};

impl Encode for Quaternion<f64> {
    fn encode(self, vm: &mut Machine) -> Result {
        Vector4::new(self.w, self.i, self.j, self.k).encode(vm)
    }
}

impl Decode for Quaternion<f64> {
    fn decode(vm: &mut Machine, value: Value) -> Result<Self> {
        let [w, x, y, z] = Vector4::<f64>::decode(vm, value)?.into();
        Ok(Quaternion::new(w, x, y, z))
    }
}

impl Encode for UnitQuaternion<f64> {
    fn encode(self, vm: &mut Machine) -> Result {
        self.into_inner().encode(vm)
    }
}

impl Decode for UnitQuaternion<f64> {
    fn decode(vm: &mut Machine, value: Value) -> Result<Self> {
        decode_rotation(vm, value)
    }
}

impl Encode for Rotation3<f64> {
    fn encode(self, vm: &mut Machine) -> Result {
        self.into_inner().encode(vm)
    }
}

impl Decode for Rotation3<f64> {
    fn decode(vm: &mut Machine, value: Value) -> Result<Self> {
        decode_rotation(vm, value).map(Into::into)
    }
}

impl Encode for Isometry3<f64> {
    fn encode(self, vm: &mut Machine) -> Result {
        encode_pose(vm, self)
    }
}

impl Decode for Isometry3<f64> {
    fn decode(vm: &mut Machine, value: Value) -> Result<Self> {
        decode_pose(vm, value)
    }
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
    let position = vm.send(value, position, &[])?;
    let position = Vector3::decode(vm, position)?;
    let rotation = vm.send(value, rotation, &[])?;
    let rotation = decode_rotation(vm, rotation)?;
    Ok(Isometry3::from_parts(position.into(), rotation))
}

/// From a matrix or a quaternion.
fn decode_rotation(vm: &mut Machine, value: Value) -> Result<UnitQuaternion<f64>> {
    /// Data that EusLisp printed have six digits.
    const TOLERANCE: f64 = 1e-3;
    if let Value::Floats(_) = value {
        let quaternion = Quaternion::decode(vm, value)?;
        if (quaternion.norm() - 1.0).abs() < TOLERANCE {
            return Ok(UnitQuaternion::new_normalize(quaternion));
        }
    } else {
        let matrix = Matrix3::decode(vm, value)?;
        let is_orthonormal = (matrix.transpose() * matrix - Matrix3::identity()).norm() < TOLERANCE;
        if is_orthonormal && matrix.determinant() > 0.0 {
            let rotation = Rotation3::from_matrix_unchecked(matrix);
            let quaternion = UnitQuaternion::from_rotation_matrix(&rotation).into_inner();
            return Ok(UnitQuaternion::new_normalize(quaternion));
        }
    }
    Err(vm.expected("a rotation that does not scale, shear or mirror", value))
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
