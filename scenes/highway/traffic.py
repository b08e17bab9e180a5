"""Where every vehicle is, as a function of time.

Each lane is a ring of slots that moves at the lane's speed. A vehicle drifts to and fro within its own slot,
so all have their own changing speeds and no two can meet. The ring has no ends at which to appear.
"""

import numpy as np

from renderer import transforms as tf

from . import car, lorry, route
from .noise import dice
from .parts import Array

PERIOD = 1200.0
"""Seconds after which everything is where it was, so that any time is as exact as an early one."""

SPEEDS = (34, 28, 24, -32, -26, -22)  # of the lanes, in metres a second: whole laps in a period
CAR, LORRY, TRANSPORTER = range(3)
_PER_LANE = (66, 76, 64)
_GAP = 3.5  # kept free at each end of a slot
_WEAVE = 0.22  # to either side of the middle of a lane
_STEERING = 5.0  # a motorway's bends need about one degree, which nobody would see


class Traffic:
    """Each attribute has one entry a vehicle. The transporter is at station 0 at time 0.

    Attributes:
        kind: CAR, LORRY or TRANSPORTER.
        lane: the offset of its lane.
    """

    def __init__(self) -> None:
        random = dice(4)
        lanes = np.concatenate([_lane(number, random) for number in range(len(SPEEDS))], axis=1)
        self.kind, self.lane, self._start, self._speed, self._drift = lanes
        self._rate = random.randint(20, 44, len(self.kind)) * 2 * np.pi / PERIOD
        self._phase = random.uniform(0, 2 * np.pi, len(self.kind))
        way = np.sign(self._speed)
        self._facing = way[:, None, None] ** np.tile((1, 0, 1, 0), (4, 1))  # half a turn for oncoming traffic
        self._steering = way * _STEERING * np.where(self.kind == CAR, car.WHEELBASE, lorry.WHEELBASE)

        # An inner lane is shorter. A lap is rounded to whole turns, so that no tire jumps at its end.
        lap = route.LENGTH - 2 * np.pi * self.lane
        circumference = 2 * np.pi * np.where(self.kind == CAR, car.TIRE_RADIUS, lorry.TIRE_RADIUS)
        self._spin = -way * 2 * np.pi * np.round(lap / circumference) / lap  # radians a metre

    def place(self, time: float) -> tuple[Array, Array]:
        """world_from_vehicle, `(N, 4, 4)`, and the turns of its front and rear tires, `(N, 2, 4, 4)`."""
        time %= PERIOD
        station = self._start + self._speed * time + self._drift * np.sin(self._rate * time + self._phase)
        station %= route.LENGTH
        weave = _WEAVE * np.sin(station * (14 * np.pi / route.LENGTH) + self._phase)
        survey = route.survey(station)
        poses = route.surveyed_poses(survey, self.lane + weave)
        poses *= self._facing

        _, _, _, heading, _, bend = survey
        turns = np.repeat(tf.rotation_x(self._spin * (station + self.lane * heading))[:, None], 2, axis=1)
        turns[:, 0] = tf.rotation_y(self._steering * bend) @ turns[:, 1]
        return poses, turns


def _lane(number: int, random: np.random.RandomState) -> Array:
    """`(5, vehicles)`: kind, lane, the middle of the slot at time 0, its speed, and the room to drift."""
    count, speed = _PER_LANE[number % 3], SPEEDS[number]
    kind = np.where((number % 3 == 2) & (np.arange(count) % 6 == 4), LORRY, CAR)
    kind[0] = TRANSPORTER if number == 2 else CAR
    needed = np.where(kind == CAR, car.LENGTH, lorry.LENGTH) + 2 * _GAP
    spare = random.uniform(0.35, 1, count) ** 2
    spare *= (route.LENGTH - needed.sum()) / spare.sum()
    middles = np.cumsum(needed + spare) - (needed + spare) / 2
    drift = np.where(kind == TRANSPORTER, 0, np.minimum(spare / 2, 11))
    lane = np.sign(speed) * route.LANES[number % 3]
    return np.array(np.broadcast_arrays(kind, lane, middles - middles[0], speed, drift))
