//! The state of one window, as in OpenGL 1. Its commands are in millimetres.

use std::sync::Arc;

use eus_reader::nalgebra::{Isometry3, Matrix4, Point3, Vector3};

use super::gl;
use super::shapes::Shapes;
use crate::load::shapes::METRES_PER_MILLIMETRE;
use crate::scene::{Layer, Scene, Shape, Stroke, Thing, window_matrix};
use crate::{Mesh, Vertex};

/// A script that draws and never clears must not fill the memory. Further corners are dropped.
const MOST_CORNERS: usize = 10_000_000;

/// What `glPushAttrib` saves.
#[derive(Clone, Copy)]
pub(super) struct Attributes {
    pub(super) color: [f32; 4],
    /// Of polygons that are lit: the colour or the material, whichever was set last.
    pub(super) material: [f32; 4],
    pub(super) line_width: f32,
    pub(super) point_size: f32,
    pub(super) is_lit: bool,
    pub(super) tests_depth: bool,
    pub(super) blends: bool,
}

impl Default for Attributes {
    fn default() -> Self {
        Attributes {
            color: [1.0; 4],
            material: [0.8, 0.8, 0.8, 1.0],
            line_width: 1.0,
            point_size: 1.0,
            is_lit: true,
            tests_depth: true,
            blends: false,
        }
    }
}

#[derive(Clone, Copy)]
pub(super) struct Transform {
    pub(super) matrix: Matrix4<f64>,
    /// Whether it is a projection for drawing on the picture itself.
    pub(super) is_orthographic: bool,
}

impl Default for Transform {
    fn default() -> Self {
        Transform { matrix: Matrix4::identity(), is_orthographic: false }
    }
}

// The matrix modes, as indices of `transforms` and `matrix_stacks`.
pub(super) const MODELVIEW: usize = 0;
pub(super) const PROJECTION: usize = 1;

/// A display list that is being made.
pub(super) struct OpenList {
    pub(super) name: usize,
    /// What the window held before, and gets back afterwards.
    pub(super) things: Vec<Thing>,
    pub(super) modelview: Transform,
}

#[derive(Default)]
pub(super) struct VertexArray {
    /// How many numbers each vertex has.
    pub(super) size: usize,
    pub(super) numbers: Vec<f64>,
}

impl VertexArray {
    pub(super) fn get(&self, index: usize) -> Option<&[f64]> {
        self.numbers.chunks_exact(self.size.max(1)).nth(index)
    }
}

#[derive(Default)]
pub(super) struct Context {
    pub(super) scene: Scene,
    pub(super) is_viewer: bool,
    pub(super) attributes: Attributes,
    pub(super) attribute_stack: Vec<Attributes>,
    pub(super) transforms: [Transform; 2],
    pub(super) matrix_stacks: [Vec<Transform>; 2],
    pub(super) matrix_mode: usize,
    pub(super) viewport: [f64; 4],
    pub(super) open_list: Option<OpenList>,
    pub(super) position_array: VertexArray,
    pub(super) color_array: VertexArray,
    pub(super) uses_color_array: bool,
    /// The kind and the points of the primitive that has begun.
    primitive: u32,
    points: Vec<[f32; 7]>,
    /// Primitives that are no thing yet.
    strokes: Vec<Stroke>,
    meshes: Vec<Mesh>,
    corners: usize,
}

/// How many corners each part of a primitive has: 1 for points, 2 for lines and 3 for triangles.
fn corners_per_part(primitive: u32) -> usize {
    match primitive {
        gl::POINTS => 1,
        gl::LINES | gl::LINE_LOOP | gl::LINE_STRIP => 2,
        _ => 3,
    }
}

/// Primitive assembly: which of `count` points are the corners of each part.
fn assembled(primitive: u32, count: usize) -> Vec<usize> {
    let halves = |quad: usize| [0, 1, 2, 0, 2, 3].map(|corner| 4 * quad + corner);
    match primitive {
        gl::POINTS => (0..count).collect(),
        gl::LINES => (0..count - count % 2).collect(),
        gl::LINE_LOOP => (0..count).flat_map(|first| [first, (first + 1) % count]).collect(),
        gl::LINE_STRIP => (1..count).flat_map(|last| [last - 1, last]).collect(),
        gl::TRIANGLES => (0..count - count % 3).collect(),
        gl::TRIANGLE_STRIP | gl::QUAD_STRIP => {
            (2..count).flat_map(|last| [last - 2, last - 1, last]).collect()
        }
        gl::QUADS => (0..count / 4).flat_map(halves).collect(),
        // A fan or a polygon.
        _ => (2..count).flat_map(|last| [0, last - 1, last]).collect(),
    }
}

impl Context {
    /// That of the current matrix mode.
    pub(super) fn transform(&mut self) -> &mut Transform {
        &mut self.transforms[self.matrix_mode]
    }

    fn to_window(&self) -> Matrix4<f64> {
        window_matrix(self.viewport) * self.transforms[PROJECTION].matrix
    }

    /// The scene is seen as its last thing was.
    fn update_projection(&mut self) {
        self.scene.projection =
            self.to_window() * Matrix4::new_scaling(1.0 / METRES_PER_MILLIMETRE);
    }

    fn layer(&self) -> Layer {
        if self.transforms[PROJECTION].is_orthographic {
            Layer::Screen
        } else if self.attributes.tests_depth {
            Layer::World
        } else {
            Layer::Front
        }
    }

    /// Without blending, every colour is opaque.
    fn effective_color(&self, [red, green, blue, opacity]: [f32; 4]) -> [f32; 4] {
        [red, green, blue, if self.attributes.blends { opacity } else { 1.0 }]
    }

    pub(super) fn clear(&mut self) {
        self.scene.things = Vec::new();
        self.scene.labels = Vec::new();
        self.strokes = Vec::new();
        self.meshes = Vec::new();
        self.corners = 0;
    }

    pub(super) fn begin_primitive(&mut self, primitive: u32) {
        self.primitive = primitive;
        self.points = Vec::new();
    }

    pub(super) fn add_point(&mut self, point: Point3<f64>, color: [f32; 4]) {
        if self.corners + self.points.len() >= MOST_CORNERS {
            return;
        }
        let world = self.transforms[MODELVIEW].matrix.transform_point(&point);
        let [x, y, z] = if self.layer() == Layer::Screen {
            let pixel = self.to_window().transform_point(&world);
            let [_, height] = self.scene.size;
            [pixel.x, f64::from(height) - pixel.y, 0.0]
        } else {
            (world * METRES_PER_MILLIMETRE).into()
        };
        let [red, green, blue, opacity] = self.effective_color(color);
        self.points.push([x as f32, y as f32, z as f32, red, green, blue, opacity]);
    }

    pub(super) fn end_primitive(&mut self) {
        let given = std::mem::take(&mut self.points);
        let corners = corners_per_part(self.primitive);
        let mut points = Vec::new();
        for part in assembled(self.primitive, given.len()).chunks(corners) {
            let part = part.iter().map(|&index| given[index]);
            if part.clone().flatten().all(f32::is_finite) {
                points.extend(part);
            }
        }
        let layer = self.layer();
        if layer != Layer::Screen {
            self.update_projection();
        }
        if points.is_empty() {
            return;
        }
        self.corners += points.len();
        let Attributes { is_lit, point_size, line_width, .. } = self.attributes;
        if corners == 3 && is_lit && layer == Layer::World {
            self.add_lit(&points);
        } else {
            let width = if corners == 1 { point_size } else { line_width };
            self.add_stroke(Stroke { corners, width, layer, points });
        }
    }

    fn add_stroke(&mut self, stroke: Stroke) {
        let style = |stroke: &Stroke| (stroke.corners, stroke.width, stroke.layer);
        match self.strokes.last_mut() {
            Some(last) if style(last) == style(&stroke) => last.points.extend(stroke.points),
            _ => self.strokes.push(stroke),
        }
    }

    fn add_lit(&mut self, points: &[[f32; 7]]) {
        let color = self.effective_color(self.attributes.material);
        let last = self.meshes.pop_if(|last| last.color == color);
        let mut mesh = last.unwrap_or(Mesh::empty(color, None));
        let (triangles, _) = points.as_chunks::<3>();
        for triangle in triangles {
            let [a, b, c] = triangle.map(|[x, y, z, ..]| Vector3::new(x, y, z));
            let normal = (b - a).cross(&(c - a)).try_normalize(0.0).unwrap_or(Vector3::z()).into();
            let first = mesh.vertices.len() as u32;
            mesh.triangles.push([first, first + 1, first + 2]);
            for position in [a, b, c] {
                mesh.vertices.push(Vertex { position: position.into(), normal, uv: [0.0; 2] });
            }
        }
        self.meshes.push(mesh);
    }

    /// Makes one thing of the primitives so far.
    pub(super) fn flush_primitives(&mut self, shapes: &mut Shapes) {
        if self.strokes.is_empty() && self.meshes.is_empty() {
            return;
        }
        let shape = shapes.add(std::mem::take(&mut self.meshes), std::mem::take(&mut self.strokes));
        self.scene.things.push(Thing { shape, pose: Isometry3::identity(), name: "".into() });
    }

    /// Adds a thing under the present transform. One that scales makes another shape.
    pub(super) fn place(&mut self, mut thing: Thing, shapes: &mut Shapes) {
        const RIGID_TOLERANCE: f64 = 1e-4;
        self.update_projection();
        let mut modelview = self.transforms[MODELVIEW].matrix;
        if modelview != Matrix4::identity() {
            modelview.fixed_view_mut::<3, 1>(0, 3).scale_mut(METRES_PER_MILLIMETRE);
            let to_world = modelview.cast::<f32>() * thing.pose.to_homogeneous();
            let linear = modelview.fixed_view::<3, 3>(0, 0);
            if linear.is_orthogonal(RIGID_TOLERANCE) && linear.determinant() > 0.0 {
                thing.pose = eus_reader::nalgebra::convert_unchecked(to_world);
            } else {
                thing.shape = transformed(&thing.shape, &to_world, shapes);
                thing.pose = Isometry3::identity();
            }
        }
        self.scene.things.push(thing);
    }
}

fn transformed(shape: &Shape, matrix: &Matrix4<f32>, shapes: &mut Shapes) -> Arc<Shape> {
    let mut meshes = shape.meshes.clone();
    for vertex in meshes.iter_mut().flat_map(|mesh| &mut mesh.vertices) {
        vertex.position = matrix.transform_point(&vertex.position.into()).into();
        let normal = matrix.transform_vector(&vertex.normal.into());
        vertex.normal = normal.try_normalize(0.0).unwrap_or_default().into();
    }
    let mut strokes = shape.strokes.clone();
    for point in strokes.iter_mut().flat_map(|stroke| &mut stroke.points) {
        let moved = matrix.transform_point(&Point3::from_slice(&point[..3]));
        point[..3].copy_from_slice(moved.coords.as_slice());
    }
    shapes.add(meshes, strokes)
}
