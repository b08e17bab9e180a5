"""The flight keys, as the six sticks that both kinds of controls read."""

from collections.abc import Set
from typing import NamedTuple


class Sticks(NamedTuple):
    """Each is -1, 0 or 1. Positive turns are to the left, nose up, and left side down."""

    right: float = 0
    up: float = 0
    forward: float = 0
    yaw: float = 0
    pitch: float = 0
    roll: float = 0


SHIFTS = {"left shift", "right shift"}

# For each stick in order: the keys that push it, and those that pull it.
_PAIRS = (
    ({"d"}, {"a"}),
    ({"space"}, SHIFTS),
    ({"w"}, {"s"}),
    ({"left"}, {"right"}),
    ({"up"}, {"down"}),
    ({"q"}, {"e"}),
)
FLIGHT_KEYS = frozenset(key for pair in _PAIRS for keys in pair for key in keys)


def sticks(held: Set[str]) -> Sticks:
    """Where the sticks are while the keys with these names are down."""
    return Sticks(*(bool(held & push) - bool(held & pull) for push, pull in _PAIRS))
