//! What a viewer shows at one moment, as plain data in metres.

#[doc(hidden)]
pub mod pipeline;

use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering};

use eus_reader::nalgebra::{Isometry3, Matrix4, Perspective3, Point3, Vector3};

use self::pipeline::Pipeline;
use crate::{Mesh, Model, Texture};

pub use crate::write::page::{Frames, live_page, shape_json};

/// Things, and how they are looked at.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Scene {
    /// The width and the height, in pixels.
    pub size: [u32; 2],
    /// The colour behind everything, if one was chosen.
    pub background: Option<[f32; 3]>,
    /// In the order of drawing.
    pub things: Vec<Thing>,
    /// Text on top of them.
    pub labels: Vec<Label>,
    /// From the world to homogeneous pixels, from the bottom left, with depths from 0 to 1.
    pub projection: Matrix4<f64>,
    /// The eye, and the point that it looks at.
    pub view: Option<[Point3<f64>; 2]>,
    /// How often the script has aimed the camera, even at what it saw already.
    pub aims: u32,
    /// Each light's place as a homogeneous vector, and the strength of its ambient and its diffuse
    /// part.
    pub lights: Vec<([f32; 4], f32, f32)>,
}

/// A shape in its place: an instance.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Thing {
    /// Other things and scenes may share it.
    pub shape: Arc<Shape>,
    /// Its frame in the world.
    pub pose: Isometry3<f32>,
    /// That of its link, or empty.
    pub name: Arc<str>,
    /// How a script drew it. A model's things have none, and their order does not matter.
    #[doc(hidden)]
    pub pipeline: Option<Arc<Pipeline>>,
}

/// Geometry that never changes.
#[derive(Debug, Default)]
#[non_exhaustive]
pub struct Shape {
    /// No other shape of the process has it.
    pub id: usize,
    /// The surfaces that are lit. Their textures are ids of `images`.
    pub meshes: Vec<Mesh>,
    /// The textures of its meshes.
    pub images: Vec<Arc<Image>>,
    /// What has its final colours: all that a script draws vertex by vertex, lit or not.
    pub strokes: Vec<Stroke>,
}

/// A batch of primitives: points, lines or triangles, with a colour at each corner.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Stroke {
    /// The corners of each: 1, 2 or 3.
    pub corners: usize,
    /// Of points and lines, in pixels.
    pub width: f32,
    /// What may hide it.
    pub layer: Layer,
    /// The position, then red, green, blue and opacity.
    pub points: Vec<[f32; 7]>,
}

/// Where a [`Stroke`] is drawn.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Layer {
    /// Among the other things.
    World,
    /// In the world, but hidden by nothing that was drawn before it.
    Front,
    /// On the picture, in pixels from its top left.
    Screen,
}

/// A line of text.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Label {
    /// The text.
    pub text: String,
    /// The left end of its base line, in pixels from the top left.
    pub place: [f32; 2],
    /// Its height, in pixels.
    pub size: f32,
    /// Red, green and blue.
    pub color: [f32; 3],
}

/// A texture.
#[derive(Debug)]
#[non_exhaustive]
pub struct Image {
    /// What meshes call it.
    pub id: usize,
    /// Its pixels.
    pub(crate) pixels: image::RgbImage,
}

impl Image {
    /// The pixel at a place from the top left. The image repeats.
    pub fn sample(&self, [u, v]: [f32; 2]) -> [u8; 3] {
        let index = |coordinate: f32, length: u32| {
            let fraction = coordinate - coordinate.floor();
            ((fraction * length as f32) as u32).min(length - 1)
        };
        let (width, height) = self.pixels.dimensions();
        let image::Rgb(color) = *self.pixels.get_pixel(index(u, width), index(v, height));
        color
    }

    /// It as a PNG file.
    pub fn png(&self) -> Vec<u8> {
        let mut png = Vec::new();
        // Writing to memory cannot fail.
        _ = self.pixels.write_with_encoder(image::codecs::png::PngEncoder::new(&mut png));
        png
    }
}

impl Shape {
    pub(crate) fn new(meshes: Vec<Mesh>, images: &[Arc<Image>], strokes: Vec<Stroke>) -> Shape {
        static MADE: AtomicUsize = AtomicUsize::new(0);
        let images = meshes.iter().filter_map(|mesh| images.get(mesh.texture?).cloned()).collect();
        Shape { id: MADE.fetch_add(1, Ordering::Relaxed), meshes, images, strokes }
    }
}

/// From OpenGL's clipping space to the pixels of a viewport: its left, bottom, width and height.
pub(crate) fn window_matrix([left, bottom, width, height]: [f64; 4]) -> Matrix4<f64> {
    let half = Vector3::new(width, height, 1.0) / 2.0;
    Matrix4::new_nonuniform_scaling(&half)
        .append_translation(&(half + Vector3::new(left, bottom, 0.0)))
}

/// A texture that cannot be read is black.
fn decoded(id: usize, texture: &Texture) -> Image {
    match image::load_from_memory(&texture.png) {
        Ok(image) => Image { id, pixels: image.into_rgb8() },
        Err(_) => Image { id, pixels: image::RgbImage::new(1, 1) },
    }
}

impl Model {
    /// It in its present pose, seen whole from the front and above, for a picture of this size.
    pub fn scene(&self, size: [u32; 2]) -> Scene {
        const FIELD_OF_VIEW: f64 = 0.5;
        const SMALLEST_RADIUS: f64 = 1e-4;
        const BACKGROUND: [f32; 3] = [0.93, 0.95, 0.97];
        let poses = self.link_poses(&self.positions());
        let [low, high] = self.bounding_box(&poses);
        let extent = if low.x <= high.x { high - low } else { Vector3::repeat(1.0) };
        let center = (low + high.coords) / 2.0;
        let radius = (extent.norm() / 2.0).max(SMALLEST_RADIUS);

        // A room is seen over its walls.
        let is_low_and_wide = extent.z < 0.72 * radius;
        let elevation = if is_low_and_wide { 1.4 } else { 0.3 };
        let to_eye = Vector3::new(0.82, -0.56, elevation).normalize();
        let [width, height] = size.map(f64::from);
        let aspect = width / height;
        let distance = radius / (FIELD_OF_VIEW / 2.0).sin() / aspect.min(1.0);
        let eye = center + to_eye * distance;

        let view = Matrix4::look_at_rh(&eye, &center, &Vector3::z());
        let perspective = Perspective3::new(aspect, FIELD_OF_VIEW, distance / 4.0, distance * 2.0);
        let window = window_matrix([0.0, 0.0, width, height]);
        let headlight = (to_eye.push(0.0).cast().into(), 0.15, 0.4);
        let top_light = ([0.2, -0.7, 1.0, 0.0], 0.0, 0.4);
        Scene {
            size,
            background: Some(BACKGROUND),
            things: self.things(&poses),
            labels: Vec::new(),
            projection: window * perspective.to_homogeneous() * view,
            view: Some([eye, center]),
            aims: 0,
            lights: vec![headlight, top_light],
        }
    }

    fn things(&self, poses: &[Isometry3<f64>]) -> Vec<Thing> {
        let mut images = Vec::new();
        for (id, texture) in self.textures.iter().enumerate() {
            images.push(Arc::new(decoded(id, texture)));
        }
        let mut things = Vec::new();
        for (link, pose) in self.links.iter().zip(poses) {
            let shape = Arc::new(Shape::new(link.meshes.clone(), &images, Vec::new()));
            let name = link.name.as_str().into();
            things.push(Thing { shape, pose: pose.cast(), name, pipeline: None });
        }
        things
    }

    /// The lowest and the highest corner. Without vertices, the first is above the second.
    fn bounding_box(&self, poses: &[Isometry3<f64>]) -> [Point3<f64>; 2] {
        let mut low = Point3::from([f64::MAX; 3]);
        let mut high = Point3::from([f64::MIN; 3]);
        for (link, pose) in self.links.iter().zip(poses) {
            for vertex in link.meshes.iter().flat_map(|mesh| &mesh.vertices) {
                let point = pose * Point3::from(vertex.position).cast();
                low = low.inf(&point);
                high = high.sup(&point);
            }
        }
        [low, high]
    }
}
