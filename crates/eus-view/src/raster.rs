//! Filling triangles, lines and points, with OpenGL's depths and pixel centres.

use eus_model::nalgebra::{Vector4, Vector6};
use eus_model::scene::Image;

/// Lines win against the faces that they lie on.
const LINE_LIFT: f64 = 1e-5;

#[derive(Clone, Copy)]
pub(crate) struct Corner {
    /// In homogeneous pixels.
    pub(crate) place: Vector4<f64>,
    /// Red, green, blue, opacity, and the place in the texture.
    pub(crate) paint: Vector6<f32>,
}

impl Corner {
    fn towards(self, other: Corner, share: f64) -> Corner {
        Corner {
            place: self.place.lerp(&other.place, share),
            paint: self.paint.lerp(&other.paint, share as f32),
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
    fn blend(&mut self, index: usize, depth: Option<f32>, paint: &[f32]) {
        let opacity = paint[3];
        if opacity > 0.999 {
            self.colors[index] = [byte(paint[0]), byte(paint[1]), byte(paint[2])];
        } else {
            let old = self.colors[index];
            self.colors[index] = [0, 1, 2].map(|at| {
                byte(paint[at].min(1.0) * opacity + f32::from(old[at]) / 255.0 * (1.0 - opacity))
            });
        }
        self.depths[index] = depth.unwrap_or(self.depths[index]);
    }

    /// A square of this width. Without a depth, nothing hides it.
    pub(crate) fn dot(&mut self, center: [f64; 2], width: f32, depth: Option<f32>, paint: &[f32]) {
        let side = f64::from(width.round().max(1.0));
        let [columns, rows] = [0, 1].map(|axis| {
            let start = (center[axis] - side / 2.0 + 0.5).floor();
            start as usize..((start + side) as usize).min(self.size[axis])
        });
        for index in rows.flat_map(|row| columns.clone().map(move |column| (row, column))) {
            let index = index.0 * self.size[0] + index.1;
            if depth.is_none_or(|depth| depth < self.depths[index]) {
                self.blend(index, depth, paint);
            }
        }
    }

    /// A point is a line with equal ends.
    pub(crate) fn line(&mut self, [from, to]: [Corner; 2], width: f32, may_hide: bool) {
        let (right, top) = (self.size[0] as f64, self.size[1] as f64);
        let inside = |it: Vector4<f64>| {
            [it.z, it.w - it.z, it.x, right * it.w - it.x, it.y, top * it.w - it.y]
        };
        let (mut start, mut end) = (0.0f64, 1.0f64);
        for (before, after) in inside(from.place).into_iter().zip(inside(to.place)) {
            match (before >= 0.0, after >= 0.0) {
                (false, false) => return,
                (false, true) => start = start.max(before / (before - after)),
                (true, false) => end = end.min(before / (before - after)),
                (true, true) => {}
            }
        }
        let [from, to] = [start, end]
            .map(|share| from.towards(to, share))
            .map(|it| Corner { place: it.place / it.place.w, ..it });
        let steps = (to.place.xy() - from.place.xy()).amax().ceil().min(right + top) as usize;
        for step in (0..=steps).filter(|_| start <= end) {
            let Corner { place, paint } = from.towards(to, step as f64 / steps.max(1) as f64);
            self.dot(
                [place.x, place.y],
                width,
                may_hide.then_some((place.z - LINE_LIFT) as f32),
                paint.as_slice(),
            );
        }
    }

    pub(crate) fn triangle(
        &mut self,
        corners: [Corner; 3],
        texture: Option<&Image>,
        may_hide: bool,
    ) {
        if corners.iter().all(|it| it.place.z >= 0.0) {
            return self.fill(corners, texture, may_hide);
        }
        let mut before_the_eye = Vec::new();
        for (from, to) in [0, 1, 2].map(|at| (corners[at], corners[(at + 1) % 3])) {
            before_the_eye.extend(Some(from).filter(|it| it.place.z >= 0.0));
            if (from.place.z >= 0.0) != (to.place.z >= 0.0) {
                before_the_eye.push(from.towards(to, from.place.z / (from.place.z - to.place.z)));
            }
        }
        for at in 2..before_the_eye.len() {
            self.fill([0, at - 1, at].map(|at| before_the_eye[at]), texture, may_hide);
        }
    }

    fn fill(&mut self, corners: [Corner; 3], texture: Option<&Image>, may_hide: bool) {
        let nearness = corners.map(|it| 1.0 / it.place.w);
        let [a, b, c] = [0, 1, 2].map(|at| corners[at].place.xyz() * nearness[at]);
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
                if may_hide && depth >= self.depths[index] {
                    continue;
                }
                let shares = [
                    (1.0 - second - third) * nearness[0],
                    second * nearness[1],
                    third * nearness[2],
                ];
                let [first, second, third] =
                    shares.map(|share| (share / shares.iter().sum::<f64>()) as f32);
                let mut paint =
                    corners[0].paint * first + corners[1].paint * second + corners[2].paint * third;
                if let Some(texel) = texture.map(|image| image.sample([paint[4], paint[5]])) {
                    (0..3).for_each(|at| paint[at] *= f32::from(texel[at]) / 255.0);
                }
                self.blend(index, may_hide.then_some(depth), paint.as_slice());
            }
        }
    }
}
