//! Names of robots and limbs as Lisp symbols.

/// The name as a symbol that needs no escape, and is no number.
pub(super) fn symbol(name: &str) -> String {
    let is_special = |letter: char| !letter.is_ascii_alphanumeric() && letter != '_';
    let plain = name.to_ascii_lowercase().replace(is_special, "-");
    let starts_with_letter = plain.starts_with(|first: char| first.is_ascii_alphabetic());
    let is_constant = plain == "t" || plain == "nil";
    if starts_with_letter && !is_constant { plain } else { format!("robot-{plain}") }
}
