//! Lisp data on their way to a runtime or to a file.

use std::fmt::Write;

#[cfg_attr(not(feature = "lisp"), expect(dead_code, reason = "only JSON and YAML make some"))]
pub(super) enum Datum {
    True,
    Integer(i128),
    Float(f64),
    Text(String),
    /// With how many decimals a file gets; with none, all.
    Floats(Vec<f64>, Option<usize>),
    Integers(Vec<i64>),
    /// A file gets fewer of them, as a list of its width, its height and a vector of bytes.
    Pixels(image::RgbImage),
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

    pub(super) fn write(&self, text: &mut String) {
        const LONGEST_SIDE: u32 = 512;
        match self {
            Datum::True => text.push('t'),
            Datum::Integer(whole) => _ = write!(text, "{whole}"),
            Datum::Float(float) => _ = write!(text, "{float:?}"),
            Datum::Text(own) => {
                _ = write!(text, "\"{}\"", own.replace('\\', "\\\\").replace('"', "\\\""))
            }
            Datum::Floats(floats, None) => {
                row(text, "#f(", floats, |text, it| _ = write!(text, "{it:?}"))
            }
            Datum::Floats(floats, Some(decimals)) => row(text, "#f(", floats, |text, it| {
                _ = write!(text, "{it:.decimals$}");
                text.truncate(text.trim_end_matches('0').trim_end_matches('.').len());
            }),
            Datum::Integers(integers) => {
                row(text, "#i(", integers, |text, it| _ = write!(text, "{it}"))
            }
            Datum::Pixels(image) => {
                let [width, height] = [image.width(), image.height()]
                    .map(|side| side.next_power_of_two().min(LONGEST_SIDE));
                let bytes = image::imageops::thumbnail(image, width, height).into_raw();
                Datum::from([
                    (width as usize).into(),
                    (height as usize).into(),
                    Datum::Integers(bytes.into_iter().map(i64::from).collect()),
                ])
                .write(text)
            }
            Datum::List(items) => {
                row(text, if items.len() > 2 { "\n(" } else { "(" }, items, |text, it| {
                    it.write(text)
                })
            }
            Datum::Pair(key, value) => {
                let parts = [Some(&Datum::Text(key.clone())), None, Some(value)]
                    .map(|part| part.map(Datum::shown).unwrap_or(".".into()));
                _ = write!(text, "({})", parts.join(" "))
            }
        }
    }

    pub(super) fn shown(&self) -> String {
        let mut text = String::new();
        self.write(&mut text);
        text
    }
}

fn row<T>(text: &mut String, opener: &str, items: &[T], write: impl Fn(&mut String, &T)) {
    text.push_str(opener);
    for (index, item) in items.iter().enumerate() {
        text.push_str(if index == 0 {
            ""
        } else if index % 18 == 0 {
            "\n"
        } else {
            " "
        });
        write(text, item);
    }
    text.push(')');
}
