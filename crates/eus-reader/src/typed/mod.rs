//! serde: Rust types from EusLisp data, and back.

mod access;
mod de;
mod error;
mod guesses;
mod names;
mod node;
mod ser;
mod shapes;

use std::io::{Read, Write};
use std::path::Path;

use cl_reader::{Arena, Error, Form, Reader, Result, Value};
pub use error::DataError;
use serde::de::DeserializeOwned;
use serde::{Deserialize, Serialize, Serializer};

use crate::functions::only;
use crate::{Options, printer};

/// The warnings that do not mean that data were made up or dropped.
const HARMLESS: [&str; 11] = [
    "array-rank",
    "comma-dot",
    "comma-outside-backquote",
    "conditional-scope",
    "keyword-slot",
    "look-alike",
    "merged-side-effect",
    "plain-feature",
    "uncertain-encoding",
    "unmatched-close",
    "unspaced-operator",
];

/// Typed loading. Even without [`strict`](Self::strict), a warning that means invented or dropped
/// data is an error.
impl Options {
    /// Like [`from_str`], with these settings.
    ///
    /// ```
    /// let options = eus_reader::Options::new().features(["ros"]);
    /// assert_eq!(options.deserialize_str::<Vec<i32>>("(1 #+:ros 2)")?, [1, 2]);
    /// let error = options.deserialize_str::<Vec<Vec<i32>>>("#2i((2.7))").unwrap_err();
    /// assert_eq!(error.code(), "rounded");
    /// # Ok::<(), eus_reader::Error>(())
    /// ```
    pub fn deserialize_str<T: DeserializeOwned>(&self, text: &str) -> Result<T> {
        self.deserialize(self.text(text))
    }

    /// Like [`from_slice`], with these settings.
    pub fn deserialize_slice<T: DeserializeOwned>(&self, bytes: &[u8]) -> Result<T> {
        self.deserialize(self.bytes(bytes))
    }

    /// Like [`from_reader`], with these settings.
    pub fn deserialize_reader<T: DeserializeOwned>(&self, stream: impl Read) -> Result<T> {
        self.deserialize(self.stream(stream))
    }

    /// Like [`from_file`], with these settings.
    pub fn deserialize_file<T: DeserializeOwned>(&self, path: impl AsRef<Path>) -> Result<T> {
        self.deserialize(self.open(path)?)
    }

    fn deserialize<T: DeserializeOwned>(&self, mut reader: Reader<'_>) -> Result<T> {
        if !self.strict {
            for code in HARMLESS {
                reader.allow(code);
            }
        }
        reader.set_strict(true);
        only(reader, |form| from_value(&form))
    }
}

/// Fills a `T` from the only form of a string.
///
/// ```
/// use eus_reader::nalgebra::{Matrix2, Vector3};
/// use eus_reader::serde::Deserialize;
///
/// #[derive(Deserialize)]
/// #[serde(crate = "eus_reader::serde", rename_all = "kebab-case")]
/// struct Link {
///     link_name: String,
///     pos: Vector3<f64>,
///     rot: Matrix2<f64>,
///     yaw: f64,
/// }
///
/// let text = r#"(:link-name "tip" :pos #f(1 2 3) :rot #2f((1 2) (3 4)) :yaw #d180)"#;
/// let link: Link = eus_reader::from_str(text)?;
/// assert_eq!(link.rot[(0, 1)], 2.0);
/// assert_eq!((link.link_name.as_str(), link.pos.z, link.yaw), ("tip", 3.0, std::f64::consts::PI));
/// # Ok::<(), eus_reader::Error>(())
/// ```
///
/// | Rust | EusLisp |
/// |---|---|
/// | struct, map | property list, association list or `#S` record |
/// | `bool`, `Option`, `()` | `t` and `nil` |
/// | enum | `:variant`, or `(:variant fields...)` |
/// | `Vec`, array, tuple | list, any vector, or the rows of any array |
/// | nalgebra vector or matrix | the same, and never transposed |
/// | `Isometry3` | dumped `coordinates` |
/// | `String` | string, or the name of a symbol |
///
/// Names of fields and variants match whatever their case, hyphens and underscores.
pub fn from_str<T: DeserializeOwned>(text: &str) -> Result<T> {
    Options::new().deserialize_str(text)
}

/// Like [`from_str`], for bytes in any encoding that is detected.
pub fn from_slice<T: DeserializeOwned>(bytes: &[u8]) -> Result<T> {
    Options::new().deserialize_slice(bytes)
}

/// Like [`from_str`], for a stream in any encoding that is detected.
pub fn from_reader<T: DeserializeOwned>(stream: impl Read) -> Result<T> {
    Options::new().deserialize_reader(stream)
}

/// Like [`from_str`], for a file in any encoding that is detected.
pub fn from_file<T: DeserializeOwned>(path: impl AsRef<Path>) -> Result<T> {
    Options::new().deserialize_file(path)
}

/// Like [`from_str`], for a value that has been read. `T` may borrow its strings. An error has a
/// span; [`Error::located_in`] adds the line.
pub fn from_value<'a, T: Deserialize<'a>>(value: impl Into<Value<'a>>) -> Result<T> {
    let value = value.into();
    de::deserialize(value).map_err(|error| error.into_error(value.span()))
}

/// A value as a form.
pub fn to_form<T: Serialize + ?Sized>(value: &T) -> Result<Form> {
    let mut arena = Arena::new();
    let root =
        ser::serialize(&mut arena, value).map_err(|error| Error::new(error, Default::default()))?;
    Ok(arena.into_form(root))
}

/// A value as EusLisp text. Structs become property lists, and maps association lists.
///
/// ```
/// use std::collections::BTreeMap;
/// use eus_reader::nalgebra::Vector2;
///
/// let marks = BTreeMap::from([("home", Vector2::new(0.1, 1700000123.25))]);
/// assert_eq!(eus_reader::to_string(&marks)?, r#"(("home" . #f(0.1 1700000123.25)))"#);
/// # Ok::<(), eus_reader::Error>(())
/// ```
pub fn to_string<T: Serialize + ?Sized>(value: &T) -> Result<String> {
    text_of(value, printer())
}

/// Like [`to_string`], indented to fit 80 columns.
pub fn to_string_pretty<T: Serialize + ?Sized>(value: &T) -> Result<String> {
    text_of(value, printer().pretty(80))
}

/// Like [`to_string`], to a stream. Strings need not be UTF-8.
pub fn to_writer<T: Serialize + ?Sized>(mut writer: impl Write, value: &T) -> Result<()> {
    let text = printer().to_bytes(&to_form(value)?);
    Ok(writer.write_all(&text)?)
}

/// Writes a matrix as `#2f` where `#[serde(transparent)]` or `with` would hide its shape. Other
/// formats write what they would without it.
///
/// ```
/// use eus_reader::nalgebra::Matrix2;
///
/// #[derive(eus_reader::serde::Serialize)]
/// #[serde(crate = "eus_reader::serde", transparent)]
/// struct Gain(#[serde(serialize_with = "eus_reader::serialize_matrix")] Matrix2<i32>);
///
/// assert_eq!(eus_reader::to_string(&Gain(Matrix2::new(1, 2, 3, 4)))?, "#2i((1 2) (3 4))");
/// # Ok::<(), eus_reader::Error>(())
/// ```
pub fn serialize_matrix<T: Serialize, S: Serializer>(
    matrix: &T,
    serializer: S,
) -> Result<S::Ok, S::Error> {
    serializer.serialize_newtype_struct("Matrix", matrix)
}

fn text_of<T: Serialize + ?Sized>(value: &T, printer: cl_reader::Printer) -> Result<String> {
    String::from_utf8(printer.to_bytes(&to_form(value)?)).map_err(|_| {
        let complaint =
            "bytes that are not UTF-8 do not fit a String; use `to_form` and `Printer::to_bytes`";
        Error::new(DataError::new(complaint), Default::default())
    })
}
