//! Reader macros that a file defines. Their functions cannot be run, so placeholders skip the text.

use eus_reader::{
    Datum, Error, Macro, Reader, Readtable, Result, Span, Syntax, SyntaxError, Trigger, Value,
};
use memchr::memmem;

/// Bounds the search of a form that may be circular.
const MOST_STEPS: usize = 100_000;
/// How far the end of a `#"..."#` is looked for.
const LONGEST_STRING: u64 = 1 << 16;

#[derive(Clone, Debug, Default)]
pub(crate) struct ReaderMacros {
    /// The characters after `#`.
    pub(crate) dispatched: Vec<char>,
    /// The macro characters.
    pub(crate) plain: Vec<char>,
}

impl ReaderMacros {
    pub(crate) fn may_be_in(text: &[u8]) -> bool {
        [b"macro-character", b"MACRO-CHARACTER"]
            .iter()
            .any(|name| memmem::find(text, *name).is_some())
    }

    /// Whether `form` defines further syntax.
    pub(crate) fn learn(&mut self, form: Value<'_>) -> bool {
        let known = self.dispatched.len() + self.plain.len();
        let mut pending = vec![form];
        for _ in 0..MOST_STEPS {
            let Some(value) = pending.pop() else { break };
            match self.character_defined_by(value) {
                Some((characters, new)) if !characters.contains(&new) => characters.push(new),
                _ => {
                    let children = value.children().take(MOST_STEPS - pending.len());
                    pending.extend(children.filter(|child| child.as_list().is_some()));
                }
            }
        }
        self.dispatched.len() + self.plain.len() > known
    }

    /// The list that is for the character which `call` defines, and that character.
    fn character_defined_by(&mut self, call: Value<'_>) -> Option<(&mut Vec<char>, char)> {
        let head = call.nth(0)?;
        let dispatches = head.is_symbol("set-dispatch-macro-character");
        if !dispatches && !head.is_symbol("set-macro-character") {
            return None;
        }
        let character = ascii_character(call.nth(1)?)?;
        if dispatches && character == '#' {
            let letter = ascii_character(call.nth(2)?)?;
            return Some((&mut self.dispatched, letter.to_ascii_uppercase()));
        }
        Some((&mut self.plain, character))
    }

    pub(crate) fn install(&self, reader: &mut Reader<'_>) {
        let mut table = Readtable::clone(reader.readtable());
        self.add_to(&mut table);
        reader.set_readtable(table);
    }

    pub(super) fn add_to(&self, table: &mut Readtable) {
        // Only digits are refused, and they define nothing.
        _ = table.set_dispatch_macro_character('#', '"', Macro::from_fn(undefined_string));
        for &character in &self.dispatched {
            if !"\\|'(+-".contains(character) {
                _ = table.set_dispatch_macro_character('#', character, Macro::from_fn(placeholder));
            }
        }
        for &character in self.plain.iter().filter(|character| "%[]".contains(**character)) {
            table.set_syntax(character, Syntax::Constituent);
        }
    }
}

fn ascii_character(value: Value<'_>) -> Option<char> {
    let character = match value.as_char() {
        Some(character) => character,
        None => u8::try_from(value.as_i64()?).ok()?.into(),
    };
    character.is_ascii().then_some(character)
}

/// Whether a token ends before `next`, which is `None` at the end of the text.
fn ends_token(next: Option<u8>) -> bool {
    next.is_none_or(|byte| byte == b')' || byte.is_ascii_whitespace())
}

/// Skips the string too, or its closing quote would open another.
fn undefined_string(reader: &mut Reader<'_>, trigger: Trigger) -> Result<Option<Datum>> {
    if reader.is_suppressed() {
        return Ok(None);
    }
    skip_string(reader)?;
    Err(Error::new(SyntaxError::UnknownDispatch("#\"".into()), trigger.span()))
}

fn placeholder(reader: &mut Reader<'_>, trigger: Trigger) -> Result<Option<Datum>> {
    let mut skip_to = |closer| -> Result<()> {
        while reader.read_byte()?.is_some_and(|byte| byte != closer) {}
        Ok(())
    };
    match trigger.character() {
        '{' => skip_to(b'}')?,
        '[' => skip_to(b']')?,
        '"' => skip_string(reader)?,
        _ if ends_token(reader.peek_byte()?) => {}
        _ => {
            reader.suppressing(true, Reader::read_datum)?;
        }
    }
    // A number is at home wherever the real value may be, also in `#f(...)`.
    Ok(Some(0.into()))
}

/// Such strings end in `"#`, or else in a plain quote.
fn skip_string(reader: &mut Reader<'_>) -> Result<()> {
    let source = reader.source();
    let start = reader.position();
    let limit = source.span().end().min(start + LONGEST_STRING);
    let rest = source.slice(Span::new(start, limit)).unwrap_or_default();
    if let Some(quote) = memmem::find(rest, b"\"#") {
        let end = quote + 2;
        let is_of_later_string = || memmem::find(&rest[..quote], b"#\"").is_some();
        if ends_token(rest.get(end).copied()) && !is_of_later_string() {
            for _ in 0..end {
                reader.read_byte()?;
            }
            return Ok(());
        }
    }
    reader.read_item_starting_with('"')?;
    Ok(())
}
