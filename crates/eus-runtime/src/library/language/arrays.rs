//! Making and measuring vectors and arrays.

use crate::engine::Fault;
use crate::engine::access::arrays::FILL_POINTER;
use crate::engine::compute::slices;
use crate::engine::data::{ClassId, classes};
use crate::engine::{Machine, Result, Value, builtins, within_limit};

builtins! {
    "vectorp" 1 => |_, arguments| Ok(arguments[0].is_vector().into());
    "float-vector-p" 1 => |_, arguments| Ok(matches!(arguments[0], Value::Floats(_)).into());
    "integer-vector-p" 1 => |_, arguments| Ok(matches!(arguments[0], Value::Ints(_)).into());
    "arrayp" 1 => arrayp;
    "vector" 0..any => |vm, items| Ok(vm.heap.vector(items.to_vec()));
    "integer-vector" 0..any => |vm, items| vm.sequence(classes::INTEGER_VECTOR, items.to_vec());
    "float-vector" 0..any => float_vector;
    "floatvector" 0..any => float_vector;
    "make-array" 1..any => make_array;
    "svref" 2 => |vm, arguments| vm.element(arguments[0], arguments[1]);
    "aref" 1..any => aref;
    "aset" 2..any => aset;
    "array-entity" 1 => |vm, arguments| Ok(parts(vm, arguments[0])?.entity);
    "array-rank" 1 => |vm, arguments| Ok(parts(vm, arguments[0])?.dimensions.len().into());
    "array-dimensions" 1 => array_dimensions;
    "array-dimension" 2 => array_dimension;
}

fn arrayp(vm: &mut Machine, arguments: &[Value]) -> Result {
    Ok((arguments[0].is_vector() || vm.array(arguments[0]).is_some()).into())
}

fn aref(vm: &mut Machine, arguments: &[Value]) -> Result {
    let array = arguments[0];
    let subscripts = &arguments[1..];
    if slices::is_row_of_matrix(vm, array, subscripts) {
        return slices::read(vm, array, subscripts);
    }
    vm.array_element(array, subscripts)
}

fn aset(vm: &mut Machine, arguments: &[Value]) -> Result {
    let last = arguments.len() - 1;
    let array = arguments[0];
    let subscripts = &arguments[1..last];
    if slices::is_row_of_matrix(vm, array, subscripts) {
        return slices::write(vm, array, subscripts, arguments[last]);
    }
    vm.set_array_element(array, subscripts, arguments[last])
}

fn array_dimensions(vm: &mut Machine, arguments: &[Value]) -> Result {
    let dimensions = parts(vm, arguments[0])?.dimensions;
    Ok(vm.heap.list(&dimensions))
}

fn array_dimension(vm: &mut Machine, arguments: &[Value]) -> Result {
    if !arguments[0].is_true() {
        return Ok(Value::Nil);
    }
    let dimensions = parts(vm, arguments[0])?.dimensions;
    let axis = vm.index(arguments[1], dimensions.len())?;
    Ok(dimensions[axis])
}

struct Parts {
    /// The vector that holds the elements.
    entity: Value,
    dimensions: Vec<Value>,
}

fn parts(vm: &Machine, array: Value) -> Result<Parts> {
    match vm.array(array) {
        Some((entity, words)) => {
            let dimensions = words.iter().map(|&word| vm.heap.value(word)).collect();
            Ok(Parts { entity, dimensions })
        }
        None if array.is_vector() => {
            let dimensions = vec![vm.length(array)?.into()];
            Ok(Parts { entity: array, dimensions })
        }
        None => Err(vm.expected("an array", array)),
    }
}

/// `inf` and `nan` read as symbols, which only this function takes for numbers.
fn float_vector(vm: &mut Machine, items: &[Value]) -> Result {
    let float = |&item: &Value| match item {
        Value::Symbol(symbol) => match &*vm.heap[symbol].name {
            b"INF" => Ok(f64::INFINITY),
            b"-INF" => Ok(f64::NEG_INFINITY),
            b"NAN" => Ok(f64::NAN),
            b"-NAN" => Ok(-f64::NAN),
            _ => vm.real(item),
        },
        _ => vm.real(item),
    };
    Ok(vm.heap.float_vector(items.iter().map(float).collect::<Result<_>>()?))
}

fn element_class(vm: &Machine, element_type: Option<Value>) -> Result<ClassId> {
    Ok(match element_type {
        Some(Value::Class(class)) => class,
        Some(symbol @ Value::Symbol(_)) => match vm.text(symbol)? {
            b"FLOAT" => classes::FLOAT_VECTOR,
            b"INTEGER" | b"INT" | b"FIXNUM" => classes::INTEGER_VECTOR,
            b"CHAR" | b"CHARACTER" | b"BYTE" => classes::STRING,
            b"BIT" => classes::BIT_VECTOR,
            _ => classes::VECTOR,
        },
        _ => classes::VECTOR,
    })
}

fn make_array(vm: &mut Machine, arguments: &[Value]) -> Result {
    let names = [
        "element-type",
        "initial-element",
        "initial-contents",
        "displaced-to",
        "fill-pointer",
        "adjustable",
        "displaced-index-offset",
    ];
    let values = vm.keywords(&arguments[1..], names)?;
    let [element_type, element, contents, displaced_to, filled, _, offset] =
        values.map(|value| value.and_then(Value::given));
    if offset.is_some_and(|offset| offset != Value::Int(0)) {
        return Err(Fault::Unsupported {
            name: ":displaced-index-offset".into(),
            topic: "arrays that start inside another",
        }
        .into());
    }
    let is_vector = matches!(arguments[0], Value::Int(_));
    let dimensions = if is_vector { vec![arguments[0]] } else { vm.list_items(arguments[0])? };
    let shape = dimensions.into_iter().map(|length| vm.size(length)).collect::<Result<Vec<_>>>()?;
    let product = shape.iter().try_fold(1usize, |size, &length| size.checked_mul(length));
    let size = within_limit(product)?;
    let entity = match displaced_to {
        Some(other) => parts(vm, other)?.entity,
        None => vm.filled_vector(element_class(vm, element_type)?, size, element)?,
    };
    if let Some(contents) = contents {
        store_contents(vm, entity, 0, &shape, contents)?;
    }
    if is_vector {
        return Ok(entity);
    }
    let array = vm.new_array(entity, &shape)?;
    let filled = filled.map(|filled| if filled.is_number() { filled } else { size.into() });
    vm.set_slot(array, FILL_POINTER, filled.into())?;
    Ok(array)
}

/// Copies nested sequences into `entity`. Rows that are short leave the rest as it is.
pub(crate) fn store_contents(
    vm: &mut Machine,
    entity: Value,
    start: usize,
    shape: &[usize],
    contents: Value,
) -> Result {
    let Some((&length, inner)) = shape.split_first() else {
        return vm.set_element(entity, start.into(), contents);
    };
    let stride: usize = inner.iter().product();
    for (index, part) in vm.items(contents)?.into_iter().take(length).enumerate() {
        store_contents(vm, entity, start + index * stride, inner, part)?;
    }
    Ok(entity)
}
