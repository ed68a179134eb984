"""What a timeline picture shows."""

from collections.abc import Iterable
from dataclasses import dataclass, field

from lsdd_ros.core.results import Track, Window
from lsdd_ros.recordings.truth import Truth


@dataclass
class Timeline:
    """Times count from `start_s`, and azimuths are in radians."""

    start_s: float
    truth: Truth | None = None
    estimates: list[tuple[float, float, float]] = field(default_factory=list)  # time, azimuth, Q
    tracks: list[tuple[float, int, float, bool]] = field(default_factory=list)

    def add(self, window: Window, tracks: Iterable[Track] | None = None) -> None:
        time_s = window.stamp_s - self.start_s
        self.estimates += [(time_s, each.azimuth_rad, each.quality) for each in window.estimates]
        self.add_tracks(window.stamp_s, tracks or ())

    def add_tracks(self, stamp_s: float, tracks: Iterable[Track]) -> None:
        time_s = stamp_s - self.start_s
        self.tracks += [(time_s, each.id, each.azimuth_rad, each.speaking) for each in tracks]
