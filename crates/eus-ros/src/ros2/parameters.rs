//! The parameters of this node.

use std::sync::{Arc, OnceLock};

use parking_lot::{Mutex, MutexGuard};

use super::parameter_values::{Values, inside, write_value, write_values};
use crate::node::{Clock, Names, Parameter, Publisher};
use crate::types::Writer;

pub(super) struct OwnParameters {
    names: Names,
    values: Mutex<Values>,
    clock: Arc<Clock>,
    /// `/parameter_events`
    pub(super) events: OnceLock<Arc<dyn Publisher>>,
}

/// `a.b` for `/outer/a/b`, if `name` is `outer` or below it.
pub(super) fn key_below(outer: &str, name: &str) -> Option<String> {
    let rest = name.strip_prefix(outer)?;
    let rest = if rest.is_empty() { rest } else { rest.strip_prefix('/')? };
    Some(rest.replace('/', "."))
}

impl OwnParameters {
    pub(super) fn new(names: Names, values: Values, clock: Arc<Clock>) -> Arc<OwnParameters> {
        Arc::new(OwnParameters {
            names,
            values: Mutex::new(values),
            clock,
            events: OnceLock::new(),
        })
    }

    pub(super) fn node_name(&self) -> &str {
        self.names.node()
    }

    pub(super) fn values(&self) -> MutexGuard<'_, Values> {
        self.values.lock()
    }

    /// ROS 2 has no parameters outside nodes, so `~a`, `a` and `/a` are all the node's own `a`.
    pub(super) fn key(&self, name: &str) -> String {
        let outers = [self.names.node(), self.names.namespace(), ""];
        outers.iter().find_map(|outer| key_below(outer, name)).unwrap_or_default()
    }

    /// Sets `new`, in place of the parameter `key` and those inside it. Tells whether there
    /// were any.
    pub(super) fn replace(&self, key: &str, new: Values) -> bool {
        let mut values = self.values();
        let is_replaced = |name: &str| name == key || inside(key, name).is_some();
        let (mut old, kept): (Values, Values) =
            std::mem::take(&mut *values).into_iter().partition(|(name, _)| is_replaced(name));
        *values = kept;
        values.extend(new.clone());
        drop(values);
        let had_any = !old.is_empty();
        let (changed, added) = new.into_iter().partition(|(name, _)| old.remove(name).is_some());
        self.announce(&added, &changed, &old);
        had_any
    }

    /// `None` removes it.
    pub(super) fn set_one(&self, name: String, value: Option<Parameter>) {
        let none = Values::new();
        let Some(value) = value else {
            let removed = Values::from_iter(self.values().remove_entry(&name));
            return self.announce(&none, &none, &removed);
        };
        let is_new = self.values().insert(name.clone(), value.clone()).is_none();
        let set = Values::from([(name, value)]);
        if is_new { self.announce(&set, &none, &none) } else { self.announce(&none, &set, &none) }
    }

    fn announce(&self, added: &Values, changed: &Values, deleted: &Values) {
        let Some(events) = self.events.get() else { return };
        let mut event = Writer::default();
        event.stamp(self.clock.now()).text(self.node_name());
        write_values(&mut event, added);
        write_values(&mut event, changed);
        event.number(deleted.len());
        for name in deleted.keys() {
            write_value(event.text(name), None);
        }
        _ = events.publish(&event.buffer);
    }
}
