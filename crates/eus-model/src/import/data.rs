//! Lisp data on their way to a runtime or to a file.

use std::fmt::{self, Write};

use image::RgbImage;

const ITEMS_PER_LINE: usize = 18;
/// The most pixels along a side of a texture in a file.
const LONGEST_SIDE: u32 = 512;

pub(super) enum Datum {
    True,
    Integer(i128),
    Float(f64),
    Text(String),
    /// A string that need not be text. A file gets a vector of its bytes.
    Bytes(Vec<u8>),
    /// The floats, and how many decimals of each a file gets. `None` keeps them all.
    Floats(Vec<f64>, Option<usize>),
    Integers(Vec<i64>),
    /// An image. A file gets a thumbnail: a list of its width, its height and a vector of bytes.
    Pixels(RgbImage),
    List(Vec<Datum>),
    Pair(String, Box<Datum>),
}

impl From<&str> for Datum {
    fn from(text: &str) -> Datum {
        Datum::Text(text.into())
    }
}

impl From<usize> for Datum {
    fn from(index: usize) -> Datum {
        Datum::Integer(index as i128)
    }
}

impl<const N: usize> From<[Datum; N]> for Datum {
    fn from(items: [Datum; N]) -> Datum {
        Datum::List(items.into())
    }
}

impl FromIterator<Datum> for Datum {
    fn from_iter<I: IntoIterator<Item = Datum>>(items: I) -> Datum {
        Datum::List(items.into_iter().collect())
    }
}

impl Datum {
    pub(super) const NIL: Datum = Datum::List(Vec::new());

    /// Appends it as code for the reader.
    pub(super) fn write(&self, text: &mut String) {
        // Writing to a string cannot fail.
        _ = self.try_write(text);
    }

    pub(super) fn shown(&self) -> String {
        let mut text = String::new();
        self.write(&mut text);
        text
    }

    fn try_write(&self, text: &mut String) -> fmt::Result {
        match self {
            Datum::True => text.write_char('t'),
            Datum::Integer(integer) => write!(text, "{integer}"),
            Datum::Float(float) => write!(text, "{float:?}"),
            Datum::Text(string) => text.write_str(&quoted(string)),
            Datum::Bytes(bytes) => {
                Datum::Integers(bytes.iter().copied().map(i64::from).collect()).try_write(text)
            }
            Datum::Floats(floats, decimals) => {
                write_row(text, "#f(", floats, |text, &float| write_float(text, float, *decimals))
            }
            Datum::Integers(integers) => {
                write_row(text, "#i(", integers, |text, integer| write!(text, "{integer}"))
            }
            Datum::Pixels(image) => thumbnail(image).try_write(text),
            Datum::List(items) => {
                let opener = if items.len() > 2 { "\n(" } else { "(" };
                write_row(text, opener, items, |text, item| item.try_write(text))
            }
            Datum::Pair(key, value) => write!(text, "({} . {})", quoted(key), value.shown()),
        }
    }
}

fn quoted(string: &str) -> String {
    let escaped = string.replace('\\', r"\\").replace('"', r#"\""#);
    format!("\"{escaped}\"")
}

fn write_float(text: &mut String, float: f64, decimals: Option<usize>) -> fmt::Result {
    let Some(decimals) = decimals else { return write!(text, "{float:?}") };
    write!(text, "{float:.decimals$}")?;
    text.truncate(text.trim_end_matches('0').trim_end_matches('.').len());
    Ok(())
}

fn thumbnail(image: &RgbImage) -> Datum {
    let width = image.width().next_power_of_two().min(LONGEST_SIDE);
    let height = image.height().next_power_of_two().min(LONGEST_SIDE);
    let bytes = image::imageops::thumbnail(image, width, height).into_raw();
    Datum::from([
        Datum::Integer(width.into()),
        Datum::Integer(height.into()),
        Datum::Integers(bytes.into_iter().map(i64::from).collect()),
    ])
}

fn write_row<T>(
    text: &mut String,
    opener: &str,
    items: &[T],
    write_item: impl Fn(&mut String, &T) -> fmt::Result,
) -> fmt::Result {
    text.push_str(opener);
    for (index, item) in items.iter().enumerate() {
        if index > 0 {
            text.push(if index % ITEMS_PER_LINE == 0 { '\n' } else { ' ' });
        }
        write_item(text, item)?;
    }
    text.write_char(')')
}
