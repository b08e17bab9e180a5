"""Where every vehicle is, as a function of time.

Each lane is a ring of slots that moves at the lane's speed. A vehicle drifts to and fro within its own slot,
so all have their own changing speeds and no two can meet. The ring has no ends at which to appear.
"""

from dataclasses import dataclass

import numpy as np

from renderer import transforms as tf

from . import car, lorry, route
from .noise import dice
from .parts import Array

PERIOD = 1200.0
"""Seconds after which everything is where it was, so that any time is as exact as an early one."""

SPEEDS = (34, 28, 24, -32, -26, -22)  # of the lanes, in metres a second: whole laps in a period
CAR, LORRY, TRANSPORTER = range(3)
_PER_LANE = (62, 72, 62)
_GAP = 3.5  # kept free at each end of a slot
_WEAVE = 0.22  # to either side of the middle of a lane
_STEERING = 5.0  # a motorway's bends need about one degree, which nobody would see


@dataclass(frozen=True)
class Fleet:
    """Vehicles of one kind. The arrays have one entry each."""

    start: Array  # the station of its slot at time 0
    speed: Array  # of its slot
    drift: Array  # how far it strays from the middle of its slot
    rate: Array  # of drifting, in radians a second
    phase: Array
    tire_radius: float
    wheelbase: float
    mounts: Array
    lane: Array  # the offset of its lane

    def stations(self, time: float) -> Array:
        """How far along the road each is."""
        time %= PERIOD
        along = self.start + self.speed * time + self.drift * np.sin(self.rate * time + self.phase)
        return np.asarray(along % route.LENGTH)

    def place(self, time: float) -> tuple[Array, Array]:
        """world_from_vehicle, `(N, 4, 4)`, and vehicle_from_tire, `(N, tires, 4, 4)`."""
        station, way = self.stations(time), np.sign(self.speed)
        weave = _WEAVE * np.sin(station * (14 * np.pi / route.LENGTH) + self.phase)
        poses = route.poses(station, self.lane + weave)
        poses[:, :3, ::2] *= way[:, None, None]  # half a turn about y, for oncoming traffic

        # An inner lane is shorter. A lap is rounded to whole turns, so that no tire jumps at its end.
        _, _, _, heading, _, bend = route.survey(station)
        lap = route.LENGTH - 2 * np.pi * self.lane
        turns = np.round(lap / (2 * np.pi * self.tire_radius))
        spin = tf.rotation_x(-way * 2 * np.pi * turns * (station + self.lane * heading) / lap)
        steer = tf.rotation_y(way * _STEERING * np.arctan(self.wheelbase * bend))
        tires = np.empty((len(station), *self.mounts.shape))
        tires[:, :2], tires[:, 2:] = (steer @ spin)[:, None], spin[:, None]
        tires *= self.mounts[0, 0, 0]  # a mount only scales and moves
        tires[..., 3] = self.mounts[..., 3]
        return poses, tires


def fleets() -> tuple[Fleet, Fleet, Fleet]:
    """The cars, the lorries and the transporter, whose slot is at station 0 at time 0."""
    random, lanes = dice(4), []
    for number, speed in enumerate(SPEEDS):
        count = _PER_LANE[number % 3]
        kind = np.where((number % 3 == 2) & (np.arange(count) % 6 == 4), LORRY, CAR)
        kind[0] = TRANSPORTER if number == 2 else CAR
        needed = np.where(kind == CAR, car.LENGTH, lorry.LENGTH) + 2 * _GAP
        spare = random.uniform(0.25, 1, count) ** 2
        spare *= (route.LENGTH - needed.sum()) / spare.sum()
        middles = np.cumsum(needed + spare) - (needed + spare) / 2
        drift = np.where(kind == TRANSPORTER, 0, np.minimum(spare / 2, 11))
        rate = random.randint(20, 44, count) * 2 * np.pi / PERIOD
        phase, lane = random.uniform(0, 2 * np.pi, count), np.sign(speed) * route.LANES[number % 3]
        lanes.append(np.broadcast_arrays(kind, lane, middles - middles[0], speed, drift, rate, phase))
    table = np.concatenate(lanes, axis=1)

    def fleet(kind: int, tire_radius: float, wheelbase: float, mounts: Array) -> Fleet:
        lane, start, speed, drift, rate, phase = table[1:, table[0] == kind]
        return Fleet(start, speed, drift, rate, phase, tire_radius, wheelbase, mounts, lane)

    heavy = lorry.TIRE_RADIUS, lorry.WHEELBASE, lorry.MOUNTS
    return (
        fleet(CAR, car.TIRE_RADIUS, car.WHEELBASE, car.MOUNTS),
        fleet(LORRY, *heavy),
        fleet(TRANSPORTER, *heavy),
    )
