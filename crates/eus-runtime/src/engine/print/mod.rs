//! Writing values as EusLisp does.

mod atoms;
mod format;
mod labels;
mod pretty;
mod walk;

use eus_reader::escaped;

use crate::engine::access::arguments::within_limit;
use crate::engine::data::{SymbolId, Value, known};
use crate::engine::machine::Machine;
use crate::engine::stream::Stream;
use crate::engine::unwind::Result;
use labels::Labels;
use walk::{Pause, Walk};

/// Output longer than this may be endless, so the value is searched for cycles.
const SUSPICIOUS_LENGTH: usize = 1 << 14;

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
enum Objects {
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
struct Settings {
    style: Style,
    objects: Objects,
    case: Case,
    length: usize,
    level: usize,
    base: u32,
}

impl Machine {
    fn print_settings(&self, style: Style) -> Settings {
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
        Settings { style, objects, case, base, length: limit(known::PRINT_LENGTH), level: limit(known::PRINT_LEVEL) }
    }

    /// The text of a value. One that is circular gets labels even without `*print-circle*`.
    pub(crate) fn printed(&mut self, value: Value, style: Style) -> Result<Vec<u8>> {
        let settings = self.print_settings(style);
        let wants_labels = style == Style::Dump || self.heap[known::PRINT_CIRCLE].value.is_true();
        let labels = if wants_labels { Labels::of(self, value, settings.objects) } else { Labels::default() };
        let (mut walk, mut checkpoint) = (Walk::new(value, settings, labels), SUSPICIOUS_LENGTH);
        let mut may_be_endless = !wants_labels;
        loop {
            match walk.advance(self, checkpoint) {
                Pause::Done => return Ok(walk.text),
                Pause::Object(object) => {
                    let needed = Vec::from_iter(walk.unwritten().chain([value]));
                    walk.text.extend(self.holding(&needed, |vm| vm.printed_by_itself(object))?);
                }
                Pause::Long => {
                    checkpoint = within_limit(Some(walk.text.len()))? + SUSPICIOUS_LENGTH;
                    if std::mem::take(&mut may_be_endless) {
                        let labels = Labels::of(self, value, settings.objects);
                        if labels.has_cycle {
                            walk = Walk::new(value, settings, labels);
                        }
                    }
                }
            }
        }
    }

    fn printed_by_itself(&mut self, object: Value) -> Result<Vec<u8>> {
        self.entered(|vm| {
            let stream = vm.heap.add_stream(Stream::Text(Vec::new()));
            vm.keep(Value::Stream(stream));
            vm.send(object, known::PRIN1.into(), &[Value::Stream(stream)])?;
            Ok(if let Stream::Text(text) = std::mem::take(&mut vm.heap[stream]) { text } else { Vec::new() })
        })
    }

    /// A value made fit for a message: short, harmless, and printed without running Lisp code.
    #[cold]
    pub(crate) fn show(&self, value: Value) -> String {
        const LONGEST: usize = 72;
        let settings = Settings { objects: Objects::Opaque, case: Case::Lower, ..self.print_settings(Style::Dump) };
        let mut walk = Walk::new(value, Settings { style: Style::Escaped, ..settings }, Labels::default());
        while let Pause::Object(object) = walk.advance(self, LONGEST) {
            let class = self.heap.class_of(object).map(|class| self.heap[class].name);
            walk.text.extend(format!("#<{}>", self.show(class.into())).bytes());
        }
        if walk.text.len() > LONGEST {
            let end = (0..=LONGEST).rev().find(|&end| walk.text[end] & 0xC0 != 0x80).unwrap_or(LONGEST);
            walk.text.splice(end.., *b"...");
        }
        escaped(&walk.text)
    }
}
