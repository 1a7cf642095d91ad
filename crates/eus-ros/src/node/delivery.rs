//! What arrives for the script.

use std::collections::BTreeMap;
use std::sync::Arc;

use eus_runtime::eus_reader::escaped;

/// What one side says of a connection.
#[derive(Debug, Default)]
pub(crate) struct Header {
    pub(crate) fields: BTreeMap<String, String>,
}

/// A message, with the header of the connection that it came on.
#[derive(Clone)]
pub(crate) struct Delivery {
    pub(crate) bytes: Arc<Vec<u8>>,
    pub(crate) header: Arc<Header>,
}

impl Header {
    pub(crate) fn of<const N: usize>(fields: [(&str, &str); N]) -> Header {
        let mut header = Header::default();
        for (name, value) in fields {
            header.set(name, value);
        }
        header
    }

    pub(crate) fn set(&mut self, name: &str, value: &str) {
        self.fields.insert(name.into(), value.into());
    }

    pub(crate) fn has(&self, name: &str) -> bool {
        self.fields.contains_key(name)
    }

    /// Empty if it is missing.
    pub(crate) fn get(&self, name: &str) -> &str {
        self.fields.get(name).map_or("", String::as_str)
    }

    /// For a message to the user.
    pub(crate) fn shown(&self, name: &str) -> String {
        escaped(self.get(name).as_bytes())
    }
}
