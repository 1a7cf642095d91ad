//! The functions that scripts call. Each topic has its Rust and its Lisp side by side.

mod geometry;
mod language;
mod math;
pub(crate) mod system;
mod variables;

use crate::engine::Machine;
use crate::engine::data::Operator;
use crate::engine::function::{Builtin, Function};

pub(crate) struct Topic {
    builtins: &'static [&'static [Builtin]],
    /// Compiled only as it is used.
    pub(crate) lisp: &'static [&'static str],
}

pub(crate) const TOPICS: [Topic; 4] = [language::TOPIC, system::TOPIC, math::TOPIC, geometry::TOPIC];

/// Installs all that is written in Rust.
pub(crate) fn install(vm: &mut Machine) {
    vm.heap.grant_credit(0);
    vm.heap.install_packages();
    vm.heap.install_classes();
    vm.install_special_forms();
    TOPICS.iter().flat_map(|topic| topic.builtins).for_each(|builtins| install_builtins(vm, builtins));
    variables::install_constants(vm);
    variables::install_variables(vm);
}

pub(crate) fn install_builtins(vm: &mut Machine, builtins: &'static [Builtin]) {
    for builtin in builtins {
        let symbol = vm.heap.library_symbol(builtin.name);
        vm.heap[symbol].builtin = Some(builtin);
        vm.heap[symbol].operator = Operator::Function(vm.heap.add_function(Function::Builtin(builtin)));
    }
}
