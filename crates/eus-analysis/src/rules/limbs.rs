//! Messages that a robot hands on to a limb, as in `(send robot :rarm :elbow-p :joint-angle 0)`.

use super::callbacks::is_send_function;
use crate::Finding;
use crate::facts::Sort;
use crate::project::spelling::{is_one_edit, nearest};
use crate::syntax::Node;
use crate::view::View;

struct LimbKind {
    selectors: &'static str,
    /// With an axis after it, each names a joint by JSK's convention.
    joints: &'static str,
}

const LIMB_KINDS: [LimbKind; 4] = [
    LimbKind { selectors: ":larm :rarm :arms", joints: ":collar :elbow :shoulder :wrist" },
    LimbKind { selectors: ":lleg :rleg :legs", joints: ":ankle :crotch :knee :toe" },
    LimbKind { selectors: ":head", joints: ":neck" },
    LimbKind { selectors: ":torso", joints: ":chest :waist" },
];
const AXES: &str = "prxyz";
/// What `:limb` of `robot-model` answers by itself.
const LIMB_SELECTORS: &str = ":angle-vector :cameras :collision-avoidance-links :end-coords \
    :force-sensors :gripper :imu-sensors :inverse-kinematics :joint-list :joint-order :links \
    :look-at :move-end :move-end-pos :move-end-rot :root-link";
/// A selector with so many bytes is told from the others after more than one slip.
const LONG_SELECTOR: usize = 16;

pub(super) struct LimbMessage<'a> {
    pub(super) selector: Node<'a>,
    /// A variable in the place of the limb may hold any other selector too.
    pub(super) is_surely_to_limb: bool,
}

impl<'a> LimbMessage<'a> {
    pub(super) fn all(view: &View<'a>) -> impl Iterator<Item = LimbMessage<'a>> {
        view.forms().filter_map(|(form, _)| LimbMessage::of(form))
    }

    fn of(form: Node<'a>) -> Option<Self> {
        let limb = match form.operator()? {
            "send" | "send*" | "send-all" => form.item(2)?,
            "apply" | "funcall" if is_send_function(form.item(1)?) => form.item(3)?,
            _ => return None,
        };
        let selector = limb.next_item()?;
        let name = selector.keyword()?;
        if limb.is_keyword() && kind_of(limb).is_none() {
            return None;
        }
        let variable = limb.symbol().unwrap_or_default();
        let is_named_like_limb = ["arm", "leg", "limb"].iter().any(|word| variable.contains(word));
        let is_surely_to_limb = limb.is_keyword()
            || is_named_like_limb
            || is_limb_selector(name)
            || joint_of(name).is_some();
        Some(LimbMessage { selector, is_surely_to_limb })
    }

    /// The selector and all that follows it.
    pub(super) fn items(&self) -> impl Iterator<Item = Node<'a>> + use<'a> {
        std::iter::successors(Some(self.selector), |item| item.next_item())
    }

    /// Whether the keywords after the selector go to `:inverse-kinematics`.
    pub(super) fn solves_kinematics(&self) -> bool {
        let name = self.selector.keyword().unwrap_or_default();
        matches!(name, ":inverse-kinematics" | ":look-at") || name.starts_with(":move-end")
    }

    pub(super) fn wrong_selector(&self, view: &View<'_>) -> Option<Finding> {
        let name = self.selector.keyword()?;
        if view.is_configured_global(name) {
            return None;
        }
        if let Some(joint) = joint_of(name) {
            return self.joint_of_other_limb(view, joint);
        }
        if is_known_to_limbs(view, name) {
            return None;
        }
        let meant = meant_selector(name).map(String::from).or_else(|| meant_joint(name))?;
        let message = format!("no limb answers to `{}`", self.selector.shown());
        let finding = Finding::new("unknown-selector", self.selector.span(), message);
        Some(finding.suggesting(Some(meant)))
    }

    fn joint_of_other_limb(&self, view: &View<'_>, joint: &str) -> Option<Finding> {
        let limb = self.selector.previous()?;
        let method = format!("{}-{}", limb.keyword()?, &self.selector.keyword()?[1..]);
        if is_among(joint, kind_of(limb)?.joints) || view.project.defines(&method, Sort::Method) {
            return None;
        }
        let owner = LIMB_KINDS.iter().find(|kind| is_among(joint, kind.joints))?;
        let owner = owner.selectors.split(' ').next()?;
        let message = format!("`{}` has no joint `{}`", limb.shown(), self.selector.shown());
        let finding = Finding::new("unknown-selector", self.selector.span(), message);
        Some(finding.with_help(format!("`{owner}` has such a joint")))
    }
}

fn is_among(name: &str, names: &str) -> bool {
    names.split(' ').any(|known| known == name)
}

pub(super) fn is_limb_selector(name: &str) -> bool {
    is_among(name, LIMB_SELECTORS)
}

fn kind_of(limb: Node<'_>) -> Option<&'static LimbKind> {
    let name = limb.keyword()?;
    LIMB_KINDS.iter().find(|kind| is_among(name, kind.selectors))
}

fn joints() -> impl Iterator<Item = &'static str> {
    LIMB_KINDS.iter().flat_map(|kind| kind.joints.split(' '))
}

/// `:elbow` of `:elbow-p`. A robot may also number its joints.
fn joint_of(name: &str) -> Option<&str> {
    let (joint, axis) = name.rsplit_once('-')?;
    let is_axis = axis.len() == 1 && (AXES.contains(axis) || axis.parse::<u8>().is_ok());
    if is_axis { joints().find(|&known| known == joint) } else { None }
}

fn is_defined_for_limb(view: &View<'_>, name: &str) -> bool {
    let is_method = |selector: &str| view.project.defines(selector, Sort::Method);
    let mut limbs = LIMB_KINDS.iter().flat_map(|kind| kind.selectors.split(' '));
    is_method(name) || limbs.any(|limb| is_method(&format!("{limb}-{}", &name[1..])))
}

pub(super) fn is_known_to_limbs(view: &View<'_>, name: &str) -> bool {
    is_limb_selector(name) || joint_of(name).is_some() || is_defined_for_limb(view, name)
}

fn meant_selector(name: &str) -> Option<&'static str> {
    let mut selectors = LIMB_SELECTORS.split(' ');
    let long = selectors.clone().filter(|known| known.len() >= LONG_SELECTOR);
    // A robot may add a word to one of them.
    let alike = long.filter(|known| !name.starts_with(known));
    selectors.find(|known| is_one_edit(name, known)).or_else(|| nearest(name, alike))
}

fn meant_joint(name: &str) -> Option<String> {
    if name.contains(|letter: char| letter.is_ascii_digit()) {
        return None;
    }
    let names = joints().flat_map(|joint| AXES.chars().map(move |axis| format!("{joint}-{axis}")));
    let mut near: Vec<_> = names.filter(|known| is_one_edit(name, known)).collect();
    // `:wrist-rx` may be a joint of its own, and `:wrist-rr` is none.
    if let Some((joint, axis)) = name.rsplit_once('-')
        && let [first, second] = axis.as_bytes()
        && first != second
    {
        near.retain(|known| !known.starts_with(joint));
    }
    near.into_iter().next()
}
