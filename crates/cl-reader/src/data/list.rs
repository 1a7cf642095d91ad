//! Lists: proper, dotted and circular.

use std::collections::BTreeSet;
use std::fmt;

use super::{Data, Run};
use crate::{Arena, Datum, Items, Value};

/// A list. `(a . (b c))` and `(a b c)` are the same list to every method but
/// [`segment`](Self::segment).
#[derive(Clone, Copy)]
pub struct List<'a> {
    pub(crate) arena: &'a Arena,
    pub(crate) run: Run,
    pub(crate) dotted: bool,
}

impl<'a> List<'a> {
    /// The elements. Those of a circular list come once each.
    pub fn iter(self) -> Iter<'a> {
        let (items, tail) = self.segment();
        Iter { items, tail, first: self.run.first, seen: BTreeSet::new(), is_packed: false }
    }

    /// The number of elements.
    pub fn len(self) -> usize {
        if self.dotted { self.iter().count() } else { self.run.len as usize }
    }

    /// Whether this is `nil`.
    pub fn is_empty(self) -> bool {
        self.run.len == 0
    }

    /// The first element.
    #[inline]
    pub fn first(self) -> Option<Value<'a>> {
        let (mut items, _) = self.segment();
        items.next()
    }

    /// Everything after the first element: the `cdr`.
    pub fn rest(self) -> Value<'a> {
        self.skip(1)
    }

    /// What follows the elements: `None` for a proper list, the atom after the dot of a dotted
    /// one, and for a circular one the list that it returns to.
    pub fn tail(self) -> Option<Value<'a>> {
        let mut iter = self.iter();
        while iter.next_segment() {}
        iter.tail
    }

    /// Whether the list ends in `nil`.
    pub fn is_proper(self) -> bool {
        self.tail().is_none()
    }

    /// The elements before the dot as it was written, and what follows it. A walk that must keep
    /// sharing uses this, since the tail may have a [label](Value::label).
    #[inline]
    pub fn segment(self) -> (Items<'a>, Option<Value<'a>>) {
        let mut items = Items::new(self.arena, self.run);
        let tail = if self.dotted { items.next_back() } else { None };
        (items, tail)
    }

    /// The list after `count` elements of the first segment.
    pub(crate) fn skip(self, count: usize) -> Value<'a> {
        let (items, tail) = self.segment();
        let Some(next) = items.get(count) else {
            return tail.unwrap_or(self.arena.value(Datum::NIL));
        };
        let run = Run::new(self.run.first as usize + count, self.run.len as usize - count);
        let last = self.arena.nodes[run.range().end - 1];
        let data = if self.dotted { Data::Dotted(run) } else { Data::List(run) };
        let span = next.span().to(self.arena.value(last).span());
        self.arena.value(Datum::new(data).at(span))
    }
}

impl<'a> IntoIterator for List<'a> {
    type Item = Value<'a>;
    type IntoIter = Iter<'a>;

    fn into_iter(self) -> Iter<'a> {
        self.iter()
    }
}

impl fmt::Debug for List<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.skip(0).fmt(f)
    }
}

/// The elements of a [`List`].
#[derive(Clone, Debug)]
pub struct Iter<'a> {
    items: Items<'a>,
    tail: Option<Value<'a>>,
    first: u32,
    seen: BTreeSet<u32>,
    /// Whether `tail` is an extension that has the elements, of which `first` is the next.
    is_packed: bool,
}

impl<'a> Iter<'a> {
    pub(super) fn packed(extension: Value<'a>) -> Self {
        let items = Items::new(extension.arena, Run::new(0, 0));
        Iter { items, tail: Some(extension), first: 0, seen: BTreeSet::new(), is_packed: true }
    }

    fn nth_packed(&mut self, skipped: usize) -> Option<Value<'a>> {
        if !self.is_packed {
            return None;
        }
        let whole = self.tail?;
        let crate::View::Extension(extension) = whole.view() else { return None };
        let index = skipped.saturating_add(self.first as usize);
        self.first = u32::try_from(index).unwrap_or(u32::MAX).saturating_add(1);
        Some(whole.arena.value(extension.item(index)?.at(whole.span())))
    }

    fn next_segment(&mut self) -> bool {
        let Some(list) = self.tail.and_then(Value::as_list) else { return false };
        // A circular list ends at a segment that has come before.
        let start = list.run.first;
        if !list.is_empty() && (start == self.first || !self.seen.insert(start)) {
            return false;
        }
        (self.items, self.tail) = list.segment();
        true
    }
}

impl<'a> Iterator for Iter<'a> {
    type Item = Value<'a>;

    #[inline]
    fn next(&mut self) -> Option<Value<'a>> {
        self.nth(0)
    }

    #[inline]
    fn nth(&mut self, mut index: usize) -> Option<Value<'a>> {
        loop {
            let available = self.items.len();
            if let Some(item) = self.items.nth(index) {
                return Some(item);
            }
            index -= available;
            if !self.next_segment() {
                return self.nth_packed(index);
            }
        }
    }

    fn size_hint(&self) -> (usize, Option<usize>) {
        (self.items.len(), self.tail.is_none().then_some(self.items.len()))
    }
}
