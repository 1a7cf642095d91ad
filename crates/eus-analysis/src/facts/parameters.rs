//! Lambda lists, and which arguments fit them.

use super::Name;
use crate::syntax::{Kind, Node};

#[derive(Clone, Debug, Default)]
pub(crate) struct Parameters {
    pub(crate) required: Vec<Name>,
    pub(crate) optional: Vec<Name>,
    pub(crate) rest: Option<Name>,
    pub(crate) keys: Option<Vec<Name>>,
    pub(crate) allows_other_keys: bool,
}

pub(crate) enum Mismatch<'t> {
    TooFew,
    TooMany(Node<'t>),
    UnknownKey(Node<'t>),
    KeyExpected(Node<'t>),
    ValueMissing(Node<'t>),
}

fn is_constant(node: Node<'_>) -> bool {
    matches!(node.kind(), Kind::Number | Kind::String) || matches!(node.symbol(), Some("t" | "nil"))
}

impl Parameters {
    pub(crate) const MARKERS: [&'static str; 5] =
        ["&optional", "&rest", "&key", "&allow-other-keys", "&aux"];

    /// The variable of one item of a lambda list: `a`, `(a 1)` or `((:key a) 1)`.
    pub(crate) fn variable(item: Node<'_>) -> Option<Node<'_>> {
        let first = item.head_or_self();
        let variable = first.item(1).unwrap_or(first);
        if variable.symbol()?.starts_with('&') { None } else { Some(variable) }
    }

    /// `None` if this is no lambda list that can be relied on.
    pub(crate) fn of(list: Node<'_>) -> Option<Parameters> {
        let mut parameters = Parameters::default();
        let mut section = "";
        if !list.is_list() && !list.is_nil() {
            return None;
        }
        for item in list.items() {
            if let Some(marker) = item.symbol().filter(|name| name.starts_with('&')) {
                section = Parameters::MARKERS.into_iter().find(|&known| known == marker)?;
                parameters.allows_other_keys |= section == "&allow-other-keys";
                if section == "&key" {
                    parameters.keys.get_or_insert_default();
                }
                continue;
            }
            let name = Parameters::variable(item)?.name()?.clone();
            match section {
                "" if item.is_list() => return None,
                "" => parameters.required.push(name),
                "&optional" => parameters.optional.push(name),
                "&rest" => parameters.rest = Some(name),
                "&key" => {
                    let written = item.item(0).and_then(|pair| pair.item(0)?.name());
                    let key = written.cloned().unwrap_or_else(|| format!(":{name}").into());
                    parameters.keys.as_mut()?.push(key);
                }
                _ => {}
            }
        }
        Some(parameters)
    }

    pub(crate) fn positional(&self) -> usize {
        self.required.len() + self.optional.len()
    }

    /// `spreads` says that further arguments follow.
    pub(crate) fn mismatch<'t>(
        &self,
        arguments: &[Node<'t>],
        spreads: bool,
    ) -> Option<Mismatch<'t>> {
        if arguments.len() < self.required.len() && !spreads {
            return Some(Mismatch::TooFew);
        }
        let further = arguments.get(self.positional()..)?;
        let Some(keys) = &self.keys else {
            if self.rest.is_some() {
                return None;
            }
            return further.first().copied().map(Mismatch::TooMany);
        };
        let allows_others = self.allows_other_keys
            || further.iter().any(|argument| argument.keyword() == Some(":allow-other-keys"));
        let is_allowed = |name: &str| allows_others || keys.iter().any(|known| **known == *name);
        further.chunks(2).find_map(|pair| {
            let key = pair[0];
            let lacks_value = pair.len() == 1 && !spreads;
            match key.keyword() {
                Some(name) if !is_allowed(name) => Some(Mismatch::UnknownKey(key)),
                Some(_) if lacks_value => Some(Mismatch::ValueMissing(key)),
                None if lacks_value || is_constant(key) => Some(Mismatch::KeyExpected(key)),
                _ => None,
            }
        })
    }

    /// The words of the lambda list, without its default values.
    pub(crate) fn words(&self) -> Vec<&str> {
        let mut words: Vec<&str> = self.required.iter().map(|name| &**name).collect();
        let keys = self.keys.as_deref().unwrap_or_default();
        let sections =
            [("&optional", &self.optional[..]), ("&rest", self.rest.as_slice()), ("&key", keys)];
        for (marker, names) in sections {
            if !names.is_empty() {
                words.push(marker);
                words.extend(names.iter().map(|name| &**name));
            }
        }
        if self.allows_other_keys {
            words.push("&allow-other-keys");
        }
        words
    }

    pub(crate) fn signature(&self, name: &str) -> String {
        format!("({})", [vec![name], self.words()].concat().join(" "))
    }
}
