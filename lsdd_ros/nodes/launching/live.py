"""What lsdd.launch.py starts."""

from collections.abc import Mapping
from typing import Any

from lsdd_ros.messages.playback import PLAYBACK_TOPIC
from lsdd_ros.nodes.launching.arguments import LIVE
from lsdd_ros.nodes.launching.plan import NO_RVIZ, RVIZ, Machine, Plan, Process


def plan_live(configurations: Mapping[str, Any], machine: Machine) -> Plan:
    plan = Plan(configurations, LIVE)
    given, clock = plan.given, plan.arguments("use_sim_time")
    plan.remappings |= {name: given.get(f"{name}_topic", name) for name in ("audio", "vad")}
    plan.remappings[PLAYBACK_TOPIC] = given.get("reference_topic", PLAYBACK_TOPIC)
    if given.get("capture"):
        card = plan.arguments("array", "array_frame", "device")
        plan.processes.append(Process("capture_node", card | clock, needed=True))
    rig = plan.arguments("array", "method", "world_frame", "array_frame", "speaking_topics")
    plan.add_estimation(rig, clock)
    plan.add_web()
    if given.get("rviz") and RVIZ in machine.packages:
        plan.add_rviz()
    elif given.get("rviz"):
        plan.warnings.append(f"{NO_RVIZ}; going on without it")
    return plan
