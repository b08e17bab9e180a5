"""How much to give up, so that frames come 60 times a second."""

import statistics
from collections.abc import Callable, Sequence
from typing import NamedTuple

from renderer.demo import Quality

FRAME_TIME = 1 / 60  # seconds
_SCALES = (1.0, 0.9, 0.8, 0.7, 0.6, 0.5)
_TOO_SLOW, _FAST_ENOUGH = 1.02 * FRAME_TIME, 0.9 * FRAME_TIME
_LEVEL_COST = 1.5  # taken to be that of a quality level, over that of the one below
_WINDOW, _MIN_FRAMES = 0.4, 3  # the seconds and the frames that a judgement rests on
_WAIT, _LEVEL_WAIT, _MAX_WAIT = 1.0, 4.0, 120.0  # seconds with room to spare, before a step up
_BACKOFF = 3  # a step up that fails makes the next wait so many times as long
_PROVEN = 10.0  # seconds after which a step up has not failed
_MIN_PIXEL_SHARE = 0.4  # of a frame's time, the least that is taken to go into pixels
_MIN_GAIN = 1.25  # in speed, for which the coarsest picture is worth having
_RETRY = 30.0  # seconds after which it is tried again, where it was not


class Rung(NamedTuple):
    """A quality level's name, and the share of the window's width and height that is rendered."""

    quality: str
    scale: float = 1.0


def ladder(qualities: Sequence[Quality], best: str) -> list[Rung]:
    """Each is cheaper than the one before. Multisampling goes first, then resolution, then other levels."""
    names = [level.name for level in qualities]
    levels = list(qualities[: names.index(best) + 1])[::-1]
    plain = next((number for number, level in enumerate(levels) if level.samples == 1), 0)
    rungs = [
        *(Rung(level.name) for level in levels[:plain]),
        *(Rung(levels[plain].name, scale) for scale in _SCALES),
        *(Rung(level.name, _SCALES[-1]) for level in levels[plain + 1 :]),
    ]
    return list(dict.fromkeys(rungs))  # levels may share a name


class Pacer:
    """Steps down `rungs` at once when frames are late, and up again warily. Its clock is the frames' times.

    Args:
        is_ready: whether a rung can be drawn without compiling. It is asked again until it can.
    """

    def __init__(self, rungs: list[Rung], is_ready: Callable[[Rung], bool] = lambda rung: True) -> None:
        self.rungs, self._is_ready = rungs, is_ready
        self._place = 0
        self._costs: list[float] = []
        # Seconds: that `_costs` cover, spent on this rung, and spent with room to climb.
        self._span = self._time_here = self._time_with_room = 0.0
        self._failures = [0] * len(rungs)
        self._has_climbed = False
        self._top_cost: float | None = None  # on the way down from the top rung, its cost
        self._fixed_cost = 0.0  # a cost that lowering was seen not to cure
        self._came_from: tuple[int, float] | None = None  # the place and cost before a fresh step down
        self._pixel_share = 1.0  # of a frame's time, as the last step down in resolution showed

    @property
    def rung(self) -> Rung:
        """What the next frame should be drawn at."""
        return self.rungs[self._place]

    def note(self, rung: Rung, cost: float) -> None:
        """Take in the seconds that a frame needed."""
        if rung != self.rung:  # it was begun before the last change
            return
        self._costs.append(cost)
        self._span += max(cost, FRAME_TIME)
        if self._span >= _WINDOW and len(self._costs) >= _MIN_FRAMES:
            # The upper middle, so that a few slow frames change nothing, and many do.
            cost = statistics.quantiles(self._costs, n=5, method="inclusive")[2]
            span, self._costs, self._span = self._span, [], 0.0
            self._time_here += span
            if self._time_here > _PROVEN:
                self._failures[self._place], self._has_climbed = 0, False
            self._learn_pixel_share(cost)
            if cost > _TOO_SLOW:
                self._descend(cost)
            else:
                self._climb(cost, span)

    def _learn_pixel_share(self, cost: float) -> None:
        """Geometry and animation cost the same at any resolution, so a step may save less than its pixels."""
        if self._came_from is None:
            return
        (upper, upper_cost), self._came_from = self._came_from, None
        if self.rungs[upper].quality == self.rung.quality:
            share = (upper_cost / cost - 1) / (self._ratio(upper, self._place) - 1)
            self._pixel_share = min(max(share, _MIN_PIXEL_SHARE), 1.0)

    def _descend(self, cost: float) -> None:
        place, last, self._time_with_room = self._place, len(self.rungs) - 1, 0.0
        if place == last:
            # With so little gained, the time goes into something else, such as animation.
            if self._top_cost and self._top_cost < cost * _MIN_GAIN and self._go_to(0):
                self._fixed_cost = cost
            self._top_cost = None  # it says nothing of later frames, which may show more
            return
        if place == 0:
            if self._fixed_cost / 2 < cost < self._fixed_cost * _MIN_GAIN**2 and self._time_here < _RETRY:
                return
            self._top_cost = cost
        # No rung is skipped that could be enough, if all the time went into pixels. Nor is the lowest
        # resolution, since the level after it may first have to compile.
        target = place + 1
        while self.rungs[target].scale > _SCALES[-1] and cost / self._ratio(place, target) > FRAME_TIME:
            target += 1
        has_failed = self._has_climbed
        if self._go_to(target):
            self._failures[place] += has_failed
            self._came_from = place, cost

    def _climb(self, cost: float, span: float) -> None:
        self._top_cost, self._fixed_cost, above = None, 0.0, self._place - 1
        if above < 0:
            return
        is_same_level = self.rungs[above].quality == self.rung.quality
        share, wait = (self._pixel_share, _WAIT) if is_same_level else (1.0, _LEVEL_WAIT)
        wait = min(wait * _BACKOFF ** self._failures[above], _MAX_WAIT)
        has_room = cost * (1 + share * (self._ratio(above, self._place) - 1)) <= _FAST_ENOUGH
        if has_room:  # no more than the wait is saved up while a level compiles
            self._time_with_room = min(self._time_with_room + span, wait)
        else:  # starting the wait over would keep a noisy machine down
            self._time_with_room = max(self._time_with_room - span, 0.0)
        if self._time_with_room >= wait and self._go_to(above):
            self._has_climbed = True

    def _ratio(self, upper: int, lower: int) -> float:
        """A guess at how many times as much one rung costs as a lower one."""
        levels = len({rung.quality for rung in self.rungs[upper : lower + 1]}) - 1
        return float((self.rungs[upper].scale / self.rungs[lower].scale) ** 2 * _LEVEL_COST**levels)

    def _go_to(self, place: int) -> bool:
        if not self._is_ready(self.rungs[place]):
            return False
        self._place, self._time_here, self._time_with_room, self._has_climbed = place, 0.0, 0.0, False
        return True
