//! Where the lists of loaded code were written.

use hashbrown::HashMap;

use super::ConsId;
use super::source::Site;

#[derive(Default)]
pub(crate) struct Sites {
    /// By the index of the first cons.
    all: HashMap<u32, Site>,
    /// The keys that were added since the last collection.
    young: Vec<u32>,
}

impl Sites {
    pub(crate) fn get(&self, list: ConsId) -> Option<Site> {
        self.all.get(&u32::try_from(list.0).ok()?).copied()
    }

    pub(crate) fn insert(&mut self, list: ConsId, site: Site) {
        if let Ok(key) = u32::try_from(list.0) {
            self.all.insert(key, site);
            self.young.push(key);
        }
    }

    pub(crate) fn all(&self) -> impl Iterator<Item = &Site> {
        self.all.values()
    }

    /// Forgets the young lists that are not alive, and with `includes_old` any.
    pub(super) fn keep(&mut self, includes_old: bool, is_alive: impl Fn(ConsId) -> bool) {
        let (young, is_alive) = (std::mem::take(&mut self.young), |&key: &u32| is_alive(ConsId(key as usize)));
        if includes_old {
            self.all.retain(|key, _| is_alive(key));
        } else {
            young.iter().filter(|key| !is_alive(key)).for_each(|key| _ = self.all.remove(key));
        }
    }
}
