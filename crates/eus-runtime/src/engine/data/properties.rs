//! Association lists, and the property lists that are made of them.

use super::{Callable, Class, ConsId, Heap, Value, classes};

impl<F: Callable> Heap<F> {
    /// The conses of a list. A circular one is cut off.
    pub(crate) fn conses_of(&self, list: Value) -> impl Iterator<Item = ConsId> {
        let first = if let Value::Cons(cons) = list { Some(cons) } else { None };
        std::iter::successors(first, |&previous| self[previous].cdr.as_cons())
            .take(self.longest_list())
    }

    /// The first pair of `list` whose car is `key`.
    #[inline]
    pub(crate) fn association(&self, list: Value, key: Value) -> Option<ConsId> {
        let key = self.existing_word(key)?;
        self.conses_of(list)
            .find_map(|cons| self[cons].car.as_cons().filter(|&pair| self[pair].car == key))
    }

    /// The property list of a symbol, a class or a propertied object.
    #[inline]
    pub(crate) fn plist(&self, owner: Value) -> Option<Value> {
        match owner {
            Value::Instance(_) if self.is_instance_of(owner, classes::PROPERTIED) => {
                self.child(owner, 0)
            }
            Value::Class(id) => Some(self[id].fields[Class::PLIST]),
            Value::Package(id) => Some(self[id].plist),
            _ => Some(self[owner.as_symbol()?].plist),
        }
    }

    /// `owner` must have a [`plist`](Self::plist).
    pub(crate) fn set_plist(&mut self, owner: Value, plist: Value) {
        match (owner, owner.as_symbol()) {
            (Value::Class(id), _) => self[id].fields[Class::PLIST] = plist,
            (Value::Package(id), _) => self[id].plist = plist,
            (_, Some(symbol)) => self[symbol].plist = plist,
            _ => {
                self.set_child(owner, 0, plist);
            }
        }
    }

    /// `None` if `owner` has no property list.
    pub(crate) fn put(&mut self, owner: Value, key: Value, value: Value) -> Option<()> {
        let plist = self.plist(owner)?;
        match self.association(plist, key) {
            Some(pair) => self.set_cdr(pair, value),
            None => {
                let pair = self.cons(key, value);
                let longer = self.cons(pair, plist);
                self.set_plist(owner, longer);
            }
        }
        Some(())
    }
}
