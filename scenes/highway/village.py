"""Houses along the shore of the bay."""

import itertools

import numpy as np

import renderer as r
from renderer import shapes
from renderer import transforms as tf

from . import land, route
from .detail import detailed
from .noise import dice
from .parts import Array, Point, blocks, matte, moved, only, whole

_Panel = tuple[Point, Point, str]

_WALLS = ("#d8d0c0", "#d9b97e", "#c98f6f", "#cfd3d4", "#d8c8a0")
_TILES, _STONE, _STEP, _TRIM, _PANE, _WOOD = "#a5482c", "#8b867c", "#b0aa9c", "#e6e2d8", "#33465c", "#3f6b5a"
_WIDE, _LONG, _EAVES, _RIDGE = 4.0, 5.5, 3.6, 6.2  # half its width and length; heights above the floor
_SLOPE = tf.translation(0, _RIDGE, 0) @ tf.rotation_z(-np.arctan2(_RIDGE - _EAVES, _WIDE))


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
    plain, flat = matte(tinted=False), matte(tinted=False, cast_shadows=False)
    return r.Node(
        shapes.extrusion(gable, 2 * _LONG),
        matte(),
        children=[
            detailed(_tiles(joint=0.035), flat, (0.035, _tiles(joint=0)), (0.13, None)),
            detailed(_openings(is_near=True), flat, (0.075, _openings(is_near=False))),
            detailed(_shell(steps=12), plain, (0.14, _shell(steps=3))),
        ],
        instances=places,
        tints=[_WALLS[number % len(_WALLS)] for number in range(count)],
        name="houses",
    )


def _shell(steps: int) -> r.Mesh:
    """The base, the roof, and on each side a porch whose steps run down into the ground, wherever that is."""
    tread = 4.8 / steps
    middles = tread * (np.arange(steps) + 0.5)
    base = blocks(
        ((2 * _WIDE + 0.2, 7, 2 * _LONG + 0.2), (0, -3.5, 0), _STONE),
        ((2 * _WIDE + 2.6, 6, 1.35), (0, -2.98, 0), _STEP),
        ((2 * _WIDE + 1.4, 0.12, 1.9), (0, 2.55, 0), _TILES),
        ((0.8, 2.2, 0.8), (1.3, _RIDGE, 2.8), "#8a5a44"),
        *(((2 * _WIDE + 2.6, 6, tread), (0, -3.1 - 0.65 * along, 0.675 + along), _STEP) for along in middles),
    )
    return shapes.merge([base, whole(moved(blocks(((5.75, 0.22, 12), (2.8, 0.1, 0), _TILES)), _SLOPE))])


def _tiles(joint: float) -> r.Mesh:
    """Courses on a dark ground, each shifted by half a tile."""
    random, tiles = dice(15), [((12, 5.75), (0, -2.8, 0.215), "#6f2f1e")]
    for row in range(9):
        edges = sorted(set(np.clip(np.arange(-6.4, 6.8, 0.8) + row % 2 * 0.4, -6, 6)))
        for start, end in itertools.pairwise(edges):
            color = random.choice(["#aa4a2d", "#b25231", "#a0442b", "#ad4e34"])
            tiles.append(
                ((end - start - joint, 0.639 - joint), ((start + end) / 2, -0.245 - 0.639 * row, 0.23), color)
            )
    return whole(moved(_panels(*tiles), _SLOPE @ tf.rotation_y(np.pi / 2) @ tf.rotation_x(-np.pi / 2)))


def _openings(*, is_near: bool) -> r.Mesh:
    """Windows with shutters, and two doors."""
    window: list[_Panel] = [
        ((2.1, 1.3), (0, 1.75, 0.03), _WOOD),
        ((1.1, 1.3), (0, 1.75, 0.05), _TRIM if is_near else "#8a8f96"),
    ]
    door: list[_Panel] = [((1.1, 2.15), (0, 1.08, 0.05), "#6b3f26")]
    if is_near:
        window += [((0.42, 0.52), (x, y, 0.06), _PANE) for x in (-0.24, 0.24) for y in (1.46, 2.04)]
        window += [((0.4, 0.04), (x, 1.2 + 0.16 * n, 0.04), "#2c4d40") for x in (-0.8, 0.8) for n in range(8)]
        window += [((1.3, 0.1), (0, 1.05, 0.06), _STONE)]
        door += [((1.4, 2.3), (0, 1.15, 0.03), _TRIM), ((0.6, 0.5), (0, 1.7, 0.06), _PANE)]
        door += [((0.6, 0.7), (0, 0.6, 0.06), "#59331e"), ((0.08, 0.08), (0.43, 1.05, 0.08), "#d9b44a")]
    opening, entrance = _panels(*window), _panels(*door)
    parts = [opening, opening, opening, opening, opening, entrance]
    end = tf.translation((-1.9, 1.9, 0), (0, 0, 2.5), _LONG)
    side = tf.rotation_y(np.pi / 2) @ tf.translation((-3.4, 3.4, 0), 0, _WIDE)
    half = shapes.merge(parts, matrices=np.vstack([end, side]))
    return shapes.merge([half, half], matrices=tf.rotation_y([0, np.pi]))


def _panels(*rows: _Panel) -> r.Mesh:
    """Rectangles that face +z, each given as its size, its centre and its colour."""
    boxes = blocks(*(((*size, 0), centre, color) for size, centre, color in rows))
    return only(boxes, np.array(boxes.normals)[boxes.faces[:, 0], 2] > 0)
