"""The progress bar and the warnings of the commands that separate voices."""

from collections.abc import Iterator
from contextlib import contextmanager

from tqdm import tqdm

from lsdd_ros.cli.main import say
from lsdd_ros.recordings.run import Progress, VoiceRun
from lsdd_ros.separation.bands import RATE_HZ
from lsdd_ros.separation.level import QuietWatch

_SAME_TIMELINE_S = 0.25


@contextmanager
def following(voices: VoiceRun, *, writes_sound: bool) -> Iterator[Iterator[Progress]]:
    """Go through a run under a progress bar, and at the end say what was wrong with its input."""
    recording, quiet = voices.run.recording, QuietWatch()

    def steps() -> Iterator[Progress]:
        for progress in voices:
            quiet.hear(block.samples for block in progress.blocks if writes_sound)
            bar.update(voices.separation.length // RATE_HZ - bar.n)
            yield progress

    with tqdm(total=round(recording.duration_s), unit="s", leave=False, disable=None) as bar:
        yield steps()
    for warning in filter(None, [*voices.run.warnings(), quiet.warning("--level-dbfs -26")]):
        say(f"warning: {warning}")
    voices_s = voices.separation.length / RATE_HZ
    stamps_s = voices.run.engine.frontend.now_s - recording.start_s
    if abs(voices_s - stamps_s) > _SAME_TIMELINE_S:
        say(
            f"warning: the input's stamps jump or drift, and end at {stamps_s:.1f} s; the voices "
            f"and the times that go with them leave that out, and end at {voices_s:.1f} s"
        )
