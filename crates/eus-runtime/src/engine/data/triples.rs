//! Arithmetic on points in space. Each step is in the order of the builtin that it stands for, so
//! that both round alike.

pub(crate) type Triple = [f64; 3];

#[inline(always)]
pub(crate) fn sum(a: Triple, b: Triple) -> Triple {
    [a[0] + b[0], a[1] + b[1], a[2] + b[2]]
}

#[inline(always)]
pub(crate) fn difference(a: Triple, b: Triple) -> Triple {
    [a[0] - b[0], a[1] - b[1], a[2] - b[2]]
}

#[inline(always)]
pub(crate) fn scaled(factor: f64, [x, y, z]: Triple) -> Triple {
    [factor * x, factor * y, factor * z]
}

#[inline(always)]
pub(crate) fn divided([x, y, z]: Triple, divisor: f64) -> Triple {
    [x / divisor, y / divisor, z / divisor]
}

#[inline(always)]
pub(crate) fn dot(a: Triple, b: Triple) -> f64 {
    0.0 + a[0] * b[0] + a[1] * b[1] + a[2] * b[2]
}

#[inline(always)]
pub(crate) fn cross(a: Triple, b: Triple) -> Triple {
    [a[1] * b[2] - a[2] * b[1], a[2] * b[0] - a[0] * b[2], a[0] * b[1] - a[1] * b[0]]
}

#[inline(always)]
pub(crate) fn norm(vector: Triple) -> f64 {
    dot(vector, vector).sqrt()
}

#[inline(always)]
pub(crate) fn distance(a: Triple, b: Triple) -> f64 {
    norm(difference(a, b))
}

#[inline(always)]
pub(crate) fn triple_product(a: Triple, b: Triple, c: Triple) -> f64 {
    let normal = cross(b, c);
    a[0] * normal[0] + a[1] * normal[1] + a[2] * normal[2]
}

/// `rotation` is given by rows.
#[inline(always)]
pub(crate) fn turned(rotation: &[f64; 9], [x, y, z]: Triple) -> Triple {
    let row =
        |start: usize| rotation[start] * x + rotation[start + 1] * y + rotation[start + 2] * z;
    [row(0), row(3), row(6)]
}
