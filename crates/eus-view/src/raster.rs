//! Filling triangles, lines and points, with OpenGL's depths and pixel centres.

use std::ops::Range;

use eus_model::nalgebra::{Vector4, Vector6};
use eus_model::scene::Image;

/// Lines win against the faces that they lie on.
const LINE_DEPTH_BIAS: f64 = 1e-5;
/// A colour with more opacity hides what is behind it.
const OPAQUE: f32 = 0.999;

#[derive(Clone, Copy)]
pub(crate) struct Vertex {
    /// In homogeneous pixels.
    pub(crate) position: Vector4<f64>,
    /// What is interpolated between vertices: red, green, blue, opacity, u and v.
    pub(crate) varyings: Vector6<f32>,
}

impl Vertex {
    /// The distance to each clipping plane of a picture, which is positive inside.
    fn clip_distances(self, width: f64, height: f64) -> [f64; 6] {
        let [x, y, z, w] = self.position.into();
        [z, w - z, x, width * w - x, y, height * w - y]
    }

    fn is_past_near_plane(self) -> bool {
        self.position.z >= 0.0
    }

    fn lerp(self, other: Vertex, share: f64) -> Vertex {
        Vertex {
            position: self.position.lerp(&other.position, share),
            varyings: self.varyings.lerp(&other.varyings, share as f32),
        }
    }
}

/// Rows go from the bottom up.
#[derive(Debug)]
pub(crate) struct Raster {
    pub(crate) size: [usize; 2],
    pub(crate) colors: Vec<[u8; 3]>,
    pub(crate) depths: Vec<f32>,
}

fn byte(channel: f32) -> u8 {
    (channel * 255.0 + 0.5) as u8
}

impl Raster {
    pub(crate) fn new(size: [usize; 2], background: [f32; 3]) -> Raster {
        let [width, height] = size;
        let colors = vec![background.map(byte); width * height];
        Raster { size, colors, depths: vec![1.0; width * height] }
    }

    #[inline]
    fn blend(&mut self, index: usize, depth: Option<f32>, rgba: &[f32]) {
        let opacity = rgba[3];
        if opacity > OPAQUE {
            self.colors[index] = [byte(rgba[0]), byte(rgba[1]), byte(rgba[2])];
        } else {
            let old = self.colors[index];
            self.colors[index] = [0, 1, 2].map(|channel| {
                let behind = f32::from(old[channel]) / 255.0;
                byte(rgba[channel].min(1.0) * opacity + behind * (1.0 - opacity))
            });
        }
        if let Some(depth) = depth {
            self.depths[index] = depth;
        }
    }

    /// A square of this width. Without a depth, nothing hides it.
    pub(crate) fn dot(&mut self, center: [f64; 2], width: f32, depth: Option<f32>, rgba: &[f32]) {
        let side = f64::from(width.round().max(1.0));
        let [columns, rows] = [0, 1].map(|axis| {
            let start = (center[axis] - side / 2.0 + 0.5).floor();
            let end = (start + side) as usize;
            start as usize..end.min(self.size[axis])
        });
        let [row_length, _] = self.size;
        for row in rows {
            for column in columns.clone() {
                let index = row * row_length + column;
                if depth.is_none_or(|depth| depth < self.depths[index]) {
                    self.blend(index, depth, rgba);
                }
            }
        }
    }

    /// A point is a line with equal ends.
    pub(crate) fn line(&mut self, [from, to]: [Vertex; 2], width: f32, tests_depth: bool) {
        let [right, top] = self.size.map(|side| side as f64);
        // The part of the line that is seen, from 0 to 1.
        let mut start = 0.0f64;
        let mut end = 1.0f64;
        let distances =
            from.clip_distances(right, top).into_iter().zip(to.clip_distances(right, top));
        for (before, after) in distances {
            match (before >= 0.0, after >= 0.0) {
                (false, false) => return,
                (false, true) => start = start.max(before / (before - after)),
                (true, false) => end = end.min(before / (before - after)),
                (true, true) => {}
            }
        }
        if start > end {
            return;
        }
        let [from, to] = [start, end].map(|share| {
            let vertex = from.lerp(to, share);
            Vertex { position: vertex.position / vertex.position.w, ..vertex }
        });
        let longer_side = (to.position.xy() - from.position.xy()).amax();
        let steps = longer_side.ceil().min(right + top) as usize;
        for step in 0..=steps {
            let Vertex { position, varyings } = from.lerp(to, step as f64 / steps.max(1) as f64);
            let depth =
                if tests_depth { Some((position.z - LINE_DEPTH_BIAS) as f32) } else { None };
            self.dot([position.x, position.y], width, depth, varyings.as_slice());
        }
    }

    /// Clips a triangle at the near plane, and fills what is left.
    pub(crate) fn triangle(
        &mut self,
        corners: [Vertex; 3],
        texture: Option<&Image>,
        tests_depth: bool,
    ) {
        if corners.iter().all(|corner| corner.is_past_near_plane()) {
            return self.fill(corners, texture, tests_depth);
        }
        let [a, b, c] = corners;
        let mut clipped = Vec::new();
        for (from, to) in [(a, b), (b, c), (c, a)] {
            if from.is_past_near_plane() {
                clipped.push(from);
            }
            if from.is_past_near_plane() != to.is_past_near_plane() {
                clipped.push(from.lerp(to, from.position.z / (from.position.z - to.position.z)));
            }
        }
        for last in 2..clipped.len() {
            self.fill([clipped[0], clipped[last - 1], clipped[last]], texture, tests_depth);
        }
    }

    fn fill(&mut self, corners: [Vertex; 3], texture: Option<&Image>, tests_depth: bool) {
        let inverse_w = corners.map(|corner| 1.0 / corner.position.w);
        let [a, b, c] = [0, 1, 2].map(|index| corners[index].position.xyz() * inverse_w[index]);
        let area = (b.xy() - a.xy()).perp(&(c.xy() - a.xy()));
        if area == 0.0 {
            return;
        }
        let [width, height] = self.size;
        let bottom = a.y.min(b.y).min(c.y);
        let top = a.y.max(b.y).max(c.y);
        for row in pixels_between(bottom, top, height) {
            let y = row as f64 + 0.5;
            let mut left = f64::MAX;
            let mut right = f64::MIN;
            for (from, to) in [(a, b), (b, c), (c, a)] {
                // From the lower end, so that neighbours agree on each pixel.
                let (low, high) = if from.y < to.y { (from, to) } else { (to, from) };
                if low.y <= y && y < high.y {
                    let x = low.x + (y - low.y) / (high.y - low.y) * (high.x - low.x);
                    left = left.min(x);
                    right = right.max(x);
                }
            }
            for column in pixels_between(left, right, width) {
                let x = column as f64 + 0.5;
                let index = row * width + column;
                // The barycentric coordinates of the pixel.
                let weight_b = ((x - a.x) * (c.y - a.y) - (y - a.y) * (c.x - a.x)) / area;
                let weight_c = ((b.x - a.x) * (y - a.y) - (b.y - a.y) * (x - a.x)) / area;
                let weight_a = 1.0 - weight_b - weight_c;
                let depth = (a.z + weight_b * (b.z - a.z) + weight_c * (c.z - a.z)) as f32;
                if tests_depth && depth >= self.depths[index] {
                    continue;
                }
                // They are corrected for perspective.
                let weights =
                    [weight_a * inverse_w[0], weight_b * inverse_w[1], weight_c * inverse_w[2]];
                let mut varyings = weighted_mean(&corners, weights);
                if let Some(image) = texture {
                    let uv = [varyings[4], varyings[5]];
                    for (channel, texel) in image.sample(uv).into_iter().enumerate() {
                        varyings[channel] *= f32::from(texel) / 255.0;
                    }
                }
                let new_depth = if tests_depth { Some(depth) } else { None };
                self.blend(index, new_depth, varyings.as_slice());
            }
        }
    }
}

/// The rows or columns, of `count` in all, whose centres lie from `low` up to `high`.
#[inline]
fn pixels_between(low: f64, high: f64, count: usize) -> Range<usize> {
    let start = (low - 0.5).ceil() as usize;
    let end = (high - 0.5).ceil() as usize;
    start..end.min(count)
}

#[inline]
fn weighted_mean([a, b, c]: &[Vertex; 3], weights: [f64; 3]) -> Vector6<f32> {
    let total: f64 = weights.iter().sum();
    let [share_a, share_b, share_c] = weights.map(|weight| (weight / total) as f32);
    a.varyings * share_a + b.varyings * share_b + c.varyings * share_c
}
