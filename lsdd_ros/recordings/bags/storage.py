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
    found = [each for each in found if each.with_suffix("") not in found]
    return sorted(found, key=lambda each: by_number(each.name))


def by_number(name: str) -> str:
    """A key that sorts `part_9` before `part_10`."""
    return re.sub(r"\d+", lambda number: number[0].zfill(20), name)


def _ending_in(suffixes: tuple[str, ...], files: list[Path]) -> list[Path]:
    """`rosbag reindex` keeps the original beside the mended bag."""
    found = [each for each in files if each.name.endswith(suffixes) and each.name[0] != "."]
    return [each for each in found if ".orig.bag" not in each.name] or found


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
        self._reader = require(f"rosbags.rosbag{1 if self.is_ros1 else 2}", "reading a bag").Reader
        self._scratch = tempfile.TemporaryDirectory(prefix="lsdd-")
        self._stores: dict[tuple[str, str], Any] = {}
        self._files: dict[Path, Path] = {}
        for file in files:
            with self._blaming(file):
                self._files[file] = self._readable(file)
                with self._reader(self._files[file]) as reader:
                    self.duration_s += max(reader.duration, 0) * 1e-9
                    for connection in reader.connections:
                        topic, type_name = self._names(connection)
                        self.types[topic] = type_name
                        self.counts[topic] += connection.msgcount

    def topics_of(self, type_names: Collection[str]) -> list[str]:
        """The topics of these types that have messages."""
        return sorted(t for t, name in self.types.items() if name in type_names and self.counts[t])

    def contents(self) -> str:
        """The topics, for an error message."""
        topics = [f"{t} ({self.types[t]}, {self.counts[t]} messages)" for t in sorted(self.types)]
        return "its topics are " + ", ".join(topics) if topics else "it has no topics"

    def messages(self, topics: Collection[str]) -> Iterator[Message]:
        """The messages of these topics, in the order in which they were recorded."""
        for file, readable in self._files.items():
            with self._blaming(file), self._reader(readable) as reader:
                wanted = [each for each in reader.connections if self._names(each)[0] in topics]
                for connection, time_ns, data in reader.messages(wanted) if wanted else ():
                    content = self._decode(connection, data)
                    yield Message(*self._names(connection), time_ns * 1e-9, content)

    def _names(self, connection: Any) -> tuple[str, str]:
        """The topic and the type, as ROS 2 has them."""
        topic, name = connection.topic, connection.msgtype
        return (
            ("/" + topic.lstrip("/"), _ROS1_TYPES.get(name, name))
            if self.is_ros1
            else (topic, name)
        )

    def _decode(self, connection: Any, data: bytes) -> Any:
        if self.is_ros1:
            return self._store(connection).deserialize_ros1(data, connection.msgtype)
        if data[:4] == _ZSTD_MAGIC:
            data = _zstd().decompress(data)
        return self._store(connection).deserialize_cdr(data, connection.msgtype)

    def _store(self, connection: Any) -> Any:
        """The bag's own definition of a type comes first."""
        name, definition = connection.msgtype, connection.msgdef
        key = (name, definition.data)
        if key not in self._stores and self.is_ros1:
            self._stores[key] = typestore({name: definition.data.replace(*_ROS1_FIELD)})
        elif key not in self._stores:
            usable = definition.format.name == "MSG" and definition.data
            own = typestore({name: definition.data}, "ROS2_HUMBLE") if usable else None
            self._stores[key] = own or known_types(name)
        return self._stores[key]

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
            cause = one_line(error) + "; try 'rosbag reindex'" * self.is_ros1
            raise InputError(f"{file}: the bag is damaged or truncated: {cause}") from error

    def _listed_files(self) -> list[Path]:
        files = storage_files(self.path)
        if len(files) > 1 and not files[-1].stat().st_size:
            self.warnings.append(f"{files.pop()} is empty: its recorder stopped before writing")
        metadata = self.path / "metadata.yaml"
        if metadata.is_file() and metadata.stat().st_size:
            try:
                listed = read_yaml(metadata)["rosbag2_bagfile_information"]["relative_file_paths"]
            except (InputError, KeyError, TypeError):
                self.warnings.append(f"{metadata} cannot be read; using the files beside it")
            else:
                present = {file.name.removesuffix(".zstd") for file in files}
                for name in (Path(entry).name for entry in listed):
                    if name.removesuffix(".zstd") not in present:
                        raise InputError(f"{self.path}: {name}, a part of the bag, is missing")
        return files

    def _readable(self, file: Path) -> Path:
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
        while end + 9 <= size:
            file.seek(end)
            opcode, length = struct.unpack("<BQ", file.read(9))
            if opcode in (0, _MCAP_DATA_END) or end + 9 + length > size:
                break
            end += 9 + length
    return end
