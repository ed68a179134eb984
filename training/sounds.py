"""What one source plays: a voice or a noise, for a whole loop or for a moment."""

import numpy as np
from scipy import fft, signal

from lsdd_ros.simulation.speech import RATE_HZ
from training.clips import block_powers
from training.corpus import corpus
from training.noises import STEADY, SYNTHESISERS
from training.rigs import log_uniform
from training.rooms import LOOP

_EXPRESSIVE_SHARE = 0.28  # of talkers
_BLOCK = RATE_HZ // 100
_SHORTEST_WORD, _LONGEST_WORD = 20, 60  # blocks


def strung(
    clips: list[np.ndarray], speed: float, pause_s: float, rng: np.random.Generator
) -> np.ndarray:
    """A loop's worth of random clips with pauses between them, played at another speed."""
    length = fft.next_fast_len(round(LOOP * speed))
    parts: list[np.ndarray] = []
    while sum(map(len, parts)) < length:
        clip = clips[rng.integers(len(clips))]
        start = rng.integers(len(clip)) if not parts or len(clip) > length else 0
        parts += [clip[start : start + length], np.zeros(int(rng.exponential(pause_s) * RATE_HZ))]
    return signal.resample(np.concatenate(parts, dtype=np.float32)[:length], LOOP)


def speech(rng: np.random.Generator, ordinary: bool = False) -> np.ndarray:
    """A person's voice. Unless it is `ordinary`, they may scream, whisper, sing, laugh or cry."""
    if not ordinary and rng.uniform() < _EXPRESSIVE_SHARE:
        pause_s = rng.choice([0.05, 0.2, 0.5])
        return strung(corpus().expressions.draw(rng), log_uniform(rng, 0.8, 1.25), pause_s, rng)
    pools = corpus().words if rng.uniform() < 0.06 else corpus().speech
    pause_s = rng.choice([0.01, 0.05, 0.25])
    return strung(pools.draw(rng), log_uniform(rng, 0.82, 1.2), pause_s, rng)


def noise(rng: np.random.Generator) -> np.ndarray:
    sound = strung(
        _noise_clips(rng), log_uniform(rng, 0.6, 1.6), rng.choice([0.001, 0.1, 0.5]), rng
    )
    if rng.uniform() < 0.25:  # Real noises come with their own surroundings.
        other = noise(rng)
        sound += other * (sound.std() / (other.std() + 1e-9) * log_uniform(rng, 0.03, 1))
    return sound


def _noise_clips(rng: np.random.Generator) -> list[np.ndarray]:
    kind = rng.uniform()
    if kind < 0.13:
        return corpus().music.draw(rng)
    if kind < 0.55:
        pool = corpus().noises.draw(rng)
        picks = rng.integers(len(pool), size=rng.choice([1, 1, 3]))
        return [pool[pick][:: rng.choice([1, 1, 1, -1])] for pick in picks]
    return [SYNTHESISERS[rng.integers(len(SYNTHESISERS))](rng, LOOP)]


def steady_noise(rng: np.random.Generator) -> np.ndarray:
    """A machine that runs all through the loop."""
    return STEADY[rng.integers(len(STEADY))](rng, LOOP).astype(np.float32)


def words(count: int, rng: np.random.Generator) -> list[np.ndarray]:
    """Short words or cries, each at unit level."""
    if rng.uniform() < _EXPRESSIVE_SHARE:
        pools = corpus().expressions
    else:
        pools = corpus().words if rng.uniform() < 0.45 else corpus().speech
    return _excerpts(pools.draw(rng), count, log_uniform(rng, 0.85, 1.2), rng)


def short_noises(count: int, rng: np.random.Generator) -> list[np.ndarray]:
    """Noises that are cut as words are, so that being short says nothing."""
    return _excerpts(_noise_clips(rng), count, log_uniform(rng, 0.7, 1.4), rng)


def _excerpts(
    clips: list[np.ndarray], count: int, speed: float, rng: np.random.Generator
) -> list[np.ndarray]:
    return [_excerpt(clips[pick], speed, rng) for pick in rng.integers(len(clips), size=count)]


def _excerpt(clip: np.ndarray, speed: float, rng: np.random.Generator) -> np.ndarray:
    """A word's length around a loud moment of a clip, cut where the clip is quietest."""
    shortest, longest = round(_SHORTEST_WORD * speed), round(_LONGEST_WORD * speed)
    if len(clip) > longest * _BLOCK:
        powers = block_powers(clip, _BLOCK).astype(float) + 1e-12
        loud = rng.choice(len(powers), p=powers / powers.sum())
        latest = int(np.clip(loud - 4, 0, len(powers) - shortest))
        earliest = max(loud - longest // 2, 0)
        start = _quietest(powers, min(earliest, latest), latest)
        end = _quietest(powers, max(start + shortest, loud + 4), start + longest)
        clip = clip[start * _BLOCK : end * _BLOCK]
    sound = clip.astype(np.float32)
    sound = signal.resample_poly(sound, 20, round(20 * speed))
    steps = np.arange(len(sound))
    attack, release = rng.uniform(0.002, 0.02) * RATE_HZ, rng.uniform(0.01, 0.08) * RATE_HZ
    sound = sound * np.minimum(steps / attack, 1) * np.minimum(steps[::-1] / release, 1)
    return (sound / (sound.std() + 1e-9)).astype(np.float32)


def _quietest(powers: np.ndarray, first: int, last: int) -> int:
    """The quietest of these blocks. The clip's end counts as silence."""
    if last >= len(powers):
        return min(last, len(powers))
    return first + int(powers[first : last + 1].argmin())
