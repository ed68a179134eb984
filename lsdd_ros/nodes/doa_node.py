"""Audio, playback, TF and voice activity in; directions, and on request tracks and voices, out."""

import math
import time
from collections.abc import Iterable
from functools import partial

from geometry_msgs.msg import PoseArray
from visualization_msgs.msg import MarkerArray

from lsdd_ros.arrays.files import load_array, presets
from lsdd_ros.core.errors import InputError
from lsdd_ros.core.events import Audio, Playback, Pose, VoiceActivity
from lsdd_ros.core.results import Window
from lsdd_ros.core.settings import Settings
from lsdd_ros.engine.engine import Engine, Result
from lsdd_ros.engine.rig import RigMonitor
from lsdd_ros.estimator.estimator import METHOD_CLASSES
from lsdd_ros.frontend.transforms import TransformTree
from lsdd_ros.messages.audio import DriverSettings
from lsdd_ros.messages.pairing import LOOKS_TOPIC, VOICEPRINTS_TOPIC
from lsdd_ros.messages.types import DOA_ARRAY, EARLY_LOOK, ECHO_STATE, RIG_STATE, VOICEPRINTS
from lsdd_ros.nodes import rviz
from lsdd_ros.nodes.base import BaseNode, deliver, message_class, messages, run, take_waiting
from lsdd_ros.nodes.health import Health
from lsdd_ros.nodes.inputs import AUDIO_BATCH, Inputs
from lsdd_ros.nodes.tracker_node import TrackerNode
from lsdd_ros.nodes.voice_outputs import VoiceOutputs
from lsdd_ros.parameters.nodes import RigSettings, SeparationSettings
from lsdd_ros.people.people import People, PeopleSettings
from lsdd_ros.separation.level import VoiceSettings

# Waking up is what costs. So the node sleeps until the next result is due.
_LONGEST_SLEEP_S, _OVERDUE_SLEEP_S, _JITTER_S = 0.125, 0.008, 0.002
_ARRIVAL_SLEEP_S = 0.025  # When the time of taking a block stands in for its stamp.
_RESTLESS_SLEEP_S = 0.05  # While the voices may have work that no audio announces.
_SPIN_EVERY_S = 0.2  # The executor has only parameter services to attend to.
_REFRESH_EVERY_S = 0.5
_RIG_EVERY_S = 0.09
_IDLE_S = 0.6
_STALL_S = 0.3
_RESEND_S = 4.0  # Fast DDS offers again what was lost every 3 s.
_TF_HISTORY_S = 30.0


class DoaNode(BaseNode):
    """Takes its inputs in batches, and feeds the engine."""

    def __init__(self) -> None:
        super().__init__("doa_node")
        rig, settings = self.settings(RigSettings), self.settings(Settings)
        if not rig.array:
            raise InputError(
                f"set the parameter 'array' to a file or to one of {', '.join(presets())}"
            )
        array = load_array(rig.array)
        # Refuse an empty band now, not at the first block.
        METHOD_CLASSES[settings.method].defaults(array, settings).overridden(settings, 48_000)
        self._tracker_node = TrackerNode(host=self) if rig.tracker else None
        separates = self.settings(SeparationSettings).separate
        self._engine = engine = Engine(
            array,
            settings,
            world_frame=rig.world_frame,
            array_frame=rig.array_frame,
            tracker=self._tracker_node.tracker if self._tracker_node else None,
            voices=self.settings(VoiceSettings) if separates else None,
            people=People(self.settings(PeopleSettings)) if separates else None,
        )
        self._frontend = engine.frontend
        self._frontend.poses.tree = TransformTree(_TF_HISTORY_S)
        self._voices = VoiceOutputs(self, engine) if separates else None
        self._doa = self.create_publisher(message_class(DOA_ARRAY), "doa", 100)
        self._voiceprints = self.create_publisher(
            message_class(VOICEPRINTS), VOICEPRINTS_TOPIC, 100
        )
        self._looks = self.create_publisher(message_class(EARLY_LOOK), LOOKS_TOPIC, 100)
        self._poses = self.create_publisher(PoseArray, "doa/poses", 10)
        self._markers = self.create_publisher(MarkerArray, "doa/markers", 10)
        self._rig = self.create_publisher(message_class(RIG_STATE), "rig", 10)
        self._echo = self.create_publisher(message_class(ECHO_STATE), "echo_state", 10)
        self._monitor, self._watched = RigMonitor(array, self._frontend), False
        driver, faults = self.settings(DriverSettings), self._engine.status.faults
        self._inputs = Inputs(self, driver, rig.queue_depth, faults)
        self._health = Health(self, self._frontend, self._inputs, rig.array)
        self._spin_at_s = self._refresh_at_s = self._rig_at_s = 0.0
        self._longest_sleep_s = _LONGEST_SLEEP_S
        self._heard_s = self._patient_until_s = -math.inf  # by the wall clock
        self._stepped_s = time.monotonic()
        self._block_s = self._arrived_s = self._queued_s = 0.0  # of the last block

    def start(self) -> None:
        if self._tracker_node:
            self._tracker_node.start()
        super().start()

    def reconfigure(self, changed: set[str]) -> None:
        self._engine.settings = self.settings(Settings)
        if self._voices:
            self._voices.reconfigure(changed)

    def refresh(self) -> None:
        self._refresh_at_s = time.monotonic() + _REFRESH_EVERY_S
        for topic in self._inputs.refresh():
            self._push_context(self._inputs.take_unstamped(math.inf))  # or they would revive it
            self._frontend.vad.remove(topic)
        if self._voices:
            self._voices.refresh()
        self._health.output_problems = self._output_problems()

    def _output_problems(self) -> list[str]:
        problems = self._voices.problems() if self._voices else []
        if self._tracker_node:
            problems.append(self._tracker_node.clash())
        return problems

    def step(self) -> None:
        now_s = time.monotonic()
        self._notice_stall(now_s)
        idle = now_s > self._heard_s + _IDLE_S + 2 * self._block_s
        self._attend_to_nodes(now_s, idle=idle)
        if idle or now_s > self._refresh_at_s:
            self.refresh()
        if idle and not self._frontend.patient:  # No audio is on its way to give them a place.
            self._push_context(self._inputs.take_unstamped(time.time() - _IDLE_S))
        self._engine.gives_looks = bool(self._tracker_node or self._looks.get_subscription_count())
        count = self._feed()
        if idle and not count and not (self._frontend.patient and self._frontend.overdue):
            self._flush()
        if self._voices:
            self._voices.publish(idle=idle and not count)
        self._health.report_if_due(now_s - self._heard_s - 2 * self._block_s)
        if now_s > self._rig_at_s:
            self._publish_rig()
        if count < AUDIO_BATCH:
            time.sleep(2 * _ARRIVAL_SLEEP_S if idle and not count else self._sleep_s())

    def _attend_to_nodes(self, now_s: float, *, idle: bool) -> None:
        """Answer services, and keep a simulated clock up to date."""
        is_due = idle or now_s > self._spin_at_s
        if is_due:
            self._spin_at_s = now_s + _SPIN_EVERY_S
        if is_due or self.get_clock().ros_time_is_active:
            self.spin(0)
        if self._tracker_node:
            self._engine.finds_positions = self._tracker_node.needs_positions
            take_waiting(self._tracker_node)
            if is_due:
                self._tracker_node.spin(0)

    def _sleep_s(self) -> float:
        """Until the block should be here that completes a window, a look or a voice's block."""
        longest_s = self._longest_sleep_s
        missing_s = min(self._frontend.due_in_s, 1 + longest_s)  # `ceil` takes no infinity.
        if self._voices:
            missing_s = min(missing_s, self._voices.due_in_s)
            if self._voices.is_restless:
                longest_s = min(longest_s, _RESTLESS_SLEEP_S)
        if self._block_s:
            missing_s = math.ceil(missing_s / self._block_s - 1e-6) * self._block_s
        due_s = missing_s - max(time.time() - self._arrived_s, 0) + _JITTER_S
        return min(due_s, longest_s) if due_s > 0 else _OVERDUE_SLEEP_S

    def close(self) -> None:
        deadline_s = time.monotonic() + _RESEND_S  # in case the audio keeps coming too fast
        while self._feed() >= AUDIO_BATCH and time.monotonic() < deadline_s:
            pass
        self._flush()
        publishers = [self._voiceprints, self._looks, self._doa]
        if self._voices:
            publishers += self._voices.finish()
        if self._tracker_node:
            publishers += self._tracker_node.finish()
        deliver(publishers)  # They share one time limit, since a launch gives us only 5 s.
        if self._tracker_node:
            self._tracker_node.destroy_node()

    def _notice_stall(self, now_s: float) -> None:
        """After a stall each topic's backlog comes in its own time, and the poses may come last."""
        if (stalled_s := now_s - self._stepped_s) > _STALL_S:
            self._patient_until_s = now_s + _RESEND_S
            self._heard_s = min(self._heard_s + stalled_s, now_s)
        self._stepped_s, self._frontend.patient = now_s, now_s < self._patient_until_s

    def _feed(self) -> int:
        """Pass on what is waiting, and return how many messages of audio that were."""
        inputs, audio = self._inputs, self._inputs.take_audio()
        now_s = time.monotonic()
        if audio and now_s - self._heard_s > _STALL_S + 2 * self._block_s:
            self._patient_until_s, self._frontend.patient = now_s + _RESEND_S, True
        self._push_context(inputs.take_context())
        for taken in audio:
            self._queued_s = time.time() - taken.arrived_s
            self._push_context(inputs.take_unstamped(taken.arrived_s))
            self._push_audio(inputs.decode(taken))
        if audio:
            self._heard_s, self._arrived_s = time.monotonic(), audio[-1].arrived_s
        return len(audio)

    def _flush(self) -> None:
        self._push_audio(self._inputs.source.flush())
        self._publish(self._engine.flush())

    def _push_context(self, events: Iterable[Playback | Pose | VoiceActivity]) -> None:
        for event in events:
            try:
                self._publish(self._engine.push(event))
            except InputError as error:
                self._engine.status.faults["bad poses"] += 1
                self._health.bad_pose = str(error)

    def _push_audio(self, blocks: Iterable[Audio]) -> None:
        try:
            for block in blocks:
                if self._watched:
                    self._monitor.hear(block)
                self._publish(self._engine.push(block))
                self._health.recent["blocks"] += 1
                self._health.recent["samples"] += len(block.samples)
                self._longest_sleep_s = _ARRIVAL_SLEEP_S if block.on_arrival else _LONGEST_SLEEP_S
                self._health.refusal, self._block_s = "", block.duration_s
        except InputError as error:
            self._engine.status.faults["refused blocks"] += 1
            self._health.refusal = str(error)

    def _publish_rig(self) -> None:
        self._rig_at_s = time.monotonic() + _RIG_EVERY_S
        if self._watched:
            self._rig.publish(messages.rig(self._monitor.take_state(self._health.complaints)))
        if self._echo.get_subscription_count():
            self._echo.publish(messages.echo(self._monitor.echo_state()))
        self._watched = bool(self._rig.get_subscription_count())

    def _publish(self, results: list[Result]) -> None:
        for window, tracks, _, positions, is_look in results:
            if not is_look:
                self._publish_window(window)
            elif self._looks.get_subscription_count():
                self._looks.publish(messages.early_look(window))
            if self._tracker_node and tracks is not None:
                self._tracker_node.publish(window, tracks, positions)
                if self._voices:
                    self._voices.note_tracks()

    def _publish_window(self, window: Window) -> None:
        if self._voiceprints.get_subscription_count():
            self._voiceprints.publish(messages.voiceprints(window))
        self._doa.publish(messages.doa(window))
        if self._poses.get_subscription_count():
            self._poses.publish(rviz.poses(window))
        if self._markers.get_subscription_count():
            hop_s = self._engine.settings.hop_s or window.duration_s
            self._markers.publish(rviz.markers(window, 1.2 * hop_s + 0.05))
        self._health.note_window(window, self._queued_s)


main = partial(run, DoaNode)
