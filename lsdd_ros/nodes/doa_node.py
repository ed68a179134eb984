"""Audio, TF and voice activity in; talkers' directions out."""

import math
import time
from functools import partial

from geometry_msgs.msg import PoseArray
from visualization_msgs.msg import MarkerArray

from lsdd_ros.arrays.files import load_array, presets
from lsdd_ros.core.errors import InputError
from lsdd_ros.estimator.settings import Settings
from lsdd_ros.messages.audio import DriverSettings
from lsdd_ros.messages.types import DOA_ARRAY
from lsdd_ros.nodes import rviz
from lsdd_ros.nodes.base import BaseNode, message_class, messages, run
from lsdd_ros.nodes.diagnostics import Diagnostics
from lsdd_ros.nodes.health import Health
from lsdd_ros.nodes.inputs import AUDIO_BATCH, Inputs
from lsdd_ros.parameters.nodes import RigSettings
from lsdd_ros.stream.events import Window
from lsdd_ros.stream.localiser import METHOD_CLASSES
from lsdd_ros.stream.pipeline import Pipeline
from lsdd_ros.stream.transforms import TransformTree

# Waking up is what costs. So the node sleeps until the next window is due, within these bounds.
_SHORTEST_SLEEP_S, _LONGEST_SLEEP_S = 0.008, 0.125
_ARRIVAL_SLEEP_S = 0.025  # When the time of taking a block stands in for its stamp.
_SPIN_EVERY_S = 0.2  # The executor has only parameter services to attend to.
_REFRESH_EVERY_S = 0.5
_IDLE_S = 0.6
_TF_HISTORY_S = 30.0


class DoaNode(BaseNode):
    """Takes its inputs in batches, and feeds the pipeline."""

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
        frames = {"world_frame": rig.world_frame, "array_frame": rig.array_frame}
        self._pipeline = Pipeline(array, settings, **frames)
        self._pipeline.transforms = TransformTree(_TF_HISTORY_S)
        self._doa = self.create_publisher(message_class(DOA_ARRAY), "doa", 100)
        self._poses = self.create_publisher(PoseArray, "doa/poses", 10)
        self._markers = self.create_publisher(MarkerArray, "doa/markers", 10)
        self._inputs = Inputs(self, self.settings(DriverSettings), rig.queue_depth)
        self._health = Health(self._pipeline, self._inputs, Diagnostics(self, rig.array))
        self._spin_at_s = self._refresh_at_s = 0.0
        self._longest_sleep_s = _LONGEST_SLEEP_S
        self._idle_at_s = -math.inf  # by the wall clock: when the audio will count as stopped

    def reconfigure(self) -> None:
        self._pipeline.settings = self.settings(Settings)

    def step(self) -> None:
        now_s = time.monotonic()
        idle = now_s > self._idle_at_s
        if idle or now_s > self._spin_at_s or self.get_clock().ros_time_is_active:
            self._spin_at_s = now_s + _SPIN_EVERY_S
            self.runner.spin_once(timeout_sec=0)
        if idle or now_s > self._refresh_at_s:
            self._refresh_at_s = now_s + _REFRESH_EVERY_S
            for topic in self._inputs.refresh():
                self._pipeline.vad.remove(topic)
        blocks = self._inputs.take_audio()
        self._feed_context()
        if blocks:
            self._feed_audio(blocks)
        elif idle:
            self._publish(self._pipeline.flush())
        self._health.report_if_due(idle=idle)
        if len(blocks) < AUDIO_BATCH:
            due_s = self._pipeline.due_in_s - (time.monotonic() - now_s) - _SHORTEST_SLEEP_S
            sleep_s = min(max(due_s, _SHORTEST_SLEEP_S), self._longest_sleep_s)
            time.sleep(2 * _ARRIVAL_SLEEP_S if idle and not blocks else sleep_s)

    def _feed_context(self) -> None:
        for event in self._inputs.take_context():
            try:
                self._publish(self._pipeline.push(event))
            except InputError as error:
                self._pipeline.status.faults["bad poses"] += 1
                self._health.bad_pose = str(error)

    def _feed_audio(self, blocks: list[tuple[object, float]]) -> None:
        inputs, now_s, longest_s = self._inputs, self.now_s(), 0.0
        for message, waited_s in blocks:
            received_s = now_s - waited_s if now_s else None  # A simulated clock starts at 0.
            try:
                block = inputs.decoder.decode(inputs.audio.type_name, message, received_s)
                self._publish(self._pipeline.push(block))
            except InputError as error:
                self._pipeline.status.faults["refused blocks"] += 1
                self._health.refusal = str(error)
            else:
                self._health.recent["samples"] += len(block.samples)
                self._longest_sleep_s = _ARRIVAL_SLEEP_S if block.on_arrival else _LONGEST_SLEEP_S
                self._health.refusal, longest_s = "", max(longest_s, block.duration_s)
        self._health.recent["blocks"] += len(blocks)
        self._idle_at_s = time.monotonic() + _IDLE_S + 2 * longest_s

    def _publish(self, windows: list[Window]) -> None:
        for window in windows:
            self._doa.publish(messages.doa(window))
            if self._poses.get_subscription_count():
                self._poses.publish(rviz.poses(window))
            if self._markers.get_subscription_count():
                hop_s = self._pipeline.settings.hop_s or window.duration_s
                self._markers.publish(rviz.markers(window, 1.2 * hop_s + 0.05))
            self._health.latency_s = self.now_s() - window.stamp_s - window.duration_s / 2
            self._health.recent["windows"] += 1


main = partial(run, DoaNode)
