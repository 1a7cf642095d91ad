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
    match names().find(|(known, _)| known.eq_ignore_ascii_case(name)) {
        Some((_, character)) => Some(character),
        None => by_code_point(name).or_else(|| by_unicode_name(name)),
    }
}

/// `U+3042` or `U3042`.
fn by_code_point(name: &str) -> Option<char> {
    let digits = name.strip_prefix(['U', 'u'])?;
    let digits = digits.strip_prefix('+').unwrap_or(digits);
    // `from_str_radix` would take a second sign.
    if digits.starts_with('+') {
        return None;
    }
    char::from_u32(u32::from_str_radix(digits, 16).ok()?)
}

#[cfg(feature = "unicode-names")]
fn by_unicode_name(name: &str) -> Option<char> {
    let is_plausible =
        name.len() < 100 && name.starts_with(|first: char| first.is_ascii_alphabetic());
    if is_plausible { unicode_names2::character(&name.replace('_', " ")) } else { None }
}

#[cfg(not(feature = "unicode-names"))]
fn by_unicode_name(_: &str) -> Option<char> {
    None
}
