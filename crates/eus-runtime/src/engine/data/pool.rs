//! Storage for the objects of one type.

/// Objects that are found by index, and whose places are reused after a collection.
#[derive(Default)]
pub(crate) struct Pool<T> {
    pub(super) items: Vec<T>,
    marks: Vec<bool>,
    free: Vec<usize>,
}

impl<T: Default> Pool<T> {
    #[inline]
    pub(super) fn add(&mut self, item: T) -> usize {
        match self.free.pop() {
            Some(index) => {
                self.items[index] = item;
                index
            }
            None => {
                self.items.push(item);
                self.items.len() - 1
            }
        }
    }

    pub(super) fn clear_marks(&mut self) {
        self.marks.clear();
        self.marks.resize(self.items.len(), false);
    }

    /// Marks an object as live, and tells whether that is news.
    #[inline]
    pub(super) fn mark(&mut self, index: usize) -> bool {
        !std::mem::replace(&mut self.marks[index], true)
    }

    pub(super) fn is_marked(&self, index: usize) -> bool {
        self.marks[index]
    }

    /// Frees what is not marked. Returns the weight of the rest.
    pub(super) fn sweep(&mut self, weigh: impl Fn(&T) -> usize) -> usize {
        self.free.clear();
        let mut live = 0;
        for (index, (item, &marked)) in self.items.iter_mut().zip(&self.marks).enumerate().rev() {
            if marked {
                live += weigh(item);
            } else {
                if std::mem::needs_drop::<T>() {
                    *item = T::default();
                }
                self.free.push(index);
            }
        }
        live
    }
}
