"""Dry speech and other sounds, from Debian's packages. docs/model.md gives their licences."""

import pickle
import re
import subprocess
from collections import defaultdict
from concurrent.futures import ProcessPoolExecutor
from functools import cache
from pathlib import Path
from typing import NamedTuple

import numpy as np
import soundfile
from G722 import G722
from scipy import signal

from lsdd_ros.simulation.speech import RATE_HZ, synthesise_clips

FOLDER = Path(__file__).parents[1] / ".build" / "training"
_LONGEST_S = 60
_MOST_CLIPS = 400


class Source(NamedTuple):
    """Files of one package. Those alike in the pattern's groups form a pool, such as a voice."""

    package: str
    pattern: str
    share: float  # how often it is drawn, against the others of its kind
    unless: str = "$^"


_PROMPT_TONES = "silence|tone|beep|monkeys|confbridge-(join|leave)"
SPEECH = [
    *(
        Source(f"asterisk-core-sounds-{language}-g722", "", 1, _PROMPT_TONES)
        for language in ("en", "es", "fr", "it", "ru")
    ),
    Source("festvox-ru", "", 2),
    Source("fillets-ng-data-cs", "/cs/[^/]*-([mv])-", 2.5),
    Source("fillets-ng-data-cs", "/cs/", 1.5, "-[mvx]-"),
    Source("fillets-ng-data-nl", "/nl/[^/]*-([mv])-", 2.5),
    Source("klettres-data", "klettres/([^/]+)/syllab", 1),
    Source("ktuberling-data", "sounds/([^/@]+)/", 2.5),
    Source("tuxpaint-stamps-default", r"_desc(\w*)\.", 4.5),
]
# What is left out here has, or may have, people's voices in it.
MUSIC = [
    Source("asterisk-moh-opsound-g722", "", 1),
    Source("colobot-common-sounds", "/music/", 0.5),
    Source("fillets-ng-data", "/music/", 0.5),
    Source("hedgewars-data", "/Music/", 1),
    Source("supertuxkart-data", "/music/", 1),
    Source("widelands-data", "/music/", 1),
]
NOISES = [
    Source("colobot-common-sounds", "/sounds/", 1),
    Source("flare-game", "/soundfx/", 1.5, "male|goblin|zombie|warcry|no_mana"),
    Source("hedgewars-data", r"/Sounds/[^/]+\.", 1, "(?i)hell|yoohoo|count|custom|hog|kiss|sudden"),
    Source(
        "lincity-ng-data",
        "/sounds/",
        2.5,
        "Market|School|Sports|University|Residential|Shanty|Health|Commune|Monument",
    ),
    Source("lmms-common", "/samples/", 1, "waveforms|shapes|chorus"),
    Source("scratch", "Sounds/(Animal)", 1),
    Source("scratch", "Sounds/", 1, "Human/[^F]|Vocals|Animal|Ya"),
    Source("sonic-pi-samples", "/samples/", 1.5, "choir|robot"),
    Source(
        "supertuxkart-data", "/sfx/|/tracks/", 2, "Scream|speech|_pa|ugh|wee|goal|cutscene|rest"
    ),
    Source("tuxpaint-stamps-default", "/animals/", 3, "_desc"),
    Source("tuxpaint-stamps-default", "/(?:household|hobbies|natural|vehicles|food)", 1.5, "_desc"),
    Source(
        "wesnoth-1.16-data",
        "/sounds/",
        2,
        "human|elf-hit|dwarf|orc|goblin|merm|naga|lich|ogre|troll|laugh|ugg|groan|wail|zombie",
    ),
    Source("widelands-data", "/sound/(?:animals|farm)", 1.5),
    Source("widelands-data", "/sound/", 1.5, "animals|farm|tavern|military|lobby|message"),
]


class Pools(NamedTuple):
    """Lists of clips at unit level, and the chance of drawing each list."""

    clips: list[list[np.ndarray]]
    chances: np.ndarray

    def draw(self, rng: np.random.Generator) -> list[np.ndarray]:
        return self.clips[rng.choice(len(self.clips), p=self.chances)]


class Corpus(NamedTuple):
    speech: Pools
    music: Pools
    noises: Pools


def _unpacked(package: str) -> Path:
    """Download a package and unpack it, without installing it."""
    folder = FOLDER / "packages" / package
    if not folder.exists():
        folder.parent.mkdir(parents=True, exist_ok=True)
        subprocess.run(["apt-get", "download", package], cwd=FOLDER, check=True, timeout=1800)
        (archive,) = FOLDER.glob(f"{package}_*.deb")
        subprocess.run(["dpkg-deb", "-x", archive, FOLDER / "draft"], check=True, timeout=600)
        (FOLDER / "draft").rename(folder)
        archive.unlink()
    return folder


def _read(path: Path) -> np.ndarray:
    """One clip: mono, trimmed of silence and at unit level. It is empty if it holds no sound."""
    if path.suffix == ".g722":
        clip = np.array(G722(RATE_HZ, 64_000).decode(path.read_bytes()), float)
    else:
        try:
            rate_hz = soundfile.info(path).samplerate
            samples, _ = soundfile.read(path, _LONGEST_S * rate_hz, always_2d=True)
        except soundfile.LibsndfileError:  # A few of the games' files are in formats of their own.
            return np.zeros(0)
        clip = signal.resample_poly(samples[:, 0], RATE_HZ, rate_hz)
    loud = np.flatnonzero(np.abs(clip) > 0.03 * np.abs(clip).max(initial=0))
    if len(loud) < 100:
        return np.zeros(0)
    clip = clip[max(loud[0] - 200, 0) : loud[-1] + 400]
    return ((clip - clip.mean()) / clip.std()).astype(np.float16)


def _pools_of(source: Source) -> list[list[np.ndarray]]:
    folder, paths = _unpacked(source.package), defaultdict(list)
    for path in sorted(folder.rglob("*")):
        name = path.relative_to(folder).as_posix()
        is_sound = path.suffix in (".ogg", ".wav", ".flac", ".opus", ".mp3", ".g722")
        found = re.search(source.pattern, name)
        if is_sound and path.is_file() and found and not re.search(source.unless, name):
            paths[found.groups()].append(path)
    chosen = (each[:: len(each) // _MOST_CLIPS + 1] for each in paths.values())
    pools = ([clip for clip in map(_read, each) if len(clip)] for each in chosen)
    return [pool for pool in pools if len(pool) >= 5]


def _pools(sources: list[Source], *more: tuple[float, list[list[np.ndarray]]]) -> Pools:
    for source in sources:
        _unpacked(source.package)
    with ProcessPoolExecutor() as workers:
        read = workers.map(_pools_of, sources)
        groups = [*zip((source.share for source in sources), read, strict=True), *more]
    chances = np.array([share / len(pools) for share, pools in groups for _ in pools])
    return Pools([pool for _, pools in groups for pool in pools], chances / chances.sum())


@cache
def corpus() -> Corpus:
    """Everything, decoded once and then kept in `FOLDER`."""
    path = FOLDER / "corpus.pickle"
    if not path.exists():
        # `lsdd simulate` talks in this voice when it is given no recordings.
        synthetic = 0.8, [synthesise_clips(np.random.default_rng(100), 100)]
        made = Corpus(_pools(SPEECH, synthetic), _pools(MUSIC), _pools(NOISES))
        path.write_bytes(pickle.dumps(made))
    return pickle.loads(path.read_bytes())
