"""What one source plays: a voice or a noise, for a whole loop or for a moment."""

import numpy as np
from scipy import fft, signal

from lsdd_ros.simulation.speech import RATE_HZ
from training.clips import block_powers
from training.corpus import Pool, corpus
from training.noises import STEADY, SYNTHESISERS
from training.rigs import log_uniform
from training.rooms import LOOP

# Each kind of voice, and its share.
VOICES = {
    "speech": 0.31,
    "words": 0.15,
    "recorded cries": 0.07,
    "scream": 0.2,
    "shout": 0.05,
    "whisper": 0.07,
    "singing": 0.07,
    "laughter": 0.04,
    "crying": 0.04,
}
KINDS = [*VOICES, "music", "recorded noise", *dict.fromkeys(each.__name__ for each in SYNTHESISERS)]
_MORE_SPEECH = 0.5  # In scenes, this share of the talkers is ordinary whatever `VOICES` says.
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


def voice_clips(rng: np.random.Generator) -> tuple[str, Pool]:
    """One of `VOICES`, and one person's clips of it."""
    kind = str(rng.choice(list(VOICES), p=list(VOICES.values())))
    return kind, corpus().voices[kind].draw(rng)


def noise_clips(rng: np.random.Generator) -> tuple[str, Pool]:
    """One of the other `KINDS`, and clips of it."""
    draw = rng.uniform()
    if draw < 0.13:
        return "music", corpus().music.draw(rng)
    if draw < 0.55:
        pool = corpus().noises.draw(rng)
        picks = rng.integers(len(pool), size=rng.choice([1, 1, 3]))
        return "recorded noise", [pool[pick][:: rng.choice([1, 1, 1, -1])] for pick in picks]
    synthesise = SYNTHESISERS[rng.integers(len(SYNTHESISERS))]
    return synthesise.__name__, [synthesise(rng, LOOP)]


def _speed(kind: str, rng: np.random.Generator) -> float:
    return log_uniform(rng, 0.8, 1.25) if kind in VOICES else log_uniform(rng, 0.6, 1.6)


def lasting(kind: str, clips: Pool, rng: np.random.Generator) -> np.ndarray:
    """A loop of these clips."""
    pauses_s = [0.01, 0.05, 0.25] if kind == "speech" else [0.01, 0.15, 0.5]
    sound = strung(clips, _speed(kind, rng), rng.choice(pauses_s), rng)
    if kind not in VOICES and rng.uniform() < 0.25:  # Real noises come with their surroundings.
        other = noise(rng)
        sound += other * (sound.std() / (other.std() + 1e-9) * log_uniform(rng, 0.03, 1))
    return sound


def excerpts(kind: str, clips: Pool, count: int, rng: np.random.Generator) -> list[np.ndarray]:
    """As short as words, at unit level. Noises are cut alike, so that being short says nothing."""
    speed = _speed(kind, rng)
    return [_excerpt(clips[pick], speed, rng) for pick in rng.integers(len(clips), size=count)]


def speech(rng: np.random.Generator, ordinary: bool = False) -> np.ndarray:
    """A person's voice. Unless it is `ordinary`, they may scream, whisper, sing, laugh or cry."""
    if ordinary or rng.uniform() < _MORE_SPEECH:
        return lasting("speech", corpus().voices["speech"].draw(rng), rng)
    return lasting(*voice_clips(rng), rng)


def noise(rng: np.random.Generator) -> np.ndarray:
    return lasting(*noise_clips(rng), rng)


def steady_noise(rng: np.random.Generator) -> np.ndarray:
    """A machine that runs all through the loop."""
    return STEADY[rng.integers(len(STEADY))](rng, LOOP).astype(np.float32)


def words(count: int, rng: np.random.Generator) -> list[np.ndarray]:
    """Short words or cries."""
    return excerpts(*voice_clips(rng), count, rng)


def short_noises(count: int, rng: np.random.Generator) -> list[np.ndarray]:
    return excerpts(*noise_clips(rng), count, rng)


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
