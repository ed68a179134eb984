"""Print the direction of every talker that doa_node is sure of."""

import math

import rclpy

from lsdd_ros.msg import DoaArray


def on_doa(message: DoaArray) -> None:
    for doa in message.estimates:
        if doa.probability > 0.8:
            print(f"talker at {math.degrees(doa.azimuth):.0f}°, Q {doa.quality:.1f}", flush=True)


rclpy.init()
node = rclpy.create_node("listener")
node.create_subscription(DoaArray, "doa", on_doa, 10)
rclpy.spin(node)
