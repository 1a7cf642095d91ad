//! The constants and special variables that every script starts with.

use std::f64::consts::{FRAC_PI_2, PI, TAU};

use crate::engine::compute::arithmetic::FIXNUMS;
use crate::engine::data::{Scoping, SymbolId, known, packages};
use crate::engine::{Machine, Value};

/// Those of 64-bit Linux EusLisp, less graphics.
const FEATURES: &str = ":geometry :word-size=64 :x86_64 :pthread :thread :linux :gcc3 :gcc :unix \
                        :eus :common :ieee-floating-point :eusread";

/// Of the other variables here, each thread has its own value.
const COMMON_TO_THREADS: [SymbolId; 8] = [
    known::FEATURES,
    known::RANDOM_STATE,
    known::DEFAULT_READTABLE,
    known::ARGUMENTS,
    known::EXIT_HOOK,
    known::GC_HOOK,
    known::MODULES,
    known::LOAD_PATH,
];

pub(super) fn install_constants(vm: &mut Machine) {
    let constants = [
        ("nil", Value::Nil),
        ("t", Value::T),
        ("pi", PI.into()),
        ("2pi", TAU.into()),
        ("pi/2", FRAC_PI_2.into()),
        ("-pi", (-PI).into()),
        ("-2pi", (-TAU).into()),
        ("-pi/2", (-FRAC_PI_2).into()),
        ("most-positive-fixnum", (*FIXNUMS.end()).into()),
        ("most-negative-fixnum", (*FIXNUMS.start()).into()),
        ("*keyword-package*", packages::KEYWORD.into()),
        ("*lisp-package*", packages::LISP.into()),
        ("*user-package*", packages::USER.into()),
        ("*system-package*", packages::SYSTEM.into()),
        ("*unix-package*", packages::UNIX.into()),
        ("most-positive-float", f64::MAX.into()),
        ("most-negative-float", f64::MIN.into()),
        ("least-positive-float", f64::from_bits(1).into()),
        ("least-negative-float", (-f64::from_bits(1)).into()),
    ];
    for (name, value) in constants {
        let symbol = vm.heap.library_symbol(name);
        vm.heap[symbol].value = value;
        vm.set_scoping(symbol, Scoping::Constant);
    }
}

pub(super) fn install_variables(vm: &mut Machine) {
    let features: Vec<Value> =
        FEATURES.split(' ').map(|name| vm.heap.library_symbol(name).into()).collect();
    let [input, output, errors] = vm.open_console();
    let variables = [
        (known::PACKAGE, packages::USER.into()),
        (known::FEATURES, vm.heap.list(&features)),
        (known::RANDOM_STATE, vm.heap.integer_vector(vec![123_456, 789_012])),
        (known::READTABLE, vm.initial_readtable()),
        (known::DEFAULT_READTABLE, vm.default_readtable()),
        (known::READ_BASE, Value::Int(10)),
        (known::PRINT_CASE, known::DOWNCASE.into()),
        (known::PRINT_CIRCLE, Value::Nil),
        (known::PRINT_OBJECT, Value::Nil),
        (known::PRINT_STRUCTURE, Value::Nil),
        (known::PRINT_LENGTH, Value::Nil),
        (known::PRINT_LEVEL, Value::Nil),
        (known::STANDARD_INPUT, input),
        (known::STANDARD_OUTPUT, output),
        (known::ERROR_OUTPUT, errors),
        (known::ERROR_HANDLER, Value::Nil),
        (known::LOCAL_FUNCTIONS, Value::Nil),
        (known::ARGUMENTS, Value::Nil),
        (known::PRINT_BASE, Value::Int(10)),
        (known::EXIT_HOOK, Value::Nil),
        (known::GC_HOOK, Value::Nil),
        (known::MODULES, Value::Nil),
        (known::LOAD_PATH, working_directory(vm)),
        (known::LOADER_DIRECTORIES, working_directory(vm)),
    ];
    for (symbol, value) in variables {
        vm.heap[symbol].value = value;
        vm.set_scoping(symbol, Scoping::Special);
        if !COMMON_TO_THREADS.contains(&symbol) {
            vm.threads.local_variables.push(symbol);
        }
    }
}

fn working_directory(vm: &mut Machine) -> Value {
    let folder = vm.heap.string("./");
    vm.heap.list(&[folder])
}
