//! Classes, slots and messages.

use crate::engine::data::{Layout, classes};
use crate::engine::{Machine, Result, Value, builtins, invalid, optional};

builtins! {
    "class" 1 => |vm, arguments| Ok(vm.heap.class_of(arguments[0]).into());
    "classp" 1 => |_, arguments| Ok(matches!(arguments[0], Value::Class(_)).into());
    "derivedp" 2 => |vm, arguments| Ok(vm.heap.is_instance_of(arguments[0], vm.class(arguments[1])?).into());
    "subclassp" 2 => |vm, arguments| {
        let (class, ancestor) = (vm.class(arguments[0])?, vm.class(arguments[1])?);
        Ok(vm.heap.lineage(Some(class)).any(|other| other == ancestor).into())
    };
    "lisp::make-class" 3 => make_class;
    "instantiate" 1..=2 => |vm, arguments| {
        let length = optional(arguments, 1).map_or(Ok(0), |length| vm.size(length))?;
        vm.instantiate(vm.class(arguments[0])?, length)
    };
    "send" 2..any => |vm, arguments| vm.send(arguments[0], arguments[1], &arguments[2..]);
    "send-message" 3..any => send_message;
    "find-method" 2 => find_method;
    "copy-object" 1 => copy_object;
    "lisp::slot-value" 2 => |vm, arguments| vm.slot(arguments[0], vm.named_slot(arguments[0], arguments[1])?);
    "lisp::set-slot-value" 3 => |vm, arguments| {
        vm.set_slot(arguments[0], vm.named_slot(arguments[0], arguments[1])?, arguments[2])
    };
    "lisp::address" 1 => |_, arguments| Ok(arguments[0].address().into());
}

fn make_class(vm: &mut Machine, arguments: &[Value]) -> Result {
    let (name, parent) = (vm.symbol(arguments[0])?, vm.class(arguments[1])?);
    let slots = vm.list_items(arguments[2])?.into_iter().map(|slot| vm.symbol(slot)).collect::<Result<Vec<_>>>()?;
    if !slots.is_empty() && vm.heap[parent].layout != Layout::Slots {
        return Err(invalid(format!("a subclass of {} cannot add slots", vm.show(vm.heap[parent].name.into()))));
    }
    // Defining a class again in the same way keeps its methods and its instances.
    if let Value::Class(old) = vm.heap[name].value
        && (vm.heap[old].name, vm.heap[old].parent) == (name, Some(parent))
        && vm.heap[old].slots[vm.heap[parent].slots.len()..] == slots
    {
        return Ok(old.into());
    }
    Ok(vm.heap.add_class(name, Some(parent), slots).into())
}

fn send_message(vm: &mut Machine, arguments: &[Value]) -> Result {
    let (class, base) = (vm.class(arguments[1])?, vm.stack.len());
    if !vm.heap.is_instance_of(arguments[0], class) {
        return Err(vm.expected("an instance of the class", arguments[0]));
    }
    vm.stack.push(arguments[0]);
    vm.stack.extend(&arguments[3..]);
    vm.dispatch(Some(class), arguments[2], base)
}

/// A list of the class that has the method, and the method.
fn find_method(vm: &mut Machine, arguments: &[Value]) -> Result {
    let found = vm.heap.find_method(vm.heap.class_of(arguments[0]), vm.symbol(arguments[1])?);
    let Some((class, function)) = found else { return Ok(Value::Nil) };
    let method = match &vm.heap[function] {
        crate::engine::function::Function::Closure(closure) => vm.heap.cons(closure.name, closure.source),
        _ => function.into(),
    };
    Ok(vm.heap.list(&[class.into(), method]))
}

fn copy_object(vm: &mut Machine, arguments: &[Value]) -> Result {
    let copies = vm.heap.deep_copy(arguments[0]);
    for &copy in copies.values() {
        if vm.heap.class_of(copy) == Some(classes::HASH_TABLE) {
            vm.rehash(copy);
        }
    }
    Ok(copies[&arguments[0]])
}
