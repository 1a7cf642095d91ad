//! The functions that scripts call. Each topic has its Rust and its Lisp side by side.

pub(crate) mod formulas;
pub(crate) mod geometry;
pub(crate) mod language;
mod math;
pub(crate) mod system;
mod variables;

use crate::engine::Machine;
use crate::engine::data::classes;
use crate::engine::data::{ClassId, Operator, packages};
use crate::engine::machine::function::{Builtin, Function};

pub(crate) struct Topic {
    builtins: &'static [&'static [Builtin]],
    /// Read at the start.
    pub(crate) lisp: &'static [&'static str],
    /// Each is read when a script needs what it defines. Special variables, and names that EusLisp
    /// does not export, cannot wait.
    pub(crate) deferred: &'static [&'static str],
}

pub(crate) const TOPICS: [Topic; 4] =
    [language::TOPIC, system::TOPIC, math::TOPIC, geometry::TOPIC];

/// Installs all that is written in Rust.
pub(crate) fn install(vm: &mut Machine) {
    vm.heap.install_packages();
    vm.heap.install_classes();
    // `pathname-name` and its like take strings too, so they are functions of their own.
    for class in (0..vm.heap.classes.len()).map(ClassId) {
        if class != classes::PATHNAME {
            language::define_accessors(vm, class, |vm, name| vm.heap.intern(name, packages::LISP));
        }
    }
    vm.install_compiler();
    for builtins in TOPICS.iter().flat_map(|topic| topic.builtins) {
        install_builtins(vm, builtins);
    }
    variables::install_constants(vm);
    variables::install_variables(vm);
}

pub(crate) fn install_builtins(vm: &mut Machine, builtins: &'static [Builtin]) {
    for builtin in builtins {
        let symbol = vm.heap.library_symbol(builtin.name);
        let function = vm.heap.add_function(Function::Builtin(builtin));
        vm.set_operator(symbol, Operator::Function(function));
    }
}
