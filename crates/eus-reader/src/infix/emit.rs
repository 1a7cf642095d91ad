//! From terms to data, with a `let*` for those that are hoisted.

use std::sync::{Mutex, PoisonError};

use cl_reader::{Datum, Package, Reader, Result, Span};

use super::lower::{Shape, TermId, Terms};
use super::translation::Journal;

struct Binding {
    variable: Datum,
    form: Datum,
    /// The term that `form` was made from.
    site: TermId,
}

pub(super) fn emit(
    reader: &mut Reader<'_>,
    lowered: &Terms,
    journal: Option<&Mutex<Journal>>,
) -> Result<Datum> {
    let mut journal = journal.map(|journal| journal.lock().unwrap_or_else(PoisonError::into_inner));
    let mut variables = 0;
    let mut new_variable = |reader: &mut Reader<'_>, span: Span| {
        variables += 1;
        match journal.as_mut() {
            Some(journal) => journal.new_variable(reader.arena()),
            None => reader.arena().symbol(Package::Uninterned, variable_name(variables)),
        }
        .at(span)
    };
    // Hoisted variables come first in the text, so they get the first names.
    let mut bindings: Vec<Binding> = Vec::new();
    let mut binding_of_class = vec![None; lowered.classes.len()];
    for (site, term) in lowered.terms.iter().enumerate() {
        if lowered.classes[term.class].is_hoisted() && binding_of_class[term.class].is_none() {
            binding_of_class[term.class] = Some(bindings.len());
            bindings.push(Binding {
                variable: new_variable(reader, term.span),
                form: Datum::NIL,
                site,
            });
        }
    }
    let sites: Vec<TermId> = bindings.iter().map(|binding| binding.site).collect();
    let binding_of = |term: TermId| binding_of_class[lowered.terms[term].class];

    let mut data: Vec<Datum> = Vec::with_capacity(lowered.terms.len());
    for (index, term) in lowered.terms.iter().enumerate() {
        let form = match &term.shape {
            Shape::Leaf(datum) => *datum,
            Shape::Call(operator, arguments) => {
                let arguments = arguments.iter().map(|&argument| data[argument]);
                reader.arena().list([*operator].into_iter().chain(arguments)).at(term.span)
            }
            &Shape::BoundPower(base, count) => {
                let variable = new_variable(reader, term.span);
                let product = reader.arena().call("*", vec![variable; count], term.span);
                bind(reader, "LET", &[(variable, data[base])], product, term.span)
            }
        };
        data.push(binding_of(index).map_or(form, |binding| {
            let binding = &mut bindings[binding];
            if binding.site == index {
                binding.form = form;
            }
            binding.variable.at(term.span)
        }));
    }

    if let Some(journal) = &mut journal {
        for (binding, uses) in bindings.iter().zip(count_uses(lowered, &sites, binding_of)) {
            journal.record(reader.value(binding.variable), reader.value(binding.form), uses);
        }
    }
    let (mut form, span) = (data[lowered.value], lowered.terms[lowered.value].span);
    if !bindings.is_empty() {
        let pairs: Vec<_> =
            bindings.iter().map(|binding| (binding.variable, binding.form)).collect();
        form = bind(reader, "LET*", &pairs, form, span);
    }
    Ok(lowered.assignment.map_or(form, |(operator, target)| {
        reader.arena().call(operator, [data[target], form], lowered.terms[target].span.to(span))
    }))
}

pub(super) fn variable_name(number: usize) -> String {
    if number == 1 { "TEMP".into() } else { format!("TEMP{number}") }
}

fn bind(
    reader: &mut Reader<'_>,
    operator: &str,
    pairs: &[(Datum, Datum)],
    body: Datum,
    span: Span,
) -> Datum {
    let arena = reader.arena();
    let pairs = pairs
        .iter()
        .map(|&(variable, form)| arena.list([variable, form]).at(arena.value(form).span()));
    let pairs: Vec<_> = pairs.collect();
    let pairs = arena.list(pairs).at(span);
    arena.call(operator, [pairs, body], span)
}

/// How often the finished form mentions each hoisted variable.
fn count_uses(
    lowered: &Terms,
    sites: &[TermId],
    binding_of: impl Fn(TermId) -> Option<usize>,
) -> Vec<usize> {
    let mut uses = vec![0; sites.len()];
    let mut mentions = vec![0; lowered.terms.len()];
    mentions[lowered.value] = 1;
    for (index, term) in lowered.terms.iter().enumerate().rev() {
        let is_written_out = binding_of(index).map_or(mentions[index] > 0, |binding| {
            uses[binding] += mentions[index];
            sites[binding] == index
        });
        match &term.shape {
            Shape::Call(_, parts) if is_written_out => {
                parts.iter().for_each(|&part| mentions[part] += 1)
            }
            &Shape::BoundPower(base, _) if is_written_out => mentions[base] += 1,
            _ => {}
        }
    }
    uses
}
