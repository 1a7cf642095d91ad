use super::callbacks::callback_of;
use super::limbs::LimbMessage;
use super::wording::{counted, shortened};
use crate::Finding;
use crate::facts::{Definition, Mismatch, Sort};
use crate::syntax::{Node, Prefix};
use crate::view::{Call, View};

rule! {
    /// A call with too few or too many arguments.
    ///
    /// EusLisp stops with "mismatch argument" when the line runs. A misplaced `)` is a common
    /// cause. A few builtins, such as `unix:system` and `ros::sleep`, drop the rest in silence.
    ///
    /// ```lisp
    /// (defun turn (side) (print side))
    /// (turn)
    /// ```
    ///
    /// Write instead:
    ///
    /// ```lisp
    /// (defun turn (side) (print side))
    /// (turn :left)
    /// ```
    ///
    /// A message is reported only if it fits no method that it could reach. Where a loaded file is
    /// missing, the class must be certain, or the selector be the project's own, of several
    /// words.
    "argument-count", Error, Some(find)
}

fn find(view: &View<'_>) -> Vec<Finding> {
    view.calls()
        .iter()
        .filter(|call| call.is_certain)
        .filter_map(check)
        .chain(view.field_findings(RULE.code))
        .chain(view.forms().filter_map(|(form, _)| deaf_callback(view, form)))
        .chain(LimbMessage::all(view).filter_map(|message| key_without_value(view, &message)))
        .collect()
}

/// A callback that has no parameter for the message.
fn deaf_callback(view: &View<'_>, form: Node<'_>) -> Option<Finding> {
    let name = callback_of(form)?.after(Prefix::Function)?;
    let takes_nothing = |function: &Definition| {
        function.parameters.as_ref().is_some_and(|list| list.words().is_empty())
    };
    let mut functions = view.project.definitions_of(name.symbol()?, Sort::Function);
    let is_here = functions.clone().any(|(file, _)| file == view.file);
    let is_local = view.facts.local_function(name.id).is_some();
    if !is_here || is_local || !functions.all(|(_, function)| takes_nothing(function)) {
        return None;
    }
    let message = format!("`{}` takes no argument, and gets each message", name.shown());
    Some(Finding::new(RULE.code, name.span(), message).with_help("give it a parameter"))
}

fn key_without_value(view: &View<'_>, message: &LimbMessage<'_>) -> Option<Finding> {
    let form = message.selector.parent()?;
    if form.operator() != Some("send") || message.selector.keyword()? != ":inverse-kinematics" {
        return None;
    }
    // The target comes first, and then pairs.
    let mut keys = message.items().skip(2).step_by(2);
    let last = keys.find(|key| !key.is_keyword() || key.next_item().is_none())?;
    if view.project.usage(last.keyword()?).bindings == 0 {
        return None;
    }
    Some(Finding::new(RULE.code, last.span(), format!("`{}` has no value", last.shown())))
}

fn check(call: &Call<'_>) -> Option<Finding> {
    let (mismatch, parameters) = call.mismatch()?;
    let name = call.name.shown();
    let given = call.arguments.len();
    let (span, message) = match mismatch {
        Mismatch::TooFew => {
            let fewest = counted(parameters.required.len(), "argument");
            (call.form.span(), format!("`{name}` needs {fewest}, and gets {given}"))
        }
        Mismatch::TooMany(extra) => {
            let most = counted(parameters.positional(), "argument");
            (extra.span(), format!("`{name}` takes at most {most}, and gets {given}"))
        }
        Mismatch::KeyExpected(node) => {
            (node.span(), format!("`{name}` expects a keyword and its value here"))
        }
        Mismatch::ValueMissing(key) => (key.span(), format!("`{}` has no value", key.shown())),
        Mismatch::UnknownKey(_) => return None,
    };
    let help = format!("it is defined as `{}`", shortened(&parameters.signature(&name)));
    Some(Finding::new(RULE.code, span, message).with_help(help))
}
