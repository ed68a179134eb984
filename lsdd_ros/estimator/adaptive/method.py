"""The adaptive method's stages, in order. benchmarks/ablation.py shows what each one pays."""

import math
from copy import copy
from functools import partial
from itertools import islice

import numpy as np

from lsdd_ros.arrays.array import MicArray
from lsdd_ros.arrays.fields import diffuse_whitening, phase_per_hz
from lsdd_ros.core.angles import azimuth_of, wrap
from lsdd_ros.core.results import Estimate, Source
from lsdd_ros.core.settings import Settings, StageSettings
from lsdd_ros.core.vectors import power_of, rescaled
from lsdd_ros.estimator.adaptive import voiceprints
from lsdd_ros.estimator.adaptive.beams import Beams
from lsdd_ros.estimator.adaptive.choice import Choice, choose, doubt, is_ignored
from lsdd_ros.estimator.adaptive.evidence import probability_floors
from lsdd_ros.estimator.adaptive.features import Features
from lsdd_ros.estimator.adaptive.memory import Memory
from lsdd_ros.estimator.adaptive.modes import AdaptiveBins, Candidate, ModeClustering
from lsdd_ros.estimator.adaptive.network import Description, Heard, Network
from lsdd_ros.estimator.adaptive.onsets import Onsets
from lsdd_ros.estimator.adaptive.ripple import RippleEqualiser
from lsdd_ros.estimator.adaptive.sides import Sides
from lsdd_ros.estimator.adaptive.timbre import Timbre
from lsdd_ros.estimator.adaptive.voiceprint_cache import Voiceprint, VoiceprintCache
from lsdd_ros.estimator.clustering import LEAST_CLUSTER_WEIGHT
from lsdd_ros.estimator.grid import LineGrid, PlaneGrid
from lsdd_ros.estimator.method import Findings, Method, Peaks
from lsdd_ros.estimator.spectrum import DirectionalSpectrum
from lsdd_ros.frontend.frames import Frames
from lsdd_ros.frontend.own_sounds import SHORTEST_OWN_VOICE_S
from lsdd_ros.frontend.stft import FRAME_S, HOP_S
from lsdd_ros.models.weights import trained_weights

_PHASE_STEP_RAD = 2.4  # The most that a grid step may turn the phase across the array.
_BLURRED_RAD = 3.0  # Where a wave turns less across the array, it blends with its echoes.
_WEIGHT_POWER = 1.5
_SPARE_CANDIDATES = 2
_SILENT = 0.7  # Speech takes some bin further over the noise floor: the log of a power ratio.
_STDDEV_IN_MEAN_ERRORS = 1.5
_SHIFT_SHARE = 0.75  # of the network's. The rest gains next to nothing, and a shift can be wrong.
_ECHO_IN_BEAMS = 0.1  # the share of an own sound's echoes that the network still hears
_LEAST_BESIDE_OWN_S = 0.001  # A cluster with less weight times the frame hop may be such an echo.
_PLAIN_BESIDE_OWN = 2  # It needs so many times that to be plain evidence.


class Adaptive(Method[AdaptiveBins]):
    """Whitens against reverberation, lets onsets vote, and searches elevation as well."""

    searches_elevation = gives_probabilities = reads_cleaned_frames = True
    diagonal_load = 0.15  # added to the diffuse field's unit diagonal before whitening
    frequency_tilt = 1.0  # Weights fall with this power of frequency, since high bands alias.
    precision_tilt = 3.0  # This undoes that tilt, and variance falls with frequency squared.

    def __init__(self, array: MicArray, settings: Settings, rate_hz: int) -> None:
        super().__init__(array, settings, rate_hz)
        self._chance = 1 / len(array.channels)
        self._tilt = (self.bands.centre_hz / 4000) ** -self.frequency_tilt
        self._tilt /= 1 + (_BLURRED_RAD / (phase_per_hz(array) * self.bands.centre_hz)) ** 2
        self._whitening = diffuse_whitening(array, self.bands.bin_hz, self.diagonal_load)
        steering = array.steering(self.grid.directions, self.bands.bin_hz)
        for vectors, matrix in zip(steering, self._whitening, strict=True):
            vectors[:] = vectors @ matrix.T
        self.spectrum = DirectionalSpectrum(steering, self.bands.width)
        # Where the steering vectors describe a body, a ripple is information.
        self.equaliser = None if array.has_body else RippleEqualiser(array, self.framing.stft)
        self.clustering = ModeClustering(
            self.grid, self.spectrum, self.bands.centre_hz, self.precision_tilt, array.span_m()
        )
        self.beams = Beams(steering, self.bands.bin_hz, self.stages.frame_hop_s)
        self.features = Features(array, self.bands.centre_hz, self.stages.frame_hop_s)
        self.timbre = Timbre(trained_weights("timbre"))
        self.network = Network(trained_weights("talkers"))
        self.voiceprinter = voiceprints.Voiceprinter(trained_weights("voiceprints"))
        self.restart()
        self.framing = self.framing._replace(before=self.framing.before + self.onsets.lookback)

    def restart(self) -> None:
        self.onsets = Onsets(self.stages, self.bands)
        self.memory = Memory()
        self.cache = VoiceprintCache()
        self.sides = Sides(self.grid.axes[0]) if isinstance(self.grid, LineGrid) else None
        if self.equaliser:
            self.equaliser.restart()

    def fork(self) -> "Adaptive":
        """These stages replace their arrays, and never write into them."""
        twin = copy(self)
        twin.onsets, twin.memory = self.onsets.fork(), copy(self.memory)
        twin.sides, twin.equaliser = copy(self.sides), copy(self.equaliser)
        twin.cache = VoiceprintCache()
        return twin

    @classmethod
    def defaults(cls, array: MicArray, settings: Settings) -> StageSettings:
        """Wide arrays alias sooner and few microphones reject less, so both smooth more bins."""
        microphones, aperture_m = len(array.channels), array.span_m()
        frame_s = settings.frame_s or FRAME_S
        finest_rad = math.radians(1 if array.principal_axes()[0] == 1 else 4)
        high_hz = min(7000, max(1.7 * _PHASE_STEP_RAD / (phase_per_hz(array) * finest_rad), 1500))
        step_rad = max(_PHASE_STEP_RAD / (phase_per_hz(array) * high_hz), finest_rad)
        return StageSettings(
            frame_s=frame_s,
            frame_hop_s=HOP_S,
            low_hz=200.0,
            high_hz=high_hz,
            grid_step_deg=min(math.degrees(step_rad), 8),
            smoothing_frames=1,
            smoothing_bins=round(1500 * math.sqrt(aperture_m / 0.15) * 4 / microphones * frame_s),
            threshold=1 / microphones,  # what whitened diffuse noise scores
            band_bins=round(500 * frame_s),
        )

    def _advance(self, frames: Frames) -> None:
        """Let the frames' time pass."""
        step_s = len(frames.rotations) * self.stages.frame_hop_s
        self.memory.advance(step_s)
        self.cache.advance(step_s)
        if self.sides:
            self.sides.advance(step_s)
        if self.equaliser:
            self.equaliser.advance(step_s)

    def _whitened(self, frames: Frames) -> np.ndarray:
        """Equalised and whitened vectors, of shape (bins, microphones, frames)."""
        matrices = self._whitening
        if self.equaliser:
            matrices = matrices * self.equaliser.factors.T[self.bands.used, None]
        return matrices @ self.bands.select(frames.spectra)

    def follow_noise(self, frames: Frames) -> None:
        self._advance(frames)
        self.onsets.follow_noise(power_of(self._whitened(frames)), frames.usable)

    def analyse(self, frames: Frames, settings: Settings) -> AdaptiveBins:
        self._advance(frames)
        first, posed, own = self.framing.before, frames.posed(), frames.own_sounds
        if self.equaliser:
            self.equaliser.update(frames, first, self.onsets.lags)
        vectors = self._whitened(frames)
        power = power_of(vectors)
        excess = self.onsets.follow_noise(power, frames.usable)
        onset = self.onsets.new_share(vectors, power)
        recent, inner = np.s_[..., self.onsets.lookback :], slice(first, first + len(posed))
        for_beams = vectors[self.beams.bins, :, inner] * posed
        if own:
            foreign = own.foreign[self.bands.used]
            onset *= foreign[recent]
            for_beams *= np.sqrt(foreign[self.beams.bins, None, inner] + _ECHO_IN_BEAMS)
        summed = self.spectrum(rescaled(vectors[recent], power[recent], onset))
        spectrum, onset = self.bands.smooth(summed), self.bands.smooth(self.bands.means(onset))
        total = onset * self.bands.width
        peaks = self.find_peaks(self.spectrum.expand(spectrum), total, frames, settings)
        bins = AdaptiveBins(
            azimuth_rad=peaks.scatter(azimuth_of(peaks.world)),
            similarity=peaks.similarity,
            weight=peaks.scatter(self._weights(peaks, onset[peaks.valid]))
            * self.onsets.audible(excess),
            height=peaks.scatter(peaks.world[:, 2]),
            excess=excess,
            spectrum=spectrum,
            peak=peaks.value,
            vectors=np.ascontiguousarray(for_beams.transpose(1, 2, 0)),
            own=own.sounding[:, inner] if own else np.zeros((2, len(posed)), bool),
            rotations=np.where(posed[:, None, None], frames.rotations, 0)[None],
        )
        if self.sides:
            self.sides.note(bins)
        return bins

    def hears_own_voice(self, bins: AdaptiveBins) -> bool:
        return bool(np.count_nonzero(bins.own[1]) * self.stages.frame_hop_s > SHORTEST_OWN_VOICE_S)

    def _weights(self, peaks: Peaks, onset: np.ndarray) -> np.ndarray:
        contrast = np.maximum(peaks.similarity[peaks.valid] - self._chance, 0) / (1 - self._chance)
        level = np.hypot(*peaks.world[:, :2].T)  # A steep direction says little about azimuth.
        support = contrast * onset / self.bands.smoothed_cells
        return support**_WEIGHT_POWER * self._tilt[peaks.valid[0]] * level

    def candidates(self, bins: AdaptiveBins, settings: Settings, most: int) -> list[Candidate]:
        """Enough candidates to hold `most` talkers beside some noises and echoes."""
        found = self.clustering(bins, settings.cluster_half_width_deg)
        return list(islice(found, max(most, 2) + _SPARE_CANDIDATES))

    def describe(self, bins: AdaptiveBins, candidates: list[Candidate]) -> Description:
        """What the network is told of the candidates."""
        return Description(self.beams(bins, candidates), *self.features(bins, candidates))

    def estimate(
        self, bins: AdaptiveBins, settings: Settings, count: int | None, *, speech: bool
    ) -> Findings:
        if not (count or speech) and settings.sounds == "speech" and bins.excess.max() < _SILENT:
            return Findings(0)
        sides = self.sides if settings.both_sides else None
        if sides:
            bins = sides.settled(bins)
        candidates = self.candidates(bins, settings, count or settings.max_speakers)
        if not candidates:
            return Findings(count or int(speech))
        described = self.describe(bins, candidates)
        heard = self.network.listen(described, self.timbre(described.maps))
        choice = self._choose(bins, candidates, heard, settings, count, speech=speech)
        take = partial(self._voiceprints, bins, candidates, described.maps, list(choice.reported))
        prints = self.cache.voiceprints([candidates[i].azimuth_rad for i in choice.reported], take)
        estimates = []
        for (index, probability), voiceprint in zip(choice.reported.items(), prints, strict=True):
            source = self._placed(candidates, heard, index)
            weight = candidates[index].cluster.weight
            spread_deg = min(max(math.exp(heard.log_spread[index]), 0.2), 10)
            estimates.append(
                Estimate(
                    azimuth_rad=source.azimuth_rad,
                    elevation_rad=source.elevation_rad,
                    quality=weight / max(choice.clutter, LEAST_CLUSTER_WEIGHT),
                    weight=weight,
                    probability=probability,
                    stddev_rad=math.radians(_STDDEV_IN_MEAN_ERRORS * spread_deg),
                    voiceprint=voiceprint,
                    image_rad=sides.image_rad(bins, candidates[index]) if sides else np.nan,
                )
            )
        others = [self._placed(candidates, heard, index) for index in choice.others]
        return Findings(count or max(len(estimates), int(speech)), estimates, others)

    def _choose(
        self,
        bins: AdaptiveBins,
        candidates: list[Candidate],
        heard: Heard,
        settings: Settings,
        count: int | None,
        *,
        speech: bool,
    ) -> Choice:
        azimuths_rad = [candidate.azimuth_rad for candidate in candidates]
        recalled = self.memory.exchange(azimuths_rad, heard.code, settings.window_s)
        logits = self.network.classify(heard, recalled)
        weights = [candidate.cluster.weight for candidate in candidates]
        floors = probability_floors(weights, heard.voice_log_odds[:, 0].tolist())
        if bins.own[0].any():
            least = _LEAST_BESIDE_OWN_S / self.stages.frame_hop_s
            doubt(logits, weights, least)
            pairs = zip(floors, weights, strict=True)
            floors = [floor if weight > _PLAIN_BESIDE_OWN * least else 0 for floor, weight in pairs]
        ignored = [is_ignored(bins, candidate, settings) for candidate in candidates]
        return choose(logits, weights, floors, ignored, settings, count, speech=speech)

    def _voiceprints(
        self, bins: AdaptiveBins, candidates: list[Candidate], maps: np.ndarray, chosen: list[int]
    ) -> list[Voiceprint]:
        """Telling people apart gains from the frames between those of `maps` too."""
        between = self.beams.stride // 2
        if 0 < between < bins.vectors.shape[1]:
            maps = np.concatenate([maps, self.beams(bins, candidates, between)], axis=1)
        return list(map(tuple, self.voiceprinter(maps[chosen]).tolist()))

    def _placed(self, candidates: list[Candidate], heard: Heard, index: int) -> Source:
        """A candidate's direction, as the network corrects it. Echoes lift a flat array's."""
        azimuth_rad, height = candidates[index].azimuth_rad, candidates[index].height
        if isinstance(self.grid, PlaneGrid):
            height *= min(max(float(heard.height_gain[index]), 0), 1)
        elevation_rad = math.asin(height) if self.grid.resolves_elevation else np.nan
        shift_rad = _SHIFT_SHARE * float(heard.shift_rad[index])
        return Source(wrap(azimuth_rad + shift_rad), elevation_rad)
