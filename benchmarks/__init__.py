"""Benchmarks, run from the checkout's root as `python -m benchmarks.NAME`."""

from lsdd_ros.core.threads import use_one_thread

use_one_thread()
