"""The settings of the method and of the pipeline around it."""

from dataclasses import dataclass, replace

from lsdd_ros.core.declared import SettingsGroup, setting
from lsdd_ros.core.errors import InputError
from lsdd_ros.core.limits import MAX_POSE_DELAY_S
from lsdd_ros.core.sectors import parse_sectors

METHODS = ("adaptive", "wq", "base")
MAX_SPEAKERS = 16
_COUNTS = (1, MAX_SPEAKERS)


@dataclass(frozen=True, kw_only=True)
class Settings(SettingsGroup):
    """Everything that shapes the estimates. None leaves a value to the method."""

    method: str = setting("adaptive", "wq is the paper's, and base its baseline.", choices=METHODS)
    window_s: float = setting(0.5, "Length of a window (the paper's delta T).", (0.1, 10))
    hop_s: float | None = setting(
        None, "Time between windows; by default the window length.", (0.02, 10), kind=float
    )
    early_looks: bool = setting(
        True, "With adaptive, give a clear newcomer a track before their window ends.", live=True
    )
    speakers: int | None = setting(
        None, "A fixed talker count, instead of the VAD's or our own.", _COUNTS, kind=int, live=True
    )
    max_speakers: int = setting(3, "The most talkers that adaptive will count.", _COUNTS, live=True)
    sounds: str = setting(
        "speech",
        "Whether adaptive reports only people's voices, or any sound with a direction.",
        choices=("speech", "any"),
        live=True,
    )
    ignore_array_deg: str = setting(
        "", "Sectors of the array that adaptive ignores, such as '150 to 210, -30 to 0'.", live=True
    )
    ignore_world_deg: str = setting("", "The same for sectors of the world.", live=True)
    min_quality: float = setting(0.0, "Estimates with a lower Q are left out.", (0, 1e6), live=True)
    min_probability: float = setting(
        0.0, "Estimates with a lower probability are left out (adaptive).", (0, 1), live=True
    )
    front_deg: float = setting(
        0.0, "A line or an upright panel reports the side that holds this azimuth.", (-180, 180)
    )
    side: str = setting(
        "auto",
        "Whether people are above or below a flat array; by default nearer to the horizon.",
        choices=("auto", "above", "below"),
    )
    both_sides: bool = setting(
        True,
        "With adaptive, a line also reports its other side, once turning has shown a talker there.",
        live=True,
    )
    max_wait_s: float = setting(
        0.3, "How much more audio a window waits for late poses and VAD.", (0, 5), live=True
    )
    max_pose_gap_s: float = setting(
        0.25, "A longer, unusual gap between poses is not interpolated.", (0.01, 1e6), live=True
    )
    pose_delay_s: float | None = setting(
        None,
        "How much later than the audio the poses are stamped; by default the array file's.",
        (-MAX_POSE_DELAY_S, MAX_POSE_DELAY_S),
        kind=float,
        live=True,
    )
    vad_timeout_s: float = setting(
        2.0, "A repeating VAD that is silent for this long is ignored.", (0.1, 1e6), live=True
    )

    frame_s: float | None = setting(None, "Length of an STFT frame.", (0.016, 0.1), kind=float)
    frame_hop_s: float | None = setting(None, "Time between frames.", (0.004, 0.05), kind=float)
    low_hz: float | None = setting(None, "The lowest frequency used.", (100, 7000), kind=float)
    high_hz: float | None = setting(None, "The highest frequency used.", (500, 8000), kind=float)
    grid_step_deg: float | None = setting(
        None, "Step of the searched azimuths; peaks are interpolated.", (0.5, 15), kind=float
    )
    smoothing_frames: int | None = setting(
        None, "An odd number of frames to smooth over (the paper's R_t).", (1, 15), kind=int
    )
    smoothing_bins: int | None = setting(
        None, "An odd number of bins to smooth over (the paper's R_f).", (1, 255), kind=int
    )
    threshold: float | None = setting(
        None, "A bin with less similarity is left out (lambda).", (0, 100), kind=float, live=True
    )
    similarity: str = setting(
        "cosine",
        "For wq and base: the cosine, or the earlier inverse distance, which is 1 or more.",
        choices=("cosine", "distance"),
    )
    map_threshold: float = setting(
        0.8,
        "In the directivity map, directions this similar count as alike (the paper's thr).",
        (0, 1),
    )
    near_deg: float = setting(10.0, "In that map, closer directions count as near.", (1, 90))
    far_deg: float = setting(25.0, "In that map, directions further apart count as far.", (1, 179))
    cluster_half_width_deg: int = setting(
        10, "How far a cluster reaches to each side (the paper's delta).", (1, 60), live=True
    )

    def __post_init__(self) -> None:
        super().__post_init__()
        for name in ("smoothing_frames", "smoothing_bins"):
            if (getattr(self, name) or 1) % 2 == 0:
                raise InputError(f"{name} must be odd, not {getattr(self, name)}")
        for name in ("ignore_array_deg", "ignore_world_deg"):
            parse_sectors(getattr(self, name), name)
        if (self.hop_s or 0) > self.window_s:
            raise InputError("hop_s must not exceed window_s, or audio would go unheard")
        if self.near_deg > self.far_deg:
            raise InputError("near_deg must not exceed far_deg")
        if self.similarity == "distance" and self.method == "adaptive":
            raise InputError("similarity 'distance' goes with the methods wq and base")
        if self.similarity == "cosine" and (self.threshold or 0) > 1:
            raise InputError(f"a cosine never reaches the threshold {self.threshold:g}; use 0 to 1")


@dataclass(frozen=True)
class StageSettings:
    """The values that the shared stages run with. Each method has its own defaults."""

    frame_s: float
    frame_hop_s: float
    low_hz: float
    high_hz: float
    grid_step_deg: float
    smoothing_frames: int
    smoothing_bins: int
    threshold: float  # The user's is applied to each window, since it can change while running.
    band_bins: int = 1

    def overridden(self, settings: Settings, rate_hz: int) -> "StageSettings":
        """Lay the user's settings over these, and keep the band under the Nyquist frequency."""
        given = {name: getattr(settings, name, None) for name in vars(self).keys() - {"threshold"}}
        stages = replace(self, **{name: each for name, each in given.items() if each is not None})
        low_hz, high_hz = stages.low_hz, min(stages.high_hz, 0.47 * rate_hz)
        if (high_hz - low_hz) * stages.frame_s < stages.band_bins + 1:
            raise InputError(
                f"the band from low_hz {low_hz:g} to high_hz {high_hz:g} is too narrow"
            )
        return replace(stages, high_hz=high_hz)
