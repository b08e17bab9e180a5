"""Articulated lorries, and the transporter that carries models of the car."""

import numpy as np

import renderer as r
from renderer import shapes
from renderer import transforms as tf

from . import car
from .parts import BOTH_SIDES, Array, blocks, matte, moved, texture

LENGTH = 14.0
TIRE_RADIUS = 0.52
WHEELBASE = 9.0
MOUNTS = tf.translation(
    np.tile((-1.06, 1.06), 4), TIRE_RADIUS, np.repeat((-5.7, -2.6, 4.1, 5.3), 2)
) @ tf.scaling(TIRE_RADIUS / car.TIRE_RADIUS)
"""Where the tires go, the front two first."""

MODEL_SCALE = 0.1
_DECKS = ((-3.0, 2.7), (0.2, 2.1), (3.4, 1.5))  # where each step of the transporter starts, and its height


def tractor(paint: r.Material) -> r.Node:
    """A cab and a chassis."""
    side = [(4.6, 1.1), (6.2, 1.1), (6.3, 0.45), (6.95, 0.45), (7, 0.6), (7, 1.9), (6.82, 2.95), (6.7, 3.12)]
    side += [(6.4, 3.25), (5.6, 3.7), (4.6, 3.85)]
    cab = moved(shapes.extrusion(side, 2.4), tf.rotation_y(np.pi / 2))
    screen = tf.translation(0, 2.45, -6.92) @ tf.rotation_x(0.17) @ tf.rotation_y(np.pi)
    door = tf.translation(1.21, 2.45, -6.15) @ tf.rotation_y(np.pi / 2) @ tf.scaling(0.5, 0.85, 1)
    windows = shapes.merge([shapes.rectangle(2.16, 0.85)] * 3, matrices=[screen, *BOTH_SIDES @ door])
    chassis = blocks(
        ((1.7, 0.55, 13.2), (0, 0.82, 0.2), "#1d1e21"),
        ((2.3, 0.6, 1.6), (0, 0.72, -4.15), "#8d9299"),
        ((2.4, 0.5, 4.8), (0, 0.75, 0.8), "#3a3d42"),
        ((1.5, 0.85, 0.06), (0, 1.3, -7), "#1d1e21"),
        ((2.4, 0.3, 0.1), (0, 0.8, 6.9), "#2a2b2e"),
    )
    lamps = blocks(
        ((0.4, 0.2, 0.06), (0.9, 0.75, -7), "#fff6dc"), ((0.42, 0.16, 0.06), (0.92, 0.8, 6.95), "#ff2a1c")
    )
    return r.Node(
        children=[
            r.Node(cab, paint),
            r.Node(windows, r.Material("#2c3f50", metallic=0.75, roughness=0.15, tinted=False)),
            r.Node(chassis, matte(tinted=False)),
            r.Node(lamps, r.Material(shading="unlit", tinted=False), instances=BOTH_SIDES),
        ]
    )


def trailer() -> r.Node:
    """A box whose long sides are one quad each. The rest of it shows the plain edge of their picture."""
    box = moved(shapes.box(2.5, 2.8, 11.2), tf.translation(0, 2.55, 1.35))
    uvs = np.array(box.uvs) * (0.8, 1)
    uvs[8:] = 0.01
    uvs[16:20] = np.array(box.uvs)[16:20] * (0.2, 1) + (0.8, 0)
    return r.Node(box.replace(uvs=uvs), matte(texture=texture("trailer.png", wrap="clamp"), tinted=False))


def display(model: car.Car, colors: Array) -> r.Node:
    """Three stepped decks of cars at a tenth of their size, in some of `colors`, `(N, 4)`."""
    steps = [((2.5, top - 1.1, 3.2), (0, (top + 1.1) / 2, start + 1.6), "#c79a1e") for start, top in _DECKS]
    mats = [((2.3, 0.02, 3.0), (0, top + 0.01, start + 1.6), "#4a4d54") for start, top in _DECKS]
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
    return r.Node(children=[r.Node(blocks(*steps, *mats), matte()), models])
