//! Defining classes.

use crate::engine::data::{Author, Class, ClassId, Layout, Operator, Scoping, SymbolId, classes};
use crate::engine::machine::function::Function;
use crate::engine::{Machine, Result, Value, builtins, invalid};

builtins! {
    "make-class" 1..any => make_class;
    "lisp::present-classes" 0 => |vm, _| {
        let all: Vec<_> = (0..vm.heap.classes.len()).rev().map(|index| ClassId(index).into()).collect();
        Ok(vm.heap.list(&all))
    };
}

/// A slot's name, `:type` and `:forward`.
fn slot_description(vm: &Machine, written: Value) -> Result<(SymbolId, Value, Value)> {
    let Some((name, options)) = vm.heap.split(written) else {
        return Ok((vm.symbol(written)?, Value::T, Value::Nil));
    };
    let options = vm.list_items(options)?;
    let option = |name| {
        options
            .windows(2)
            .find(|pair| vm.heap.keyword_name(pair[0]) == Some(name))
            .map(|pair| pair[1])
    };
    Ok((vm.symbol(name)?, option(b"TYPE").unwrap_or(Value::T), option(b"FORWARD").into()))
}

fn make_class(vm: &mut Machine, arguments: &[Value]) -> Result {
    let names = [
        "super",
        "slots",
        "metaclass",
        "element-type",
        "size",
        "documentation",
        "include",
        "printer",
        "constructor",
        "predicate",
        "copier",
    ];
    let [parent, slots, metaclass, element_type, size, documentation, ..] =
        vm.keywords(&arguments[1..], names)?.map(|it| it.and_then(Value::given));
    let name = vm.symbol(arguments[0])?;
    let parent = match parent {
        Some(Value::Symbol(parent)) => {
            vm.symbol_value(parent).and_then(|parent| vm.class(parent))?
        }
        Some(parent) => vm.class(parent)?,
        None => classes::OBJECT,
    };
    let metaclass =
        metaclass.map_or(Ok(vm.heap[parent].metaclass), |metaclass| vm.class(metaclass))?;
    if !vm.heap.is_subclass(metaclass, classes::METACLASS) {
        return Err(vm.expected("a subclass of metaclass", metaclass.into()));
    }
    let own = vm
        .list_items(slots.into())?
        .into_iter()
        .map(|slot| slot_description(vm, slot))
        .collect::<Result<Vec<_>>>()?;
    if !own.is_empty()
        && vm.heap[parent].layout != Layout::Slots
        && !vm.heap.is_subclass(parent, classes::METACLASS)
    {
        return Err(invalid(format!(
            "a subclass of {} cannot add slots",
            vm.show(vm.heap[parent].name.into())
        )));
    }
    let own_names: Vec<_> = own.iter().map(|slot| slot.0).collect();
    for (index, slot) in own_names.iter().enumerate() {
        if own_names[..index].contains(slot) || vm.heap[parent].slots.contains(slot) {
            return Err(invalid(format!(
                "the class would have two slots named {}",
                vm.show((*slot).into())
            )));
        }
    }
    // Methods of its superclasses may name its slots.
    if own_names.iter().any(|&slot| vm.heap[slot].compiled_as_global) {
        vm.forget_compiled_code();
    }
    let class = define(vm, name, parent, own_names);
    // As in EusLisp, a variable with the name of a class is special.
    if vm.heap.author == Author::Script && vm.heap[name].scoping == Scoping::Lexical {
        vm.set_scoping(name, Scoping::Special);
    }

    let mut fields = vm.heap[parent].fields.clone();
    fields.resize(vm.heap[metaclass].slots.len(), Value::Nil);
    for index in [Class::PLIST, Class::METHODS] {
        fields[index] = vm.heap[class].fields[index];
    }
    for index in [Class::TYPES, Class::FORWARDS] {
        let mut items = vm.slot(parent.into(), index).and_then(|inherited| vm.items(inherited))?;
        items.extend(own.iter().map(|slot| if index == Class::TYPES { slot.1 } else { slot.2 }));
        fields[index] = vm.heap.vector(items);
    }
    if vm.heap.is_subclass(metaclass, classes::VECTORCLASS) {
        let kinds = [&b"BIT"[..], b"CHAR", b"BYTE", b"INTEGER", b"FLOAT"];
        if let Some(kind) = element_type
            .and_then(|it| kinds.iter().position(|&kind| vm.heap.keyword_name(it) == Some(kind)))
        {
            fields[Class::ELEMENT_TYPE] = (kind + 1).into();
            vm.heap[class].layout =
                [Layout::Ints, Layout::String, Layout::String, Layout::Ints, Layout::Floats][kind];
        }
        fields[Class::SIZE] = size.unwrap_or(Value::Int(-1));
    }
    (vm.heap[class].fields, vm.heap[class].metaclass) = (fields, metaclass);
    if let Some(text) = documentation {
        let key = vm.heap.library_symbol(":class-documentation").into();
        vm.heap.put(class.into(), key, text);
    }
    define_accessors(vm, class, |vm, name| vm.heap.intern(name, vm.heap.current_package()));
    Ok(class.into())
}

/// As in EusLisp, a class that is defined again stays the same object, and keeps its methods.
fn define(vm: &mut Machine, name: SymbolId, parent: ClassId, own_slots: Vec<SymbolId>) -> ClassId {
    let old = if vm.heap.author == Author::Script {
        vm.heap[name].value
    } else {
        vm.heap[name].shielded_class.into()
    };
    let Value::Class(old) = old else { return vm.heap.add_class(name, Some(parent), own_slots) };
    let slots = [&vm.heap[parent].slots[..], &own_slots].concat();
    let is_named_so = vm.heap[old].name == name;
    if is_named_so && vm.heap[old].parent == Some(parent) && vm.heap[old].slots == slots {
        return old;
    }
    // The runtime and the library rely on the slots of their own classes.
    let is_shielded = vm.heap[name].shielded_class == Some(old)
        && (vm.heap.author == Author::Script || old.0 < classes::STANDARD.len());
    if !is_named_so
        || is_shielded
        || vm.heap[old].layout != vm.heap[parent].layout
        || vm.heap.is_subclass(parent, old)
    {
        return vm.heap.add_class(name, Some(parent), own_slots);
    }
    (vm.heap[old].parent, vm.heap[old].slots) = (Some(parent), slots);
    for slot in own_slots {
        vm.heap[slot].names_a_slot = true;
    }
    vm.heap.has_changed_classes = true;
    vm.forget_compiled_code();
    old
}

/// Defines `class-slot` for each slot, and tells `setf` of it.
pub(crate) fn define_accessors(
    vm: &mut Machine,
    class: ClassId,
    intern: fn(&mut Machine, &[u8]) -> SymbolId,
) {
    let key = vm.heap.library_symbol("lisp::accessed-slot").into();
    for slot in vm.heap[class].slots.clone() {
        let name = intern(
            vm,
            &[&vm.heap[vm.heap[class].name].name, &b"-"[..], &vm.heap[slot].name].concat(),
        );
        vm.heap.put(name.into(), key, slot.into());
        let is_defined =
            |function| matches!(vm.heap[function], Function::Accessor(other) if other == slot);
        if !vm.operator_for(name, vm.heap.author).function().is_some_and(is_defined) {
            let accessor = vm.heap.add_function(Function::Accessor(slot));
            vm.set_operator(name, Operator::Function(accessor));
        }
    }
}
