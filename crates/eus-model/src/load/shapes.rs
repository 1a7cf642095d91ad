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
const GREY: [f32; 4] = [0.5, 0.5, 0.5, 1.0];

/// The axes and the position of a frame in the world, in millimetres. It may be mirrored.
pub(crate) type Pose = (Matrix3<f64>, Vector3<f64>);
/// The normal, the outline and then the holes, the texture, and each corner's place in that.
type Face = (Vector3<f64>, Vec<Vec<Vector3<f64>>>, Option<usize>, Vec<Vec<f32>>);
type Numbers = Option<DVector<f64>>;
/// The frame, colour, kind of primitive, positions, normals, texture places, indices and texture.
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
    if !pose.0.iter().chain(&pose.1).all(|&number| (number as f32).is_finite()) {
        return Err(Error::BadModel("a pose has a number that is not finite".into()));
    }
    let rotation = UnitQuaternion::from_rotation_matrix(&Rotation3::from_matrix_unchecked(
        pose.0 * mirror(pose),
    ));
    let rotation = UnitQuaternion::try_new(*rotation, 1e-9).unwrap_or_default();
    Ok(Isometry3::from_parts((pose.1 * METRES_PER_MILLIMETRE).into(), rotation))
}

pub(crate) fn decoded((width, height, pixels): &Image) -> Result<DynamicImage> {
    let (pixels, count) =
        (pixels.value().as_bytes().unwrap_or_default(), *width as usize * *height as usize);
    let image = match pixels.len().checked_div(count) {
        Some(1) => ImageBuffer::from_raw(*width, *height, pixels[..count].into())
            .map(DynamicImage::ImageLuma8),
        Some(3) => ImageBuffer::from_raw(*width, *height, pixels[..3 * count].into())
            .map(DynamicImage::ImageRgb8),
        Some(4) => ImageBuffer::from_raw(*width, *height, pixels[..4 * count].into())
            .map(DynamicImage::ImageRgba8),
        _ => None,
    };
    image.ok_or_else(|| {
        Error::BadModel(format!("a texture of {width}x{height} has {} bytes", pixels.len()))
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

/// Gathers the shapes of one link.
pub(crate) struct Meshes {
    from_world: Isometry3<f64>,
    meshes: Vec<(Mesh, HashMap<[u32; 8], u32>)>,
}

impl Meshes {
    pub(crate) fn of(shapes: &[Shape], frame: Isometry3<f64>) -> Result<Vec<Mesh>> {
        let mut all = Meshes { from_world: frame.inverse(), meshes: Vec::new() };
        for (color, faces, arrays) in shapes {
            all.add_faces(rgba(color), faces)?;
            arrays.iter().try_for_each(|arrays| all.add_arrays(arrays))?;
        }
        Ok(all.meshes.into_iter().map(|(mesh, _)| mesh).collect())
    }

    fn add_faces(&mut self, color: [f32; 4], faces: &[Face]) -> Result<()> {
        let key = |corner: &Vector3<f64>| <[f64; 3]>::from(*corner).map(f64::to_bits);
        // Weighted by area, a large flat face stays flat beside a small bevel.
        let mut around: HashMap<[u64; 3], Vec<Vector3<f64>>> = HashMap::new();
        for (normal, loops, ..) in faces {
            let outline = &loops[0];
            let twice_area: Vector3<f64> =
                outline.iter().zip(outline.iter().cycle().skip(1)).map(|(a, b)| a.cross(b)).sum();
            loops.iter().flatten().for_each(|corner| {
                around.entry(key(corner)).or_default().push(normal * twice_area.norm())
            });
        }
        for (normal, loops, texture, places) in faces {
            let corner = |(index, position): (usize, &Vector3<f64>)| {
                let alike = around[&key(position)]
                    .iter()
                    .filter(|other| other.dot(normal) > SMOOTH_COSINE * other.norm());
                let uv = places
                    .get(index)
                    .and_then(|place| place.first_chunk())
                    .copied()
                    .unwrap_or_default();
                Corner { position: *position, normal: alike.sum(), uv }
            };
            let corners: Vec<_> = loops.iter().flatten().enumerate().map(corner).collect();
            // As in EusLisp, a face's texture hides its colour.
            let color = if texture.is_some() { [1.0, 1.0, 1.0, color[3]] } else { color };
            for triangle in triangulate(normal, loops) {
                self.add_triangle(color, *texture, triangle.map(|index| corners[index]))?;
            }
        }
        Ok(())
    }

    fn add_arrays(
        &mut self,
        (pose, color, kind, positions, normals, places, indices, texture): &Arrays,
    ) -> Result<()> {
        fn item<const N: usize>(numbers: &Numbers, index: usize) -> Option<[f64; N]> {
            numbers.as_ref()?.as_slice().as_chunks().0.get(index).copied()
        }
        let corner = |&index: &usize| {
            let position = item(positions, index)
                .ok_or_else(|| Error::BadModel(format!("a mesh has no vertex {index}")))?;
            Ok(Corner {
                position: pose.0 * Vector3::from(position) + pose.1,
                normal: pose.0 * Vector3::from(item(normals, index).unwrap_or_default()),
                uv: item(places, index).unwrap_or_default().map(|number| number as f32),
            })
        };
        let in_order: Vec<_> = (0..positions.as_ref().map_or(0, DVector::len) / 3).collect();
        let corners = if indices.is_empty() { &in_order } else { indices }
            .iter()
            .map(corner)
            .collect::<Result<Vec<_>>>()?;
        let sides = match kind.as_str() {
            "triangles" => 3,
            "quads" => 4,
            // Lines have no surface.
            "lines" => return Ok(()),
            _ => {
                return Err(Error::BadModel(format!(
                    "a mesh is made of {kind:?}, not of triangles or quads"
                )));
            }
        };
        let is_mirrored = pose.0.determinant() < 0.0;
        for polygon in corners.chunks_exact(sides) {
            for pair in polygon[1..].windows(2) {
                let triangle = if is_mirrored {
                    [polygon[0], pair[1], pair[0]]
                } else {
                    [polygon[0], pair[0], pair[1]]
                };
                self.add_triangle(rgba(color), *texture, triangle)?;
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
        if !a.iter().chain(&b).chain(&c).all(|&number| (number as f32).is_finite()) {
            return Err(Error::BadModel("a shape has a corner that is not finite".into()));
        }
        let Some(flat) = (b - a).cross(&(c - a)).try_normalize(1e-12) else { return Ok(()) };
        let index = self
            .meshes
            .iter()
            .rposition(|(mesh, _)| (mesh.color, mesh.texture) == (color, texture))
            .unwrap_or_else(|| {
                self.meshes.push((
                    Mesh { vertices: Vec::new(), triangles: Vec::new(), color, texture },
                    HashMap::new(),
                ));
                self.meshes.len() - 1
            });
        let (mesh, known) = &mut self.meshes[index];
        let triangle = corners.map(|corner| {
            let normal = corner
                .normal
                .try_normalize(1e-12)
                .filter(|normal| normal.norm() > 0.5)
                .unwrap_or(flat);
            let position: [f32; 3] = (self.from_world
                * Point3::from(corner.position * METRES_PER_MILLIMETRE))
            .cast()
            .into();
            let (normal, uv): ([f32; 3], _) =
                ((self.from_world * normal).cast().into(), corner.uv.map(finite));
            let key = [
                position[0],
                position[1],
                position[2],
                normal[0],
                normal[1],
                normal[2],
                uv[0],
                uv[1],
            ];
            *known.entry(key.map(f32::to_bits)).or_insert_with(|| {
                mesh.vertices.push(Vertex { position, normal, uv });
                mesh.vertices.len() as u32 - 1
            })
        });
        mesh.triangles.push(triangle);
        Ok(())
    }
}

fn finite(number: f32) -> f32 {
    if number.is_finite() { number } else { 0.0 }
}

fn rgba(color: &[f32]) -> [f32; 4] {
    std::array::from_fn(|index| {
        color.get(index).filter(|it| it.is_finite()).map_or(GREY[index], |it| it.clamp(0.0, 1.0))
    })
}

/// Triangles of a face that may be concave and have holes, anticlockwise about `normal`.
fn triangulate(normal: &Vector3<f64>, loops: &[Vec<Vector3<f64>>]) -> Vec<[usize; 3]> {
    let (dropped, corners) = (normal.iamax(), loops.concat());
    let flat = corners.iter().map(|corner| [corner[(dropped + 1) % 3], corner[(dropped + 2) % 3]]);
    let holes: Vec<usize> =
        (1..loops.len()).map(|hole| loops[..hole].iter().map(Vec::len).sum()).collect();
    let mut indices = Vec::new();
    if corners.iter().flatten().all(|number| number.is_finite()) {
        earcut::Earcut::new().earcut(flat, &holes, &mut indices);
    } else {
        // Adding any triangle with such a corner reports it.
        indices.extend((0..corners.len()).flat_map(|index| [index; 3]));
    }
    let turned = |&[a, b, c]: &[usize; 3]| {
        let is_reversed =
            (corners[b] - corners[a]).cross(&(corners[c] - corners[a])).dot(normal) < 0.0;
        if is_reversed { [a, c, b] } else { [a, b, c] }
    };
    indices.as_chunks().0.iter().map(turned).collect()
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
