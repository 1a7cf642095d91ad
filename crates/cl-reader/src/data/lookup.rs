//! Finding a value by its key.

use crate::{Value, View};

impl<'a> Value<'a> {
    /// The value for `key` in an `#S` record, a property list or an association list. In a list
    /// such as `(head :key value ...)`, it is the value after the keyword.
    ///
    /// A symbol or keyword matches in any letter case, a string exactly. A leading colon in `key`
    /// is optional.
    ///
    /// ```
    /// for text in ["(:mass 2)", "((mass . 2))", "#S(link :mass 2)", "(make-link 1 :mass 2)"] {
    ///     assert_eq!(cl_reader::from_str(text)?.get("mass").unwrap().as_i64(), Some(2));
    /// }
    /// # Ok::<(), cl_reader::Error>(())
    /// ```
    pub fn get(self, key: &str) -> Option<Value<'a>> {
        match self.view() {
            View::Record(record) => {
                let (_, value) = record.slots()?.find(|(name, _)| name.is_key(key))?;
                Some(value)
            }
            View::List(list) if list.first()?.as_list().is_some() => self.alist_get(key),
            View::List(list) => {
                let is_keyword =
                    |item: &Value<'_>| item.as_symbol().is_some_and(|symbol| symbol.is_keyword());
                let options = list.iter().skip_while(|item| !is_keyword(item));
                value_after(options, key).or_else(|| self.plist_get(key))
            }
            _ => None,
        }
    }

    /// The value for `key` in a list `(key value key value ...)`.
    pub fn plist_get(self, key: &str) -> Option<Value<'a>> {
        value_after(self.as_list()?.iter(), key)
    }

    /// The rest of the first entry for `key` in a list `((key . value) ...)`.
    pub fn alist_get(self, key: &str) -> Option<Value<'a>> {
        let mut entries = self.as_list()?.iter().filter_map(Value::as_list);
        let entry = entries.find(|entry| entry.first().is_some_and(|name| name.is_key(key)))?;
        Some(entry.rest())
    }

    fn is_key(self, key: &str) -> bool {
        self.is_symbol(key.strip_prefix(':').unwrap_or(key))
            || self.as_bytes() == Some(key.as_bytes())
    }
}

fn value_after<'a>(mut items: impl Iterator<Item = Value<'a>>, key: &str) -> Option<Value<'a>> {
    loop {
        let name = items.next()?;
        let value = items.next()?;
        if name.is_key(key) {
            return Some(value);
        }
    }
}
