//! Telling a typo from another name. A slip is one edit: an edit distance of 1.

use std::ops::Range;

use eus_support::spelling::LONGEST_NAME;
pub(crate) use eus_support::spelling::nearest;

use super::{FileId, Project};
use crate::facts::{Definition, Name, Sort};

/// A typo is copied with its file, so it may occur this often, if the right name is far commoner.
pub(crate) const MOST_COPIES: i64 = 3;
/// A name is far commoner than another if it occurs so many times as often.
const DOMINANCE: i64 = 25;
/// Among more names of a like length than this, trying each slip is quicker than a scan.
const MOST_SCANNED: usize = 2000;
/// Names with fewer letters than this are all alike.
const FEWEST_LETTERS: usize = 4;
/// A name that is used often is taken for a slip only if the right one has so many letters.
const FEWEST_TWIN_LETTERS: usize = 5;
/// A name of several words with so many letters is hardly another one less a letter.
const FEWEST_COMPOUND_LETTERS: usize = 8;
/// Other words of two letters are too many and too alike to be told from slips.
const SHORT_WORDS: [&str; 14] =
    ["at", "by", "en", "fk", "id", "if", "ik", "in", "is", "jp", "of", "on", "to", "up"];

pub(crate) fn words(name: &str) -> impl Iterator<Item = &str> {
    name.split(|letter: char| !letter.is_alphanumeric()).filter(|word| !word.is_empty())
}

fn has_digit(part: &[u8]) -> bool {
    part.iter().any(u8::is_ascii_digit)
}

fn common_prefix_length(one: &[u8], other: &[u8]) -> usize {
    one.iter().zip(other).take_while(|(left, right)| left == right).count()
}

/// What differs between two names, less what they start and end with alike.
fn difference<'a>(one: &'a [u8], other: &'a [u8]) -> (&'a [u8], &'a [u8]) {
    let start = common_prefix_length(one, other);
    let (one, other) = (&one[start..], &other[start..]);
    let from_end = one.iter().rev().zip(other.iter().rev());
    let end = from_end.take_while(|(left, right)| left == right).count();
    (&one[..one.len() - end], &other[..other.len() - end])
}

/// Whether one letter is added, dropped or changed, or two are swapped.
pub(crate) fn is_one_edit(written: &str, meant: &str) -> bool {
    if written.len().abs_diff(meant.len()) > 1 {
        return false;
    }
    match difference(written.as_bytes(), meant.as_bytes()) {
        ([] | [_], [_]) | ([_], []) => true,
        (&[first, second], right) => right == [second, first],
        _ => false,
    }
}

/// Whether two letters are swapped or one is doubled, which hardly ever makes another word.
pub(crate) fn is_fumbled(written: &str, meant: &str) -> bool {
    let (written, meant) = (written.as_bytes(), meant.as_bytes());
    match difference(written, meant) {
        (&[first, second], right) => right == [second, first],
        ([added], []) => written[..common_prefix_length(written, meant)].last() == Some(added),
        _ => false,
    }
}

pub(crate) fn letter_count(name: &str) -> usize {
    words(name).map(str::len).sum()
}

/// Whether the names differ in a side at the start of a word, or in an axis at its end.
fn is_other_member(one: &str, other: &str) -> bool {
    let (one, other) = (one.as_bytes(), other.as_bytes());
    let ([letter], [other_letter]) = difference(one, other) else { return false };
    let index = common_prefix_length(one, other);
    let starts_word = !one[..index].last().is_some_and(u8::is_ascii_alphabetic);
    let ends_word = !one.get(index + 1).is_some_and(u8::is_ascii_alphabetic);
    let are_among = |letters: &[u8]| letters.contains(letter) && letters.contains(other_letter);
    are_among(b"lr") && starts_word || are_among(b"xyz") && ends_word
}

/// The first word of `name` that `other` lacks.
fn distinct_word<'a>(name: &'a str, other: &str) -> Option<&'a str> {
    words(name).find(|word| !words(other).any(|known| known == *word))
}

impl Project {
    /// Whether `written` is a slip for `meant`, and not a name of its own such as `:larm` beside
    /// `:rarm`, `:poses` beside `:pose`, or `link2` beside `link1`.
    pub(crate) fn is_typo(&self, written: &str, meant: &str) -> bool {
        if !is_one_edit(written, meant) {
            return false;
        }
        let [uses, known_uses] = [written, meant].map(|name| self.usage(name).occurrences);
        let is_dominant = known_uses >= uses * DOMINANCE;
        // Short names are all alike, but `*ir*` beside a hundred `*ri*` is no name of its own.
        let letters = letter_count(meant);
        let has_doubled = letters > 2 && written.len() > meant.len() && is_fumbled(written, meant);
        let is_short =
            letters < FEWEST_LETTERS && !has_doubled && !(is_dominant && meant.len() > 2);
        if is_short || uses > 1 && !is_dominant {
            return false;
        }
        self.is_slip(written, meant)
    }

    /// Whether `written` is a slip for a long name, however often it occurs.
    pub(crate) fn is_near_twin(&self, written: &str, meant: &str) -> bool {
        if !is_one_edit(written, meant) {
            return false;
        }
        let fewest = if is_fumbled(written, meant) { FEWEST_LETTERS } else { FEWEST_TWIN_LETTERS };
        letter_count(meant) >= fewest
            && written.starts_with(':') == meant.starts_with(':')
            && self.is_slip(written, meant)
    }

    /// The most used name that `written` is a near twin of.
    pub(crate) fn near_twin_of(
        &self,
        written: &str,
        is_candidate: impl Fn(&str) -> bool,
    ) -> Option<&str> {
        if written.len() + 1 < FEWEST_TWIN_LETTERS {
            return None;
        }
        let mut twins = self.one_edit_from(written);
        twins.retain(|name| self.is_near_twin(written, name) && is_candidate(name));
        let commonest = twins.into_iter().max_by_key(|&name| (self.usage(name).occurrences, name));
        commonest.map(|name| &**name)
    }

    /// Whether the one edit between the names makes no other number, side, word or plural.
    fn is_slip(&self, written: &str, meant: &str) -> bool {
        let uses = self.usage(written).occurrences;
        let (wrong, right) = difference(written.as_bytes(), meant.as_bytes());
        let moves_digit = wrong.len() == 2 && !wrong.iter().all(u8::is_ascii_digit);
        if has_digit(wrong) && !moves_digit || has_digit(right) && wrong.is_empty() {
            return false;
        }
        if is_other_member(written, meant) {
            return false;
        }
        let Some(new_word) = distinct_word(written, meant) else {
            // Only the signs differ. `*a` for `*a*` is a slip, and `:a_b` beside `:a-b` may be a
            // field of a message.
            let is_separator = matches!((wrong, right), (b"_", b"-") | (b"-", b"_"));
            return !(is_separator && written.starts_with(':'));
        };
        if self.is_damaged_compound(written, meant) {
            return true;
        }
        let old_word = distinct_word(meant, written).unwrap_or_default();
        let is_undefined = self.usage(meant).definitions.is_empty();
        let may_be_word = match (new_word.len(), old_word.len()) {
            (2, 2) => SHORT_WORDS.contains(&new_word) || is_undefined,
            (new_length, old_length) => new_length > 2 || old_length <= 2,
        };
        let is_word =
            may_be_word && self.words.get(new_word).is_some_and(|&count| count > uses.max(1));
        let has_ending =
            |ending| new_word.strip_suffix(ending) == Some(old_word) && !old_word.ends_with(ending);
        let is_predicate = written.strip_suffix('p') == Some(meant) && has_ending('p');
        !is_word && !has_ending('s') && !is_predicate
    }

    /// Whether a long name of the library's has lost a letter or gained a hyphen, as in
    /// `:join-angle`. That is a slip even where it leaves other words.
    fn is_damaged_compound(&self, written: &str, meant: &str) -> bool {
        let is_damaged = match difference(written.as_bytes(), meant.as_bytes()) {
            // A side or an axis may be left out on purpose.
            ([], [lost]) => !b"lrxyz".contains(lost),
            (wrong, right) => wrong == b"-" && right.is_empty(),
        };
        is_damaged
            && meant.contains('-')
            && letter_count(meant) >= FEWEST_COMPOUND_LETTERS
            && self.definitions(meant).any(|(file, _)| self.is_library(file))
    }

    /// The names that may be one slip away.
    pub(crate) fn one_edit_from(&self, written: &str) -> Vec<&Name> {
        const LETTERS: &[u8] = b"abcdefghijklmnopqrstuvwxyz0123456789-_*+/.:<=>?!%&$@^~";
        let bytes = written.as_bytes();
        let lengths = bytes.len().saturating_sub(1)..=bytes.len() + 1;
        let to_scan: usize = self.by_length.range(lengths).map(|(_, names)| names.len()).sum();
        if to_scan < MOST_SCANNED {
            return self.names_like(written, 1).collect();
        }
        if bytes.len() > LONGEST_NAME {
            return Vec::new();
        }
        let mut found = Vec::new();
        let mut edited = Vec::new();
        let mut try_edit = |replaced: Range<usize>, new: &[u8]| {
            edited.clear();
            edited.extend(bytes[..replaced.start].iter().chain(new).chain(&bytes[replaced.end..]));
            if let Ok(name) = str::from_utf8(&edited)
                && let Some((known, _)) = self.names.get_key_value(name)
            {
                found.push(known);
            }
        };
        for index in 0..=bytes.len() {
            // A number makes a name of its own, so only other letters are added or changed.
            for &letter in LETTERS.iter().filter(|letter| !letter.is_ascii_digit()) {
                try_edit(index..index, &[letter]);
            }
            if bytes.get(index).is_some_and(|letter| !letter.is_ascii_digit()) {
                for &letter in LETTERS {
                    try_edit(index..index + 1, &[letter]);
                }
                try_edit(index..index + 1, &[]);
            }
            if let [first, second, ..] = bytes[index..] {
                try_edit(index..index + 2, &[second, first]);
            }
        }
        found
    }

    /// The most used name that `written` is a typo of.
    pub(crate) fn typo_of(
        &self,
        written: &str,
        is_candidate: impl Fn(&str) -> bool,
    ) -> Option<&str> {
        if self.usage(written).occurrences > MOST_COPIES {
            return None;
        }
        let is_keyword = |name: &str| name.starts_with(':');
        let is_alike =
            |name: &str| is_keyword(name) == is_keyword(written) && self.is_typo(written, name);
        let candidates = self
            .one_edit_from(written)
            .into_iter()
            .filter(|name| is_alike(name) && self.usage(name).is_current() && is_candidate(name));
        candidates.max_by_key(|&name| (self.usage(name).occurrences, name)).map(|name| &**name)
    }

    /// A definition of the project's that nothing uses, and whose name is a slip for `written`.
    /// However often `written` occurs, no missing file is then likely to define it.
    pub(crate) fn misspelt_definition_of(
        &self,
        written: &str,
        sort: Sort,
    ) -> Option<(FileId, &Definition)> {
        let is_twin = |name: &&Name| {
            let (wrong, right) = difference(name.as_bytes(), written.as_bytes());
            // In a long name, a plural or another word is no likelier than a slip.
            let is_long = words(written).count() > 2 && words(written).all(|word| word.len() > 1);
            let is_slip = is_one_edit(name, written) && !has_digit(wrong) && !has_digit(right);
            let is_added = wrong.is_empty() || right.is_empty();
            self.is_typo(name, written) || is_long && is_slip && is_added
        };
        let unused = self
            .one_edit_from(written)
            .into_iter()
            .filter(|name| self.usage(name).occurrences == 1);
        let mut twins = unused.filter(is_twin).flat_map(|name| self.definitions(name));
        twins.find(|&(file, twin)| twin.sort == sort && !self.is_library(file))
    }

    /// The known name that is most like `written`.
    pub(crate) fn nearest(
        &self,
        written: &str,
        is_candidate: impl Fn(&str) -> bool,
    ) -> Option<&str> {
        // A quarter of the letters may be added or dropped, up to three.
        let slack = written.len().div_ceil(4).min(3);
        let near =
            self.names_like(written, slack).filter(|name| nearest(written, [name]).is_some());
        let mut near: Vec<_> =
            near.filter(|name| self.usage(name).is_current() && is_candidate(name)).collect();
        near.sort_by_key(|&name| (-self.usage(name).occurrences, name));
        nearest(written, near.into_iter().map(|name| &**name))
    }
}
