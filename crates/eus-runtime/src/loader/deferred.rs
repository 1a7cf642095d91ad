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
    let (credit, outer) =
        (vm.heap.suspend_collection(), std::mem::replace(&mut vm.heap.author, author));
    let outcome = vm.unbinding(|vm| {
        let table = vm.initial_readtable();
        let settings = [
            (known::READTABLE, table),
            (known::READ_BASE, Value::Int(10)),
            (known::ERROR_HANDLER, Value::Nil),
            (known::LOCAL_FUNCTIONS, Value::Nil),
        ];
        settings.into_iter().for_each(|(variable, value)| vm.bind(variable, value));
        vm.without_foresight(|vm| vm.without_stops(load))
    });
    vm.heap.author = outer;
    vm.heap.resume_collection(credit);
    outcome
}

/// Whether a line of `text` starts to define `name`, which is in lower case.
pub(super) fn defines(text: &[u8], need: Need, name: &[u8]) -> bool {
    memchr::memmem::find_iter(text, name).any(|start| {
        let line = text[..start].rsplit(|&byte| byte == b'\n').next().unwrap_or_default();
        let starts_definition = match need {
            Need::Method(..) => line.trim_ascii() == b"(:",
            _ => {
                line.starts_with(b"(def")
                    && line.iter().filter(|&&byte| byte == b' ').count() == 1
                    && matches!(line, [.., b' ' | b':'])
            }
        };
        starts_definition && text.get(start + name.len()).is_some_and(u8::is_ascii_whitespace)
    })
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
    match vm.world.deferred.iter().position(|text| defines(text.as_bytes(), need, &name)) {
        Some(index) => load(vm, index).map(|()| true),
        None if vm.world.deferred.is_empty() || vm.heap.author != Author::Script => Ok(false),
        None if urgency == Urgency::Used
            || !is_scripts_own && !matches!(need, Need::Method(..)) =>
        {
            load_all(vm).map(|()| true)
        }
        None => Ok(false),
    }
}
