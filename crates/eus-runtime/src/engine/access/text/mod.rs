//! The text of values, as far as that needs no Lisp code to run.

pub(crate) mod atoms;
pub(crate) mod labels;
pub(crate) mod walk;

use eus_reader::escaped;

use labels::Labels;
use walk::{Progress, Walk};

use crate::engine::data::{SymbolId, known};
use crate::engine::{Machine, Value};

#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Style {
    /// As `princ`.
    Plain,
    /// As `prin1`.
    Escaped,
    /// As `dump-structure`: whole, with labels, slots and every digit.
    Dump,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Objects {
    /// Each prints itself, with its `:prin1` method.
    Opaque,
    /// `#s(class slot value ...)`
    Named,
    /// `#J(class value ...)`
    Positional,
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Case {
    Lower,
    Upper,
    Capitalized,
}

#[derive(Clone, Copy)]
pub(crate) struct Settings {
    style: Style,
    pub(crate) objects: Objects,
    case: Case,
    length: usize,
    level: usize,
    base: u32,
}

impl Machine {
    pub(crate) fn print_settings(&self, style: Style) -> Settings {
        let variable = |symbol: SymbolId| self.heap[symbol].value;
        let limit = |symbol| match variable(symbol) {
            Value::Int(limit @ 0..) if style != Style::Dump => limit as usize,
            _ => usize::MAX,
        };
        let objects = match (variable(known::PRINT_OBJECT), variable(known::PRINT_STRUCTURE)) {
            (Value::Nil, _) if style == Style::Dump => Objects::Named,
            (Value::Nil, Value::Nil) => Objects::Opaque,
            (Value::Nil, _) => Objects::Named,
            _ => Objects::Positional,
        };
        let case = match self.heap.keyword_name(variable(known::PRINT_CASE)) {
            Some(b"UPCASE") => Case::Upper,
            Some(b"CAPITALIZE") => Case::Capitalized,
            _ => Case::Lower,
        };
        let base = match variable(known::PRINT_BASE) {
            Value::Int(base @ 2..=36) if style != Style::Dump => base as u32,
            _ => 10,
        };
        Settings {
            style,
            objects,
            case,
            base,
            length: limit(known::PRINT_LENGTH),
            level: limit(known::PRINT_LEVEL),
        }
    }

    /// A value made fit for a message: short, harmless, and printed without running Lisp code.
    #[cold]
    pub(crate) fn show(&self, value: Value) -> String {
        const LONGEST: usize = 72;
        let settings = Settings {
            objects: Objects::Opaque,
            case: Case::Lower,
            ..self.print_settings(Style::Dump)
        };
        let mut walk =
            Walk::new(value, Settings { style: Style::Escaped, ..settings }, Labels::default());
        while let Progress::Object(object) = walk.advance(self, LONGEST) {
            let class = self.heap.class_of(object).map(|class| self.heap[class].name);
            walk.text.extend(format!("#<{}>", self.show(class.into())).bytes());
        }
        if walk.text.len() > LONGEST {
            let starts_character = |byte: u8| byte & 0xC0 != 0x80;
            let end =
                (0..=LONGEST).rfind(|&end| starts_character(walk.text[end])).unwrap_or(LONGEST);
            walk.text.splice(end.., *b"...");
        }
        escaped(&walk.text)
    }
}
