"""The array as it is doing now: its microphones, their levels, and what is wrong."""

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

from lsdd_ros.arrays.array import MicArray
from lsdd_ros.core.events import Audio
from lsdd_ros.frontend.frontend import FrontEnd
from lsdd_ros.frontend.samples import clipped


@dataclass(frozen=True)
class RigState:
    """The fields of the message of this name."""

    stamp_s: float
    frame: str
    positions_m: list[list[float]]
    channels: list[int]
    working: list[bool]
    levels_db: list[float]
    peaks_db: list[float]
    ignore_array_deg: str
    ignore_world_deg: str
    faults: list[str]


@dataclass(frozen=True)
class EchoState:
    """The fields of the message of this name."""

    stamp_s: float
    frame: str
    state: str
    channels: list[int]
    delay_s: float
    drift_ppm: float
    removed_db: float


class RigMonitor:
    """Meters every channel, also those without a microphone and those of a refused stream."""

    def __init__(self, array: MicArray, frontend: FrontEnd) -> None:
        self._array, self._frontend = array, frontend
        self._heard: list[np.ndarray] = []

    def hear(self, block: Audio) -> None:
        if self._heard and self._heard[0].shape[1] != block.samples.shape[1]:
            self._heard = []
        if len(block.samples):
            self._heard.append(block.samples)

    def echo_state(self) -> EchoState:
        frontend, echo = self._frontend, self._frontend.status.echo
        return EchoState(
            max(frontend.now_s, 0),
            frontend.poses.array_frame,
            echo.state,
            [] if echo.is_apart else list(echo.channels),
            echo.delay_s,
            echo.drift_ppm,
            echo.removed_db,
        )

    def take_state(self, faults: Iterable[str]) -> RigState:
        """With the levels of what was heard since the last call."""
        frontend, array = self._frontend, self._array
        levels_db = np.zeros((2, 0))  # the means and the peaks
        if self._heard:
            samples = clipped(np.concatenate(self._heard).T)
            power = np.square(samples - samples.mean(axis=1, keepdims=True))
            levels_db = 10 * np.log10(np.array([power.mean(axis=1), power.max(axis=1)]) + 1e-20)
        self._heard = []
        settings, faults = frontend.settings, list(filter(None, faults))
        sectors = settings.ignore_array_deg, settings.ignore_world_deg
        if any(sectors) and settings.method != "adaptive":
            sectors = "", ""
            faults.append(f"the method {settings.method} ignores no sector; use adaptive for that")
        channels = list(map(int, frontend.status.channels or array.channels))
        return RigState(
            max(frontend.now_s, 0),
            frontend.poses.array_frame,
            array.positions_m.tolist(),
            channels,
            [row not in frontend.status.left_out for row in range(len(channels))],
            levels_db[0].tolist(),
            levels_db[1].tolist(),
            *sectors,
            faults,
        )
