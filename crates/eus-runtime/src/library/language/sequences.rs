//! What lists, vectors and strings have in common.

use smallvec::SmallVec;

use super::cursor::Cursor;
use crate::engine::access::sequences::nthcdr;
use crate::engine::data::{Floats, classes};
use crate::engine::machine::function::Function;
use crate::engine::{Machine, Result, Value, builtins, optional, within_limit};

builtins! {
    "length" 1 => |vm, arguments| Ok(vm.length(arguments[0])?.into());
    "list-length" 1 => |vm, arguments| Ok(vm.length(arguments[0])?.into());
    "elt" 2 => |vm, arguments| vm.element(arguments[0], arguments[1]);
    "setelt" 3 => |vm, arguments| vm.set_element(arguments[0], arguments[1], arguments[2]);
    "subseq" 2..=3 => subseq;
    "copy-seq" 1 => copy_seq;
    "reverse" 1 => |vm, arguments| vm.sequence_like(arguments[0], reversed(vm, arguments[0])?);
    "nreverse" 1 => |vm, arguments| vm.store(arguments[0], 0, &reversed(vm, arguments[0])?);
    "concatenate" 1..any => concatenate;
    "coerce" 2 => |vm, arguments| vm.sequence(vm.class(arguments[1])?, vm.items(arguments[0])?);
    "map" 3..any => map;
    "every" 2..any => |vm, arguments| Ok(first_result(vm, arguments, false)?.is_none().into());
    "some" 2..any => |vm, arguments| Ok(first_result(vm, arguments, true)?.into());
    "reduce" 2..any => reduce;
    "fill" 2..any => fill;
    "replace" 2..any => replace;
    "sys::vector-replace" 2..=6 => vector_replace;
    "user::fvector-replace" 2..=6 => vector_replace;
    "sort" 2..=3 => sort;
}

fn copy_seq(vm: &mut Machine, arguments: &[Value]) -> Result {
    match arguments[0] {
        vector if vector.is_vector() => Ok(vm.heap.shallow_copy(vector)),
        sequence => vm.sequence_like(sequence, vm.items(sequence)?),
    }
}

/// As `replace`, with the bounds in a row instead of keywords.
fn vector_replace(vm: &mut Machine, arguments: &[Value]) -> Result {
    let bounds = [2, 3, 4, 5].map(|index| optional(arguments, index));
    copy_between(vm, arguments, bounds)
}

fn reversed(vm: &Machine, sequence: Value) -> Result<Vec<Value>> {
    Ok(vm.items(sequence)?.into_iter().rev().collect())
}

fn subseq(vm: &mut Machine, arguments: &[Value]) -> Result {
    // Unlike other functions, it takes an array of any rank for its elements.
    let sequence = match vm.array(arguments[0]) {
        Some((entity, dimensions)) if dimensions.len() > 1 => entity,
        _ => arguments[0],
    };
    if let Value::Cons(_) = sequence
        && let &[_, Value::Int(start @ 0..), Value::Int(end)] = arguments
        && (start..vm.heap.longest_list() as i64).contains(&end)
        && let mut rest @ Value::Cons(_) = nthcdr(vm, start as usize, sequence)?
    {
        // The front of a long list should not cost a walk to its end.
        let count = (end - start) as usize;
        let mut items = Vec::new();
        while items.len() < count
            && let Some((item, next)) = vm.heap.split(rest)
        {
            items.push(item);
            rest = next;
        }
        return Ok(vm.heap.list(&items));
    }
    if !sequence.is_true() {
        return Ok(Value::Nil);
    }
    let range = vm.bounds(Some(arguments[1]), optional(arguments, 2), vm.length(sequence)?)?;
    let items = match sequence {
        Value::String(id) => return Ok(vm.heap.string(vm.heap[id][range].to_vec())),
        Value::Cons(_) => vm.items(sequence)?[range].to_vec(),
        _ => range.map(|index| vm.element(sequence, index.into())).collect::<Result<_>>()?,
    };
    vm.sequence_like(sequence, items)
}

fn concatenate(vm: &mut Machine, arguments: &[Value]) -> Result {
    let mut items = Vec::new();
    for &sequence in &arguments[1..] {
        within_limit(Some(items.len() + vm.length(sequence)?))?;
        items.extend(vm.items(sequence)?);
    }
    // With no sequences at all, EusLisp gives `nil` whatever the class.
    let class = if arguments.len() == 1 { classes::CONS } else { vm.class(arguments[0])? };
    vm.sequence(class, items)
}

/// Calls `arguments[0]` on the elements of the other arguments in step, until `visit` says to stop.
fn call_in_step(
    vm: &mut Machine,
    arguments: &[Value],
    mut visit: impl FnMut(&mut Machine, Value) -> bool,
) -> Result<()> {
    let mut cursors = arguments[1..]
        .iter()
        .map(|&sequence| Cursor::new(vm, sequence))
        .collect::<Result<Vec<_>>>()?;
    loop {
        let base = vm.stack.len();
        for cursor in &mut cursors {
            let Some(element) = cursor.next(vm)? else { return Ok(()) };
            vm.keep(element);
        }
        let function = vm.function(arguments[0])?;
        let result = vm.invoke(function, base)?;
        if !visit(vm, result) {
            return Ok(());
        }
    }
}

fn map(vm: &mut Machine, arguments: &[Value]) -> Result {
    let mut results = Vec::new();
    call_in_step(vm, &arguments[1..], |vm, result| {
        results.push(vm.keep(result));
        true
    })?;
    if !arguments[0].is_true() {
        return Ok(Value::Nil);
    }
    vm.sequence(vm.class(arguments[0])?, results)
}

/// The first result of the calls whose truth is `wanted`.
fn first_result(vm: &mut Machine, arguments: &[Value], wanted: bool) -> Result<Option<Value>> {
    let mut found = None;
    call_in_step(vm, arguments, |_, result| {
        if result.is_true() == wanted {
            found = Some(result);
        }
        found.is_none()
    })?;
    Ok(found)
}

/// As in EusLisp, the total stays the first argument under `:from-end` too.
fn reduce(vm: &mut Machine, arguments: &[Value]) -> Result {
    let [start, end, from_end, initial] =
        vm.keywords(&arguments[2..], ["start", "end", "from-end", "initial-value"])?;
    let mut items = vm.kept_items(arguments[1])?;
    let range = vm.bounds(start, end, items.len())?;
    let items = &mut items[range];
    if from_end.is_some_and(Value::is_true) {
        items.reverse();
    }
    let initial = initial.and_then(Value::given);
    let mut operands = initial.into_iter().chain(items.iter().copied());
    let Some(mut total) = operands.next() else { return vm.call(arguments[0], &[]) };
    for operand in operands {
        total = vm.call(arguments[0], &[total, operand])?;
    }
    Ok(total)
}

fn fill(vm: &mut Machine, arguments: &[Value]) -> Result {
    let [start, end] = vm.keywords(&arguments[2..], ["start", "end"])?;
    let range = vm.bounds(start, end, vm.length(arguments[0])?)?;
    if let (Value::Floats(id), number @ (Value::Float(_) | Value::Int(_))) =
        (arguments[0], arguments[1])
    {
        let real = vm.real(number)?;
        vm.heap[id][range].fill(real);
        return Ok(arguments[0]);
    }
    vm.store(arguments[0], range.start, &vec![arguments[1]; range.len()])
}

fn replace(vm: &mut Machine, arguments: &[Value]) -> Result {
    let bounds = vm.keywords(&arguments[2..], ["start1", "end1", "start2", "end2"])?;
    copy_between(vm, arguments, bounds)
}

fn copy_between(
    vm: &mut Machine,
    arguments: &[Value],
    [start1, end1, start2, end2]: [Option<Value>; 4],
) -> Result {
    let target = vm.bounds(start1, end1, vm.length(arguments[0])?)?;
    let source = vm.bounds(start2, end2, vm.length(arguments[1])?)?;
    let count = target.len().min(source.len());
    let target = target.start..target.start + count;
    let source = source.start..source.start + count;
    match (arguments[0], arguments[1]) {
        (Value::Floats(to), Value::Floats(from)) => {
            let floats = Floats::from_slice(&vm.heap[from][source]);
            vm.heap[to][target].copy_from_slice(&floats);
        }
        (Value::String(to), Value::String(from)) => {
            let bytes = vm.heap[from][source].to_vec();
            vm.heap[to][target].copy_from_slice(&bytes);
        }
        (to, from) => {
            vm.store(to, target.start, &vm.items(from)?[source])?;
        }
    }
    Ok(arguments[0])
}

#[derive(Clone, Copy)]
struct Keyed {
    key: Value,
    item: Value,
}

fn sort(vm: &mut Machine, arguments: &[Value]) -> Result {
    let mut keyed = Vec::new();
    for item in vm.kept_items(arguments[0])? {
        let key = match optional(arguments, 2) {
            Some(key_function) => vm.call(key_function, &[item])?,
            None => item,
        };
        keyed.push(Keyed { key: vm.keep(key), item });
    }
    let precedes = vm.function(arguments[1])?;
    vm.keep(precedes.into());
    match vm.heap[precedes] {
        // The keys are kept already.
        Function::Builtin(builtin) if builtin.takes(2) => {
            let holds_for = |vm: &mut Machine, keys: [Value; 2]| {
                vm.scoped(|vm| (builtin.run)(vm, &keys)).map(Value::is_true)
            };
            vm.nested(|vm| merge_sort(&mut keyed, &mut |keys| holds_for(vm, keys)))?;
        }
        _ => merge_sort(&mut keyed, &mut |keys| vm.holds_for(precedes.into(), keys))?,
    }
    let sorted: Vec<_> = keyed.iter().map(|entry| entry.item).collect();
    vm.store(arguments[0], 0, &sorted)
}

/// Written out because the predicate may fail or be no order at all, and because this very merge
/// leaves equal keys in the order that EusLisp does.
fn merge_sort(
    keyed: &mut [Keyed],
    precedes: &mut impl FnMut([Value; 2]) -> Result<bool>,
) -> Result<()> {
    if keyed.len() < 2 {
        return Ok(());
    }
    let middle = keyed.len() / 2;
    merge_sort(&mut keyed[..middle], precedes)?;
    merge_sort(&mut keyed[middle..], precedes)?;
    let mut right = middle;
    let mut filled = 0;
    let left_half = SmallVec::<[_; 8]>::from_slice(&keyed[..middle]);
    for left in left_half {
        while right < keyed.len() && !precedes([left.key, keyed[right].key])? {
            keyed[filled] = keyed[right];
            filled += 1;
            right += 1;
        }
        keyed[filled] = left;
        filled += 1;
    }
    Ok(())
}
