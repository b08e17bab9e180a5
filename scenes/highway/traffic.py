"""Where every vehicle is, as a function of time.

Each lane is a ring of slots that moves at the lane's speed. A vehicle drifts to and fro within its own slot,
so all have their own changing speeds and no two can meet. The ring has no ends at which to appear.
"""

import numpy as np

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
_STATIONS = np.arange(route.LENGTH + 2)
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
        way, (offsets, numbers) = np.sign(self._speed), np.unique(self.lane, return_inverse=True)
        self._table = np.concatenate([_tabulated(offset) for offset in offsets])
        self._rows = numbers * len(_STATIONS) + np.array([[0], [1]])  # of its lane's first two stations
        self._weave = way * _WEAVE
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
        metre = station.astype(np.intp)
        before, after = self._table.take(self._rows + metre, axis=0)
        rows = before + (after - before) * (station - metre)[:, None]
        poses, distance, bend = rows[:, :16].reshape(-1, 4, 4), rows[:, 16], rows[:, 17]
        weave = self._weave * np.sin(station * (14 * np.pi / route.LENGTH) + self._phase)
        poses[:, 0, 3] += poses[:, 0, 0] * weave
        poses[:, 2, 3] += poses[:, 2, 0] * weave
        return poses, _turns(self._spin * distance, self._steering * bend)


def _tabulated(offset: float) -> Array:
    """For each metre of a lane: a vehicle's 16 numbers of pose, how far it has come, and the bend.

    Interpolating these is quicker than building each frame's matrices from angles.
    """
    poses, (_, _, _, heading, _, bend) = route.poses(_STATIONS, offset), route.survey(_STATIONS)
    poses[:, :, ::2] *= np.sign(offset)  # half a turn for oncoming traffic
    return np.column_stack([poses.reshape(-1, 16), _STATIONS + offset * np.unwrap(heading), bend])


def _turns(roll: Array, steer: Array) -> Array:
    """`rotation_y(steer) @ rotation_x(roll)` multiplied out, for the front tires, and the second alone."""
    cos, sin, ahead, left = np.cos(roll), np.sin(roll), np.cos(steer), np.sin(steer)
    turns = np.zeros((len(roll), 2, 4, 4))
    front, rear = turns.transpose(1, 2, 3, 0)
    front[0, :3], front[2, :3] = (ahead, left * sin, left * cos), (-left, ahead * sin, ahead * cos)
    rear[0, 0], rear[2, 1], rear[2, 2] = 1, sin, cos
    for axle in front, rear:
        axle[1, 1], axle[1, 2], axle[3, 3] = cos, -sin, 1
    return turns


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
