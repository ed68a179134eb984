"""Any number of `doa` topics in; each person once, with a position, out."""

import heapq
import importlib
import time
from collections.abc import Iterator
from fnmatch import fnmatchcase
from functools import partial
from posixpath import dirname, join

from rclpy.exceptions import InvalidTopicNameException

from lsdd_ros.core.errors import InputError
from lsdd_ros.core.results import Window
from lsdd_ros.core.text import comma_separated
from lsdd_ros.messages.pairing import VOICEPRINTS_TOPIC, Pairing
from lsdd_ros.messages.types import DOA_ARRAY, VOICEPRINTS
from lsdd_ros.nodes.base import BaseNode, RCLError, deliver, run
from lsdd_ros.nodes.diagnostics import PERIOD_S, Diagnostics
from lsdd_ros.nodes.position_outputs import PositionOutputs
from lsdd_ros.nodes.subscription import PolledSubscription
from lsdd_ros.parameters.nodes import FusionSettings
from lsdd_ros.talkers.fusion import Fuser
from lsdd_ros.talkers.majority import Majority
from lsdd_ros.talkers.survey import Survey
from lsdd_ros.talkers.tracker import TrackerSettings

_STEP_S, _REFRESH_EVERY_S = 0.05, 0.5
_DEPTH = 100
_SILENT_S = 3.0  # beyond a window's length
_GONE_S = 30.0  # A topic that a pattern has found is dropped after so long without a publisher.
_LATE_S = 1.5


class _Source:
    """One array's topics."""

    def __init__(self, node: BaseNode, topic: str) -> None:
        subscribe = partial(PolledSubscription, node, depth=_DEPTH)
        self.doa = subscribe(topic, [DOA_ARRAY], expected=DOA_ARRAY)
        beside = join(dirname(topic), VOICEPRINTS_TOPIC)
        self.voiceprints = subscribe(beside, [VOICEPRINTS], expected=VOICEPRINTS)
        self.heard_s = time.monotonic()
        self.window_s = 0.0
        self.behind_s = 0.0  # the other arrays, when its last window came
        self.refusal = ""  # of its last window
        self._pairing = Pairing()

    @property
    def silent_s(self) -> float:
        return time.monotonic() - self.heard_s

    @property
    def is_silent(self) -> bool:
        return self.silent_s > _SILENT_S + self.window_s

    def take(self, until_s: float) -> Iterator[tuple[str, Window]]:
        for taken in self.doa.take():
            self.heard_s, self.window_s = time.monotonic(), taken.message.window_length
            self._pairing.add_doa(taken.message, self.heard_s)
        for taken in self.voiceprints.take():
            self._pairing.add_voiceprints(taken.message)
        for window in self._pairing.take(until_s):
            yield self.doa.topic, window

    def complaint(self) -> str:
        topic = self.doa.topic
        if self.is_silent:
            cause = "" if self.doa.publishers else "; it has no publisher"
            return (
                self.doa.problem or f"nothing has come on {topic} for {self.silent_s:.0f} s{cause}"
            )
        if self.behind_s > _LATE_S + self.window_s and not self.refusal:
            return f"{topic} comes {self.behind_s:.1f} s after the others; is it on their clock?"
        return self.refusal


class FusionNode(BaseNode):
    def __init__(self) -> None:
        super().__init__("fusion_node")
        # The fuser would load this at its first talker, and hold up the process meanwhile.
        importlib.import_module("scipy.optimize")
        self._fuser = Fuser(self.settings(TrackerSettings))
        self._majority, self._survey = Majority(self._fuser), Survey()
        self._outputs = PositionOutputs(self, "fused/positions")
        self._diagnostics = Diagnostics(self, "")
        names = comma_separated(self.settings(FusionSettings).doa_topics)
        if not names:
            raise InputError("doa_topics is empty; name the topics, or give /* for all")
        self._patterns = [join(self.get_namespace(), name) for name in names if "*" in name]
        self._named = [self._resolved(name) for name in names if "*" not in name]
        self._sources = {topic: _Source(self, topic) for topic in dict.fromkeys(self._named)}
        self._refresh_at_s = 0.0

    def _resolved(self, name: str) -> str:
        try:
            return str(self.resolve_topic_name(name))
        except (InvalidTopicNameException, RCLError, ValueError) as error:
            raise InputError(f"doa_topics: '{name}' is not a name that ROS allows") from error

    def reconfigure(self, changed: set[str]) -> None:
        self._fuser.settings = self.settings(TrackerSettings)

    def refresh(self) -> None:
        self._refresh_at_s = time.monotonic() + _REFRESH_EVERY_S
        for topic, type_names in self.get_topic_names_and_types():
            fits = DOA_ARRAY in type_names and any(fnmatchcase(topic, p) for p in self._patterns)
            if fits and topic not in self._sources and self.count_publishers(topic):
                self._sources[topic] = _Source(self, topic)
        for topic, source in list(self._sources.items()):
            source.doa.refresh()
            source.voiceprints.refresh()
            if source.silent_s > _GONE_S and not (source.doa.publishers or topic in self._named):
                source.doa.close()
                source.voiceprints.close()
                del self._sources[topic]

    def step(self) -> None:
        self.spin(_STEP_S)
        if time.monotonic() > self._refresh_at_s:
            self.refresh()
        self._fuse(time.monotonic())
        if self._diagnostics.elapsed_s() > PERIOD_S:
            self._report()

    def _fuse(self, until_s: float) -> None:
        """Take the windows that have come, oldest first, and publish once for them all."""
        streams = [source.take(until_s) for source in self._sources.values()]
        fuser, newest = self._fuser, None
        for topic, window in heapq.merge(*streams, key=lambda each: each[1].stamp_s):
            source = self._sources[topic]
            try:
                self._majority.update(topic, window, time.monotonic())
            except InputError as error:
                source.refusal = f"{error}; it is left out"
                continue
            source.refusal, source.behind_s = "", fuser.now_s - window.stamp_s
            self._survey.note(topic, window)
            newest = window
        if newest and self._outputs.is_listened_to:
            self._outputs.publish(fuser.now_s, fuser.frame, fuser.positions, newest.position_m[2])

    def _report(self) -> None:
        sources = self._sources.values()
        fused = [each for each in sources if each.window_s and not (each.is_silent or each.refusal)]
        warnings = [
            *filter(None, (each.complaint() for each in sources)),
            *self._survey.doubts.values(),
        ]
        error = (
            "" if fused else "no array's directions are coming; start doa_node, or set doa_topics"
        )
        self._diagnostics.publish(error, warnings, {"arrays": len(fused)})

    def close(self) -> None:
        self._fuse(float("inf"))
        deliver([self._outputs.publisher])


main = partial(run, FusionNode)
