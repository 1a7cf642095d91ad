//! `eval`, which in EusLisp sees the local variables around its call.

use hashbrown::HashSet;

use super::lambda::thunk_in;
use super::scope::{Meaning, Scope};
use super::{Code, Compiler};
use crate::engine::Machine;
use crate::engine::data::source::Site;
use crate::engine::data::{Value, known};
use crate::engine::faults::unwind::{Origin, Result};
use crate::engine::machine::Heap;

impl Compiler<'_> {
    pub(super) fn eval_here(&mut self, form: Code) -> Code {
        let (scope, origin) = (self.whole_scope(), self.origin);
        Code::step([form], origin, move |vm, frame, operands| {
            let form = operands[0];
            if mentions(&vm.heap, form, &scope) {
                vm.nested(|vm| {
                    thunk_in(vm, &scope, Origin { form, site: None }, vm.heap.author)?.run_in_place(vm, frame)
                })
            } else {
                vm.eval(form, None)
            }
        })
    }

    /// `#'eval`, as a closure that calls `eval` from here.
    pub(super) fn eval_function(&mut self) -> Result<Code> {
        let heap = &mut self.vm.heap;
        let parameter = heap.uninterned(b"FORM").into();
        let parts = [heap.list(&[parameter]), heap.list(&[known::EVAL.into(), parameter])];
        let source = heap.list(&parts);
        self.retain(source);
        self.closure(Value::Nil, source)
    }
}

/// Evaluates a form with the variables of a frame that has stopped. Its code does not expect them to
/// move to the heap, so the form gets copies, which are put back.
fn eval_in(vm: &mut Machine, scope: &Scope, frame: usize, origin: Origin) -> Result {
    if !mentions(&vm.heap, origin.form, scope) {
        return vm.eval(origin.form, origin.site);
    }
    vm.scoped(|vm| {
        let (copy, size) = (vm.stack.len(), scope.iter().map(|binding| binding.slot + 1).max().unwrap_or(0));
        let values = vm.stack[frame..][..size].to_vec();
        values.iter().for_each(|&word| vm.stack.push(word));
        let outcome = vm.nested(|vm| thunk_in(vm, scope, origin, vm.heap.author)?.run_in_place(vm, copy));
        for slot in scope.iter().map(|binding| binding.slot).filter(|&slot| values[slot].as_shared().is_none()) {
            if let Some(cell) = vm.stack[copy + slot].as_shared() {
                vm.stack[frame + slot] = vm.heap[cell].car;
            }
        }
        outcome
    })
}

/// Whether `form` has a name that `scope` binds. Any other form is better off at the top level.
fn mentions(heap: &Heap, form: Value, scope: &Scope) -> bool {
    let (mut pending, mut seen) = (vec![form], HashSet::new());
    while let Some(part) = pending.pop() {
        match (part, heap.split(part)) {
            (_, Some((car, cdr))) if seen.insert(part) => pending.extend([cdr, car]),
            (Value::Symbol(name), _) => {
                let binds = |meaning| match meaning {
                    Meaning::Variable(other) | Meaning::Function(other) => other == name,
                    Meaning::Receiver(class) => heap.slot_index(class, name).is_some(),
                    Meaning::Special(_) | Meaning::Block(_) | Meaning::Tag(..) => false,
                };
                if scope.iter().any(|binding| binds(binding.meaning)) {
                    return true;
                }
            }
            _ => {}
        }
    }
    false
}

impl Machine {
    /// Evaluates a form with the variables of the chosen call, if the script has stopped.
    pub(crate) fn eval_at_stop(&mut self, form: Value, site: Option<Site>) -> Result {
        match self.chosen_call() {
            Some(call) => eval_in(self, &call.scope(), call.frame, Origin { form, site }),
            None => self.eval(form, site),
        }
    }
}
