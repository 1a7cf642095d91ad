//! A body for each `<visual>`. A mesh is written with each corner once, in whole steps, and
//! without normals, which `parts.l` works out when it is first drawn.

use eus_reader::nalgebra::Vector3;
use image::RgbImage;

use super::hull;
use super::names::{keyword, string};
use super::surface::{STEPS_PER_MILLIMETRE, Surface};
use crate::Mesh;
use crate::import::data::Datum;
use crate::import::description::{MILLIMETRES, pose};
use crate::import::geometry::{Geometry, Shape};
use crate::import::robot::Link;

pub(super) struct Body<'a> {
    name: String,
    shape: &'a Shape,
    meshes: &'a [Mesh],
}

/// By name, as euscollada has them. A mesh that could not be read has none.
pub(super) fn of(link: &Link) -> Vec<Body<'_>> {
    let mut bodies = Vec::new();
    for (index, visual) in link.visuals.iter().enumerate() {
        let meshes = &link.visual_meshes[visual.meshes.clone()];
        if !meshes.is_empty() {
            let name = format!("{}_geom{index}", link.name);
            bodies.push(Body { name, shape: &visual.shape, meshes });
        }
    }
    bodies.sort_by(|one, other| one.name.cmp(&other.name));
    bodies
}

/// euscollada's models have no textures, so a mesh gets the mean of what its texture shows.
fn color(mesh: &Mesh, images: &[RgbImage]) -> String {
    let mut color = mesh.color.map(f64::from);
    if let Some(image) = mesh.texture.map(|index| &images[index]) {
        let pixel_at =
            |share: f32, size: u32| (share.rem_euclid(1.0) * size.saturating_sub(1) as f32) as u32;
        let mut sum = Vector3::zeros();
        let mut total_area = 0.0;
        for triangle in &mesh.triangles {
            let vertices = triangle.map(|index| &mesh.vertices[index as usize]);
            let [first, second, third] =
                vertices.map(|vertex| Vector3::from(vertex.position).cast::<f64>());
            let area = (second - first).cross(&(third - first)).norm();
            let [u, v] =
                [0, 1].map(|axis| vertices.iter().map(|vertex| vertex.uv[axis]).sum::<f32>() / 3.0);
            let column = pixel_at(u, image.width());
            let row = pixel_at(v, image.height());
            if let Some(pixel) = image.get_pixel_checked(column, row) {
                sum += Vector3::from(pixel.0).cast::<f64>() * area / 255.0;
                total_area += area;
            }
        }
        if total_area > 0.0 {
            color[..3].copy_from_slice((sum / total_area).as_slice());
        }
    }
    Datum::Floats(color.into(), Some(4)).shown()
}

impl Body<'_> {
    pub(super) fn selector(&self) -> String {
        keyword(&format!("_make_instance_{}", self.name))
    }

    pub(super) fn code(&self, images: &[RgbImage]) -> String {
        let [x, y, z] = self.shape.scale.map(|side| side.abs() * MILLIMETRES);
        let solid = match &self.shape.geometry {
            Geometry::Box => format!("(make-cube {x:.6} {y:.6} {z:.6})"),
            Geometry::Cylinder => format!("(collada-cylinder {x:.6} {z:.6})"),
            Geometry::Sphere => format!("(make-sphere {x:.6})"),
            Geometry::Capsule { .. } => return self.mesh_code("capsule", images),
            Geometry::File(name) | Geometry::Unknown(name) => return self.mesh_code(name, images),
        };
        let name = string(&self.name);
        let color = color(&self.meshes[0], images);
        let place = pose(&self.shape.origin).shown();
        format!("(collada-solid-body {name} {solid}\n      {color} '{place})")
    }

    fn mesh_code(&self, file: &str, images: &[RgbImage]) -> String {
        let mut corners = Vec::new();
        let mut parts = String::new();
        for mesh in self.meshes {
            let surface = Surface::of_mesh(mesh);
            if !surface.corners.is_empty() {
                parts += &format!("\n({}\n{})", color(mesh, images), surface.code());
                corners.extend(surface.corners);
            }
        }
        let hull = hull::around(&corners, STEPS_PER_MILLIMETRE).code();
        format!("(collada-mesh-body {}\n{hull}\n'({parts}))", string(file))
    }
}
