//! nalgebra's types under serde.
//!
//! They present themselves as a flat tuple in column-major order, with no word of their shape.
//! Only the name of the type tells a `Matrix2` from an array of four, so this reads that name.
//! Where a wrapper hides it, the elements are written under a label that says their order.

use cl_reader::{Arena, Datum, Package, Value, View};

use super::DataError;
use super::node::Node;
use crate::Numeric;
use crate::convert::shape_name;

/// `(:column-major (1 3 2 4))` is a matrix of a fixed size that the writer could not see.
const COLUMN_MAJOR: &str = "COLUMN-MAJOR";
/// `(:no-rows 3)` is a 0x3 matrix, which `#2f` cannot write.
const NO_ROWS: &str = "NO-ROWS";

/// The `contents` of a list `(:label contents)`.
fn under_label<'de>(value: Value<'de>, label: &str) -> Option<Value<'de>> {
    let list = value.as_list()?;
    let head = list.first()?.as_symbol()?;
    let is_labelled = head.is_keyword() && head.name_bytes() == label.as_bytes() && list.len() == 2;
    if is_labelled { value.nth(1) } else { None }
}

fn labelled(arena: &mut Arena, label: &str, datum: Datum) -> Datum {
    let label = arena.symbol(Package::Keyword, label);
    arena.list([label, datum])
}

/// Labels the elements of a fixed matrix, unless their number proves it a vector.
pub(super) fn fixed_storage(arena: &mut Arena, elements: Vec<Datum>) -> Datum {
    let may_be_matrix =
        (2..=elements.len().isqrt()).any(|rows| elements.len().is_multiple_of(rows));
    let list = arena.list(elements);
    if may_be_matrix { labelled(arena, COLUMN_MAJOR, list) } else { list }
}

/// The matrix that a tuple is, if the types of its last two elements are nalgebra's dimensions.
pub(super) fn dynamic_storage(
    arena: &mut Arena,
    written: Datum,
    [rows, columns]: [&str; 2],
) -> Option<Datum> {
    let is_dimension =
        |name: &str| name.starts_with("nalgebra::") && name.contains("::dimension::");
    if !is_dimension(rows) || !is_dimension(columns) {
        return None;
    }
    let storage = Storage::from_last_parameters(&format!("{rows}, {columns}"))?;
    let written = arena.value(written);
    let length = |fixed: Option<usize>, index| {
        fixed.or_else(|| usize::try_from(written.nth(index)?.as_i64()?).ok())
    };
    let rows = length(storage.rows, 1)?;
    let columns = length(storage.columns, 2)?;
    let data = written.nth(0)?.datum();
    if rows == 0 && columns > 0 && storage.columns.is_none() {
        return Some(labelled(arena, NO_ROWS, Datum::from(columns as i64)));
    }
    packed(arena, data, [rows, columns], storage.columns == Some(1))
}

/// The tuple that nalgebra expects, for a type of which we know only whether its size is fixed.
pub(super) fn tuple_of_any_size<'de>(
    node: &Node<'de>,
    is_fixed: bool,
) -> Result<Vec<Node<'de>>, DataError> {
    if let Some(flat) = node.value().and_then(|value| under_label(value, COLUMN_MAJOR)) {
        return Ok(Node::Value(flat).items().unwrap_or_default());
    }
    let is_vector =
        node.items().is_some_and(|items| items.first().is_none_or(|first| first.items().is_none()));
    let mut tuple = Storage { rows: None, columns: is_vector.then_some(1) }.tuple_from(node)?;
    Ok(if is_fixed { tuple.swap_remove(0).items().unwrap_or_default() } else { tuple })
}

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
        let is_dynamic =
            type_name.starts_with("(alloc::vec::Vec<") && type_name.contains("::dimension::Dyn");
        if is_fixed || is_dynamic { Storage::from_last_parameters(type_name) } else { None }
    }

    fn from_last_parameters(type_name: &str) -> Option<Storage> {
        let mut parameters = type_name.rsplit(", ");
        let mut next_length = || {
            let name = parameters.next()?.trim_end_matches(['>', ')']);
            if name.ends_with("::Dyn") {
                return Some(None);
            }
            let fixed = name.rsplit('<').next()?.parse().ok()?;
            Some(Some(fixed))
        };
        let columns = next_length()?;
        let rows = next_length()?;
        Some(Storage { rows, columns })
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
        let labelled = |label| under_label(node.value()?, label);
        if let Some(flat) = labelled(COLUMN_MAJOR)
            && let Storage { rows: Some(rows), columns: Some(columns) } = self
        {
            return match Node::Value(flat).items() {
                Some(items) if items.len() == rows * columns => Ok(items),
                _ => Err(mismatch()),
            };
        }
        let items = node.items().ok_or_else(mismatch)?;
        let width = labelled(NO_ROWS).and_then(|columns| usize::try_from(columns.as_i64()?).ok());
        let (rows, columns, data) = if let Some(width) = width {
            (0, width, Vec::new())
        } else if let Some(first_row) = items.first().and_then(Node::items) {
            (items.len(), first_row.len(), column_major(&items, first_row.len())?)
        } else if self.columns == Some(1) {
            (items.len(), 1, items)
        } else if items.is_empty() {
            let rows = if self.columns == Some(0) { self.rows.unwrap_or(0) } else { 0 };
            (rows, self.columns.unwrap_or(0), items)
        } else if self.rows == Some(1) {
            (1, items.len(), items)
        } else {
            return Err(mismatch());
        };
        let fits = |wanted: Option<usize>, found| wanted.is_none_or(|wanted| wanted == found);
        if !fits(self.rows, rows) || !fits(self.columns, columns) {
            return Err(mismatch());
        }
        let length = |wanted: Option<usize>, found| match wanted {
            Some(_) => Node::Unit,
            None => Node::Integer(found as i64),
        };
        Ok(match self {
            Storage { rows: Some(_), columns: Some(_) } => data,
            _ => vec![Node::Sequence(data), length(self.rows, rows), length(self.columns, columns)],
        })
    }
}

fn column_major<'de>(rows: &[Node<'de>], columns: usize) -> Result<Vec<Node<'de>>, DataError> {
    let repeated =
        rows.iter().filter(|row| row.value().is_some_and(|row| row.label().is_some())).count();
    if repeated.saturating_mul(columns) > super::de::MOST_SHARED_VISITS {
        return Err(super::de::too_much_sharing());
    }
    let mut row_items = Vec::with_capacity(rows.len());
    for (index, row) in rows.iter().enumerate() {
        match row.items() {
            Some(items) if items.len() == columns => row_items.push(items.into_iter()),
            _ => {
                let error = DataError::expected(shape_name(&[columns]), row.describe());
                return Err(error.inside(format_args!("[{index}]")).at_if_known(row.span()));
            }
        }
    }
    let mut data = Vec::with_capacity(rows.len() * columns);
    for _ in 0..columns {
        data.extend(row_items.iter_mut().filter_map(Iterator::next));
    }
    Ok(data)
}

/// The name of the nalgebra type inside references and pointers, which serde sees through.
fn nalgebra_type(mut type_name: &str) -> Option<&str> {
    const TRANSPARENT: [&str; 9] = [
        "&",
        "mut ",
        "alloc::boxed::Box<",
        "alloc::borrow::Cow<",
        "alloc::rc::Rc<",
        "alloc::sync::Arc<",
        "core::cell::Cell<",
        "core::cell::RefCell<",
        "nalgebra::base::unit::Unit<",
    ];
    while let Some(inner) = TRANSPARENT.iter().find_map(|wrapper| type_name.strip_prefix(wrapper)) {
        type_name = inner.strip_prefix("'_, ").unwrap_or(inner);
    }
    type_name.strip_prefix("nalgebra::")
}

/// Turns the tuple that an nalgebra type wrote into `#f` or `#2f`. Other data stay as they are.
pub(super) fn reshape(arena: &mut Arena, type_name: &str, written: Datum) -> Datum {
    nalgebra_type(type_name).and_then(|name| reshaped(arena, name, written)).unwrap_or(written)
}

fn reshaped(arena: &mut Arena, name: &str, written: Datum) -> Option<Datum> {
    const SQUARE: [&str; 4] =
        ["::Rotation<", "::Transform<", "::Perspective3<", "::Orthographic3<"];
    let written = arena.value(written);
    let data = under_label(written, COLUMN_MAJOR).unwrap_or(written);
    if name.starts_with("base::matrix::Matrix<") {
        let storage = Storage::from_last_parameters(name)?;
        let shape = [storage.rows?, storage.columns?];
        return packed(arena, data.datum(), shape, storage.columns == Some(1));
    }
    let numbers = data.as_list()?;
    if !numbers.iter().all(|item| item.as_f64().is_some()) {
        return None;
    }
    let is_square = SQUARE.iter().any(|square| name.contains(square));
    let shape = if is_square { [numbers.len().isqrt(); 2] } else { [numbers.len(), 1] };
    packed(arena, data.datum(), shape, !is_square)
}

fn packed(
    arena: &mut Arena,
    column_major: Datum,
    [rows, columns]: [usize; 2],
    is_vector: bool,
) -> Option<Datum> {
    let elements: Vec<Value<'_>> = arena.value(column_major).iter().collect();
    if elements.len() != rows * columns {
        return None;
    }
    if rows > 0 && columns == 0 {
        // `#2f` takes no empty rows.
        return Some(arena.list(vec![Datum::NIL; rows]));
    }
    let row_major =
        (0..rows * columns).map(|index| elements[index % columns * rows + index / columns]);
    fn numeric<T: crate::Element>(
        data: Vec<T>,
        shape: [usize; 2],
        is_vector: bool,
    ) -> Option<Numeric<T>> {
        if is_vector { Some(Numeric::vector(data)) } else { Numeric::array(&shape, &data) }
    }
    if elements.iter().all(|element| matches!(element.view(), View::Float(..))) {
        let floats =
            numeric(row_major.filter_map(Value::as_f64).collect(), [rows, columns], is_vector)?;
        return Some(arena.extension(floats));
    }
    if let Some(integers) = row_major.clone().map(Value::as_i64).collect() {
        let integers = numeric(integers, [rows, columns], is_vector)?;
        return Some(arena.extension(integers));
    }
    let items: Vec<Datum> = row_major.map(Value::datum).collect();
    let rows: Vec<Datum> = if is_vector {
        items
    } else {
        items.chunks(columns).map(|row| arena.list(row.to_vec())).collect()
    };
    Some(arena.list(rows))
}
