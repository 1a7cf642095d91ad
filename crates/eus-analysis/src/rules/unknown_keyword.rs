use hashbrown::HashSet;

use super::keyword_slips;
use super::wording::shortened;
use crate::Finding;
use crate::facts::{Mismatch, Sort};
use crate::project::spelling::nearest;
use crate::syntax::Node;
use crate::view::vocabulary::is_of_robot_interface;
use crate::view::{Call, View};

rule! {
    /// A keyword argument that the function or method does not have.
    ///
    /// EusLisp stops with "no such keyword". Under `&allow-other-keys` it drops the argument in
    /// silence and uses the default, which is worse; there a keyword is reported if it is one
    /// slip away from a parameter. So is one that is handed on: by a limb to
    /// `:inverse-kinematics`, by `make-coords` to `:init`, or to a method of a missing file. The
    /// rule also finds a misspelt `:world`, `:local` or `:parent`, and `:t` for `t` as an axis.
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
    let check =
        |call| refused(call).or_else(|| misspelt(view, call)).or_else(|| repeated(view, call));
    let mut findings: Vec<_> = view.calls().iter().filter_map(check).collect();
    findings.extend(view.field_findings(RULE.code));
    findings.extend(keyword_slips::find(view));
    let mut reported = HashSet::new();
    findings.retain(|finding| reported.insert(finding.span()));
    findings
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
pub(super) fn untaken_key<'a>(view: &View<'_>, key: Node<'a>) -> Option<&'a str> {
    let name = key.keyword()?;
    let is_known = view.project.usage(name).bindings > 0
        || view.project.defines(name, Sort::Method)
        || view.is_configured_global(name)
        || is_of_robot_interface(name);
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
