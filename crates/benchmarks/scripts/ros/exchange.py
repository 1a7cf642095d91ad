"""The twin of exchange.l, for rospy. Without arguments it echoes."""
import os
import sys
import time

import rospy
from sensor_msgs.msg import Image

BUFFER = 1 << 24


def echo() -> None:
    back = rospy.Publisher("back", Image, queue_size=16, tcp_nodelay=True)
    rospy.Subscriber(
        "forth", Image, lambda _: back.publish(Image()), buff_size=BUFFER, tcp_nodelay=True
    )
    rospy.spin()


def drive(size: int, count: int, window: int) -> None:
    image = Image(data=bytes(size))
    answered = 0
    forth = rospy.Publisher("forth", Image, queue_size=16, tcp_nodelay=True)

    def take(_: Image) -> None:
        nonlocal answered
        answered += 1
        if answered == count:
            print(time.perf_counter() - start, flush=True)
            os._exit(0)
        forth.publish(image)

    back = rospy.Subscriber("back", Image, take, tcp_nodelay=True)
    while not (forth.get_num_connections() and back.get_num_connections()):
        time.sleep(0.01)
    # rospy counts a connection before its other end is ready, and an answer that is lost would
    # stall the run.
    time.sleep(1)
    start = time.perf_counter()
    for _ in range(window):
        forth.publish(image)
    rospy.spin()


rospy.init_node("exchange", anonymous=True)
if len(sys.argv) > 1:
    drive(*map(int, sys.argv[1:4]))
else:
    echo()
