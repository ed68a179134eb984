import numpy as np

from lsdd_ros.api import Track, VoiceBlock
from lsdd_ros.separation.aims import Aims
from lsdd_ros.separation.floor import Floor

RATE = 16_000


def listen(heard_s, chosen=None, seconds=12):
    """Each voice is its own id as a constant. `heard_s` says from when to when each talks."""
    aims, stream = Aims(), []
    floor = Floor(aims)
    floor.chosen = chosen
    for now in np.arange(0, seconds, 0.5):
        last = {n: max((min(now, b) for a, b in s if a <= now), default=None) for n, s in heard_s}
        aims.steer(now, [Track(n, n, 0, 0, t == now, t) for n, t in last.items() if t is not None])
        floor.decide()
        offset = round(now * RATE)
        new = [VoiceBlock(n, now, offset, np.full(RATE // 2, n, "f4")) for n in aims.tracks]
        stream += floor.follow(new)
    return stream


def turns(stream):
    return [
        (b.id, b.stamp_s)
        for a, b in zip([None, *stream], stream, strict=False)
        if not a or a.id != b.id
    ]


def test_an_interruption_is_heard_whole_once_the_holder_has_finished():
    stream = listen([(1, [(0, 4), (9, 12)]), (2, [(2, 7)])])
    assert turns(stream) == [(1, 0), (2, 2), (1, 8)]
    assert np.abs(np.diff(np.concatenate([each.samples for each in stream]))).max() < 0.01


def test_a_short_remark_does_not_take_the_floor():
    assert turns(listen([(1, [(0, 12)]), (2, [(3, 4)])])) == [(1, 0)]


def test_a_chosen_track_keeps_the_floor():
    assert turns(listen([(1, [(0, 12)]), (2, [(3, 4)])], chosen=2)) == [(2, 3)]
