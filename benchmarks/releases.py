"""Runs one of today's benchmarks on the package of an earlier commit, from this repository.

That works for those which use only the public API, such as `people`.
"""

import argparse
import os
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

from benchmarks.real_data import data_folder

_HERE = Path(__file__).parent
_LIMIT_S = 1200


def run(commit: str, benchmark: str, arguments: list[str]) -> str:
    """What the benchmark prints. Paths among the arguments must be absolute."""
    with tempfile.TemporaryDirectory() as folder:
        export = ["git", "archive", commit, "lsdd_ros", "config", "package.xml"]
        archive = subprocess.check_output(export, cwd=_HERE.parent, timeout=60)
        subprocess.run(["tar", "-x"], input=archive, cwd=folder, check=True, timeout=60)
        shutil.copytree(_HERE, Path(folder, "benchmarks"))
        command = [sys.executable, "-m", f"benchmarks.{benchmark}", *arguments]
        variables = os.environ | {"PYTHONPATH": folder, "LSDD_DATA": str(data_folder())}
        return subprocess.check_output(
            command, cwd=folder, env=variables, text=True, timeout=_LIMIT_S
        )


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("commit")
    parser.add_argument("benchmark")
    parser.add_argument("arguments", nargs=argparse.REMAINDER)
    print(run(**vars(parser.parse_args())), end="")
