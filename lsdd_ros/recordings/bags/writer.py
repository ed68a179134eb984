"""Bags that `ros2 bag play` reads, written without ROS."""

import errno
import os
import re
import sqlite3
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import numpy as np

from lsdd_ros.core.errors import require
from lsdd_ros.core.suffixes import check_suffix
from lsdd_ros.core.writing import atomic_output
from lsdd_ros.messages.definitions import known_types
from lsdd_ros.messages.encoding import MessageBuilder
from lsdd_ros.recordings.bags.replay import TOPICS, play
from lsdd_ros.recordings.recording import Recording

STORAGES = ("sqlite3", "mcap")
_SINGLE_FILES = {".db3": "sqlite3", ".mcap": "mcap"}
_METADATA_VERSION = 8  # Version 9 writes QoS in a form that Humble cannot read.


class BagWriter:
    """Adds each topic when its first message comes."""

    def __init__(self, writer: Any) -> None:
        self._writer = writer
        self._types = known_types()
        self._connections: dict[str, Any] = {}
        self._last_ns = 0
        self.messages = MessageBuilder(
            lambda name, /, **fields: self._types.types[name](**fields),
            lambda code, data: np.frombuffer(data, code),
        )

    def write(self, topic: str, type_name: str, time_s: float, message: Any) -> None:
        """Write a message: one made by `messages`, or bytes that are already serialised."""
        topic = "/" + topic.lstrip("/")
        if topic not in self._connections:
            offered = [_latched()] if topic == "/tf_static" else []
            self._connections[topic] = self._writer.add_connection(
                topic, type_name, typestore=self._types, offered_qos_profiles=offered
            )
        if not isinstance(message, bytes):
            message = self._types.serialize_cdr(message, type_name)
        self._last_ns = max(round(time_s * 1e9), self._last_ns + 1)  # Players sort by this.
        self._writer.write(self._connections[topic], self._last_ns, message)


def _latched() -> Any:
    qos = require("rosbags.interfaces", "writing a bag")
    default = qos.QosTime(0, 0)
    return qos.Qos(
        history=qos.QosHistory.KEEP_LAST,
        depth=1,
        reliability=qos.QosReliability.RELIABLE,
        durability=qos.QosDurability.TRANSIENT_LOCAL,
        deadline=default,
        lifespan=default,
        liveliness=qos.QosLiveliness.AUTOMATIC,
        liveliness_lease_duration=default,
        avoid_ros_namespace_conventions=False,
    )


def is_single_file(path: Path) -> bool:
    """Whether a bag of this name is one storage file, and not a folder."""
    return path.suffix in _SINGLE_FILES


def new_writer(path: Path, storage: str, scratch: Path) -> Any:
    """A rosbags writer for the bag `path`, that makes its own folder in `scratch`."""
    rosbag2 = require("rosbags.rosbag2", "writing a bag")
    if not is_single_file(path):
        check_suffix(path, "a bag's folder")
    plugin = rosbag2.StoragePlugin[_SINGLE_FILES.get(path.suffix, storage).upper()]
    # rosbags puts the name into a URI, where ? # and % mean something: give it a plain one.
    folder = scratch / re.sub(r"[^\w-]", "_", path.name)
    writer = rosbag2.Writer(folder, version=_METADATA_VERSION, storage_plugin=plugin)
    writer.set_custom_data("written_by", "lsdd_ros")
    return writer


@contextmanager
def naming_failures(path: Path) -> Iterator[None]:
    """Raise SQLite's failures to write as the system's own, which name the bag."""
    try:
        yield
    except sqlite3.OperationalError as error:
        if "disk is full" in str(error):
            raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC), str(path)) from error
        reason = f"cannot be written ({error}); the disk may be full, or limit a file's size"
        raise OSError(errno.EIO, reason, str(path)) from error


@contextmanager
def writing_bag(path: Path, storage: str = "sqlite3") -> Iterator[BagWriter]:
    """Write a bag folder, or one storage file if the name ends in .mcap or .db3."""
    single = is_single_file(path)
    with atomic_output(path, folder=not single) as draft, tempfile.TemporaryDirectory() as scratch:
        parts = draft.with_name(draft.name + ".parts")
        parts.mkdir()
        link = Path(scratch, "link")  # for its plain path
        link.symlink_to(parts.absolute())
        with naming_failures(path), new_writer(path, storage, link) as writer:
            yield BagWriter(writer)
        folder = parts / writer.path.name
        written = next(folder.glob(f"*{path.suffix}")) if single else folder
        written.rename(draft)


def write_recording(recording: Recording, path: Path, storage: str, block_s: float) -> None:
    """Write a recording's audio, poses, voice activity and truth."""
    with writing_bag(path, storage) as bag:
        for time_s, topic, message in play(bag.messages, recording, block_s):
            bag.write(topic, TOPICS[topic], time_s, message)
