"""Runs one method on the front end's windows."""

from copy import copy
from dataclasses import replace
from typing import Protocol

import numpy as np

from lsdd_ros.arrays.array import MicArray
from lsdd_ros.core.limits import MAX_RATE_HZ
from lsdd_ros.core.results import Estimate, Scene, Source
from lsdd_ros.core.settings import MAX_SPEAKERS, Settings
from lsdd_ros.estimator.adaptive.method import Adaptive
from lsdd_ros.estimator.method import Bins, Method
from lsdd_ros.estimator.paper.lsdd import Lsdd, LsddWq
from lsdd_ros.frontend.frames import Frames
from lsdd_ros.frontend.frontend import Observation
from lsdd_ros.frontend.stft import Framing
from lsdd_ros.frontend.stream import WindowFrames

METHOD_CLASSES: dict[str, type[Method]] = {"adaptive": Adaptive, "wq": LsddWq, "base": Lsdd}
_MUCH_ECHO = 0.25  # the share of a window's frames that hold nothing else
_MISFIT_TRUST = 0.5  # what is left of a probability, if the sound does not fit the array file


class Locates(Protocol):
    """What the engine needs of an `Estimator`."""

    settings: Settings
    bins: Bins | None

    def prepare(self, rate_hz: int) -> Framing: ...

    def locate(self, observation: Observation) -> Scene: ...


class Estimator:
    """Keeps the last window's `bins`, so that overlapping windows analyse each frame once."""

    def __init__(
        self, array: MicArray, settings: Settings, method: type[Method] | None = None
    ) -> None:
        self.settings, self._array = settings, array
        self.bins: Bins | None = None
        self._class = method or METHOD_CLASSES[settings.method]
        self._fork: Estimator | None = None  # for the looks since the last window
        self._prepared: list[Method] = []
        self._in_use: tuple[int, tuple[int, ...]] | None = None  # the rate and the microphones
        knows_own_voice = any(sound.is_voice for sound in array.own_sounds)
        # If it is not cancelled, the frames that a VAD marks for it are left out.
        self._own_voice_is_cancelled = knows_own_voice and self._class.reads_cleaned_frames

    def prepare(self, rate_hz: int) -> Framing:
        """Build the method for a new sample rate. The one before may still have windows to come."""
        self._prepared = [self._class(self._array, self.settings, rate_hz), *self._prepared[:1]]
        return self._prepared[0].framing

    def restart(self) -> None:
        """Forget all that has been heard."""
        self.bins = self._in_use = self._fork = None
        for method in self._prepared:
            method.restart()

    def timing(self) -> tuple[float | None, ...]:
        """The kind of frames, and the lengths and hops of frames and windows."""
        settings = self.settings
        stages = self._class.defaults(self._array, settings).overridden(settings, MAX_RATE_HZ)
        windows_s = settings.window_s, settings.hop_s or settings.window_s
        return self._class.reads_cleaned_frames, stages.frame_s, stages.frame_hop_s, *windows_s

    def locate(self, observation: Observation) -> Scene:
        """The window with its estimates, before any filter. One that is not answered has none.

        An early look leaves no trace in the windows that follow it.
        """
        if not observation.is_look:
            self._fork = None
            return self._locate(observation)
        if not observation.audio:
            return Scene(observation.window)
        if not self._fork:
            self._fork = fork = copy(self)
            fork.method = self.method.fork()
        self._fork.settings = self.settings
        return self._fork._locate(observation)

    def _locate(self, observation: Observation) -> Scene:
        window, bins = observation.window, self.analyse(observation)
        if bins is None:
            return Scene(window)
        hears_own_voice = self.method.hears_own_voice(bins)  # It may be all that a VAD has heard.
        speech = observation.activity.speech and not hears_own_voice
        found = self.method.estimate(bins, self.settings, self._count(observation), speech=speech)
        estimates = found.estimates
        if observation.audio and observation.audio.is_misfit:
            estimates = [replace(e, probability=_MISFIT_TRUST * e.probability) for e in estimates]
        window = replace(
            window,
            speakers=found.speakers,
            own_voice=hears_own_voice or window.own_voice,
            estimates=tuple(estimates),
        )
        return Scene(window, tuple(found.others))

    def analyse(self, observation: Observation) -> Bins | None:
        """The window's bins. There are none if nobody talks, or if it is not answered."""
        audio = observation.audio
        if audio is None:
            return None
        self._choose_method(audio)
        earlier, self.bins = self.bins, None
        if self._count(observation) == 0 or not observation.posed:
            self.method.follow_noise(self._last_frames(audio, observation, audio.new))
            return None
        length = len(audio.frames.rotations)
        new = audio.new if earlier else length
        bins = self.method.analyse(self._last_frames(audio, observation, new), self.settings)
        self.bins = _joined(earlier, length - new, bins) if earlier and new < length else bins
        return self.bins

    def _count(self, observation: Observation) -> int | None:
        """How many talk, by the user's word or the VAD's, if that is known."""
        activity = observation.activity
        count = self.settings.speakers or activity.count
        if self.settings.speakers and observation.echo_alone.mean() > _MUCH_ECHO:
            count = activity.count  # A fixed count would make a talker of what is left of the echo.
        if count == 0 and self._own_voice_is_cancelled and activity.own_voice.any():
            return None  # A VAD is unlikely to hear a person under the rig's own voice.
        return count and min(count, MAX_SPEAKERS)

    def _last_frames(self, audio: WindowFrames, observation: Observation, count: int) -> Frames:
        """The window's last `count` frames, with the method's context."""
        rotations = audio.frames.rotations[-count:]
        if not self._own_voice_is_cancelled:
            own_voice = observation.activity.own_voice[-count:]
            rotations = np.where(own_voice[:, None, None], np.nan, rotations)
        if not self._class.reads_cleaned_frames:  # It cannot tell what is left of an echo.
            rotations = np.where(observation.echo_alone[-count:, None, None], np.nan, rotations)
        stop = audio.framing.before + len(audio.frames.rotations)
        context = self.method.framing
        return audio.frames.part(stop - count - context.before, stop + context.after, rotations)

    def _choose_method(self, audio: WindowFrames) -> None:
        """It must be for this rate and for the working microphones."""
        rate_hz, microphones = audio.framing.stft.rate_hz, audio.microphones
        if self._in_use == (rate_hz, microphones):
            return
        self._in_use = rate_hz, microphones
        if len(microphones) == len(self._array.channels):
            self.method = next(m for m in self._prepared if m.framing.stft.rate_hz == rate_hz)
        else:
            self.method = self._class(self._array.subset(microphones), self.settings, rate_hz)


def _joined(earlier: Bins, kept: int, later: Bins) -> Bins:
    """The last `kept` frames of the earlier bins, and then the later ones."""
    fields = {
        name: np.concatenate([getattr(earlier, name)[:, -kept:], values], axis=1)
        for name, values in vars(later).items()
    }
    return type(later)(**fields)


def filtered(scene: Scene, settings: Settings) -> Scene:
    """Estimates under `min_quality` or `min_probability` go unreported, but remain sources."""
    failing = [estimate for estimate in scene.window.estimates if not _passes(estimate, settings)]
    if not failing:
        return scene
    kept = tuple(estimate for estimate in scene.window.estimates if _passes(estimate, settings))
    sources = tuple(Source(estimate.azimuth_rad, estimate.elevation_rad) for estimate in failing)
    return Scene(replace(scene.window, estimates=kept), sources + scene.others)


def _passes(estimate: Estimate, settings: Settings) -> bool:
    """A probability of NaN passes."""
    unlikely = estimate.probability < settings.min_probability
    return estimate.quality >= settings.min_quality and not unlikely
