"""The twins of messages.l, for rospy."""
import io
import sys
import time

import genpy
from sensor_msgs.msg import JointState, LaserScan
from trajectory_msgs.msg import JointTrajectory, JointTrajectoryPoint

NAMES = [f"joint{i}" for i in range(40)]
VALUES = [0.5] * 40


def round_trips(message: genpy.Message, count: int) -> None:
    for _ in range(count):
        buffer = io.BytesIO()
        message.serialize(buffer)
        type(message)().deserialize(buffer.getvalue())


start = time.perf_counter()
state = JointState(name=NAMES, position=VALUES, velocity=VALUES, effort=VALUES)
points = [JointTrajectoryPoint(positions=VALUES, velocities=VALUES) for _ in range(500)]
jobs = {
    "joint-states": (state, 30000),
    "trajectories": (JointTrajectory(joint_names=NAMES, points=points), 200),
    "scans": (LaserScan(ranges=[2.0] * 1080), 10000),
}
message, count = jobs[sys.argv[1]]
round_trips(message, count)
print(time.perf_counter() - start)
