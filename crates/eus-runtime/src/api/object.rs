//! Lisp values that Rust holds on to.

use std::rc::Rc;

use crate::engine::{Machine, Result, Value, invalid};

/// Any Lisp value, as it is. It stays alive for as long as this handle or a clone does.
///
/// ```
/// use eus_runtime::nalgebra::Vector3;
/// use eus_runtime::{Object, Runtime};
///
/// let mut lisp = Runtime::new();
/// let hand: Object = lisp.eval("(make-cascoords :name :hand)")?;
/// lisp.send::<()>(&hand, "translate", (Vector3::new(0.0, 0.0, 50.0),))?;
/// assert_eq!(lisp.send::<Vector3<f64>>(&hand, "worldpos", ())?.z, 50.0);
/// # Ok::<(), eus_runtime::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct Object {
    value: Rc<Value>,
    owner: u64,
}

impl Object {
    pub(super) fn new(vm: &mut Machine, value: Value) -> Object {
        if vm.handles.len() == vm.handles.capacity() {
            vm.handles.retain(|handle| handle.strong_count() > 0);
            vm.handles.reserve(vm.handles.len());
        }
        let value = Rc::new(value);
        vm.handles.push(Rc::downgrade(&value));
        Object { value, owner: vm.identity }
    }

    pub(super) fn value(&self, vm: &Machine) -> Result {
        if self.owner == vm.identity {
            Ok(*self.value)
        } else {
            Err(invalid("the object belongs to another runtime"))
        }
    }
}
