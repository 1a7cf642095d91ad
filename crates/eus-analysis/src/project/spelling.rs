//! Telling a slip of the finger from another name.

use eus_support::spelling::LONGEST_NAME;
pub(crate) use eus_support::spelling::nearest;

use super::{FileId, Project};
use crate::facts::{Definition, Name, Sort};

/// A typo is copied with its file, so it may occur this often, if the right name is far more common.
pub(crate) const MOST_COPIES: i64 = 3;
const DOMINANCE: i64 = 25;
const MOST_SCANNED: usize = 2000;

pub(super) fn words(name: &str) -> impl Iterator<Item = &str> {
    name.split(|letter: char| !letter.is_alphanumeric()).filter(|word| !word.is_empty())
}

/// What differs between two names, less what they start and end with alike.
fn difference<'a>(one: &'a [u8], other: &'a [u8]) -> (&'a [u8], &'a [u8]) {
    let start = one.iter().zip(other).take_while(|(a, b)| a == b).count();
    let (one, other) = (&one[start..], &other[start..]);
    let end = one.iter().rev().zip(other.iter().rev()).take_while(|(a, b)| a == b).count();
    (&one[..one.len() - end], &other[..other.len() - end])
}

/// Whether one letter is added, dropped or changed, or two are swapped.
pub(crate) fn is_one_slip(written: &str, meant: &str) -> bool {
    written.len().abs_diff(meant.len()) <= 1
        && match difference(written.as_bytes(), meant.as_bytes()) {
            ([] | [_], [_]) | ([_], []) => true,
            ([a, b], [c, d]) => a == d && b == c,
            _ => false,
        }
}

/// Whether the names differ in a side at the start of a word, or in an axis at its end.
fn is_other_member(one: &str, other: &str) -> bool {
    let (one, other) = (one.as_bytes(), other.as_bytes());
    let ([a], [b]) = difference(one, other) else { return false };
    let index = one.iter().zip(other).take_while(|(a, b)| a == b).count();
    let is_edge = |neighbour: Option<&u8>| neighbour.is_none_or(|it| !it.is_ascii_alphabetic());
    let are_among = |letters: &[u8]| letters.contains(a) && letters.contains(b);
    are_among(b"lr") && is_edge(one[..index].last())
        || are_among(b"xyz") && is_edge(one.get(index + 1))
}

impl Project {
    /// Whether `written` is a slip for `meant`, and not a name of its own such as `:larm` beside
    /// `:rarm`, `:poses` beside `:pose`, or `link2` beside `link1`.
    pub(crate) fn is_typo(&self, written: &str, meant: &str) -> bool {
        if !is_one_slip(written, meant) {
            return false;
        }
        let [uses, known_uses] = [written, meant].map(|name| self.usage(name).occurrences);
        let is_dominant = known_uses >= uses * DOMINANCE;
        // Short names are all alike, but `*ir*` beside a hundred `*ri*` is no name of its own.
        let is_short =
            words(meant).map(str::len).sum::<usize>() < 4 && !(is_dominant && meant.len() > 2);
        if is_short || uses > 1 && !is_dominant {
            return false;
        }
        let (wrong, right) = difference(written.as_bytes(), meant.as_bytes());
        let is_number = |part: &[u8]| part.iter().any(u8::is_ascii_digit);
        if is_number(wrong) || is_number(right) && wrong.is_empty() {
            return false;
        }
        if is_other_member(written, meant) {
            return false;
        }
        let Some(new_word) = words(written).find(|word| !words(meant).any(|known| known == *word))
        else {
            // Only the signs differ. `*a` for `*a*` is a slip, and `a_b` beside `a-b` may be a field of a message.
            return !matches!((wrong, right), (b"_", b"-") | (b"-", b"_"));
        };
        let old_word = words(meant)
            .find(|word| !words(written).any(|known| known == *word))
            .unwrap_or_default();
        let is_word = self.words.get(new_word).is_some_and(|&count| count > uses.max(1))
            && (new_word.len() > 2 || old_word.len() <= 2);
        let is_plural = new_word.strip_suffix('s') == Some(old_word) && !old_word.ends_with('s');
        !is_word && !is_plural
    }

    /// The names that may be one slip away. Where there are many names, trying each slip is quicker.
    fn one_slip_from(&self, written: &str) -> Vec<&Name> {
        const LETTERS: &[u8] = b"abcdefghijklmnopqrstuvwxyz0123456789-_*+/.:<=>?!%&$@^~";
        let (bytes, near) =
            (written.as_bytes(), written.len().saturating_sub(1)..=written.len() + 1);
        if self.by_length.range(near).map(|(_, names)| names.len()).sum::<usize>() < MOST_SCANNED {
            return self.names_like(written, 1).collect();
        }
        let (mut found, mut slip) = (Vec::new(), Vec::new());
        let mut try_out = |start: usize, middle: &[u8], end: usize| {
            slip.clear();
            slip.extend(bytes[..start].iter().chain(middle).chain(&bytes[end..]));
            found.extend(
                str::from_utf8(&slip)
                    .ok()
                    .and_then(|name| self.names.get_key_value(name))
                    .map(|it| it.0),
            );
        };
        for index in (0..=bytes.len()).filter(|_| bytes.len() <= LONGEST_NAME) {
            // A number makes a name of its own, so only other letters are added or changed.
            LETTERS
                .iter()
                .filter(|it| !it.is_ascii_digit())
                .for_each(|&letter| try_out(index, &[letter], index));
            if bytes.get(index).is_some_and(|it| !it.is_ascii_digit()) {
                LETTERS.iter().for_each(|&letter| try_out(index, &[letter], index + 1));
                try_out(index, &[], index + 1);
            }
            if let [first, second, ..] = bytes[index..] {
                try_out(index, &[second, first], index + 2);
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
        let is_keyword = |name: &str| name.bytes().next() == Some(b':');
        let is_alike =
            |name: &str| is_keyword(name) == is_keyword(written) && self.is_typo(written, name);
        let candidates = self
            .one_slip_from(written)
            .into_iter()
            .filter(|name| is_alike(name) && self.usage(name).is_current() && is_candidate(name));
        candidates.max_by_key(|&name| (self.usage(name).occurrences, name)).map(|name| &**name)
    }

    /// A definition of the project's that nothing uses, and whose name is a slip for `written`.
    /// However often `written` occurs, no missing file is then likely to define it.
    pub(crate) fn unused_twin_of(
        &self,
        written: &str,
        sort: Sort,
    ) -> Option<(FileId, &Definition)> {
        let is_twin = |name: &&Name| {
            let is_number = |part: &[u8]| part.iter().any(u8::is_ascii_digit);
            let (wrong, right) = difference(name.as_bytes(), written.as_bytes());
            // In a long name, a plural or another word is no likelier than a slip.
            let is_long = words(written).count() > 2 && words(written).all(|word| word.len() > 1);
            let is_slip = is_one_slip(name, written) && !is_number(wrong) && !is_number(right);
            let is_added = wrong.is_empty() || right.is_empty();
            self.is_typo(name, written) || is_long && is_slip && is_added
        };
        let unused = self
            .one_slip_from(written)
            .into_iter()
            .filter(|name| self.usage(name).occurrences == 1);
        let mut twins = unused.filter(is_twin).flat_map(|name| self.definitions(name));
        twins.find(|&(file, it)| it.sort == sort && !self.is_library(file))
    }

    /// The known name that is most like `written`.
    pub(crate) fn nearest(
        &self,
        written: &str,
        is_candidate: impl Fn(&str) -> bool,
    ) -> Option<&str> {
        let near = self
            .names_like(written, written.len().div_ceil(4).min(3))
            .filter(|name| nearest(written, [name]).is_some());
        let mut near: Vec<_> =
            near.filter(|name| self.usage(name).is_current() && is_candidate(name)).collect();
        near.sort_by_key(|&name| (-self.usage(name).occurrences, name));
        nearest(written, near.into_iter().map(|name| &**name))
    }
}
