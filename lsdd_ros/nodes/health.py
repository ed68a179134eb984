"""What doa_node says of itself: rates, faults, and why nothing comes out."""

import math
import time
from collections import Counter

from lsdd_ros.core.results import Window
from lsdd_ros.frontend.echo.status import CANCELLING, silence_warning
from lsdd_ros.frontend.frontend import FrontEnd
from lsdd_ros.messages.types import DOA_ARRAY
from lsdd_ros.nodes.base import BaseNode
from lsdd_ros.nodes.diagnostics import PERIOD_S, Diagnostics
from lsdd_ros.nodes.inputs import Inputs
from lsdd_ros.nodes.lateness import Delay, Lateness
from lsdd_ros.nodes.transport import dropped_datagrams

_NO_ESTIMATES_S = 3.0
_STOPPED_S, _STARTING_S, _OPENING_S = 2.0, 5.0, 30.0  # without audio, before that is a fault
_RATES = ("blocks", "samples", "windows")
# These are shown even at 0.
_FAULTS = ("gaps", "dropped blocks", "time jumps", "format changes", "windows without a pose")


class Health:
    """Turns the engine's status, and what the node notes here, into diagnostics."""

    def __init__(self, node: BaseNode, frontend: FrontEnd, inputs: Inputs, hardware: str) -> None:
        self._node, self._frontend, self._inputs = node, frontend, inputs
        self._diagnostics, self._started_s = Diagnostics(node, hardware), time.monotonic()
        self._reported_faults: Counter[str] = Counter()
        self.recent: Counter[str] = Counter()  # blocks, samples and windows since the last report
        self.refusal = self.bad_pose = ""
        self.output_problems: list[str] = []
        self._latency_s, self._lateness = math.nan, Lateness()
        self._dropped_datagrams = 0
        self.complaints: list[str] = []  # of the last report

    def note_window(self, window: Window, queued_s: float) -> None:
        """A window has been published, from audio that waited `queued_s` to be taken."""
        self.recent["windows"] += 1
        end_s = window.stamp_s + window.duration_s / 2
        self._latency_s, held_s = self._node.now_s() - end_s, self._frontend.now_s - end_s
        if self._frontend.status.faults["time jumps"] > self._reported_faults["time jumps"]:
            held_s = 0.0  # The audio has gone on from another time.
        simulated = self._inputs.source.simulated_time  # which may run at any speed
        self._lateness.note(Delay.of(math.nan if simulated else self._latency_s, queued_s, held_s))

    def report_if_due(self, unheard_s: float) -> None:
        """Publish the diagnostics once a second. No audio has come for `unheard_s`."""
        if (elapsed_s := self._diagnostics.elapsed_s()) < PERIOD_S:
            return
        status = self._frontend.status
        news = status.news(self._reported_faults)
        warnings = [*status.warnings, *self._inputs.problems(), self.bad_pose, self._why_empty()]
        warnings += [self._lateness.take_warning(), self._overflow(), self._clash()]
        warnings += [*self.output_problems, self._why_no_reference(), *news]
        error, values = self._why_nothing(unheard_s), self._values(elapsed_s)
        if news and status.skipped != error:  # The audio has stopped since.
            warnings.append(status.skipped)
        self._diagnostics.publish(error, list(filter(None, warnings)), values)
        self.complaints = [error, *warnings]
        self.recent, self._reported_faults, self.bad_pose = Counter(), status.faults.copy(), ""

    def _values(self, elapsed_s: float) -> dict[str, object]:
        frontend, status = self._frontend, self._frontend.status
        pose_age_s = frontend.now_s - frontend.poses.until_s
        return {
            **{f"{name} per second": f"{self.recent[name] / elapsed_s:.1f}" for name in _RATES},
            "latency (s)": f"{self._latency_s:.3f}",
            "pose age (s)": f"{max(pose_age_s, 0):.3f}",
            "stamp correction (s)": f"{self._inputs.source.drift.correction_s:.3f}",
            "echo is cancelled": int(status.echo.state == CANCELLING),
            "echo delay (s)": f"{status.echo.delay_s:.4f}",
            "echo drift (ppm)": f"{status.echo.drift_ppm:.0f}",
            "echo removed (dB)": f"{status.echo.removed_db:.1f}",
            **dict.fromkeys(_FAULTS, 0),
            **status.faults,
            **{f"channel {n} level (dBFS)": f"{db:.1f}" for n, db in status.levels_db.items()},
        }

    def _why_nothing(self, unheard_s: float) -> str:
        audio = self._inputs.audio
        if audio.problem:
            return audio.problem
        if not self._audio_is_overdue(unheard_s):
            return self.refusal or self._frontend.status.skipped
        if self._inputs.audio_is_published:
            return f"no audio: {audio.topic} has a publisher, but nothing arrives; check the driver"
        return f"no audio: nobody publishes {audio.topic}; start the driver, or remap 'audio'"

    def _audio_is_overdue(self, unheard_s: float) -> bool:
        """A replay takes a while to open its recording, and to end."""
        replay = self._inputs.source.simulated_time
        if unheard_s == math.inf:
            opening = replay and not self._node.now_s()
            return time.monotonic() > self._started_s + (_OPENING_S if opening else _STARTING_S)
        return unheard_s > (_STARTING_S if replay else _STOPPED_S)

    def _why_no_reference(self) -> str:
        status = self._frontend.status
        if not status.windows or time.monotonic() < self._started_s + _STARTING_S:
            return ""
        return silence_warning(status.echo, self._frontend.array)

    def _overflow(self) -> str:
        """What a reliable topic loses is sent again."""
        if self._inputs.audio.reliable:
            return ""
        earlier, self._dropped_datagrams = self._dropped_datagrams, dropped_datagrams()
        if self._dropped_datagrams <= earlier:
            return ""
        return (
            "best-effort audio overflows the receive buffer; send shorter blocks, or run "
            "'sysctl net.core.rmem_max=4194304' and start again"
        )

    def _clash(self) -> str:
        """One of ReSpeaker's drivers publishes a pose on doa."""
        publishers = self._node.get_publishers_info_by_topic("doa")
        if not (others := [each for each in publishers if each.topic_type != DOA_ARRAY]):
            return ""
        return (
            f"{others[0].node_name} also publishes {self._node.resolve_topic_name('doa')}, as "
            f"{others[0].topic_type}; give ours another name with -r doa:=lsdd/doa, or with the "
            "launch argument doa_topic:=lsdd/doa"
        )

    def _why_empty(self) -> str:
        """Silence is normal, so this speaks up only while nothing has ever been found."""
        settings, status = self._frontend.settings, self._frontend.status
        heard_s = status.windows * (settings.hop_s or settings.window_s)
        if status.estimates or heard_s < _NO_ESTIMATES_S:
            return ""
        if status.silent_windows == status.windows:
            return "the VAD has always been off; check it, or remap 'vad' away to go without"
        if status.filtered_estimates:
            return "every estimate so far was filtered out; lower min_quality or min_probability"
        return "no talker found yet; if somebody is talking, see the levels and 'lsdd array check'"
