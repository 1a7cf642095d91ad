//! Finding what a new name must replace.

use eus_reader::{Span, excerpt};

use super::Place;
use super::meaning::{Meaning, name_at};
use crate::facts::{Parameters, Sort};
use crate::syntax::Node;
use crate::view::View;
use crate::{FileId, Project};

/// Why a name cannot be changed safely.
#[derive(Clone, Debug, thiserror::Error)]
#[error("{0}")]
pub struct RenameError(String);

fn is_plain_symbol(name: &str) -> bool {
    let is_read = eus_reader::parse(name).is_ok_and(|form| {
        form.value().as_symbol().is_some_and(|it| it.is_plain() && it.is_named(name))
    });
    is_read && !name.starts_with(['&', '#']) && !name.eq_ignore_ascii_case("t")
}

/// Whether it is a keyword parameter, whose keyword callers use.
fn is_key(variable: Node<'_>) -> bool {
    let item = variable.parent().filter(|it| {
        it.parent().is_some_and(|list| list.items().any(|it| it.symbol() == Some("&key")))
            && variable.position() == 0
    });
    let item = item.unwrap_or(variable);
    let markers = item
        .parent()
        .into_iter()
        .flat_map(Node::items)
        .take(item.position())
        .filter_map(Node::symbol);
    markers.filter(|it| Parameters::MARKERS.contains(it)).last() == Some("&key")
}

impl Project {
    /// The spans that `new` must replace, to rename the variable, function, class or slot at `offset`.
    /// It refuses where that could change what the code means.
    ///
    /// ```
    /// use eus_analysis::{Document, Project};
    ///
    /// let mut project = Project::new(Default::default());
    /// let file = project.insert(Document::new("a.l", "(defun lift (h) (list h))".into(), project.settings()));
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
        let (view, refuse) = (View::new(self, file), |cause: String| Err(RenameError(cause)));
        let node =
            name_at(view.tree, offset).filter(|it| it.symbol().is_some_and(|it| it != "self"));
        let Some((old, meaning)) = node.and_then(|it| it.symbol().zip(view.meaning(it))) else {
            return refuse("only variables, functions, classes and slots can be renamed".into());
        };
        let (lower, definitions) = (new.to_ascii_lowercase(), meaning.definitions());
        let is_taken = match meaning {
            Meaning::Local(index) => {
                let variable = view.node(view.facts.bindings[index as usize].node);
                if is_key(variable) {
                    return refuse(format!(
                        "`{}` is a keyword parameter, which its callers name",
                        excerpt(old)
                    ));
                }
                let is_special = self.definitions(&lower).any(|(_, it)| {
                    it.origin == crate::facts::Origin::Constant || it.name.starts_with('*')
                });
                is_special
                    || variable
                        .ancestors()
                        .last()
                        .into_iter()
                        .flat_map(Node::descendants)
                        .any(|it| it.symbol() == Some(&lower))
            }
            _ if definitions.is_empty()
                || definitions
                    .iter()
                    .any(|&(file, it)| self.is_library(file) || *it.name != *old) =>
            {
                return refuse(format!("`{}` is not defined in this project", excerpt(old)));
            }
            _ => {
                self.definitions(&lower).next().is_some()
                    || view.tree.names().iter().any(|it| *it.0 == *lower)
            }
        };
        if !is_plain_symbol(new) {
            return refuse(format!("`{}` is no plain symbol", excerpt(new)));
        } else if is_taken {
            return refuse(format!("`{}` is in use already", excerpt(new)));
        }
        let mut places = self.references_at(file, offset, true);
        places.retain(|place| self.find(place.document.path()).is_some());
        let slot = definitions
            .iter()
            .find(|(_, it)| it.sort == Sort::Slot)
            .and_then(|(_, it)| it.class.as_ref());
        let is_lone = self.definitions(old).filter(|(_, it)| it.sort == Sort::Slot).count() == 1;
        for (other, _) in
            self.files().filter(|&(other, _)| slot.is_some() && !self.is_library(other))
        {
            let view = View::new(self, other);
            let dotted = Vec::from_iter(view.dotted_names().filter(|it| it.symbol() == Some(old)));
            if !is_lone && !dotted.is_empty() {
                return refuse(format!(
                    "`(object . {})` may mean the slot of another class",
                    excerpt(old)
                ));
            }
            let is_accessor = |it: &Node<'_>| {
                let class = it.symbol().and_then(|name| name.strip_suffix(old)?.strip_suffix('-'));
                class.is_some_and(|class| {
                    slot.is_some_and(|slot| self.ancestry(&class.into()).classes.contains(slot))
                })
            };
            let further = view.tree.nodes().filter(is_accessor).chain(dotted);
            places
                .extend(further.map(|it| Place { document: self.shared(other), span: it.span() }));
        }
        // A package or a class before the name stays.
        for Place { document, span } in &mut places {
            let (text, end) = (document.text().as_bytes(), span.end() as usize);
            if !text[..end]
                .get(end.saturating_sub(old.len())..)
                .is_some_and(|tail| tail.eq_ignore_ascii_case(old.as_bytes()))
            {
                return refuse(format!("`{}` is written with escapes", excerpt(old)));
            }
            *span = Span::new((end - old.len()) as u64, span.end());
        }
        places.sort_by_key(|place| (place.document.path().to_owned(), place.span));
        places.dedup_by_key(|place| (place.document.path().to_owned(), place.span));
        Ok(places)
    }
}
