//! From faces and vertex arrays to triangle meshes.

use std::collections::HashMap;

use eus_reader::Form;
use eus_reader::nalgebra::{
    DVector, Isometry3, Matrix3, Point3, Rotation3, UnitQuaternion, Vector3,
};
use image::codecs::png::PngEncoder;
use image::{DynamicImage, ImageBuffer};

use crate::{Error, Mesh, Result, Texture, Vertex};

pub(crate) const METRES_PER_MILLIMETRE: f64 = 1e-3;
/// Faces that meet at less than about 37 degrees are shaded as one curved surface.
const SMOOTH_COSINE: f64 = 0.8;
/// A shorter vector has no direction.
const SHORTEST: f64 = 1e-12;
const GREY: [f32; 4] = [0.5, 0.5, 0.5, 1.0];

/// The axes and the position of a frame in the world, in millimetres. It may be mirrored.
pub(crate) type Pose = (Matrix3<f64>, Vector3<f64>);
/// The normal, the outline and then the holes, the texture, and each corner's UV.
type Face = (Vector3<f64>, Vec<Vec<Vector3<f64>>>, Option<usize>, Vec<Vec<f32>>);
type Numbers = Option<DVector<f64>>;
/// The frame, colour, kind of primitive, positions, normals, UVs, indices and texture.
type Arrays = (Pose, Vec<f32>, String, Numbers, Numbers, Numbers, Vec<usize>, Option<usize>);
/// The colour of the faces, the faces, and the vertex arrays.
pub(crate) type Shape = (Vec<f32>, Vec<Face>, Vec<Arrays>);
/// The width, the height and a string of pixels.
pub(crate) type Image = (u32, u32, Form);

/// What turns the axes of a mirrored frame into those of its rigid stand-in.
pub(crate) fn mirror((axes, _): &Pose) -> Matrix3<f64> {
    Matrix3::from_diagonal(&Vector3::new(1.0, 1.0, axes.determinant().signum()))
}

pub(crate) fn rigid(pose: &Pose) -> Result<Isometry3<f64>> {
    let (axes, position) = pose;
    if !axes.iter().chain(position).all(fits_f32) {
        return Err(Error::BadModel("a pose has a number that is not finite".into()));
    }
    let rotation = Rotation3::from_matrix_unchecked(axes * mirror(pose));
    let quaternion = *UnitQuaternion::from_rotation_matrix(&rotation);
    // Axes that are scaled give a quaternion of another length.
    let rotation = UnitQuaternion::try_new(quaternion, 1e-9).unwrap_or_default();
    Ok(Isometry3::from_parts((position * METRES_PER_MILLIMETRE).into(), rotation))
}

pub(crate) fn decoded(&(width, height, ref pixels): &Image) -> Result<DynamicImage> {
    let bytes = pixels.value().as_bytes().unwrap_or_default();
    let count = width as usize * height as usize;
    let channels = bytes.len().checked_div(count).unwrap_or(0);
    let samples = bytes[..channels * count].to_vec();
    let image = match channels {
        1 => ImageBuffer::from_raw(width, height, samples).map(DynamicImage::ImageLuma8),
        3 => ImageBuffer::from_raw(width, height, samples).map(DynamicImage::ImageRgb8),
        4 => ImageBuffer::from_raw(width, height, samples).map(DynamicImage::ImageRgba8),
        _ => None,
    };
    image.ok_or_else(|| {
        Error::BadModel(format!("a texture of {width}x{height} has {} bytes", bytes.len()))
    })
}

pub(crate) fn texture(image: &Image) -> Result<Texture> {
    let mut png = Vec::new();
    decoded(image)?
        .write_with_encoder(PngEncoder::new(&mut png))
        .map_err(|error| Error::BadModel(error.to_string()))?;
    Ok(Texture { png })
}

#[derive(Clone, Copy)]
struct Corner {
    /// In the world, in millimetres.
    position: Vector3<f64>,
    normal: Vector3<f64>,
    uv: [f32; 2],
}

/// A mesh that holds each vertex once.
struct IndexedMesh {
    mesh: Mesh,
    /// The index of each vertex, by the bits of its numbers.
    indices: HashMap<[u32; 8], u32>,
}

impl IndexedMesh {
    fn index_of(&mut self, vertex: Vertex) -> u32 {
        let [x, y, z] = vertex.position;
        let [nx, ny, nz] = vertex.normal;
        let [u, v] = vertex.uv;
        let key = [x, y, z, nx, ny, nz, u, v].map(f32::to_bits);
        *self.indices.entry(key).or_insert_with(|| {
            self.mesh.vertices.push(vertex);
            self.mesh.vertices.len() as u32 - 1
        })
    }
}

/// Gathers the shapes of one link.
pub(crate) struct Meshes {
    from_world: Isometry3<f64>,
    meshes: Vec<IndexedMesh>,
}

impl Meshes {
    pub(crate) fn of(shapes: &[Shape], frame: Isometry3<f64>) -> Result<Vec<Mesh>> {
        let mut all = Meshes { from_world: frame.inverse(), meshes: Vec::new() };
        for (color, faces, meshes) in shapes {
            all.add_faces(rgba(color), faces)?;
            for arrays in meshes {
                all.add_arrays(arrays)?;
            }
        }
        Ok(all.meshes.into_iter().map(|indexed| indexed.mesh).collect())
    }

    fn add_faces(&mut self, color: [f32; 4], faces: &[Face]) -> Result<()> {
        let key = |corner: &Vector3<f64>| <[f64; 3]>::from(*corner).map(f64::to_bits);
        // Weighted by area, a large flat face stays flat beside a small bevel.
        let mut normals_at: HashMap<[u64; 3], Vec<Vector3<f64>>> = HashMap::new();
        for (normal, loops, ..) in faces {
            let weighted = normal * twice_area(&loops[0]);
            for corner in loops.iter().flatten() {
                normals_at.entry(key(corner)).or_default().push(weighted);
            }
        }
        for (normal, loops, texture, uvs) in faces {
            let is_smooth =
                |other: &&Vector3<f64>| other.dot(normal) > SMOOTH_COSINE * other.norm();
            let mut corners = Vec::new();
            for (index, &position) in loops.iter().flatten().enumerate() {
                let smoothed = normals_at[&key(&position)].iter().filter(is_smooth).sum();
                let uv = match uvs.get(index).map(Vec::as_slice) {
                    Some(&[u, v, ..]) => [u, v],
                    _ => [0.0; 2],
                };
                corners.push(Corner { position, normal: smoothed, uv });
            }
            // As in EusLisp, a face's texture hides its colour.
            let color = if texture.is_some() { [1.0, 1.0, 1.0, color[3]] } else { color };
            for triangle in triangulate(normal, loops) {
                self.add_triangle(color, *texture, triangle.map(|index| corners[index]))?;
            }
        }
        Ok(())
    }

    fn add_arrays(&mut self, arrays: &Arrays) -> Result<()> {
        let ((axes, origin), color, kind, positions, normals, uvs, indices, texture) = arrays;
        let vertex_count = positions.as_ref().map_or(0, DVector::len) / 3;
        let in_order = Vec::from_iter(0..vertex_count);
        let indices = if indices.is_empty() { &in_order } else { indices };
        let mut corners = Vec::with_capacity(indices.len());
        for &index in indices {
            let Some(position) = item(positions, index) else {
                return Err(Error::BadModel(format!("a mesh has no vertex {index}")));
            };
            corners.push(Corner {
                position: axes * Vector3::from(position) + origin,
                normal: axes * Vector3::from(item(normals, index).unwrap_or_default()),
                uv: item(uvs, index).unwrap_or_default().map(|number| number as f32),
            });
        }
        let sides = match kind.as_str() {
            "triangles" => 3,
            "quads" => 4,
            // Lines have no surface.
            "lines" => return Ok(()),
            _ => {
                let message = format!("a mesh is made of {kind:?}, not of triangles or quads");
                return Err(Error::BadModel(message));
            }
        };
        let is_mirrored = axes.determinant() < 0.0;
        for polygon in corners.chunks_exact(sides) {
            for last in 2..sides {
                let order = if is_mirrored { [0, last, last - 1] } else { [0, last - 1, last] };
                self.add_triangle(rgba(color), *texture, order.map(|index| polygon[index]))?;
            }
        }
        Ok(())
    }

    fn add_triangle(
        &mut self,
        color: [f32; 4],
        texture: Option<usize>,
        corners: [Corner; 3],
    ) -> Result<()> {
        let [a, b, c] = corners.map(|corner| corner.position);
        if !a.iter().chain(&b).chain(&c).all(fits_f32) {
            return Err(Error::BadModel("a shape has a corner that is not finite".into()));
        }
        let Some(face_normal) = (b - a).cross(&(c - a)).try_normalize(SHORTEST) else {
            return Ok(());
        };
        let vertices = corners.map(|corner| self.vertex(corner, face_normal));
        let indexed = self.mesh_for(color, texture);
        let triangle = vertices.map(|vertex| indexed.index_of(vertex));
        indexed.mesh.triangles.push(triangle);
        Ok(())
    }

    fn vertex(&self, corner: Corner, face_normal: Vector3<f64>) -> Vertex {
        let normal = match corner.normal.try_normalize(SHORTEST) {
            // One that is not finite has not become a unit.
            Some(unit) if unit.norm() > 0.5 => unit,
            _ => face_normal,
        };
        let position = Point3::from(corner.position * METRES_PER_MILLIMETRE);
        Vertex {
            position: (self.from_world * position).cast().into(),
            normal: (self.from_world * normal).cast().into(),
            uv: corner.uv.map(|number| if number.is_finite() { number } else { 0.0 }),
        }
    }

    fn mesh_for(&mut self, color: [f32; 4], texture: Option<usize>) -> &mut IndexedMesh {
        let is_alike =
            |IndexedMesh { mesh, .. }: &IndexedMesh| mesh.color == color && mesh.texture == texture;
        let index = self.meshes.iter().rposition(is_alike).unwrap_or(self.meshes.len());
        if index == self.meshes.len() {
            let mesh = Mesh::empty(color, texture);
            self.meshes.push(IndexedMesh { mesh, indices: HashMap::new() });
        }
        &mut self.meshes[index]
    }
}

fn item<const N: usize>(numbers: &Numbers, index: usize) -> Option<[f64; N]> {
    let (items, _) = numbers.as_ref()?.as_slice().as_chunks();
    items.get(index).copied()
}

fn fits_f32(number: &f64) -> bool {
    (*number as f32).is_finite()
}

fn twice_area(outline: &[Vector3<f64>]) -> f64 {
    let edges = outline.iter().zip(outline.iter().cycle().skip(1));
    edges.map(|(from, to)| from.cross(to)).sum::<Vector3<f64>>().norm()
}

fn rgba(given: &[f32]) -> [f32; 4] {
    let mut color = GREY;
    for (channel, value) in color.iter_mut().zip(given) {
        if value.is_finite() {
            *channel = value.clamp(0.0, 1.0);
        }
    }
    color
}

/// Triangles of a face that may be concave and have holes, anticlockwise about `normal`.
fn triangulate(normal: &Vector3<f64>, loops: &[Vec<Vector3<f64>>]) -> Vec<[usize; 3]> {
    let corners = loops.concat();
    if !corners.iter().flatten().all(|number| number.is_finite()) {
        // Adding any triangle with such a corner reports it.
        return (0..corners.len()).map(|index| [index; 3]).collect();
    }
    let dropped_axis = normal.iamax();
    let [x, y] = [(dropped_axis + 1) % 3, (dropped_axis + 2) % 3];
    let projected = corners.iter().map(|corner| [corner[x], corner[y]]);
    let start_of = |hole: usize| loops[..hole].iter().map(Vec::len).sum();
    let hole_starts: Vec<usize> = (1..loops.len()).map(start_of).collect();
    let mut indices = Vec::new();
    earcut::Earcut::new().earcut(projected, &hole_starts, &mut indices);

    let anticlockwise = |&[a, b, c]: &[usize; 3]| {
        let own_normal = (corners[b] - corners[a]).cross(&(corners[c] - corners[a]));
        if own_normal.dot(normal) < 0.0 { [a, c, b] } else { [a, b, c] }
    };
    let (triangles, _) = indices.as_chunks();
    triangles.iter().map(anticlockwise).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_concave_face_with_a_hole_keeps_its_area_and_its_side() {
        let points = |pairs: &[[f64; 2]]| {
            pairs.iter().map(|&[x, z]| Vector3::new(x, 5.0, z)).collect::<Vec<_>>()
        };
        let outline =
            points(&[[0.0, 0.0], [8.0, 0.0], [8.0, 4.0], [4.0, 4.0], [4.0, 8.0], [0.0, 8.0]]);
        let loops = [outline, points(&[[1.0, 1.0], [1.0, 3.0], [3.0, 3.0], [3.0, 1.0]])];
        let corners = loops.concat();
        for normal in [Vector3::y(), -Vector3::y()] {
            let area = |[a, b, c]: [usize; 3]| {
                (corners[b] - corners[a]).cross(&(corners[c] - corners[a])).dot(&normal) / 2.0
            };
            assert_eq!(triangulate(&normal, &loops).into_iter().map(area).sum::<f64>(), 44.0);
        }
    }
}
