//! Numbers stored as C would store them: in the bytes of a string, or at an address, which only
//! the extension for foreign calls follows.

use std::ops::Range;

use crate::engine::data::{Author, Operator, StringId};
use crate::engine::faults::Permission;
use crate::engine::machine::needs::{Need, Request, Urgency};
use crate::engine::{Fault, Machine, Result, Value, builtins, optional};

builtins! {
    "sys:peek" 1..=3 => peek;
    "sys:poke" 2..=4 => poke;
    "byte-size" 1 => |vm, arguments| Ok(Field::named(vm, Some(arguments[0]))?.size().into());
    "lisp::has-foreign-calls" 0 => has_foreign_calls;
    "lisp::demand-foreign-calls" 1 => demand_foreign_calls_for;
}

/// The extension's functions that follow an address.
const READ_MEMORY: &str = "lisp::read-memory";
const WRITE_MEMORY: &str = "lisp::write-memory";

fn demand_foreign_calls_for(vm: &mut Machine, arguments: &[Value]) -> Result {
    let user = vm.show(arguments[0]);
    demand_foreign_calls(vm, &user)?;
    Ok(Value::T)
}

fn load_extension(vm: &mut Machine) -> Result<bool> {
    let witness = vm.heap.library_symbol(READ_MEMORY);
    if vm.heap[witness].operator != Operator::Undefined {
        return Ok(true);
    }
    vm.ask_extensions(Request::Name(Need::Function(witness), Urgency::Asked))
}

/// What the robot library declares is OpenGL's and X11's, which no extension has.
fn has_foreign_calls(vm: &mut Machine, _: &[Value]) -> Result {
    let is_allowed = vm.world.demand(Permission::ForeignCalls).is_ok();
    Ok((is_allowed && vm.heap.author == Author::Script && load_extension(vm)?).into())
}

fn demand_foreign_calls(vm: &mut Machine, user: &str) -> Result<()> {
    vm.world.demand(Permission::ForeignCalls)?;
    if load_extension(vm)? {
        return Ok(());
    }
    Err(Fault::Unsupported { name: user.into(), topic: "foreign calls" }.into())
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
        let text = match name {
            Some(name) => vm.text(name)?,
            None => b"LONG",
        };
        Ok(match text {
            b"CHAR" | b"CHARACTER" | b"BYTE" => Field::Byte,
            b"SHORT" => Field::Signed(2),
            b"INT" | b"INTEGER" => Field::Signed(4),
            b"LONG" | b"POINTER" => Field::Signed(8),
            b"FLOAT" | b"FLOAT32" => Field::Single,
            b"DOUBLE" => Field::Double,
            _ => {
                return Err(vm.expected(
                    ":byte, :char, :short, :integer, :long, :float or :double",
                    name.into(),
                ));
            }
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

enum Place {
    InString(StringId, Range<usize>),
    Address(Value),
}

/// The arguments are a string, an offset and a type, or else an address and a type.
fn locate(vm: &mut Machine, arguments: &[Value]) -> Result<(Place, Field)> {
    let string = match arguments[0] {
        Value::String(string) => string,
        Value::Int(_) if arguments.len() <= 2 => {
            demand_foreign_calls(vm, "peek or poke outside a string")?;
            let field = Field::named(vm, optional(arguments, 1))?;
            return Ok((Place::Address(arguments[0]), field));
        }
        other => return Err(vm.expected("a string and an offset, or an address", other)),
    };
    let start = optional(arguments, 1).map_or(Ok(0), |offset| vm.natural(offset))?;
    let field = Field::named(vm, optional(arguments, 2))?;
    let last = start.saturating_add(field.size() - 1);
    let last = vm.index(last.into(), vm.heap[string].len())?;
    Ok((Place::InString(string, start..last + 1), field))
}

fn peek(vm: &mut Machine, arguments: &[Value]) -> Result {
    let (place, field) = locate(vm, arguments)?;
    let bits = match place {
        Place::InString(string, range) => {
            vm.heap[string][range].iter().rfold(0u64, |bits, &byte| bits << 8 | u64::from(byte))
        }
        Place::Address(address) => {
            let read = vm.heap.library_symbol(READ_MEMORY);
            let bits = vm.call(read.into(), &[address, field.size().into()])?;
            vm.integer(bits)? as u64
        }
    };
    // Shifting up and down by the unused bits extends the sign.
    let spare = 64 - 8 * field.size();
    Ok(match field {
        Field::Byte => (bits as i64).into(),
        Field::Signed(_) => ((bits << spare) as i64 >> spare).into(),
        Field::Single => f64::from(f32::from_bits(bits as u32)).into(),
        Field::Double => f64::from_bits(bits).into(),
    })
}

fn poke(vm: &mut Machine, arguments: &[Value]) -> Result {
    let (place, field) = locate(vm, &arguments[1..])?;
    let bits = match field {
        Field::Byte | Field::Signed(_) => vm.integer(arguments[0])? as u64,
        Field::Single => (vm.real(arguments[0])? as f32).to_bits().into(),
        Field::Double => vm.real(arguments[0])?.to_bits(),
    };
    match place {
        Place::InString(string, range) => {
            vm.heap[string][range].copy_from_slice(&bits.to_le_bytes()[..field.size()]);
        }
        Place::Address(address) => {
            let write = vm.heap.library_symbol(WRITE_MEMORY);
            vm.call(write.into(), &[address, field.size().into(), Value::Int(bits as i64)])?;
        }
    }
    Ok(arguments[0])
}
