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

/// The name that `key` stands for: the same, or else the same but for case, hyphens and underscores.
pub(super) fn matching(key: Value<'_>, names: &'static [&'static str]) -> Option<&'static str> {
    let key = if key.is_nil() { "nil".into() } else { text_of(key)? };
    let find = |is_match: &dyn Fn(&str) -> bool| names.iter().copied().find(|name| is_match(name));
    find(&|name| name == key)
        .or_else(|| find(&|name| name.eq_ignore_ascii_case(&key)))
        .or_else(|| find(&|name| same_letters(name, &key)))
}

/// `written`, and then what each rule of `rename_all` could have made it from.
pub(super) fn spellings(written: &str) -> Vec<String> {
    const LONGEST_NAME: usize = 40;
    let lower = written.to_ascii_lowercase();
    let words: Vec<_> = lower.split(['-', '_']).collect();
    let raised = |text: &str, at: usize| {
        text.char_indices()
            .map(|(index, it)| if index == at { it.to_ascii_uppercase() } else { it })
            .collect::<String>()
    };
    let later: String = words[1..].iter().map(|word| raised(word, 0)).collect();
    let mut all =
        vec![written.into(), words.join("_"), words.join("-"), format!("{}{later}", words[0])];
    all.extend([
        raised(&all[3], 0),
        all[1].to_ascii_uppercase(),
        all[2].to_ascii_uppercase(),
        words.concat(),
    ]);
    if words.len() == 1 && written.len() <= LONGEST_NAME {
        // A keyword has lost the capital that began the second word.
        all.extend(
            (1..written.len()).flat_map(|at| [raised(&lower, at), raised(&raised(&lower, 0), at)]),
        );
    }
    let mut seen = std::collections::HashSet::new();
    all.retain(|spelling| seen.insert(spelling.clone()));
    all
}
