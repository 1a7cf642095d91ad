//! Filling triangles, lines and points, with OpenGL's depths and pixel centres.

use eus_model::nalgebra::{Vector4, Vector6};
use eus_model::scene::Image;

/// Lines win against the faces that they lie on.
const LINE_DEPTH_BIAS: f64 = 1e-5;

#[derive(Clone, Copy)]
pub(crate) struct Vertex {
    /// In homogeneous pixels.
    pub(crate) position: Vector4<f64>,
    /// Red, green, blue, opacity, and the place in the texture.
    pub(crate) varyings: Vector6<f32>,
}

impl Vertex {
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

pub(crate) fn byte(part: f32) -> u8 {
    (part * 255.0 + 0.5) as u8
}

impl Raster {
    pub(crate) fn new(size: [usize; 2], background: [f32; 3]) -> Raster {
        Raster {
            size,
            colors: vec![background.map(byte); size[0] * size[1]],
            depths: vec![1.0; size[0] * size[1]],
        }
    }

    #[inline]
    fn blend(&mut self, index: usize, depth: Option<f32>, varyings: &[f32]) {
        let opacity = varyings[3];
        if opacity > 0.999 {
            self.colors[index] = [byte(varyings[0]), byte(varyings[1]), byte(varyings[2])];
        } else {
            let old = self.colors[index];
            self.colors[index] = [0, 1, 2].map(|at| {
                byte(varyings[at].min(1.0) * opacity + f32::from(old[at]) / 255.0 * (1.0 - opacity))
            });
        }
        self.depths[index] = depth.unwrap_or(self.depths[index]);
    }

    /// A square of this width. Without a depth, nothing hides it.
    pub(crate) fn dot(
        &mut self,
        center: [f64; 2],
        width: f32,
        depth: Option<f32>,
        varyings: &[f32],
    ) {
        let side = f64::from(width.round().max(1.0));
        let [columns, rows] = [0, 1].map(|axis| {
            let start = (center[axis] - side / 2.0 + 0.5).floor();
            start as usize..((start + side) as usize).min(self.size[axis])
        });
        for index in rows.flat_map(|row| columns.clone().map(move |column| (row, column))) {
            let index = index.0 * self.size[0] + index.1;
            if depth.is_none_or(|depth| depth < self.depths[index]) {
                self.blend(index, depth, varyings);
            }
        }
    }

    /// A point is a line with equal ends.
    pub(crate) fn line(&mut self, [from, to]: [Vertex; 2], width: f32, tests_depth: bool) {
        let (right, top) = (self.size[0] as f64, self.size[1] as f64);
        let inside = |it: Vector4<f64>| {
            [it.z, it.w - it.z, it.x, right * it.w - it.x, it.y, top * it.w - it.y]
        };
        let (mut start, mut end) = (0.0f64, 1.0f64);
        for (before, after) in inside(from.position).into_iter().zip(inside(to.position)) {
            match (before >= 0.0, after >= 0.0) {
                (false, false) => return,
                (false, true) => start = start.max(before / (before - after)),
                (true, false) => end = end.min(before / (before - after)),
                (true, true) => {}
            }
        }
        let [from, to] = [start, end]
            .map(|share| from.lerp(to, share))
            .map(|it| Vertex { position: it.position / it.position.w, ..it });
        let steps = (to.position.xy() - from.position.xy()).amax().ceil().min(right + top) as usize;
        for step in (0..=steps).filter(|_| start <= end) {
            let Vertex { position, varyings } = from.lerp(to, step as f64 / steps.max(1) as f64);
            self.dot(
                [position.x, position.y],
                width,
                tests_depth.then_some((position.z - LINE_DEPTH_BIAS) as f32),
                varyings.as_slice(),
            );
        }
    }

    pub(crate) fn triangle(
        &mut self,
        corners: [Vertex; 3],
        texture: Option<&Image>,
        tests_depth: bool,
    ) {
        if corners.iter().all(|it| it.position.z >= 0.0) {
            return self.fill(corners, texture, tests_depth);
        }
        let mut clipped = Vec::new();
        for (from, to) in [0, 1, 2].map(|at| (corners[at], corners[(at + 1) % 3])) {
            clipped.extend(Some(from).filter(|it| it.position.z >= 0.0));
            if (from.position.z >= 0.0) != (to.position.z >= 0.0) {
                clipped.push(from.lerp(to, from.position.z / (from.position.z - to.position.z)));
            }
        }
        for at in 2..clipped.len() {
            self.fill([0, at - 1, at].map(|at| clipped[at]), texture, tests_depth);
        }
    }

    fn fill(&mut self, corners: [Vertex; 3], texture: Option<&Image>, tests_depth: bool) {
        let inverse_w = corners.map(|it| 1.0 / it.position.w);
        let [a, b, c] = [0, 1, 2].map(|at| corners[at].position.xyz() * inverse_w[at]);
        let pixels = |low: f64, high: f64, length: usize| {
            (low - 0.5).ceil() as usize..((high - 0.5).ceil() as usize).min(length)
        };
        let area = (b.xy() - a.xy()).perp(&(c.xy() - a.xy()));
        for row in pixels(a.y.min(b.y).min(c.y), a.y.max(b.y).max(c.y), self.size[1])
            .filter(|_| area != 0.0)
        {
            let (y, mut left, mut right) = (row as f64 + 0.5, f64::MAX, f64::MIN);
            for (from, to) in [(a, b), (b, c), (c, a)] {
                // From the lower end, so that neighbours agree on each pixel.
                let (low, high) = if from.y < to.y { (from, to) } else { (to, from) };
                if low.y <= y && y < high.y {
                    let x = low.x + (y - low.y) / (high.y - low.y) * (high.x - low.x);
                    (left, right) = (left.min(x), right.max(x));
                }
            }
            for column in pixels(left, right, self.size[0]) {
                let (x, index) = (column as f64 + 0.5, row * self.size[0] + column);
                let second = ((x - a.x) * (c.y - a.y) - (y - a.y) * (c.x - a.x)) / area;
                let third = ((b.x - a.x) * (y - a.y) - (b.y - a.y) * (x - a.x)) / area;
                let depth = (a.z + second * (b.z - a.z) + third * (c.z - a.z)) as f32;
                if tests_depth && depth >= self.depths[index] {
                    continue;
                }
                let shares = [
                    (1.0 - second - third) * inverse_w[0],
                    second * inverse_w[1],
                    third * inverse_w[2],
                ];
                let [first, second, third] =
                    shares.map(|share| (share / shares.iter().sum::<f64>()) as f32);
                let mut varyings = corners[0].varyings * first
                    + corners[1].varyings * second
                    + corners[2].varyings * third;
                if let Some(texel) = texture.map(|image| image.sample([varyings[4], varyings[5]])) {
                    (0..3).for_each(|at| varyings[at] *= f32::from(texel[at]) / 255.0);
                }
                self.blend(index, tests_depth.then_some(depth), varyings.as_slice());
            }
        }
    }
}
