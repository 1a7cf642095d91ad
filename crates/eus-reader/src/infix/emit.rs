//! From terms to data, with a `let*` for those that are hoisted.

use std::sync::{Mutex, PoisonError};

use cl_reader::{Arena, Datum, Reader, Span};

use super::journal::Journal;
use super::lower::{Shape, TermId, Terms};

struct Binding {
    variable: Datum,
    /// The term that gives the value.
    site: TermId,
}

/// The hoisted terms.
struct Bindings<'t> {
    lowered: &'t Terms,
    in_order: Vec<Binding>,
    index_by_class: Vec<Option<usize>>,
}

pub(super) fn emit(
    reader: &mut Reader<'_>,
    lowered: &Terms,
    journal: Option<&Mutex<Journal>>,
) -> Datum {
    let mut shared = journal.map(|journal| journal.lock().unwrap_or_else(PoisonError::into_inner));
    let is_recorded = shared.is_some();
    let mut own = Journal::default();
    let journal = shared.as_deref_mut().unwrap_or(&mut own);
    let arena = reader.arena();
    // Hoisted variables come first in the text, so they get the first names.
    let bindings = Bindings::of(lowered, journal, arena);

    let mut forms: Vec<Datum> = Vec::with_capacity(lowered.terms.len());
    for term in &lowered.terms {
        let form = match &term.shape {
            Shape::Leaf(datum) => *datum,
            Shape::Call(operator, arguments) => {
                let arguments =
                    arguments.iter().map(|&argument| bindings.mention(argument, &forms));
                arena.list([*operator].into_iter().chain(arguments)).at(term.span)
            }
            &Shape::BoundPower(base, count) => {
                let variable = journal.new_variable(arena).at(term.span);
                let product = arena.call("*", vec![variable; count], term.span);
                let pair = (variable, bindings.mention(base, &forms));
                bind(arena, "LET", &[pair], product, term.span)
            }
        };
        forms.push(form);
    }

    let pairs: Vec<_> =
        bindings.in_order.iter().map(|binding| (binding.variable, forms[binding.site])).collect();
    if is_recorded {
        for (&(variable, form), uses) in pairs.iter().zip(bindings.count_uses()) {
            journal.record(arena.value(variable), arena.value(form), uses);
        }
    }
    let span = lowered.terms[lowered.value].span;
    let mut form = bindings.mention(lowered.value, &forms);
    if !pairs.is_empty() {
        form = bind(arena, "LET*", &pairs, form, span);
    }
    match lowered.assignment {
        Some((operator, target)) => {
            arena.call(operator, [forms[target], form], lowered.terms[target].span.to(span))
        }
        None => form,
    }
}

/// `(operator ((variable form) ...) body)`.
pub(super) fn bind(
    arena: &mut Arena,
    operator: &str,
    pairs: &[(Datum, Datum)],
    body: Datum,
    span: Span,
) -> Datum {
    let mut bindings = Vec::with_capacity(pairs.len());
    for &(variable, form) in pairs {
        let span = arena.value(form).span();
        bindings.push(arena.list([variable, form]).at(span));
    }
    let bindings = arena.list(bindings).at(span);
    arena.call(operator, [bindings, body], span)
}

impl<'t> Bindings<'t> {
    fn of(lowered: &'t Terms, journal: &mut Journal, arena: &mut Arena) -> Self {
        let mut in_order = Vec::new();
        let mut index_by_class = vec![None; lowered.classes.len()];
        for (site, term) in lowered.terms.iter().enumerate() {
            if lowered.classes[term.class].is_hoisted() && index_by_class[term.class].is_none() {
                index_by_class[term.class] = Some(in_order.len());
                let variable = journal.new_variable(arena).at(term.span);
                in_order.push(Binding { variable, site });
            }
        }
        Bindings { lowered, in_order, index_by_class }
    }

    fn index_of(&self, term: TermId) -> Option<usize> {
        self.index_by_class[self.lowered.terms[term].class]
    }

    /// What stands for a term: its variable if it is hoisted, or else its form.
    fn mention(&self, term: TermId, forms: &[Datum]) -> Datum {
        match self.index_of(term) {
            Some(index) => self.in_order[index].variable.at(self.lowered.terms[term].span),
            None => forms[term],
        }
    }

    /// How often the finished form mentions each hoisted variable.
    fn count_uses(&self) -> Vec<usize> {
        let mut uses = vec![0; self.in_order.len()];
        let mut mentions = vec![0; self.lowered.terms.len()];
        mentions[self.lowered.value] = 1;
        for (id, term) in self.lowered.terms.iter().enumerate().rev() {
            let is_written_out = match self.index_of(id) {
                Some(index) => {
                    uses[index] += mentions[id];
                    self.in_order[index].site == id
                }
                None => mentions[id] > 0,
            };
            if is_written_out {
                for &part in term.shape.parts() {
                    mentions[part] += 1;
                }
            }
        }
        uses
    }
}
