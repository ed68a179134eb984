"""What each method does at each stage, with every open setting filled in for one array."""

import math
from dataclasses import dataclass, fields, replace

from lsdd_ros.arrays.array import MicArray
from lsdd_ros.arrays.steering import SOUND_SPEED_M_S
from lsdd_ros.core.errors import InputError
from lsdd_ros.estimator.settings import Settings

_PHASE_STEP_RAD = 2.4  # The most that a grid step may turn the phase across the array.


@dataclass(frozen=True)
class Recipe:
    """The defaults are the paper's. benchmarks/ablation.py shows what each addition pays."""

    frame_s: float = 0.064
    frame_hop_s: float = 0.032
    low_hz: float = 1500.0
    high_hz: float = 3500.0
    grid_step_deg: float = 6.0  # that of EasyCom's measured responses
    smoothing_frames: int = 3
    smoothing_bins: int = 7
    threshold: float = 0.7

    similarity: str = "cosine"  # or distance, or squared
    band_bins: int = 1  # A squared similarity adds up over bins inside the matrix product.
    elevations: bool = False
    whitening_load: float | None = None  # added to the diffuse field's unit diagonal
    onset: float = 0.0  # how much of the power just before is taken off a bin's own
    tilt: float = 0.0  # weights fall with this power of frequency
    alias_margin: float = 0.0  # a bin this close to a found talker's similarity is explained
    mean_shifts: int = 0
    precision_tilt: float = 0.0  # in those, a bin pulls harder by this power of frequency
    steady_margin: float = 0.0  # how far a bin must rise over a floor that has a direction


def make_recipe(array: MicArray, settings: Settings, rate_hz: int) -> Recipe:
    """The method's recipe, with the user's settings laid over it."""
    if settings.method == "adaptive":
        recipe = _adaptive(array, settings.frame_s or 0.032)
    elif settings.similarity == "distance":
        recipe = Recipe(similarity="distance", threshold=1 / math.sqrt(1 - Recipe.threshold**2))
    else:
        recipe = Recipe()
    names = {each.name for each in fields(Recipe)} - {"similarity", "threshold"}
    given = {name: value for name in names if (value := getattr(settings, name, None)) is not None}
    recipe = replace(recipe, **given)
    recipe = replace(recipe, high_hz=min(recipe.high_hz, 0.47 * rate_hz))
    if (recipe.high_hz - recipe.low_hz) * recipe.frame_s < recipe.band_bins + 1:
        raise InputError(
            f"the band from low_hz {recipe.low_hz:g} to high_hz {recipe.high_hz:g} is too narrow"
        )
    return recipe


def _adaptive(array: MicArray, frame_s: float) -> Recipe:
    """Wide arrays alias sooner and few microphones reject less, so both smooth over more bins."""
    microphones = len(array.channels)
    aperture_m = array.span_m()
    finest_rad = math.radians(1 if array.principal_axes()[0] == 1 else 4)
    phase_per_hz = 2 * math.pi * aperture_m / SOUND_SPEED_M_S
    high_hz = min(7000, max(1.7 * _PHASE_STEP_RAD / (phase_per_hz * finest_rad), 1500))
    step_rad = max(_PHASE_STEP_RAD / (phase_per_hz * high_hz), finest_rad)
    smoothing_hz = 1500 * math.sqrt(aperture_m / 0.15) * 4 / microphones
    return Recipe(
        frame_s=frame_s,
        frame_hop_s=0.016,
        low_hz=200.0,
        high_hz=high_hz,
        grid_step_deg=min(math.degrees(step_rad), 8),
        smoothing_frames=1,
        smoothing_bins=round(smoothing_hz * frame_s),
        threshold=1 / microphones,  # what whitened diffuse noise scores
        similarity="squared",
        band_bins=round(500 * frame_s),
        elevations=True,
        whitening_load=0.15,
        onset=0.8,
        tilt=1.0,
        alias_margin=0.6,
        mean_shifts=2,
        precision_tilt=3.0,  # undoes the tilt; a direction's variance then falls with the square
        steady_margin=8.0,
    )
