//! nalgebra's types under serde.
//!
//! They present themselves as a flat tuple in column-major order, with no word of their shape.
//! Only the name of the type tells a `Matrix2` from an array of four, so this reads that name.

use cl_reader::{Arena, Datum, Value, View};

use super::DataError;
use super::node::Node;
use crate::Numeric;
use crate::convert::shape_name;

/// The storage of an nalgebra matrix. A length of `None` is dynamic.
#[derive(Clone, Copy)]
pub(super) struct Storage {
    rows: Option<usize>,
    columns: Option<usize>,
}

impl Storage {
    /// From `ArrayStorage<T, 2, 3>`, or from the `(Vec<T>, Dyn, Const<1>)` of a `VecStorage`.
    pub(super) fn of_tuple(type_name: &str) -> Option<Storage> {
        let is_fixed = type_name.starts_with("nalgebra::") && type_name.contains("::ArrayStorage<");
        let is_dynamic = type_name.starts_with("(alloc::vec::Vec<") && type_name.contains("::dimension::Dyn");
        (is_fixed || is_dynamic).then(|| Storage::from_last_parameters(type_name))?
    }

    fn from_last_parameters(type_name: &str) -> Option<Storage> {
        let mut lengths = type_name.rsplit(", ").map(|name| {
            let name = name.trim_end_matches(['>', ')']);
            if name.ends_with("::Dyn") { Some(None) } else { name.rsplit('<').next()?.parse().ok().map(Some) }
        });
        Some(Storage { columns: lengths.next()??, rows: lengths.next()?? })
    }

    fn name(self) -> String {
        let length = |length: Option<usize>| length.map_or("N".into(), |length| length.to_string());
        match (self.rows, self.columns) {
            (None, Some(1)) => "a vector".into(),
            (None, None) => "a matrix".into(),
            (Some(rows), Some(1)) => shape_name(&[rows]),
            (rows, columns) => format!("a {}x{} matrix", length(rows), length(columns)),
        }
    }

    /// The tuple that nalgebra expects for the matrix or vector in `node`.
    pub(super) fn tuple_from<'de>(self, node: &Node<'de>) -> Result<Vec<Node<'de>>, DataError> {
        let mismatch = || DataError::expected(self.name(), node.describe());
        let items = node.items().ok_or_else(mismatch)?;
        let (rows, columns, data) = match items.first().and_then(Node::items) {
            None if items.is_empty() && self.columns != Some(1) => (0, self.columns.unwrap_or(0), items),
            None if self.columns == Some(1) => (items.len(), 1, items),
            None if self.rows == Some(1) => (1, items.len(), items),
            None => return Err(mismatch()),
            Some(first) => (items.len(), first.len(), column_major(&items, first.len())?),
        };
        if self.rows.is_some_and(|wanted| wanted != rows) || self.columns.is_some_and(|wanted| wanted != columns) {
            return Err(mismatch());
        }
        let length = |wanted: Option<usize>, found| wanted.map_or(Node::Integer(found as i64), |_| Node::Unit);
        Ok(match self {
            Storage { rows: Some(_), columns: Some(_) } => data,
            _ => vec![Node::Sequence(data), length(self.rows, rows), length(self.columns, columns)],
        })
    }
}

fn column_major<'de>(rows: &[Node<'de>], columns: usize) -> Result<Vec<Node<'de>>, DataError> {
    let repeated = rows.iter().filter(|row| row.value().is_some_and(|row| row.label().is_some())).count();
    if repeated.saturating_mul(columns) > super::de::MOST_SHARED_VISITS {
        return Err(super::de::too_much_sharing());
    }
    let row_items = |(index, row): (usize, &Node<'de>)| {
        row.items().filter(|items| items.len() == columns).map(Vec::into_iter).ok_or_else(|| {
            let error = DataError::expected(shape_name(&[columns]), row.describe()).inside(format_args!("[{index}]"));
            row.span().into_iter().fold(error, DataError::at)
        })
    };
    let mut rows = rows.iter().enumerate().map(row_items).collect::<Result<Vec<_>, _>>()?;
    let mut data = Vec::with_capacity(rows.len() * columns);
    for _ in 0..columns {
        data.extend(rows.iter_mut().filter_map(Iterator::next));
    }
    Ok(data)
}

/// The name of the nalgebra type inside references and pointers, which serde sees through.
fn nalgebra_type(mut type_name: &str) -> Option<&str> {
    const TRANSPARENT: [&str; 8] = [
        "&",
        "mut ",
        "alloc::boxed::Box<",
        "alloc::rc::Rc<",
        "alloc::sync::Arc<",
        "core::cell::Cell<",
        "core::cell::RefCell<",
        "nalgebra::base::unit::Unit<",
    ];
    while let Some(inner) = TRANSPARENT.iter().find_map(|wrapper| type_name.strip_prefix(wrapper)) {
        type_name = inner;
    }
    type_name.strip_prefix("nalgebra::")
}

/// Turns the tuple that an nalgebra type wrote into `#f` or `#2f`. Other data stay as they are.
pub(super) fn reshape(arena: &mut Arena, type_name: &str, written: Datum) -> Datum {
    nalgebra_type(type_name).and_then(|name| reshaped(arena, name, written)).unwrap_or(written)
}

fn reshaped(arena: &mut Arena, name: &str, written: Datum) -> Option<Datum> {
    let written = arena.value(written);
    let (data, rows, is_vector) = if name.starts_with("base::matrix::Matrix<") {
        let storage = Storage::from_last_parameters(name)?;
        let data = if storage.rows.and(storage.columns).is_some() { written } else { written.nth(0)? };
        (data, storage.rows.or_else(|| usize::try_from(written.nth(1)?.as_i64()?).ok())?, storage.columns == Some(1))
    } else {
        let is_square =
            ["::Rotation<", "::Transform<", "::Perspective3<", "::Orthographic3<"].iter().any(|it| name.contains(it));
        let len = written.as_list().filter(|list| list.iter().all(|item| item.as_f64().is_some()))?.len();
        (written, if is_square { len.isqrt() } else { len }, !is_square)
    };
    let elements: Vec<Value<'_>> = data.iter().collect();
    let columns = elements.len().checked_div(rows).unwrap_or(0);
    let row_major = (0..rows * columns).map(|index| elements[index % columns * rows + index / columns]);
    fn numeric<T: crate::Element>(data: Vec<T>, shape: [usize; 2], is_vector: bool) -> Option<Numeric<T>> {
        if is_vector { Some(Numeric::vector(data)) } else { Numeric::array(&shape, &data) }
    }
    if elements.iter().all(|element| matches!(element.view(), View::Float(..))) {
        let floats = numeric(row_major.filter_map(Value::as_f64).collect(), [rows, columns], is_vector)?;
        return Some(arena.extension(floats));
    }
    if let Some(integers) = row_major.clone().map(Value::as_i64).collect() {
        let integers = numeric(integers, [rows, columns], is_vector)?;
        return Some(arena.extension(integers));
    }
    let items: Vec<Datum> = row_major.map(Value::datum).collect();
    let rows: Vec<Datum> =
        if is_vector { items } else { items.chunks(columns).map(|row| arena.list(row.to_vec())).collect() };
    Some(arena.list(rows))
}
