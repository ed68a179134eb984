"""Events and results as ROS messages, for rclpy and rosbags alike."""

import math
from collections.abc import Callable, Iterable, Sequence
from typing import Any

import numpy as np
from scipy.spatial.transform import Rotation

from lsdd_ros.core.angles import azimuth_of, unit_vectors
from lsdd_ros.core.events import Audio, Pose, VoiceActivity
from lsdd_ros.core.results import Estimate, Person, Position, Track, Utterance, VoiceBlock, Window
from lsdd_ros.engine.rig import EchoState, RigState
from lsdd_ros.messages.pcm import to_int16
from lsdd_ros.messages.types import (
    AUDIO_BLOCK,
    DOA_ARRAY,
    EARLY_LOOK,
    ECHO_STATE,
    PERSON_ARRAY,
    POSITION_ARRAY,
    RIG_STATE,
    TF_MESSAGE,
    TRACK_ARRAY,
    UTTERANCE,
    VOICE_ACTIVITY,
    VOICE_BLOCK,
    VOICEPRINTS,
)
from lsdd_ros.separation.bands import RATE_HZ


class MessageBuilder:
    """`make(type_name, **fields)` builds a message, and `sequence(code, bytes)` a field of numbers.

    The code is that of Python's `array`: B for `uint8[]`, and f for `float32[]`.
    """

    def __init__(self, make: Callable[..., Any], sequence: Callable[[str, bytes], Any]) -> None:
        self.make, self._sequence = make, sequence

    def _floats(self, values: Sequence[float] | np.ndarray) -> Any:
        return self._sequence("f", np.asarray(values, np.float32).tobytes())

    def time(self, time_s: float) -> Any:
        """To the microsecond, which is what a float holds of a date."""
        sec, microseconds = divmod(round(max(time_s, 0) * 1e6), 1_000_000)
        return self.make("builtin_interfaces/msg/Time", sec=sec, nanosec=microseconds * 1000)

    def header(self, stamp_s: float, frame: str) -> Any:
        return self.make("std_msgs/msg/Header", stamp=self.time(stamp_s), frame_id=frame)

    def xyz(self, name: str, values: Iterable[float]) -> Any:
        """A `Point`, `Vector3` or `Quaternion`."""
        parts = dict(zip("xyzw", map(float, values), strict=False))
        return self.make(f"geometry_msgs/msg/{name}", **parts)

    def pose(self, position_m: Iterable[float], quaternion: Iterable[float]) -> Any:
        position, orientation = self.xyz("Point", position_m), self.xyz("Quaternion", quaternion)
        return self.make("geometry_msgs/msg/Pose", position=position, orientation=orientation)

    def audio(self, block: Audio, sample_format: str = "F32LE") -> Any:
        """An `AudioBlock` of F32LE or S16LE."""
        samples = block.samples.astype("<f4")
        if sample_format == "S16LE":
            samples = to_int16(samples)
        return self.make(
            AUDIO_BLOCK,
            header=self.header(block.stamp_s or 0, block.frame),
            sample_rate=block.rate_hz,
            channels=samples.shape[1],
            sample_format=sample_format,
            data=self._sequence("B", samples.tobytes()),
        )

    def transforms(self, poses: Iterable[Pose]) -> Any:
        return self.make(TF_MESSAGE, transforms=[self._transform(pose) for pose in poses])

    def _transform(self, pose: Pose) -> Any:
        shift, turn = self.xyz("Vector3", pose.position_m), self.xyz("Quaternion", pose.quaternion)
        move = self.make("geometry_msgs/msg/Transform", translation=shift, rotation=turn)
        place = {"header": self.header(pose.stamp_s, pose.parent), "child_frame_id": pose.child}
        return self.make("geometry_msgs/msg/TransformStamped", transform=move, **place)

    def voice(self, voice: VoiceActivity) -> Any:
        header = self.header(voice.stamp_s or 0, "")
        talkers = -1 if voice.talkers is None else voice.talkers
        return self.make(VOICE_ACTIVITY, header=header, talkers=talkers, own_voice=voice.own_voice)

    def doa(self, window: Window) -> Any:
        to_world = Rotation.from_quat(window.quaternion).as_matrix()
        ways = [direction(each) for each in window.estimates]
        estimates = [
            self.make(
                "lsdd_ros/msg/Doa",
                azimuth=each.azimuth_rad,
                elevation=each.elevation_rad,
                direction=self.xyz("Vector3", way),
                array_azimuth=float(azimuth_of(way @ to_world)),
                quality=each.quality,
                weight=each.weight,
                probability=each.probability,
                azimuth_stddev=each.stddev_rad,
            )
            for each, way in zip(window.estimates, ways, strict=True)
        ]
        return self.make(
            DOA_ARRAY,
            header=self.header(window.stamp_s, window.frame),
            window_length=window.duration_s,
            array_pose=self.pose(window.position_m, window.quaternion),
            array_frame=window.array_frame,
            speaker_count=window.speakers,
            own_voice=window.own_voice,
            estimates=estimates,
        )

    def voiceprints(self, window: Window) -> Any:
        header = self.header(window.stamp_s, window.frame)
        return self.make(VOICEPRINTS, header=header, values=self._voiceprint_values(window))

    def early_look(self, look: Window) -> Any:
        return self.make(EARLY_LOOK, doa=self.doa(look), voiceprints=self._voiceprint_values(look))

    def _voiceprint_values(self, window: Window) -> Any:
        return self._floats([value for each in window.estimates for value in each.voiceprint])

    def voice_block(self, block: VoiceBlock, frame: str) -> Any:
        return self.make(
            VOICE_BLOCK,
            header=self.header(block.stamp_s, frame),
            track_id=block.id,
            sample_rate=RATE_HZ,
            samples=self._floats(block.samples),
        )

    def utterance(self, said: Utterance, frame: str) -> Any:
        return self.make(
            UTTERANCE,
            header=self.header(said.start_s, frame),
            end=self.time(said.end_s),
            person_id=said.person,
            track_id=said.track,
            azimuth=said.azimuth_rad,
            sample_rate=RATE_HZ,
            samples=self._floats(said.samples),
        )

    def people(self, stamp_s: float, frame: str, people: Sequence[Person]) -> Any:
        messages = [
            self.make(
                "lsdd_ros/msg/Person",
                id=each.id,
                track_id=each.track,
                azimuth=each.azimuth_rad,
                last_heard=self.time(each.last_heard_s),
            )
            for each in people
        ]
        return self.make(PERSON_ARRAY, header=self.header(stamp_s, frame), people=messages)

    def rig(self, state: RigState) -> Any:
        return self.make(
            RIG_STATE,
            header=self.header(state.stamp_s, state.frame),
            microphones=[self.xyz("Point", each) for each in state.positions_m],
            channels=state.channels,
            working=state.working,
            levels=self._floats(state.levels_db),
            peaks=self._floats(state.peaks_db),
            ignore_array_deg=state.ignore_array_deg,
            ignore_world_deg=state.ignore_world_deg,
            faults=state.faults,
        )

    def echo(self, state: EchoState) -> Any:
        return self.make(
            ECHO_STATE,
            header=self.header(state.stamp_s, state.frame),
            state=state.state,
            channels=state.channels,
            delay=state.delay_s,
            drift=state.drift_ppm,
            removed=state.removed_db,
        )

    def tracks(self, window: Window, tracks: Sequence[Track]) -> Any:
        """The `TrackArray` after a window."""
        pose = self.pose(window.position_m, window.quaternion)
        return self.track_array(self.header(window.stamp_s, window.frame), pose, tracks)

    def track_array(self, header: Any, pose: Any, tracks: Sequence[Track]) -> Any:
        messages = [
            self.make(
                "lsdd_ros/msg/Track",
                id=each.id,
                azimuth=each.azimuth_rad,
                azimuth_rate=each.rate_rad_s,
                azimuth_stddev=each.stddev_rad,
                speaking=each.speaking,
                last_heard=self.time(each.last_heard_s),
            )
            for each in tracks
        ]
        return self.make(TRACK_ARRAY, header=header, array_pose=pose, tracks=messages)

    def positions(self, stamp_s: float, frame: str, positions: Sequence[Position]) -> Any:
        messages = [
            self.make(
                "lsdd_ros/msg/Position",
                id=each.id,
                x=each.x_m,
                y=each.y_m,
                var_x=each.var_x,
                cov_xy=each.cov_xy,
                var_y=each.var_y,
                distance_known=each.distance_known,
                speaking=each.speaking,
                last_heard=self.time(each.last_heard_s),
            )
            for each in positions
        ]
        return self.make(POSITION_ARRAY, header=self.header(stamp_s, frame), positions=messages)


def direction(estimate: Estimate) -> np.ndarray:
    """The unit vector in the world; level if the elevation is not known."""
    known = math.isfinite(estimate.elevation_rad)
    return unit_vectors(estimate.azimuth_rad, estimate.elevation_rad if known else 0.0)
