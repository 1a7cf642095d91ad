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

impl Parameters {
    pub(crate) const MARKERS: [&'static str; 5] =
        ["&optional", "&rest", "&key", "&allow-other-keys", "&aux"];

    /// The variable of one item of a lambda list: `a`, `(a 1)` or `((:key a) 1)`.
    pub(crate) fn variable(item: Node<'_>) -> Option<Node<'_>> {
        let first = item.item(0).unwrap_or(item);
        Some(first.item(1).unwrap_or(first))
            .filter(|it| it.symbol().is_some_and(|name| !name.starts_with('&')))
    }

    /// `None` if this is no lambda list that can be relied on.
    pub(crate) fn of(list: Node<'_>) -> Option<Parameters> {
        let (mut parameters, mut section) = (Parameters::default(), "");
        if !list.is_list() && !list.is_nil() {
            return None;
        }
        for item in list.items() {
            if let Some(marker) = item.symbol().filter(|name| name.starts_with('&')) {
                section = Parameters::MARKERS.into_iter().find(|&known| known == marker)?;
                parameters.allows_other_keys |= section == "&allow-other-keys";
                parameters.keys = parameters.keys.or((section == "&key").then(Vec::new));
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
                    parameters
                        .keys
                        .as_mut()?
                        .push(written.cloned().unwrap_or_else(|| format!(":{name}").into()));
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
            return further
                .first()
                .filter(|_| self.rest.is_none())
                .map(|&extra| Mismatch::TooMany(extra));
        };
        let allows_others = self.allows_other_keys
            || further.iter().any(|it| it.keyword() == Some(":allow-other-keys"));
        further.chunks(2).find_map(|pair| match pair[0].keyword() {
            Some(key) if !allows_others && !keys.iter().any(|known| **known == *key) => {
                Some(Mismatch::UnknownKey(pair[0]))
            }
            None if matches!(pair[0].kind(), Kind::Number | Kind::String)
                || matches!(pair[0].symbol(), Some("t" | "nil")) =>
            {
                Some(Mismatch::KeyExpected(pair[0]))
            }
            Some(_) if pair.len() == 1 && !spreads => Some(Mismatch::ValueMissing(pair[0])),
            None if pair.len() == 1 && !spreads => Some(Mismatch::KeyExpected(pair[0])),
            _ => None,
        })
    }

    /// The words of the lambda list, without its default values.
    pub(crate) fn words(&self) -> Vec<&str> {
        let mut words: Vec<&str> = self.required.iter().map(|name| &**name).collect();
        let keys = self.keys.as_deref().unwrap_or_default();
        for (marker, names) in
            [("&optional", &self.optional[..]), ("&rest", self.rest.as_slice()), ("&key", keys)]
        {
            words.extend(
                (!names.is_empty())
                    .then_some(marker)
                    .into_iter()
                    .chain(names.iter().map(|name| &**name)),
            );
        }
        words.extend(self.allows_other_keys.then_some("&allow-other-keys"));
        words
    }

    pub(crate) fn signature(&self, name: &str) -> String {
        format!("({})", [vec![name], self.words()].concat().join(" "))
    }
}
