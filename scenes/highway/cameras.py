"""The tour, the driver's seat, and the flight of the patrol helicopter."""

import bisect
import math
import operator

import numpy as np

import renderer as r
from renderer import transforms as tf

from . import route, traffic
from .parts import Array

_PACE = traffic.SPEEDS[2]  # the transporter's, so that the tour can fall in beside it
DURATION = route.LENGTH / _PACE
_NEAR = 0.2

_TOUR = np.array(
    [  # time; the eye's lead on the transporter, offset and height; the same for what it looks at
        (0, -26, 4.5, 7.5, 34, 2, 1.5),
        (5, -24, 4, 5.2, 36, 0, 2.0),
        (10, -24, 2.5, 5.6, 36, 3.5, 4),
        (15, -30, 6, 11, 40, 4, 7),
        (21, -14, 7, 8, 46, 5, 5),
        (27, -9, 5.6, 5.4, 6, 9.6, 2),
        (31, -6.5, 7, 4.9, 0, 10.2, 2),
        (35, -12, 6, 5.2, 14, 8, 1.5),
        (40, 26, 6, 7, 80, 8, 0),
        (45, 22, 8, 5.4, 56, 13, 0.5),
        (48, -30, 8.5, 5, -14, 13, 0.5),
        (53, -50, 4, 19, 20, 6, 0),
        (60, -40, -30, 55, 60, 50, 0),
        (68, -30, -60, 105, 40, 190, 0),
        (76, -30, -20, 60, 70, 40, 0),
        (83, -20, -7, 17, 50, -2, 0),
        (88, -24, -6.5, 5.7, 30, -5, 1.5),
        (91, -25, -6, 5.9, 30, -4, 1.5),
        (95, -28, 3, 14, 34, 2, 1),
    ]
)
_TIMES = np.concatenate([_TOUR[-1:, 0] - DURATION, _TOUR[:, 0], _TOUR[:2, 0] + DURATION]).tolist()
_ROWS = np.concatenate([_TOUR[-1:, 1:], _TOUR[:, 1:], _TOUR[:2, 1:]])
_CRABWISE = tf.rotation_y(-0.75)
_NOSE_DOWN = tf.rotation_x(-0.1)


def _glide(time: float) -> list[float]:
    """A row of `_TOUR` for any time, from a looping cubic through them."""
    i = bisect.bisect(_TIMES, time, hi=len(_TOUR) + 1) - 1
    before, start, end, after = _TIMES[i - 1 : i + 3]
    t, span = (time - start) / (end - start), end - start
    # Hermite's cubic, its slope at each row taken from the rows on either side.
    eased = t * t * (3 - 2 * t)
    leaving, arriving = t * (1 - t) ** 2 * span / (end - before), t * t * (t - 1) * span / (after - start)
    weights = np.array([-leaving, 1 - eased - arriving, eased + leaving, arriving])
    return list((weights @ _ROWS[i - 1 : i + 3]).tolist())


def _point(time: float, lead: float, offset: float, height: float) -> tuple[float, float, float]:
    """In the world, from a place that is measured from the transporter."""
    x, y, z, heading, _, _ = route.survey_one(_PACE * time + lead)
    return x + offset * math.cos(heading), y + height, z - offset * math.sin(heading)


def tour(time: float) -> r.PerspectiveCamera:
    """One lap, past everything worth seeing."""
    time %= DURATION
    row = _glide(time)
    eye, target = _point(time, *row[:3]), _point(time, *row[3:])
    x, y, z = map(operator.sub, target, eye)
    heading, pitch = math.atan2(-x, -z), math.atan2(y, math.hypot(x, z))
    bank = 7 * route.survey_one(_PACE * time)[5]
    pose = tf.translation(*eye) @ tf.rotation_y(heading) @ tf.rotation_x(pitch) @ tf.rotation_z(bank)
    return r.PerspectiveCamera(math.radians(50), near=_NEAR, pose=pose)


def driver(car: Array) -> r.PerspectiveCamera:
    """Behind the windscreen of the car whose pose is given. The near plane must not cut its roof."""
    return r.PerspectiveCamera(math.radians(52), near=0.03, pose=car @ tf.translation(-0.3, 1.24, -0.3))


def patrol(time: float) -> Array:
    """The pose of a helicopter that flies crabwise, to film the transporter."""
    time %= DURATION
    sway = math.sin(6 * math.pi * time / DURATION)
    x, y, z, heading, _, bend = route.survey_one(_PACE * time + 14)
    place = (
        tf.translation(x, y, z) @ tf.rotation_y(heading) @ tf.translation(3 + 2 * sway, 15.5 + 0.5 * sway, 0)
    )
    return np.asarray(place @ _NOSE_DOWN @ tf.rotation_z(25 * bend) @ _CRABWISE)
