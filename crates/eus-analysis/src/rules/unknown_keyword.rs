use super::limbs::LimbMessage;
use super::wording::shortened;
use crate::Finding;
use crate::facts::{Mismatch, Sort};
use crate::project::spelling::nearest;
use crate::syntax::Node;
use crate::view::{Call, View};

rule! {
    /// A keyword argument that the function or method does not have.
    ///
    /// EusLisp stops with "no such keyword". Under `&allow-other-keys` it drops the argument in
    /// silence and uses the default, which is worse; there a keyword is reported if it is one
    /// slip away from a parameter. So is one that a limb hands on to `:inverse-kinematics`.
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
        .filter_map(|call| {
            refused(call).or_else(|| misspelt(view, call)).or_else(|| repeated(view, call))
        })
        .chain(LimbMessage::all(view).filter_map(|message| through_limb(view, &message)))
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

/// The name of a keyword with a value after it, if nothing takes or defines it.
fn untaken_key<'a>(view: &View<'_>, key: Node<'a>) -> Option<&'a str> {
    let name = key.keyword()?;
    let is_known = view.project.usage(name).bindings > 0
        || view.project.defines(name, Sort::Method)
        || view.is_configured_global(name);
    if is_known || key.next_item().is_none() { None } else { Some(name) }
}

/// A slip for one of the call's own keys, however often it is made.
fn repeated(view: &View<'_>, call: &Call<'_>) -> Option<Finding> {
    call.arguments.iter().find_map(|&key| {
        let name = untaken_key(view, key)?;
        let mut keys = call.candidates.iter().flat_map(|list| list.keys.iter().flatten());
        let meant = keys.find(|known| view.project.is_near_twin(name, known))?;
        Some(unknown(call, key).suggesting(Some(&**meant)))
    })
}

fn through_limb(view: &View<'_>, message: &LimbMessage<'_>) -> Option<Finding> {
    if !message.solves_kinematics() {
        return None;
    }
    message.items().skip(1).find_map(|key| {
        let name = untaken_key(view, key)?;
        let is_key = |known: &str| view.project.usage(known).bindings > 0;
        let meant = view.project.near_twin_of(name, is_key)?;
        let text = format!("`{}` has no keyword `{}`", message.selector.shown(), key.shown());
        Some(Finding::new(RULE.code, key.span(), text).suggesting(Some(meant)))
    })
}
