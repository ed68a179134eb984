"""Simulates rooms on several cores, and gathers their examples."""

from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from typing import Any, TypeVar

import numpy as np

Examples = TypeVar("Examples", bound=tuple[Any, ...])


def gather(room_examples: Callable[[int], Examples], rooms: int, cores: int) -> Examples:
    """Join the named tuples of arrays that each room gives. Import torch only afterwards.

    Its threads do not survive a fork.
    """
    first = room_examples(0)
    whole = [np.zeros((rooms * len(array), *array.shape[1:]), array.dtype) for array in first]
    with ProcessPoolExecutor(cores) as workers:
        for room, made in enumerate(workers.map(room_examples, range(rooms))):
            for stored, values in zip(whole, made, strict=True):
                stored[room * len(values) : (room + 1) * len(values)] = values
            if room % 100 == 0:
                print(f"room {room} of {rooms}", flush=True)
    return type(first)(*whole)
