use super::wording::{counted, shortened};
use crate::Finding;
use crate::facts::Mismatch;
use crate::view::{Call, View};

rule! {
    /// A call with too few or too many arguments.
    ///
    /// EusLisp stops with "mismatch argument" when the line runs. A misplaced `)` is a common
    /// cause.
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
    /// missing, the class must be certain, or the selector be the project's own, of four words or
    /// more.
    "argument-count", Error, Some(find)
}

fn find(view: &View<'_>) -> Vec<Finding> {
    view.calls()
        .iter()
        .filter(|call| call.is_certain)
        .filter_map(check)
        .chain(view.field_findings(RULE.code))
        .collect()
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
