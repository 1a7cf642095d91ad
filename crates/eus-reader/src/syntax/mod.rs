//! EusLisp's readtable, made from the standard one through the public API alone.

mod arrays;
pub(crate) mod backquote;
mod control;
mod elements;
mod literals;
mod records;
mod tokens;

use std::sync::{Arc, LazyLock};

use cl_reader::{Datum, Macro, Reader, Readtable, Result, Syntax, Trigger};

use crate::infix;

pub(crate) type Outcome = Result<Option<Datum>>;
type Handler = fn(&mut Reader<'_>, Trigger) -> Outcome;

pub(crate) const SKIPPED: Outcome = Ok(Some(Datum::NIL));

const SHARP: [(&str, Handler); 13] = [
    ("\\", literals::character),
    ("BOX", literals::radix),
    ("*", literals::bit_vector),
    (":", literals::uninterned),
    ("P", literals::pathname),
    ("DR", |reader, trigger| reader.with_plain_tokens(|reader| literals::angle(reader, trigger))),
    ("F", |reader, trigger| reader.with_plain_tokens(|reader| arrays::floats(reader, trigger))),
    ("I", |reader, trigger| reader.with_plain_tokens(|reader| arrays::integers(reader, trigger))),
    ("A", arrays::general),
    ("SJ", records::object),
    ("V", records::vector_object),
    (".,", control::evaluate),
    ("+-", control::conditional),
];

/// EusLisp's readtable. Change a copy to extend it.
///
/// ```
/// use eus_reader::{Datum, Error, Macro, Options, Readtable};
///
/// let mut table = Readtable::clone(&eus_reader::readtable());
/// let metres = Macro::new(|reader, _| {
///     let length = reader.read_datum()?;
///     let length = reader.value(length);
///     let Some(metres) = length.as_f64() else {
///         return Err(Error::custom("bad-length", "`#m` needs a number", length.span()));
///     };
///     Ok(Some(Datum::from(metres * 1000.0)))
/// });
/// table.set_dispatch_macro_character('#', 'm', metres)?;
/// let read = |text| Options::new().text(text).with_readtable(table.clone()).read_only();
/// assert_eq!(read("#f(#m0.5 20)")?.to_string(), "#f(500.0 20.0)");
/// assert_eq!(read("#f(#m far 20)").unwrap_err().code(), "bad-length");
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
pub fn readtable() -> Arc<Readtable> {
    static TABLE: LazyLock<Arc<Readtable>> = LazyLock::new(|| Arc::new(build()));
    TABLE.clone()
}

fn build() -> Readtable {
    let mut table = Readtable::standard();
    table.set_forgiving(true);
    table.set_unicode_folding(false);
    table.set_token_parser(tokens::parse);
    for control in ('\0'..' ').filter(|control| !"\t\n\x0c\r".contains(*control)) {
        table.set_syntax(control, Syntax::Invalid);
    }
    table.set_syntax('\x08', Syntax::Constituent);
    table.set_syntax('\x7f', Syntax::Constituent);
    table.set_macro_character('`', Macro::from_fn(backquote::backquote));
    table.set_macro_character(',', Macro::from_fn(backquote::comma));
    table.set_macro_character('%', infix::Options::new().into_default_macro());
    table.set_macro_character('[', Macro::from_fn(element));
    table.set_syntax(']', table.syntax(')').clone());

    let standard_vector = table.get_dispatch_macro_character('#', '(').ok().flatten();
    let line_comment = table.get_macro_character(';');
    let mut set_sharp = |key: char, function: Option<Macro>| {
        table
            .set_dispatch_macro_character('#', key, function)
            .expect("`#` dispatches, and no key is a digit");
    };
    for (keys, handler) in SHARP {
        for key in keys.chars() {
            set_sharp(key, Some(Macro::from_fn(handler)));
        }
    }
    set_sharp('(', standard_vector.map(arrays::general_vector));
    set_sharp('!', line_comment);
    set_sharp('C', None);
    table
}

/// `[a 1]` is `(aref a 1)`.
fn element(reader: &mut Reader<'_>, trigger: Trigger) -> Outcome {
    let list = reader.read_dotted_list(']')?;
    let (items, tail) = reader.unpack(list)?;
    let aref = reader.arena().symbol(cl_reader::Package::Standard, "AREF").at(trigger.span());
    Ok(Some(reader.arena().dotted_list([aref].into_iter().chain(items), tail)))
}
