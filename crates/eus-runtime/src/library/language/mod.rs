//! Control, data structures, symbols and objects.

mod arrays;
mod bytes;
mod classes;
mod cursor;
mod evaluation;
mod hash_tables;
mod lists;
mod objects;
mod packages;
mod readtables;
mod searching;
mod sequences;
mod strings;
mod symbols;

pub(super) use arrays::store_contents;
pub(super) use classes::define_accessors;
pub(crate) use packages::find_symbol;

use super::Topic;

pub(super) const TOPIC: Topic = Topic {
    builtins: &[
        arrays::BUILTINS,
        bytes::BUILTINS,
        classes::BUILTINS,
        evaluation::BUILTINS,
        hash_tables::BUILTINS,
        lists::BUILTINS,
        objects::BUILTINS,
        packages::BUILTINS,
        readtables::BUILTINS,
        searching::BUILTINS,
        sequences::BUILTINS,
        strings::BUILTINS,
        symbols::BUILTINS,
    ],
    lisp: &[include_str!("control.l"), include_str!("places.l"), include_str!("objects.l")],
    deferred: &[
        include_str!("lists.l"),
        include_str!("containers.l"),
        include_str!("arrays.l"),
        include_str!("strings.l"),
        include_str!("symbols.l"),
        include_str!("inspection.l"),
        include_str!("structs.l"),
    ],
};
