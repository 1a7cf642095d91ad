//! How one file uses each of its names.

use hashbrown::HashMap;

use super::View;
use crate::facts::{Message, Name, Namespace, Receiver, Role};

#[derive(Clone, Copy, Default)]
pub(crate) struct NameUse {
    pub(crate) occurrences: u32,
    /// Whether it is a local variable somewhere.
    pub(crate) is_local: bool,
    pub(crate) is_called: bool,
    /// Whether it is sent to more than one object, other than `self`.
    pub(crate) has_several_receivers: bool,
}

impl View<'_> {
    pub(crate) fn use_of(&self, name: &str) -> NameUse {
        self.names.get_or_init(|| self.find_uses()).get(name).copied().unwrap_or_default()
    }

    pub(crate) fn occurrences(&self, name: &str) -> u32 {
        self.use_of(name).occurrences
    }

    fn find_uses(&self) -> HashMap<Name, NameUse> {
        let mut uses = HashMap::<_, NameUse>::new();
        for known in self.tree.names() {
            uses.entry(known.name.clone()).or_default().occurrences = known.occurrences;
        }
        for binding in &self.facts.bindings {
            if binding.namespace == Namespace::Variable
                && let Some(name) = self.node(binding.node).name()
            {
                uses.entry(name.clone()).or_default().is_local = true;
            }
        }
        for reference in &self.facts.references {
            if reference.role == Role::Call
                && self.is_code(reference.site)
                && let Some(name) = self.node(reference.node).name()
            {
                uses.entry(name.clone()).or_default().is_called = true;
            }
        }
        let mut first_receivers = HashMap::new();
        for message in self.forms().filter_map(|(form, _)| Message::of(form)) {
            if let Receiver::Object(object) = message.receiver
                && let Some(name) = message.selector.name()
                && !message.is_to_self()
                && first_receivers.entry(name).or_insert(object).text() != object.text()
            {
                uses.entry(name.clone()).or_default().has_several_receivers = true;
            }
        }
        uses
    }
}
