"""A light helicopter, with its cabin at the origin."""

import numpy as np

import renderer as r
from renderer import shapes
from renderer import transforms as tf

from .gloss import glass, gloss
from .parts import blocks, matte, moved, only, rods, whole

_RED, _WHITE, _DARK = "#d3241c", "#d9d9d6", "#26282c"
_SMALLER = tf.scaling(0.18, 0.5, 0.5)
_MAST, _TAIL = tf.translation(0, 1.62, 0.2), tf.translation(-0.2, 0.72, 6.0) @ tf.rotation_z(np.pi / 2)
_TURNS = 3.3, 7.1  # a second: slower than life, or the blades would strobe
_SECTIONS = np.array(  # z, the height of the middle, half the width and half the height
    [
        (-2.35, -0.32, 0, 0),
        (-2.28, -0.31, 0.22, 0.17),
        (-2.05, -0.25, 0.47, 0.37),
        (-1.6, -0.11, 0.72, 0.63),
        (-1.0, 0, 0.86, 0.83),
        (-0.5, 0.03, 0.9, 0.88),
        (-0.38, 0.03, 0.9, 0.89),
        (0.5, 0.05, 0.88, 0.88),
        (1.1, 0.12, 0.76, 0.76),
        (1.7, 0.28, 0.5, 0.52),
        (2.3, 0.42, 0.28, 0.3),
        (4.2, 0.53, 0.19, 0.2),
        (4.9, 0.57, 0.16, 0.17),
        (6.1, 0.65, 0.1, 0.12),
        (6.3, 0.66, 0, 0),
    ]
)


class Helicopter:
    """`node` is the model, and `update` turns its rotors."""

    def __init__(self) -> None:
        paint = gloss()
        hull, windows = _hull()
        blade = blocks(
            ((4.1, 0.04, 0.26), (2.15, 0, 0), _DARK), ((0.45, 0.04, 0.26), (4.42, 0, 0), "#e8b820")
        )
        rotor = r.Node(shapes.merge([blade] * 4, matrices=tf.rotation_y(np.arange(4) * np.pi / 2)), matte())
        blur = r.Material("#30343a22", shading="unlit", double_sided=True)
        self._main = r.Node(
            shapes.lathe([(0.3, -0.03), (4.65, -0.03)]), blur, children=[rotor], name="main rotor"
        )
        self._tail = r.Node(children=[rotor], name="tail rotor")
        self.node = r.Node(
            children=[
                r.Node(hull, paint),
                r.Node(windows, glass()),
                r.Node(whole(_skid()), matte(_DARK)),
                self._main,
                self._tail,
            ]
        )

    def update(self, time: float) -> None:
        main, tail = (tf.rotation_y(2 * np.pi * turns * (time % 10)) for turns in _TURNS)
        self._main.matrix = _MAST @ main
        self._tail.matrix = _TAIL @ tail @ _SMALLER


def _hull() -> tuple[r.Mesh, r.Mesh]:
    """What is painted, and what is glass."""
    around = np.linspace(0, 2 * np.pi, 25)
    z, y, wide, high = _SECTIONS.T[..., None]
    points = np.broadcast_arrays(wide * np.sin(around), y - high * np.cos(around), z)
    shell = shapes.grid(np.stack(points, axis=-1)[:, ::-1])
    band, up = np.meshgrid(np.arange(len(z) - 1), 11.5 - np.abs(np.arange(24) - 11.5), indexing="ij")
    is_glass = np.isin(band, (2, 3)) & (up >= 6) | np.isin(band, (4, 6)) & (up >= 6) & (up <= 8)
    is_white = ~is_glass & ((up < 5) & (band < 10) | (band == 11))
    pod = shapes.sphere(segments=16, rings=8)
    fin = shapes.extrusion(
        [(-5.45, 0.6), (-6.2, 1.95), (-6.55, 1.95), (-6.2, 0.6), (-6.4, -0.2), (-6.15, -0.2)], 0.08
    )
    parts = [
        (only(shell, ~is_glass & ~is_white), _RED),
        (only(shell, is_white), _WHITE),
        (moved(pod, tf.translation(0, 0.88, 0.65) @ tf.scaling(0.48, 0.38, 1.35)), _WHITE),
        (moved(pod, _MAST @ tf.scaling(0.3, 0.1, 0.3)), _DARK),
        (rods([(0, 1, 0.2), (0, 0.95, 1.7)], [(0, 1.6, 0.2), (0, 1.08, 2.2)], 0.1), _DARK),
        (moved(pod, tf.translation(0, 0.56, 4.55) @ tf.scaling(1.15, 0.04, 0.28)), _WHITE),
        (moved(fin, tf.rotation_y(np.pi / 2)), _RED),
    ]
    return shapes.merge([mesh for mesh, _ in parts], colors=[color for _, color in parts]), only(
        shell, is_glass
    )


def _skid() -> r.Mesh:
    starts = [(1, -1.3, -1.5), (1, -1.3, -1.5), (1, -1.3, -0.9), (1, -1.3, 0.8)]
    return rods(starts, [(1, -1.3, 1.4), (1, -1.1, -1.9), (0.55, -0.55, -0.8), (0.55, -0.55, 0.7)], 0.05)
