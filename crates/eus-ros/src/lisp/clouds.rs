//! Between the bytes of a `PointCloud2` and matrices with a row for each point.

use std::rc::Rc;

use eus_runtime::extension::{Lisp, Raised, Result, Value};

use super::{Functions, State};

pub(super) const FUNCTIONS: Functions = &[
    ("user::convert-msg2-pointcloud", 14..=14, unpack),
    ("user::convert-pointcloud-msg2", 6..=6, pack),
];

fn too_small(what: &str, points: usize) -> Raised {
    Raised::new("ros-message", format!("{what} has no room for {points} points"))
}

/// The first `points` rows of a matrix of three columns.
fn rows<'a>(
    lisp: &'a mut Lisp<'_>,
    matrix: Value<'_>,
    points: usize,
) -> Result<&'a mut [[f64; 3]]> {
    lisp.floats_mut(matrix)?
        .as_chunks_mut()
        .0
        .get_mut(..points)
        .ok_or_else(|| too_small("a matrix", points))
}

/// The arguments are the bytes, those of one point, and the number of points; the matrix of positions
/// and three offsets; the same for normals; the matrix of colours and one offset; and 1 to make NaN zero.
fn unpack<'a>(_: &Rc<State>, lisp: &mut Lisp<'a>, it: &[Value<'a>]) -> Result<Value<'a>> {
    let (step, points, clears): (usize, usize, _) =
        (lisp.get(it[1])?, lisp.get(it[2])?, lisp.get::<i64>(it[13])? > 0);
    lisp.with_bytes(it[0], |lisp, bytes| {
        let word = |point: usize, offset: usize| {
            let start = point.checked_mul(step).and_then(|start| start.checked_add(offset));
            start
                .and_then(|start| bytes.get(start..)?.first_chunk::<4>().copied())
                .ok_or_else(|| too_small("the data", points))
        };
        for (matrix, offsets, scale) in [(it[3], &it[4..7], 1000.0), (it[7], &it[8..11], 1.0)] {
            if matrix.is_true() {
                let offsets = offsets
                    .iter()
                    .map(|&offset| lisp.get(offset))
                    .collect::<Result<Vec<usize>>>()?;
                for (point, row) in rows(lisp, matrix, points)?.iter_mut().enumerate() {
                    for (element, &offset) in row.iter_mut().zip(&offsets) {
                        *element = scale * f64::from(f32::from_le_bytes(word(point, offset)?));
                    }
                    if clears && matrix == it[3] && row.iter().any(|element| element.is_nan()) {
                        *row = [0.0; 3];
                    }
                }
            }
        }
        if it[11].is_true() {
            let offset = lisp.get(it[12])?;
            for (point, row) in rows(lisp, it[11], points)?.iter_mut().enumerate() {
                let [blue, green, red, _] = word(point, offset)?;
                *row = [red, green, blue].map(|channel| f64::from(channel) / 255.0);
            }
        }
        Ok(Value::NIL)
    })
}

/// The arguments are the bytes to fill, the number of points, the bytes of one, and the matrices of
/// positions, colours and normals. A point has those that are given, in this order.
fn pack<'a>(_: &Rc<State>, lisp: &mut Lisp<'a>, it: &[Value<'a>]) -> Result<Value<'a>> {
    let (points, step): (usize, usize) = (lisp.get(it[1])?, lisp.get(it[2])?);
    let single = |float: f64| (float as f32).to_le_bytes();
    type Packer<'p> = &'p dyn Fn([f64; 3]) -> [[u8; 4]; 4];
    let parts: [(usize, Packer<'_>); 3] = [
        (12, &|[x, y, z]| [x, y, z, 0.0].map(|length| single(length * 0.001))),
        (4, &|[red, green, blue]| {
            [[blue, green, red, 0.0].map(|channel| (channel * 255.0) as u8); 4]
        }),
        // The last float is the curvature.
        (16, &|[x, y, z]| [x, y, z, 0.0].map(single)),
    ];
    let mut offset = 0;
    for (&matrix, (size, words)) in it[3..].iter().zip(parts).filter(|(matrix, _)| matrix.is_true())
    {
        let (rows, bytes) = (rows(lisp, matrix, points)?.to_vec(), lisp.bytes_mut(it[0])?);
        for (point, row) in rows.into_iter().enumerate() {
            let start = point.saturating_mul(step).saturating_add(offset);
            let place = bytes.get_mut(start..).and_then(|rest| rest.get_mut(..size));
            place
                .ok_or_else(|| too_small("the data", points))?
                .copy_from_slice(&words(row).as_flattened()[..size]);
        }
        offset += size;
    }
    Ok(Value::NIL)
}
