//! Letter case.

/// How unescaped letters in a token are folded: `readtable-case`.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Case {
    /// To upper case.
    #[default]
    Upcase,
    /// To lower case.
    Downcase,
    /// Not at all.
    Preserve,
    /// To the other case, if all of them have the same.
    Invert,
}

impl Case {
    /// What `Invert` amounts to for these letters; the other modes stay as they are.
    pub(crate) fn resolve_invert(self, letters: impl Iterator<Item = char>) -> Case {
        if self != Case::Invert {
            return self;
        }
        let mut has_lower = false;
        let mut has_upper = false;
        for letter in letters {
            has_lower |= upper(letter) != letter;
            has_upper |= lower(letter) != letter;
        }
        match (has_lower, has_upper) {
            (true, false) => Case::Upcase,
            (false, true) => Case::Downcase,
            _ => Case::Preserve,
        }
    }

    pub(crate) fn fold(self, letter: char) -> char {
        match self {
            Case::Upcase => upper(letter),
            Case::Downcase => lower(letter),
            Case::Preserve | Case::Invert => letter,
        }
    }
}

fn only(mut characters: impl ExactSizeIterator<Item = char>) -> Option<char> {
    if characters.len() == 1 { characters.next() } else { None }
}

// In Common Lisp a letter has case only as one of a pair, so `ß` and `ς` have none.
pub(crate) fn upper(letter: char) -> char {
    if letter.is_ascii() {
        return letter.to_ascii_uppercase();
    }
    match only(letter.to_uppercase()) {
        Some(other) if other.is_uppercase() && only(other.to_lowercase()) == Some(letter) => other,
        _ => letter,
    }
}

pub(crate) fn lower(letter: char) -> char {
    if letter.is_ascii() {
        return letter.to_ascii_lowercase();
    }
    match only(letter.to_lowercase()) {
        Some(other) if upper(other) == letter => other,
        _ => letter,
    }
}
