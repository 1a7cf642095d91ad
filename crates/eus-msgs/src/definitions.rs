//! The fields and constants of one message.

mod ros2;

use std::collections::HashSet;

use crate::RosVersion;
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

/// The built-in types of ROS 1, which is finished, so that there will be no others.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Primitive {
    /// `bool`
    Bool,
    /// `byte`
    Byte,
    /// `char`
    Char,
    /// `int8`
    Int8,
    /// `uint8`
    Uint8,
    /// `int16`
    Int16,
    /// `uint16`
    Uint16,
    /// `int32`
    Int32,
    /// `uint32`
    Uint32,
    /// `int64`
    Int64,
    /// `uint64`
    Uint64,
    /// `float32`
    Float32,
    /// `float64`
    Float64,
    /// `string`
    String,
    /// `time`
    Time,
    /// `duration`
    Duration,
}

impl Primitive {
    fn named(name: &str) -> Option<Primitive> {
        use Primitive::*;
        let all = [
            Bool, Byte, Char, Int8, Uint8, Int16, Uint16, Int32, Uint32, Int64, Uint64, Float32,
            Float64, String, Time, Duration,
        ];
        all.into_iter().find(|primitive| primitive.name() == name)
    }

    /// The name in a definition.
    pub fn name(self) -> &'static str {
        match self {
            Primitive::Bool => "bool",
            Primitive::Byte => "byte",
            Primitive::Char => "char",
            Primitive::Int8 => "int8",
            Primitive::Uint8 => "uint8",
            Primitive::Int16 => "int16",
            Primitive::Uint16 => "uint16",
            Primitive::Int32 => "int32",
            Primitive::Uint32 => "uint32",
            Primitive::Int64 => "int64",
            Primitive::Uint64 => "uint64",
            Primitive::Float32 => "float32",
            Primitive::Float64 => "float64",
            Primitive::String => "string",
            Primitive::Time => "time",
            Primitive::Duration => "duration",
        }
    }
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
    extras: Extras,
}

/// What only ROS 2 can say of a field.
#[derive(Clone, Debug, Default)]
struct Extras {
    most_elements: Option<usize>,
    longest_string: Option<usize>,
    is_wide: bool,
    default: Option<Vec<Literal>>,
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

    /// The `N` of `type[<=N]`, whose count is [`Count::Any`].
    pub fn most_elements(&self) -> Option<usize> {
        self.extras.most_elements
    }

    /// The `N` of `string<=N`.
    pub fn longest_string(&self) -> Option<usize> {
        self.extras.longest_string
    }

    /// Whether its [`Primitive::String`] is a `wstring`.
    pub fn is_wide(&self) -> bool {
        self.extras.is_wide
    }

    /// The value of a new message: one literal, or one for each element.
    pub fn default(&self) -> Option<&[Literal]> {
        self.extras.default.as_deref()
    }

    /// The line in the file, counted from 1.
    pub fn line(&self) -> usize {
        self.line
    }
}

/// The value of a [`Constant`], or the default of a [`Field`].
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
        version: RosVersion,
        package: &str,
        name: &str,
        text: String,
        first_line: usize,
    ) -> Result<Self, DefinitionError> {
        let mut fields = Vec::new();
        let mut constants = Vec::new();
        let mut names = HashSet::new();
        for (whole, line) in text.lines().zip(first_line..) {
            let fault = |message| DefinitionError { line, message };
            let code = whole.split('#').next().unwrap_or_default().trim();
            if code.is_empty() {
                continue;
            }
            let declaration = match version {
                RosVersion::Two => ros2::declaration(package, code, line),
                _ if code.contains('=') => constant(whole, code, line).map(Declaration::Constant),
                _ => field(package, code, line).map(Declaration::Field),
            };
            match declaration.map_err(fault)? {
                Declaration::Constant(constant) => constants.push(constant),
                Declaration::Field(field) => {
                    if !names.insert(field.name.clone()) {
                        return Err(fault(format!("the field `{}` is declared twice", field.name)));
                    }
                    fields.push(field);
                }
            }
        }
        let is_header = package == "std_msgs" && name == "Header";
        if version == RosVersion::Two && is_header && !names.contains("seq") {
            fields.splice(..0, field(package, "uint32 seq", first_line));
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

enum Declaration {
    Field(Field),
    Constant(Constant),
}

pub(super) fn is_name(text: &str) -> bool {
    text.starts_with(|first: char| first.is_ascii_alphabetic())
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
    let element = element_type(package, base).ok_or_else(no_type)?;
    Ok(Field {
        name: name.into(),
        written_type: written.into(),
        element,
        count,
        line,
        extras: Extras::default(),
    })
}

/// The type that `name` stands for in a definition of `package`.
fn element_type(package: &str, name: &str) -> Option<FieldType> {
    if let Some(primitive) = Primitive::named(name) {
        return Some(FieldType::Primitive(primitive));
    }
    let full_name = match name.split_once('/') {
        None if name == "Header" => "std_msgs/Header".into(),
        None if is_name(name) => format!("{package}/{name}"),
        Some((home, own)) if is_name(home) && is_name(own) => name.into(),
        _ => return None,
    };
    Some(FieldType::Message(full_name))
}

/// A string's value is the rest of the `whole` line, which therefore has no comment.
fn constant(whole: &str, code: &str, line: usize) -> Result<Constant, String> {
    let (declaration, text) = code.split_once('=').unwrap_or_default();
    let [written, name] = Vec::from_iter(declaration.split_whitespace())[..] else {
        return Err(format!("expected a type, a name, `=` and a value, found `{}`", excerpt(code)));
    };
    let primitive = match Primitive::named(written) {
        None | Some(Primitive::Time | Primitive::Duration) => {
            return Err(format!("a constant cannot have the type `{}`", excerpt(written)));
        }
        Some(primitive) => primitive,
    };
    let (_, rest_of_line) = whole.split_once('=').unwrap_or_default();
    let text = if primitive == Primitive::String { rest_of_line.trim() } else { text.trim() };
    let Some(value) = literal(primitive, text) else {
        return Err(format!("`{}` is not a value of {}", excerpt(text), primitive.name()));
    };
    Ok(Constant { name: name.into(), primitive, text: text.into(), value, line })
}

fn literal(primitive: Primitive, text: &str) -> Option<Literal> {
    if let Some(range) = primitive.range() {
        let integer = text.parse().ok()?;
        return if range.contains(&integer) { Some(Literal::Integer(integer)) } else { None };
    }
    Some(match (primitive, text) {
        (Primitive::String, _) => Literal::Text(text.into()),
        (Primitive::Bool, "True" | "true") => Literal::Bool(true),
        (Primitive::Bool, "False" | "false") => Literal::Bool(false),
        (Primitive::Bool, _) => Literal::Bool(text.parse::<f64>().ok()? != 0.0),
        _ => Literal::Float(text.parse().ok()?),
    })
}
