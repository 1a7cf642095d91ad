//! Names of robots and limbs as Lisp symbols.

/// The name as a symbol that needs no escape, and is no number.
pub(super) fn symbol(name: &str) -> String {
    let plain =
        name.to_ascii_lowercase().replace(|it: char| !it.is_ascii_alphanumeric() && it != '_', "-");
    if plain.starts_with(|it: char| it.is_ascii_alphabetic()) && plain != "t" && plain != "nil" {
        plain
    } else {
        format!("robot-{plain}")
    }
}
