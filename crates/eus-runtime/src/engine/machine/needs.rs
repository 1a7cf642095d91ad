//! What the machine asks of the layers above it: definitions and code.

use std::path::Path;

use super::Lambda;
use super::function::Context;
use super::guards::{Guard, Guards, Replacement};
use crate::engine::Value;
use crate::engine::data::Author;
use crate::engine::data::{ClassId, SymbolId};
use crate::engine::{Machine, Result};
use std::rc::Rc;

/// A name that lacks a definition.
#[derive(Clone, Copy)]
pub(crate) enum Need {
    Function(SymbolId),
    Variable(SymbolId),
    Method(ClassId, SymbolId),
}

impl Need {
    pub(crate) fn symbol(self) -> SymbolId {
        match self {
            Need::Function(symbol) | Need::Variable(symbol) | Need::Method(_, symbol) => symbol,
        }
    }
}

/// How much a script depends on a [`Need`].
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Urgency {
    /// Code that names it is being compiled.
    Foreseen,
    /// It only asks whether there is a definition.
    Asked,
    /// It fails without one.
    Used,
}

/// Loads what may have the definition, and tells whether it did; more may follow.
/// Nothing is collected meanwhile.
pub(crate) type Provider = fn(&mut Machine, Need, Urgency) -> Result<bool>;

/// What an extension is asked for, or told.
#[derive(Clone, Copy)]
pub(crate) enum Request<'a> {
    Name(Need, Urgency),
    Package(&'a [u8]),
    File(&'a Path),
    Exit,
}

/// Answers as a [`Provider`] does.
pub(crate) type Extension = dyn Fn(&mut Machine, Request<'_>) -> Result<bool>;

/// Compiles the function of a name, a source and a context.
type CompileFunction = fn(&mut Machine, Value, Value, Context, Author) -> Result<Rc<Lambda>>;

/// What running code asks of the compiler.
#[derive(Clone, Copy)]
pub(crate) struct Compiler {
    /// For a function's first call.
    pub(crate) function: CompileFunction,
    /// For a form that has gone stale.
    pub(crate) replacement: fn(&mut Machine, &Lambda, &Guards, &Guard) -> Result<Replacement>,
}
