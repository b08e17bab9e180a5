"""Where a helicopter may be: above the ground, and on either side of a bridge's deck."""

import math
from collections.abc import Callable
from typing import NamedTuple

CLEARANCE = 1.5  # the least height above the ground
HEADROOM = 2.5  # the least distance below a deck, which leaves room for the rotor


class Airspace(NamedTuple):
    """Made from a demo's methods of these names."""

    ground_height: Callable[[float, float], float]
    underpass: Callable[[float, float], tuple[float, float, float] | None] = lambda x, z: None

    def nearest_height(self, x: float, y: float, z: float) -> float:
        """`y` if that is free, or else the nearest height that is."""
        above = max(y, float(self.ground_height(x, z)) + CLEARANCE)
        if (bridge := self._bridge(x, z)) is None:
            return above
        floor, ceiling, top = bridge
        above, below = max(above, top), min(max(y, floor), ceiling)
        return below if floor <= ceiling and abs(below - y) < above - y else above

    def lowest(self, x: float, z: float) -> float:
        """The least height above the ground, whatever bridges it."""
        bridge = self._bridge(x, z)
        return float(self.ground_height(x, z)) + CLEARANCE if bridge is None else bridge[0]

    def side_of_deck(self, x: float, y: float, z: float) -> tuple[float, float]:
        """The range of heights on the side of a deck that is nearer to `y`. With no deck there, all."""
        if (bridge := self._bridge(x, z)) is None:
            return -math.inf, math.inf
        _, ceiling, top = bridge
        return (-math.inf, ceiling) if y < (ceiling + top) / 2 else (top, math.inf)

    def _bridge(self, x: float, z: float) -> tuple[float, float, float] | None:
        if (found := self.underpass(x, z)) is None:
            return None
        floor, underside, top = found
        return floor + CLEARANCE, underside - HEADROOM, top + CLEARANCE
