//! A scene as pixels.

use eus_model::Mesh;
use eus_model::nalgebra::{Matrix4, Point3, Vector3, Vector4, Vector6};
use eus_model::scene::{Label, Layer, Scene, Stroke, Thing};
use image::{ExtendedColorType, ImageEncoder};

use crate::raster::{Raster, Vertex};

/// What OpenGL adds to all lights.
const AMBIENT_LIGHT: f32 = 0.2;

/// The colours and depths of a [`Scene`].
#[derive(Debug)]
pub struct Picture(Raster);

impl Picture {
    /// Draws it. The background is black unless the scene has another.
    pub fn of(scene: &Scene) -> Picture {
        let mut picture = Picture(Raster::new(
            scene.size.map(|side| side as usize),
            scene.background.unwrap_or_default(),
        ));
        let meshes = || {
            scene
                .things
                .iter()
                .flat_map(|thing| thing.shape.meshes.iter().map(move |mesh| (thing, mesh)))
        };
        let strokes = || {
            scene
                .things
                .iter()
                .flat_map(|thing| thing.shape.strokes.iter().map(move |it| (thing, it)))
        };
        for is_late in [false, true] {
            meshes()
                .filter(|(_, it)| (it.color()[3] < 1.0) == is_late)
                .for_each(|(thing, it)| picture.mesh(scene, thing, it));
            strokes()
                .filter(|(_, it)| (it.layer != Layer::World) == is_late)
                .for_each(|(thing, it)| picture.stroke(scene, thing, it));
        }
        scene.labels.iter().for_each(|label| picture.label(label));
        picture
    }

    /// The red, green and blue at a column and a row from the top left, and the depth from 0 to 1.
    pub fn pixel(&self, column: usize, row: usize) -> Option<([u8; 3], f32)> {
        let [width, height] = self.0.size;
        let index =
            (column < width && row < height).then(|| (height - 1 - row) * width + column)?;
        Some((self.0.colors[index], self.0.depths[index]))
    }

    /// It as a PNG file.
    pub fn png(&self) -> Vec<u8> {
        let ([width, height], mut png) = (self.0.size, Vec::new());
        let rows =
            Vec::from_iter(self.0.colors.chunks(width.max(1)).rev().flatten().flatten().copied());
        // Writing to memory fails only for a picture without pixels.
        _ = image::codecs::png::PngEncoder::new(&mut png).write_image(
            &rows,
            width as u32,
            height as u32,
            ExtendedColorType::Rgb8,
        );
        png
    }

    fn mesh(&mut self, scene: &Scene, thing: &Thing, mesh: &Mesh) {
        let (matrix, [red, green, blue, opacity]) = (projection(scene, thing), mesh.color());
        let texture = thing.shape.images.iter().find(|image| Some(image.id) == mesh.texture());
        let light = |position: [f32; 3], normal: [f32; 3]| {
            let (position, normal) =
                (thing.pose * Point3::from(position), thing.pose * Vector3::from(normal));
            let each = scene.lights.iter().map(|&([x, y, z, w], ambient, diffuse)| {
                let way = Vector3::new(x, y, z) - position.coords * w;
                ambient + diffuse * (way.dot(&normal) / way.norm()).max(0.0)
            });
            AMBIENT_LIGHT + each.sum::<f32>()
        };
        let corners = Vec::from_iter(mesh.vertices().iter().map(|vertex| {
            // As in irtviewer, light does not change a texture.
            let light =
                if texture.is_some() { 1.0 } else { light(vertex.position(), vertex.normal()) };
            let ([x, y, z], [u, v]) = (vertex.position().map(f64::from), vertex.uv());
            let [red, green, blue] = [red, green, blue].map(|part| (part * light).min(1.0));
            Vertex {
                position: matrix * Vector4::new(x, y, z, 1.0),
                varyings: Vector6::new(red, green, blue, opacity, u, v),
            }
        }));
        for triangle in mesh.triangles() {
            self.0.triangle(
                triangle.map(|index| corners[index as usize]),
                texture.map(|it| &**it),
                true,
            );
        }
    }

    fn stroke(&mut self, scene: &Scene, thing: &Thing, stroke: &Stroke) {
        let (matrix, tests_depth) = (projection(scene, thing), stroke.layer == Layer::World);
        let corner = |&[x, y, z, red, green, blue, opacity]: &[f32; 7]| Vertex {
            position: match stroke.layer {
                Layer::Screen => Vector4::new(x, scene.size[1] as f32 - y, 0.5, 1.0).cast(),
                _ => matrix * Vector4::new(x, y, z, 1.0).cast(),
            },
            varyings: Vector6::new(red, green, blue, opacity, 0.0, 0.0),
        };
        for part in stroke.points.chunks(stroke.corners) {
            match part {
                [a, b, c] => self.0.triangle([a, b, c].map(corner), None, tests_depth),
                _ => self.0.line(
                    [&part[0], &part[part.len() - 1]].map(corner),
                    stroke.width,
                    tests_depth,
                ),
            }
        }
    }

    fn label(&mut self, Label { text, place, size, color, .. }: &Label) {
        let (scale, top) = (f64::from((size / 12.0).round().max(1.0)), self.0.size[1] as f64);
        for (index, letter) in text.chars().enumerate() {
            let rows = font8x8::legacy::BASIC_LEGACY
                [if letter.is_ascii() { letter } else { '?' } as usize];
            for (row, column) in (0..64)
                .map(|bit| (bit / 8, bit % 8))
                .filter(|&(row, column)| rows[row] >> column & 1 == 1)
            {
                let x = f64::from(place[0]) + ((8 * index + column) as f64 + 0.5) * scale;
                let y = top - f64::from(place[1]) + (6.5 - row as f64) * scale;
                self.0.dot([x, y], scale as f32, None, &[color[0], color[1], color[2], 1.0]);
            }
        }
    }
}

fn projection(scene: &Scene, thing: &Thing) -> Matrix4<f64> {
    scene.projection * thing.pose.to_homogeneous().cast()
}
