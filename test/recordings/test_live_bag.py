"""The bag that recorder_node writes."""

import os
import signal
from contextlib import closing

import pytest
from bags import messages_for
from signals import START

from lsdd_ros.api import InputError
from lsdd_ros.core.errors import InputWarning
from lsdd_ros.messages.definitions import known_types
from lsdd_ros.messages.types import FLOAT
from lsdd_ros.recordings.bags.live import LiveBag
from lsdd_ros.recordings.bags.storage import Bag

NAMES = ["it's #1?", "run.db3", "run.mcap"]


def write(bag, numbers):
    for number in numbers:
        message = messages_for(FLOAT).make(FLOAT, data=number)
        bag.write(
            "count", FLOAT, START + number, bytes(known_types().serialize_cdr(message, FLOAT))
        )


def stored(path):
    return [message.content.data for message in Bag(path).messages(["/count"])]


def record_and_be_killed(path):
    child = os.fork()
    if child == 0:
        try:
            bag = LiveBag(path)
            for first in range(0, 500, 100):
                write(bag, range(first, first + 100))
                bag.save()
            write(bag, range(500, 510))
        finally:
            os.kill(os.getpid(), signal.SIGKILL)
    os.waitpid(child, 0)


@pytest.mark.parametrize("name", NAMES)
def test_a_closed_bag_is_whole(tmp_path, name):
    with closing(LiveBag(tmp_path / name)) as bag:
        write(bag, range(3))
        bag.save()
        write(bag, range(3, 5))
    assert (stored(tmp_path / name), Bag(tmp_path / name).warnings) == ([*range(5)], [])
    assert [path.name for path in tmp_path.iterdir()] == [name]
    assert (tmp_path / name / "metadata.yaml").exists() == (name == NAMES[0])


@pytest.mark.parametrize("name", NAMES)
def test_what_was_saved_outlives_a_kill_and_the_next_recording(tmp_path, monkeypatch, name):
    monkeypatch.setattr("tempfile.tempdir", str(tmp_path))
    path = tmp_path / name
    record_and_be_killed(path)
    assert stored(path) == [*range(500)]
    with pytest.warns(InputWarning, match="is kept as"), closing(LiveBag(path)) as bag:
        write(bag, [7])
    assert stored(path) == [7]
    assert stored(tmp_path / f"{path.stem}.1{path.suffix}") == [*range(500)]


@pytest.mark.parametrize("name", NAMES)
def test_a_bag_in_use_is_left_alone(tmp_path, name):
    with closing(LiveBag(tmp_path / name)) as bag:
        with pytest.raises(InputError, match="another recorder"):
            LiveBag(tmp_path / name)
        write(bag, [1])
    assert stored(tmp_path / name) == [1]


def test_a_finished_folder_is_left_alone(tmp_path):
    LiveBag(tmp_path / "run").close()
    with pytest.raises(InputError, match="already exists"):
        LiveBag(tmp_path / "run")


@pytest.mark.parametrize("name", NAMES)
def test_a_full_disk_is_named_and_keeps_what_was_saved(small_disk, name):
    saved = []

    def fill(bag):
        for first in range(0, 10_000, 100):
            write(bag, range(first, first + 100))
            bag.save()
            saved.extend(range(first, first + 100))

    with closing(LiveBag(small_disk / name)) as bag, pytest.raises(OSError, match="No space left"):
        fill(bag)
    assert len(saved) > 1000
    assert stored(small_disk / name)[: len(saved)] == saved
