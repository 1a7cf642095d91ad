//! Control, data structures, symbols and objects.

mod arrays;
mod cursor;
mod evaluation;
mod hash_tables;
mod lists;
mod objects;
mod readtables;
mod searching;
mod sequences;
mod strings;
mod symbols;

pub(super) use arrays::store_contents;

use super::Topic;

pub(super) const TOPIC: Topic = Topic {
    builtins: &[
        arrays::BUILTINS,
        evaluation::BUILTINS,
        hash_tables::BUILTINS,
        lists::BUILTINS,
        objects::BUILTINS,
        readtables::BUILTINS,
        searching::BUILTINS,
        sequences::BUILTINS,
        strings::BUILTINS,
        symbols::BUILTINS,
    ],
    lisp: &[include_str!("control.l"), include_str!("places.l"), include_str!("objects.l")],
};
