//! Reading the runtime's own Lisp when a script first needs it, so that starting stays fast.

use super::scripts::load_prelude;
use crate::engine::data::{Author, known, packages};
use crate::engine::machine::needs::{Need, Urgency};
use crate::engine::{Machine, Result, Value};

/// Runs `load` in the middle of anything: nothing is collected, and no setting of a script applies.
pub(crate) fn in_isolation(
    vm: &mut Machine,
    author: Author,
    load: impl FnOnce(&mut Machine) -> Result<()>,
) -> Result<()> {
    let budget = vm.heap.suspend_collection();
    let outer = std::mem::replace(&mut vm.heap.author, author);
    let outcome = vm.unbinding(|vm| {
        let table = vm.initial_readtable();
        let settings = [
            (known::READTABLE, table),
            (known::READ_BASE, Value::Int(10)),
            (known::ERROR_HANDLER, Value::Nil),
            (known::LOCAL_FUNCTIONS, Value::Nil),
        ];
        for (variable, value) in settings {
            vm.bind(variable, value);
        }
        vm.without_speculation(|vm| vm.without_stops(load))
    });
    vm.heap.author = outer;
    vm.heap.resume_collection(budget);
    outcome
}

/// Whether a line of `text` starts to define `name`, which is in lower case.
pub(super) fn defines(text: &[u8], need: Need, name: &[u8]) -> bool {
    memchr::memmem::find_iter(text, name).any(|start| {
        let before = text[..start].rsplit(|&byte| byte == b'\n').next().unwrap_or_default();
        let starts_definition = match need {
            Need::Method(..) => before.trim_ascii() == b"(:",
            _ => is_head_of_definition(before),
        };
        starts_definition && text.get(start + name.len()).is_some_and(u8::is_ascii_whitespace)
    })
}

/// Whether the start of a line is such as `(defun ` or `(defmacro sys:`.
fn is_head_of_definition(start: &[u8]) -> bool {
    let blanks = || start.iter().filter(|&&byte| byte == b' ').count();
    start.starts_with(b"(def") && blanks() == 1 && matches!(start, [.., b' ' | b':'])
}

fn load(vm: &mut Machine, index: usize) -> Result<()> {
    let text = vm.world.deferred.remove(index);
    in_isolation(vm, Author::Runtime, |vm| load_prelude(vm, text))
}

pub(crate) fn load_all(vm: &mut Machine) -> Result<()> {
    while !vm.world.deferred.is_empty() {
        load(vm, 0)?;
    }
    Ok(())
}

/// Reads the file that has the definition. Where none plainly does, a macro in one may make it.
pub(super) fn provide(vm: &mut Machine, need: Need, urgency: Urgency) -> Result<bool> {
    let symbol = &vm.heap[need.symbol()];
    let is_scripts_own = symbol
        .package
        .is_none_or(|home| home == packages::USER || home.0 >= packages::STANDARD.len());
    let name = symbol.name.to_ascii_lowercase();
    let defines_name = |text: &&str| defines(text.as_bytes(), need, &name);
    if let Some(index) = vm.world.deferred.iter().position(defines_name) {
        load(vm, index)?;
        return Ok(true);
    }
    if vm.world.deferred.is_empty() || vm.heap.author != Author::Script {
        return Ok(false);
    }
    let may_be_ours = !is_scripts_own && !matches!(need, Need::Method(..));
    if urgency == Urgency::Used || may_be_ours {
        load_all(vm)?;
        return Ok(true);
    }
    Ok(false)
}
