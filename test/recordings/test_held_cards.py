"""ALSA's own report of who records from a card, laid out as the kernel does it."""

from ctypes.util import find_library

import pytest

from lsdd_ros.recordings.sound.card import CaptureSettings, SoundCard
from lsdd_ros.recordings.sound.held_cards import held_cards

HELD = "ReSpeaker 4 Mic Array (UAC1.0): USB Audio (hw:1,0) is held by pipewire (process 70)"
FILES = {
    "asound/cards": (
        " 0 [PCH            ]: HDA-Intel - HDA Intel PCH\n"
        "                      HDA Intel PCH at 0xf7f10000 irq 33\n"
        " 1 [ArrayUAC10     ]: USB-Audio - ReSpeaker 4 Mic Array (UAC1.0)\n"
        "                      SEEED ReSpeaker 4 Mic Array (UAC1.0) at usb-0000:00:14.0-1\n"
    ),
    "asound/card0/pcm0c/sub0/status": "closed\n",
    "asound/card0/pcm0p/sub0/status": "state: RUNNING\nowner_pid   : 71\n",
    "asound/card1/pcm0c/info": "card: 1\ndevice: 0\nname: USB Audio\nsubname: subdevice #0\n",
    "asound/card1/pcm0c/sub0/status": "state: RUNNING\nowner_pid   : 71\n",
    "71/status": "Name:\tdata-loop\nTgid:\t70\n",
    "70/comm": "pipewire\n",
}


@pytest.fixture(autouse=True)
def proc(tmp_path, monkeypatch):
    for name, text in FILES.items():
        (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / name).write_text(text)
    monkeypatch.setattr("lsdd_ros.recordings.sound.held_cards.PROC", tmp_path)


def test_only_a_card_that_is_recorded_from_is_held(tmp_path):
    for device in ("", "respeaker usb", "hw:1,0"):
        assert list(map(str, held_cards(device))) == [HELD]
    assert held_cards("Intel") == []
    (tmp_path / "71/status").unlink()
    assert held_cards()[0].holder == "another program"


@pytest.mark.skipif(not find_library("portaudio"), reason="apt install libportaudio2")
def test_a_held_card_is_not_called_absent():
    card = SoundCard(CaptureSettings(device="ReSpeaker UAC1.0 hw:1,0"), float, print)
    assert card.read() is None
    assert card.error.startswith(f"cannot open the device 'ReSpeaker UAC1.0 hw:1,0': {HELD}; stop")
