//! Names that most scripts use, though the files that define them are mostly missing.

use super::View;

/// The selectors of pr2eus's `robot-interface`, with the states that it gives, and those that most
/// robots add to it or to their model.
const SELECTORS: &str = ":actual-vector :add-controller :angle-vector-duration \
    :angle-vector-motion-plan :angle-vector-raw :angle-vector-safe :angle-vector-sequence \
    :angle-vector-sequence-raw :angle-vector-simulation :angle-vector-with-constraint \
    :cancel-angle-vector :change-inflation-range :clear-costmap :default-controller \
    :error-vector :go-pos :go-pos-no-wait :go-pos-unsafe :go-pos-unsafe-no-wait \
    :go-pos-unsafe-wait :go-stop :go-velocity :go-wait :head-controller :interpolatingp \
    :joint-action-enable :larm-controller :move-gripper :move-to-send :move-to-wait \
    :move-trajectory :play-sound :potentio-vector :publish-joint-state :rarm-controller \
    :reference-vector :reset-manip-pose :simulation-modep :speak-en :speak-jp :start-grasp \
    :start-mannequin-mode :stop-grasp :stop-mannequin-mode :stop-motion :torque-vector \
    :torso-controller :update-robot-state :wait-interpolation :wait-interpolation-smooth \
    :wait-until-update";

pub(crate) fn is_of_robot_interface(name: &str) -> bool {
    SELECTORS.split(' ').any(|known| known == name)
}

/// The selector of a robot's interface that `name` is a slip for.
pub(crate) fn meant_for_robot_interface(view: &View<'_>, name: &str) -> Option<&'static str> {
    SELECTORS.split(' ').find(|known| view.project.is_near_twin(name, known))
}
