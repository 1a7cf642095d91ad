//! The fields and constants of one message.

use std::collections::HashSet;

use crate::excerpt::excerpt;

/// The most elements of an array of fixed length.
const LONGEST_ARRAY: usize = 1 << 27;

/// A line of a definition that ROS would refuse.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[error("line {line}: {message}")]
pub struct DefinitionError {
    pub(super) line: usize,
    pub(super) message: String,
}

impl DefinitionError {
    /// The line in the file, counted from 1.
    pub fn line(&self) -> usize {
        self.line
    }

    /// The cause in words.
    pub fn message(&self) -> &str {
        &self.message
    }
}

macro_rules! primitives {
    ($($variant:ident $name:literal)*) => {
        /// The built-in types of ROS 1, which is finished, so that there will be no others.
        #[derive(Clone, Copy, Debug, PartialEq, Eq)]
        pub enum Primitive {
            $(#[doc = concat!("`", $name, "`")] $variant,)*
        }

        impl Primitive {
            fn named(name: &str) -> Option<Primitive> {
                match name { $($name => Some(Primitive::$variant),)* _ => None }
            }

            /// The name in a definition.
            pub fn name(self) -> &'static str {
                match self { $(Primitive::$variant => $name,)* }
            }
        }
    };
}

primitives! {
    Bool "bool" Byte "byte" Char "char" Int8 "int8" Uint8 "uint8" Int16 "int16" Uint16 "uint16" Int32 "int32"
    Uint32 "uint32" Int64 "int64" Uint64 "uint64" Float32 "float32" Float64 "float64" String "string" Time "time"
    Duration "duration"
}

impl Primitive {
    /// The bytes of one value. For a string, those of its length.
    pub fn size(self) -> usize {
        use Primitive::*;
        match self {
            Bool | Byte | Char | Int8 | Uint8 => 1,
            Int16 | Uint16 => 2,
            Int32 | Uint32 | Float32 | String => 4,
            Int64 | Uint64 | Float64 | Time | Duration => 8,
        }
    }

    /// The values of an integer type.
    pub fn range(self) -> Option<std::ops::RangeInclusive<i128>> {
        use Primitive::*;
        let count = 1i128 << (8 * self.size());
        match self {
            Byte | Int8 | Int16 | Int32 | Int64 => Some(-count / 2..=count / 2 - 1),
            Char | Uint8 | Uint16 | Uint32 | Uint64 => Some(0..=count - 1),
            _ => None,
        }
    }
}

/// What a field, or each of its elements, holds.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum FieldType {
    /// A built-in type.
    Primitive(Primitive),
    /// A message, named in full: `std_msgs/Header`.
    Message(String),
}

/// How many values a field holds.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Count {
    /// It is no array.
    One,
    /// `type[N]`
    Fixed(usize),
    /// `type[]`
    Any,
}

/// A field of a [`Message`].
#[derive(Clone, Debug)]
pub struct Field {
    name: String,
    written_type: String,
    element: FieldType,
    count: Count,
    line: usize,
}

impl Field {
    /// The name, in its own case.
    pub fn name(&self) -> &str {
        &self.name
    }

    /// The type as it was written, with its brackets.
    pub fn written_type(&self) -> &str {
        &self.written_type
    }

    /// The type, or that of the elements.
    pub fn element(&self) -> &FieldType {
        &self.element
    }

    /// Whether it is an array.
    pub fn count(&self) -> Count {
        self.count
    }

    /// The line in the file, counted from 1.
    pub fn line(&self) -> usize {
        self.line
    }
}

/// The value of a [`Constant`].
#[derive(Clone, Debug, PartialEq)]
pub enum Literal {
    /// Of `bool`.
    Bool(bool),
    /// Of any integer type.
    Integer(i128),
    /// Of either float type.
    Float(f64),
    /// Of `string`.
    Text(String),
}

/// A constant of a [`Message`].
#[derive(Clone, Debug)]
pub struct Constant {
    name: String,
    primitive: Primitive,
    text: String,
    value: Literal,
    line: usize,
}

impl Constant {
    /// The name, in its own case.
    pub fn name(&self) -> &str {
        &self.name
    }

    /// The type.
    pub fn primitive(&self) -> Primitive {
        self.primitive
    }

    /// The value as it was written, which checksums use.
    pub fn text(&self) -> &str {
        &self.text
    }

    /// The value.
    pub fn value(&self) -> &Literal {
        &self.value
    }

    /// The line in the file, counted from 1.
    pub fn line(&self) -> usize {
        self.line
    }
}

/// A message type: a `.msg` file, a half of a service, or a part of an action.
#[derive(Clone, Debug)]
pub struct Message {
    full_name: String,
    text: String,
    fields: Vec<Field>,
    constants: Vec<Constant>,
}

impl Message {
    /// The lines of `text` are counted from `first_line`.
    pub(super) fn parse(
        package: &str,
        name: &str,
        text: String,
        first_line: usize,
    ) -> Result<Self, DefinitionError> {
        let (mut fields, mut constants, mut names) = (Vec::new(), Vec::new(), HashSet::new());
        for (whole, line) in text.lines().zip(first_line..) {
            let fault = |message| DefinitionError { line, message };
            let code = whole.split('#').next().unwrap_or_default().trim();
            if code.contains('=') {
                constants.push(constant(whole, code, line).map_err(fault)?);
            } else if !code.is_empty() {
                let field = field(package, code, line).map_err(fault)?;
                if !names.insert(field.name.clone()) {
                    return Err(fault(format!("the field `{}` is declared twice", field.name)));
                }
                fields.push(field);
            }
        }
        Ok(Message { full_name: format!("{package}/{name}"), text, fields, constants })
    }

    /// The package, a slash and the name.
    pub fn full_name(&self) -> &str {
        &self.full_name
    }

    /// The name without its package.
    pub fn name(&self) -> &str {
        self.full_name.rsplit('/').next().unwrap_or_default()
    }

    /// The definition, with its comments.
    pub fn text(&self) -> &str {
        &self.text
    }

    /// In order.
    pub fn fields(&self) -> &[Field] {
        &self.fields
    }

    /// In order.
    pub fn constants(&self) -> &[Constant] {
        &self.constants
    }
}

pub(super) fn is_name(text: &str) -> bool {
    text.starts_with(|it: char| it.is_ascii_alphabetic())
        && text.bytes().all(|byte| byte.is_ascii_alphanumeric() || byte == b'_')
}

fn field(package: &str, code: &str, line: usize) -> Result<Field, String> {
    let [written, name] = Vec::from_iter(code.split_whitespace())[..] else {
        return Err(format!("expected a type and a name, found `{}`", excerpt(code)));
    };
    if !is_name(name) {
        return Err(format!(
            "`{}` is not a name: use a letter, then letters, digits and `_`",
            excerpt(name)
        ));
    }
    let no_type = || format!("`{}` is not a type", excerpt(written));
    let (base, count) = match written.strip_suffix(']').and_then(|open| open.split_once('[')) {
        None => (written, Count::One),
        Some((base, "")) => (base, Count::Any),
        Some((base, length)) => match length.parse().map_err(|_| no_type())? {
            length @ ..=LONGEST_ARRAY => (base, Count::Fixed(length)),
            _ => return Err(format!("an array has at most {LONGEST_ARRAY} elements")),
        },
    };
    let element = match (Primitive::named(base), base.split_once('/')) {
        (Some(primitive), _) => FieldType::Primitive(primitive),
        (_, None) if base == "Header" => FieldType::Message("std_msgs/Header".into()),
        (_, None) if is_name(base) => FieldType::Message(format!("{package}/{base}")),
        (_, Some((home, own))) if is_name(home) && is_name(own) => FieldType::Message(base.into()),
        _ => return Err(no_type()),
    };
    Ok(Field { name: name.into(), written_type: written.into(), element, count, line })
}

/// A string's value is the rest of the `whole` line, which therefore has no comment.
fn constant(whole: &str, code: &str, line: usize) -> Result<Constant, String> {
    let (declaration, text) = code.split_once('=').unwrap_or_default();
    let [written, name] = Vec::from_iter(declaration.split_whitespace())[..] else {
        return Err(format!("expected a type, a name, `=` and a value, found `{}`", excerpt(code)));
    };
    let primitive =
        Primitive::named(written).filter(|it| !matches!(it, Primitive::Time | Primitive::Duration));
    let primitive = primitive
        .ok_or_else(|| format!("a constant cannot have the type `{}`", excerpt(written)))?;
    let text = if primitive == Primitive::String {
        whole.split_once('=').unwrap_or_default().1
    } else {
        text
    }
    .trim();
    let value = match (primitive, primitive.range()) {
        (_, Some(range)) => {
            text.parse().ok().filter(|integer| range.contains(integer)).map(Literal::Integer)
        }
        (Primitive::String, _) => Some(Literal::Text(text.into())),
        (Primitive::Bool, _) => match text {
            "True" | "true" => Some(Literal::Bool(true)),
            "False" | "false" => Some(Literal::Bool(false)),
            _ => text.parse().ok().map(|number: f64| Literal::Bool(number != 0.0)),
        },
        _ => text.parse().ok().map(Literal::Float),
    };
    let value = value
        .ok_or_else(|| format!("`{}` is not a value of {}", excerpt(text), primitive.name()))?;
    Ok(Constant { name: name.into(), primitive, text: text.into(), value, line })
}
