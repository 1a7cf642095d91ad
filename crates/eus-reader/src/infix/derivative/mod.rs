//! Derivatives of formulas, as plain EusLisp.
//!
//! `forms` reads the translation into a graph, which `algebra` keeps simple. `rules` differentiates
//! it, `sharing` finds what can be computed once, and `writing` makes the forms.

mod algebra;
mod forms;
mod graph;
mod rules;
mod sharing;
mod writing;

use cl_reader::{Arena, Datum, Error, Reader, Result, Span, excerpt};

use super::InfixError;
use super::emit::bind;
use super::journal::Journal;
use forms::{Builder, arguments_of, operator_of};

/// What a formula gives.
#[derive(Clone, Copy)]
enum Shape {
    Number,
    Vector,
    Matrix { columns: usize },
}

/// Where a partial derivative goes in a gradient or a Jacobian.
struct Entry {
    row: usize,
    column: usize,
}

/// The derivative of `form`, which is a translation with nothing hoisted.
pub(super) fn derive(
    reader: &mut Reader<'_>,
    variable: Datum,
    form: Datum,
    journal: &mut Journal,
) -> Result<Datum> {
    let span = reader.value(form).span();
    let (shape, elements) = elements_of(reader, form)?;
    let mut builder = Builder::new(reader.value(variable));
    let mut nodes = Vec::with_capacity(elements.len());
    for element in elements {
        nodes.push(builder.term(reader, element)?.node);
    }
    if builder.unknowns.is_empty() {
        let name = excerpt(reader.value(variable).to_string());
        reader.warn(Error::new(InfixError::Unmentioned(name), span))?;
    }
    let is_by_vector = builder.is_by_vector == Some(true);
    if is_by_vector && matches!(shape, Shape::Matrix { .. }) {
        return Err(Error::new(InfixError::NotOfNumbers, span));
    }

    let gradients = rules::differentiate(&mut builder.graph, &nodes, &builder.unknowns);
    let zero = builder.graph.number(0.0);
    let mut entries = Vec::new();
    let mut roots = Vec::new();
    for (row, gradient) in gradients.iter().enumerate() {
        if gradient.is_empty() && !is_by_vector {
            roots.push(zero);
        }
        for (&column, &partial) in gradient {
            entries.push(Entry { row, column });
            roots.push(partial);
        }
    }

    let graph = sharing::plan(&builder.graph, &mut roots);
    let arena = reader.arena();
    let mut program = writing::write(arena, &graph, &roots, &builder.leaves, journal, span);
    let body = if is_by_vector {
        let result = journal.new_variable(arena).at(span);
        let is_jacobian = matches!(shape, Shape::Vector);
        let rows = if is_jacobian { Some(nodes.len()) } else { None };
        program.bindings.push((result, zeros(arena, rows, variable, span)));
        filled(arena, result, is_jacobian, entries.iter().zip(program.results), span)
    } else {
        assembled(arena, shape, &program.results, span)
    };
    if program.bindings.is_empty() {
        return Ok(body);
    }
    Ok(bind(arena, "LET*", &program.bindings, body, span))
}

/// The items of a literal, row by row, or else the form alone.
fn elements_of(reader: &mut Reader<'_>, form: Datum) -> Result<(Shape, Vec<Datum>)> {
    match operator_of(reader.value(form)).as_deref() {
        Some("EUSREAD:JOIN" | "FLOAT-VECTOR") => Ok((Shape::Vector, arguments_of(reader, form)?)),
        Some("EUSREAD:STACK") => {
            let mut elements = Vec::new();
            let mut columns = None;
            for row in arguments_of(reader, form)? {
                let items = arguments_of(reader, row)?;
                let length = items.len();
                let expected = *columns.get_or_insert(length);
                if length != expected {
                    let cause = InfixError::UnequalRows { length, expected };
                    return Err(Error::new(cause, reader.value(row).span()));
                }
                elements.extend(items);
            }
            Ok((Shape::Matrix { columns: columns.unwrap_or(0) }, elements))
        }
        _ => Ok((Shape::Number, vec![form])),
    }
}

fn integer(count: usize) -> Datum {
    Datum::from(count as i64)
}

fn assembled(arena: &mut Arena, shape: Shape, elements: &[Datum], span: Span) -> Datum {
    match shape {
        Shape::Number => elements[0],
        Shape::Vector => arena.call("FLOAT-VECTOR", elements.iter().copied(), span),
        Shape::Matrix { columns } => {
            let mut rows = Vec::new();
            for row in elements.chunks(columns.max(1)) {
                rows.push(arena.call("LIST", row.iter().copied(), span));
            }
            let height = integer(rows.len());
            let contents = arena.call("LIST", rows, span);
            arena.call("MAKE-MATRIX", [height, integer(columns), contents], span)
        }
    }
}

/// The form of a vector of zeros as long as `variable`, or of a matrix with such rows.
fn zeros(arena: &mut Arena, rows: Option<usize>, variable: Datum, span: Span) -> Datum {
    let length = arena.call("LENGTH", [variable], span);
    match rows {
        Some(rows) => arena.call("MAKE-MATRIX", [integer(rows), length], span),
        None => {
            let class = arena.symbol(cl_reader::Package::Standard, "FLOAT-VECTOR").at(span);
            arena.call("INSTANTIATE", [class, length], span)
        }
    }
}

/// `(progn (setf (aref result 0) ...) result)`.
fn filled<'e>(
    arena: &mut Arena,
    result: Datum,
    is_matrix: bool,
    entries: impl Iterator<Item = (&'e Entry, Datum)>,
    span: Span,
) -> Datum {
    let mut steps = Vec::new();
    for (entry, form) in entries {
        let place = if is_matrix {
            arena.call("AREF", [result, integer(entry.row), integer(entry.column)], span)
        } else {
            arena.call("AREF", [result, integer(entry.column)], span)
        };
        steps.push(arena.call("SETF", [place, form], span));
    }
    steps.push(result);
    arena.call("PROGN", steps, span)
}
