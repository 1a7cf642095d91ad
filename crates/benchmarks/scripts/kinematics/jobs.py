"""jobs.py LIBRARY JOB: the twin of a job of jobs.l, in scikit-robot or pinocchio.

It prints the job's checksum, and its seconds without those of loading. Without arguments, it names
the robot's URDF file.
"""
import math
import sys
import sysconfig
import time
from pathlib import Path
from typing import Protocol

import numpy
from numpy.typing import NDArray

Array = NDArray[numpy.float64]

ROBOTS = Path(sysconfig.get_path("purelib"), "cmeel.prefix/share/example-robot-data/robots")
URDF = ROBOTS / "panda_description/urdf/panda.urdf"
HAND = "panda_hand_tcp"
RESET_POSE = numpy.radians([0, -45, 0, -135, 0, 90, 45])
POINTING_DOWN = numpy.diag([1.0, -1.0, -1.0])

# The defaults of jskeus and of scikit-robot.
METRES = 0.001
RADIANS = math.radians(1)
STEPS = 50

DAMPING = 1e-4 * numpy.eye(6)


class Arm(Protocol):
    def hand_height(self, angles: Array) -> float:
        """Poses the arm, and gives the height of its hand in metres."""

    def reaches(self, place: Array) -> bool:
        """Solves from the reset pose, and tells whether the hand is then at its goal."""


class ScikitRobotArm:
    def __init__(self) -> None:
        from skrobot.coordinates import CascadedCoords, Coordinates
        from skrobot.model import RobotModel

        self.make_coordinates = Coordinates
        self.robot = RobotModel()
        self.robot.load_urdf_file(str(URDF))
        self.links = [getattr(self.robot, f"panda_link{number}") for number in range(1, 8)]
        # As in the Lisp model, an angle vector leaves out the fingers.
        self.robot.joint_list = [link.joint for link in self.links]
        self.hand = CascadedCoords(parent=getattr(self.robot, HAND))

    def hand_height(self, angles: Array) -> float:
        self.robot.angle_vector(angles)
        return self.hand.worldpos()[2]

    def reaches(self, place: Array) -> bool:
        goal = self.make_coordinates(pos=place, rot=POINTING_DOWN)
        self.robot.angle_vector(RESET_POSE)
        self.robot.inverse_kinematics(goal, link_list=self.links, move_target=self.hand)
        distance = math.dist(self.hand.worldpos(), place)
        angle = math.hypot(*self.hand.difference_rotation(goal))
        return distance < METRES and angle < RADIANS


class PinocchioArm:
    def __init__(self) -> None:
        import pinocchio

        self.pin = pinocchio
        whole = pinocchio.buildModelFromUrdf(str(URDF))
        fingers = [whole.getJointId(f"panda_finger_joint{number}") for number in (1, 2)]
        self.model = pinocchio.buildReducedModel(whole, fingers, pinocchio.neutral(whole))
        self.data = self.model.createData()
        self.hand = self.model.getFrameId(HAND)

    def hand_height(self, angles: Array) -> float:
        self.pin.forwardKinematics(self.model, self.data, angles)
        return self.pin.updateFramePlacement(self.model, self.data, self.hand).translation[2]

    def reaches(self, place: Array) -> bool:
        """Pinocchio has no solver, so this is damped least squares within the joints' limits."""
        pin, model, data = self.pin, self.model, self.data
        angles = RESET_POSE
        for _ in range(STEPS):
            pin.forwardKinematics(model, data, angles)
            hand = pin.updateFramePlacement(model, data, self.hand)
            offset = place - hand.translation
            turn = pin.log3(POINTING_DOWN @ hand.rotation.T)
            if math.hypot(*offset) < METRES and math.hypot(*turn) < RADIANS:
                return True
            jacobian = pin.computeFrameJacobian(
                model, data, angles, self.hand, pin.LOCAL_WORLD_ALIGNED
            )
            error = numpy.concatenate([offset, turn])
            step = jacobian.T @ numpy.linalg.solve(jacobian @ jacobian.T + DAMPING, error)
            angles = numpy.clip(angles + step, model.lowerPositionLimit, model.upperPositionLimit)
        return False


def poses(arm: Arm) -> int:
    count = 20000
    angles = RESET_POSE.copy()
    heights = 0.0
    for tick in range(count):
        angles[1] = math.radians(40 * math.sin(tick * 0.01))
        heights += arm.hand_height(angles)
    return round(1e6 * heights / count)


def reach(arm: Arm) -> int:
    reached = 0
    for turn in range(600):
        place = numpy.array([0.45, 0.2 * math.sin(turn), 0.4 + 0.15 * math.cos(turn)])
        if arm.reaches(place):
            reached += 1
    return reached


def report(library: str, job: str) -> None:
    arms: dict[str, type[Arm]] = {"scikit-robot": ScikitRobotArm, "pinocchio": PinocchioArm}
    arm = arms[library]()
    start = time.perf_counter()
    checksum = {"poses": poses, "reach": reach}[job](arm)
    print(checksum, time.perf_counter() - start)


if len(sys.argv) > 1:
    report(*sys.argv[1:])
else:
    print(URDF)
