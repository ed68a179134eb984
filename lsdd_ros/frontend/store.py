"""Keeps what has been worked out for a run of frames, so that each frame is worked on once."""

from collections import deque
from typing import Any, Generic, TypeVar

import numpy as np

Piece = TypeVar("Piece", bound=tuple[Any, ...])


class FrameStore(Generic[Piece]):
    """Holds the frames from `start` to `stop`, in the pieces that they came in.

    A piece is a named tuple of arrays, each of which has the frames along its second axis.
    """

    def __init__(self, start: int) -> None:
        self.start = self.stop = start
        self._pieces: deque[Piece] = deque()

    def add(self, piece: Piece) -> None:
        self._pieces.append(piece)
        self.stop += _length(piece)

    def between(self, start: int, stop: int) -> Piece:
        """These frames as one piece, which may share its memory with the store."""
        parts = []
        piece_stop = self.stop
        for piece in reversed(self._pieces):
            piece_start = piece_stop - _length(piece)
            if start <= piece_start and piece_stop <= stop:
                parts.append(piece)
            elif piece_start < stop:
                parts.append(part_of(piece, max(start - piece_start, 0), stop - piece_start))
            if piece_start <= start:
                break
            piece_stop = piece_start
        if len(parts) == 1:
            return parts[0]
        fields = zip(*reversed(parts), strict=True)
        return type(parts[0])(*(np.concatenate(arrays, axis=1) for arrays in fields))

    def drop_from(self, frame: int) -> None:
        """Take back this frame and the later ones."""
        while self._pieces and self.stop > frame:
            piece = self._pieces.pop()
            self.stop -= _length(piece)
            if self.stop < frame:
                self.add(part_of(piece, 0, frame - self.stop))

    def forget_before(self, frame: int) -> None:
        while self._pieces and self.start + _length(self._pieces[0]) <= frame:
            self.start += _length(self._pieces.popleft())


def part_of(piece: Piece, start: int, stop: int) -> Piece:
    """Some of a piece's frames."""
    return type(piece)(*(array[:, start:stop] for array in piece))


def _length(piece: tuple[Any, ...]) -> int:
    return int(piece[0].shape[1])
