//! Pieces of messages that several rules use.

/// A list is cut at the first space after so many bytes.
const LONGEST_LIST: usize = 150;

/// "1 argument", "2 arguments".
pub(super) fn counted(count: usize, noun: &str) -> String {
    format!("{count} {noun}{}", if count == 1 { "" } else { "s" })
}

/// As much of a long list of words as suits a message.
pub(super) fn shortened(words: &str) -> String {
    let mut spaces = words.match_indices(' ').map(|(space, _)| space);
    match spaces.find(|&space| space > LONGEST_LIST) {
        Some(end) => eus_reader::escaped(format!("{} ...", &words[..end]).as_bytes()),
        None => eus_reader::escaped(words.as_bytes()),
    }
}
