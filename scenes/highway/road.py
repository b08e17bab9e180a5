"""The road, its barriers and lamps, and the bridge."""

import itertools

import numpy as np

import renderer as r
from renderer import shapes
from renderer import transforms as tf

from . import land, route
from .detail import detailed, evened, thin
from .parts import BOTH_SIDES, Array, blocks, matte, rods, texture, whole

REPEAT = 48  # metres of road in its picture
_CONCRETE, _STEEL = "#a19e97", "#8f969e"
_EDGE = route.HALF_WIDTH
_PYLONS = (route.BRIDGE - 66, route.BRIDGE + 66)
_ALOFT = 312, 708  # the stations between which the road is off the ground


def build() -> r.Node:
    return r.Node(children=[_surface(), _barriers(), _lamps(), _bridge()])


def _surface() -> r.Node:
    """Each carriageway is one quad wide, so that a wrong mapping has room to show."""
    sides = []
    for way, profile in ((1, [(0, 0), (_EDGE, 0)]), (-1, [(-_EDGE, 0), (0, 0)])):
        strip = route.sweep(profile)
        sides.append(strip.replace(uvs=np.array(strip.uvs) * (way, -way / REPEAT) + (way < 0, 0)))
    asphalt = matte(texture=texture("road.jpg", wrap=("clamp", "repeat")), cast_shadows=False)
    flat = shapes.merge(sides).smoothed(crease_angle=0)  # a face with one normal is quicker to light
    return r.Node(flat, asphalt, name="road")


def _barriers() -> r.Node:
    kerb = [(_EDGE, 0), (_EDGE, 0.15), (_EDGE + 0.7, 0.15), (_EDGE + 0.7, -1.1)]
    left = [(-offset, height) for offset, height in reversed(kerb)]
    # Only where it shows: any caster in line with the sun, even under the road, makes the road read the maps.
    deck = route.sweep([*kerb[2:], (_EDGE - 6, -2.6), (6 - _EDGE, -2.6), *left[:2]], *_ALOFT)
    backs = [route.sweep(back, _ALOFT[1], _ALOFT[0] + route.LENGTH) for back in (kerb[2:], left[:2])]
    kerbs = shapes.merge([route.sweep(kerb[:3]), route.sweep(left[1:]), *backs]).smoothed(crease_angle=0)
    concrete = shapes.merge([evened(kerbs, 0.15), deck.smoothed(crease_angle=0)])

    rail = rods((0, 0.69, 0), (0, 0.69, -route.SPAN), 0.16, sides=4)
    posts = rods([(0, 0, -z) for z in (0, 4, 8)], [(0, 0.6, -z) for z in (0, 4, 8)], 0.08, sides=3)
    steel = [thin(rail, 0.26, _STEEL, levels=4), thin(posts, 0.12, "#6f747a", levels=2, cast_shadows=False)]
    rails = r.Node(children=steel, instances=_spans(-_EDGE - 0.25, _EDGE + 0.25), name="rails")
    return r.Node(concrete, matte(_CONCRETE), children=[_median(), rails], name="barriers")


def _median() -> r.Node:
    profile = np.array([(-0.38, 0), (-0.16, 0.3), (-0.11, 0.9), (0.11, 0.9), (0.16, 0.3), (0.38, 0)])
    ends = np.array(
        [np.insert(profile, 2, z, axis=1) for z in (-route.SPAN - 0.03, 0)]
    )  # to overlap in bends
    near, wedge = shapes.grid(ends).smoothed(crease_angle=0), shapes.grid(ends[:, [0, 2, 5]])
    levels = (0.2, evened(near, 1.2)), (0.33, evened(wedge, 0.5)), (0.5, evened(wedge, 0.15))
    median = detailed(near, matte(_CONCRETE), *levels, name="median")
    median.instances = _spans(0)
    return median


def _spans(*offsets: float) -> Array:
    """Matrices that stretch something `route.SPAN` long from each corner of the road to the next."""
    stations = np.arange(0, route.LENGTH, route.SPAN)[:, None]
    starts, ends = route.points(stations, offsets), route.points(stations + route.SPAN, offsets)
    spans = route.poses(stations, offsets, upright=True)
    spans[..., :3, 2] = (starts - ends) / route.SPAN
    return spans.reshape(-1, 4, 4)


def _lamps() -> r.Node:
    bends = np.array([(0, 0.9, 0), (0, 9.6, 0), (0.5, 10.5, 0), (2.2, 10.9, 0), (3, 10.9, 0)])
    arm = [rods(bends[1:3], bends[2:4], 0.08, sides=4), rods(bends[3], bends[4], 0.15, sides=4)]
    lamp = shapes.merge([rods(bends[0], bends[1], 0.11), whole(shapes.merge(arm))])
    lamps = thin(lamp, 0.13, _STEEL)
    lamps.instances, lamps.name = route.poses(np.arange(20, route.LENGTH, 48), upright=True), "lamps"
    return lamps


def _bridge() -> r.Node:
    """Two A-shaped pylons with fans of stays, and piers wherever else the ground falls away."""
    knee, top = (_EDGE + 3.5, -2, 0), (1.0, 58, 0)
    leg = rods([(_EDGE - 3, -40, 0), knee, (0, -3.2, 0)], [knee, top, (_EDGE + 3, -3.2, 0)], 1.45, sides=8)
    cap = blocks(((2.5, 17, 3.2), (1.2, 62, 0), "white"), ((3.4, 3.4, 3.4), knee, "white"))
    half = r.Node(shapes.merge([leg, cap]), matte("#c8402a"), instances=BOTH_SIDES)
    pylons = r.Node(children=[half], instances=route.poses(_PYLONS, upright=True))

    reach, side = np.meshgrid(np.arange(13, 64, 10), (-1, 1))
    stays = r.Node(name="stays")
    for pylon, way in itertools.product(_PYLONS, (-1, 1)):  # each fan fades by its own distance
        anchors = route.points(pylon + way * reach, side * (_EDGE + 0.5)).reshape(-1, 3)
        heads = route.points(pylon, side * 1.5, 55 + reach / 4.5).reshape(-1, 3)
        stays.add(thin(rods(anchors, heads, 0.14, sides=4), 0.2, "#c6c4c0", levels=6))

    ribs = detailed(blocks(((21, 0.7, 0.5), (0, -2.8, 0), "#c2beb4")), matte(cast_shadows=False), (0.5, None))
    ribs.instances = route.poses(route.BRIDGE + np.arange(-156, 157, 6))
    foot = shapes.lathe([(5, -3), (5, 1.6), (4.4, 2.2), (0, 2.2)], segments=12)
    feet = route.points(np.array(_PYLONS)[:, None], (-_EDGE + 0.6, _EDGE - 0.6)).reshape(-1, 3) * (1, 0, 1)
    footings = r.Node(foot, matte(_CONCRETE), instances=tf.translation(*feet.T))

    stations = route.BRIDGE + np.array([-160, -130, 130, 160])
    x, y, z = route.points(stations).T
    pier = blocks(((2.2, 40, 2.6), (-7, -22, 0), _CONCRETE), ((2.2, 40, 2.6), (7, -22, 0), _CONCRETE))
    piers = r.Node(pier, matte(), instances=route.poses(stations[land.height(x, z) < y - 3], upright=True))
    return r.Node(children=[pylons, stays, ribs, footings, piers], name="bridge")
