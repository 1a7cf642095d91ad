//! Quoting a definition in an error.

const LONGEST_EXCERPT: usize = 60;

/// The text cut short, and with control characters escaped, as the reader's errors show it.
pub(crate) fn excerpt(text: &str) -> String {
    let mut shown = String::new();
    for (offset, character) in text.char_indices() {
        if offset >= LONGEST_EXCERPT {
            shown.push('…');
            break;
        }
        if character.is_control() {
            shown.extend(character.escape_default());
        } else {
            shown.push(character);
        }
    }
    shown
}
