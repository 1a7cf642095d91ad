//! Where a body's vertices, planes and box are, once it has moved.

use super::triples::{self, Triple};

/// All that may differ between two placements of one body.
#[derive(Clone, Copy)]
pub(crate) struct Pose {
    pub(crate) rotation: [f64; 9],
    pub(crate) position: Triple,
    /// The part of its size by which the box grows on each side.
    pub(crate) margin: f64,
}

impl Pose {
    #[inline(always)]
    pub(crate) fn place(&self, point: Triple) -> Triple {
        triples::sum(self.position, triples::turned(&self.rotation, point))
    }
}

/// The box around some points.
pub(crate) struct Bounds {
    lowest: Triple,
    highest: Triple,
}

impl Bounds {
    pub(crate) fn around(first: Triple) -> Bounds {
        Bounds { lowest: first, highest: first }
    }

    /// As in `vmin` and `vmax`, a NaN counts only in the first point.
    #[inline(always)]
    pub(crate) fn include(&mut self, point: Triple) {
        for (axis, value) in point.into_iter().enumerate() {
            self.lowest[axis] = if value < self.lowest[axis] { value } else { self.lowest[axis] };
            self.highest[axis] =
                if value > self.highest[axis] { value } else { self.highest[axis] };
        }
    }

    /// The lowest corner and the highest.
    pub(crate) fn corners(&self, margin: f64) -> [Triple; 2] {
        let growth = triples::scaled(margin, triples::difference(self.highest, self.lowest));
        [triples::difference(self.lowest, growth), triples::sum(self.highest, growth)]
    }
}

/// The corners of a polygon so far, for its normal by Newell's method.
pub(crate) struct Outline {
    first: Triple,
    last: Triple,
    area: Triple,
}

impl Outline {
    pub(crate) fn starting_at(first: Triple) -> Outline {
        Outline { first, last: first, area: [0.0; 3] }
    }

    #[inline(always)]
    pub(crate) fn go_to(&mut self, corner: Triple) {
        self.area = triples::sum(triples::cross(self.last, corner), self.area);
        self.last = corner;
    }

    /// Closes it. A polygon without area has NaNs for its normal, as in EusLisp.
    #[inline(always)]
    pub(crate) fn plane_through(mut self, point: Triple) -> Plane {
        self.go_to(self.first);
        let normal = triples::divided(self.area, triples::norm(self.area));
        Plane { normal, distance: -triples::dot(normal, point) }
    }
}

#[derive(Clone, Copy)]
pub(crate) struct Plane {
    pub(crate) normal: Triple,
    pub(crate) distance: f64,
}
