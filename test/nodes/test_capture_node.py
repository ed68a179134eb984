"""capture_node on real PortAudio and ALSA, with a file and a private PulseAudio server as cards."""

import os
import shutil
import subprocess

import numpy as np
import pytest

pytest.importorskip(
    "lsdd_ros.msg", reason="ROS 2 and the built package are absent: use 'make test'"
)

from ctypes.util import find_library

from graph import EXECUTABLES, values
from signals import locate, talker, worst

from lsdd_ros.messages.audio import AudioDecoder, DriverSettings
from lsdd_ros.messages.types import AUDIO_BLOCK

pytestmark = pytest.mark.skipif(not find_library("portaudio"), reason="apt install libportaudio2")
FORMAT = {"sample_rate_hz": 16_000, "channel_count": 4}


def alsa(graph, card):
    """PortAudio fails an assertion if every listed device opens, so one does not."""
    absent = "pcm.absent { type hw; card 31 }"
    (graph.folder / "alsa.conf").write_text(f"pcm.test_card {{ {card} }}\n{absent}\n")
    return {"ALSA_CONFIG_PATH": str(graph.folder / "alsa.conf")}


def has_sink(socket, env):
    if not socket.exists():
        return False
    command = ["pactl", f"--server=unix:{socket}", "list", "short", "sinks"]
    listing = subprocess.run(command, env=os.environ | env, capture_output=True, timeout=20)
    return b"room" in listing.stdout


def test_a_file_is_listed_and_captured_and_its_pace_overruns(graph):
    sound = np.tile(talker(70), (20, 1))
    sound.astype("<f4").tofile(graph.folder / "in.raw")
    env = alsa(
        graph,
        f'type file; slave.pcm {{ type null }}; file "/dev/null"; infile "{graph.folder}/in.raw"',
    )
    listing = graph.spawn([EXECUTABLES / "capture_node", "--list"], env=env)
    assert graph.finished(listing) == 0
    assert "test_card" in listing.log.read_text()
    reports, received = graph.diagnostics(), graph.collect("audio", AUDIO_BLOCK)
    node = graph.start(
        "capture_node", env=env, device="test_card", block_s=0.5, array_frame="mic", **FORMAT
    )
    graph.until(lambda: received and any(values(report)["overruns"] for report in reports))
    assert graph.stop(node) == 0
    block = AudioDecoder(DriverSettings()).decode(AUDIO_BLOCK, received[0], None)
    assert (block.samples.shape, block.rate_hz, block.frame) == ((8000, 4), 16_000, "mic")
    assert "overruns" in node.log.read_text()


@pytest.mark.skipif(
    not shutil.which("pulseaudio"), reason="apt install pulseaudio libasound2-plugins"
)
def test_sound_is_captured_again_after_the_device_was_unplugged(graph):
    socket, layout = (
        graph.folder / "card",
        "channel_map=front-left,front-right,rear-left,rear-right",
    )
    private = {name: str(graph.folder) for name in ("HOME", "XDG_RUNTIME_DIR", "XDG_CONFIG_HOME")}
    env = private | alsa(graph, f'type pulse; server "unix:{socket}"; device "room.monitor"')
    np.tile(talker(70), (20, 1)).astype("<f4").tofile(graph.folder / "in.raw")
    reports, received = graph.diagnostics(), graph.collect("audio", AUDIO_BLOCK)
    node = graph.start("capture_node", env=env, device="test_card", **FORMAT)
    decoder = AudioDecoder(DriverSettings())
    for openings in (1, 2):
        reports.clear()
        graph.until(
            lambda: any("cannot open the device 'test_card'" in each.message for each in reports)
        )
        modules = (
            f"module-native-protocol-unix socket={socket} auth-anonymous=1",
            f"module-null-sink sink_name=room rate=16000 channels=4 {layout} norewinds=1",
        )
        server = graph.spawn(
            [
                "pulseaudio",
                "-n",
                "--exit-idle-time=-1",
                "--disable-shm",
                *(f"--load={each}" for each in modules),
            ],
            env=private,
        )
        graph.until(lambda: has_sink(socket, private))
        raw = (
            "--raw",
            "--format=float32le",
            "--rate=16000",
            "--channels=4",
            "--" + layout.replace("_", "-"),
        )
        graph.spawn(["pacat", f"--server=unix:{socket}", *raw, "in.raw"], env=private)
        received.clear()
        graph.until(lambda n=openings: len(received) > 150 and values(reports[-1])["openings"] >= n)
        sound = [decoder.decode(AUDIO_BLOCK, each, None).samples for each in received[-50:]]
        assert worst(locate(np.concatenate(sound), speakers=1), 70) < 2
        graph.stop(server)
    assert graph.stop(node) == 0
