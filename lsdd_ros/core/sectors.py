"""Sectors of azimuth, as the settings `ignore_array_deg` and `ignore_world_deg` write them."""

import math
import re
from functools import lru_cache

from lsdd_ros.core.errors import InputError

_SECTOR = re.compile(r"\s*([-+]?\d+(?:\.\d+)?)\s*to\s*([-+]?\d+(?:\.\d+)?)\s*", re.ASCII)


@lru_cache
def parse_sectors(text: str, name: str = "a sector") -> tuple[tuple[float, float], ...]:
    """Each sector's start and its width, counter-clockwise and in degrees."""
    sectors = []
    for part in filter(str.strip, text.split(",")):
        found = _SECTOR.fullmatch(part)
        if not found:
            raise InputError(f"{name} takes sectors such as '150 to 210, -30 to 0', not {part!r}")
        start_deg, end_deg = map(float, found.groups())
        if max(abs(start_deg), abs(end_deg)) > 360:
            raise InputError(f"{name} takes degrees from -360 to 360, not {part!r}")
        width_deg = (end_deg - start_deg) % 360
        if width_deg == 0:
            raise InputError(f"{name}: {part!r} starts where it ends, so it is nothing or all")
        sectors.append((start_deg, width_deg))
    return tuple(sectors)


def in_sectors(azimuth_rad: float, text: str) -> bool:
    degrees = math.degrees(azimuth_rad)
    return any((degrees - start) % 360 <= width for start, width in parse_sectors(text))
