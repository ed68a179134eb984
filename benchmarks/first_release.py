"""`adaptive` beside that of the first release, on heads that the array files leave out."""

import argparse
import json
import tempfile
from pathlib import Path

import numpy as np

from benchmarks import releases
from benchmarks.head_cases import cases
from benchmarks.saved_cases import mean_errors_deg
from lsdd_ros.display.text import TextTable

FIRST_RELEASE = "25171dc"
_LOST_RATIO, _LOST_DEG = 1.25, 2.0  # A case is lost if its error exceeds both.

Errors = dict[str, float]  # each case's mean, in degrees


def released_errors(commit: str, folder: Path) -> Errors:
    return json.loads(releases.run(commit, "saved_cases", [str(folder)]))


def tables(before: Errors, now: Errors) -> list[TextTable]:
    """Each group's mean errors, and the lost cases with the worst first."""
    lost = [n for n in now if now[n] > max(_LOST_RATIO * before[n], before[n] + _LOST_DEG)]
    lost.sort(key=lambda name: before[name] - now[name])
    groups: dict[str, list[str]] = {}
    for name in now:
        groups.setdefault(name.partition(":")[0], []).append(name)

    def means(names: list[str]) -> list[str]:
        return [f"{np.mean([errors[name] for name in names]):.1f}" for errors in (before, now)]

    rows = [["", "cases", FIRST_RELEASE, "now", "lost"]]
    for group, names in (groups | {"all": list(now)}).items():
        rows.append([group, str(len(names)), *means(names), str(len(set(names) & set(lost)))])
    losses = [["", FIRST_RELEASE, "now"], *([name, *means([name])] for name in lost)]
    title = f"Cases that are worse by over {_LOST_RATIO - 1:.0%} and {_LOST_DEG:g}°"
    return [TextTable("Mean error in degrees, with the true count", rows), TextTable(title, losses)]


def main(*, development: bool, commit: str) -> None:
    """Print the tables."""
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        for number, case in enumerate(cases(development=development)):
            case.save(folder / f"{number:03}.npz")
        before = released_errors(FIRST_RELEASE, folder)
        now = released_errors(commit, folder) if commit else mean_errors_deg(folder)
    print("\n\n".join(table.text() for table in tables(before, now)))


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--development", action="store_true")
    parser.add_argument("--commit", default="", help="measure this commit, and not the checkout")
    main(**vars(parser.parse_args()))
