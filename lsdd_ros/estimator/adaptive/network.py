"""The small network that tells talkers from other sounds and from echoes. See docs/model.md."""

from typing import Any, NamedTuple

from lsdd_ros.models.layers import Layers

NOTHING, TALKER, OTHER_SOUND = range(3)


class Description(NamedTuple):
    """What the network is told of each of a window's candidates."""

    maps: Any  # (candidates, frames, maps), from `Beams`
    features: Any  # This and the next are from `Features`.
    leans_rad: Any


class Heard(NamedTuple):
    """What one window says of each candidate."""

    summary: Any  # for `classify`
    voice_log_odds: Any  # by its timbre alone
    code: Any  # to remember it by
    log_spread: Any  # the log of the mean error that is left, in degrees
    shift_rad: Any  # to add to its azimuth
    height_gain: Any  # to multiply the sine of its elevation by


class Network(Layers):
    def listen(self, described: Description, traits: Any) -> Heard:
        """`traits` are what `Timbre` makes of the maps."""
        maps, features, leans_rad = described
        xp = self._xp
        frames = self._relu("frame", maps)
        frames = frames + self._relu("near", self._with_neighbours(frames, 1))
        # An echo rises and falls with its talker, which only shows beside the other candidates.
        others = self._linear("others", xp.amax(frames, -3))[..., None, :, :]
        frames = frames + self._relu("far", self._with_neighbours(frames, 2), others)
        frames = self._relu("wide", self._with_neighbours(frames, 4)[..., ::2, :])
        pooled = [self._pooled(frames), self._relu("features", features), traits / 4]
        own = self._relu("pooled", xp.concatenate(pooled, -1))
        rivals = self._linear("rivals", xp.amax(own, -2))[..., None, :]
        summary = own + self._relu("own", own, rivals)
        place = self._linear(
            "place", self._relu("placing", xp.concatenate([summary, features], -1))
        )
        shift_rad = (place[..., 2:] * leans_rad).sum(-1)
        code = self._relu("code", summary)
        return Heard(summary, traits[..., :1], code, place[..., 0], shift_rad, 1 + place[..., 1])

    def classify(self, heard: Heard, recalled: Any) -> Any:
        """The logits of `NOTHING`, `TALKER` and `OTHER_SOUND`, given what `Memory` recalls.

        The timbre's verdict is the starting point, since it has learnt from far more sounds.
        """
        xp, odds = self._xp, heard.voice_log_odds
        zeros = xp.zeros_like(odds)
        by_timbre = [zeros, -xp.logaddexp(zeros, -odds), -xp.logaddexp(zeros, odds)]
        judged = self._relu("judging", xp.concatenate([heard.summary, odds / 4, recalled], -1))
        return self._linear("classes", judged) + xp.concatenate(by_timbre, -1)
