"""The dry sounds that the networks learn from. docs/model.md gives their origins and licences.

The speech folder has one file for each speaker, in any subfolders. Files in a subfolder named
`words` are single words, by anybody.
"""

import hashlib
import inspect
import os
import pickle
from collections import defaultdict
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from types import ModuleType
from typing import NamedTuple

import numpy as np

from lsdd_ros.simulation.speech import RATE_HZ, synthesise_voices
from training import clips, expressions, noises, packages, vocoder

Pool = list[np.ndarray]

_FOLDER_SHARE, _PACKAGES_SHARE, _SYNTHETIC_SHARE = 0.63, 0.33, 0.04  # of speech and of words
_PERFORMERS = 300  # of each kind of expression
_LONGEST_CLIP_S, _LONGEST_SPEAKER_S = 60, 180
_FEW_FILES, _FEW_PERFORMERS, _BRIEF_SPEAKER_S = 3, 2, 10  # without the packages


@dataclass(frozen=True)
class CorpusOptions:
    speech_folder: Path | None
    gpl: bool = False  # whether sounds under a GPL are used
    packages: bool = True  # Without Debian's packages the corpus is tiny, and ready at once.


class Pools(NamedTuple):
    """Lists of clips at unit level, and the chance of drawing each list."""

    clips: list[Pool]
    chances: np.ndarray

    def draw(self, rng: np.random.Generator) -> Pool:
        return self.clips[rng.choice(len(self.clips), p=self.chances)]


class Credit(NamedTuple):
    source: str
    by: str
    licence: str


class Corpus(NamedTuple):
    voices: dict[str, Pools]  # by kind; a pool is one person's, but for "words" may be many's
    music: Pools
    noises: Pools
    fingerprint: str
    credits: list[Credit]


class _Files(NamedTuple):
    """Pools that are not decoded yet, and their share of their kind."""

    share: float
    pools: list[list[Path]]
    are_speakers: bool = False  # Such files are cut into utterances.


_SPEECHOCEAN = Credit("speechocean762", "Zhang et al.", "free for commercial and other use")
_FOLDER_CREDITS = {
    "librispeech": Credit("LibriSpeech train-clean-100", "Panayotov et al.", "CC BY 4.0"),
    "speechocean-adults": _SPEECHOCEAN,
    "speechocean-children": _SPEECHOCEAN,
    "words": Credit("wake-word-benchmark", "Picovoice", "Apache-2.0"),
}
_prepared: Corpus | None = None


def prepare(options: CorpusOptions) -> None:
    """Decode the corpus, or load it from the cache. Call this once, before forking."""
    global _prepared
    _prepared = _Builder(options).build()


def corpus() -> Corpus:
    if _prepared is None:
        raise RuntimeError("call training.corpus.prepare first")
    return _prepared


def fingerprint() -> str:
    """A short hash of the options, and of the contents, pools and shares of all files used."""
    return corpus().fingerprint


def _hash(*parts: object) -> str:
    return hashlib.sha256(repr(parts).encode()).hexdigest()[:12]


def _mixed(*parts: tuple[float, Pools]) -> Pools:
    """Join pools by these shares. The share of a part without pools goes to the others."""
    pools = [pool for _, part in parts for pool in part.clips]
    chances = np.array([share * chance for share, part in parts for chance in part.chances])
    return Pools(pools, chances / chances.sum())


def _even(pools: list[Pool]) -> Pools:
    pools = [pool for pool in pools if pool]
    return Pools(pools, np.ones(len(pools)) / max(len(pools), 1))


class _Builder:
    def __init__(self, options: CorpusOptions) -> None:
        self.options = options
        self.inputs: list[object] = [options.gpl, options.packages]
        self.credits: list[Credit] = []

    def build(self) -> Corpus:
        speakers, words = self._folder()
        speakers = _mixed(
            (_FOLDER_SHARE, speakers), (_PACKAGES_SHARE, self._selected(packages.SPEECH))
        )
        words = _mixed((_FOLDER_SHARE, words), (_PACKAGES_SHARE, self._selected(packages.WORDS)))
        # `lsdd simulate` talks in these voices when it is given no recordings.
        count = 16 if self.options.packages else 4
        synthetic = _even(synthesise_voices(np.random.default_rng(100), count))
        speech = _mixed((1 - _SYNTHETIC_SHARE, speakers), (_SYNTHETIC_SHARE, synthetic))
        voices = self._performed(speakers if speakers.clips else speech)
        cries = self._selected(packages.EXPRESSIONS)
        voices["speech"] = speech
        voices["words"] = words if words.clips else speech
        voices["recorded cries"] = cries if cries.clips else voices["scream"]
        if self.options.packages:
            music, others = self._selected(packages.MUSIC), self._selected(packages.NOISES)
        else:
            rng = np.random.default_rng(101)
            music = _even([[clips.trimmed(noises.tune(rng, 4 * RATE_HZ))]])
            others = _even([[clips.trimmed(each(rng, RATE_HZ))] for each in noises.STEADY])
        credited = list(dict.fromkeys(self.credits))
        return Corpus(voices, music, others, _hash(self.inputs), credited)

    def _folder(self) -> tuple[Pools, Pools]:
        """The speakers and the words. A subfolder counts by the root of its number of speakers."""
        subfolders = defaultdict(list)
        if folder := self.options.speech_folder:
            for path in clips.sound_files(folder):
                subfolders[path.relative_to(folder).parts[:-1][:1]].append(path)
        speakers, words = [], []
        for parts, paths in subfolders.items():
            name = "".join(parts)
            self.credits.append(_FOLDER_CREDITS.get(name, Credit(name or "speech", "?", "?")))
            used = paths if self.options.packages else paths[:_FEW_FILES]
            if name == "words":
                words.append(self._decoded(_Files(1, [used])))
            else:
                pools = [[path] for path in used]
                speakers.append(self._decoded(_Files(len(used) ** 0.5, pools, are_speakers=True)))
        if folder and not any(pools.clips for _, pools in speakers):
            raise FileNotFoundError(f"{folder}: no files with speech in them")
        return _mixed(*speakers), _mixed(*words)

    def _selected(self, selections: list[packages.Selection]) -> Pools:
        parts = []
        for selection in selections if self.options.packages else []:
            if pools := selection.pools(self.options.gpl):
                package = packages.PACKAGES[selection.package]
                source = f"{selection.package} {package.version}"
                licence = package.licence
                if self.options.gpl and package.gpl_files != packages.NO_FILES:
                    licence += ", GPL"
                self.credits.append(Credit(source, package.by, licence))
                parts.append(self._decoded(_Files(selection.share, pools)))
        return _mixed(*parts)

    def _decoded(self, files: _Files) -> tuple[float, Pools]:
        longest_s = _LONGEST_CLIP_S
        if files.are_speakers:
            longest_s = _LONGEST_SPEAKER_S if self.options.packages else _BRIEF_SPEAKER_S

        def decode() -> list[Pool]:
            pools = [[clips.read(path, longest_s) for path in paths] for paths in files.pools]
            if files.are_speakers:
                return [clips.utterances(clip) for (clip,) in pools]
            return [[clip for clip in pool if len(clip)] for pool in pools]

        digests = [
            [hashlib.sha256(path.read_bytes()).digest() for path in paths] for paths in files.pools
        ]
        key = _hash(digests, longest_s)
        self.inputs.append((files.share, key))
        return files.share, _even(self._cached(decode, key, clips))

    def _performed(self, speakers: Pools) -> dict[str, Pools]:
        """Each kind of expression, resynthesised from random speakers."""
        count = _PERFORMERS if self.options.packages else _FEW_PERFORMERS
        chances = np.sqrt(speakers.chances)  # Few speakers must not stand for most performers.
        varied = Pools(speakers.clips, chances / chances.sum())

        def perform(style: expressions.Style, seed: int) -> list[Pool]:
            rng = np.random.default_rng([102, seed])
            return [expressions.perform(style, varied.draw(rng), rng) for _ in range(count)]

        performed = {}
        for seed, style in enumerate(expressions.STYLES):
            key = _hash(self.inputs, varied.chances.tolist(), style.__name__, seed, count)
            make = partial(perform, style, seed)
            performed[style.__name__] = _even(self._cached(make, key, clips, vocoder, expressions))
        return performed

    def _cached(self, make: Callable[[], list[Pool]], key: str, *code: ModuleType) -> list[Pool]:
        """What `make` gives, kept for as long as the key and that code stay the same."""
        if not self.options.packages:
            return make()
        name = _hash(key, [inspect.getsource(module) for module in code])
        path = packages.FOLDER / "decoded" / f"{name}.pickle"
        if not path.exists():
            path.parent.mkdir(parents=True, exist_ok=True)
            draft = path.with_suffix(f".{os.getpid()}")
            draft.write_bytes(pickle.dumps(make()))
            draft.rename(path)
        return pickle.loads(path.read_bytes())
