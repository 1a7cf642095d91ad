//! The functions that scripts call, one topic to a file.

pub(crate) mod arithmetic;
mod arrays;
mod cursor;
mod evaluation;
mod hash_tables;
mod linear_systems;
mod lists;
mod matrices;
mod numbers;
mod objects;
mod output;
mod reading;
mod readtables;
mod rotations;
mod searching;
mod sequences;
mod strings;
mod symbols;
mod system;
mod vectors;

use std::f64::consts::{FRAC_PI_2, PI, TAU};

use crate::data::{Operator, Scoping, Value, known, packages};
use crate::function::{Builtin, Function};
use crate::machine::Machine;
use crate::unwind::Result;

const TOPICS: &[&[Builtin]] = &[
    arithmetic::BUILTINS,
    arrays::BUILTINS,
    evaluation::BUILTINS,
    hash_tables::BUILTINS,
    linear_systems::BUILTINS,
    lists::BUILTINS,
    matrices::BUILTINS,
    numbers::BUILTINS,
    objects::BUILTINS,
    output::BUILTINS,
    reading::BUILTINS,
    readtables::BUILTINS,
    rotations::BUILTINS,
    searching::BUILTINS,
    sequences::BUILTINS,
    strings::BUILTINS,
    symbols::BUILTINS,
    system::BUILTINS,
    vectors::BUILTINS,
];

/// The part of the library that is written in Lisp. It is compiled only as it is used.
const PRELUDE: &[&str] = &[
    include_str!("../lisp/control.l"),
    include_str!("../lisp/places.l"),
    include_str!("../lisp/objects.l"),
    include_str!("../lisp/streams.l"),
    include_str!("../lisp/coordinates.l"),
    include_str!("../lisp/cascaded-coords.l"),
    include_str!("../lisp/geometry.l"),
];

/// Those of 64-bit Linux EusLisp, less graphics and threads.
const FEATURES: &str =
    ":geometry :word-size=64 :x86_64 :linux :gcc3 :gcc :unix :eus :common :ieee-floating-point :eusread";

impl Machine {
    pub(crate) fn install_library(&mut self) -> Result<()> {
        self.heap.grant_credit(0);
        self.heap.install_packages();
        self.heap.install_classes();
        self.install_special_forms();
        for builtin in TOPICS.iter().copied().flatten() {
            let symbol = self.heap.library_symbol(builtin.name);
            self.heap[symbol].builtin = Some(builtin);
            self.heap[symbol].operator = Operator::Function(self.heap.add_function(Function::Builtin(builtin)));
        }
        self.install_constants();
        self.install_variables();
        PRELUDE.iter().try_for_each(|text| self.load_prelude(text))?;
        for function in self.heap.functions_mut() {
            if let Function::Closure(closure) = function {
                closure.is_library = true;
            }
        }
        Ok(())
    }

    fn install_constants(&mut self) {
        let constants = [
            ("nil", Value::Nil),
            ("t", Value::T),
            ("pi", PI.into()),
            ("2pi", TAU.into()),
            ("pi/2", FRAC_PI_2.into()),
            ("-pi", (-PI).into()),
            ("-2pi", (-TAU).into()),
            ("-pi/2", (-FRAC_PI_2).into()),
            ("most-positive-fixnum", (*arithmetic::FIXNUMS.end()).into()),
            ("most-negative-fixnum", (*arithmetic::FIXNUMS.start()).into()),
            ("*keyword-package*", packages::KEYWORD.into()),
            ("*lisp-package*", packages::LISP.into()),
            ("*user-package*", packages::USER.into()),
        ];
        for (name, value) in constants {
            let symbol = self.heap.library_symbol(name);
            self.heap[symbol].value = value;
            self.heap[symbol].scoping = Scoping::Constant;
        }
    }

    fn install_variables(&mut self) {
        let features: Vec<Value> = FEATURES.split(' ').map(|name| self.heap.library_symbol(name).into()).collect();
        let [input, output, errors] = self.open_console();
        let variables = [
            (known::PACKAGE, packages::USER.into()),
            (known::FEATURES, self.heap.list(&features)),
            (known::RANDOM_STATE, self.heap.integer_vector(vec![123_456, 789_012])),
            (known::READTABLE, self.initial_readtable()),
            (known::DEFAULT_READTABLE, self.default_readtable()),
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
            (known::ARGUMENTS, Value::Nil),
        ];
        for (symbol, value) in variables {
            self.heap[symbol].value = value;
            self.heap[symbol].scoping = Scoping::Special;
        }
    }
}
