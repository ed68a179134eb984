"""What the page shows. One thread posts to it, and the server's thread reads it."""

import json
import math
import threading
import time
from collections import deque
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import asdict
from typing import Any

from lsdd_ros.core.ellipses import ellipse_of
from lsdd_ros.core.errors import InputError
from lsdd_ros.core.json_values import without_nan
from lsdd_ros.core.results import Person, Position, Track, Window
from lsdd_ros.core.sectors import parse_sectors
from lsdd_ros.display.live.banners import Banners
from lsdd_ros.engine.rig import EchoState, RigState
from lsdd_ros.frontend.echo.status import NO_REFERENCE

_HISTORY_S = 30.0
_CLOSEST_S = 0.09  # Rows of one kind that come faster are thinned out.
_MOST_ROWS, _MOST_ITEMS = 1200, 32
_STALE_S = 1.5
_TAP_S = 2.0
_TAP_DB, _TAP_LEAD_DB = 25, 8  # over the level before, and over any other microphone's rise


class Board:
    """Keeps a bounded history of rows: a window's estimates, its tracks, or the truth."""

    def __init__(self) -> None:
        self.caption, self.banners = "", Banners()
        self._lock = threading.Lock()
        self._rows: deque[tuple[int, dict[str, Any]]] = deque(maxlen=_MOST_ROWS)  # numbered
        self._count = 0
        self._last_s: dict[str, float] = {}
        self._window: Window | None = None
        self._truth: deque[tuple[float, Sequence[Track]]] = deque(maxlen=200)
        self._fresh_until_s = 0.0
        self._rig: dict[str, Any] | None = None
        self._echo: dict[str, Any] | None = None
        self._people: list[dict[str, Any]] = []
        self._positions: list[dict[str, Any]] = []
        self._placed_until_s = 0.0
        self._tapped, self._tapped_until_s = 0, 0.0

    def post_window(self, window: Window) -> None:
        if self._window and window.frame != self._window.frame:
            self._clear()
        self._window, self._fresh_until_s = window, time.monotonic() + window.duration_s + _STALE_S
        items = [
            {"azimuth": e.azimuth_rad, "elevation": e.elevation_rad, "stddev": e.stddev_rad}
            | {"probability": e.probability, "quality": e.quality}
            for e in window.estimates
        ]
        self._post("estimates", window.stamp_s, items)
        truth = min(self._truth, key=lambda each: abs(each[0] - window.stamp_s), default=None)
        if truth and abs(truth[0] - window.stamp_s) < window.duration_s:
            self.post_tracks(window.stamp_s, truth[1], "truth")

    def post_truth(self, stamp_s: float, tracks: Sequence[Track]) -> None:
        """It waits for the window of its time, which has the pose."""
        self._truth.append((stamp_s, tracks))

    def post_tracks(self, stamp_s: float, tracks: Sequence[Track], kind: str = "tracks") -> None:
        items = [
            {"azimuth": t.azimuth_rad, "stddev": t.stddev_rad, "id": t.id, "speaking": t.speaking}
            for t in tracks
        ]
        self._post(kind, stamp_s, items)

    def post_positions(self, positions: Sequence[Position]) -> None:
        self._placed_until_s = (
            time.monotonic() + (self._window.duration_s if self._window else 0) + _STALE_S
        )
        self._positions = [
            {"id": each.id, "x": each.x_m, "y": each.y_m, "speaking": each.speaking}
            | {"distance_known": each.distance_known, **ellipse_of(each)._asdict()}
            for each in positions[:_MOST_ITEMS]
            if math.isfinite(each.x_m + each.y_m + each.var_x + each.cov_xy + each.var_y)
        ]

    def post_people(self, people: Sequence[Person]) -> None:
        """The page gets those who were heard last, in that order."""
        latest = sorted(people, key=lambda person: person.last_heard_s)[-_MOST_ITEMS:]
        self._people = [{"id": each.id, "track": each.track} for each in latest]

    def post_rig(self, state: RigState) -> None:
        rig = asdict(state)
        self.banners.post(rig.pop("faults"))
        for name in ("ignore_array_deg", "ignore_world_deg"):
            text, rig[name] = rig[name], ()
            with suppress(InputError):
                rig[name] = parse_sectors(text)
        if self._rig and not rig["levels_db"] and time.monotonic() < self._fresh_until_s:
            # The blocks are longer than the time between two states.
            rig |= {name: self._rig[name] for name in ("levels_db", "peaks_db")}
        elif self._rig:
            self._notice_tap(state, self._rig["levels_db"])
        self._rig = rig

    def post_echo(self, state: EchoState) -> None:
        self._echo = None if state.state == NO_REFERENCE else asdict(state)

    def _notice_tap(self, state: RigState, before_db: list[float]) -> None:
        """Sound through the air raises all microphones alike, and a tap raises one."""
        pairs = enumerate(zip(state.peaks_db, before_db, strict=False))
        rises = sorted((peak - level, n) for n, (peak, level) in pairs if n in state.channels)
        if len(rises) > 1 and rises[-1][0] > max(_TAP_DB, rises[-2][0] + _TAP_LEAD_DB):
            self._tapped, self._tapped_until_s = rises[-1][1], time.monotonic() + _TAP_S

    def _clear(self) -> None:
        with self._lock:
            self._rows.clear()
        self._last_s = {}

    def _post(self, kind: str, stamp_s: float, items: list[dict[str, Any]]) -> None:
        elapsed_s = stamp_s - self._last_s.get(kind, -math.inf)
        if elapsed_s < 0:  # A recording has started again.
            self._clear()
        elif elapsed_s < _CLOSEST_S:
            return
        self._last_s[kind] = stamp_s
        items = [each for each in items[:_MOST_ITEMS] if math.isfinite(each["azimuth"])]
        quaternion = self._window.quaternion if self._window else (0, 0, 0, 1)
        row = {"kind": kind, "time": stamp_s, "quaternion": quaternion, "items": items}
        with self._lock:
            self._count += 1
            self._rows.append((self._count, without_nan(row)))
            while self._rows[0][1]["time"] < stamp_s - _HISTORY_S:
                self._rows.popleft()

    def news(self, seen: int) -> str:
        """JSON for a viewer who has the rows up to `seen`. Its `count` is the last row's number."""
        now_s, window = time.monotonic(), self._window
        with self._lock:
            count, kept = self._count, len(self._rows)
            rows = [row for number, row in self._rows if number > seen]
        state = {
            "caption": self.caption,
            "world_frame": window and window.frame,
            "is_unposed": bool(window and window.frame == window.array_frame),
            "window_s": window and without_nan(window.duration_s),
            "own_voice": window and window.own_voice,
            "fresh": now_s < self._fresh_until_s,
            "rig": without_nan(self._rig),
            "echo": without_nan(self._echo),
            "people": self._people,
            "array_m": window and without_nan(window.position_m),
            "positions": without_nan(self._positions) if now_s < self._placed_until_s else [],
            "tapped": self._tapped if now_s < self._tapped_until_s else None,
            "faults": self.banners.texts(),
            "rows": rows,
            "kept": kept,
            "count": count,
        }
        return json.dumps(state, separators=(",", ":"))
