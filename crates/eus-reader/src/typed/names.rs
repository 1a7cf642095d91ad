//! Names of fields and variants, which match whatever their case, hyphens and underscores.

use std::borrow::Cow;

use cl_reader::Value;

use super::node::symbol_text;

pub(super) fn text_of(key: Value<'_>) -> Option<Cow<'_, str>> {
    key.as_symbol().map(symbol_text).or_else(|| key.as_str().map(Into::into))
}

pub(super) fn same_letters(name: &str, other: &str) -> bool {
    fn letters(name: &str) -> impl Iterator<Item = u8> {
        name.bytes().filter(|byte| !b"-_".contains(byte)).map(|byte| byte.to_ascii_lowercase())
    }
    letters(name).eq(letters(other))
}

/// The name that `key` stands for: the same, or else the same but for case, hyphens and
/// underscores.
pub(super) fn matching(key: Value<'_>, names: &'static [&'static str]) -> Option<&'static str> {
    let key = if key.is_nil() { "nil".into() } else { text_of(key)? };
    let find = |is_match: &dyn Fn(&str) -> bool| names.iter().copied().find(|name| is_match(name));
    find(&|name| name == key)
        .or_else(|| find(&|name| name.eq_ignore_ascii_case(&key)))
        .or_else(|| find(&|name| same_letters(name, &key)))
}

/// `text` with a capital at the byte `index`.
fn with_capital(text: &str, index: usize) -> String {
    let mut text = text.to_owned();
    if let Some(letter) = text.get_mut(index..=index) {
        letter.make_ascii_uppercase();
    }
    text
}

/// `written`, and then what each rule of `rename_all` could have made it from.
pub(super) fn spellings(written: &str) -> Vec<String> {
    const LONGEST_NAME: usize = 40;
    let lower = written.to_ascii_lowercase();
    let words: Vec<_> = lower.split(['-', '_']).collect();
    let snake = words.join("_");
    let kebab = words.join("-");
    let later_words: String = words[1..].iter().map(|word| with_capital(word, 0)).collect();
    let camel = format!("{}{later_words}", words[0]);
    let pascal = with_capital(&camel, 0);
    let upper_snake = snake.to_ascii_uppercase();
    let upper_kebab = kebab.to_ascii_uppercase();
    let mut all =
        vec![written.into(), snake, kebab, camel, pascal, upper_snake, upper_kebab, words.concat()];
    if words.len() == 1 && written.len() <= LONGEST_NAME {
        // A keyword has lost the capital that began the second word.
        for index in 1..written.len() {
            let camel = with_capital(&lower, index);
            let pascal = with_capital(&camel, 0);
            all.extend([camel, pascal]);
        }
    }
    let mut seen = std::collections::HashSet::new();
    all.retain(|spelling| seen.insert(spelling.clone()));
    all
}
