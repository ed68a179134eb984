"""The messages in a rosbag2 folder or file, or in a ROS 1 bag.

Each storage file is opened by itself. That works without `metadata.yaml`, and avoids rosbags'
folder reader, which yields nothing for a topic whose QoS is spelled differently in the metadata.
"""

import errno
import re
import shutil
import sqlite3
import struct
import sys
import tempfile
from collections import Counter
from collections.abc import Collection, Iterator
from contextlib import closing, contextmanager
from pathlib import Path
from typing import Any, NamedTuple

from lsdd_ros.core.errors import InputError, one_line, require
from lsdd_ros.core.reading import check_file, read_yaml
from lsdd_ros.messages.definitions import known_types, typestore
from lsdd_ros.messages.types import TF_MESSAGE

_SUFFIXES = (".mcap", ".db3", ".mcap.zstd", ".db3.zstd")
_ROS1_SUFFIXES = (".bag", ".bag.active")
# What ROS 1's types and fields are called in ROS 2.
_ROS1_TYPES = {
    "tf/msg/tfMessage": TF_MESSAGE,
    "audio_utils/msg/AudioFrame": "audio_utils_msgs/msg/AudioFrame",
    "audio_utils/msg/VoiceActivity": "audio_utils_msgs/msg/VoiceActivity",
}
_ROS1_FIELD = "channelMap", "channel_map"
_MCAP_MAGIC = b"\x89MCAP0\r\n"
_MCAP_FOOTER = b"\x02" + struct.pack("<Q", 20) + bytes(20) + _MCAP_MAGIC  # without an index
_MCAP_DATA_END = 0x0F
_MCAP_RECORD_HEAD = struct.Struct("<BQ")  # the opcode, and the length of what follows
_ZSTD_MAGIC = b"\x28\xb5\x2f\xfd"


class Message(NamedTuple):
    """A decoded message and when it was recorded."""

    topic: str
    type_name: str
    received_s: float
    content: Any


def storage_files(path: Path) -> list[Path]:
    """A bag's files in playing order; none if it is not a bag."""
    files = list(path.iterdir()) if path.is_dir() else [path]
    found = _ending_in(_SUFFIXES, files) or _ending_in(_ROS1_SUFFIXES, files)
    # A recorder that was killed while compressing leaves both forms, and the plain one is whole.
    found = [file for file in found if file.with_suffix("") not in found]
    return sorted(found, key=lambda file: by_number(file.name))


def by_number(name: str) -> str:
    """A key that sorts `part_9` before `part_10`."""
    return re.sub(r"\d+", lambda number: number[0].zfill(20), name)


def _ending_in(suffixes: tuple[str, ...], files: list[Path]) -> list[Path]:
    """`rosbag reindex` keeps the original beside the mended bag."""
    found = [file for file in files if file.name.endswith(suffixes) and file.name[0] != "."]
    mended = [file for file in found if ".orig.bag" not in file.name]
    return mended or found


def _zstd() -> Any:
    module = "compression.zstd" if sys.version_info >= (3, 14) else "backports.zstd"
    return require(module, "reading a compressed bag")


class Bag:
    """Reads a bag. Damaged and compressed files are read from copies, and never changed."""

    def __init__(self, path: Path) -> None:
        self.path = path
        self.warnings: list[str] = []
        self.types: dict[str, str] = {}
        self.counts: Counter[str] = Counter()
        self.duration_s = 0.0
        files = self._listed_files()
        self.is_ros1 = any(file.name.endswith(_ROS1_SUFFIXES) for file in files)
        module = "rosbags.rosbag1" if self.is_ros1 else "rosbags.rosbag2"
        self._reader = require(module, "reading a bag").Reader
        self._scratch = tempfile.TemporaryDirectory(prefix="lsdd-")
        self._stores: dict[tuple[str, str], Any] = {}
        self._files: dict[Path, Path] = {}  # each with the file that is read in its place
        for file in files:
            with self._blaming(file):
                self._files[file] = self._readable(file)
                with self._reader(self._files[file]) as reader:
                    self.duration_s += max(reader.duration, 0) * 1e-9
                    for connection in reader.connections:
                        topic = self._topic(connection)
                        self.types[topic] = self._type_name(connection)
                        self.counts[topic] += connection.msgcount

    def topics_of(self, type_names: Collection[str]) -> list[str]:
        """The topics of these types that have messages."""
        return sorted(
            topic
            for topic, type_name in self.types.items()
            if type_name in type_names and self.counts[topic]
        )

    def contents(self) -> str:
        """The topics, for an error message."""
        if not self.types:
            return "it has no topics"
        topics = [
            f"{topic} ({type_name}, {self.counts[topic]} messages)"
            for topic, type_name in sorted(self.types.items())
        ]
        return "its topics are " + ", ".join(topics)

    def messages(self, topics: Collection[str]) -> Iterator[Message]:
        """The messages of these topics, in the order in which they were recorded."""
        for file, readable in self._files.items():
            with self._blaming(file), self._reader(readable) as reader:
                wanted = [
                    connection
                    for connection in reader.connections
                    if self._topic(connection) in topics
                ]
                if not wanted:  # rosbags would take that for all of them.
                    continue
                for connection, time_ns, data in reader.messages(wanted):
                    yield Message(
                        topic=self._topic(connection),
                        type_name=self._type_name(connection),
                        received_s=time_ns * 1e-9,
                        content=self._decode(connection, data),
                    )

    def _topic(self, connection: Any) -> str:
        """The topic, as ROS 2 has it."""
        if self.is_ros1:
            return "/" + connection.topic.lstrip("/")
        return connection.topic

    def _type_name(self, connection: Any) -> str:
        """The type, as ROS 2 has it."""
        if self.is_ros1:
            return _ROS1_TYPES.get(connection.msgtype, connection.msgtype)
        return connection.msgtype

    def _decode(self, connection: Any, data: bytes) -> Any:
        if self.is_ros1:
            return self._store(connection).deserialize_ros1(data, connection.msgtype)
        if data[:4] == _ZSTD_MAGIC:
            data = _zstd().decompress(data)
        return self._store(connection).deserialize_cdr(data, connection.msgtype)

    def _store(self, connection: Any) -> Any:
        key = (connection.msgtype, connection.msgdef.data)
        if key not in self._stores:
            self._stores[key] = self._new_store(connection.msgtype, connection.msgdef)
        return self._stores[key]

    def _new_store(self, type_name: str, definition: Any) -> Any:
        """The bag's own definition of a type comes first."""
        if self.is_ros1:
            return typestore({type_name: definition.data.replace(*_ROS1_FIELD)})
        if definition.format.name == "MSG" and definition.data:
            return typestore({type_name: definition.data}, "ROS2_HUMBLE")
        return known_types(type_name)

    @contextmanager
    def _blaming(self, file: Path) -> Iterator[None]:
        try:
            yield
        except InputError:
            raise
        except Exception as error:  # rosbags passes on the errors of five libraries beneath it.
            if isinstance(error, OSError) and error.errno == errno.ENOSPC:
                cause = f"no space is left in {tempfile.gettempdir()} for the copy that is read"
                raise InputError(f"{file}: {cause}; free some, or set TMPDIR") from error
            cause = one_line(error)
            if self.is_ros1:
                cause += "; try 'rosbag reindex'"
            raise InputError(f"{file}: the bag is damaged or truncated: {cause}") from error

    def _listed_files(self) -> list[Path]:
        files = storage_files(self.path)
        if len(files) > 1 and not files[-1].stat().st_size:
            empty = files.pop()
            self.warnings.append(f"{empty} is empty: its recorder stopped before writing")
        metadata = self.path / "metadata.yaml"
        if metadata.is_file() and metadata.stat().st_size:
            try:
                listed = read_yaml(metadata)["rosbag2_bagfile_information"]["relative_file_paths"]
            except (InputError, KeyError, TypeError):
                self.warnings.append(f"{metadata} cannot be read; using the files beside it")
            else:
                present = {file.name.removesuffix(".zstd") for file in files}
                for entry in listed:
                    name = Path(entry).name
                    if name.removesuffix(".zstd") not in present:
                        raise InputError(f"{self.path}: {name}, a part of the bag, is missing")
        return files

    def _readable(self, file: Path) -> Path:
        """A file that rosbags can open: this one, a link to it, or an unpacked or mended copy."""
        suffix = Path(file.name.removesuffix(".zstd")).suffix
        copy = Path(self._scratch.name, f"{len(self._files)}{suffix}")
        check_file(file)
        source = file
        if file.suffix == ".zstd":
            with _zstd().open(file) as packed, copy.open("wb") as plain:
                shutil.copyfileobj(packed, plain)
            source = copy
        if copy.suffix == ".mcap":
            whole = _unfinished_mcap_length(source)
            if whole is None:
                return source
            self.warnings.append(f"{file} is truncated or was never closed; reading what is whole")
            if source != copy:
                shutil.copyfile(source, copy)
            with copy.open("r+b") as mended:
                mended.truncate(whole)
                mended.seek(whole)
                mended.write(_MCAP_FOOTER)
            return copy
        journals = [end for end in ("-wal", "-journal") if Path(f"{file}{end}").exists()]
        if journals and source != copy:  # SQLite recovers them when it opens the file.
            for end in ("", *journals):
                shutil.copyfile(f"{file}{end}", f"{copy}{end}")
            with closing(sqlite3.connect(copy)) as database:
                database.execute("PRAGMA journal_mode=DELETE")
            return copy
        if source != copy:  # rosbags puts the name into a URI, where ? # and % mean something.
            copy.symlink_to(source.resolve())
        return copy


def _unfinished_mcap_length(path: Path) -> int | None:
    """Where the last whole data record ends, if the file lacks its closing mark."""
    size = path.stat().st_size
    with path.open("rb") as file:
        if file.read(8) != _MCAP_MAGIC:
            return None
        file.seek(size - 8)
        if size > 8 and file.read(8) == _MCAP_MAGIC:
            return None
        end = 8
        while end + _MCAP_RECORD_HEAD.size <= size:
            file.seek(end)
            opcode, length = _MCAP_RECORD_HEAD.unpack(file.read(_MCAP_RECORD_HEAD.size))
            record_end = end + _MCAP_RECORD_HEAD.size + length
            if opcode in (0, _MCAP_DATA_END) or record_end > size:
                break
            end = record_end
    return end
