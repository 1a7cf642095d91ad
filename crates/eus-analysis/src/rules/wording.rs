//! Pieces of messages that several rules use.

/// "1 argument", "2 arguments".
pub(super) fn counted(count: usize, noun: &str) -> String {
    format!("{count} {noun}{}", if count == 1 { "" } else { "s" })
}

/// As much of a long list of words as suits a message.
pub(super) fn shortened(words: &str) -> String {
    let end = words.match_indices(' ').map(|(space, _)| space).find(|&space| space > 150);
    eus_reader::escaped(end.map_or(words.into(), |end| format!("{} ...", &words[..end])).as_bytes())
}
