//! Guessing the encoding of text that is not plain UTF-8.
//!
//! Scripts are mostly ASCII with a few words of Japanese, or hold binary strings. So a candidate
//! wins by making common Japanese characters, and if none does, the bytes stay.

use encoding_rs::{DecoderResult, EUC_JP, Encoding, GBK, SHIFT_JIS, UTF_8};

pub(super) struct Guess {
    /// `None` leaves the bytes as they are.
    pub(super) encoding: Option<&'static Encoding>,
    pub(super) is_sure: bool,
}

struct Score {
    points: i64,
    is_flawless: bool,
    /// Chinese, Korean and Cyrillic text can pass for kanji, but not for kana.
    is_surely_japanese: bool,
}

const KANA: i64 = 4;

/// Kana and the first level of JIS kanji make up nearly all real text.
fn points(character: char) -> i64 {
    match character {
        '\u{3041}'..='\u{30ff}' => KANA,
        '\u{3000}'..='\u{303f}' | '\u{ff01}'..='\u{ff5e}' => 3,
        '\u{ff61}'..='\u{ff9f}' => 0,
        '\u{e000}'..='\u{f8ff}' | '\u{80}'..='\u{9f}' => -4,
        '\t' | '\n' | '\x0c' | '\r' | '\x1b' | ' '..='~' => 0,
        '\0'..='\x7f' => -1,
        _ => match *EUC_JP.encode(character.encode_utf8(&mut [0; 4])).0 {
            [0xb0..=0xcf, _] => 2,
            [0xa1..=0xa8, _] => 1,
            _ => 0,
        },
    }
}

fn score(encoding: &'static Encoding, mut sample: &[u8], is_whole: bool) -> Score {
    let mut decoder = encoding.new_decoder_without_bom_handling();
    let mut text = String::with_capacity(sample.len() * 3 + 16);
    let mut flaws = 0;
    loop {
        let (result, read) =
            decoder.decode_to_string_without_replacement(sample, &mut text, is_whole);
        sample = &sample[read..];
        match result {
            DecoderResult::Malformed(..) => flaws += 1,
            _ => break,
        }
    }
    // Valid UTF-8 rarely comes about by chance, whatever script it is in.
    let points = |character: char| {
        if encoding == UTF_8 && !character.is_ascii() { 5 } else { points(character) }
    };
    let wide = || text.chars().filter(|character| !character.is_ascii()).map(points);
    Score {
        points: text.chars().map(points).sum::<i64>() - 6 * flaws,
        is_flawless: flaws == 0,
        is_surely_japanese: wide().any(|points| points == KANA)
            || encoding == SHIFT_JIS && wide().all(|it| it > 0),
    }
}

/// Whether the bytes may be words in a code page such as Latin-1, and not binary data.
fn may_be_code_page(sample: &[u8]) -> bool {
    let is_in_word =
        |pair: &[u8]| pair.iter().any(|&it| it >= 0xC0) && pair.iter().any(u8::is_ascii_alphabetic);
    sample.windows(2).any(is_in_word)
        && sample.iter().all(|it| !it.is_ascii_control() || it.is_ascii_whitespace())
}

/// GBK has the kana of EUC-JP, but other kanji, and accented letters where that draws boxes.
fn may_be_gbk(sample: &[u8], is_whole: bool, as_euc_jp: &Score) -> bool {
    let has_accent = sample
        .windows(3)
        .any(|it| it[0].is_ascii_alphabetic() && matches!(it[1..], [0xa8, 0xa1..=0xba]));
    let rival = score(GBK, sample, is_whole);
    rival.is_flawless && (has_accent || rival.points > as_euc_jp.points)
}

/// Guesses for a sample that is not valid UTF-8.
pub(super) fn guess(sample: &[u8], is_whole: bool) -> Guess {
    const CLEAR_LEAD: i64 = 4;
    let mut candidates =
        [UTF_8, EUC_JP, SHIFT_JIS].map(|encoding| (encoding, score(encoding, sample, is_whole)));
    candidates.sort_by_key(|(_, score)| -score.points);
    let [(encoding, best), rivals @ ..] = &candidates;
    if best.points <= 0 {
        let may_be_text =
            candidates.iter().any(|(_, score)| score.is_flawless) || may_be_code_page(sample);
        return Guess { encoding: None, is_sure: !may_be_text };
    }
    let is_close =
        |(_, rival): &(_, Score)| rival.is_flawless && best.points - rival.points < CLEAR_LEAD;
    let is_sure = *encoding == UTF_8
        || best.is_flawless && best.is_surely_japanese && !rivals.iter().any(is_close);
    let is_sure = is_sure && !(*encoding == EUC_JP && may_be_gbk(sample, is_whole, best));
    Guess { encoding: Some(*encoding).filter(|&encoding| encoding != UTF_8), is_sure }
}

/// Whether a run of bytes beyond ASCII is UTF-8, and would hardly be anything else. Some kanji in
/// EUC-JP are also Greek or accented letters in UTF-8, but those stand next to other letters.
pub(super) fn is_plainly_utf8(before: u8, run: &[u8], after: Option<u8>) -> bool {
    let Ok(text) = std::str::from_utf8(run) else { return false };
    let may_be_kanji = text
        .chars()
        .all(|it| matches!(it.encode_utf8(&mut [0; 4]).as_bytes(), [0xc2..=0xcf, 0xa1..=0xbf]));
    let is_in_word =
        before.is_ascii_alphanumeric() || after.is_some_and(|it| it.is_ascii_alphabetic());
    !may_be_kanji || is_in_word && text.chars().all(|it| it <= '\u{17f}')
}

pub(super) fn has_plain_utf8(sample: &[u8]) -> bool {
    sample.split(u8::is_ascii).any(|run| is_plainly_utf8(b' ', run, None))
}
