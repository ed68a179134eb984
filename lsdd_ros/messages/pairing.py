"""One array's `DoaArray` and `Voiceprints` messages, put together again as windows."""

import math
from collections import deque
from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

from lsdd_ros.core.results import Window
from lsdd_ros.messages.decoding import decode_window

VOICEPRINTS_TOPIC = "voiceprints"  # in the namespace of the `DoaArray`
LOOKS_TOPIC = "early_looks"
_PATIENCE_S = 0.1  # Voiceprints are sent first, but topics can overtake each other.
_MOST_VOICEPRINTS = 200


class _Held(NamedTuple):
    doa: Any
    until_s: float


class Pairing:
    """A window waits briefly for its voiceprints. All times are on one clock, of the caller's."""

    def __init__(self) -> None:
        self._held: deque[_Held] = deque()
        self._voiceprints: deque[Any] = deque(maxlen=_MOST_VOICEPRINTS)
        self._expects_voiceprints = False  # whether any have come since the last wait in vain

    @property
    def due_s(self) -> float:
        """When the first of the held windows stops waiting."""
        return self._held[0].until_s if self._held else math.inf

    def add_doa(self, message: Any, now_s: float) -> None:
        self._held.append(_Held(message, now_s + _PATIENCE_S))

    def add_voiceprints(self, message: Any) -> None:
        self._voiceprints.append(message)
        self._expects_voiceprints = True

    def take(self, now_s: float = math.inf) -> Iterator[Window]:
        """The windows in their order, up to the first that should wait on."""
        while self._held:
            doa, until_s = self._held[0]
            voiceprints = self._take_voiceprints(doa.header)
            if voiceprints is None:
                if self._expects_voiceprints and now_s < until_s:
                    return
                self._expects_voiceprints = False
                voiceprints = ()
            self._held.popleft()
            yield decode_window(doa, voiceprints)

    def _take_voiceprints(self, header: Any) -> Sequence[float] | None:
        """Those of one window, if they have come. Any that came before them are dropped."""
        if not any(message.header == header for message in self._voiceprints):
            return None
        message = self._voiceprints.popleft()
        while message.header != header:
            message = self._voiceprints.popleft()
        self._expects_voiceprints = True
        return message.values.tolist()
