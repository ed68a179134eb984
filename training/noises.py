"""Made-up sounds that are not voices, since the recorded ones are too few to stand for all."""

from collections.abc import Callable

import numpy as np
from scipy import signal

from lsdd_ros.simulation.speech import RATE_HZ
from training.rigs import log_uniform


def wander(rng: np.random.Generator, length: int, rate_hz: float) -> np.ndarray:
    """A random line, mostly from -1 to 1, that turns `rate_hz` times a second."""
    steps = np.arange(length) * (rate_hz / RATE_HZ) + rng.uniform()
    knots = int(steps[-1]) + 2
    return np.interp(steps, np.arange(knots), rng.normal(0, 0.6, knots))


def _resonances(rng: np.random.Generator, sound: np.ndarray, sharpest: float) -> np.ndarray:
    total = rng.choice([0, 0.02, 0.2]) * sound
    for _ in range(rng.integers(1, 6)):
        peak = signal.iirpeak(log_uniform(rng, 150, 6500), log_uniform(rng, 2, sharpest), RATE_HZ)
        total = total + rng.uniform(0.2, 1) * signal.lfilter(*peak, sound)
    return total


def _tone(rng: np.random.Generator, pitch_hz: np.ndarray) -> np.ndarray:
    """Harmonics of a pitch, read from one period of them."""
    count = max(min(int(rng.choice([7800, 7800, 5000]) / pitch_hz.max()), 120), 1)
    sizes = np.arange(1.0, count + 1) ** -rng.uniform(0, 2.5) * rng.lognormal(
        0, rng.uniform(0, 1), count
    )
    period = np.fft.irfft(np.append(0, sizes * np.exp(7j * rng.uniform(size=count))), 8192)
    return period[(np.cumsum(pitch_hz) * (8192 / RATE_HZ)).astype(int) % 8192] / period.std()


def _rush(rng: np.random.Generator, length: int) -> np.ndarray:
    """Wind, water, a saw or a brush."""
    swell = wander(rng, length, log_uniform(rng, 0.5, 30)) * rng.uniform(0, 2.5)
    return _resonances(rng, rng.standard_normal(length), 10) * np.exp(swell)


def _machine(rng: np.random.Generator, length: int) -> np.ndarray:
    """A motor or a servo that changes speed, with the beat of its gears."""
    speed = np.exp(wander(rng, length, log_uniform(rng, 0.3, 4)) * log_uniform(rng, 0.002, 0.5))
    whine = _tone(rng, log_uniform(rng, 25, 1500) * speed)
    beat = np.sin(2 * np.pi * np.cumsum(speed) * log_uniform(rng, 2, 60) / RATE_HZ)
    sound = (whine + log_uniform(rng, 0.03, 3) * rng.standard_normal(length)) * np.exp(
        rng.uniform(0, 1.2) * beat
    )
    return _resonances(rng, sound, 10) if rng.uniform() < 0.5 else sound


def _ramps(rng: np.random.Generator, length: int) -> np.ndarray:
    """A motor that spins up and down. Its pitch may glide as a voice's does, but not its timbre."""
    knots = np.cumsum(rng.uniform(0.2, 1.6, 30) * RATE_HZ) - RATE_HZ
    speeds = np.repeat(rng.uniform(0.2, 1, 30), rng.choice([1, 1, 2], 30))[:30]
    speed = np.interp(np.arange(length), knots, speeds)
    sound = _tone(rng, log_uniform(rng, 100, 800) * speed) * speed ** rng.choice([0, 0, 1, 2])
    return sound + log_uniform(rng, 0.002, 0.5) * rng.standard_normal(length)


def tune(rng: np.random.Generator, length: int) -> np.ndarray:
    """Held or plucked notes, often several at once and over drums."""
    beat, lowest_hz = int(log_uniform(rng, 0.12, 0.7) * RATE_HZ), log_uniform(rng, 80, 500)
    fading = np.exp(-np.arange(2 * beat) / (beat * log_uniform(rng, 0.2, 5)))
    fading *= signal.get_window(("tukey", 0.02), 2 * beat)
    sound = np.zeros(length + 2 * beat)
    for start in np.arange(0, length, beat).repeat(rng.integers(1, 4)):
        pitch_hz = lowest_hz * 2 ** (rng.integers(20) / 12)
        sound[start : start + 2 * beat] += fading * _tone(rng, np.full(2 * beat, pitch_hz))
    drums = _impacts(rng, length)
    return sound[:length] / sound.std() + rng.choice([0, 0.5, 1.5]) * drums / (drums.std() + 1e-9)


def _impacts(rng: np.random.Generator, length: int) -> np.ndarray:
    """Steps, claps, keys, drops or dishes."""
    gap = RATE_HZ / log_uniform(rng, 1, 40)
    times = np.cumsum(gap * rng.lognormal(0, rng.choice([0.02, 0.2, 1]), 200)).astype(int)
    hits = np.zeros(length)
    hits[times % length] = (times < max(length, times[0] + 1)) * rng.lognormal(0, 0.5, 200)
    keep = np.exp(-1 / (log_uniform(rng, 0.0005, 0.08) * RATE_HZ))
    bursts = signal.lfilter([1], [1, -keep], hits) * rng.standard_normal(length)
    return _resonances(rng, bursts, rng.choice([4, 30, 1000])) if rng.uniform() < 0.8 else bursts


def _alarm(rng: np.random.Generator, length: int) -> np.ndarray:
    """A buzzer or a horn. Unlike a voice it is on pitch at once, and any quaver is regular."""
    length = min(int(log_uniform(rng, 0.08, 2.5) * RATE_HZ), length)
    quaver = np.sin(2 * np.pi * log_uniform(rng, 8, 60) * np.arange(length) / RATE_HZ)
    bend = rng.choice([0, 0, 1]) * log_uniform(rng, 0.003, 0.2) * quaver
    pitch_hz = log_uniform(rng, 250, 3400) * np.exp(bend)
    sound = _tone(rng, pitch_hz)
    if rng.uniform() < 0.4:  # Horns come in pairs.
        sound += _tone(rng, pitch_hz * rng.uniform(0.75, 0.87))
    sound += log_uniform(rng, 0.003, 1) * rng.standard_normal(length)
    sound *= signal.get_window(("tukey", log_uniform(rng, 0.01, 0.3)), length)
    return _resonances(rng, sound * np.exp(rng.choice([0, 0.7]) * quaver), 12)


def _repeated(
    rng: np.random.Generator, length: int, make: Callable[[], np.ndarray], gap_s: float
) -> np.ndarray:
    """Events with uneven gaps between them."""
    parts: list[np.ndarray] = []
    while sum(map(len, parts)) < length:
        gap = np.zeros(int(gap_s * rng.lognormal(0, 0.7) * RATE_HZ))
        parts += [make() * rng.lognormal(0, 0.25), gap]
    return np.concatenate(parts)[:length]


def _barks(rng: np.random.Generator, length: int) -> np.ndarray:
    """A dog or a crow: hoarse, abrupt calls that are all alike."""
    pitch_hz, duration_s = log_uniform(rng, 220, 900), log_uniform(rng, 0.09, 0.3)
    hoarseness, arch = log_uniform(rng, 0.1, 2), rng.uniform(0.2, 0.7)

    def bark() -> np.ndarray:
        progress = np.linspace(0, 1, int(duration_s * rng.uniform(0.85, 1.15) * RATE_HZ))
        bend = arch * (np.sin(np.pi * progress**0.6) - 1) + 0.04 * wander(rng, len(progress), 200)
        sound = _tone(rng, pitch_hz * np.exp(bend)) + hoarseness * rng.standard_normal(len(bend))
        return sound * np.interp(progress, (0, 0.07, 0.35, 0.7, 1), (0, 1, 0.8, 0.2, 0))

    sound = _repeated(rng, length, bark, log_uniform(rng, 0.12, 0.6))
    muzzle = signal.butter(2, (rng.uniform(300, 700), rng.uniform(1100, 2800)), "band", fs=RATE_HZ)
    return signal.lfilter(*muzzle, sound + _resonances(rng, sound, 8))


def _birds(rng: np.random.Generator, length: int) -> np.ndarray:
    """Chirps, trills and whistles, which are nearly pure tones."""
    pitch_hz, duration_s = log_uniform(rng, 1300, 5000), log_uniform(rng, 0.03, 0.35)
    sweep, overtone = rng.normal(0, 0.4), log_uniform(rng, 0.01, 0.4)

    def chirp() -> np.ndarray:
        count = int(duration_s * rng.uniform(0.6, 1.5) * RATE_HZ)
        bend = sweep * np.linspace(-0.5, 0.5, count) + 0.12 * wander(rng, count, 3 / duration_s)
        phase = 2 * np.pi * np.cumsum(np.minimum(pitch_hz * np.exp(bend), 7500)) / RATE_HZ
        return (np.sin(phase) + overtone * (pitch_hz < 3000) * np.sin(2 * phase)) * np.hanning(
            count
        )

    return _repeated(rng, length, chirp, log_uniform(rng, 0.02, 0.3))


def _bells(rng: np.random.Generator, length: int) -> np.ndarray:
    """Bells, glasses and chimes: struck partials that are no harmonics, and that beat."""
    ratios = np.cumsum(np.append(1, rng.uniform(0.01, 1.1, rng.integers(3, 12))))
    partials_hz = log_uniform(rng, 180, 2500) * ratios
    decay_s, times_s = log_uniform(rng, 0.08, 2), np.arange(length, dtype=np.float32) / RATE_HZ
    ring = np.zeros(length, np.float32)
    for index, hz in enumerate(partials_hz[partials_hz < 7800].tolist()):
        fading = np.exp(-times_s * (1 + 0.4 * index) / decay_s)
        ring += rng.lognormal(0, 0.7) * fading * np.sin(2 * np.pi * hz * times_s)
    sound = np.zeros(length)
    for start in range(0, length, int(log_uniform(rng, 0.06, 2) * RATE_HZ)):
        sound[start:] += rng.uniform(0.5, 1) * ring[: length - start]
    return sound


def _creak(rng: np.random.Generator, length: int) -> np.ndarray:
    """A hinge or a floorboard: slips at a lurching rate, which ring in the wood."""
    length = min(int(log_uniform(rng, 0.4, 2.5) * RATE_HZ), length)
    lurch = 0.6 * wander(rng, length, rng.uniform(1, 5)) + 0.08 * wander(rng, length, 40)
    cycles = np.cumsum(log_uniform(rng, 30, 700) * np.exp(lurch)) / RATE_HZ
    slips = np.diff(np.floor(cycles), prepend=0) * np.exp(wander(rng, length, 15))
    slips += 0.003 * rng.standard_normal(length)
    return _resonances(rng, slips, 80) * signal.get_window(("tukey", 0.2), length)


def _siren(rng: np.random.Generator, length: int) -> np.ndarray:
    """A wail, a yelp, two tones or beeps. Unlike a scream, it repeats exactly."""
    cycle = (np.arange(length) * log_uniform(rng, 0.15, 6) / RATE_HZ + rng.uniform()) % 1
    shapes = [np.sin(np.pi * cycle), np.abs(2 * cycle - 1), cycle, np.round(cycle), 0 * cycle]
    kind = rng.integers(len(shapes))
    bend = rng.uniform(0.15, 0.9) * (shapes[kind] - 0.5)
    is_beep = kind == len(shapes) - 1
    sound = _tone(rng, log_uniform(rng, 450, 3400 if is_beep else 1500) * np.exp(bend))
    if is_beep:
        sound *= (3 * cycle) % 1 < rng.uniform(0.3, 0.8)
    return _resonances(rng, sound + log_uniform(rng, 0.002, 0.2) * rng.standard_normal(length), 5)


def _solo(rng: np.random.Generator, length: int) -> np.ndarray:
    """A bowed or blown instrument. It has a singer's vibrato, but one timbre and clean steps."""
    beat = int(log_uniform(rng, 0.15, 1) * RATE_HZ)
    notes = np.cumsum(rng.integers(-4, 5, length // beat + 1)).clip(-9, 9)
    steps = np.arange(length)
    vibrato = rng.choice([0, 0.004, 0.012]) * np.sin(
        2 * np.pi * rng.uniform(5, 7) * steps / RATE_HZ
    )
    sound = _tone(rng, log_uniform(rng, 130, 1100) * 2 ** (notes[steps // beat] / 12 + vibrato))
    sound += log_uniform(rng, 0.003, 0.1) * rng.standard_normal(length)
    strokes = signal.get_window(("tukey", rng.uniform(0.05, 0.5)), beat)[steps % beat]
    return _resonances(rng, sound * strokes, 15)


def _saw(rng: np.random.Generator, length: int) -> np.ndarray:
    """A hand saw, a broom or a toothbrush: strokes to and fro, each way with its own colour."""
    rate_hz = log_uniform(rng, 0.8, 5) * np.exp(0.1 * wander(rng, length, 1))
    swing = np.sin(2 * np.pi * np.cumsum(rate_hz) / RATE_HZ)
    teeth = _tone(rng, log_uniform(rng, 80, 600) * (np.abs(swing) + 0.2))
    scrape = rng.standard_normal(length) * np.exp(rng.uniform(0, 0.6) * teeth.clip(-2, 2))
    forth, back = (_resonances(rng, scrape, 15) for _ in range(2))
    return np.maximum(swing, 0) * forth + rng.uniform(0.2, 1) * np.minimum(swing, 0) * back


def _blower(rng: np.random.Generator, length: int) -> np.ndarray:
    """A vacuum cleaner, a fan or a hair dryer: a steady rush, with a motor's hum and whine."""
    keep = np.exp(-2 * np.pi * log_uniform(rng, 200, 6000) / RATE_HZ)
    rush = signal.lfilter([1], [1, -keep], rng.standard_normal(length))
    rush += rng.uniform(0, 2) * _resonances(rng, rush, 8)
    speed = np.exp(log_uniform(rng, 0.0005, 0.02) * wander(rng, length, 1.5))
    if rng.uniform() < 0.3:  # It has just been switched on.
        speed *= 1 - 0.9 * np.exp(-np.arange(length) / (rng.uniform(0.15, 0.8) * RATE_HZ))
    hum = _tone(rng, log_uniform(rng, 50, 600) * speed)
    whine = _tone(rng, log_uniform(rng, 700, 5000) * speed)
    return (
        rush / rush.std() + log_uniform(rng, 0.03, 0.8) * hum + log_uniform(rng, 0.02, 0.7) * whine
    )


Synthesiser = Callable[[np.random.Generator, int], np.ndarray]
SYNTHESISERS: list[Synthesiser] = [
    _rush,
    _machine,
    _ramps,
    _ramps,
    tune,
    _impacts,
    _impacts,
    _alarm,
    _barks,
    _birds,
    _bells,
    _creak,
    _siren,
    _solo,
    _saw,
    _blower,
]
STEADY: list[Synthesiser] = [_blower, _blower, _blower, _machine]
