//! Guessing the encoding of text that is not plain UTF-8.
//!
//! chardetng makes the guess. It is made for web pages, so three things are left to do here:
//!
//! - It always names an encoding, but a binary string must stay bytes. So a guess counts only if
//!   it gives Japanese text.
//! - It rules an encoding out at the first malformed byte, but a file with a cut character must
//!   still be read. So a Japanese encoding that it has not named is still tried.
//! - It does not say how sure it is, which the warning and the end of the look ahead need.

use chardetng::{EncodingDetector, Iso2022JpDetection, Utf8Detection};
use encoding_rs::{EUC_JP, Encoding, GBK, SHIFT_JIS};

pub(super) struct Guess {
    /// `None` leaves the bytes as they are.
    pub(super) encoding: Option<&'static Encoding>,
    pub(super) is_sure: bool,
}

/// Guesses for a sample that is not valid UTF-8.
pub(super) fn guess(sample: &[u8], is_whole: bool) -> Guess {
    if is_mostly_utf8(sample) {
        return Guess { encoding: None, is_sure: true };
    }
    let mut detector = EncodingDetector::new(Iso2022JpDetection::Deny);
    detector.feed(sample, is_whole);
    let detected = detector.guess(Some(b"jp"), Utf8Detection::Deny);

    let mut candidates =
        [EUC_JP, SHIFT_JIS].map(|encoding| Decoded::of(sample, encoding, is_whole));
    candidates.sort_by_key(|decoded| (decoded.encoding != detected, decoded.malformed()));
    let mut japanese = candidates.iter().filter(|decoded| decoded.is_japanese());
    let Some(best) = japanese.next() else {
        let may_be_text =
            candidates.iter().any(|decoded| decoded.malformed() == 0) || may_be_code_page(sample);
        return Guess { encoding: None, is_sure: !may_be_text };
    };
    let is_undisputed = best.encoding == detected || japanese.next().is_none();
    let is_sure = is_undisputed && best.is_surely_japanese() && !may_be_gbk(sample, is_whole, best);
    Guess { encoding: Some(best.encoding), is_sure }
}

/// A sample as one encoding would have it.
struct Decoded {
    encoding: &'static Encoding,
    /// With U+FFFD for each malformed sequence.
    text: String,
}

impl Decoded {
    fn of(sample: &[u8], encoding: &'static Encoding, is_whole: bool) -> Self {
        let mut decoder = encoding.new_decoder_without_bom_handling();
        let longest = decoder.max_utf8_buffer_length(sample.len()).expect("a sample is short");
        let mut text = String::with_capacity(longest);
        _ = decoder.decode_to_string(sample, &mut text, is_whole);
        Decoded { encoding, text }
    }

    fn count(&self, is_counted: impl Fn(char) -> bool) -> usize {
        self.text.chars().filter(|&character| is_counted(character)).count()
    }

    fn malformed(&self) -> usize {
        self.text.matches(char::REPLACEMENT_CHARACTER).count()
    }

    /// Whether Japanese outweighs the signs of binary data. Random bytes often make a symbol or a
    /// kanji, and seldom kana.
    fn is_japanese(&self) -> bool {
        let binary = 6 * self.count(is_no_character) + self.count(is_binary_control);
        if binary == 0 {
            return self.text.contains(is_common);
        }
        let japanese = 4 * self.count(is_kana)
            + 3 * self.count(is_punctuation)
            + 2 * self.count(is_common_kanji);
        japanese > binary
    }

    /// Chinese, Korean and Cyrillic text can pass for the kanji of EUC-JP, but not for kana.
    fn is_surely_japanese(&self) -> bool {
        let is_all_common =
            self.text.chars().all(|character| character.is_ascii() || is_common(character));
        let has_kana = self.text.contains(is_kana);
        self.malformed() == 0 && (has_kana || (self.encoding == SHIFT_JIS && is_all_common))
    }
}

fn is_kana(character: char) -> bool {
    matches!(character, '\u{3041}'..='\u{30ff}')
}

/// With the full-width forms of ASCII.
fn is_punctuation(character: char) -> bool {
    matches!(character, '\u{3000}'..='\u{303f}' | '\u{ff01}'..='\u{ff5e}')
}

/// The first level of JIS kanji.
fn is_common_kanji(character: char) -> bool {
    matches!(jis_row(character), Some(16..=47))
}

/// Symbols, kana and common kanji, which make up nearly all real text.
fn is_common(character: char) -> bool {
    matches!(jis_row(character), Some(1..=8 | 16..=47))
}

/// The row of a character in JIS X 0208.
fn jis_row(character: char) -> Option<u8> {
    let mut buffer = [0; 4];
    let (bytes, ..) = EUC_JP.encode(character.encode_utf8(&mut buffer));
    match *bytes {
        [lead @ 0xa1..=0xfe, _] => Some(lead - 0xa0),
        _ => None,
    }
}

/// What was malformed, a C1 control, or a code for private use.
fn is_no_character(character: char) -> bool {
    matches!(character, char::REPLACEMENT_CHARACTER | '\u{80}'..='\u{9f}' | '\u{e000}'..='\u{f8ff}')
}

fn is_binary_control(character: char) -> bool {
    character.is_ascii_control() && !character.is_ascii_whitespace() && character != '\x1b'
}

/// Whether characters of UTF-8 outnumber the other bytes beyond ASCII. They rarely come about by
/// chance, except after a malformed byte, so the rest of that run does not count as UTF-8.
fn is_mostly_utf8(sample: &[u8]) -> bool {
    let mut characters = 0;
    let mut other_bytes = 0;
    for run in sample.split(u8::is_ascii) {
        let valid = run.utf8_chunks().next().map_or("", |chunk| chunk.valid());
        characters += valid.chars().filter(|&character| !may_be_kanji(character)).count();
        other_bytes += run.len() - valid.len();
    }
    characters > other_bytes
}

/// Whether the bytes may be words in a code page such as Latin-1, and not binary data.
fn may_be_code_page(sample: &[u8]) -> bool {
    let is_in_word = |pair: &[u8]| {
        pair.iter().any(|&byte| byte >= 0xc0) && pair.iter().any(u8::is_ascii_alphabetic)
    };
    let is_text = |byte: &u8| !byte.is_ascii_control() || byte.is_ascii_whitespace();
    sample.windows(2).any(is_in_word) && sample.iter().all(is_text)
}

/// GBK has the kana of EUC-JP, but other kanji, and accented letters where that draws boxes.
fn may_be_gbk(sample: &[u8], is_whole: bool, japanese: &Decoded) -> bool {
    if japanese.encoding != EUC_JP {
        return false;
    }
    let is_accent_in_word =
        |bytes: &[u8]| matches!(bytes, [b'a'..=b'z' | b'A'..=b'Z', 0xa8, 0xa1..=0xba]);
    let gbk = Decoded::of(sample, GBK, is_whole);
    let reads_better = gbk.count(is_common) > japanese.count(is_common);
    gbk.malformed() == 0 && (reads_better || sample.windows(3).any(is_accent_in_word))
}

/// Whether the UTF-8 of a character is also a common kanji in EUC-JP, as that of many Greek and
/// accented letters is.
fn may_be_kanji(character: char) -> bool {
    matches!(character.encode_utf8(&mut [0; 4]).as_bytes(), [0xc2..=0xcf, 0xa1..=0xbf])
}

/// Whether a run of bytes beyond ASCII is UTF-8, and would hardly be anything else. To chardetng,
/// all valid UTF-8 is that, but an accented letter is one only next to other letters.
pub(super) fn is_plainly_utf8(before: u8, run: &[u8], after: Option<u8>) -> bool {
    const LAST_LATIN_LETTER: char = '\u{17f}';
    let Ok(text) = std::str::from_utf8(run) else { return false };
    if !text.chars().all(may_be_kanji) {
        return true;
    }
    let is_in_word =
        before.is_ascii_alphanumeric() || after.is_some_and(|byte| byte.is_ascii_alphabetic());
    is_in_word && text.chars().all(|character| character <= LAST_LATIN_LETTER)
}

pub(super) fn has_plain_utf8(sample: &[u8]) -> bool {
    sample.split(u8::is_ascii).any(|run| is_plainly_utf8(b' ', run, None))
}
