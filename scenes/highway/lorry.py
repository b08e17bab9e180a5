"""Articulated lorries, and the transporter that carries models of the car."""

import numpy as np

import renderer as r
from renderer import shapes
from renderer import transforms as tf

from . import car
from .detail import detailed
from .gloss import glass
from .parts import Array, blocks, half_shell, matte, moved, only, rods, texture, whole

LENGTH = 14.0
TIRE_RADIUS = 0.52
WHEELBASE = 9.0
MOUNTS = tf.translation(
    np.tile((-1.06, 1.06), 4), TIRE_RADIUS, np.repeat((-5.7, -2.6, 4.1, 5.3), 2)
) @ tf.scaling(TIRE_RADIUS / car.TIRE_RADIUS)
"""Where the tires go, the front two first."""

MODEL_SCALE = 0.1
BLUE = "#2a72d4"
_DECKS = ((-3.6, 2.9), (-0.2, 2.3), (3.2, 1.7))  # where each step of the transporter starts, and its height


def tractor(paint: r.Material) -> r.Node:
    """A cab and a chassis."""
    cab, windows = _cab()
    beams = [
        ((1.7, 0.55, 13.2), (0, 0.82, 0.2), "#1d1e21"),
        ((2.3, 0.6, 1.6), (0, 0.72, -4.15), "#8d9299"),
        ((2.4, 0.5, 4.8), (0, 0.75, 0.8), "#3a3d42"),
        ((1.3, 0.8, 0.06), (0, 1.45, -6.98), "#1d1e21"),
        ((2.3, 0.68, 0.72), (0, 0.76, -6.62), "#3a3d42"),
    ]
    axles = [((2.46, 0.9, 0.9), (0, 0.45, z), "#1d1e21") for z in MOUNTS[::2, 2, 3]]  # for the tires, far off
    chassis = blocks(
        *beams,
        *(((1.3, 0.05, 0.06), (0, y, -7), "#b4b8be") for y in (1.25, 1.45, 1.65)),
        *(((0.2, 0.5, 0.12), (x, 2.45, -6.6), "#1d1e21") for x in (-1.33, 1.33)),
        *(((0.16, 2.6, 0.16), (x, 2.4, -4.48), "#b4b8be") for x in (-0.9, 0.9)),
        ((2.4, 0.3, 0.1), (0, 0.8, 6.9), "#2a2b2e"),
    )
    lamps = blocks(
        ((0.4, 0.2, 0.06), (0.9, 0.75, -7), "#fff6dc"), ((0.42, 0.16, 0.06), (0.92, 0.8, 6.95), "#ff2a1c")
    )
    return r.Node(
        children=[
            r.Node(cab, paint),
            r.Node(windows, glass()),
            detailed(chassis, matte(tinted=False), (0.23, blocks(*beams, *axles))),
            r.Node(whole(lamps), r.Material(shading="unlit", tinted=False)),
        ]
    )


def _cab() -> tuple[r.Mesh, r.Mesh]:
    """What is painted, and what is glass."""
    x = np.array([0, 1.0, 1.15, 1.2, 1.2, 1.2, 1.19, 1.08, 0.7, 0])
    ahead = np.array([0, 0, 0.03, 0.18, 1.05, 1.95, 2.1, 2.32, 2.39, 2.4])
    rings = [(0, 0.3, 3.86), (0.8, 0.45, 3.82), (0.94, 0.62, 3.6), (0.98, 0.9, 3.1), (0.99, 0.94, 2.9)]
    rings += [(1, 0.995, 2.05), (1, 1, 1.85), (1, 1, 1.08)]  # shares of the width and length, and heights
    shell = half_shell(
        np.array([np.column_stack([x * wide, y + 0 * x, -4.6 - ahead * long]) for wide, long, y in rings])
    )
    is_glass = np.outer(np.arange(7) == 4, [0, 0, 0, 0, 1, 0, 1, 1, 1]) > 0
    return whole(only(shell, ~is_glass)), whole(only(shell, is_glass))


def trailer() -> r.Node:
    """A box whose long sides are one quad each. The rest of it shows the plain edge of their picture."""
    box = moved(shapes.box(2.5, 2.8, 11.2), tf.translation(0, 2.55, 1.35))
    uvs = np.array(box.uvs) * (0.8, 1)
    uvs[8:] = 0.01
    uvs[16:20] = np.array(box.uvs)[16:20] * (0.2, 1) + (0.8, 0)
    return r.Node(box.replace(uvs=uvs), matte(texture=texture("trailer.png", wrap="clamp"), tinted=False))


def display(model: car.Car, colors: Array) -> r.Node:
    """Three stepped decks of cars at a tenth of their size, in some of `colors`, `(N, 4)`."""
    decks = [((2.5, 0.16, 3.2), (0, top - 0.08, start + 1.6), BLUE) for start, top in _DECKS]
    feet = np.array([(1.18, 1.1, start + z) for start, _ in _DECKS for z in (0.1, 1.6, 3.1)])
    heads = np.column_stack([feet[:, 0], np.repeat([top - 0.1 for _, top in _DECKS], 3), feet[:, 2]])
    struts = rods(
        np.vstack([feet, feet[1::3], feet[1::3]]), np.vstack([heads, heads[::3], heads[2::3]]), 0.05
    )
    frame = shapes.merge(
        [
            blocks(((2.5, 0.14, 11), (0, 1.12, 1.4), "#3a3d42"), *decks),
            shapes.merge([whole(struts)], colors=[BLUE]),
        ]
    )
    mats = [((2.3, 0.02, 3.0), (0, top + 0.01, start + 1.6), "#b9b6ae") for start, top in _DECKS]
    places = [
        (x, top + 0.02, start + z)
        for start, top in _DECKS
        for z in (0.5, 1.23, 1.97, 2.7)
        for x in (-0.7, 0, 0.7)
    ]
    models = r.Node(
        children=[model.body, model.tires(car.MOUNTS)],
        instances=tf.translation(*np.transpose(places)) @ tf.rotation_y(0.5) @ tf.scaling(MODEL_SCALE),
        tints=np.resize(colors, (len(places), 4)),
        name="models",
    )
    return r.Node(children=[r.Node(shapes.merge([frame, blocks(*mats)]), matte()), models])
