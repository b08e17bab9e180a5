"""Houses along the shore of the bay."""

import numpy as np

import renderer as r
from renderer import shapes
from renderer import transforms as tf

from . import land, route
from .detail import detailed
from .noise import dice
from .parts import Array, blocks, matte, moved, whole

_WALLS = ("#d8d0c0", "#d9b97e", "#c98f6f", "#cfd3d4", "#d8c8a0")
_TILES, _STONE, _TRIM, _PANE, _WOOD = "#a5482c", "#8b867c", "#e6e2d8", "#33465c", "#3f6b5a"
_WIDE, _LONG, _EAVES, _RIDGE = 4.0, 5.5, 3.6, 6.2  # half its width and length; heights above the floor


def sites() -> Array:
    """`(N, 3)`: three streets, in two places."""
    random = dice(11)
    station, offset = np.meshgrid(np.r_[730:1080:24, 1500:1800:26], (50, 68, 86))
    x, _, z = route.points(station + random.uniform(-5, 5, station.shape), offset).reshape(-1, 3).T
    found = np.column_stack([x, land.height(x, z), z])
    found = found[(found[:, 1] > 1.5) & (random.rand(len(found)) < 0.85)]
    is_crowded = np.tril(np.linalg.norm(found[:, None] - found, axis=-1) < 16, -1)  # inside a bend
    return np.asarray(found[~is_crowded.any(axis=1)])


def build() -> r.Node:
    """One house, whose walls take each copy's tint. Its floor clears the slope, on a stone base."""
    x, _, z = sites().T
    random, count = dice(12), len(x)
    heading = route.survey(route.locate(x, z)[0])[3] + random.choice((0, np.pi / 2), count)
    places = tf.translation(x, 0, z) @ tf.rotation_y(heading) @ tf.scaling(random.uniform(0.85, 1.2, count))
    corners = places @ np.array([(_WIDE * a, 0, _LONG * b, 1) for a in (-1, 1) for b in (-1, 1)]).T
    places[:, 1, 3] = land.height(corners[:, 0], corners[:, 2]).max(axis=1) - 0.2
    gable = [(-_WIDE, 0), (_WIDE, 0), (_WIDE, _EAVES), (0, _RIDGE), (-_WIDE, _EAVES)]
    return r.Node(
        shapes.extrusion(gable, 2 * _LONG),
        matte(),
        children=[detailed(_fittings(True), matte(tinted=False), (0.16, _fittings(False)))],
        instances=places,
        tints=[_WALLS[number % len(_WALLS)] for number in range(count)],
        name="houses",
    )


def _fittings(is_near: bool) -> r.Mesh:
    """The roof, the base, and the openings in the four walls."""
    base = blocks(
        ((2 * _WIDE + 0.2, 7, 2 * _LONG + 0.2), (0, -3.5, 0), _STONE),
        ((0.8, 2.2, 0.8), (1.3, _RIDGE, 2.8), "#8a5a44"),
        ((1.0, 0.15, 1.0), (1.3, _RIDGE + 1.1, 2.8), _STONE),
    )
    window, door = _window(is_near), _door(is_near)
    side = [(window, -3.4, 0.0), (door, 0.0, 0.0), (window, 3.4, 0.0)]
    end = [(window, -1.9, 0.0), (window, 1.9, 0.0), (window, 0.0, 2.5)]
    parts = [base, _roof(is_near)]
    for quarter, (openings, out) in enumerate([(end, _LONG), (side, _WIDE)] * 2):
        wall = tf.rotation_y(quarter * np.pi / 2)
        parts += [moved(mesh, wall @ tf.translation(x, y, out)) for mesh, x, y in openings]
    return shapes.merge(parts)


def _roof(is_near: bool) -> r.Mesh:
    slab = [((5.75, 0.22, 12), (2.8, 0.1, 0), _TILES)]
    if is_near:  # courses of tiles, each shifted by half a tile
        random = dice(15)
        for row in range(9):
            edges = np.clip(np.arange(-6.4, 6.8, 0.8) + row % 2 * 0.4, -6, 6)
            for start, end in zip(np.unique(edges), np.unique(edges)[1:], strict=False):
                color = random.choice([_TILES, "#ad5030", "#9b422a", "#a84c33"])
                slab.append(
                    ((0.58, 0.06, end - start - 0.03), (0.3 + 0.64 * row, 0.23, (start + end) / 2), color)
                )
    slope = tf.translation(0, _RIDGE, 0) @ tf.rotation_z(-np.arctan2(_RIDGE - _EAVES, _WIDE))
    return whole(moved(blocks(*slab), slope))


def _window(is_near: bool) -> r.Mesh:
    """In a wall that faces +z."""
    shutters = ((2.1, 1.3, 0.08), (0, 1.75, 0), _WOOD)
    if not is_near:
        return blocks(shutters, ((1.1, 1.3, 0.14), (0, 1.75, 0), "#6f7884"))
    panes = [((0.42, 0.52, 0.18), (x, y, 0), _PANE) for x in (-0.24, 0.24) for y in (1.46, 2.04)]
    sill = ((1.3, 0.1, 0.4), (0, 1.05, 0), _TRIM)
    return blocks(shutters, ((1.1, 1.3, 0.14), (0, 1.75, 0), _TRIM), sill, *panes)


def _door(is_near: bool) -> r.Mesh:
    """With steps that run down into the ground, wherever that is."""
    leaf = ((1.1, 2.15, 0.18), (0, 1.08, 0), "#6b3f26")
    canopy = ((1.9, 0.12, 1.4), (0, 2.55, 0), _TILES)
    steps = [((0.45, 6, 1.2), (0.45 * n, -3 - 0.28 * max(n - 1, 0), 0.7), "#a19c90") for n in range(-1, 12)]
    if not is_near:
        return blocks(leaf, canopy, ((1.35, 6, 1.2), (0, -3, 0.7), "#a19c90"))
    return blocks(
        leaf,
        canopy,
        ((1.4, 2.3, 0.12), (0, 1.15, 0), _TRIM),
        ((0.6, 0.5, 0.2), (0, 1.7, 0), _PANE),
        ((0.08, 0.08, 0.32), (0.4, 1.05, 0), "#d9b44a"),
        *steps,
    )
