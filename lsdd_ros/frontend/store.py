"""Keeps what has been worked out for a run of frames, so that each frame is worked on once."""

from typing import Any, Generic, TypeVar

import numpy as np

Piece = TypeVar("Piece", bound=tuple[Any, ...])
_LEAST_SPARE = 75  # frames. Large new arrays are slow, and so is making room often.


class FrameStore(Generic[Piece]):
    """Holds the frames from `start` to `stop`.

    A piece is a named tuple of arrays, each of which has the frames along its second axis.
    """

    _room: Piece  # for these frames and some more

    def __init__(self, start: int) -> None:
        self.start = self.stop = start
        self._places = range(start, start)  # the frames that the room is for

    def add(self, piece: Piece) -> None:
        stop = self.stop + piece[0].shape[1]
        if stop > self._places.stop:
            self._make_room(piece, stop)
        for stored, values in zip(self.between(self.stop, stop), piece, strict=True):
            stored[:] = values
        self.stop = stop

    def between(self, start: int, stop: int) -> Piece:
        """These frames, in the store's own memory."""
        first = self._places.start
        return part_of(self._room, start - first, stop - first)

    def drop_from(self, frame: int) -> None:
        """Take back this frame and the later ones."""
        self.stop = min(max(frame, self.start), self.stop)

    def forget_before(self, frame: int) -> None:
        self.start = min(max(frame, self.start), self.stop)

    def _make_room(self, like: Piece, stop: int) -> None:
        """The room is new, so that pieces which were given out stay as they are."""
        kept = self.stop - self.start
        length = stop - self.start + max(kept // 2, _LEAST_SPARE)
        arrays = [np.empty((len(each), length, *each.shape[2:]), each.dtype) for each in like]
        if kept:
            for array, values in zip(arrays, self.between(self.start, self.stop), strict=True):
                array[:, :kept] = values
        self._room = type(like)(*arrays)
        self._places = range(self.start, self.start + length)


def part_of(piece: Piece, start: int, stop: int) -> Piece:
    """Some of a piece's frames."""
    return type(piece)(*[array[:, start:stop] for array in piece])
