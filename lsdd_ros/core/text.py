"""Lists in the words of messages and of settings."""

from collections.abc import Iterable


def listing(items: Iterable[object]) -> str:
    """As in '1, 2 and 3'. There must be one at least."""
    *firsts, last = map(str, items)
    return f"{', '.join(firsts)} and {last}" if firsts else last


def comma_separated(text: str) -> list[str]:
    """The parts between commas, without the spaces around them. Empty ones are left out."""
    return [part.strip() for part in text.split(",") if part.strip()]
