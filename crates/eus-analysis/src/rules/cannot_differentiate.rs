use hashbrown::HashSet;

use crate::Finding;
use crate::facts::{Origin, Role, Sort};
use crate::syntax::{Kind, NameId, Node, NodeId, Prefix};
use crate::view::View;

rule! {
    /// A derivative of a function that `eusread:derivative` has no rule for.
    ///
    /// The macro transforms the form that it is given, and does not look into functions. It stops
    /// with an error at any other call that depends on the variable.
    ///
    /// ```lisp
    /// (defun square (x) (* x x))
    /// (defun slope (x) (eusread:derivative x %(square(x) + 1)))
    /// ```
    ///
    /// Write instead:
    ///
    /// ```lisp
    /// (defun slope (x) (eusread:derivative x %(x ** 2 + 1)))
    /// ```
    ///
    /// A macro is expanded before it is differentiated, so the rule is silent about macros, and
    /// about names that it does not know.
    "cannot-differentiate", Error, Some(find)
}

/// What the runtime's `derivative.l` has a rule for. A test of the command compares the two.
const DIFFERENTIABLE: &str = "+ - * / 1+ 1- expt aref elt list sin cos tan asin acos atan atan2 \
    sinh cosh tanh asinh acosh atanh exp log sqrt abs signum v+ v- v. v* m* scale scale-matrix \
    transform float-vector transpose deg2rad rad2deg float";
/// The language's own operators, which are not expanded.
const CONTROL: [&str; 8] = ["if", "cond", "case", "when", "unless", "and", "or", "progn"];
/// Forms are followed so deep.
const DEEPEST: usize = 200;

#[derive(PartialEq, Eq, Hash)]
enum Variable {
    /// By the place where it is bound.
    Local(NodeId),
    Free(NameId),
}

/// Follows one derivative's variable through its form, as the macro does.
struct Dependence<'v, 'a> {
    view: &'v View<'a>,
    variable: Node<'a>,
    dependents: HashSet<Variable>,
    findings: Vec<Finding>,
}

fn find(view: &View<'_>) -> Vec<Finding> {
    let mut findings = Vec::new();
    for (form, facts) in view.forms() {
        if form.item(0).is_some_and(|head| view.is_derivative(head, facts.site))
            && let Some(variable) = form.item(1)
            && let Some(differentiated) = form.item(2)
        {
            let dependents = HashSet::from_iter(variable_at(view, variable));
            let mut dependence = Dependence { view, variable, dependents, findings: Vec::new() };
            dependence.follow(differentiated, 0);
            findings.append(&mut dependence.findings);
        }
    }
    findings
}

fn variable_at(view: &View<'_>, symbol: Node<'_>) -> Option<Variable> {
    let reference = view.facts.reference_at(symbol.id)?;
    match reference.binding {
        _ if reference.role != Role::Read => None,
        Some(index) => Some(Variable::Local(view.facts.bindings[index as usize].node)),
        None => symbol.name_id().map(Variable::Free),
    }
}

impl<'a> Dependence<'_, 'a> {
    /// Reports what has no rule, and tells whether `form` is certain to depend on the variable.
    fn follow(&mut self, form: Node<'a>, depth: usize) -> bool {
        match form.kind() {
            _ if depth == DEEPEST => false,
            Kind::Symbol { .. } => self.is_dependent(form),
            Kind::Prefixed(Prefix::Formula) | Kind::Notation(_) => {
                self.follow_all(form.children(), depth)
            }
            Kind::List => self.follow_call(form, depth),
            _ => false,
        }
    }

    fn follow_all(&mut self, operands: impl Iterator<Item = Node<'a>>, depth: usize) -> bool {
        let mut depends = false;
        for operand in operands {
            depends |= self.follow(operand, depth + 1);
        }
        depends
    }

    fn follow_call(&mut self, call: Node<'a>, depth: usize) -> bool {
        let Some(head) = call.item(0) else { return false };
        let Some(name) = head.symbol() else { return false };
        if matches!(call.operator(), Some("let" | "let*")) {
            return self.follow_let(call, depth);
        }
        if DIFFERENTIABLE.split_whitespace().any(|known| known == name) {
            return self.follow_all(call.items_from(1), depth);
        }
        let is_refused = self.is_never_expanded(head)
            && !head.is_qualified_by("eusread")
            && call.descendants().any(|part| self.is_dependent(part));
        if is_refused {
            let message = format!(
                "cannot differentiate `{}`, which depends on `{}`",
                head.shown(),
                self.variable.shown()
            );
            let help = "write it out with arithmetic, elementary functions, elements and `let*`";
            self.findings.push(Finding::new(RULE.code, head.span(), message).with_help(help));
        }
        false
    }

    fn follow_let(&mut self, form: Node<'a>, depth: usize) -> bool {
        for binding in form.items_of(1) {
            if self.follow_all(binding.item(1).into_iter(), depth) {
                self.dependents.insert(Variable::Local(binding.head_or_self().id));
            }
        }
        let mut last_depends = false;
        for part in form.items_from(2) {
            last_depends = self.follow(part, depth + 1);
        }
        last_depends
    }

    fn is_dependent(&self, symbol: Node<'a>) -> bool {
        variable_at(self.view, symbol).is_some_and(|variable| self.dependents.contains(&variable))
    }

    fn is_never_expanded(&self, head: Node<'a>) -> bool {
        let Some(reference) = self.view.facts.reference_at(head.id) else { return false };
        let is_control = head.symbol().is_some_and(|name| CONTROL.contains(&name));
        if is_control || reference.binding.is_some() {
            return true;
        }
        let mut definitions = self.view.callables(head, reference.site).peekable();
        definitions.peek().is_some()
            && definitions
                .all(|(_, found)| found.sort == Sort::Function && found.origin == Origin::Declared)
    }
}
