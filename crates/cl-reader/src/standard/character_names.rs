//! The names after `#\`.

/// The control characters, by code.
const ASCII: [&str; 33] = [
    "Nul",
    "Soh",
    "Stx",
    "Etx",
    "Eot",
    "Enq",
    "Ack",
    "Bel",
    "Backspace",
    "Tab",
    "Newline",
    "Vt",
    "Page",
    "Return",
    "So",
    "Si",
    "Dle",
    "Dc1",
    "Dc2",
    "Dc3",
    "Dc4",
    "Nak",
    "Syn",
    "Etb",
    "Can",
    "Em",
    "Sub",
    "Esc",
    "Fs",
    "Gs",
    "Rs",
    "Us",
    "Space",
];

const OTHERS: [(&str, char); 16] = [
    ("Rubout", '\x7f'),
    ("Delete", '\x7f'),
    ("Del", '\x7f'),
    ("Null", '\0'),
    ("Bs", '\x08'),
    ("Ht", '\t'),
    ("Linefeed", '\n'),
    ("Lf", '\n'),
    ("Nl", '\n'),
    ("Formfeed", '\x0c'),
    ("Ff", '\x0c'),
    ("Np", '\x0c'),
    ("Cr", '\r'),
    ("Escape", '\x1b'),
    ("Altmode", '\x1b'),
    ("Sp", ' '),
];

fn names() -> impl Iterator<Item = (&'static str, char)> {
    ASCII.into_iter().zip('\0'..).chain(OTHERS)
}

pub(crate) fn name_of(character: char) -> Option<&'static str> {
    names().find(|&(_, named)| named == character).map(|(name, _)| name)
}

pub(super) fn named(name: &str) -> Option<char> {
    let by_code = || {
        let digits = name.strip_prefix(['U', 'u'])?;
        let digits = digits.strip_prefix('+').unwrap_or(digits);
        char::from_u32(u32::from_str_radix(digits, 16).ok().filter(|_| !digits.starts_with('+'))?)
    };
    let listed =
        names().find(|(known, _)| known.eq_ignore_ascii_case(name)).map(|(_, character)| character);
    listed.or_else(by_code).or_else(|| by_unicode_name(name))
}

#[cfg(feature = "unicode-names")]
fn by_unicode_name(name: &str) -> Option<char> {
    let is_plausible =
        name.len() < 100 && name.starts_with(|first: char| first.is_ascii_alphabetic());
    is_plausible.then(|| unicode_names2::character(&name.replace('_', " ")))?
}

#[cfg(not(feature = "unicode-names"))]
fn by_unicode_name(_: &str) -> Option<char> {
    None
}
