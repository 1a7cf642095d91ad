//! Sending messages.

use crate::engine::data::{Class, ClassId, known};
use crate::engine::machine::needs::{Need, Urgency};
use crate::engine::{Fault, Machine, Result, Value};

impl Machine {
    /// Sends a message, looking for the method from `class` up. The stack from `base` holds the
    /// receiver and the arguments, and is popped.
    #[inline]
    pub(crate) fn dispatch(
        &mut self,
        class: Option<ClassId>,
        selector: Value,
        base: usize,
    ) -> Result {
        if let Some(class) = class
            && let Some(name) = selector.as_symbol()
            && let Some(method) = self.heap.method_for(class, name)
        {
            return self.invoke(method, base);
        }
        self.dispatch_unknown(class, selector, base)
    }

    #[cold]
    fn dispatch_unknown(&mut self, class: Option<ClassId>, selector: Value, base: usize) -> Result {
        if let Some(index) = class.and_then(|class| self.forwarding_slot(class, selector)) {
            let next = self.slot(self.kept(base), index)?;
            self.keep_at(base, next);
            return self.nested(|vm| vm.dispatch(vm.heap.class_of(vm.kept(base)), selector, base));
        }
        if let Some((_, method)) = self.heap.find_method(class, known::NOMETHOD) {
            self.stack.insert(base + 1, self.heap.word(selector));
            return self.invoke(method, base);
        }
        let named = class.zip(selector.as_symbol());
        if let Some((class, name)) = named {
            let has_new_methods = self.heap.reread_methods()
                || self.provide(Need::Method(class, name), Urgency::Used)?;
            if has_new_methods {
                return self.dispatch(Some(class), selector, base);
            }
        }
        let receiver = match (self.kept(base), class) {
            (Value::Instance(_), Some(class)) => self.heap[class].name.into(),
            (receiver, _) => receiver,
        };
        self.stack.truncate(base);
        let fault =
            Fault::NoMethod { receiver: self.show(receiver), selector: self.show(selector) };
        let help = named.and_then(|(class, name)| self.similar_selector(class, name));
        Err(fault.about(selector).helped(help))
    }

    /// The slot whose `:forward` names the selector, or else takes every message.
    fn forwarding_slot(&self, class: ClassId, selector: Value) -> Option<usize> {
        let Value::Vector(forwards) = self.heap[class].fields[Class::FORWARDS] else { return None };
        let names =
            |list: &Value| self.heap.conses_of(*list).any(|cons| self.heap.car(cons) == selector);
        let forwards = &self.heap[forwards];
        forwards.iter().position(names).or_else(|| forwards.iter().position(|&all| all == Value::T))
    }

    pub(crate) fn send(&mut self, receiver: Value, selector: Value, arguments: &[Value]) -> Result {
        let base = self.stack.len();
        self.keep(receiver);
        self.keep_all(arguments);
        self.dispatch(self.heap.class_of(receiver), selector, base)
    }
}
