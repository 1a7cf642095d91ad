"""The twins of messages.l, for rospy."""
import io
import sys
import time

import genpy
from sensor_msgs.msg import JointState, LaserScan
from trajectory_msgs.msg import JointTrajectory, JointTrajectoryPoint

NAMES, VALUES = [f"joint{i}" for i in range(40)], [0.5] * 40


def round_trips(message: genpy.Message, count: int) -> None:
    for _ in range(count):
        buffer = io.BytesIO()
        message.serialize(buffer)
        type(message)().deserialize(buffer.getvalue())


start = time.perf_counter()
round_trips(*{
    "joint-states": (JointState(name=NAMES, position=VALUES, velocity=VALUES, effort=VALUES), 30000),
    "trajectories": (JointTrajectory(joint_names=NAMES, points=[JointTrajectoryPoint(positions=VALUES, velocities=VALUES) for _ in range(500)]), 200),
    "scans": (LaserScan(ranges=[2.0] * 1080), 10000),
}[sys.argv[1]])
print(time.perf_counter() - start)
