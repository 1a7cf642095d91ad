//! Finding what a new name must replace.

use eus_reader::{Span, excerpt};

use super::Place;
use super::meaning::{Meaning, name_at};
use crate::facts::{Name, Origin, Parameters, Sort};
use crate::syntax::Node;
use crate::view::View;
use crate::{FileId, Project};

/// Why a name cannot be changed safely.
#[derive(Clone, Debug, thiserror::Error)]
#[error("{0}")]
pub struct RenameError(String);

fn refusal(name: &str, cause: &str) -> RenameError {
    RenameError(format!("`{}` {cause}", excerpt(name)))
}

fn is_plain_symbol(name: &str) -> bool {
    let is_read = eus_reader::parse(name).is_ok_and(|form| {
        form.value().as_symbol().is_some_and(|symbol| symbol.is_plain() && symbol.is_named(name))
    });
    is_read && !name.starts_with(['&', '#']) && !name.eq_ignore_ascii_case("t")
}

/// Whether it is a keyword parameter, whose keyword callers use.
fn is_key(variable: Node<'_>) -> bool {
    let is_key_list = |list: Node<'_>| list.items().any(|item| item.symbol() == Some("&key"));
    let item = match variable.parent() {
        // It has a default value, as in `(size 1)`.
        Some(pair) if variable.position() == 0 && pair.parent().is_some_and(is_key_list) => pair,
        _ => variable,
    };
    let Some(list) = item.parent() else { return false };
    let mut words_before = list.items().take(item.position()).filter_map(Node::symbol);
    words_before.rfind(|word| Parameters::MARKERS.contains(word)) == Some("&key")
}

/// Narrows a place to the name `old`, since a package or a class before it stays.
fn narrow(place: &mut Place, old: &str) -> Result<(), RenameError> {
    let end = place.span.end() as usize;
    let start = end.saturating_sub(old.len());
    if !place.document.text().as_bytes()[start..end].eq_ignore_ascii_case(old.as_bytes()) {
        return Err(refusal(old, "is written with escapes"));
    }
    place.span = Span::new(start as u64, end as u64);
    Ok(())
}

impl Project {
    /// The spans that `new` must replace, to rename the variable, function, class or slot at
    /// `offset`. It refuses where that could change what the code means.
    ///
    /// ```
    /// use eus_analysis::{Document, Project};
    ///
    /// let mut project = Project::new(Default::default());
    /// let text = "(defun lift (h) (list h))".into();
    /// let file = project.insert(Document::new("a.l", text, project.settings()));
    /// assert_eq!(project.rename(file, 13, "height")?.len(), 2);
    /// assert!(project.rename(file, 17, "row").is_err());
    /// # Ok::<(), eus_analysis::RenameError>(())
    /// ```
    pub fn rename(
        &self,
        file: FileId,
        offset: usize,
        new: &str,
    ) -> Result<Vec<Place>, RenameError> {
        let view = View::new(self, file);
        let unsupported =
            || RenameError("only variables, functions, classes and slots can be renamed".into());
        let node = name_at(view.tree, offset).ok_or_else(unsupported)?;
        let old = node.symbol().filter(|&name| name != "self").ok_or_else(unsupported)?;
        let meaning = view.meaning(node).ok_or_else(unsupported)?;
        let definitions = meaning.definitions();
        let lower = new.to_ascii_lowercase();
        let is_taken = if let Meaning::Local(index) = meaning {
            let variable = view.node(view.facts.bindings[index as usize].node);
            if is_key(variable) {
                return Err(refusal(old, "is a keyword parameter, which its callers name"));
            }
            self.is_taken_around(variable, &lower)
        } else {
            let is_foreign = definitions
                .iter()
                .any(|&(file, definition)| self.is_library(file) || *definition.name != *old);
            if definitions.is_empty() || is_foreign {
                return Err(refusal(old, "is not defined in this project"));
            }
            self.definitions(&lower).next().is_some() || view.tree.find_name(&lower).is_some()
        };
        if !is_plain_symbol(new) {
            return Err(refusal(new, "is no plain symbol"));
        }
        if is_taken {
            return Err(refusal(new, "is in use already"));
        }

        let mut places = self.references_at(file, offset, true);
        places.retain(|place| self.find(place.document.path()).is_some());
        if let Some((_, slot)) = definitions.iter().find(|(_, found)| found.sort == Sort::Slot)
            && let Some(class) = &slot.class
        {
            places.extend(self.slot_accesses(class, old)?);
        }
        for place in &mut places {
            narrow(place, old)?;
        }
        places.sort_by_key(|place| (place.document.path().to_owned(), place.span));
        places.dedup_by_key(|place| (place.document.path().to_owned(), place.span));
        Ok(places)
    }

    /// Whether `name` is special, or occurs in the top-level form that binds `variable`.
    fn is_taken_around(&self, variable: Node<'_>, name: &str) -> bool {
        let is_special = self
            .definitions(name)
            .any(|(_, global)| global.origin == Origin::Constant || global.name.starts_with('*'));
        let root = variable.ancestors().last();
        is_special
            || root.is_some_and(|root| root.descendants().any(|node| node.symbol() == Some(name)))
    }

    /// Each accessor such as `arm-length`, and each `(object . length)`, of a slot of `owner`.
    fn slot_accesses(&self, owner: &Name, slot: &str) -> Result<Vec<Place>, RenameError> {
        let is_unique = self.definitions_of(slot, Sort::Slot).count() == 1;
        let is_accessor = |name: &str| {
            let class = name.strip_suffix(slot).and_then(|start| start.strip_suffix('-'));
            class.is_some_and(|class| self.ancestry(&class.into()).classes.contains(owner))
        };
        let mut places = Vec::new();
        for (file, _) in self.files().filter(|&(file, _)| !self.is_library(file)) {
            let view = View::new(self, file);
            let dotted: Vec<_> =
                view.dotted_names().filter(|name| name.symbol() == Some(slot)).collect();
            if !is_unique && !dotted.is_empty() {
                let shown = excerpt(slot);
                let cause = format!("`(object . {shown})` may mean the slot of another class");
                return Err(RenameError(cause));
            }
            let accessors = view.tree.nodes().filter(|node| node.symbol().is_some_and(is_accessor));
            for node in accessors.chain(dotted) {
                places.push(Place { document: self.shared(file), span: node.span() });
            }
        }
        Ok(places)
    }
}
