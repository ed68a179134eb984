"""The small network that sums up what a talker sounds like, for the tracker. See docs/model.md."""

from typing import Any

from lsdd_ros.models.layers import Layers

_FOR, _AGAINST = 14.0, 7.0
_VAGUE = 0.7  # So short a sum of voiceprints says half of what a long one does.


class Voiceprinter(Layers):
    def __call__(self, maps: Any) -> Any:
        """A vector for each (frames, maps) from `Beams`. The clearer, the nearer to length 1."""
        frames = self._relu("frame", maps)
        frames = frames + self._relu("deeper", frames)
        weights = self._xp.tanh(self._linear("attention", frames)) + 1.001
        pooled = (self._relu("sound", frames) * weights).sum(-2) / maps.shape[-2]
        vectors = self._linear("print", self._relu("pooled", pooled))
        return vectors / (1 + (vectors * vectors).sum(-1)[..., None]) ** 0.5


def same_voice(product: Any, length: Any, total_length: Any) -> Any:
    """The log odds that a voiceprint is of the person whose earlier ones make a total.

    It takes the dot product of the two, and their lengths.
    """
    return (_FOR * product - _AGAINST * length * total_length) / (total_length + _VAGUE)
