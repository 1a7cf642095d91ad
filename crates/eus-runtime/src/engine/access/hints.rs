//! "Did you mean": the known name that is nearest to an unknown one.

use crate::engine::data::{ClassId, Operator, PackageId, Symbol, SymbolId, known};
use crate::engine::{Machine, Value};

impl Machine {
    pub(crate) fn similar_function(&self, unknown: SymbolId) -> Option<String> {
        let name = String::from_utf8_lossy(&self.heap[unknown].name);
        if let Some(advice) = eus_reader::infix::advice_for(&name) {
            return Some(advice.into());
        }
        let functions = self.visible(unknown, |symbol| symbol.operator != Operator::Undefined);
        self.similar(unknown, functions)
    }

    pub(crate) fn similar_variable(
        &self,
        unknown: SymbolId,
        locals: &[SymbolId],
    ) -> Option<String> {
        let globals = self.visible(unknown, |symbol| symbol.value != Value::Unbound);
        self.similar(unknown, locals.iter().copied().chain(globals))
    }

    pub(crate) fn similar_selector(&self, class: ClassId, unknown: SymbolId) -> Option<String> {
        let classes = self.heap.lineage(Some(class));
        let selectors = classes.flat_map(|class| self.heap[class].methods.keys().copied());
        self.similar(unknown, selectors)
    }

    /// The symbols that could have been written in the place of `name`.
    fn visible(
        &self,
        name: SymbolId,
        is_defined: fn(&Symbol) -> bool,
    ) -> impl Iterator<Item = SymbolId> {
        self.visible_in(self.heap[name].package.unwrap_or(self.heap.current_package()), is_defined)
    }

    pub(crate) fn visible_in(
        &self,
        home: PackageId,
        is_defined: fn(&Symbol) -> bool,
    ) -> impl Iterator<Item = SymbolId> {
        let inherited =
            self.heap[home].uses.iter().flat_map(|&used| self.heap[used].symbols.values());
        let entries =
            self.heap[home].symbols.values().chain(inherited.filter(|entry| entry.external));
        entries.map(|entry| entry.symbol).filter(move |&symbol| is_defined(&self.heap[symbol]))
    }

    pub(crate) fn similar(
        &self,
        unknown: SymbolId,
        candidates: impl Iterator<Item = SymbolId>,
    ) -> Option<String> {
        let named = candidates
            .filter(|&other| other != unknown)
            .map(|other| (&self.heap[other].name[..], other.0));
        let nearest = SymbolId(self.nearest(unknown, named)?);
        Some(format!("did you mean `{}`?", self.show(nearest.into())))
    }

    /// Like `similar`, for keywords that may not have been read yet.
    pub(crate) fn similar_keyword(&self, unknown: SymbolId, names: &[&str]) -> Option<String> {
        let named = names.iter().map(|name| (name.to_ascii_uppercase(), name));
        Some(format!("did you mean `:{}`?", self.nearest(unknown, named)?))
    }

    fn nearest<N: AsRef<[u8]> + Ord, T: Ord>(
        &self,
        unknown: SymbolId,
        named: impl Iterator<Item = (N, T)>,
    ) -> Option<T> {
        // An error handler never sees the hint, and may be called often.
        if self.heap[known::ERROR_HANDLER].value.is_true() {
            return None;
        }
        let written = &self.heap[unknown].name[..];
        let near = named.filter_map(|(name, candidate)| {
            let slips = eus_support::spelling::slips(written, name.as_ref())?;
            Some((slips, name, candidate))
        });
        near.min().map(|(.., nearest)| nearest)
    }
}
