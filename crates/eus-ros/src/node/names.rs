//! The names of the graph: namespaces, private names and remapping.

use std::collections::HashMap;

use eus_runtime::eus_reader::excerpt;

use super::{Error, Result};

#[derive(Clone)]
pub(crate) struct Names {
    /// Without a slash at its end, so that the root is empty.
    namespace: String,
    node: String,
    /// As they were written, and in full.
    written: HashMap<String, String>,
    remappings: HashMap<String, String>,
}

fn absolute(name: &str) -> String {
    name.split('/').filter(|part| !part.is_empty()).flat_map(|part| ["/", part]).collect()
}

impl Names {
    /// `remappings` are the `from:=to` of a command line.
    pub(crate) fn new(
        namespace: &str,
        name: &str,
        remappings: &HashMap<String, String>,
    ) -> Result<Names> {
        if name.is_empty() || name.contains(['/', '~']) {
            let message = format!("`{}` cannot be the name of a node", excerpt(name));
            return Err(Error::Invalid(message));
        }
        let namespace = absolute(namespace);
        let node = format!("{namespace}/{name}");
        let mut names =
            Names { namespace, node, written: HashMap::new(), remappings: HashMap::new() };
        for (from, to) in remappings.iter().filter(|(from, _)| !from.starts_with('_')) {
            names.remappings.insert(names.expand(from)?, names.expand(to)?);
            names.written.insert(from.clone(), to.clone());
        }
        Ok(names)
    }

    pub(crate) fn node(&self) -> &str {
        &self.node
    }

    pub(crate) fn namespace(&self) -> &str {
        &self.namespace
    }

    /// The name in full, after remapping.
    pub(crate) fn resolve(&self, name: &str) -> Result<String> {
        let full = self.expand(name)?;
        Ok(self.remappings.get(&full).cloned().unwrap_or(full))
    }

    /// A search goes up through namespaces, so its name stays relative.
    pub(crate) fn for_search<'a>(&'a self, name: &'a str) -> &'a str {
        self.written.get(name).map_or(name, String::as_str)
    }

    fn expand(&self, name: &str) -> Result<String> {
        let is_valid = |(index, character): (usize, char)| match index {
            0 => character.is_ascii_alphabetic() || character == '/' || character == '~',
            _ => character.is_ascii_alphanumeric() || character == '/' || character == '_',
        };
        if !name.char_indices().all(is_valid) {
            let rule = "it starts with a letter, `/` or `~`, \
                        and goes on with letters, digits, `_` and `/`";
            return Err(Error::Invalid(format!("`{}` is not a ROS name: {rule}", excerpt(name))));
        }
        let full = match name.strip_prefix('~') {
            Some(private) => absolute(&format!("{}/{private}", self.node)),
            None if name.starts_with('/') => absolute(name),
            None => absolute(&format!("{}/{name}", self.namespace)),
        };
        Ok(if full.is_empty() { "/".into() } else { full })
    }
}
