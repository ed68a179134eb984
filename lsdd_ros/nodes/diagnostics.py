"""A node's entry on /diagnostics, and the same complaint in its log now and then."""

import time
from collections.abc import Mapping, Sequence

from diagnostic_msgs.msg import DiagnosticArray, DiagnosticStatus, KeyValue

from lsdd_ros.core.errors import printable
from lsdd_ros.nodes.base import BaseNode, messages

PERIOD_S = 1.0
_LOG_EVERY_S = 10.0


class Diagnostics:
    """Publishes by wall time, because a stopped simulated clock is a fault to report."""

    def __init__(self, node: BaseNode, hardware: str) -> None:
        self._node, self._hardware = node, hardware
        self._publisher = node.create_publisher(DiagnosticArray, "/diagnostics", 10)
        self._published_s = time.monotonic()
        self._logged_s: dict[str, float] = {}

    def elapsed_s(self) -> float:
        return time.monotonic() - self._published_s

    def publish(self, error: str, warnings: Sequence[str], values: Mapping[str, object]) -> None:
        """Report the node's state. `error` says why nothing comes out, and is otherwise empty."""
        self._published_s = now_s = time.monotonic()
        complaints = list(filter(None, [error, *warnings]))
        level = DiagnosticStatus.WARN if warnings else DiagnosticStatus.OK
        status = DiagnosticStatus(
            level=DiagnosticStatus.ERROR if error else level,
            name=self._node.get_fully_qualified_name(),
            message="; ".join(complaints) or "ok",
            hardware_id=self._hardware,
            values=[KeyValue(key=key, value=str(value)) for key, value in values.items()],
        )
        header = messages.header(self._node.now_s(), "")
        self._publisher.publish(DiagnosticArray(header=header, status=[status]))
        self._logged_s = {k: s for k, s in self._logged_s.items() if now_s - s < _LOG_EVERY_S}
        for complaint in complaints:
            kind = "".join(filter(str.isalpha, complaint))  # Other numbers do not make it news.
            if kind not in self._logged_s:
                self._logged_s[kind] = now_s
                self._node.get_logger().warning(printable(complaint))
