"""Overhead signs, billboards and a painted wall. Each face is one large quad, to show the mappings."""

import numpy as np

import renderer as r
from renderer import shapes
from renderer import transforms as tf

from . import route
from .detail import thin
from .parts import Array, blocks, matte, moved, rods, texture

GANTRIES = np.array([108, 828, 1308, 2130])
BILLBOARDS = np.array(  # station and offset
    [
        (62, 29),
        (205, 29),
        (300, -30),
        (760, -30),
        (930, 29),
        (1060, -30),
        (1240, 29),
        (1560, 29),
        (1900, -30),
        (2230, 29),
    ]
)
WALL = (-40, 200)  # the stations of its ends
SIGNS, POSTERS = 4, 4  # in their pictures, one above the other
_PANEL = 48  # the length of one quad of the wall
_FRAME = "#7d848c"


def build() -> r.Node:
    return r.Node(children=[_gantries(), _billboards(), _wall()])


def _faces(width: float, height: float, places: Array, rows: int) -> r.Mesh:
    """Rectangles that show the rows of a picture in turn."""
    mesh = shapes.merge([shapes.rectangle(width, height)] * len(places), matrices=places)
    uvs = np.array(mesh.uvs)
    uvs[:, 1] = (uvs[:, 1] + np.arange(len(uvs)) // 4 % rows) / rows
    return mesh.replace(uvs=uvs)


def _lit(name: str) -> r.Material:
    """Lit from within, so that it reads against the sun too."""
    return r.Material(texture=texture(name, wrap="clamp"), shading="unlit")


def _gantries() -> r.Node:
    edge = route.HALF_WIDTH + 1.2
    x = np.linspace(-edge, edge, 25)
    zigzag = np.column_stack([x, 7.6 + 1.4 * (np.arange(25) % 2), 0 * x])
    chords = rods([(-edge, 7.6, 0), (-edge, 9, 0)], [(edge, 7.6, 0), (edge, 9, 0)], 0.12)
    truss = [thin(chords, 0.2, _FRAME), thin(rods(zigzag[:-1], zigzag[1:], 0.06, sides=4), 0.09, _FRAME)]
    frame = shapes.merge(
        [
            rods([(-edge, -2, 0), (edge, -2, 0)], [(-edge, 9.2, 0), (edge, 9.2, 0)], 0.26),
            blocks(*(((11.2, 3.9, 0.16), (7.2 * way, 8.5, 0.2 * way), "white") for way in (1, -1))),
        ]
    )
    places = route.poses(GANTRIES, upright=True)
    both_ways = tf.rotation_y([0, np.pi]) @ tf.translation(7.2, 8.5, 0.3)
    faces = _faces(11, 3.7, (places @ both_ways[:, None]).reshape(-1, 4, 4), SIGNS)
    return r.Node(
        children=[
            r.Node(frame, matte(_FRAME), children=truss, instances=places),
            r.Node(faces, _lit("signs.png"), name="signs"),
        ]
    )


def _billboards() -> r.Node:
    station, offset = BILLBOARDS.T
    places = route.poses(station, offset, upright=True) @ tf.rotation_y(-0.95 * np.sign(offset))
    legs = rods([(-6, -12, 0), (6, -12, 0)], [(-6, 4, 0), (6, 4, 0)], 0.35)
    frame = shapes.merge([legs, blocks(((20.6, 8.6, 0.5), (0, 8, 0), "#70747a"))])
    both_ways = tf.rotation_y([0, np.pi]) @ tf.translation(0, 8, 0.27)
    faces = _faces(20, 8, (places @ both_ways[:, None]).reshape(-1, 4, 4), POSTERS)
    posters = r.Node(faces, _lit("posters.png"), name="billboards")
    return r.Node(children=[r.Node(frame, matte(_FRAME), instances=places), posters])


def _wall() -> r.Node:
    offset, height = -route.HALF_WIDTH - 3.5, 7.5
    face = route.sweep([(offset, height), (offset, -0.6)], *WALL, _PANEL)
    down, station = np.array(face.uvs).T
    mural = matte("#d0d0d8", texture=texture("mural.png", wrap=("repeat", "clamp")))
    back = route.sweep([(offset - 0.4, -2), (offset - 0.4, height), (offset, height)], *WALL, _PANEL)
    post = moved(shapes.box(0.7, height + 2.3, 0.5), tf.translation(-0.15, height / 2 - 0.85, 0))
    concrete = matte("#a19e97")
    return r.Node(
        children=[
            r.Node(face.replace(uvs=np.column_stack([station / _PANEL, down])), mural, name="mural"),
            r.Node(back, concrete),
            r.Node(
                post,
                concrete,
                instances=route.poses(np.arange(WALL[0], WALL[1] + 1, _PANEL), offset, upright=True),
            ),
        ]
    )
