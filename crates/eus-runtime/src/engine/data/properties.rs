//! Association lists, and the property lists that are made of them.

use super::{Callable, Class, ConsId, Heap, Value, classes};

impl<F: Callable> Heap<F> {
    /// The conses of a list. A circular one is cut off.
    pub(crate) fn conses_of(&self, list: Value) -> impl Iterator<Item = ConsId> {
        let cons = |value| if let Value::Cons(cons) = value { Some(cons) } else { None };
        std::iter::successors(cons(list), move |&previous| cons(self[previous].cdr)).take(self.longest_list())
    }

    /// The first pair of `list` whose car is `key`.
    #[inline]
    pub(crate) fn association(&self, list: Value, key: Value) -> Option<ConsId> {
        self.conses_of(list).find_map(|cons| match self[cons].car {
            Value::Cons(pair) if self[pair].car == key => Some(pair),
            _ => None,
        })
    }

    /// The property list of a symbol, a class or a propertied object.
    #[inline]
    pub(crate) fn plist_mut(&mut self, owner: Value) -> Option<&mut Value> {
        match (owner, owner.as_symbol()) {
            (Value::Instance(id), _) if self.is_instance_of(owner, classes::PROPERTIED) => self[id].slots.first_mut(),
            (Value::Class(id), _) => Some(&mut self[id].fields[Class::PLIST]),
            (Value::Package(id), _) => Some(&mut self[id].plist),
            (_, Some(symbol)) => Some(&mut self[symbol].plist),
            _ => None,
        }
    }

    /// `None` if `owner` has no property list.
    pub(crate) fn put(&mut self, owner: Value, key: Value, value: Value) -> Option<()> {
        let plist = *self.plist_mut(owner)?;
        match self.association(plist, key) {
            Some(pair) => self[pair].cdr = value,
            None => {
                let pair = self.cons(key, value);
                *self.plist_mut(owner)? = self.cons(pair, plist);
            }
        }
        Some(())
    }
}
