"""Which topics the parameter `speaking_topics` stands for just now."""

import os
import re
from typing import Any

from lsdd_ros.messages.audio import DriverSettings
from lsdd_ros.messages.types import TRACK_ARRAY
from lsdd_ros.nodes.base import BaseNode
from lsdd_ros.nodes.rep155.ids import ROOT
from lsdd_ros.nodes.transport import is_plain_client
from lsdd_ros.parameters.nodes import RigSettings

_PLAIN_NAME = re.compile(r"(/[A-Za-z_]\w*)+", re.ASCII)
_LIKE_OURS = re.compile(rf"{ROOT}/\w+\d/is_speaking")
_NOT_YET_NAMED = "_NODE_NAME_UNKNOWN_"


class SpeakingTopics:
    """It leaves out our own tracker's. As a VAD they would end the talkers that they report."""

    def __init__(self, node: BaseNode, settings: DriverSettings) -> None:
        self._node, self._settings = node, settings
        patterns = settings.speaking_patterns(node.get_namespace())
        self.named = {each for each in patterns if _PLAIN_NAME.fullmatch(each)}
        self.problem = ""
        if set(patterns) - self.named and is_plain_client(os.environ):
            self.problem = (
                "speaking_topics has a pattern, but with ROS_SUPER_CLIENT off the discovery server "
                "hides the topics; unset that, or name them in full"
            )
        self._told = False

    def matching(self) -> set[str]:
        """The topics that are named in full, and those in the graph that fit a pattern."""
        node = self._node
        return self.named | {
            topic
            for topic, _ in node.get_topic_names_and_types()
            if self._settings.is_speaking_topic(topic, node.get_namespace())
        }

    def may_be_ours(self, topic: str) -> bool:
        """Whether it comes from a tracker that follows this node, or that cannot be told yet."""
        if not _LIKE_OURS.fullmatch(topic):
            return False
        publishers = _node_names(self._node.get_publishers_info_by_topic(topic))
        if any(name == _NOT_YET_NAMED for name, _ in publishers):
            return True
        followers = _node_names(self._node.get_subscriptions_info_by_topic("doa"))
        if self._node.settings(RigSettings).tracker:  # That one needs no topic to follow us.
            followers.add(("tracker_node", self._node.get_namespace()))
        ours = any(self._is_tracker(*each) for each in publishers & followers)
        if ours and not self._told:
            self._told = True
            self._node.get_logger().warning(
                f"speaking_topics takes in {topic}, which is our own output; that is left out"
            )
        return ours

    def _is_tracker(self, name: str, namespace: str) -> bool:
        try:
            topics = self._node.get_publisher_names_and_types_by_node(name, namespace)
        except RuntimeError:  # It has just gone.
            return False
        return any(TRACK_ARRAY in types for _, types in topics)


def _node_names(endpoints: list[Any]) -> set[tuple[str, str]]:
    return {(each.node_name, each.node_namespace) for each in endpoints}
