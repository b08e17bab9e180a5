"""What there is to see from the road: a lighthouse, boats, wind turbines and balloons."""

import numpy as np

import renderer as r
from renderer import shapes
from renderer import transforms as tf

from . import land, village
from .detail import thin
from .parts import Array, blocks, matte, moved, only, rods
from .traffic import PERIOD

_TURBINE = "#dcdcdc"
_ISLET = -30.0, 10.0


def _grounded(x: Array, z: Array) -> Array:
    return np.stack([x, land.height(x, z), z], axis=-1)


def house_sites() -> Array:
    """`(N, 3)`: the village's houses, and last the lighthouse."""
    return np.vstack([village.sites(), _grounded(*np.array(_ISLET))])


class Landmarks:
    """`node` holds them all, and `update` moves those that move."""

    def __init__(self) -> None:
        self._blades, self._boats, self._balloons = _blades(), _boat(), _balloon()
        bearing = np.radians([118, 126, 134, 143, 205, 214, 223, 232, 300, 310, 320])
        reach = 900 + 70 * np.sin(40 * bearing)
        places = tf.translation(*_grounded(reach * np.cos(bearing), reach * np.sin(bearing)).T)
        tower = shapes.lathe([(2.3, -5), (1.2, 70), (0, 70)], segments=8)
        turbines = r.Node(
            shapes.merge([tower, blocks(((3, 3, 8), (0, 70, 0), "white"))]),
            matte(_TURBINE, cast_shadows=False),
            children=[self._blades],
            instances=places @ tf.rotation_y(2.6),
            name="turbines",
        )
        self._lags = 1.7 * np.arange(len(places))[:, None] + np.arange(3) * 2 * np.pi / 3
        bearing, reach = 0.9 * np.arange(7), 128 + 9 * (np.arange(7) * 3 % 7)
        self._boats.instances = tf.rotation_y(bearing) @ tf.translation(reach, 0, 0)
        places = tf.translation((330, 560, 240, 520), (135, 215, 120, 230), 0)
        self._balloons.instances = tf.rotation_y((-1.75, -2.3, 2.6, 0.9)) @ places
        self.node = r.Node(children=[_lighthouse(), turbines, self._boats, self._balloons])
        self.update(0.0)

    def update(self, time: float) -> None:
        turn = 2 * np.pi * (time % PERIOD) / PERIOD
        self._blades.instances = tf.rotation_y(-200 * turn - self._lags)
        self._boats.matrix, self._balloons.matrix = tf.rotation_y(3 * turn), tf.rotation_y(turn)


def _lighthouse() -> r.Node:
    stripes = [[(3.6 - 0.25 * n, 5.5 * n - 2), (3.35 - 0.25 * n, 5.5 * n + 3.5)] for n in range(5)]
    lantern = [
        [(2.35, 25.5), (3.3, 26), (3.3, 26.6), (1.7, 26.6)],
        [(1.7, 26.6), (1.7, 29)],
        [(1.7, 29), (2.3, 29), (0, 31.5)],
    ]
    lighthouse = shapes.merge(
        [shapes.lathe(profile, segments=12) for profile in stripes + lantern],
        colors=["#ddd", "#c8302a", "#ddd", "#c8302a", "#ddd", "#333", "#ffe9a8", "#c8302a"],
    )
    place = tf.translation(*_grounded(*np.array(_ISLET)))
    door = blocks(
        ((1.2, 2.6, 7.0), (0, 1, 0), "#3a2a20"),
        *(((0.7, 1.1, 7.1 - 0.5 * n), (0, 5.5 * n + 0.8, 0), "#33465c") for n in range(1, 5)),
    )
    return r.Node(shapes.merge([lighthouse, door]), matte(), matrix=place, name="lighthouse")


def _blades() -> r.Node:
    blade = shapes.lathe([(0, 0), (0.8, 1), (1.7, 7), (0.4, 34), (0, 35)], segments=4)
    lying = tf.rotation_x(np.pi / 2) @ tf.scaling(1, 1, 0.4)  # so that `thin` turns normals along the axle
    blades = thin(moved(blade, lying), 0.9, _TURBINE, levels=6, cast_shadows=False)
    blades.matrix = tf.translation(0, 70, 4.5) @ tf.rotation_x(-np.pi / 2)
    return blades


def _boat() -> r.Node:
    hull = moved(shapes.sphere(segments=8, rings=4), tf.scaling(1.4, 0.9, 4.6))
    corners = [(0, 1.5, -0.6), (0.9, 1.6, 3.9), (0, 12, -0.6), (0, 1, -4.4), (1, 1.3, -0.7), (0, 10.5, -0.7)]
    sails = r.Mesh(corners, [(0, 1, 2), (3, 4, 5)], normals=[(0, 1, 0)] * 6)
    mesh = shapes.merge([hull, sails, sails.replace(faces=sails.faces[:, ::-1])])
    return r.Node(mesh, matte("#f4f0e8"), name="boats")


def _balloon() -> r.Node:
    angles = np.linspace(-0.6, np.pi / 2, 9)
    profile = [(1.6, 4), (4.6, 8.5), *zip(9 * np.cos(angles), 17.5 + 9 * np.sin(angles), strict=True)]
    envelope = shapes.lathe(profile, segments=24)
    is_pale = np.arange(len(envelope.faces)) // 2 % 2 == 0
    ropes = rods([(-0.8, 1, 0), (0.8, 1, 0)], [(-1.6, 4, 0), (1.6, 4, 0)], 0.08, sides=3)
    plain = shapes.merge(
        [only(envelope, is_pale), ropes, shapes.box(1.9, 2, 1.9)], colors=["#efe2c4", "#333", "#7a5632"]
    )
    return r.Node(
        only(envelope, ~is_pale),
        matte(),
        children=[r.Node(plain, matte(tinted=False))],
        tints=["#e0392b", "#f2a71b", "#2277cc", "#1f9e8a"],
        name="balloons",
    )
