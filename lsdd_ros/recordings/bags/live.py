"""A bag that grows in its place, so that whatever ends its recorder, what was saved is there.

rosbags makes a bag readable only as it closes it, and has no public way to save earlier. So the
two classes of storage here take over the open file of its writer.
"""

import fcntl
import itertools
import os
import shutil
import sqlite3
import tempfile
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path
from typing import Any

from lsdd_ros.core.errors import InputError, warn
from lsdd_ros.core.writing import check_place
from lsdd_ros.recordings.bags.writer import BagWriter, is_single_file, naming_failures, new_writer

_JOURNAL = "-journal"  # SQLite undoes an unfinished save from the file that ends so.


class _SqliteStorage:
    def __init__(self, storage: Any, file: Path) -> None:
        """Move the open storage to `file`."""
        self._storage = storage
        storage.conn.commit()
        storage.conn.close()
        shutil.copyfile(storage.path, file)
        storage.conn = sqlite3.connect(file)
        storage.cursor = storage.conn.cursor()

    def save(self) -> None:
        self._storage.conn.commit()

    def abandon(self) -> None:
        self._storage.conn.close()


class _McapStorage:
    def __init__(self, storage: Any, file: Path) -> None:
        """Move the open storage to `file`."""
        self._storage = storage
        storage.bio.close()
        shutil.copyfile(storage.path, file)
        storage.bio = file.open("ab")

    def save(self) -> None:
        storage = self._storage
        if storage.chunk.bio.tell():
            storage.close_chunk()
            storage.bio.flush()
            os.fsync(storage.bio.fileno())

    def abandon(self) -> None:
        self._storage.bio.close()


class LiveBag:
    """A failure to write is raised as an `OSError` with the bag's name, and ends the recording."""

    def __init__(self, path: Path) -> None:
        self._path = path
        self._failed = False
        single = is_single_file(path)
        with ExitStack() as stack:
            scratch = Path(stack.enter_context(tempfile.TemporaryDirectory(prefix="lsdd-")))
            self._writer = new_writer(path, "sqlite3", scratch)
            _make_way(path)
            with self._writing():
                self._writer.open()
                if not single:
                    path.mkdir()
                file = path if single else path / self._writer.storage.path.name
                kind = _McapStorage if file.suffix == ".mcap" else _SqliteStorage
                self._storage = kind(self._writer.storage, file)
            stack.enter_context(_in_use(path))
            self._resources = stack.pop_all()
        self._bag = BagWriter(self._writer)

    def write(self, topic: str, type_name: str, time_s: float, message: bytes) -> None:
        if not self._failed:
            with self._writing():
                self._bag.write(topic, type_name, time_s, message)

    def save(self) -> None:
        """Put what was written on the disk."""
        if not self._failed:
            with self._writing():
                self._storage.save()

    def close(self) -> None:
        """Add the index and the metadata. After a failure the bag stays as it was last saved."""
        with self._resources:
            self.save()
            if self._failed:
                with suppress(OSError, sqlite3.Error):
                    self._storage.abandon()
                return
            with self._writing():
                self._writer.close()
                if not is_single_file(self._path):
                    shutil.copy(self._writer.metapath, self._path)

    @contextmanager
    def _writing(self) -> Iterator[None]:
        try:
            with naming_failures(self._path):
                yield
        except OSError as error:
            self._failed = True
            reason = f"{error.strerror}; the recording ends here"
            raise OSError(error.errno, reason, str(self._path)) from error


@contextmanager
def _in_use(path: Path) -> Iterator[None]:
    """Keep other recorders from this bag. The lock goes with the process, however that ends."""
    handle = os.open(path, os.O_RDONLY)
    try:
        try:
            fcntl.flock(handle, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except BlockingIOError:
            raise InputError(f"{path}: another recorder is writing this bag") from None
        except OSError:
            pass  # Not every file system has locks.
        yield
    finally:
        os.close(handle)


def _make_way(path: Path) -> None:
    """Give an earlier file, or a folder that a recorder left unfinished, another name."""
    in_the_way = path.is_file() if is_single_file(path) else _is_unfinished(path)
    if in_the_way:
        names = (path.with_name(f"{path.stem}.{n}{path.suffix}") for n in itertools.count(1))
        aside = next(name for name in names if not os.path.lexists(name))
        with _in_use(path):
            path.rename(aside)
            with suppress(FileNotFoundError):
                os.rename(f"{path}{_JOURNAL}", f"{aside}{_JOURNAL}")
        warn(f"the earlier {path} is kept as {aside}")
    check_place(path, folder=True)


def _is_unfinished(folder: Path) -> bool:
    """Whether it holds one SQLite file, perhaps with its journal, and no metadata."""
    if not folder.is_dir():
        return False
    names = {file.name.removesuffix(_JOURNAL) for file in folder.iterdir()}
    return len(names) == 1 and ".db3" in names.pop()
