"""Events and results as ROS messages, for rclpy and rosbags alike, and `DoaArray` read back."""

import math
from collections.abc import Callable, Iterable, Iterator, Sequence
from typing import Any

import numpy as np
from scipy.spatial.transform import Rotation

from lsdd_ros.core.angles import azimuth_of, unit_vectors
from lsdd_ros.estimator.estimator import Estimate
from lsdd_ros.recordings.annotations import WEARER
from lsdd_ros.recordings.recording import Recording
from lsdd_ros.recordings.truth import Truth
from lsdd_ros.stream import wire
from lsdd_ros.stream.events import Audio, Pose, Voice, Window
from lsdd_ros.tracking.tracker import Track

DOA_ARRAY = "lsdd_ros/msg/DoaArray"
TRACK_ARRAY = "lsdd_ros/msg/TrackArray"
WEARER_ID = 0  # on the truth topic
# What a recording is played or written as.
TOPICS = {
    "audio": wire.AUDIO_BLOCK,
    "vad": wire.VOICE_ACTIVITY,
    "truth": TRACK_ARRAY,
    "/tf": wire.TF_MESSAGE,
    "/tf_static": wire.TF_MESSAGE,
}


class Messages:
    """`make(type_name, **fields)` builds a message, and `blob(bytes)` a `uint8[]` field."""

    def __init__(self, make: Callable[..., Any], blob: Callable[[bytes], Any]) -> None:
        self.make, self._blob = make, blob

    def time(self, time_s: float) -> Any:
        """To the microsecond, which is what a float holds of a date."""
        sec, microseconds = divmod(round(max(time_s, 0) * 1e6), 1_000_000)
        return self.make("builtin_interfaces/msg/Time", sec=sec, nanosec=microseconds * 1000)

    def header(self, stamp_s: float, frame: str) -> Any:
        """A `std_msgs/Header`."""
        return self.make("std_msgs/msg/Header", stamp=self.time(stamp_s), frame_id=frame)

    def xyz(self, name: str, values: Iterable[float]) -> Any:
        """A `Point`, `Vector3` or `Quaternion`."""
        parts = dict(zip("xyzw", map(float, values), strict=False))
        return self.make(f"geometry_msgs/msg/{name}", **parts)

    def pose(self, position_m: Iterable[float], quaternion: Iterable[float]) -> Any:
        """A `geometry_msgs/Pose`."""
        position, orientation = self.xyz("Point", position_m), self.xyz("Quaternion", quaternion)
        return self.make("geometry_msgs/msg/Pose", position=position, orientation=orientation)

    def audio(self, block: Audio, sample_format: str = "F32LE") -> Any:
        """An `AudioBlock` of F32LE or S16LE."""
        samples = block.samples.astype("<f4")
        if sample_format == "S16LE":
            samples = np.clip(np.rint(samples * 32768), -32768, 32767).astype("<i2")
        return self.make(
            wire.AUDIO_BLOCK,
            header=self.header(block.stamp_s or 0, block.frame),
            sample_rate=block.rate_hz,
            channels=samples.shape[1],
            sample_format=sample_format,
            data=self._blob(samples.tobytes()),
        )

    def transforms(self, poses: Iterable[Pose]) -> Any:
        """A `TFMessage`."""
        transforms = [
            self.make(
                "geometry_msgs/msg/TransformStamped",
                header=self.header(pose.stamp_s, pose.parent),
                child_frame_id=pose.child,
                transform=self.make(
                    "geometry_msgs/msg/Transform",
                    translation=self.xyz("Vector3", pose.position_m),
                    rotation=self.xyz("Quaternion", pose.quaternion),
                ),
            )
            for pose in poses
        ]
        return self.make(wire.TF_MESSAGE, transforms=transforms)

    def voice(self, voice: Voice) -> Any:
        """A `VoiceActivity`."""
        return self.make(
            wire.VOICE_ACTIVITY,
            header=self.header(voice.stamp_s or 0, ""),
            talkers=-1 if voice.talkers is None else voice.talkers,
            own_voice=voice.own_voice,
        )

    def doa(self, window: Window) -> Any:
        """A `DoaArray`."""
        to_world = Rotation.from_quat(window.quaternion).as_matrix()
        estimates = [
            self.make(
                "lsdd_ros/msg/Doa",
                azimuth=each.azimuth_rad,
                elevation=each.elevation_rad,
                direction=self.xyz("Vector3", direction(each)),
                array_azimuth=float(azimuth_of(direction(each) @ to_world)),
                quality=each.quality,
                weight=each.weight,
                probability=each.probability,
                azimuth_stddev=each.stddev_rad,
            )
            for each in window.estimates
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

    def tracks(self, window: Window, tracks: Sequence[Track]) -> Any:
        """The `TrackArray` after a window."""
        pose = self.pose(window.position_m, window.quaternion)
        return self._track_array(self.header(window.stamp_s, window.frame), pose, tracks)

    def _track_array(self, header: Any, pose: Any, tracks: Sequence[Track]) -> Any:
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

    def truth(self, truth: Truth, recording: Recording, time_s: float) -> Any:
        """A `TrackArray` of everyone, with NaN for an unknown azimuth and for the array's pose."""
        others = sorted({*truth.talkers, *(turn.speaker for turn in truth.turns)} - {WEARER})
        places = truth.azimuths_rad(time_s)
        speaking = truth.speaking_at(time_s)
        tracks = [
            Track(number, places.get(name, math.nan), math.nan, 0.0, name in speaking, 0.0)
            for number, name in enumerate([WEARER, *others], start=WEARER_ID)
        ]
        header = self.header(recording.start_s + time_s, recording.world_frame)
        return self._track_array(header, self.pose([math.nan] * 3, [math.nan] * 4), tracks)

    def play(self, recording: Recording, block_s: float) -> Iterator[tuple[float, str, Any]]:
        """A recording as messages on `TOPICS`, each with the time at which it is due."""
        truth = recording.truth()
        times_s = truth.sample_times_s(recording.duration_s)[::-1] if truth else []
        waiting: list[tuple[str, Any]] = []
        statics: dict[str, Pose] = {}
        voices: dict[str, Voice] = {}
        now_s = recording.start_s
        for event in recording.events(block_s):
            if isinstance(event, Voice):
                voices[event.source] = event
                waiting.append(("vad", self.voice(_total(voices.values(), event.stamp_s or now_s))))
            elif isinstance(event, Pose) and event.static:
                statics[event.child] = event  # A latched topic keeps one message: send them all.
                waiting.append(("/tf_static", self.transforms(statics.values())))
            elif isinstance(event, Pose):
                waiting.append(("/tf", self.transforms([event])))
            else:
                now_s = (event.stamp_s or now_s) + event.duration_s
                while truth and times_s and recording.start_s + times_s[-1] <= now_s + 1e-6:
                    waiting.append(("truth", self.truth(truth, recording, times_s.pop())))
                waiting.append(("audio", self.audio(event, recording.sample_format)))
                yield from ((now_s, *each) for each in waiting)
                waiting = []
        yield from ((now_s, *each) for each in waiting)


def _total(voices: Iterable[Voice], stamp_s: float) -> Voice:
    counts, own = zip(*((voice.talkers, voice.own_voice) for voice in voices), strict=True)
    return Voice(stamp_s, None if None in counts else sum(counts), any(own))


def direction(estimate: Estimate) -> np.ndarray:
    """The unit vector in the world; level if the elevation is not known."""
    return unit_vectors(estimate.azimuth_rad, np.nan_to_num(estimate.elevation_rad))


def read_window(message: Any) -> Window:
    """The window that a `DoaArray` describes."""
    place, turn = message.array_pose.position, message.array_pose.orientation
    return Window(
        stamp_s=wire.seconds(message.header.stamp),
        duration_s=message.window_length,
        frame=message.header.frame_id,
        array_frame=message.array_frame,
        position_m=(place.x, place.y, place.z),
        quaternion=(turn.x, turn.y, turn.z, turn.w),
        speakers=message.speaker_count,
        own_voice=bool(message.own_voice),
        estimates=tuple(
            Estimate(e.azimuth, e.elevation, e.quality, e.weight, e.probability, e.azimuth_stddev)
            for e in message.estimates
        ),
    )


def read_tracks(message: Any) -> tuple[float, list[Track]]:
    """The stamp and the tracks of a `TrackArray`."""
    return wire.seconds(message.header.stamp), [
        Track(
            t.id,
            t.azimuth,
            t.azimuth_rate,
            t.azimuth_stddev,
            t.speaking,
            wire.seconds(t.last_heard),
        )
        for t in message.tracks
    ]
