"""What the truth says of each window: who talks, from where, and whether it is scored."""

from collections.abc import Iterable

from scipy.spatial.transform import Rotation

from lsdd_ros.core.angles import azimuth_of, unit_vectors
from lsdd_ros.core.results import Window
from lsdd_ros.core.sectors import in_sectors
from lsdd_ros.core.settings import Settings
from lsdd_ros.recordings.truth import WEARER, Truth


class GroundTruth:
    """Every method takes the stamp of a window's middle, on the recording's clock."""

    def __init__(
        self, truth: Truth, start_s: float, window_s: float, settings: Settings | None = None
    ) -> None:
        """The settings give the ignored sectors."""
        self.truth, self.start_s, self._half_s = truth, start_s, window_s / 2
        self._settings = settings or Settings()

    def ignored(self, window: Window, speakers: list[str]) -> set[str]:
        """Those of the speakers who are in an ignored sector."""
        world, array = self._settings.ignore_world_deg, self._settings.ignore_array_deg
        if not (world or array):
            return set()
        places = self.places(window.stamp_s, speakers)
        names = {name for name, each in places.items() if in_sectors(each, world)}
        if array:
            for name, azimuth_rad in places.items():
                seen = Rotation.from_quat(window.quaternion).inv().apply(unit_vectors(azimuth_rad))
                if in_sectors(float(azimuth_of(seen)), array):
                    names.add(name)
        return names

    def places(self, stamp_s: float, speakers: list[str]) -> dict[str, float]:
        """The speakers' azimuths by name, or everyone's if the truth does not say who talks."""
        places = self.truth.azimuths_rad(stamp_s - self.start_s)
        if self.truth.anonymous and speakers:
            return places
        return {name: places[name] for name in speakers if name in places}

    def elevations_rad(self, stamp_s: float, names: Iterable[str]) -> list[float]:
        """Return the elevations of talkers who have a place, with NaN where the truth has none."""
        return [self.truth.talkers[name].elevation_rad(stamp_s - self.start_s) for name in names]

    def heard(self, stamp_s: float, echo_s: float = 0.0) -> list[str]:
        """Who talks during any part of the window."""
        middle_s = stamp_s - self.start_s
        span = middle_s - self._half_s - echo_s, middle_s + self._half_s
        return self.truth.speakers(*span, throughout=False)

    def scorable(self, stamp_s: float) -> bool:
        """Not while the wearer, or anybody else without a known place, talks."""
        heard, scored_s = self.heard(stamp_s), self.truth.scored_s
        if scored_s is not None and round(stamp_s - self.start_s - self._half_s, 3) not in scored_s:
            return False
        return WEARER not in heard and len(self.places(stamp_s, heard)) >= len(heard)

    def is_all_heeded(self, window: Window) -> bool:
        """Whether it is scored, and nobody talks from an ignored sector."""
        stamp_s = window.stamp_s
        return self.scorable(stamp_s) and not self.ignored(window, self.heard(stamp_s))

    def talking(self, stamp_s: float) -> list[str]:
        """Who talks throughout the window, if it is scored."""
        if not self.scorable(stamp_s):
            return []
        start_s = stamp_s - self.start_s - self._half_s
        return self.truth.speakers(start_s, start_s + 2 * self._half_s, throughout=True)

    def count(self, stamp_s: float) -> int:
        """The number of people who talk throughout the window, which is the paper's K."""
        return len(self.talking(stamp_s))

    def true_rad(self, stamp_s: float) -> list[float]:
        """Where those who talk throughout may be."""
        return list(self.places(stamp_s, self.talking(stamp_s)).values())
