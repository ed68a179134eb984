"""Debian 12's packages that hold sounds: their versions, their licences, and the files to use."""

import re
import subprocess
import tempfile
from collections import defaultdict
from pathlib import Path
from typing import NamedTuple

from training.clips import sound_files

FOLDER = Path(__file__).parents[1] / ".build" / "training"
_MOST_FILES = 400  # of one pool
NO_FILES = "$^"  # a pattern that matches none


class Package(NamedTuple):
    version: str
    by: str
    licence: str
    gpl_files: str = NO_FILES  # a pattern for the sounds that its copyright file puts under a GPL

    @property
    def is_gpl(self) -> bool:
        return self.licence.startswith("GPL")


_FILLETS = Package("1.0.1-1.1", "ALTAR interactive and the Fish Fillets NG team", "GPL 2")
_KDE = Package("4:22.12.3-1", "KDE's contributors", "GPL 2 or later")
PACKAGES = {
    "asterisk-core-sounds-en-g722": Package("1.6.1-1", "Allison Smith", "CC BY-SA 3.0"),
    "asterisk-core-sounds-es-g722": Package("1.6.1-1", "Allison Smith", "CC BY-SA 3.0"),
    "asterisk-core-sounds-fr-g722": Package("1.6.1-1", "June Wallack", "CC BY-SA 3.0"),
    "asterisk-core-sounds-it-g722": Package("1.6.1-1", "Carlo Flora", "CC BY 3.0"),
    "asterisk-core-sounds-ru-g722": Package("1.6.1-1", "Maxim", "CC BY 3.0"),
    "asterisk-moh-opsound-g722": Package(
        "2.03-1.1", "Macroform, Manolo Camp, Reno Project", "CC BY-SA 3.0"
    ),
    "colobot-common-sounds": Package(
        "0.2.0-2", "Daniel Roux, EPSITEC SA and TerranovaTeam", "GPL 3 or later"
    ),
    "festvox-ru": Package("0.5+dfsg-6", "Nickolay V. Shmyrev", "BSD-like"),
    "fillets-ng-data": _FILLETS,
    "fillets-ng-data-cs": _FILLETS,
    "fillets-ng-data-nl": _FILLETS,
    "flare-game": Package("1.14-1", "Clint Bellanger and others", "CC BY-SA 3.0 or later"),
    "hedgewars-data": Package("1.0.2-6", "the Hedgewars project", "GPL 2, GFDL 1.3"),
    "klettres-data": _KDE,
    "ktuberling-data": _KDE,
    "lincity-ng-data": Package("2.9~git20150314-5", "the LinCity-NG project", "GPL 2 or later"),
    "lmms-common": Package("1.2.2+dfsg1-6", "the LMMS project", "GPL 2 or later"),
    "megaglest-data": Package("3.13.0-3", "the Glest and MegaGlest teams", "CC BY-SA 3.0"),
    "scratch": Package(
        "1.4.0.6~dfsg1-6.1", "Massachusetts Institute of Technology", "CC BY-SA 3.0"
    ),
    "sonic-pi-samples": Package(
        "3.2.2~repack-8", "Freesound's contributors, gathered by Sam Aaron", "CC0"
    ),
    "supertuxkart-data": Package(
        "1.4+dfsg-2",
        "the SuperTuxKart team",
        "CC BY-SA 3.0 and 4.0, CC BY 3.0 and 4.0, CC0, public domain",
        gpl_files="anvil|ball_bounce|bzzt|shoot|ugh|wee|engine_small|parachute|sheep|xr591"
        "|klabauter|rabbit|Penguin_Party|celtic_fast|cocoa_river|farm_f|paradiso_fast"
        "|snowmountain|theGreatFair",
    ),
    "tuxpaint-stamps-default": Package(
        "2022.06.04-1", "Bill Kendrick and Tux Paint's contributors", "GPL 2"
    ),
    "wesnoth-1.16-data": Package("1:1.16.9-1", "David White and Wesnoth's contributors", "GPL 2"),
    "widelands-data": Package("2:1.1-3", "the Widelands team", "GPL 2 or later"),
}


class Selection(NamedTuple):
    """Files of one package. Those alike in the pattern's groups form a pool, such as a voice."""

    package: str
    pattern: str
    share: float  # how often it is drawn, against the others of its kind
    unless: str = NO_FILES

    def pools(self, gpl: bool) -> list[list[Path]]:
        """Without `gpl`, a package under a GPL has none, and is not downloaded."""
        package = PACKAGES[self.package]
        if package.is_gpl and not gpl:
            return []
        unless = self.unless if gpl else f"{self.unless}|{package.gpl_files}"
        folder = _unpacked(self.package)
        pools = defaultdict(list)
        for path in sound_files(folder):
            name = path.relative_to(folder).as_posix()
            found = re.search(self.pattern, name)
            if found and not re.search(unless, name):
                pools[found.groups()].append(path)
        return [paths[:: len(paths) // _MOST_FILES + 1] for paths in pools.values()]


_PROMPTS = [name for name in PACKAGES if name.startswith("asterisk-core-sounds")]
_PROMPT_TONES = "silence|tone|beep|monkeys|confbridge-(join|leave)"
SPEECH = [
    *(Selection(name, "", 1, _PROMPT_TONES) for name in _PROMPTS),
    Selection("festvox-ru", "", 1.5),
    Selection("flare-game", "/npcs/(female|male)_", 0.2),
    Selection("fillets-ng-data-cs", "/cs/[^/]*-([mv])-", 2.5),
    Selection("fillets-ng-data-cs", "/cs/", 1.5, "-[mvx]-"),
    Selection("fillets-ng-data-nl", "/nl/[^/]*-([mv])-", 2.5),
    Selection("klettres-data", "klettres/([^/]+)/syllab", 1),
    Selection("ktuberling-data", "sounds/([^/@]+)/", 2.5),
    Selection("tuxpaint-stamps-default", r"_desc(\w*)\.", 4.5),
]
_GLEST_PEOPLE = (
    "/(archer|axe_thrower|battlemage|cudgel|guard|horseman|initiate|princess|shaman|spearman"
    "|stickfighter|summoner|swordman|technician|valkyrie|worker)_"
)
WORDS = [
    *(Selection(name, "/(?:digits|letters|phonetic)/", 1) for name in _PROMPTS),
    Selection("megaglest-data", f"{_GLEST_PEOPLE}(?:ack|select)", 6),
]
# Real screams, laughs, grunts and singing.
EXPRESSIONS = [
    Selection("scratch", "Sounds/Human/(Scream|Laugh|BabyCry)", 3),
    Selection("scratch", "Sounds/Vocals/", 1.5, "BeatBox"),
    Selection("flare-game", "male_(?:hit|die)|warcry", 0.7),
    Selection("megaglest-data", f"{_GLEST_PEOPLE}die", 4),
    Selection("megaglest-data", "/(indiattack|minarett)", 1),
    Selection("supertuxkart-data", "WilhelmScream", 0.3),
]
# What is left out here has, or may have, people's voices in it.
MUSIC = [
    Selection("asterisk-moh-opsound-g722", "", 1),
    Selection("colobot-common-sounds", "/music/", 0.5),
    Selection("fillets-ng-data", "/music/", 0.5),
    Selection("flare-game", "/music/", 0.7),
    Selection("hedgewars-data", "/Music/", 1),
    Selection("scratch", "Sounds/Music Loops/", 0.5, "Human"),
    Selection("supertuxkart-data", "/music/", 1.5),
    Selection("widelands-data", "/music/", 1),
]
NOISES = [
    Selection("colobot-common-sounds", "/sounds/", 1),
    Selection("flare-game", "/soundfx/", 1.5, "male|goblin|zombie|minotaur|warcry|no_mana"),
    Selection("flare-game", "/soundfx/environment/", 0.7),
    Selection(
        "hedgewars-data",
        r"/Sounds/[^/]+\.",
        1,
        "[Hh]ell|[Yy]oohoo|[Cc]ount|[Cc]ustom|[Hh]og|[Kk]iss|[Ss]udden",
    ),
    Selection(
        "lincity-ng-data",
        "/sounds/",
        2.5,
        "Market|School|Sports|University|Residential|Shanty|Health|Commune|Monument",
    ),
    Selection("lmms-common", "/samples/", 1, "waveforms|shapes|chorus"),
    Selection("megaglest-data", "/tilesets/", 0.7, "hell|wolf|good_morning"),
    Selection(
        "megaglest-data",
        r"_hit|_walk|_mine|harvest_wood|_fall|/(?:anvil|airship|bee\d|catapult|knife|machine|orni|water)",
        2,
    ),
    Selection("megaglest-data", "/(bull|chicken|cow|pig|sheep)[^/]*$", 0.8),
    Selection("scratch", "Sounds/Animal", 1.7),
    Selection("scratch", "Sounds/", 1.7, "Human/[^F]|Vocals|Animal|Ya|Music Loops"),
    Selection("sonic-pi-samples", "/samples/", 1.5, "choir|robot|burp"),
    Selection(
        "supertuxkart-data", "/sfx/|/tracks/", 2, "Scream|speech|_pa|ugh|wee|goal|cutscene|rest"
    ),
    Selection("supertuxkart-data", "cow|sheep|birds", 0.4),
    Selection("tuxpaint-stamps-default", "/animals/", 3, "_desc"),
    Selection(
        "tuxpaint-stamps-default", "/(?:household|hobbies|natural|vehicles|food)", 1.5, "_desc"
    ),
    Selection(
        "wesnoth-1.16-data",
        "/sounds/",
        2,
        "human|elf-hit|dwarf|orc|goblin|merm|naga|lich|ogre|troll|laugh|ugg|groan|wail|zombie",
    ),
    Selection("widelands-data", "/sound/(?:animals|farm)", 1.5),
    Selection("widelands-data", "/sound/", 1.5, "animals|farm|tavern|military|lobby|message"),
]


def _unpacked(name: str) -> Path:
    """Download a package and unpack it, without installing it."""
    folder = FOLDER / "packages" / name
    if not folder.exists():
        folder.parent.mkdir(parents=True, exist_ok=True)
        with tempfile.TemporaryDirectory(dir=FOLDER) as draft:
            download = ["apt-get", "download", f"{name}={PACKAGES[name].version}"]
            subprocess.run(download, cwd=draft, check=True, timeout=1800)
            (archive,) = Path(draft).glob("*.deb")
            subprocess.run(["dpkg-deb", "-x", archive, name], cwd=draft, check=True, timeout=600)
            Path(draft, name).rename(folder)
    return folder
