//! A line of a definition of ROS 2, which adds bounds, defaults and wide strings.

use super::{Constant, Count, Declaration, Extras, Field, FieldType, Literal, Primitive, is_name};
use crate::excerpt::excerpt;

pub(super) fn declaration(package: &str, code: &str, line: usize) -> Result<Declaration, String> {
    let (written, rest) = first_word(code);
    if let Some((name, text)) = rest.split_once('=')
        && is_name(name.trim())
    {
        return constant(written, name.trim(), text.trim(), line).map(Declaration::Constant);
    }
    let (name, default) = first_word(rest);
    let mut field = field(package, written, name, line)?;
    if !default.is_empty() {
        field.extras.default = Some(default_of(&field, default)?);
    }
    Ok(Declaration::Field(field))
}

fn first_word(text: &str) -> (&str, &str) {
    let (word, rest) = text.split_once(char::is_whitespace).unwrap_or((text, ""));
    (word, rest.trim())
}

/// Takes off what ROS 2 has added to the type, and reads the rest as ROS 1 does.
fn field(package: &str, written: &str, name: &str, line: usize) -> Result<Field, String> {
    let no_type = || format!("`{}` is not a type", excerpt(written));
    let mut extras = Extras::default();
    let (mut base, mut brackets) = written.split_at(written.find('[').unwrap_or(written.len()));
    if let Some(bound) = brackets.strip_prefix("[<=") {
        let bound = bound.strip_suffix(']').and_then(|digits| digits.parse().ok());
        extras.most_elements = Some(bound.ok_or_else(no_type)?);
        brackets = "[]";
    }
    if let Some((string @ ("string" | "wstring"), bound)) = base.split_once("<=") {
        extras.longest_string = Some(bound.parse().map_err(|_| no_type())?);
        base = string;
    }
    extras.is_wide = base == "wstring";
    let base = match base {
        "wstring" => "string".into(),
        "byte" => "char".into(),
        "builtin_interfaces/Time" | "builtin_interfaces/msg/Time" => "time".into(),
        "builtin_interfaces/Duration" | "builtin_interfaces/msg/Duration" => "duration".into(),
        other => other.replacen("/msg/", "/", 1),
    };
    let plain = super::field(package, format!("{base}{brackets} {name}").trim(), line)?;
    Ok(Field { written_type: written.into(), extras, ..plain })
}

fn constant(written: &str, name: &str, text: &str, line: usize) -> Result<Constant, String> {
    let typed = field("any", written, name, line)?;
    let primitive = match (typed.element, typed.count) {
        (FieldType::Primitive(primitive), Count::One) if has_literals(primitive) => primitive,
        _ => return Err(format!("a constant cannot have the type `{}`", excerpt(written))),
    };
    let value = literal(primitive, text)?;
    Ok(Constant { name: name.into(), primitive, text: text.into(), value, line })
}

fn has_literals(primitive: Primitive) -> bool {
    !matches!(primitive, Primitive::Time | Primitive::Duration)
}

fn default_of(field: &Field, text: &str) -> Result<Vec<Literal>, String> {
    let written = excerpt(&field.written_type);
    let primitive = match field.element {
        FieldType::Primitive(primitive) if has_literals(primitive) => primitive,
        _ => return Err(format!("a field of the type `{written}` cannot have a default")),
    };
    let unfit = || format!("`{}` is not a value of {written}", excerpt(text));
    if field.count == Count::One {
        return Ok(vec![literal(primitive, text)?]);
    }
    let inside =
        text.strip_prefix('[').and_then(|open| open.strip_suffix(']')).ok_or_else(unfit)?;
    let mut values = Vec::new();
    for element in elements(inside) {
        values.push(literal(primitive, element.trim())?);
    }
    let fits = match field.count {
        Count::Fixed(count) => values.len() == count,
        _ => field.most_elements().is_none_or(|most| values.len() <= most),
    };
    if fits { Ok(values) } else { Err(unfit()) }
}

/// Splits at each comma outside quotes.
fn elements(list: &str) -> Vec<&str> {
    let mut elements = Vec::new();
    let mut start = 0;
    let mut open_quote = None;
    let mut is_escaped = false;
    for (index, character) in list.char_indices() {
        match (character, open_quote) {
            (',', None) => {
                elements.push(&list[start..index]);
                start = index + 1;
            }
            ('"' | '\'', None) if list[start..index].trim().is_empty() => {
                open_quote = Some(character);
            }
            (_, Some(quote)) if character == quote && !is_escaped => open_quote = None,
            _ => {}
        }
        is_escaped = character == '\\';
    }
    if !list[start..].trim().is_empty() {
        elements.push(&list[start..]);
    }
    elements
}

fn literal(primitive: Primitive, text: &str) -> Result<Literal, String> {
    let plain = match primitive {
        Primitive::String => unquoted(text),
        _ => in_decimal(&text.to_ascii_lowercase()),
    };
    super::literal(primitive, &plain)
        .ok_or_else(|| format!("`{}` is not a value of {}", excerpt(text), primitive.name()))
}

fn unquoted(text: &str) -> String {
    for quote in ["\"", "'"] {
        if let Some(inside) = text.strip_prefix(quote).and_then(|open| open.strip_suffix(quote)) {
            return inside.replace(&format!("\\{quote}"), quote);
        }
    }
    text.into()
}

fn in_decimal(text: &str) -> String {
    for (prefix, radix) in [("0x", 16), ("0o", 8), ("0b", 2)] {
        if let Some(digits) = text.strip_prefix(prefix)
            && let Ok(integer) = u64::from_str_radix(digits, radix)
        {
            return integer.to_string();
        }
    }
    text.into()
}

#[cfg(test)]
mod tests {
    use crate::{DefinitionError, Interface, Kind, Literal, Message, RosVersion};

    fn parse(text: &str) -> Result<Message, DefinitionError> {
        let parsed = Interface::parse_for(RosVersion::Two, Kind::Message, "lab", "Any", text)?;
        Ok(parsed.messages()[0].clone())
    }

    #[test]
    fn defaults_and_constants_lose_their_quotes() {
        let message =
            parse("wstring<=5[<=3] a [\"x,=y\", 'it\\'s', bare]\nstring B='b' # c").unwrap();
        let texts = ["x,=y", "it's", "bare"].map(|text| Literal::Text(text.into()));
        let field = &message.fields()[0];
        assert_eq!(field.default(), Some(&texts[..]));
        assert_eq!(field.longest_string(), Some(5));
        assert!(field.is_wide());
        assert_eq!(message.constants()[0].value(), &Literal::Text("b".into()));
    }

    #[test]
    fn a_faulty_line_is_told_with_its_cause() {
        for (text, cause) in [
            ("int8 a 200", "`200` is not a value of int8"),
            ("int8[2] a [1]", "`[1]` is not a value of int8[2]"),
            ("int8[<=1] a [1, 2]", "`[1, 2]` is not a value of int8[<=1]"),
            ("int8[<=x] a", "`int8[<=x]` is not a type"),
            ("Pose a 1", "a field of the type `Pose` cannot have a default"),
            ("int8[] A=1", "a constant cannot have the type `int8[]`"),
        ] {
            assert_eq!(parse(text).unwrap_err().message(), cause);
        }
    }
}
