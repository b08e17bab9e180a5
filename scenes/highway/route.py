"""The line that the road follows: a loop around a bay, clockwise from above.

A place on it is a station, in metres along the middle, and an offset, in metres to the right.
"""

import numpy as np
from numpy.typing import ArrayLike

import renderer as r
from renderer import shapes

from .parts import Array

LENGTH = 2400
SPAN = 12  # the length of one quad of road
HALF_WIDTH = 16.0
LANES = (3.0, 6.6, 10.2)  # the offsets of their middles, fastest first
LANE_WIDTH = 3.6
BRIDGE = 520.0  # the station of its middle


def _outline(bearing: Array) -> Array:
    waves = 0.1 * np.cos(2 * bearing + 2.2) + 0.085 * np.cos(3 * bearing + 1.9)
    return np.asarray(1 + waves + 0.02 * np.cos(5 * bearing + 2.4))


_FINE = np.linspace(0, 2 * np.pi, 8 * LENGTH + 1)
_ALONG = np.append(0, np.cumsum(np.abs(np.diff(_outline(_FINE) * np.exp(1j * _FINE)))))
_SCALE = LENGTH / _ALONG[-1]
_STATIONS = np.arange(LENGTH + 1)
_BEARINGS = np.interp(_STATIONS, _ALONG * _SCALE, _FINE)


def radius(bearing: Array) -> Array:
    """How far the road is from the origin, at `bearing` radians from +x towards +z."""
    return np.asarray(_SCALE * _outline(bearing))


def bearing_at(station: ArrayLike) -> Array:
    """The bearing of a station from the origin."""
    return np.asarray(np.interp(np.mod(station, LENGTH), _STATIONS, _BEARINGS))


def elevation(station: ArrayLike) -> Array:
    """The road's height above the sea."""
    lap = 2 * np.pi / LENGTH * np.asarray(station)
    return np.asarray(24 + 7.5 * np.cos(2 * lap + 0.9) + 4.5 * np.cos(5 * lap - 0.2))


def _survey() -> Array:
    """At every metre: x, y, z, heading, slope, and the heading's change a metre."""

    def change(values: Array) -> Array:
        return np.asarray((np.roll(values, -1) - np.roll(values, 1)) / 2)

    plan, y = radius(_BEARINGS[:-1]) * np.exp(1j * _BEARINGS[:-1]), elevation(_STATIONS[:-1])
    ahead = change(plan)
    heading = np.unwrap(np.arctan2(-ahead.real, -ahead.imag))
    bend = np.angle(np.roll(ahead, 1) / np.roll(ahead, -1)) / 2
    table = np.array([plan.real, y, plan.imag, heading, change(y), bend])
    return np.column_stack([table, table[:, 0] - (0, 0, 0, 2 * np.pi, 0, 0)])


_TABLE = _survey()
_STEPS = np.diff(_TABLE)


def survey(station: ArrayLike) -> Array:
    """`(6, ...)`: x, y, z, heading (a turn about y, falling by 2 pi a lap), slope, and bend (leftwards)."""
    whole = np.floor(station)
    metre = whole.astype(np.intp) % LENGTH
    return np.asarray(_TABLE.take(metre, axis=1) + _STEPS.take(metre, axis=1) * (station - whole))


def survey_one(station: float) -> list[float]:
    """`survey` as floats, which are far quicker for one station."""
    metre, rest = divmod(station, 1)
    return [a + (b - a) * rest for a, b in _TABLE[:, int(metre) % LENGTH :][:, :2].tolist()]


def poses(station: ArrayLike, offset: ArrayLike = 0.0, *, upright: bool = False) -> Array:
    """world_from_road, `(..., 4, 4)`: -z points along the road and, unless `upright`, up its slope."""
    (x, y, z, heading, slope, bend), offset = survey(station), np.asarray(offset)
    grade = slope * (not upright) / (1 + offset * bend)
    level = 1 / np.sqrt(1 + grade * grade)
    cos, sin, rise = np.cos(heading), np.sin(heading), grade * level
    m = np.zeros((*np.shape(grade), 4, 4))
    m[..., 0, 0], m[..., 0, 1], m[..., 0, 2], m[..., 0, 3] = cos, sin * rise, sin * level, x + offset * cos
    m[..., 1, 1], m[..., 1, 2], m[..., 1, 3] = level, -rise, y
    m[..., 2, 0], m[..., 2, 1], m[..., 2, 2], m[..., 2, 3] = -sin, cos * rise, cos * level, z - offset * sin
    m[..., 3, 3] = 1
    return m


def points(station: ArrayLike, offset: ArrayLike = 0.0, height: ArrayLike = 0.0) -> Array:
    """World positions, `(..., 3)`, at a height above the road."""
    (x, y, z, heading, _, _), offset = survey(station), np.asarray(offset)
    found = np.empty((*np.broadcast(x, offset, height).shape, 3))
    found[..., 0], found[..., 2] = x + offset * np.cos(heading), z - offset * np.sin(heading)
    found[..., 1] = y + height
    return found


def locate(x: Array, z: Array) -> tuple[Array, Array]:
    """The station and offset of points: close to exact on the road, and a smooth guess far from it."""
    bearing = np.arctan2(z, x) % (2 * np.pi)
    station = np.interp(bearing, _BEARINGS, _STATIONS)
    middle_x, _, middle_z, heading, _, _ = survey(station)
    east, south, cos, sin = x - middle_x, z - middle_z, np.cos(heading), np.sin(heading)
    return station - 40 * np.tanh((east * sin + south * cos) / 40), east * cos - south * sin


def sweep(profile: ArrayLike, start: float = 0, end: float = LENGTH, step: float = SPAN) -> r.Mesh:
    """Draw `(offset, height)` points, clockwise as a driver sees them, along the road.

    u crosses each strip, and v is the station.
    """
    stations = np.linspace(end, start, round((end - start) / step) + 1)[:, None]
    section = np.asarray(profile, dtype=float)
    uvs = np.column_stack([np.tile((0, 1), len(stations)), np.repeat(stations, 2)])
    strips = [shapes.grid(points(stations, *section[i : i + 2].T)) for i in range(len(section) - 1)]
    return shapes.merge(strips).replace(uvs=np.tile(uvs, (len(strips), 1)))
