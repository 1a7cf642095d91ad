//! What the project's functions do beside giving a value.

use hashbrown::{HashMap, HashSet};

use super::View;
use crate::FileId;
use crate::facts::{Binding, Facts, Reference, Role, Sort};
use crate::syntax::{Kind, Node, NodeId, Notation, Prefix, Tree};

const DRAWING: &str = "random random-vector random-normalized-vector random-gauss \
    gaussian-random eus-random srandom";
const READING: &str = "read read-line read-char read-byte uread gettimeofday runtime time-now \
    one-shot-subscribe";
const SETTING: &str = "set putprop gensym gentemp";

#[derive(Clone, Copy)]
pub(crate) enum Effect {
    Draws,
    Reads,
    Sets,
}

/// A function of the project, by the form that defines it.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
struct Function {
    file: FileId,
    form: NodeId,
}

/// Searches the bodies of functions, and remembers what it has found.
pub(crate) struct Effects<'v, 'a> {
    view: &'v View<'a>,
    known: HashMap<Function, Option<Effect>>,
}

impl<'v, 'a> Effects<'v, 'a> {
    pub(crate) fn new(view: &'v View<'a>) -> Self {
        Effects { view, known: HashMap::new() }
    }

    /// An effect of the project's function that `head` names, or of one that it calls.
    pub(crate) fn of_call(&mut self, head: Node<'a>) -> Option<Effect> {
        let reference = self.view.facts.reference_at(head.id)?;
        let callees = self.callees(self.view.file, reference);
        callees.into_iter().find_map(|function| self.search_from(function))
    }

    fn search_from(&mut self, start: Function) -> Option<Effect> {
        let mut seen: HashSet<_> = HashSet::from_iter([start]);
        let mut pending = vec![start];
        while let Some(function) = pending.pop() {
            let mut callees = Vec::new();
            let effect = match self.known.get(&function) {
                Some(&known) => known,
                None => self.search_body(function, &mut callees),
            };
            if effect.is_some() {
                self.known.insert(start, effect);
                return effect;
            }
            pending.extend(callees.into_iter().filter(|&callee| seen.insert(callee)));
        }
        self.known.extend(seen.into_iter().map(|function| (function, None)));
        None
    }

    fn search_body(&self, function: Function, callees: &mut Vec<Function>) -> Option<Effect> {
        let document = self.view.project.document(function.file);
        let body = Body {
            form: document.tree.node(function.form),
            tree: &document.tree,
            facts: &document.facts,
        };
        for node in body.form.descendants() {
            let Some(reference) = body.facts.reference_at(node.id) else { continue };
            match reference.role {
                Role::Write if !body.binds(reference) => return Some(Effect::Sets),
                Role::Call | Role::Function => {
                    let own = self.callees(function.file, reference);
                    if own.is_empty()
                        && let Some(effect) = body.effect_of_library(node)
                    {
                        return Some(effect);
                    }
                    callees.extend(own);
                }
                _ => {}
            }
        }
        None
    }

    /// The project's functions that a name in `file` may stand for.
    fn callees(&self, file: FileId, reference: &Reference) -> Vec<Function> {
        let project = self.view.project;
        let document = project.document(file);
        if let Some(local) = document.facts.local_function(reference.node) {
            let form = document.tree.node(local.node).parent();
            return Vec::from_iter(form.map(|form| Function { file, form: form.id }));
        }
        let symbol = document.tree.node(reference.node);
        let package = document.facts.package_of(symbol, reference.site);
        let definitions = project.definitions_in(package, symbol.symbol().unwrap_or_default());
        let has_near = definitions.clone().any(|(file, _)| self.view.is_near(file));
        let mut functions = Vec::new();
        for (file, definition) in definitions {
            let is_meant = !has_near || self.view.is_near(file);
            if is_meant && definition.sort == Sort::Function && !project.is_library(file) {
                functions.push(Function { file, form: definition.form });
            }
        }
        functions
    }
}

/// The definition of one function, with the facts of its file.
struct Body<'a> {
    form: Node<'a>,
    tree: &'a Tree,
    facts: &'a Facts,
}

impl<'a> Body<'a> {
    /// The binding of a variable, if that is inside the function.
    fn own_binding(&self, reference: &Reference) -> Option<&'a Binding> {
        let binding = &self.facts.bindings[reference.binding? as usize];
        let place = self.tree.node(binding.node).start();
        let is_inside = (self.form.start()..self.form.end()).contains(&place);
        if is_inside { Some(binding) } else { None }
    }

    fn binds(&self, reference: &Reference) -> bool {
        self.own_binding(reference).is_some()
    }

    fn effect_of_library(&self, function: Node<'a>) -> Option<Effect> {
        let name = function.symbol()?;
        let is_among = |names: &str| names.split_whitespace().any(|known| known == name);
        if is_among(DRAWING) {
            return Some(Effect::Draws);
        }
        if is_among(READING) {
            return Some(Effect::Reads);
        }
        let call = function.parent()?;
        let sets = match name {
            "setf" | "setq" => call.items_from(1).step_by(2).any(|place| self.outlives(place)),
            "incf" | "decf" | "inc" | "dec" | "pop" => self.outlives(call.item(1)?),
            "push" | "pushnew" => self.outlives(call.item(2)?),
            _ => is_among(SETTING),
        };
        if sets { Some(Effect::Sets) } else { None }
    }

    /// Whether a place is there after the call: an outer variable, or a part of that or of an
    /// argument.
    fn outlives(&self, place: Node<'a>) -> bool {
        let mut variable = place;
        while let Some(holder) = holder_of(variable) {
            variable = holder;
        }
        let Some(reference) = self.facts.reference_at(variable.id) else { return false };
        let Some(binding) = self.own_binding(reference) else { return true };
        let list = self.tree.node(binding.node).parent();
        let is_parameter = list.and_then(Node::parent) == Some(self.form);
        is_parameter && variable.span() != place.span()
    }
}

/// The object that a place such as `(aref v 0)` is a part of.
fn holder_of(place: Node<'_>) -> Option<Node<'_>> {
    match place.kind() {
        Kind::Dotted | Kind::Prefixed(Prefix::Formula) | Kind::Notation(Notation::Slice) => {
            place.children().next()
        }
        _ if matches!(place.operator(), Some("nth" | "gethash" | "assoc")) => place.item(2),
        _ => place.item(1),
    }
}
