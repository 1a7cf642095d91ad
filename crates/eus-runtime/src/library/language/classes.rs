//! Defining classes.

use crate::engine::data::{Author, Class, ClassId, Layout, Operator, Scoping, SymbolId, classes};
use crate::engine::machine::function::Function;
use crate::engine::{Machine, Result, Value, builtins, invalid};

builtins! {
    "make-class" 1..any => make_class;
    "lisp::present-classes" 0 => present_classes;
}

fn present_classes(vm: &mut Machine, _: &[Value]) -> Result {
    let newest_first = (0..vm.heap.classes.len()).rev().map(ClassId);
    let all: Vec<_> = newest_first.map(Value::from).collect();
    Ok(vm.heap.list(&all))
}

/// A slot as `:slots` describes it, with its `:type` and its `:forward`.
struct Slot {
    name: SymbolId,
    kind: Value,
    forward: Value,
}

/// The `:element-type`s of a class of vectors. EusLisp numbers them in this order, from 1.
const ELEMENT_TYPES: [(&[u8], Layout); 5] = [
    (b"BIT", Layout::Ints),
    (b"CHAR", Layout::String),
    (b"BYTE", Layout::String),
    (b"INTEGER", Layout::Ints),
    (b"FLOAT", Layout::Floats),
];

fn slot_description(vm: &Machine, written: Value) -> Result<Slot> {
    let Some((name, options)) = vm.heap.split(written) else {
        return Ok(Slot { name: vm.symbol(written)?, kind: Value::T, forward: Value::Nil });
    };
    let options = vm.list_items(options)?;
    let option = |name| {
        options
            .windows(2)
            .find(|pair| vm.heap.keyword_name(pair[0]) == Some(name))
            .map(|pair| pair[1])
    };
    Ok(Slot {
        name: vm.symbol(name)?,
        kind: option(b"TYPE").unwrap_or(Value::T),
        forward: option(b"FORWARD").into(),
    })
}

fn check_new_slots(vm: &Machine, parent: ClassId, names: &[SymbolId]) -> Result<()> {
    let has_room = || {
        vm.heap[parent].layout == Layout::Slots || vm.heap.is_subclass(parent, classes::METACLASS)
    };
    if !names.is_empty() && !has_room() {
        let parent = vm.show(vm.heap[parent].name.into());
        return Err(invalid(format!("a subclass of {parent} cannot add slots")));
    }
    for (index, &name) in names.iter().enumerate() {
        if names[..index].contains(&name) || vm.heap[parent].slots.contains(&name) {
            let name = vm.show(name.into());
            return Err(invalid(format!("the class would have two slots named {name}")));
        }
    }
    Ok(())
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
        vm.keywords(&arguments[1..], names)?.map(|value| value.and_then(Value::given));
    let name = vm.symbol(arguments[0])?;
    let parent = match parent {
        Some(Value::Symbol(parent)) => {
            let parent = vm.symbol_value(parent)?;
            vm.class(parent)?
        }
        Some(parent) => vm.class(parent)?,
        None => classes::OBJECT,
    };
    let metaclass = match metaclass {
        Some(metaclass) => vm.class(metaclass)?,
        None => vm.heap[parent].metaclass,
    };
    if !vm.heap.is_subclass(metaclass, classes::METACLASS) {
        return Err(vm.expected("a subclass of metaclass", metaclass.into()));
    }
    let own = vm
        .list_items(slots.into())?
        .into_iter()
        .map(|slot| slot_description(vm, slot))
        .collect::<Result<Vec<_>>>()?;
    let own_names: Vec<_> = own.iter().map(|slot| slot.name).collect();
    check_new_slots(vm, parent, &own_names)?;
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
        let inherited = vm.slot(parent.into(), index)?;
        let mut items = vm.items(inherited)?;
        for slot in &own {
            items.push(if index == Class::TYPES { slot.kind } else { slot.forward });
        }
        fields[index] = vm.heap.vector(items);
    }
    if vm.heap.is_subclass(metaclass, classes::VECTORCLASS) {
        let wanted = element_type.and_then(|keyword| vm.heap.keyword_name(keyword));
        if let Some(index) = ELEMENT_TYPES.iter().position(|&(name, _)| wanted == Some(name)) {
            let (_, layout) = ELEMENT_TYPES[index];
            fields[Class::ELEMENT_TYPE] = (index + 1).into();
            vm.heap[class].layout = layout;
        }
        fields[Class::SIZE] = size.unwrap_or(Value::Int(-1));
    }
    vm.heap[class].fields = fields;
    vm.heap[class].metaclass = metaclass;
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
    let needs_new_class = !is_named_so
        || is_shielded
        || vm.heap[old].layout != vm.heap[parent].layout
        || vm.heap.is_subclass(parent, old);
    if needs_new_class {
        return vm.heap.add_class(name, Some(parent), own_slots);
    }
    vm.heap.set_parent(old, parent);
    vm.heap[old].slots = slots;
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
        let class_name = &vm.heap[vm.heap[class].name].name;
        let text = [class_name, &b"-"[..], &vm.heap[slot].name].concat();
        let name = intern(vm, &text);
        vm.heap.put(name.into(), key, slot.into());
        let is_defined =
            |function| matches!(vm.heap[function], Function::Accessor(other) if other == slot);
        if !vm.operator_for(name, vm.heap.author).function().is_some_and(is_defined) {
            let accessor = vm.heap.add_function(Function::Accessor(slot));
            vm.set_operator(name, Operator::Function(accessor));
        }
    }
}
