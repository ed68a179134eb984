"""doa_node on a live rig, and on request the sound card, the tracker and RViz."""

from launch import LaunchDescription
from lsdd_ros.nodes.launching.actions import describe
from lsdd_ros.nodes.launching.arguments import LIVE
from lsdd_ros.nodes.launching.live import plan_live


def generate_launch_description() -> LaunchDescription:
    return describe(LIVE, plan_live)
