//! Classes, slots and messages.

use num_rational::BigRational;
use num_traits::Zero;

use super::arithmetic::exact;
use crate::arguments::optional;
use crate::data::{ClassId, Instance, Layout, Value, classes};
use crate::fault::Fault;
use crate::function::builtins;
use crate::machine::Machine;
use crate::unwind::{Result, invalid};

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

impl Machine {
    /// A blank instance; `length` is for vectors.
    pub(crate) fn instantiate(&mut self, class: ClassId, length: usize) -> Result {
        Ok(match self.heap[class].layout {
            Layout::Slots => {
                let slots = smallvec::smallvec![Value::Nil; self.heap[class].slots.len()];
                Value::Instance(self.heap.add_instance(Instance { class, slots }))
            }
            Layout::Cons => self.heap.cons(Value::Nil, Value::Nil),
            Layout::Ratio => Value::Ratio(self.heap.add_ratio(BigRational::zero())),
            Layout::Opaque => return Err(self.expected("a class that can be instantiated", class.into())),
            _ => self.filled_vector(class, length, None)?,
        })
    }

    /// A vector of `element`, or else of `nil` or zero.
    pub(crate) fn filled_vector(&mut self, class: ClassId, length: usize, element: Option<Value>) -> Result {
        let blank = if self.heap[class].layout == Layout::Vector { Value::Nil } else { Value::Int(0) };
        self.sequence(class, vec![element.unwrap_or(blank); length])
    }

    /// The index of the slot that a symbol or a string names.
    pub(crate) fn named_slot(&self, object: Value, name: Value) -> Result<usize> {
        let class = self.heap.class_of(object).ok_or_else(|| self.expected("an object", object))?;
        let by_text = || {
            let text = self.text(name).ok()?;
            self.heap[class].slots.iter().position(|&slot| *self.heap[slot].name == *text)
        };
        name.as_symbol().and_then(|name| self.heap.slot_index(class, name)).or_else(by_text).ok_or_else(|| {
            Fault::NoSlot { class: self.show(self.heap[class].name.into()), slot: self.show(name) }.about(name)
        })
    }

    #[inline]
    pub(crate) fn slot(&mut self, object: Value, index: usize) -> Result {
        match object {
            Value::Instance(id) if index < self.heap[id].slots.len() => Ok(self.heap[id].slots[index]),
            _ => self.built_in_slot(object, index),
        }
    }

    /// The slots of what is not stored as an instance, in the order that its class lists them.
    fn built_in_slot(&mut self, object: Value, index: usize) -> Result {
        Ok(match (object, object.as_symbol(), index) {
            (Value::Cons(id), _, 0) => self.heap[id].car,
            (Value::Cons(id), _, 1) => self.heap[id].cdr,
            (Value::Ratio(id), _, 0) => self.heap.integer(self.heap[id].numer().clone()),
            (Value::Ratio(id), _, 1) => self.heap.integer(self.heap[id].denom().clone()),
            (Value::Class(id), _, 0) => self.heap[id].name.into(),
            (Value::Class(id), _, 1) => self.heap[id].parent.into(),
            (Value::Class(id), _, 2) => self.heap.vector(self.heap[id].slots.iter().map(|&slot| slot.into()).collect()),
            (_, Some(symbol), 0) => self.heap[symbol].plist,
            (_, Some(symbol), 1) => self.symbol_value(symbol)?,
            (_, Some(symbol), 2) => self.heap.string(self.heap[symbol].name.to_vec()),
            _ => return Err(self.expected("an object that has this slot", object)),
        })
    }

    #[inline]
    pub(crate) fn set_slot(&mut self, object: Value, index: usize, value: Value) -> Result {
        match (object, index) {
            (Value::Ratio(id), 0 | 1) => {
                let (mut numerator, mut denominator) = self.heap[id].clone().into_raw();
                *if index == 0 { &mut numerator } else { &mut denominator } = exact(self, value)?.to_integer();
                if denominator.is_zero() {
                    return Err(Fault::DivisionByZero.into());
                }
                self.heap[id] = BigRational::new_raw(numerator, denominator);
            }
            (Value::Symbol(symbol), 0) => self.heap[symbol].plist = value,
            _ => match self.heap.child_mut(object, index) {
                Some(slot) => *slot = value,
                None => return Err(self.expected("an object whose slot can be set", object)),
            },
        }
        Ok(value)
    }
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
        crate::function::Function::Closure(closure) => vm.heap.cons(closure.name, closure.source),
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
