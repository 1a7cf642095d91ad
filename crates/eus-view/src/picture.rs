//! A scene as pixels.

use eus_model::Mesh;
use eus_model::nalgebra::{Matrix4, Point3, Vector3, Vector4, Vector6};
use eus_model::scene::pipeline::{Comparison, Pipeline};
use eus_model::scene::{Label, Layer, Scene, Stroke, Thing};
use font8x8::legacy::BASIC_LEGACY;
use image::codecs::png::PngEncoder;
use image::{ExtendedColorType, ImageEncoder};

use crate::raster::{Raster, Vertex};

/// What OpenGL adds to all lights.
const AMBIENT_LIGHT: f32 = 0.2;

/// The colours and depths of a [`Scene`].
#[derive(Debug)]
pub struct Picture {
    raster: Raster,
}

impl Picture {
    /// Draws it. The background is black unless the scene has another.
    pub fn of(scene: &Scene) -> Picture {
        let size = scene.size.map(|side| side as usize);
        let background = scene.background.unwrap_or_default();
        let mut picture = Picture { raster: Raster::new(size, background) };
        for thing in &scene.things {
            picture.draw_thing(scene, thing);
        }
        for thing in &scene.things {
            for mesh in &thing.shape.meshes {
                if is_drawn_last(thing, mesh) {
                    picture.draw_mesh(scene, thing, mesh);
                }
            }
        }
        for label in &scene.labels {
            picture.draw_label(label);
        }
        picture
    }

    /// The red, green and blue at a column and a row from the top left, and the depth from 0 to 1.
    pub fn pixel(&self, column: usize, row: usize) -> Option<([u8; 3], f32)> {
        let [width, height] = self.raster.size;
        if column >= width || row >= height {
            return None;
        }
        let index = (height - 1 - row) * width + column;
        Some((self.raster.colors[index], self.raster.depths[index]))
    }

    /// It as a PNG file.
    pub fn png(&self) -> Vec<u8> {
        let [width, height] = self.raster.size;
        let rows = self.raster.colors.chunks(width.max(1)).rev();
        let bytes = Vec::from_iter(rows.flatten().flatten().copied());
        let mut png = Vec::new();
        let encoder = PngEncoder::new(&mut png);
        // Writing to memory fails only for a picture without pixels.
        _ = encoder.write_image(&bytes, width as u32, height as u32, ExtendedColorType::Rgb8);
        png
    }

    fn draw_thing(&mut self, scene: &Scene, thing: &Thing) {
        self.raster.clear(pipeline(thing));
        for mesh in &thing.shape.meshes {
            if !is_drawn_last(thing, mesh) {
                self.draw_mesh(scene, thing, mesh);
            }
        }
        for stroke in &thing.shape.strokes {
            self.draw_stroke(scene, thing, stroke);
        }
    }

    fn draw_mesh(&mut self, scene: &Scene, thing: &Thing, mesh: &Mesh) {
        let matrix = projection(scene, thing);
        let [red, green, blue, opacity] = mesh.color();
        let texture = thing.shape.images.iter().find(|image| Some(image.id) == mesh.texture());
        let texture = texture.map(|image| image.as_ref());
        let shade = |vertex: &eus_model::Vertex| {
            // As in irtviewer, light does not change a texture.
            let light = if texture.is_some() { 1.0 } else { light_at(scene, thing, vertex) };
            let [red, green, blue] = [red, green, blue].map(|channel| (channel * light).min(1.0));
            let [x, y, z] = vertex.position().map(f64::from);
            let [u, v] = vertex.uv();
            Vertex {
                position: matrix * Vector4::new(x, y, z, 1.0),
                varyings: Vector6::new(red, green, blue, opacity, u, v),
            }
        };
        let vertices = Vec::from_iter(mesh.vertices().iter().map(shade));
        for triangle in mesh.triangles() {
            let corners = triangle.map(|index| vertices[index as usize]);
            self.raster.triangle(corners, texture, pipeline(thing));
        }
    }

    fn draw_stroke(&mut self, scene: &Scene, thing: &Thing, stroke: &Stroke) {
        let matrix = projection(scene, thing);
        let pipeline = pipeline(thing);
        let [_, height] = scene.size;
        let vertex = |&[x, y, z, red, green, blue, opacity]: &[f32; 7]| Vertex {
            position: match stroke.layer {
                Layer::Screen => Vector4::new(x, height as f32 - y, z, 1.0).cast(),
                _ => matrix * Vector4::new(x, y, z, 1.0).cast(),
            },
            varyings: Vector6::new(red, green, blue, opacity, 0.0, 0.0),
        };
        for primitive in stroke.points.chunks(stroke.corners) {
            match primitive {
                [a, b, c] => self.raster.triangle([a, b, c].map(vertex), None, pipeline),
                [from, to] => self.raster.line([from, to].map(vertex), stroke.width, pipeline),
                _ => self.raster.point(vertex(&primitive[0]), stroke.width, pipeline),
            }
        }
    }

    fn draw_label(&mut self, label: &Label) {
        /// A glyph has this many rows of this many bits.
        const GLYPH_SIDE: usize = 8;
        /// How far the middle of a glyph's top row is above the base line.
        const ASCENT: f64 = 6.5;
        /// The size of a label whose bits are one pixel each.
        const NATURAL_SIZE: f32 = 12.0;
        let scale = f64::from((label.size / NATURAL_SIZE).round().max(1.0));
        let [left, from_top] = label.place.map(f64::from);
        let [_, height] = self.raster.size;
        let base_line = height as f64 - from_top;
        let [red, green, blue] = label.color;
        let varyings = Vector6::new(red, green, blue, 1.0, 0.0, 0.0);
        let mut on_top = Pipeline::PLAIN;
        on_top.depth_test = Comparison::Always;
        on_top.writes_depth = false;
        for (index, letter) in label.text.chars().enumerate() {
            let letter = if letter.is_ascii() { letter } else { '?' };
            for (row, bits) in BASIC_LEGACY[letter as usize].into_iter().enumerate() {
                let y = base_line + (ASCENT - row as f64) * scale;
                for column in 0..GLYPH_SIDE {
                    if bits & (1 << column) != 0 {
                        let x = left + ((GLYPH_SIDE * index + column) as f64 + 0.5) * scale;
                        let position = Vector4::new(x, y, 0.0, 1.0);
                        self.raster.point(Vertex { position, varyings }, scale as f32, &on_top);
                    }
                }
            }
        }
    }
}

fn pipeline(thing: &Thing) -> &Pipeline {
    thing.pipeline.as_deref().unwrap_or(&Pipeline::PLAIN)
}

/// A script's things are drawn in its order. A model has none, so what is transparent comes last.
fn is_drawn_last(thing: &Thing, mesh: &Mesh) -> bool {
    let [.., opacity] = mesh.color();
    thing.pipeline.is_none() && opacity < 1.0
}

fn projection(scene: &Scene, thing: &Thing) -> Matrix4<f64> {
    pipeline(thing).projection.unwrap_or(scene.projection) * thing.pose.to_homogeneous().cast()
}

/// The ambient and the diffuse light on a vertex.
fn light_at(scene: &Scene, thing: &Thing, vertex: &eus_model::Vertex) -> f32 {
    let position = thing.pose * Point3::from(vertex.position());
    let normal = thing.pose * Vector3::from(vertex.normal());
    let mut sum = 0.0;
    for &([x, y, z, w], ambient, diffuse) in &scene.lights {
        let to_light = Vector3::new(x, y, z) - position.coords * w;
        sum += ambient + diffuse * (to_light.dot(&normal) / to_light.norm()).max(0.0);
    }
    AMBIENT_LIGHT + sum
}
