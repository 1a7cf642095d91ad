//! Finding the method for a message.

use super::{Callable, ClassId, FunctionId, Heap, SymbolId};

const CACHED_METHODS: usize = 2048;

/// The methods that were found last. An entry counts only in the epoch in which it was made.
/// It is empty until the first message, since each read makes a blank machine.
#[derive(Default)]
pub(super) struct MethodCache {
    entries: Option<Box<[CachedMethod; CACHED_METHODS]>>,
}

#[derive(Clone, Copy)]
struct CachedMethod {
    class_and_selector: u64,
    epoch: u64,
    method: FunctionId,
}

fn cache_key(class: ClassId, selector: SymbolId) -> u64 {
    (class.0 as u64) << 32 | selector.0 as u64
}

fn cache_place(class: ClassId, selector: SymbolId) -> usize {
    /// A prime, which keeps the selectors of neighbouring classes apart.
    const STRIDE: usize = 521;
    (class.0 * STRIDE + selector.0) % CACHED_METHODS
}

impl<F: Callable> Heap<F> {
    /// The method that an instance of `class` has for `selector`.
    #[inline(always)]
    pub(crate) fn method_for(&mut self, class: ClassId, selector: SymbolId) -> Option<FunctionId> {
        if let Some(entries) = &self.method_cache.entries {
            let entry = &entries[cache_place(class, selector)];
            if entry.class_and_selector == cache_key(class, selector) && entry.epoch == self.epoch {
                return Some(entry.method);
            }
        }
        self.cache_method(class, selector)
    }

    #[cold]
    fn cache_method(&mut self, class: ClassId, selector: SymbolId) -> Option<FunctionId> {
        let (_, method) = self.find_method(Some(class), selector)?;
        let class_and_selector = cache_key(class, selector);
        let entry = CachedMethod { class_and_selector, epoch: self.epoch, method };
        let entries =
            self.method_cache.entries.get_or_insert_with(|| Box::new([entry; CACHED_METHODS]));
        entries[cache_place(class, selector)] = entry;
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
