"""The small network that tells a voice from other sounds by ear alone. See docs/model.md."""

from typing import Any

from lsdd_ros.estimator.adaptive.beams import BANDS_HZ
from lsdd_ros.models.layers import Layers

TRAITS = 16


class Timbre(Layers):
    def __call__(self, maps: Any) -> Any:
        """`TRAITS` numbers for each (frames, maps) from `Beams`, of which it reads the first map.

        The first number is the log odds of a voice. The others say what kind of sound it is.
        """
        frames = self._relu("frame", maps[..., : len(BANDS_HZ)])
        frames = self._relu("deeper", frames)
        frames = self._relu("near", self._with_neighbours(frames, 1))
        frames = self._relu("far", self._with_neighbours(frames, 1)[..., ::2, :])
        frames = frames + self._relu("wide", self._with_neighbours(frames, 1))
        return self._linear("traits", self._relu("pooled", self._pooled(frames)))
