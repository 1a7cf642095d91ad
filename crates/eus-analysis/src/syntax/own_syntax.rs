//! Reader macros that a file defines. Their functions cannot be run, so stand-ins skip their text.

use eus_reader::{
    Datum, Error, Macro, Reader, Readtable, Result, Span, Syntax, SyntaxError, Trigger, Value,
};
use memchr::memmem;

/// Bounds the search of a form that may be circular.
const MOST_STEPS: usize = 100_000;
/// How far the end of a `#"..."#` is looked for.
const LONGEST_STRING: u64 = 1 << 16;

#[derive(Clone, Debug, Default)]
pub(crate) struct OwnSyntax {
    /// The characters after `#`.
    pub(crate) dispatched: Vec<char>,
    pub(crate) plain: Vec<char>,
}

impl OwnSyntax {
    pub(crate) fn may_be_in(text: &[u8]) -> bool {
        [b"macro-character", b"MACRO-CHARACTER"]
            .iter()
            .any(|name| memmem::find(text, *name).is_some())
    }

    /// Whether `form` defines further syntax.
    pub(crate) fn learn(&mut self, form: Value<'_>) -> bool {
        let (known, mut pending) = (self.dispatched.len() + self.plain.len(), vec![form]);
        for _ in 0..MOST_STEPS {
            let Some(value) = pending.pop() else { break };
            let character = |index| {
                let value = value.nth(index)?;
                value
                    .as_char()
                    .or_else(|| u8::try_from(value.as_i64()?).ok().map(char::from))
                    .filter(char::is_ascii)
            };
            let is_call_of = |name| value.nth(0).is_some_and(|head| head.is_symbol(name));
            let learnt = match () {
                _ if is_call_of("set-macro-character") => {
                    character(1).map(|it| (&mut self.plain, it))
                }
                _ if is_call_of("set-dispatch-macro-character") => match character(1) {
                    Some('#') => {
                        character(2).map(|it| (&mut self.dispatched, it.to_ascii_uppercase()))
                    }
                    other => other.map(|it| (&mut self.plain, it)),
                },
                _ => None,
            };
            match learnt {
                Some((characters, new)) if !characters.contains(&new) => characters.push(new),
                _ => pending.extend(
                    value
                        .children()
                        .take(MOST_STEPS - pending.len())
                        .filter(|it| it.as_list().is_some()),
                ),
            }
        }
        self.dispatched.len() + self.plain.len() > known
    }

    pub(crate) fn install(&self, reader: &mut Reader<'_>) {
        let mut table = Readtable::clone(reader.readtable());
        self.add_to(&mut table);
        reader.set_readtable(table);
    }

    pub(super) fn add_to(&self, table: &mut Readtable) {
        // Only digits are refused, and they define nothing.
        _ = table.set_dispatch_macro_character('#', '"', Macro::from_fn(undefined_string));
        for &character in
            self.dispatched.iter().filter(|character| !"\\|'(+-".contains(**character))
        {
            _ = table.set_dispatch_macro_character('#', character, Macro::from_fn(stand_in));
        }
        for &character in self.plain.iter().filter(|character| "%[]".contains(**character)) {
            table.set_syntax(character, Syntax::Constituent);
        }
    }
}

/// Skips the string too, or its closing quote would open another.
fn undefined_string(reader: &mut Reader<'_>, trigger: Trigger) -> Result<Option<Datum>> {
    if reader.is_suppressed() {
        return Ok(None);
    }
    skip_string(reader)?;
    Err(Error::new(SyntaxError::UnknownDispatch("#\"".into()), trigger.span()))
}

fn stand_in(reader: &mut Reader<'_>, trigger: Trigger) -> Result<Option<Datum>> {
    let mut skip_to = |closer| -> Result<()> {
        while reader.read_byte()?.is_some_and(|byte| byte != closer) {}
        Ok(())
    };
    match trigger.character() {
        '{' => skip_to(b'}')?,
        '[' => skip_to(b']')?,
        '"' => skip_string(reader)?,
        _ if reader.peek_byte()?.is_none_or(|next| next == b')' || next.is_ascii_whitespace()) => {}
        _ => _ = reader.suppressing(true, Reader::read_datum)?,
    }
    // A number is at home wherever the real value may be, also in `#f(...)`.
    Ok(Some(0.into()))
}

/// Such strings end in `"#`, or else in a plain quote.
fn skip_string(reader: &mut Reader<'_>) -> Result<()> {
    let (source, here) = (reader.source(), reader.position());
    let rest = source
        .slice(Span::new(here, source.span().end().min(here + LONGEST_STRING)))
        .unwrap_or_default();
    let is_end = |&end: &usize| {
        rest.get(end + 2).is_none_or(|next| *next == b')' || next.is_ascii_whitespace())
    };
    let end = memmem::find(rest, b"\"#")
        .filter(is_end)
        .filter(|&end| memmem::find(&rest[..end], b"#\"").is_none());
    match end {
        Some(end) => (0..end + 2).try_for_each(|_| reader.read_byte().map(drop)),
        None => reader.read_item_starting_with('"').map(drop),
    }
}
