use super::wording::shortened;
use crate::Finding;
use crate::facts::Mismatch;
use crate::project::spelling::nearest;
use crate::syntax::Node;
use crate::view::{Call, View};

rule! {
    /// A keyword argument that the function or method does not have.
    ///
    /// EusLisp stops with "no such keyword". Under `&allow-other-keys` it drops the argument in
    /// silence and uses the default, which is worse; there a keyword is reported if it occurs
    /// nowhere else and is one slip away from a parameter.
    ///
    /// ```lisp
    /// (defun turn (&key (speed 1)) (print speed))
    /// (turn :sped 2)
    /// ```
    ///
    /// Write instead:
    ///
    /// ```lisp
    /// (defun turn (&key (speed 1)) (print speed))
    /// (turn :speed 2)
    /// ```
    "unknown-keyword", Error, Some(find)
}

fn find(view: &View<'_>) -> Vec<Finding> {
    view.calls()
        .iter()
        .filter_map(|call| refused(call).or_else(|| misspelt(view, call)))
        .chain(view.field_findings(RULE.code))
        .collect()
}

fn unknown(call: &Call<'_>, key: Node<'_>) -> Finding {
    let message = format!("`{}` has no keyword `{}`", call.name.shown(), key.shown());
    Finding::new(RULE.code, key.span(), message)
}

fn refused(call: &Call<'_>) -> Option<Finding> {
    if !call.is_certain {
        return None;
    }
    let (Mismatch::UnknownKey(key), parameters) = call.mismatch()? else { return None };
    let keys = parameters.keys.as_ref()?;
    let help = format!("it has {}", shortened(&keys.join(" ")));
    Some(unknown(call, key).with_help(help).suggesting(nearest(key.keyword()?, keys)))
}

fn misspelt(view: &View<'_>, call: &Call<'_>) -> Option<Finding> {
    let keys = || call.candidates.iter().flat_map(|parameters| parameters.keys.iter().flatten());
    let hands_on = call
        .candidates
        .iter()
        .any(|parameters| parameters.rest.is_some() && parameters.keys.is_some());
    // The last argument has no value, so it is no key.
    call.arguments.iter().rev().skip(1).find_map(|&key| {
        let name = key.keyword().filter(|name| view.project.usage(name).occurrences == 1)?;
        let own = keys().find(|known| view.project.is_typo(name, known)).map(|known| &**known);
        let meant = own.or_else(|| {
            view.project.typo_of(name, |known| hands_on && view.project.usage(known).bindings > 0)
        })?;
        Some(unknown(call, key).suggesting(Some(meant)))
    })
}
