//! Filling triangles, lines and points, with OpenGL's depths and pixel centres.

use std::ops::Range;

use eus_model::nalgebra::{Vector4, Vector6};
use eus_model::scene::Image;
use eus_model::scene::pipeline::{Area, Pipeline};

/// The smallest step of a depth buffer of 24 bits.
const DEPTH_STEP: f64 = 1.0 / (1 << 24) as f64;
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
    /// The distance to each clipping plane of a viewport, which is positive inside.
    fn clip_distances(self, [left, bottom, width, height]: Area) -> [f64; 6] {
        let [x, y, z, w] = self.position.into();
        let right = left + width;
        let top = bottom + height;
        [z, w - z, x - left * w, right * w - x, y - bottom * w, top * w - y]
    }

    /// It in plain pixels.
    fn divided(self) -> Vertex {
        Vertex { position: self.position / self.position.w, ..self }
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

    /// The columns and the rows that lie in all of these areas.
    fn pixels_in(&self, areas: &[Option<Area>]) -> [Range<usize>; 2] {
        [0, 1].map(|axis| {
            let mut range = 0..self.size[axis];
            for area in areas.iter().flatten() {
                range.start = range.start.max(area[axis] as usize);
                range.end = range.end.min((area[axis] + area[axis + 2]) as usize);
            }
            range
        })
    }

    fn viewport(&self, pipeline: &Pipeline) -> Area {
        let [width, height] = self.size.map(|side| side as f64);
        pipeline.viewport.unwrap_or([0.0, 0.0, width, height])
    }

    /// Fills the buffers that the pipeline clears.
    pub(crate) fn clear(&mut self, pipeline: &Pipeline) {
        if pipeline.clear_color.is_none() && pipeline.clear_depth.is_none() {
            return;
        }
        let [columns, rows] = self.pixels_in(&[pipeline.scissor]);
        for row in rows {
            for column in columns.clone() {
                let index = row * self.size[0] + column;
                if let Some([red, green, blue]) = pipeline.clear_color {
                    self.blend(index, &[red, green, blue, 1.0], pipeline);
                }
                if let Some(depth) = pipeline.clear_depth {
                    self.depths[index] = depth;
                }
            }
        }
    }

    /// Whether a fragment passes the depth test. If so, its depth may be kept.
    #[inline]
    fn test_depth(&mut self, index: usize, depth: f64, pipeline: &Pipeline) -> bool {
        let [near, far] = pipeline.depth_range.map(f64::from);
        let depth = (near + (far - near) * depth).clamp(0.0, 1.0) as f32;
        let passes = pipeline.depth_test.holds(depth, self.depths[index]);
        if passes && pipeline.writes_depth {
            self.depths[index] = depth;
        }
        passes
    }

    #[inline]
    fn blend(&mut self, index: usize, rgba: &[f32], pipeline: &Pipeline) {
        let opacity = rgba[3];
        let covers = opacity > OPAQUE && pipeline.blend == Pipeline::OVER;
        let [of_new, of_old] = pipeline.blend;
        for (channel, stored) in self.colors[index].iter_mut().enumerate() {
            if !pipeline.color_mask[channel] {
                continue;
            }
            let mut new = rgba[channel];
            if !covers {
                let old = f32::from(*stored) / 255.0;
                new =
                    new * of_new.weight(new, opacity, old) + old * of_old.weight(new, opacity, old);
            }
            *stored = byte(new);
        }
    }

    /// A rectangle of whole pixels about a vertex.
    fn stamp(&mut self, center: Vertex, sides: [f32; 2], pipeline: &Pipeline) {
        let allowed = self.pixels_in(&[pipeline.scissor]);
        let [columns, rows] = [0, 1].map(|axis| {
            let side = f64::from(sides[axis].round().max(1.0));
            let start = (center.position[axis] - side / 2.0 + 0.5).floor();
            let end = (start + side) as usize;
            (start as usize).max(allowed[axis].start)..end.min(allowed[axis].end)
        });
        for row in rows {
            for column in columns.clone() {
                let index = row * self.size[0] + column;
                if self.test_depth(index, center.position.z, pipeline) {
                    self.blend(index, center.varyings.as_slice(), pipeline);
                }
            }
        }
    }

    /// A square of this width, if its centre is seen.
    pub(crate) fn point(&mut self, center: Vertex, width: f32, pipeline: &Pipeline) {
        let distances = center.clip_distances(self.viewport(pipeline));
        if distances.iter().all(|&distance| distance >= 0.0) {
            self.stamp(center.divided(), [width; 2], pipeline);
        }
    }

    pub(crate) fn line(&mut self, [from, to]: [Vertex; 2], width: f32, pipeline: &Pipeline) {
        let viewport = self.viewport(pipeline);
        // The part of the line that is seen, from 0 to 1.
        let mut start = 0.0f64;
        let mut end = 1.0f64;
        let distances = from.clip_distances(viewport).into_iter().zip(to.clip_distances(viewport));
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
        let [from, to] = [start, end].map(|share| from.lerp(to, share));
        let first = from.divided().position;
        let last = to.divided().position;
        // Each column, or each row of a steep line, gets one run of pixels across the line.
        let axis = (last.xy() - first.xy()).iamax();
        let mut sides = [width; 2];
        sides[axis] = 1.0;
        let low = first[axis].min(last[axis]);
        let high = first[axis].max(last[axis]);
        for pixel in pixels_between(low, high, &(0..self.size[axis])) {
            let share = (pixel as f64 + 0.5 - first[axis]) / (last[axis] - first[axis]);
            // Colours are corrected for perspective.
            let near_end = (1.0 - share) / from.position.w;
            let far_end = share / to.position.w;
            let varyings = from.lerp(to, far_end / (near_end + far_end)).varyings;
            self.stamp(Vertex { position: first.lerp(&last, share), varyings }, sides, pipeline);
        }
    }

    /// Clips a triangle at the near plane, and fills what is left.
    pub(crate) fn triangle(
        &mut self,
        corners: [Vertex; 3],
        texture: Option<&Image>,
        pipeline: &Pipeline,
    ) {
        if corners.iter().all(|corner| corner.is_past_near_plane()) {
            return self.fill(corners, texture, pipeline);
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
            self.fill([clipped[0], clipped[last - 1], clipped[last]], texture, pipeline);
        }
    }

    fn fill(&mut self, corners: [Vertex; 3], texture: Option<&Image>, pipeline: &Pipeline) {
        let inverse_w = corners.map(|corner| 1.0 / corner.position.w);
        let [a, b, c] = [0, 1, 2].map(|index| corners[index].position.xyz() * inverse_w[index]);
        let area = (b.xy() - a.xy()).perp(&(c.xy() - a.xy()));
        let is_culled =
            if area < 0.0 { pipeline.culls_clockwise } else { pipeline.culls_anticlockwise };
        if area == 0.0 || is_culled {
            return;
        }
        let [slopes, steps] = pipeline.polygon_offset.map(f64::from);
        let slope = (b - a).cross(&(c - a)).xy().amax() / area.abs();
        let offset = slopes * slope + steps * DEPTH_STEP;
        let [width, _] = self.size;
        let [columns, rows] = self.pixels_in(&[pipeline.viewport, pipeline.scissor]);
        let bottom = a.y.min(b.y).min(c.y);
        let top = a.y.max(b.y).max(c.y);
        for row in pixels_between(bottom, top, &rows) {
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
            for column in pixels_between(left, right, &columns) {
                let x = column as f64 + 0.5;
                let index = row * width + column;
                // The barycentric coordinates of the pixel.
                let weight_b = ((x - a.x) * (c.y - a.y) - (y - a.y) * (c.x - a.x)) / area;
                let weight_c = ((b.x - a.x) * (y - a.y) - (b.y - a.y) * (x - a.x)) / area;
                let weight_a = 1.0 - weight_b - weight_c;
                let depth = a.z + weight_b * (b.z - a.z) + weight_c * (c.z - a.z);
                let is_past_far_plane = depth > 1.0;
                if is_past_far_plane || !self.test_depth(index, depth + offset, pipeline) {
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
                self.blend(index, varyings.as_slice(), pipeline);
            }
        }
    }
}

/// The rows or columns, of those `allowed`, whose centres lie from `low` up to `high`.
#[inline]
fn pixels_between(low: f64, high: f64, allowed: &Range<usize>) -> Range<usize> {
    let start = (low - 0.5).ceil() as usize;
    let end = (high - 0.5).ceil() as usize;
    start.max(allowed.start)..end.min(allowed.end)
}

#[inline]
fn weighted_mean([a, b, c]: &[Vertex; 3], weights: [f64; 3]) -> Vector6<f32> {
    let total: f64 = weights.iter().sum();
    let [share_a, share_b, share_c] = weights.map(|weight| (weight / total) as f32);
    a.varyings * share_a + b.varyings * share_b + c.varyings * share_c
}
