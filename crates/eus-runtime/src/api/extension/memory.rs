//! Sharing memory with code outside Rust.

use std::ops::DerefMut;

use super::{Lisp, Raised, Result, Value};
use crate::engine::data::Layout;

impl<'s> Lisp<'s> {
    /// The address of the elements of a string, a float vector or an integer vector: bytes with a
    /// zero after them, `double`s or `int64_t`s. It holds while Lisp runs, until the value is
    /// collected or given another length. Its provenance is exposed.
    ///
    /// ```
    /// eus_runtime::Runtime::new().with_lisp(|lisp| {
    ///     let point = lisp.floats(vec![1.0, 2.0, 3.0]);
    ///     let address = lisp.pin(point).unwrap();
    ///     assert_eq!(lisp.floats_mut(point)?.as_ptr().addr(), address);
    ///     Ok(())
    /// })?;
    /// # Ok::<(), eus_runtime::Error>(())
    /// ```
    #[inline]
    pub fn pin(&mut self, value: Value<'_>) -> Option<usize> {
        let raw = self.own_or_nil(value);
        self.vm.heap.pin(raw)
    }

    /// A string of `class` that reads and writes `memory` in place. The collector drops that.
    ///
    /// ```
    /// eus_runtime::Runtime::new().with_lisp(|lisp| {
    ///     let class = lisp.global("string")?;
    ///     let text = lisp.string_over(class, Box::<[u8]>::from(*b"arm"))?;
    ///     assert_eq!(lisp.show(text), "\"arm\"");
    ///     Ok(())
    /// })?;
    /// # Ok::<(), eus_runtime::Error>(())
    /// ```
    pub fn string_over(
        &mut self,
        class: Value<'_>,
        memory: impl DerefMut<Target = [u8]> + 'static,
    ) -> Result<Value<'s>> {
        let id = self.vm.class(self.own(class)?).map_err(Raised::plain)?;
        if self.vm.heap[id].layout != Layout::String {
            return Err(self.expected("a class of strings", class));
        }
        let string = self.vm.heap.string_over(Box::new(memory));
        self.vm.heap.unusual_classes.insert(string, id);
        Ok(self.kept(string))
    }
}
