"""Screams, shouts, whispers, singing, laughter and crying, resynthesised from calm speech."""

from collections.abc import Callable

import numpy as np
from scipy import ndimage, signal

from lsdd_ros.simulation.speech import RATE_HZ
from training.clips import trimmed
from training.noises import wander
from training.rigs import log_uniform
from training.vocoder import FRAME_RATE_HZ, HOP, Phonation, Score, Tract, analyse, synthesise

Style = Callable[[Tract, np.random.Generator], tuple[list[Score], Phonation]]

_SOURCE_S = 5
_SCREAM_RANGES_HZ = (700, 2100), (330, 700), (130, 330)
_SCALE = np.array([0, 2, 4, 5, 7, 9, 11, 12, 14])  # semitones


def perform(style: Style, speech: list[np.ndarray], rng: np.random.Generator) -> list[np.ndarray]:
    """A few seconds of clips in one voice, from one speaker's clips."""
    parts: list[np.ndarray] = []
    while sum(map(len, parts)) < _SOURCE_S * RATE_HZ:
        parts.append(speech[rng.integers(len(speech))])
    tract = analyse(np.concatenate(parts)[: _SOURCE_S * RATE_HZ])
    scores, phonation = style(tract, rng)
    clips = [trimmed(synthesise(tract, score, phonation, rng)) for score in scores]
    return [clip for clip in clips if len(clip)]


def scream(tract: Tract, rng: np.random.Generator) -> tuple[list[Score], Phonation]:
    """Open vowels whose pitch leaps up, is held and falls. Many are nearly as steady as a siren."""
    lowest_hz, highest_hz = _SCREAM_RANGES_HZ[rng.choice(3, p=[0.65, 0.22, 0.13])]
    base_hz, breath = log_uniform(rng, lowest_hz, highest_hz), log_uniform(rng, 0.0001, 0.2)
    scores = []
    for _ in range(4):
        count = _frames(log_uniform(rng, 0.35, 3))
        wavering = log_uniform(rng, 0.004, 0.07) * _drift(count, rng.uniform(3, 12), rng)
        bend = _leap(count, rng) + wavering
        if rng.uniform() < 0.2:  # The voice breaks into another register.
            bend[rng.integers(count) :] += rng.normal(0, 0.2)
        pitch_hz = base_hz * np.exp(bend + rng.normal(0, 0.1))
        scores.append(_vowel(_open_vowel(tract, rng), pitch_hz, breath, rng))
    return scores, Phonation(
        formants=rng.uniform(1.05, 1.45),
        tilt=rng.uniform(-0.2, 1.2),
        jitter=log_uniform(rng, 0.001, 0.04),
        roughness=log_uniform(rng, 0.005, 0.8),
        steepness=rng.uniform(4, 16),
        relief=rng.uniform(0.3, 1),
        wobble=log_uniform(rng, 0.003, 0.015),
    )


def shout(tract: Tract, rng: np.random.Generator) -> tuple[list[Score], Phonation]:
    """Words with long vowels, in a high and pressed voice."""
    base_hz = log_uniform(rng, 190, 480) if rng.uniform() < 0.7 else log_uniform(rng, 450, 950)
    stretch, breath = log_uniform(rng, 1.1, 3.5), log_uniform(rng, 0.003, 0.1)
    scores = []
    for _ in range(4):
        first = max(rng.choice(_nuclei(tract)) - _frames(0.12), 0)
        spoken = np.arange(first, len(tract.levels))[: _frames(rng.uniform(0.35, 1.4))]
        stress = tract.voicing[spoken] * np.minimum(tract.levels[spoken], 1)
        times = np.cumsum(1 + (stretch - 1) * stress)
        frames = np.interp(np.arange(times[-1]), times, spoken)
        count = len(frames)
        levels = _at(tract.levels, frames)
        accents = 0.2 * ndimage.gaussian_filter1d(np.minimum(levels, 1.5) - 1, 4)
        bend = 0.6 * _arch(count, rng) + accents + 0.1 * _drift(count, 4, rng)
        noise = 1 - (1 - breath) * _at(tract.voicing, frames)
        scores.append(Score(frames, base_hz * np.exp(bend), levels * _fades(count, 3, 8), noise))
    return scores, Phonation(
        formants=rng.uniform(1, 1.22),
        tilt=rng.uniform(0.2, 1),
        jitter=log_uniform(rng, 0.003, 0.025),
        roughness=log_uniform(rng, 0.03, 0.6),
    )


def whisper(tract: Tract, rng: np.random.Generator) -> tuple[list[Score], Phonation]:
    """Noise instead of pulses. Vowels lose their lead over consonants, and their low end."""
    frames = np.arange(0, len(tract.levels) - 1, rng.uniform(0.7, 1.1))
    levels = _at(tract.levels, frames)
    levels = levels ** rng.uniform(0.55, 0.9) * np.interp(levels, (0.02, 0.1), (0.1, 1))
    levels *= 1 - rng.uniform(0, 0.6) * _at(tract.voicing, frames)
    score = Score(frames, np.full(len(frames), 200.0), levels, np.ones(len(frames)))
    return [score], Phonation(
        formants=rng.uniform(1, 1.15),
        tilt=rng.uniform(-0.1, 0.8),
        roughness=rng.uniform(0, 0.3),
        lowest_hz=log_uniform(rng, 250, 900),
    )


def singing(tract: Tract, rng: np.random.Generator) -> tuple[list[Score], Phonation]:
    """Syllables held on the notes of a scale, with glides between them and with vibrato."""
    tonic_hz, beat_s = log_uniform(rng, 95, 480), log_uniform(rng, 0.25, 0.8)
    vibrato_depth, breath = log_uniform(rng, 0.004, 0.07), log_uniform(rng, 0.0003, 0.06)
    nuclei = _nuclei(tract)
    scores = []
    for _ in range(2):
        notes = int(np.clip(2.4 / beat_s, 2, 8))
        counts = [_frames(beat_s * each) for each in rng.choice([0.6, 1, 1, 2, 3], notes)]
        syllables = np.roll(nuclei, rng.integers(len(nuclei))).take(range(notes), mode="wrap")
        if rng.uniform() < 0.25:  # The phrase is sung on one vowel.
            frames = _dwell(syllables[0], sum(counts), rng)
        else:
            frames = np.concatenate(
                [_syllable(*each) for each in zip(syllables, counts, strict=True)]
            )
        count = len(frames)
        degrees = np.clip(rng.integers(7) + np.cumsum(rng.integers(-2, 3, notes)), 0, 8)
        melody = ndimage.gaussian_filter1d(
            np.repeat(_SCALE[degrees] / 12, counts), rng.uniform(2, 6)
        )
        ages = np.concatenate([np.arange(each) for each in counts]) / FRAME_RATE_HZ
        vibrato = np.minimum(ages / 0.3, 1) * _tremor(count, rng.uniform(4.5, 7), rng)
        bend = vibrato_depth * vibrato + 0.015 * _drift(count, 3, rng)
        levels = np.minimum(_at(tract.levels, frames), 1) * _fades(count, 5, 15)
        levels *= np.exp(0.3 * _drift(count, 2, rng) + 2 * vibrato_depth * vibrato)
        noise = 1 - (1 - breath) * _at(tract.voicing, frames)
        scores.append(Score(frames, tonic_hz * 2**melody * np.exp(bend), levels, noise))
    return scores, Phonation(
        formants=rng.uniform(0.95, 1.15),
        tilt=rng.uniform(0.6, 1.3),
        jitter=log_uniform(rng, 0.001, 0.006),
        roughness=rng.uniform(0, 0.08),
        steepness=rng.uniform(4, 12),
    )


def laughter(tract: Tract, rng: np.random.Generator) -> tuple[list[Score], Phonation]:
    """Bouts of "ha" that sink and fade, often with a gasp after them."""
    base_hz, rate_hz = log_uniform(rng, 160, 650), rng.uniform(4, 6.3)
    scores = []
    for _ in range(4):
        vowel = _open_vowel(tract, rng) if rng.uniform() < 0.7 else rng.choice(_nuclei(tract))
        parts = [_bursts(vowel, base_hz, rate_hz, int(rng.integers(3, 11)), rng)]
        if rng.uniform() < 0.5:
            parts.append(_gasp(tract, base_hz, rng))
        scores.append(_joined(parts))
    return scores, Phonation(
        formants=rng.uniform(0.98, 1.25),
        tilt=rng.uniform(0.4, 1.1),
        jitter=log_uniform(rng, 0.008, 0.04),
        roughness=rng.uniform(0.05, 0.5),
        lowest_hz=200,
        relief=rng.uniform(0.6, 1.1),
    )


def crying(tract: Tract, rng: np.random.Generator) -> tuple[list[Score], Phonation]:
    """Trembling wails, sobs and gasps. An infant's tract is much shorter."""
    is_infant = rng.uniform() < 0.5
    base_hz = rng.uniform(360, 620) if is_infant else log_uniform(rng, 210, 560)
    breath = log_uniform(rng, 0.0005, 0.15)
    scores = []
    for _ in range(3):
        count = _frames(log_uniform(rng, 0.45, 2))
        vowel = _open_vowel(tract, rng) if is_infant else rng.choice(_nuclei(tract))
        tremor = log_uniform(rng, 0.003, 0.06) * _tremor(count, rng.uniform(5, 11), rng)
        wavering = log_uniform(rng, 0.01, 0.08) * _drift(count, 5, rng)
        bend = _arch(count, rng) + tremor + wavering
        wail = _vowel(vowel, base_hz * np.exp(bend), breath, rng)
        parts = [wail._replace(levels=wail.levels * np.exp(8 * tremor))]
        if rng.uniform() < (0.35 if is_infant else 0.75):
            sobs = _bursts(vowel, 0.9 * base_hz, rng.uniform(3, 7), int(rng.integers(2, 6)), rng)
            parts.insert(rng.integers(2), sobs)
        if rng.uniform() < 0.7:
            parts.append(_gasp(tract, base_hz, rng))
        scores.append(_joined(parts))
    return scores, Phonation(
        formants=rng.uniform(1.3, 1.75) if is_infant else rng.uniform(1, 1.2),
        tilt=rng.uniform(0.2, 1) if is_infant else rng.uniform(0.5, 1.8),
        jitter=log_uniform(rng, 0.002, 0.03),
        roughness=log_uniform(rng, 0.01, 0.7),
        steepness=rng.uniform(4, 12),
        relief=rng.uniform(0.5, 1),
    )


STYLES: list[Style] = [scream, shout, whisper, singing, laughter, crying]


def _frames(duration_s: float) -> int:
    return round(duration_s * FRAME_RATE_HZ)


def _at(values: np.ndarray, frames: np.ndarray) -> np.ndarray:
    return np.interp(frames, np.arange(len(values)), values)


def _joined(scores: list[Score]) -> Score:
    return Score(*(np.concatenate(parts) for parts in zip(*scores, strict=True)))


def _drift(count: int, rate_hz: float, rng: np.random.Generator) -> np.ndarray:
    return wander(rng, count, rate_hz * HOP)


def _tremor(count: int, rate_hz: float, rng: np.random.Generator) -> np.ndarray:
    """A sine whose rate and depth are as unsteady as muscles make them."""
    cycles = np.cumsum(rate_hz * np.exp(0.12 * _drift(count, 3, rng))) / FRAME_RATE_HZ
    return np.sin(2 * np.pi * cycles) * np.exp(0.3 * _drift(count, 2, rng))


def _fades(count: int, attack: float, release: float) -> np.ndarray:
    steps = np.arange(count)
    return np.minimum(steps / attack, 1) * np.minimum(steps[::-1] / release, 1)


def _arch(count: int, rng: np.random.Generator) -> np.ndarray:
    """The log of the pitch over one breath: a quick rise, a slope, and a fall at the end."""
    progress = np.linspace(0, 1, count)
    rise = rng.uniform(0.05, 0.5) * np.exp(-progress / rng.uniform(0.03, 0.2))
    fall = rng.uniform(0, 0.6) * np.exp((progress - 1) / rng.uniform(0.04, 0.3))
    return rng.normal(-0.04, 0.12) * (progress - 0.5) - rise - fall


def _leap(count: int, rng: np.random.Generator) -> np.ndarray:
    """The same for a held note, whose rise and fall are quick however long it lasts."""
    times_s = np.arange(count) / FRAME_RATE_HZ
    rise = rng.uniform(0.1, 0.6) * np.exp(-times_s / log_uniform(rng, 0.03, 0.2))
    fall = rng.uniform(0, 0.5) * np.exp(-times_s[::-1] / log_uniform(rng, 0.03, 0.25))
    return rng.normal(-0.02, 0.05) * (times_s - times_s.mean()) - rise - fall


def _nuclei(tract: Tract) -> np.ndarray:
    """The frames in the middle of the louder vowels."""
    strength = ndimage.gaussian_filter1d(tract.levels * tract.voicing, 2)
    peaks, _ = signal.find_peaks(strength, 0.3 * strength.max(), distance=_frames(0.12))
    return peaks if len(peaks) else np.array([strength.argmax()])


def _open_vowel(tract: Tract, rng: np.random.Generator) -> int:
    nuclei = _nuclei(tract)
    return int(rng.choice(nuclei[np.argsort(tract.openness[nuclei])[-4:]]))


def _dwell(nucleus: int, count: int, rng: np.random.Generator) -> np.ndarray:
    """Frames that stay in a vowel, while the mouth moves a little."""
    movement = rng.uniform(1, 4) * np.linspace(-1, 1, count) + 1.5 * _drift(count, 3, rng)
    return nucleus + log_uniform(rng, 0.15, 1) * movement


def _syllable(nucleus: int, count: int) -> np.ndarray:
    """Frames that pass the consonants at their own speed, and hold the vowel between them."""
    onset, coda = min(12, count // 3), min(7, count // 4)
    passed = np.array([-onset - 2, -2, 2, coda + 2])
    return np.interp(np.arange(count), (0, onset, count - coda, count), nucleus + passed)


def _vowel(nucleus: int, pitch_hz: np.ndarray, breath: float, rng: np.random.Generator) -> Score:
    count = len(pitch_hz)
    frames = _dwell(nucleus, count, rng) if rng.uniform() < 0.6 else _syllable(nucleus, count)
    fades = _fades(count, rng.uniform(2, 15), log_uniform(rng, 3, 0.5 * count))
    levels = fades * np.exp(log_uniform(rng, 0.06, 0.4) * _drift(count, 5, rng))
    noise = np.minimum(breath * np.exp(_drift(count, 4, rng)) + 0.3 * (1 - fades) ** 3, 1)
    return Score(frames, pitch_hz, levels, noise)


def _bursts(
    nucleus: int, pitch_hz: float, rate_hz: float, number: int, rng: np.random.Generator
) -> Score:
    """Pushes of breath, each voiced for a moment."""
    duty, aspiration = rng.uniform(0.3, 0.65), log_uniform(rng, 0.04, 0.35)
    breath, sinking = log_uniform(rng, 0.02, 0.6), rng.uniform(-0.1, 0.45)
    parts = []
    for age in np.linspace(0, 1, number):
        count = _frames(np.exp(rng.normal(0.2 * age - 0.1, 0.12)) / rate_hz)
        progress = np.linspace(0, 1, count)
        voiced = np.interp((progress - 0.25) / duty, (0, 0.2, 0.55, 1), (0, 1, 0.8, 0))
        breathed = aspiration * np.interp(progress, (0, 0.25, 1), (0.3, 1, 0.3))
        levels = np.hypot(voiced, breathed)
        noise = 1 - (1 - breath) * (voiced / levels) ** 2
        bend = rng.normal(0, 0.07) - sinking * age - rng.uniform(0, 0.4) * progress + 0.1 * voiced
        gain = np.exp(rng.normal(-0.9 * age, 0.25))
        parts.append(
            Score(_dwell(nucleus, count, rng), pitch_hz * np.exp(bend), gain * levels, noise)
        )
    return _joined(parts)


def _gasp(tract: Tract, pitch_hz: float, rng: np.random.Generator) -> Score:
    """A quick breath in, which may squeak."""
    count = _frames(rng.uniform(0.2, 0.45))
    frames = _dwell(rng.choice(_nuclei(tract)), count, rng)
    squeak_hz = pitch_hz * rng.uniform(1.2, 2) * np.exp(_arch(count, rng))
    levels = log_uniform(rng, 0.08, 0.4) * np.hanning(count) ** 2
    return Score(frames, squeak_hz, levels, np.full(count, rng.choice([1, 1, 0.4])))
