"""Runs one method on the front end's windows."""

from dataclasses import replace
from functools import partial

import numpy as np

from lsdd_ros.arrays.array import MicArray
from lsdd_ros.core.limits import MAX_RATE_HZ
from lsdd_ros.core.results import Window
from lsdd_ros.core.settings import MAX_SPEAKERS, Settings
from lsdd_ros.estimator.adaptive.method import Adaptive
from lsdd_ros.estimator.method import Bins, Method
from lsdd_ros.estimator.paper.lsdd import Lsdd, LsddWq
from lsdd_ros.frontend.frontend import Observation
from lsdd_ros.frontend.stft import Framing, Stft

METHOD_CLASSES: dict[str, type[Method]] = {"adaptive": Adaptive, "wq": LsddWq, "base": Lsdd}


class Localiser:
    """Keeps the last window's `bins`, so that overlapping windows analyse each frame once."""

    def __init__(
        self, array: MicArray, settings: Settings, method: type[Method] | None = None
    ) -> None:
        self.settings, self._array = settings, array
        self.bins: Bins | None = None
        self._class = method or METHOD_CLASSES[settings.method]
        self._prepared: list[Method] = []
        self._in_use: tuple[Stft, tuple[int, ...]] | None = None

    def prepare(self, rate_hz: int) -> Framing:
        """Build the method for a new sample rate. The one before may still have windows to come."""
        self._prepared = [self._class(self._array, self.settings, rate_hz), *self._prepared[:1]]
        return self._prepared[0].framing

    def timing(self) -> tuple[float | None, ...]:
        """The taper, and the lengths and hops of frames and windows. Equal ones share an STFT."""
        settings = self.settings
        stages = self._class.defaults(self._array, settings).overridden(settings, MAX_RATE_HZ)
        windows_s = settings.window_s, settings.hop_s or settings.window_s
        return self._class.broad_taper, stages.frame_s, stages.frame_hop_s, *windows_s

    def locate(self, observation: Observation) -> Window:
        """The window with its estimates, before any filter. Without a pose it has none."""
        settings, spectra, activity = self.settings, observation.spectra, observation.activity
        if self._in_use != (in_use := (spectra.framing.stft, spectra.microphones)):
            self._in_use, self._method = in_use, self._method_on(*in_use)
        method, count = self._method, settings.speakers or activity.count
        if count == 0 and method.cancels_own_voice and activity.own_voice.any():
            count = None  # A VAD is unlikely to hear a person under the rig's own voice.
        last_frames = partial(
            observation.last_frames, framing=method.framing, with_own_voice=method.cancels_own_voice
        )
        old, self.bins = self.bins, None
        if count == 0 or not observation.posed:
            method.follow_noise(last_frames(spectra.new_frames))
            return observation.window
        new = spectra.new_frames if old else len(spectra.frames)
        bins = method.analyse(last_frames(new), settings)
        if kept := len(spectra.frames) - new:
            pairs = zip(vars(old).values(), vars(bins).values(), strict=True)
            bins = type(bins)(*(np.concatenate([a[:, -kept:], b], axis=1) for a, b in pairs))
        self.bins, count = bins, count and min(count, MAX_SPEAKERS)
        heard_own = method.hears_own_voice(bins)  # It may be all that a VAD has heard.
        speech = activity.speech and not heard_own
        count, estimates = method.estimate(bins, settings, count, speech=speech)
        own_voice = heard_own or observation.window.own_voice
        return replace(
            observation.window, speakers=count, own_voice=own_voice, estimates=tuple(estimates)
        )

    def _method_on(self, stft: Stft, microphones: tuple[int, ...]) -> Method:
        if len(microphones) == len(self._array.channels):
            return next(m for m in self._prepared if m.framing.stft.rate_hz == stft.rate_hz)
        return self._class(self._array.subset(microphones), self.settings, stft.rate_hz)


def filtered(window: Window, settings: Settings) -> Window:
    """Leave out the estimates under `min_quality` or `min_probability`. NaN passes the latter."""
    good = (each for each in window.estimates if each.quality >= settings.min_quality)
    kept = tuple(each for each in good if not each.probability < settings.min_probability)
    return window if len(kept) == len(window.estimates) else replace(window, estimates=kept)
