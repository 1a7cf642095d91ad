//! The functions on hash tables.

use crate::engine::compute::hash_tables::{
    COUNT, DEFAULT_PLACES_PER_ENTRY, NOT_FOUND, Table, hash,
};
use crate::engine::data::{classes, known};
use crate::engine::{Machine, Result, Value, builtins};
use hashbrown::HashSet;

builtins! {
    "make-hash-table" 0..any => make_hash_table;
    "hash-table-p" 1 => hash_table_p;
    "hash-table-count" 1 => |vm, arguments| Ok(Table::of(vm, arguments[0])?.slot(vm, COUNT));
    "gethash" 2 => gethash;
    "sethash" 3 => sethash;
    "remhash" 2 => remhash;
    "sxhash" 1 => |vm, arguments| Ok((hash(vm, arguments[0]) as i64).into());
    "lisp::hash-place" 2 => hash_place;
    "lisp::call-with-portable-tables" 2 => call_with_portable_tables;
    "clrhash" 1 => clrhash;
    "maphash" 2 => maphash;
}

const DEFAULT_SIZE: usize = 10;

fn hash_table_p(vm: &mut Machine, arguments: &[Value]) -> Result {
    Ok(vm.heap.is_instance_of(arguments[0], classes::HASH_TABLE).into())
}

/// Where a key is. For one that is missing, the size is added to the place that it would get.
fn hash_place(vm: &mut Machine, arguments: &[Value]) -> Result {
    let found = Table::of(vm, arguments[1])?.locate(vm, arguments[0])?;
    let size = vm.length(vm.heap.child(arguments[1], 0).into())?;
    Ok(match found {
        Ok(place) => place.into(),
        Err(Some(free)) => (free + size).into(),
        Err(None) => Value::Nil,
    })
}

fn make_hash_table(vm: &mut Machine, arguments: &[Value]) -> Result {
    let [size, test, places_per_entry, _, not_found] =
        vm.keywords(arguments, ["size", "test", "rehash-size", "hash", "not-found"])?;
    let size = size.map_or(Ok(DEFAULT_SIZE), |size| vm.size(size))?.max(1);
    let test = vm.function(test.unwrap_or(known::EQL.into()))?;
    let empty = vm.heap.uninterned(b"EMPTY").into();
    let deleted = vm.heap.uninterned(b"DELETED").into();
    let keys = vm.heap.vector(vec![empty; size]);
    let values = vm.heap.vector(vec![Value::Nil; size]);
    let slots = [
        keys,
        values,
        size.into(),
        Value::Int(0),
        Value::Nil,
        test.into(),
        places_per_entry.unwrap_or(DEFAULT_PLACES_PER_ENTRY.into()),
        empty,
        deleted,
        not_found.into(),
    ];
    Ok(vm.heap.instance(classes::HASH_TABLE, &slots))
}

fn gethash(vm: &mut Machine, arguments: &[Value]) -> Result {
    let table = Table::of(vm, arguments[1])?;
    Ok(match table.locate(vm, arguments[0])? {
        Ok(place) => vm.heap[table.values][place],
        Err(_) => table.slot(vm, NOT_FOUND),
    })
}

fn sethash(vm: &mut Machine, arguments: &[Value]) -> Result {
    let key = arguments[0];
    let mut table = Table::of(vm, arguments[1])?;
    let value = arguments[2];
    let mut found = table.locate(vm, key)?;
    if found.is_err() && table.is_crowded(vm)? {
        table = table.refill(vm, 2 * vm.heap[table.keys].len(), &table.entries(vm));
        found = table.locate(vm, key)?;
    }
    let place = match found {
        Ok(place) => place,
        Err(None) => return Err(vm.expected("a hash table with a true count", arguments[1])),
        Err(Some(place)) => {
            vm.heap[table.keys][place] = key;
            table.add_to_count(vm, 1)?;
            place
        }
    };
    vm.heap[table.values][place] = value;
    Ok(value)
}

fn remhash(vm: &mut Machine, arguments: &[Value]) -> Result {
    let table = Table::of(vm, arguments[1])?;
    let Ok(place) = table.locate(vm, arguments[0])? else { return Ok(Value::Nil) };
    table.add_to_count(vm, -1)?;
    table.remove(vm, place);
    Ok(Value::Nil)
}

/// Calls a function while every table inside a value is as EusLisp needs it, to dump them.
fn call_with_portable_tables(vm: &mut Machine, arguments: &[Value]) -> Result {
    let mut pending = vec![arguments[0]];
    let mut seen = HashSet::new();
    let mut tables = Vec::new();
    while let Some(value) = pending.pop() {
        if vm.heap.child(value, 0).is_some() && seen.insert(value) {
            pending.extend(vm.heap.children(value));
            if vm.heap.is_instance_of(value, classes::HASH_TABLE) {
                if let Ok(table) = Table::of(vm, value) {
                    tables.push(table);
                }
                vm.keep(value);
            }
        }
    }
    let old: Vec<_> = tables.iter().map(|table| table.make_portable(vm)).collect();
    vm.keep_all(old.iter().flatten());
    let outcome = vm.call(arguments[1], &[]);
    for (table, slots) in tables.iter().zip(&old) {
        table.restore(vm, slots);
    }
    outcome
}

fn clrhash(vm: &mut Machine, arguments: &[Value]) -> Result {
    let table = Table::of(vm, arguments[0])?;
    table.refill(vm, vm.heap[table.keys].len(), &[]);
    Ok(arguments[0])
}

fn maphash(vm: &mut Machine, arguments: &[Value]) -> Result {
    let entries = Table::of(vm, arguments[1])?.entries(vm);
    vm.keep_all(entries.iter().flat_map(|&(key, value)| [key, value]));
    for (key, value) in entries {
        vm.call(arguments[0], &[key, value])?;
    }
    Ok(Value::Nil)
}
