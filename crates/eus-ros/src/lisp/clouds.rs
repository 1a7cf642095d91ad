//! Between the bytes of a `PointCloud2` and matrices with a row for each point.

use std::rc::Rc;

use eus_runtime::extension::{Lisp, Raised, Result, Value};

use super::{Functions, State, first};

const MILLIMETRES_PER_METRE: f64 = 1000.0;
const METRES_PER_MILLIMETRE: f64 = 0.001;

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
    let (rows, _) = lisp.floats_mut(matrix)?.as_chunks_mut();
    rows.get_mut(..points).ok_or_else(|| too_small("a matrix", points))
}

/// The bytes of a cloud.
struct Cloud<'a> {
    data: &'a [u8],
    point_step: usize,
    points: usize,
}

impl Cloud<'_> {
    /// The four bytes at `offset` in a point.
    #[inline]
    fn word(&self, point: usize, offset: usize) -> Result<[u8; 4]> {
        let start = point.saturating_mul(self.point_step).saturating_add(offset);
        let word = self.data.get(start..).and_then(|rest| rest.first_chunk());
        word.copied().ok_or_else(|| too_small("the data", self.points))
    }

    /// Fills a matrix from the floats at three offsets in each point.
    fn read_vectors(
        &self,
        lisp: &mut Lisp<'_>,
        [matrix, x, y, z]: [Value<'_>; 4],
        scale: f64,
        zeroes_nan: bool,
    ) -> Result<()> {
        if !matrix.is_true() {
            return Ok(());
        }
        let offsets = [lisp.get(x)?, lisp.get(y)?, lisp.get(z)?];
        for (point, row) in rows(lisp, matrix, self.points)?.iter_mut().enumerate() {
            for (element, offset) in row.iter_mut().zip(offsets) {
                *element = scale * f64::from(f32::from_le_bytes(self.word(point, offset)?));
            }
            if zeroes_nan && row.iter().any(|element| element.is_nan()) {
                *row = [0.0; 3];
            }
        }
        Ok(())
    }

    fn read_colours(&self, lisp: &mut Lisp<'_>, [matrix, offset]: [Value<'_>; 2]) -> Result<()> {
        if !matrix.is_true() {
            return Ok(());
        }
        let offset = lisp.get(offset)?;
        for (point, row) in rows(lisp, matrix, self.points)?.iter_mut().enumerate() {
            let [blue, green, red, _] = self.word(point, offset)?;
            *row = [red, green, blue].map(|channel| f64::from(channel) / 255.0);
        }
        Ok(())
    }
}

/// The arguments are the bytes, those of one point, and the number of points; the matrix of
/// positions and three offsets; the same for normals; the matrix of colours and one offset; and 1
/// to make NaN zero.
fn unpack<'a>(_: &Rc<State>, lisp: &mut Lisp<'a>, arguments: &[Value<'a>]) -> Result<Value<'a>> {
    let point_step = lisp.get(arguments[1])?;
    let points = lisp.get(arguments[2])?;
    let positions = first(&arguments[3..]);
    let normals = first(&arguments[7..]);
    let colours = first(&arguments[11..]);
    let zeroes_nan = lisp.get::<i64>(arguments[13])? > 0;
    lisp.with_bytes(arguments[0], |lisp, data| {
        let cloud = Cloud { data, point_step, points };
        cloud.read_vectors(lisp, positions, MILLIMETRES_PER_METRE, zeroes_nan)?;
        cloud.read_vectors(lisp, normals, 1.0, false)?;
        cloud.read_colours(lisp, colours)?;
        Ok(Value::NIL)
    })
}

/// The arguments are the bytes to fill, the number of points, the bytes of one, and the matrices of
/// positions, colours and normals. A point has those that are given, in this order.
fn pack<'a>(_: &Rc<State>, lisp: &mut Lisp<'a>, arguments: &[Value<'a>]) -> Result<Value<'a>> {
    let [data, points, point_step, positions, colours, normals] = first(arguments);
    let mut packer =
        Packer { data, points: lisp.get(points)?, point_step: lisp.get(point_step)?, offset: 0 };
    let single = |float: f64| (float as f32).to_le_bytes();
    packer.write(lisp, positions, |position| {
        position.map(|length| single(length * METRES_PER_MILLIMETRE))
    })?;
    packer.write(lisp, colours, |[red, green, blue]| {
        let word = [blue, green, red, 0.0].map(|channel| (channel * 255.0) as u8);
        [word]
    })?;
    // The last float is the curvature.
    packer.write(lisp, normals, |[x, y, z]| [x, y, z, 0.0].map(single))?;
    Ok(Value::NIL)
}

struct Packer<'a> {
    data: Value<'a>,
    points: usize,
    point_step: usize,
    /// Where in each point the next field starts.
    offset: usize,
}

impl Packer<'_> {
    /// Writes a field of `N` words for each row of the matrix, unless that is `nil`.
    fn write<const N: usize>(
        &mut self,
        lisp: &mut Lisp<'_>,
        matrix: Value<'_>,
        words: impl Fn([f64; 3]) -> [[u8; 4]; N],
    ) -> Result<()> {
        if !matrix.is_true() {
            return Ok(());
        }
        let size = size_of::<[[u8; 4]; N]>();
        let rows = rows(lisp, matrix, self.points)?.to_vec();
        let data = lisp.bytes_mut(self.data)?;
        for (point, row) in rows.into_iter().enumerate() {
            let start = point.saturating_mul(self.point_step).saturating_add(self.offset);
            let Some(field) = data.get_mut(start..start.saturating_add(size)) else {
                return Err(too_small("the data", self.points));
            };
            field.copy_from_slice(words(row).as_flattened());
        }
        self.offset += size;
        Ok(())
    }
}
