//! Classes, slots and messages.

use crate::engine::data::{Layout, Word, classes};
use crate::engine::machine::needs::{Need, Urgency};
use crate::engine::{Machine, Result, Value, builtins, optional};

builtins! {
    "class" 1 => |vm, arguments| Ok(vm.heap.class_of(arguments[0]).into());
    "classp" 1 => |_, arguments| Ok(matches!(arguments[0], Value::Class(_)).into());
    "derivedp" 2 => derivedp;
    "subclassp" 2 => subclassp;
    "instantiate" 1..=2 => instantiate;
    "send" 2..any => |vm, arguments| vm.send(arguments[0], arguments[1], &arguments[2..]);
    "send-message" 3..any => send_message;
    "send-all" 1..any => send_all;
    "find-method" 2 => find_method;
    "copy-object" 1 => copy_object;
    "lisp::slot-value" 2 => slot_value;
    "lisp::set-slot-value" 3 => set_slot_value;
    "lisp::slot-pairs" 1 => slot_pairs;
    "slot" 3 => |vm, arguments| vm.slot(arguments[0], slot_of_class(vm, arguments)?);
    "setslot" 4 => setslot;
    "clone" 1 => |vm, arguments| Ok(vm.heap.shallow_copy(arguments[0]));
    "replace-object" 2 => replace_object;
    "become" 2 => change_class;
    "sys:address" 1 => address;
}

fn derivedp(vm: &mut Machine, arguments: &[Value]) -> Result {
    let class = vm.class(arguments[1])?;
    Ok(vm.heap.is_instance_of(arguments[0], class).into())
}

fn subclassp(vm: &mut Machine, arguments: &[Value]) -> Result {
    let class = vm.class(arguments[0])?;
    let ancestor = vm.class(arguments[1])?;
    Ok(vm.heap.is_subclass(class, ancestor).into())
}

fn instantiate(vm: &mut Machine, arguments: &[Value]) -> Result {
    let length = optional(arguments, 1).map_or(Ok(0), |length| vm.size(length))?;
    vm.instantiate(vm.class(arguments[0])?, length)
}

fn slot_value(vm: &mut Machine, arguments: &[Value]) -> Result {
    let index = vm.named_slot(arguments[0], arguments[1])?;
    vm.slot(arguments[0], index)
}

fn set_slot_value(vm: &mut Machine, arguments: &[Value]) -> Result {
    let index = vm.named_slot(arguments[0], arguments[1])?;
    vm.set_slot(arguments[0], index, arguments[2])
}

fn setslot(vm: &mut Machine, arguments: &[Value]) -> Result {
    let index = slot_of_class(vm, arguments)?;
    vm.set_slot(arguments[0], index, arguments[3])
}

/// Scripts add `sizeof-header-offset` to it, to reach the elements.
fn address(vm: &mut Machine, arguments: &[Value]) -> Result {
    const HEADER_SIZE: usize = 16;
    match vm.heap.pin(arguments[0]) {
        Some(elements) => Ok((elements - HEADER_SIZE).into()),
        None => Ok(arguments[0].address().into()),
    }
}

fn send_message(vm: &mut Machine, arguments: &[Value]) -> Result {
    let class = vm.class_above(arguments[0], arguments[1])?;
    let base = vm.stack.len();
    vm.keep(arguments[0]);
    vm.keep_all(&arguments[3..]);
    vm.dispatch(Some(class), arguments[2], base)
}

/// Each slot's name with its value.
fn slot_pairs(vm: &mut Machine, arguments: &[Value]) -> Result {
    let class =
        vm.heap.class_of(arguments[0]).ok_or_else(|| vm.expected("an object", arguments[0]))?;
    let count = vm.heap[class].slots.len();
    let mut pairs = Vec::with_capacity(count);
    for index in 0..count {
        let name = vm.heap.word(vm.heap[class].slots[index].into());
        let value = match arguments[0] {
            Value::Instance(id) if index < vm.heap[id].slots.len() => vm.heap[id].slots[index],
            object => vm.slot(object, index).map(|value| vm.heap.word(value))?,
        };
        pairs.push(vm.heap.cons_of_words(name, value));
    }
    let list = vm.heap.list_of_words(&pairs, Word::NIL);
    Ok(vm.heap.value(list))
}

fn send_all(vm: &mut Machine, arguments: &[Value]) -> Result {
    let first = vm.stack.len();
    let mut receivers = arguments[0];
    while let Some((receiver, rest)) = vm.heap.split(receivers) {
        if vm.stack.len() - first > 2 * vm.heap.longest_list() {
            return Err(vm.expected("a list that ends", arguments[0]));
        }
        receivers = vm.keep(rest);
        let selector = optional(arguments, 1).into();
        let result = vm.send(receiver, selector, arguments.get(2..).unwrap_or_default())?;
        vm.keep(result);
    }
    // On the stack, the rests of the list alternate with the results.
    let results = vm.stack[first..].iter().rev().step_by(2);
    let list = results.fold(Word::NIL, |rest, &result| vm.heap.cons_of_words(result, rest));
    Ok(vm.heap.value(list))
}

/// A list of the class that has the method, and the method.
fn find_method(vm: &mut Machine, arguments: &[Value]) -> Result {
    let class = vm.heap.class_of(arguments[0]);
    let selector = vm.symbol(arguments[1])?;
    while let Some(lacking) = class
        && vm.heap.find_method(class, selector).is_none()
        && vm.provide(Need::Method(lacking, selector), Urgency::Asked)?
    {}
    let Some((class, _)) = vm.heap.find_method(class, selector) else { return Ok(Value::Nil) };
    Ok(vm.heap.list(&[class.into(), vm.heap.method_entry(class, selector).into()]))
}

/// The arguments start with an object, a class of it, and the number or the name of a slot.
fn slot_of_class(vm: &Machine, arguments: &[Value]) -> Result<usize> {
    let class = vm.class_above(arguments[0], arguments[1])?;
    match arguments[2] {
        number @ Value::Int(_) => vm.index(number, vm.heap[class].slots.len()),
        name => vm.named_slot(arguments[0], name),
    }
}

/// Copies the slots or elements that both objects have.
fn replace_object(vm: &mut Machine, arguments: &[Value]) -> Result {
    let &[target, source] = arguments else { return Ok(Value::Nil) };
    if target.is_vector() {
        let items = vm.items(source)?;
        return vm.store(target, 0, &items[..items.len().min(vm.length(target)?)]);
    }
    let are_related = match (vm.heap.class_of(source), vm.heap.class_of(target)) {
        (Some(from), Some(to)) => vm.heap.is_subclass(from, to) || vm.heap.is_subclass(to, from),
        _ => false,
    };
    if !are_related {
        return Err(vm.expected("an object of a related class", source));
    }
    let parts: Vec<_> = vm.heap.children(source).collect();
    for (index, part) in parts.into_iter().enumerate() {
        vm.heap.set_child(target, index, part);
    }
    Ok(target)
}

fn change_class(vm: &mut Machine, arguments: &[Value]) -> Result {
    let class = vm.class(arguments[1])?;
    let fits = |slots: usize| {
        vm.heap[class].layout == Layout::Slots && vm.heap[class].slots.len() == slots
    };
    match arguments[0] {
        object @ Value::Instance(id) if fits(vm.heap.children(object).count()) => {
            vm.heap[id].class = class;
        }
        other => return Err(vm.expected("an object with as many slots as the class", other)),
    }
    Ok(arguments[0])
}

fn copy_object(vm: &mut Machine, arguments: &[Value]) -> Result {
    let (copy, instances) = vm.heap.deep_copy(arguments[0]);
    for instance in instances {
        if vm.heap[instance].class == classes::HASH_TABLE {
            vm.rehash(Value::Instance(instance));
        }
    }
    Ok(copy)
}
