//! The kinds of function.

use std::any::Any;
use std::rc::Rc;

use eus_reader::Macro;
use smallvec::SmallVec;

use crate::engine::data::{Author, Callable, ClassId, SymbolId, Value, Word};
use crate::engine::faults::unwind::Result;
use crate::engine::machine::Lambda;
use crate::engine::machine::Machine;

pub(crate) type Native = dyn Fn(&mut Machine, &[Value]) -> Result;

#[derive(Default)]
pub(crate) enum Function {
    #[default]
    Freed,
    Builtin(&'static Builtin),
    Closure(Closure),
    /// The compiler's special form of this number.
    Special(usize),
    /// Gives the slot of this name.
    Accessor(SymbolId),
    /// Registered by the embedding program.
    Native(Rc<Native>),
    /// No function, but a Rust value that an extension has given Lisp to carry.
    Foreign(Rc<dyn Any>),
    /// The function of one of the reader's own macro characters, and what calls it.
    ReaderMacro(Macro, fn(&mut Machine, &Macro, &[Value]) -> Result),
}

impl Function {
    pub(crate) fn closure(&self) -> Option<&Closure> {
        if let Function::Closure(closure) = self { Some(closure) } else { None }
    }
}

impl Callable for Function {
    fn trace(&self, values: &mut Vec<Word>) {
        if let Function::Closure(closure) = self {
            values.extend(&closure.captured);
            values.extend([closure.name, closure.source].into_iter().filter_map(Word::of));
        }
    }
}

/// A library function written in Rust. Its arguments are counted, and kept alive, by the caller.
pub(crate) struct Builtin {
    pub(crate) name: &'static str,
    pub(crate) least: usize,
    pub(crate) most: usize,
    pub(crate) run: fn(&mut Machine, &[Value]) -> Result,
}

impl Builtin {
    pub(crate) fn takes(&self, count: usize) -> bool {
        (self.least..=self.most).contains(&count)
    }
}

/// A function written in Lisp.
pub(crate) struct Closure {
    pub(crate) name: Value,
    /// The lambda list, followed by the body.
    pub(crate) source: Value,
    pub(crate) context: Context,
    pub(crate) author: Author,
    pub(crate) is_macro: bool,
    /// Missing until the first call, and after a change to what the code relies on.
    pub(crate) lambda: Option<Rc<Lambda>>,
    pub(crate) captured: SmallVec<[Word; 2]>,
}

/// What surrounds a function's source.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Context {
    /// Nothing, so it can be compiled at any time.
    Global,
    /// The slots of a class.
    Method(ClassId),
    /// Other code, along with which it was compiled.
    Nested,
}

impl Closure {
    pub(crate) fn uncompiled(
        name: Value,
        source: Value,
        context: Context,
        author: Author,
    ) -> Closure {
        Closure {
            name,
            source,
            context,
            author,
            is_macro: false,
            lambda: None,
            captured: SmallVec::new(),
        }
    }
}

/// A table of [`Builtin`]s. Each row is a name, the numbers of arguments, and the function.
macro_rules! builtins {
    ($($name:literal $least:literal $(..= $most:literal)? $(.. $open:ident)? => $run:expr;)*) => {
        pub(crate) const BUILTINS: &[$crate::engine::machine::function::Builtin] = &[$(
            $crate::engine::machine::function::Builtin {
                name: $name,
                least: $least,
                most: builtins!(@most $least $($most)? $($open)?),
                run: $run,
            }
        ),*];
    };
    (@most $least:literal) => { $least };
    (@most $least:literal $most:literal) => { $most };
    (@most $least:literal any) => { usize::MAX };
}

pub(crate) use builtins;
