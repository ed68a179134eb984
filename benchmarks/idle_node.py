"""The yardstick for node.py: receives audio and TF with the stock executor, and no more."""

import contextlib

import rclpy
from tf2_msgs.msg import TFMessage

from lsdd_ros.msg import AudioBlock

rclpy.init()
node = rclpy.create_node("idle")
node.create_subscription(AudioBlock, "audio", lambda _: None, 100)
node.create_subscription(TFMessage, "/tf", lambda _: None, 100)
with contextlib.suppress(KeyboardInterrupt):
    rclpy.spin(node)
