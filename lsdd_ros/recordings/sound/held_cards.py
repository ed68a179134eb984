"""Sound cards that another program records from. PortAudio leaves those out of its list."""

import re
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

PROC = Path("/proc")
_CARD = re.compile(r"^ *(\d+) \[.*?\]: .*? - (.*)$", re.MULTILINE)
_OWNER = re.compile(r"^owner_pid\s*: (\d+)", re.MULTILINE)
_PCM_NAME = re.compile(r"^name: (.*)", re.MULTILINE)


class HeldCard(NamedTuple):
    name: str  # as PortAudio would list it
    holder: str

    def __str__(self) -> str:
        return f"{self.name} is held by {self.holder}"


def held_cards(device: str = "") -> list[HeldCard]:
    """By what ALSA reports. The words of `device` must come in the name, in order."""
    wanted = re.compile(".*".join(map(re.escape, device.split())), re.IGNORECASE)
    found = []
    for number, card_name in _CARD.findall(_text(PROC / "asound/cards")):
        for capture in sorted(PROC.glob(f"asound/card{number}/pcm*c")):
            pcm_name = "".join(_PCM_NAME.findall(_text(capture / "info")))
            pcm_number = capture.name.removeprefix("pcm").removesuffix("c")
            name = f"{card_name}: {pcm_name} (hw:{number},{pcm_number})"
            owner = _owner(capture)
            if wanted.search(name) and owner is not None:
                found.append(HeldCard(name, _program(owner)))
    return found


def _owner(capture: Path) -> str | None:
    """The id of whoever holds a device's first subdevice, unless one of them is still free."""
    pids = []
    for status in capture.glob("sub*/status"):
        owner = _OWNER.search(_text(status))
        if not owner:
            return None
        pids.append(owner[1])
    return pids[0] if pids else None


def _program(pid: str) -> str:
    """ALSA gives a thread's id, or 0 for one outside our container."""
    process = re.search(r"^Tgid:\s*(\d+)", _text(PROC / pid / "status"), re.MULTILINE)
    if not process:
        return "another program"
    return f"{_text(PROC / process[1] / 'comm').strip()} (process {process[1]})"


def _text(path: Path) -> str:
    with suppress(OSError):
        return path.read_text(errors="replace")
    return ""
