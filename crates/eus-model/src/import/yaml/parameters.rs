//! A YAML file as Lisp data, with the values that rosparam gives it.

use eus_reader::excerpt;

use super::scalars::Tag;
use super::{Node, Value, numbers, parse};
use crate::Result;
use crate::import::data::Datum;
use crate::text::Text;

pub(in crate::import) struct Parameters {
    pub(in crate::import) datum: Datum,
    /// About the first value that looks like a float but is text.
    pub(in crate::import) warning: Option<String>,
}

struct Reader<'a> {
    text: &'a Text,
    warning: Option<String>,
}

impl Parameters {
    pub(in crate::import) fn parse(text: &Text) -> Result<Parameters> {
        let mut reader = Reader { text, warning: None };
        let datum = reader.datum(&parse(text)?)?;
        Ok(Parameters { datum, warning: reader.warning })
    }
}

impl Reader<'_> {
    fn datum(&mut self, node: &Node) -> Result<Datum> {
        match &*node.value {
            Value::List(items) => items.iter().map(|item| self.datum(item)).collect(),
            Value::Map(_) => {
                let mut pairs = Vec::new();
                for (key, value) in node.pairs() {
                    pairs.push(Datum::Pair(key.into(), Box::new(self.datum(value)?)));
                }
                Ok(Datum::List(pairs))
            }
            Value::Scalar { text, tag } => {
                let datum = tag.read(text).map_err(|cause| self.text.fault(node.place, cause))?;
                if *tag == Tag::Implicit && matches!(datum, Datum::Text(_)) {
                    self.warn_if_like_float(text, node.place);
                }
                Ok(datum)
            }
        }
    }

    fn warn_if_like_float(&mut self, word: &str, place: [usize; 2]) {
        if self.warning.is_none()
            && let Some(float) = numbers::respelled(word)
        {
            let word = excerpt(word);
            let message = format!("`{word}` is text, as in rosparam; the number is `{float}`");
            self.warning = Some(self.text.fault(place, message).to_string());
        }
    }
}
