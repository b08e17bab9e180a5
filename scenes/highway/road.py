"""The road, its barriers and lamps, and the bridge."""

import numpy as np

import renderer as r
from renderer import shapes

from . import land, route
from .parts import BOTH_SIDES, blocks, matte, rods, texture

REPEAT = 48  # metres of road in its picture
_CONCRETE, _STEEL = "#a19e97", "#8f969e"
_EDGE = route.HALF_WIDTH
_PYLONS = (route.BRIDGE - 66, route.BRIDGE + 66)


def build() -> r.Node:
    return r.Node(children=[_surface(), _barriers(), _lamps(), _bridge()])


def _surface() -> r.Node:
    """Each carriageway is one quad wide, so that a wrong mapping has room to show."""
    sides = []
    for way, profile in ((1, [(0, 0), (_EDGE, 0)]), (-1, [(-_EDGE, 0), (0, 0)])):
        strip = route.sweep(profile)
        sides.append(strip.replace(uvs=np.array(strip.uvs) * (way, -way / REPEAT) + (way < 0, 0)))
    asphalt = matte(texture=texture("road.jpg", wrap=("clamp", "repeat")), cast_shadows=False)
    return r.Node(shapes.merge(sides), asphalt, name="road")


def _barriers() -> r.Node:
    median = [(-0.38, 0), (-0.16, 0.3), (-0.11, 0.9), (0.11, 0.9), (0.16, 0.3), (0.38, 0)]
    deck = [(_EDGE, 0), (_EDGE, 0.15), (_EDGE + 0.7, 0.15), (_EDGE + 0.7, -1.1), (_EDGE - 6, -2.6)]
    deck += [(-offset, height) for offset, height in reversed(deck)]
    rail = np.add([(0.14, 0.52), (0, 0.68), (0.14, 0.86), (0.14, 0.52)], (_EDGE + 0.1, 0))
    profiles = median, deck, rail, rail[::-1] * (-1, 1)
    mesh = shapes.merge(map(route.sweep, profiles), colors=[_CONCRETE, _CONCRETE, _STEEL, _STEEL])
    feet = route.points(np.arange(0, route.LENGTH, 4)[:, None], [-_EDGE - 0.33, _EDGE + 0.33])
    feet = feet.transpose(1, 0, 2).reshape(-1, 3)
    posts = r.Node(
        rods(feet, feet + np.array([0, 0.8, 0]), 0.08, sides=3), matte("#6f747a", cast_shadows=False)
    )
    return r.Node(mesh, matte(), children=[posts], name="barriers")


def _lamps() -> r.Node:
    bends = np.array([(0, 0.9, 0), (0, 9.6, 0), (0.5, 10.5, 0), (2.2, 10.9, 0)])
    head = blocks(((1.0, 0.14, 0.36), (2.5, 10.9, 0), "white"))
    arm = r.Node(
        shapes.merge([rods(bends[1:-1], bends[2:], 0.07, sides=4), head]), matte(_STEEL), instances=BOTH_SIDES
    )
    places = route.poses(np.arange(20, route.LENGTH, 48), upright=True)
    return r.Node(
        rods(bends[0], bends[1], 0.11), arm.material, children=[arm], instances=places, name="lamps"
    )


def _bridge() -> r.Node:
    """Two A-shaped pylons with fans of stays, and piers wherever else the ground falls away."""
    knee, top = (_EDGE + 3.5, -2, 0), (1.0, 58, 0)
    leg = rods([(_EDGE - 3, -40, 0), knee, (0, -3.2, 0)], [knee, top, (_EDGE + 3, -3.2, 0)], 1.45, sides=8)
    cap = blocks(((2.5, 17, 3.2), (1.2, 62, 0), "white"), ((3.4, 3.4, 3.4), knee, "white"))
    half = r.Node(shapes.merge([leg, cap]), matte("#c8402a"), instances=BOTH_SIDES)
    pylons = r.Node(children=[half], instances=route.poses(_PYLONS, upright=True))

    pylon, reach, side = np.meshgrid(_PYLONS, np.r_[-63:-10:10, 13:64:10], (-1, 1))
    anchors = route.points(pylon + reach, side * (_EDGE + 0.5)).reshape(-1, 3)
    heads = route.points(pylon, side * 1.5, 55 + np.abs(reach) / 4.5).reshape(-1, 3)
    stays = r.Node(rods(anchors, heads, 0.14, sides=4), matte("#d8d4cc"))

    stations = route.BRIDGE + np.array([-160, -130, 130, 160])
    x, y, z = route.points(stations).T
    pier = blocks(((2.2, 40, 2.6), (-7, -22, 0), _CONCRETE), ((2.2, 40, 2.6), (7, -22, 0), _CONCRETE))
    piers = r.Node(pier, matte(), instances=route.poses(stations[land.height(x, z) < y - 3], upright=True))
    return r.Node(children=[pylons, stays, piers], name="bridge")
