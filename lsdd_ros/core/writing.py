"""Output that appears whole or not at all, and never on top of an input."""

import os
import tempfile
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path

from lsdd_ros.core.errors import InputError


def check_outputs(outputs: Iterable[Path | None], inputs: Iterable[Path | None]) -> None:
    """Refuse outputs that are an input, lie inside one, or are named twice."""
    sources = [path for path in inputs if path and path.exists()]
    targets = [path.resolve() for path in outputs if path]
    for target in targets:
        if targets.count(target) > 1:
            raise InputError(f"{target}: named for two outputs")
        for source in sources:
            same = target.exists() and target.samefile(source)
            if same or source.resolve() in target.parents:
                raise InputError(f"{target}: would write over the input {source}")


@contextmanager
def atomic_output(target: Path, *, folder: bool = False) -> Iterator[Path]:
    """Yield a path to write to, and move it to `target` if nothing went wrong.

    A file replaces an older file. A folder replaces nothing, since it may hold anything.
    """
    if target.is_dir() or (folder and target.exists()):
        raise InputError(f"{target}: already exists; remove it or choose another name")
    if target.exists() and not target.is_file():  # A pipe or a device has no draft.
        yield target
        return
    if not target.parent.is_dir():
        raise InputError(f"{target}: the folder {target.parent} does not exist")
    final = target.resolve()
    with tempfile.TemporaryDirectory(prefix=".lsdd-", dir=final.parent) as scratch:
        draft = Path(scratch, target.name)
        yield draft
        os.replace(draft, final)
