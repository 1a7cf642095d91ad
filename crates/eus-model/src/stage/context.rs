//! The state of one window, as in OpenGL 1. Its commands are in millimetres.

use eus_reader::nalgebra::{Isometry3, Matrix4, Point3, Vector3};

use super::shapes::Shapes;
use crate::load::shapes::METRES_PER_MILLIMETRE;
use crate::scene::{Layer, Scene, Stroke, Thing, window_matrix};
use crate::{Mesh, Vertex};

/// A script that draws and never clears must not fill the memory. Further corners are dropped.
const MOST_CORNERS: usize = 10_000_000;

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
    pub(super) is_flat: bool,
}

impl Default for Transform {
    fn default() -> Self {
        Transform { matrix: Matrix4::identity(), is_flat: false }
    }
}

pub(super) const MODELVIEW: usize = 0;
pub(super) const PROJECTION: usize = 1;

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
    /// The display list that is being made, and the things and the transform that wait meanwhile.
    pub(super) open_list: Option<(usize, Vec<Thing>, Transform)>,
    /// Of positions and of colours: how many numbers each corner has, and those.
    pub(super) arrays: [(usize, Vec<f64>); 2],
    pub(super) uses_color_array: bool,
    pub(super) primitive: usize,
    pub(super) points: Vec<[f32; 7]>,
    /// Primitives that are no thing yet.
    strokes: Vec<Stroke>,
    meshes: Vec<Mesh>,
    corners: usize,
}

/// The corners of each part of one of OpenGL's primitives, and which of `count` points they are.
fn assembled(primitive: usize, count: usize) -> (usize, Vec<usize>) {
    let strip = || (2..count).flat_map(|at| [at - 2, at - 1, at]).collect();
    match primitive {
        0 => (1, (0..count).collect()),
        1 => (2, (0..count - count % 2).collect()),
        2 => (2, (0..count).flat_map(|at| [at, (at + 1) % count]).collect()),
        3 => (2, (1..count).flat_map(|at| [at - 1, at]).collect()),
        4 => (3, (0..count - count % 3).collect()),
        5 | 8 => (3, strip()),
        7 => (
            3,
            (0..count / 4).flat_map(|quad| [0, 1, 2, 0, 2, 3].map(|at| 4 * quad + at)).collect(),
        ),
        _ => (3, (2..count).flat_map(|at| [0, at - 1, at]).collect()),
    }
}

impl Context {
    pub(super) fn transform(&mut self) -> &mut Transform {
        &mut self.transforms[self.matrix_mode]
    }

    fn to_window(&self) -> Matrix4<f64> {
        window_matrix(self.viewport) * self.transforms[PROJECTION].matrix
    }

    /// The scene is seen as its last thing was.
    pub(super) fn aim(&mut self) {
        self.scene.projection =
            self.to_window() * Matrix4::new_scaling(1.0 / METRES_PER_MILLIMETRE);
    }

    pub(super) fn clear(&mut self) {
        (self.scene.things, self.scene.labels, self.strokes, self.meshes, self.corners) =
            Default::default();
    }

    pub(super) fn add_point(&mut self, point: Point3<f64>) {
        let world = self.transforms[MODELVIEW].matrix.transform_point(&point);
        let [x, y, z] = match self.transforms[PROJECTION].is_flat {
            true => {
                let pixel = self.to_window().transform_point(&world);
                [pixel.x, f64::from(self.scene.size[1]) - pixel.y, 0.0]
            }
            false => (world * METRES_PER_MILLIMETRE).into(),
        };
        let [red, green, blue, opacity] = self.attributes.color;
        if self.corners + self.points.len() < MOST_CORNERS {
            self.points.push([
                x as f32,
                y as f32,
                z as f32,
                red,
                green,
                blue,
                if self.attributes.blends { opacity } else { 1.0 },
            ]);
        }
    }

    pub(super) fn end_primitive(&mut self) {
        let (given, attributes) = (std::mem::take(&mut self.points), self.attributes);
        let (corners, order) = assembled(self.primitive, given.len());
        let parts = order
            .chunks(corners)
            .filter(|part| part.iter().flat_map(|&at| given[at]).all(f32::is_finite));
        let points: Vec<_> = parts.flatten().map(|&at| given[at]).collect();
        let layer = match self.transforms[PROJECTION].is_flat {
            true => Layer::Screen,
            false if attributes.tests_depth => Layer::World,
            false => Layer::Front,
        };
        if layer != Layer::Screen {
            self.aim();
        }
        self.corners += points.len();
        let width = if corners == 1 { attributes.point_size } else { attributes.line_width };
        match self.strokes.last_mut() {
            _ if points.is_empty() => {}
            _ if corners == 3 && attributes.is_lit && layer == Layer::World => {
                self.add_lit(&points)
            }
            Some(last) if (last.corners, last.width, last.layer) == (corners, width, layer) => {
                last.points.extend(points)
            }
            _ => self.strokes.push(Stroke { corners, width, layer, points }),
        }
    }

    fn add_lit(&mut self, points: &[[f32; 7]]) {
        let [red, green, blue, opacity] = self.attributes.material;
        let color = [red, green, blue, if self.attributes.blends { opacity } else { 1.0 }];
        let last = self.meshes.pop_if(|last| last.color == color);
        let mut mesh = last.unwrap_or(Mesh {
            vertices: Vec::new(),
            triangles: Vec::new(),
            color,
            texture: None,
        });
        for triangle in points.as_chunks::<3>().0 {
            let [a, b, c] = triangle.map(|point| Vector3::from_column_slice(&point[..3]));
            let normal = (b - a).cross(&(c - a)).try_normalize(0.0).unwrap_or(Vector3::z()).into();
            mesh.triangles.push([0, 1, 2].map(|at| at + mesh.vertices.len() as u32));
            mesh.vertices.extend([a, b, c].map(|it| Vertex {
                position: it.into(),
                normal,
                uv: [0.0; 2],
            }));
        }
        self.meshes.push(mesh);
    }

    /// Makes one thing of the primitives so far.
    pub(super) fn flush_primitives(&mut self, shapes: &mut Shapes) {
        if !self.strokes.is_empty() || !self.meshes.is_empty() {
            let shape =
                shapes.add(std::mem::take(&mut self.meshes), std::mem::take(&mut self.strokes));
            self.scene.things.push(Thing { shape, pose: Isometry3::identity(), name: "".into() });
        }
    }

    /// Adds a thing under the present transform. One that scales makes another shape.
    pub(super) fn place(&mut self, thing: Thing, shapes: &mut Shapes) {
        self.aim();
        if self.transforms[MODELVIEW].matrix == Matrix4::identity() {
            return self.scene.things.push(thing);
        }
        let mut model = self.transforms[MODELVIEW].matrix;
        model.fixed_view_mut::<3, 1>(0, 3).scale_mut(METRES_PER_MILLIMETRE);
        let (whole, turn) =
            (model.cast::<f32>() * thing.pose.to_homogeneous(), model.fixed_view::<3, 3>(0, 0));
        if turn.is_orthogonal(1e-4) && turn.determinant() > 0.0 {
            return self
                .scene
                .things
                .push(Thing { pose: eus_reader::nalgebra::convert_unchecked(whole), ..thing });
        }
        let (mut meshes, mut strokes) = (thing.shape.meshes.clone(), thing.shape.strokes.clone());
        for vertex in meshes.iter_mut().flat_map(|mesh| &mut mesh.vertices) {
            vertex.position = whole.transform_point(&vertex.position.into()).into();
            vertex.normal = whole
                .transform_vector(&vertex.normal.into())
                .try_normalize(0.0)
                .unwrap_or_default()
                .into();
        }
        for point in strokes.iter_mut().flat_map(|stroke| &mut stroke.points) {
            let moved = whole.transform_point(&Point3::from_slice(&point[..3]));
            point[..3].copy_from_slice(moved.coords.as_slice());
        }
        self.scene.things.push(Thing {
            shape: shapes.add(meshes, strokes),
            pose: Isometry3::identity(),
            ..thing
        });
    }
}
