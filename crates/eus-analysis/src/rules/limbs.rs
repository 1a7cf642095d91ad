//! Messages that a robot hands on to a limb, as in `(send robot :rarm :elbow-p :joint-angle 0)`.

use crate::Finding;
use crate::facts::Sort;
use crate::project::spelling::is_one_edit;
use crate::syntax::Node;
use crate::view::View;

const LIMBS: [&str; 6] = [":larm", ":rarm", ":lleg", ":rleg", ":head", ":torso"];
/// What `:limb` of `robot-model` answers by itself.
const LIMB_SELECTORS: &str = ":angle-vector :cameras :collision-avoidance-links :end-coords \
    :force-sensors :gripper :imu-sensors :inverse-kinematics :joint-list :joint-order :links \
    :look-at :move-end :move-end-pos :move-end-rot :root-link";
/// With an axis after it, each names a joint by JSK's convention.
const JOINTS: &str = ":ankle :chest :collar :crotch :elbow :knee :neck :shoulder :waist :wrist";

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
        if !matches!(form.operator()?, "send" | "send*") {
            return None;
        }
        let limb = form.item(2)?;
        let selector = form.item(3)?;
        let name = selector.keyword()?;
        if limb.keyword().is_some_and(|written| !LIMBS.contains(&written)) {
            return None;
        }
        let variable = limb.symbol().unwrap_or_default();
        let is_named_like_limb = ["arm", "leg", "limb"].iter().any(|word| variable.contains(word));
        let is_surely_to_limb = limb.is_keyword() || is_named_like_limb || is_limb_selector(name);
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

    pub(super) fn misspelt_selector(&self, view: &View<'_>) -> Option<Finding> {
        let name = self.selector.keyword()?;
        if is_known_to_limbs(view, name) || view.is_configured_global(name) {
            return None;
        }
        let selector = LIMB_SELECTORS.split(' ').find(|known| is_one_edit(name, known));
        let meant = selector.map(String::from).or_else(|| meant_joint(name))?;
        let message = format!("no limb answers to `{}`", self.selector.shown());
        let finding = Finding::new("unknown-selector", self.selector.span(), message);
        Some(finding.suggesting(Some(meant)))
    }
}

fn is_limb_selector(name: &str) -> bool {
    LIMB_SELECTORS.split(' ').any(|known| known == name)
}

/// `:elbow` and `p` of `:elbow-p`.
fn joint_and_axis(name: &str) -> Option<(&str, &str)> {
    name.rsplit_once('-').filter(|(_, axis)| axis.len() == 1)
}

fn is_joint(name: &str) -> bool {
    JOINTS.split(' ').any(|known| known == name)
}

pub(super) fn is_known_to_limbs(view: &View<'_>, name: &str) -> bool {
    let is_method = |selector: &str| view.project.defines(selector, Sort::Method);
    is_limb_selector(name)
        || is_method(name)
        || joint_and_axis(name).is_some_and(|(joint, _)| is_joint(joint))
        || LIMBS.iter().any(|limb| is_method(&format!("{limb}-{}", &name[1..])))
}

fn meant_joint(name: &str) -> Option<String> {
    if let Some((joint, axis)) = name.rsplit_once('_')
        && is_joint(joint)
    {
        return Some(format!("{joint}-{axis}"));
    }
    let (joint, axis) = joint_and_axis(name)?;
    // A robot may number its joints.
    if joint.ends_with(|letter: char| letter.is_ascii_digit()) {
        return None;
    }
    let meant = JOINTS.split(' ').find(|known| is_one_edit(joint, known))?;
    Some(format!("{meant}-{axis}"))
}
