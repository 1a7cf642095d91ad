//! `eval`, which in EusLisp sees the local variables around its call.

use hashbrown::HashSet;

use super::lambda::thunk_in;
use super::scope::{Name, Scope};
use super::{Code, Compiler};
use crate::engine::Machine;
use crate::engine::data::source::Site;
use crate::engine::data::{Value, known};
use crate::engine::faults::unwind::{Origin, Result};
use crate::engine::machine::Heap;

impl Compiler<'_> {
    pub(super) fn eval_here(&mut self, form: Code) -> Code {
        let scope = self.whole_scope();
        let origin = self.origin;
        Code::step([form], origin, move |vm, frame, operands| {
            let form = operands[0];
            if mentions(&vm.heap, form, &scope) {
                vm.nested(|vm| {
                    thunk_in(vm, &scope, Origin { form, site: None }, vm.heap.author)?
                        .run_in_place(vm, frame)
                })
            } else {
                vm.eval(form, None)
            }
        })
    }

    /// `#'eval`, as a closure that calls `eval` from here.
    pub(super) fn eval_function(&mut self) -> Result<Code> {
        self.note_impurity();
        let heap = &mut self.vm.heap;
        let parameter = heap.uninterned(b"FORM").into();
        let parts = [heap.list(&[parameter]), heap.list(&[known::EVAL.into(), parameter])];
        let source = heap.list(&parts);
        self.retain(source);
        self.closure(Value::Nil, source)
    }
}

/// Evaluates a form with the variables of a frame that has stopped.
/// Its code does not expect them to move to the heap, so the form gets copies, which are put back.
fn eval_in(vm: &mut Machine, scope: &Scope, frame: usize, origin: Origin) -> Result {
    if !mentions(&vm.heap, origin.form, scope) {
        return vm.eval(origin.form, origin.site);
    }
    vm.scoped(|vm| {
        let copy = vm.stack.len();
        let size = scope.iter().map(|binding| binding.slot + 1).max().unwrap_or(0);
        let values = vm.stack[frame..][..size].to_vec();
        for &word in &values {
            vm.stack.push(word);
        }
        let outcome =
            vm.nested(|vm| thunk_in(vm, scope, origin, vm.heap.author)?.run_in_place(vm, copy));
        for binding in scope.iter() {
            let slot = binding.slot;
            let was_shared = values[slot].as_shared().is_some();
            if !was_shared && let Some(cell) = vm.stack[copy + slot].as_shared() {
                vm.stack[frame + slot] = vm.heap[cell].car;
            }
        }
        outcome
    })
}

/// Whether `form` has a name that `scope` binds. Any other form is better off at the top level.
fn mentions(heap: &Heap, form: Value, scope: &Scope) -> bool {
    any_part(heap, form, |part| {
        let Value::Symbol(name) = part else { return false };
        let may_be_slot = heap[name].names_a_slot || name == known::CLASS;
        let meanings = [Name::Variable(name), Name::Function(name), Name::Block(name)];
        let is_bound = meanings.into_iter().any(|meaning| scope.find(meaning).is_some());
        is_bound || (may_be_slot && scope.find(Name::Receiver).is_some())
    })
}

/// Whether `test` holds for a cons or an atom of `form`, which may be circular.
pub(super) fn any_part(heap: &Heap, form: Value, test: impl Fn(Value) -> bool) -> bool {
    let mut pending = vec![form];
    let mut seen = HashSet::new();
    while let Some(part) = pending.pop() {
        if test(part) {
            return true;
        }
        if let Some((car, cdr)) = heap.split(part)
            && seen.insert(part)
        {
            pending.extend([cdr, car]);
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
