//! Finding the method for a message.

use super::{Callable, ClassId, FunctionId, Heap, SymbolId};

const CACHED_METHODS: usize = 2048;

/// The methods that were found last. An entry counts only in the epoch in which it was made.
/// It is empty until the first message, since each read makes a blank machine.
#[derive(Default)]
pub(super) struct MethodCache(Option<Box<[CachedMethod; CACHED_METHODS]>>);

#[derive(Clone, Copy)]
struct CachedMethod {
    class_and_selector: u64,
    epoch: u64,
    method: FunctionId,
}

fn cache_key(class: ClassId, selector: SymbolId) -> (u64, usize) {
    ((class.0 as u64) << 32 | selector.0 as u64, (class.0 * 521 + selector.0) % CACHED_METHODS)
}

impl<F: Callable> Heap<F> {
    /// The method that an instance of `class` has for `selector`.
    #[inline(always)]
    pub(crate) fn method_for(&mut self, class: ClassId, selector: SymbolId) -> Option<FunctionId> {
        let (key, place) = cache_key(class, selector);
        match self.method_cache.0.as_ref().map(|cache| &cache[place]) {
            Some(it) if it.class_and_selector == key && it.epoch == self.epoch => Some(it.method),
            _ => self.cache_method(class, selector),
        }
    }

    #[cold]
    fn cache_method(&mut self, class: ClassId, selector: SymbolId) -> Option<FunctionId> {
        let ((class_and_selector, place), (_, method)) =
            (cache_key(class, selector), self.find_method(Some(class), selector)?);
        let entry = CachedMethod { class_and_selector, epoch: self.epoch, method };
        self.method_cache.0.get_or_insert_with(|| Box::new([entry; CACHED_METHODS]))[place] = entry;
        Some(method)
    }

    /// The method for `selector`, and the class that has it.
    #[inline(never)]
    pub(crate) fn find_method(
        &self,
        class: Option<ClassId>,
        selector: SymbolId,
    ) -> Option<(ClassId, FunctionId)> {
        self.lineage(class).find_map(|class| Some((class, *self[class].methods.get(&selector)?)))
    }
}
