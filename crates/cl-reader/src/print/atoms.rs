//! Symbols, strings and characters, with the escapes that they need.

use crate::case::{lower, upper};
use crate::input::Unit;
use crate::standard::character_names;
use crate::{Case, Output, Package, PrintCase, Symbol, Syntax};

/// Whether any Lisp, in base 10, might read `name` as a number or a dot.
fn is_number_like(name: &[u8]) -> bool {
    if matches!(name, [b'.', b'#' | 0x80.., ..]) {
        return true;
    }
    let unsigned = name.strip_prefix(b"+").or(name.strip_prefix(b"-")).unwrap_or(name);
    if !matches!(unsigned, [b'0'..=b'9' | b'.', ..]) {
        return false;
    }
    let is_in_mantissa = |byte: &&u8| matches!(byte, b'0'..=b'9' | b'.' | b'/');
    let is_in_exponent = |byte: &u8| matches!(byte, b'0'..=b'9' | b'+' | b'-');
    let mantissa_len = unsigned.iter().take_while(is_in_mantissa).count();
    match &unsigned[mantissa_len..] {
        [] => true,
        [marker, exponent @ ..] => {
            b"esfdlESFDL".contains(marker) && exponent.iter().all(is_in_exponent)
        }
    }
}

impl Output<'_> {
    pub(super) fn symbol(&mut self, symbol: Symbol<'_>) {
        match symbol.package() {
            Package::Current | Package::Standard => {}
            Package::Keyword => self.text(":"),
            Package::Uninterned => self.text("#:"),
            Package::External(package) => {
                self.name(package, true);
                self.text(":");
            }
            Package::Internal(package) => {
                self.name(package, true);
                self.text("::");
            }
        }
        self.name(symbol.name_bytes(), symbol.package() == Package::Uninterned);
    }

    pub(super) fn name(&mut self, name: &[u8], allows_colons: bool) {
        let table = self.table;
        if self.case == PrintCase::Downcase
            && table.fast().is_upcased_word(name)
            && !is_number_like(name)
        {
            return self.text.extend(name.iter().map(u8::to_ascii_lowercase));
        }
        let letters = || Unit::split(name).filter_map(|unit| table.foldable(unit));
        let case = table.case().resolve_invert(letters());
        // A dialect with its own token rules splits `a::b::c` at the last colons, and `#:a:b`
        // nowhere.
        let keeps_colons = allows_colons
            && table.token_parser.is_some()
            && !name.starts_with(b":")
            && !name.ends_with(b":");
        let is_plain = |(index, unit): (usize, Unit)| match table.unit_syntax(unit) {
            Syntax::Constituent => match unit {
                Unit::Char(character) => {
                    (character != ':' || keeps_colons)
                        && !character.is_control()
                        && character != '\u{feff}'
                }
                Unit::Byte(_) => true,
            },
            Syntax::NonTerminatingMacro(_) => index > 0,
            _ => false,
        };
        let folds_away =
            table.case() != Case::Invert && letters().any(|letter| case.fold(letter) != letter);
        let needs_bars = name.is_empty()
            || folds_away
            || is_number_like(name)
            || !Unit::split(name).enumerate().all(is_plain);
        if needs_bars {
            return self.delimited(b'|', name);
        }
        let mut starts_word = true;
        for unit in Unit::split(name) {
            let shown = table.foldable(unit).map(|letter| match (table.case(), self.case) {
                (Case::Preserve | Case::Invert, _) => case.fold(letter),
                (_, PrintCase::Upcase) => upper(letter),
                (_, PrintCase::Capitalize) if starts_word => upper(letter),
                _ => lower(letter),
            });
            starts_word = !matches!(unit, Unit::Char(character) if character.is_alphanumeric());
            shown.map_or(unit, Unit::Char).push_to(self.text);
        }
    }

    pub(super) fn delimited(&mut self, delimiter: u8, contents: &[u8]) {
        self.text.push(delimiter);
        let mut previous = 0;
        for &byte in contents {
            // Escaped and kept apart, CR and LF survive a reader that normalizes line ends.
            let ends_crlf = previous == b'\r' && byte == b'\n';
            if byte == delimiter || matches!(byte, b'\\' | b'\r') || ends_crlf {
                self.text.push(b'\\');
            }
            self.text.push(byte);
            previous = byte;
        }
        self.text.push(delimiter);
    }

    pub(super) fn character(&mut self, character: char) {
        self.text("#\\");
        match character_names::name_of(character) {
            Some(name) => self.text(name),
            None if character.is_control() || character.is_whitespace() => {
                self.text(&format!("U+{:04X}", u32::from(character)));
            }
            None => Unit::Char(character).push_to(self.text),
        }
    }
}
