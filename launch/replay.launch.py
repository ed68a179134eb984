"""Play a bag or a recording to doa_node, and end when it does."""

from launch import LaunchDescription
from lsdd_ros.nodes.launching.actions import describe
from lsdd_ros.nodes.launching.arguments import REPLAY
from lsdd_ros.nodes.launching.replay import plan_replay


def generate_launch_description() -> LaunchDescription:
    return describe(REPLAY, plan_replay)
