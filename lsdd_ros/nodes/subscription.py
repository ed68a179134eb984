"""A subscription that takes on its publishers' type and QoS, and is read in batches.

Waking the executor for every message costs several times what taking them together does.
"""

import time
from collections.abc import Collection
from typing import Any

from rclpy.callback_groups import ReentrantCallbackGroup
from rclpy.node import Node
from rclpy.qos import DurabilityPolicy, QoSProfile, ReliabilityPolicy
from rclpy.serialization import deserialize_message, serialize_message

from lsdd_ros.core.errors import InputError
from lsdd_ros.messages.cdr import LITTLE_ENDIAN
from lsdd_ros.nodes.base import message_class


def qos(depth: int, *, reliable: bool = True, latched: bool = False) -> QoSProfile:
    """Keep the last `depth` messages."""
    reliability = ReliabilityPolicy.RELIABLE if reliable else ReliabilityPolicy.BEST_EFFORT
    durability = DurabilityPolicy.TRANSIENT_LOCAL if latched else DurabilityPolicy.VOLATILE
    return QoSProfile(depth=depth, reliability=reliability, durability=durability)


class _NeverExecuted(ReentrantCallbackGroup):
    """Executors leave its subscriptions out of their wait set."""

    def can_execute(self, entity: Any) -> bool:
        return False


class PolledSubscription:
    """Subscribes reliably with the type `expected`, until a publisher shows another need.

    `latched` is None to follow the publishers, or the durability to insist on.
    """

    def __init__(
        self,
        node: Node,
        topic: str,
        type_names: Collection[str],
        depth: int,
        *,
        expected: str = "",
        latched: bool | None = None,
    ) -> None:
        self.topic = str(node.resolve_topic_name(topic))
        self.type_name = ""
        self.publishers = 0
        self.problem = ""
        self._node, self._name, self._type_names = node, topic, type_names
        self._depth, self._latched = depth, latched
        self._group = _NeverExecuted()
        self._subscription: Any = None
        self._form: tuple[str, bool, bool] | None = None
        if expected:
            self._subscribe(expected, True, bool(latched))

    def refresh(self) -> None:
        """Look at the graph, and subscribe anew if the publishers need it."""
        everyone = self._node.get_publishers_info_by_topic(self._name)
        usable = [each for each in everyone if each.topic_type in self._type_names]
        self.publishers, self.problem = len(usable), ""
        if not usable:
            if everyone:
                self.problem = (
                    f"{self.topic} has the type {everyone[0].topic_type}; "
                    f"use one of {', '.join(self._type_names)}"
                )
            return
        names = {each.topic_type for each in usable}
        type_name = self.type_name if self.type_name in names else min(names)
        offers = [each.qos_profile for each in usable if each.topic_type == type_name]
        reliable = all(each.reliability == ReliabilityPolicy.RELIABLE for each in offers)
        latched = all(each.durability == DurabilityPolicy.TRANSIENT_LOCAL for each in offers)
        latched = latched if self._latched is None else self._latched
        try:
            self._subscribe(type_name, reliable, latched)
        except InputError as error:
            self.problem = f"{self.topic}: {error}"

    def _subscribe(self, type_name: str, reliable: bool, latched: bool) -> None:
        if (type_name, reliable, latched) == self._form:
            return
        kind = message_class(type_name)
        profile = qos(self._depth, reliable=reliable, latched=latched)
        self.close()
        self._subscription = self._node.create_subscription(
            kind, self._name, lambda _: None, profile, callback_group=self._group
        )
        self.type_name, self._form = type_name, (type_name, reliable, latched)

    def take(self, most: int = 0, *, raw: bool = False) -> list[tuple[Any, float]]:
        """The waiting messages, each with how long it has waited (0 if the middleware won't say).

        This is the call that rclpy's executor itself makes, from Humble to Kilted.
        """
        taken: list[tuple[Any, float]] = []
        if (subscription := self._subscription) is None:
            return taken
        now_ns = time.time_ns()
        with subscription.handle:
            while len(taken) < (most or self._depth):
                result = subscription.handle.take_message(subscription.msg_type, raw)
                if result is None:
                    break
                message, details = result
                waited_s = (now_ns - (details["received_timestamp"] or now_ns)) * 1e-9
                taken.append((self._little_endian(message) if raw else message, waited_s))
        return taken

    def _little_endian(self, raw: bytes) -> bytes:
        if raw.startswith(LITTLE_ENDIAN):
            return raw
        return bytes(serialize_message(deserialize_message(raw, message_class(self.type_name))))

    def close(self) -> None:
        if self._subscription is not None:
            self._node.destroy_subscription(self._subscription)
        self._subscription = self._form = None
