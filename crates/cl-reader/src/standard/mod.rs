//! Standard syntax: chapter 2 of ANSI Common Lisp.

pub(crate) mod character_names;
mod compound;
mod control;
mod literals;
mod quoting;
mod tokens;

pub(crate) use quoting::Quoter;
pub(crate) use tokens::parse_token;

use crate::macro_function::{DispatchTable, Function};
use crate::{
    Datum, Error, Macro, Reader, Readtable, Result, Span, Syntax, SyntaxError, Trigger, excerpt,
};

type Outcome = Result<Option<Datum>>;
type Handler = fn(&mut Reader<'_>, Trigger) -> Outcome;

const SKIPPED: Outcome = Ok(Some(Datum::NIL));
const WHITESPACE: &str = " \t\n\r\x0c";

const SHARP: [(&str, Handler); 16] = [
    ("\\", literals::character),
    ("*", literals::bit_vector),
    (":", literals::uninterned),
    ("BOXR", literals::radix),
    ("C", |reader, trigger| reader.with_plain_tokens(|reader| literals::complex(reader, trigger))),
    ("P", literals::pathname),
    ("(", compound::vector),
    ("A", compound::array),
    ("S", compound::structure),
    (".", control::evaluate),
    ("+-", control::conditional),
    ("=", control::label),
    ("#", control::reference),
    ("|", control::block_comment),
    ("<)\x08", illegal),
    (WHITESPACE, illegal),
];

pub(crate) fn install(table: &mut Readtable) {
    for blank in WHITESPACE.chars() {
        table.set_syntax(blank, Syntax::Whitespace);
    }
    table.set_syntax('\x08', Syntax::Invalid);
    table.set_syntax('\x7f', Syntax::Invalid);
    table.set_syntax('\\', Syntax::SingleEscape);
    table.set_syntax('|', Syntax::MultipleEscape);
    table.set_macro_character('(', Macro(Function::OpenList));
    table.set_macro_character(')', Macro(Function::Close));
    table.set_macro_character('"', Macro(Function::String));
    table.set_macro_character(';', Macro(Function::LineComment));
    table.set_macro_character('\'', Macro(Function::Quote(Quoter::Quote)));
    table.set_macro_character('`', Macro::from_fn(quoting::backquote));
    table.set_macro_character(',', Macro::from_fn(quoting::comma));
    let mut sharp = DispatchTable::from([('\'', Macro(Function::Quote(Quoter::Function)))]);
    for (characters, handler) in SHARP {
        sharp.extend(characters.chars().map(|character| (character, Macro::from_fn(handler))));
    }
    table.set_non_terminating_macro_character('#', Macro(Function::Dispatch(sharp.into())));
}

/// Unlike undefined syntax, this is an error even in a skipped form.
fn illegal(reader: &mut Reader<'_>, trigger: Trigger) -> Outcome {
    Err(reader.unknown_dispatch(trigger))
}

fn malformed(syntax: &'static str, expected: &'static str, span: Span) -> Error {
    Error::new(SyntaxError::Malformed { syntax, expected }, span)
}

impl Reader<'_> {
    /// Warns if a dispatch macro that takes no number was given one other than 0.
    pub fn ignore_argument(&mut self, trigger: Trigger) -> Result<()> {
        if trigger.argument.is_none_or(|number| number == 0) || self.is_suppressed() {
            return Ok(());
        }
        let syntax = excerpt(format!("#{}", trigger.character));
        self.warn(Error::new(SyntaxError::IgnoredArgument(syntax), trigger.span))
    }
}
