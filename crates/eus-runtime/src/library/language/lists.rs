//! Building, taking apart and mapping over lists.

use smallvec::SmallVec;

use crate::engine::access::sequences::nthcdr;
use crate::engine::data::{ConsId, Word};
use crate::engine::{Machine, Result, Value, builtins, optional, within_limit};

builtins! {
    "atom" 1 => |_, arguments| Ok((!matches!(arguments[0], Value::Cons(_))).into());
    "consp" 1 => |_, arguments| Ok(matches!(arguments[0], Value::Cons(_)).into());
    "listp" 1 => |_, arguments| Ok(matches!(arguments[0], Value::Cons(_) | Value::Nil).into());
    "car" 1 => |vm, arguments| vm.car(arguments[0]);
    "cdr" 1 => |vm, arguments| vm.cdr(arguments[0]);
    "rest" 1 => |vm, arguments| vm.cdr(arguments[0]);
    "caar" 1 => |vm, arguments| vm.car(vm.car(arguments[0])?);
    "cdar" 1 => |vm, arguments| vm.cdr(vm.car(arguments[0])?);
    "cadr" 1 => |vm, arguments| nth(vm, 1, arguments[0]);
    "cddr" 1 => |vm, arguments| nthcdr(vm, 2, arguments[0]);
    "cadar" 1 => |vm, arguments| nth(vm, 1, vm.car(arguments[0])?);
    "caadr" 1 => |vm, arguments| vm.car(nth(vm, 1, arguments[0])?);
    "cdadr" 1 => |vm, arguments| vm.cdr(nth(vm, 1, arguments[0])?);
    "caddr" 1 => |vm, arguments| nth(vm, 2, arguments[0]);
    "cdddr" 1 => |vm, arguments| nthcdr(vm, 3, arguments[0]);
    "cadddr" 1 => |vm, arguments| nth(vm, 3, arguments[0]);
    "caaar" 1 => |vm, arguments| follow(vm, b"aaa", arguments[0]);
    "cdaar" 1 => |vm, arguments| follow(vm, b"daa", arguments[0]);
    "cddar" 1 => |vm, arguments| follow(vm, b"dda", arguments[0]);
    "caaddr" 1 => |vm, arguments| follow(vm, b"aadd", arguments[0]);
    "cdaddr" 1 => |vm, arguments| follow(vm, b"dadd", arguments[0]);
    "cddddr" 1 => |vm, arguments| nthcdr(vm, 4, arguments[0]);
    "caddddr" 1 => |vm, arguments| nth(vm, 4, arguments[0]);
    "seventh" 1 => |vm, arguments| nth(vm, 6, arguments[0]);
    "eighth" 1 => |vm, arguments| nth(vm, 7, arguments[0]);
    "endp" 1 => endp;
    "first" 1 => |vm, arguments| nth(vm, 0, arguments[0]);
    "second" 1 => |vm, arguments| nth(vm, 1, arguments[0]);
    "third" 1 => |vm, arguments| nth(vm, 2, arguments[0]);
    "fourth" 1 => |vm, arguments| nth(vm, 3, arguments[0]);
    "fifth" 1 => |vm, arguments| nth(vm, 4, arguments[0]);
    "sixth" 1 => |vm, arguments| nth(vm, 5, arguments[0]);
    "nth" 2 => |vm, arguments| nth(vm, vm.natural(arguments[0])?, arguments[1]);
    "nthcdr" 2 => nthcdr_or_end;
    "cons" 2 => |vm, arguments| Ok(vm.heap.cons(arguments[0], arguments[1]));
    "list" 0..any => list;
    "values" 0..any => list;
    "list*" 1..any => dotted_list;
    "make-list" 1..any => make_list;
    "append" 0..any => append;
    "nconc" 0..any => nconc;
    "last" 1 => |vm, arguments| Ok(last_cons(vm, arguments[0])?.map(Value::Cons).into());
    "butlast" 1..=2 => butlast;
    "copy-list" 1 => copy_list;
    "flatten" 1..=2 => flatten;
    "rplaca" 2 => |vm, arguments| replace_part(vm, arguments, CAR).map(|_| arguments[0]);
    "rplacd" 2 => |vm, arguments| replace_part(vm, arguments, CDR).map(|_| arguments[0]);
    "rplaca2" 2 => |vm, arguments| replace_part(vm, arguments, CAR);
    "rplacd2" 2 => |vm, arguments| replace_part(vm, arguments, CDR);
    "mapcar" 2..any => |vm, arguments| map_lists(vm, arguments, Part::Element, Some(list));
    "maplist" 2..any => |vm, arguments| map_lists(vm, arguments, Part::Tail, Some(list));
    "mapcan" 2..any => |vm, arguments| map_lists(vm, arguments, Part::Element, Some(nconc));
    "mapcon" 2..any => |vm, arguments| map_lists(vm, arguments, Part::Tail, Some(nconc));
    "mapc" 2..any => |vm, arguments| map_lists(vm, arguments, Part::Element, None);
}

fn endp(vm: &mut Machine, arguments: &[Value]) -> Result {
    // This refuses what is no list.
    vm.car(arguments[0])?;
    Ok((!arguments[0].is_true()).into())
}

/// It stops at the atom that ends the list.
fn nthcdr_or_end(vm: &mut Machine, arguments: &[Value]) -> Result {
    let count = vm.natural(arguments[0])?;
    let mut rest = arguments[1];
    // This refuses what is no list.
    vm.car(rest)?;
    for _ in 0..count {
        let Some((_, next)) = vm.heap.split(rest) else { break };
        rest = next;
    }
    Ok(rest)
}

fn list(vm: &mut Machine, items: &[Value]) -> Result {
    Ok(vm.heap.list(items))
}

fn dotted_list(vm: &mut Machine, items: &[Value]) -> Result {
    let last = items.len() - 1;
    Ok(vm.heap.dotted_list(&items[..last], items[last]))
}

/// The slots of a cons.
const CAR: usize = 0;
const CDR: usize = 1;

fn nth(vm: &Machine, index: usize, list: Value) -> Result {
    vm.car(nthcdr(vm, index, list)?)
}

/// Takes the cars and cdrs that the letters between `c` and `r` spell.
fn follow(vm: &Machine, letters: &[u8], mut list: Value) -> Result {
    for &letter in letters.iter().rev() {
        list = if letter == b'a' { vm.car(list)? } else { vm.cdr(list)? };
    }
    Ok(list)
}

fn last_cons(vm: &Machine, list: Value) -> Result<Option<ConsId>> {
    let mut last = None;
    vm.each_cons(list, |cons| last = Some(cons))?;
    Ok(last)
}

fn replace_part(vm: &mut Machine, arguments: &[Value], index: usize) -> Result {
    let cons = vm.pair(arguments[0])?;
    vm.set_slot(Value::Cons(cons), index, arguments[1])
}

fn make_list(vm: &mut Machine, arguments: &[Value]) -> Result {
    let [element] = vm.keywords(&arguments[1..], ["initial-element"])?;
    let mut list = Value::Nil;
    for _ in 0..vm.size(arguments[0])? {
        list = vm.heap.cons(element.into(), list);
    }
    Ok(list)
}

fn append(vm: &mut Machine, lists: &[Value]) -> Result {
    let Some((&tail, copied)) = lists.split_last() else { return Ok(Value::Nil) };
    let mut items = SmallVec::<[Word; 32]>::new();
    let tail = vm.heap.word(tail);
    for &list in copied {
        vm.each_cons(list, |cons| items.push(vm.heap[cons].car))?;
    }
    let list = vm.heap.list_of_words(&items, tail);
    Ok(vm.heap.value(list))
}

/// As in EusLisp, atoms are dropped, even the last.
fn nconc(vm: &mut Machine, lists: &[Value]) -> Result {
    let mut joined = Value::Nil;
    for &list in lists.iter().rev() {
        if !matches!(list, Value::Cons(_)) {
            continue;
        }
        if joined.is_true()
            && let Some(last) = last_cons(vm, list)?
        {
            vm.heap.set_cdr(last, joined);
        }
        joined = list;
    }
    Ok(joined)
}

fn butlast(vm: &mut Machine, arguments: &[Value]) -> Result {
    let items = vm.list_items(arguments[0])?;
    let dropped = optional(arguments, 1).map_or(Ok(1), |count| vm.natural(count))?;
    Ok(vm.heap.list(&items[..items.len().saturating_sub(dropped)]))
}

fn copy_list(vm: &mut Machine, arguments: &[Value]) -> Result {
    if arguments[0].is_vector() {
        return Ok(vm.heap.shallow_copy(arguments[0]));
    }
    let tail = last_cons(vm, arguments[0])?.map(|last| vm.heap.cdr(last));
    Ok(vm.heap.dotted_list(&vm.list_items(arguments[0])?, tail.into()))
}

fn flatten(vm: &mut Machine, arguments: &[Value]) -> Result {
    let mut leaves = Vec::new();
    let mut pending = vec![(arguments[0], 0)];
    while let Some((tree, depth)) = pending.pop() {
        match vm.heap.split(tree) {
            Some(_) if depth > vm.heap.longest_list() => {
                return Err(vm.expected("a list that ends", tree));
            }
            Some((car, cdr)) => pending.extend([(cdr, depth + 1), (car, depth + 1)]),
            None if tree.is_true() => leaves.push(tree),
            None => {}
        }
        within_limit(Some(leaves.len()))?;
    }
    Ok(vm.heap.dotted_list(&leaves, optional(arguments, 1).into()))
}

/// What of each cons a mapping function is given.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Part {
    Element,
    Tail,
}

/// Calls a function on `part` of each list in step, and lets `join` make one value of the results.
fn map_lists(
    vm: &mut Machine,
    arguments: &[Value],
    part: Part,
    join: Option<fn(&mut Machine, &[Value]) -> Result>,
) -> Result {
    let function = vm.function(arguments[0])?;
    // Trees are walked by mapping, and most of their nodes are leaves.
    if arguments[1] == Value::Nil {
        return Ok(Value::Nil);
    }
    vm.keep(function.into());
    // The rests of the lists and the results stay on the stack, where the collector sees them.
    let rests = vm.stack.len()..vm.stack.len() + arguments.len() - 1;
    vm.keep_all(&arguments[1..]);
    let mut steps = 0;
    while vm.stack[rests.clone()].iter().all(|rest| rest.as_cons().is_some()) {
        steps += 1;
        if steps > vm.heap.longest_list() {
            return Err(vm.expected("a list that ends", arguments[1]));
        }
        let base = vm.stack.len();
        for index in rests.clone() {
            let rest = vm.stack[index];
            let cons = vm.heap.cons_at(rest).unwrap_or_default();
            vm.stack.push(if part == Part::Element { cons.car } else { rest });
            vm.stack[index] = cons.cdr;
        }
        let result = vm.invoke(function, base)?;
        if join.is_some() {
            vm.keep(result);
            within_limit(Some(vm.stack.len() - rests.end))?;
        }
    }
    let results = vm.kept_from(rests.end);
    match join {
        Some(join) => join(vm, &results),
        None => Ok(vm.kept(rests.start)),
    }
}
