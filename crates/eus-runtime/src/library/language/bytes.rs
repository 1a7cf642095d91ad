//! Numbers stored in the bytes of a string, as C would store them.

use std::ops::Range;

use crate::engine::data::StringId;
use crate::engine::{Fault, Machine, Result, Value, builtins, optional};

builtins! {
    "sys:peek" 1..=3 => peek;
    "sys:poke" 2..=4 => poke;
    "byte-size" 1 => |vm, arguments| Ok(Field::named(vm, Some(arguments[0]))?.size().into());
}

#[derive(Clone, Copy)]
enum Field {
    Byte,
    /// Of this many bytes.
    Signed(usize),
    Single,
    Double,
}

impl Field {
    fn named(vm: &Machine, name: Option<Value>) -> Result<Field> {
        Ok(match name.map_or(Ok(&b"LONG"[..]), |name| vm.text(name))? {
            b"CHAR" | b"CHARACTER" | b"BYTE" => Field::Byte,
            b"SHORT" => Field::Signed(2),
            b"INT" | b"INTEGER" => Field::Signed(4),
            b"LONG" | b"POINTER" => Field::Signed(8),
            b"FLOAT" | b"FLOAT32" => Field::Single,
            b"DOUBLE" => Field::Double,
            _ => return Err(vm.expected(":byte, :char, :short, :integer, :long, :float or :double", name.into())),
        })
    }

    fn size(self) -> usize {
        match self {
            Field::Byte => 1,
            Field::Signed(size) => size,
            Field::Single => 4,
            Field::Double => 8,
        }
    }
}

/// The arguments are a string, an offset and a type.
fn locate(vm: &Machine, arguments: &[Value]) -> Result<(StringId, Range<usize>, Field)> {
    let Value::String(string) = arguments[0] else {
        return Err(Fault::Unsupported { name: "peek or poke outside a string".into(), topic: "raw memory" }.into());
    };
    let start = optional(arguments, 1).map_or(Ok(0), |offset| vm.natural(offset))?;
    let field = Field::named(vm, optional(arguments, 2))?;
    let last = vm.index(start.saturating_add(field.size() - 1).into(), vm.heap[string].len())?;
    Ok((string, start..last + 1, field))
}

fn peek(vm: &mut Machine, arguments: &[Value]) -> Result {
    let (string, range, field) = locate(vm, arguments)?;
    let bits = vm.heap[string][range].iter().rfold(0u64, |bits, &byte| bits << 8 | u64::from(byte));
    let spare = 64 - 8 * field.size();
    Ok(match field {
        Field::Byte => (bits as i64).into(),
        Field::Signed(_) => ((bits << spare) as i64 >> spare).into(),
        Field::Single => f64::from(f32::from_bits(bits as u32)).into(),
        Field::Double => f64::from_bits(bits).into(),
    })
}

fn poke(vm: &mut Machine, arguments: &[Value]) -> Result {
    let (string, range, field) = locate(vm, &arguments[1..])?;
    let bits = match field {
        Field::Byte | Field::Signed(_) => vm.integer(arguments[0])? as u64,
        Field::Single => (vm.real(arguments[0])? as f32).to_bits().into(),
        Field::Double => vm.real(arguments[0])?.to_bits(),
    };
    vm.heap[string][range].copy_from_slice(&bits.to_le_bytes()[..field.size()]);
    Ok(arguments[0])
}
