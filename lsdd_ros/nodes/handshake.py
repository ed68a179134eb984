"""How the player learns that our nodes have found each other, so that no first message is lost."""

import json
import time
from collections.abc import Callable, Iterable
from posixpath import dirname
from typing import Any

from rclpy.node import Node
from std_srvs.srv import Trigger

_SERVICE = "connections"
_UNIMPORTANT = {"/rosout", "/parameter_events", "/diagnostics", "/clock"}
_ASK_AGAIN_S = 0.2  # A request or its answer can be lost while the service is being found.
_Report = dict[str, dict[str, int]]  # for each role, the number of partners on each topic


def _report(node: Node) -> _Report:
    publishers = {each.topic_name: each.get_subscription_count() for each in node.publishers}
    subscriptions: dict[str, int] = {}
    for each in node.subscriptions:
        topic = each.topic_name
        # Humble cannot say how many publishers a subscription is matched with.
        matched = hasattr(each, "get_publisher_count")
        count = each.get_publisher_count() if matched else node.count_publishers(topic)
        subscriptions[topic] = max(count, subscriptions.get(topic, 0))
    return {"publishes": publishers, "subscribes": subscriptions}


def answer_handshakes(node: Node, refresh: Callable[[], None]) -> None:
    """Offer the service ~/connections. Do so last, once the node has all its topics."""

    def answer(_: Any, response: Any) -> Any:
        refresh()
        response.success, response.message = True, json.dumps(_report(node))
        return response

    node.create_service(Trigger, f"~/{_SERVICE}", answer)


class Handshake:
    """Asks the nodes that are named, and any others of ours in the same namespace."""

    def __init__(self, node: Node, names: Iterable[str]) -> None:
        self._node = node
        self._wanted = {node.resolve_service_name(f"{name}/{_SERVICE}") for name in names}
        # A discovery server shows a plain client a service only once it has asked for it.
        self._clients = {name: node.create_client(Trigger, name) for name in self._wanted}
        self._reports: dict[str, _Report] = {}
        self._ask_at_s = 0.0

    def ask(self) -> None:
        """Call this often, and spin the node in between."""
        if time.monotonic() < self._ask_at_s:
            return
        self._ask_at_s = time.monotonic() + _ASK_AGAIN_S
        node = self._node
        for name, types in node.get_service_names_and_types():
            is_beside = dirname(dirname(name)) == node.get_namespace()
            is_ours = name.endswith(f"/{_SERVICE}") and types == ["std_srvs/srv/Trigger"]
            if is_beside and is_ours and name not in self._clients:
                self._clients[name] = node.create_client(Trigger, name)
        for name, client in self._clients.items():
            future = client.call_async(Trigger.Request())
            future.add_done_callback(lambda done, name=name: self._note(name, done.result()))

    def _note(self, name: str, response: Any) -> None:
        if response.message.startswith('{"publishes"'):
            self._reports[name] = json.loads(response.message)

    def absent(self) -> list[str]:
        """The named nodes that have not answered."""
        return sorted(map(dirname, self._wanted - self._reports.keys()))

    def complete(self) -> bool:
        """Whether every publisher and subscription has met all its partners."""
        if not self._reports or self._reports.keys() < self._clients.keys():
            return False
        node, reports = self._node, [*self._reports.values(), _report(self._node)]
        roles = [
            ("publishes", "subscribes", node.get_subscriptions_info_by_topic),
            ("subscribes", "publishes", node.get_publishers_info_by_topic),
        ]
        return all(
            count >= sum(topic in each[partner] for each in reports)
            and count >= len({(each.node_namespace, each.node_name) for each in in_graph(topic)})
            for role, partner, in_graph in roles
            for report in reports
            for topic, count in report[role].items()
            if topic not in _UNIMPORTANT
        )

    def close(self) -> None:
        for client in self._clients.values():
            self._node.destroy_client(client)
