use crate::facts::{Message, Receiver, Role};
use crate::syntax::{Kind, Node, Notation};
use crate::view::View;
use crate::{Edit, Finding, Fix};

rule! {
    /// A `#f` literal that the code changes in place.
    ///
    /// The reader makes the vector once, so a change is still there at the next call. `make-coords`
    /// keeps the vector that it is given, and `:translate`, `:locate` and `:transform` write into
    /// it: the frame below starts 10 mm higher at each call.
    ///
    /// ```lisp
    /// (defun step-up ()
    ///   (let ((frame (make-coords :pos #f(0 0 0))))
    ///     (send frame :translate #f(0 0 10))))
    /// ```
    ///
    /// Write instead:
    ///
    /// ```lisp
    /// (defun step-up ()
    ///   (let ((frame (make-coords :pos (float-vector 0 0 0))))
    ///     (send frame :translate #f(0 0 10))))
    /// ```
    ///
    /// The rule follows local variables in code that can run twice. It also knows `setf` and `incf`
    /// of an element or a slice, and the last argument that `v+`, `scale` and their like write
    /// into.
    "changed-literal", Warning, Some(find)
}

/// What a change writes into: the object itself, or what a frame was given under a keyword.
type Parts = &'static [&'static str];
const ITSELF: Parts = &[];

fn find(view: &View<'_>) -> Vec<Finding> {
    let repeated = view.forms().filter(|(_, form)| form.site.repeats);
    repeated.filter_map(|(form, _)| check(view, form)).collect()
}

fn check<'a>(view: &View<'a>, form: Node<'a>) -> Option<Finding> {
    let (target, parts) = written_by(form)?;
    let literal = literal_in(view, target, parts)?;
    let text = String::from_utf8_lossy(literal.text());
    let fresh = match text.strip_prefix("#f(") {
        Some(rest) => format!("(float-vector {rest}"),
        None => format!("(copy-object {text})"),
    };
    let message = "this literal is changed in place, and stays so for the next time";
    let help = format!("write `{}`, which makes a new one", eus_reader::excerpt(&fresh));
    let fix = Fix::likely("Make a new one each time", Edit::new(literal.span(), fresh));
    let finding = Finding::new(RULE.code, literal.span(), message);
    Some(finding.with_related("this changes it", form.span()).with_help(help).with_fix(fix))
}

fn written_by(form: Node<'_>) -> Option<(Node<'_>, Parts)> {
    if let Some(Message { receiver: Receiver::Object(object), selector, .. }) = Message::of(form) {
        let parts: Parts = match selector.keyword()? {
            ":translate" | ":locate" => &[":pos"],
            ":rotate" => &[":rot"],
            ":transform" => &[":pos", ":rot"],
            _ => return None,
        };
        return Some((object, parts));
    }
    let target = match form.operator()? {
        "setf" | "incf" | "decf" => {
            let place = form.item(1)?;
            let is_element = matches!(place.operator(), Some("elt" | "aref" | "svref"));
            match place.kind() {
                Kind::Notation(Notation::Slice) => place.children().next(),
                _ if is_element => place.item(1),
                _ => None,
            }
        }
        "v+" | "v-" | "v*" | "scale" | "transform" | "m*" => form.item(3),
        "normalize-vector" => form.item(2),
        "replace" | "nreverse" => form.item(1),
        _ => None,
    };
    Some((target?, ITSELF))
}

fn literal_in<'a>(view: &View<'a>, target: Node<'a>, parts: Parts) -> Option<Node<'a>> {
    let is_literal = |node: &Node<'_>| {
        let after_rank = node.text().iter().skip(1).find(|byte| !byte.is_ascii_digit());
        node.kind() == Kind::Literal
            && node.text().starts_with(b"#")
            && after_rank.is_some_and(|letter| b"fFiI".contains(letter))
    };
    let value = value_of(view, target)?;
    if parts.is_empty() {
        return is_literal(&value).then_some(value);
    }
    let is_frame = match value.operator()? {
        "make-coords" | "make-cascoords" | "coords" | "cascoords" => true,
        "instance" => matches!(value.item(1)?.symbol(), Some("coordinates" | "cascaded-coords")),
        _ => false,
    };
    if !is_frame {
        return None;
    }
    let keys = value.items().filter(|item| item.keyword().is_some_and(|key| parts.contains(&key)));
    keys.filter_map(|key| value_of(view, key.next_item()?)).find(is_literal)
}

/// The form itself, or the one value that a local variable gets.
fn value_of<'a>(view: &View<'a>, node: Node<'a>) -> Option<Node<'a>> {
    if node.symbol().is_none() {
        return Some(node);
    }
    let index = view.facts.reference_at(node.id)?.binding?;
    let binding = &view.facts.bindings[index as usize];
    let repeats = view.facts.forms[binding.enclosing_form? as usize].site.repeats;
    let is_parameter = || view.node(binding.node).ancestors().nth(1).is_some_and(is_lambda_list);
    // A variable around the function is made once, and is meant to keep its state.
    if !repeats && !is_parameter() {
        return None;
    }
    let first_value = binding.value.map(|value| view.node(value));
    if binding.writes == 0 {
        return first_value;
    }
    let writes = view
        .facts
        .references
        .iter()
        .filter(|reference| reference.binding == Some(index) && reference.role == Role::Write);
    let mut values = writes.filter_map(|write| view.node(write.node).next_item());
    values.rfind(|value| value.end() <= node.start()).or(first_value)
}

fn is_lambda_list(list: Node<'_>) -> bool {
    list.items().any(|item| item.symbol().is_some_and(|word| word.starts_with('&')))
}
