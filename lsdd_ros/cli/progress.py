"""Progress on standard error, for runs that turn out to be long."""

import time

from lsdd_ros.cli.main import say

_EVERY_S = 5.0


class Progress:
    """Says where things stand, at most every few seconds."""

    def __init__(self) -> None:
        self._due_s = time.monotonic() + _EVERY_S

    def __call__(self, message: str) -> None:
        if time.monotonic() >= self._due_s:
            say(message)
            self._due_s = time.monotonic() + _EVERY_S
