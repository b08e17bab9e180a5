"""Where trees grow. Those by the road cast shadows, and the ground's picture has those of the woods."""

import numpy as np

import renderer as r
from renderer import shapes
from renderer import transforms as tf

from . import foliage, land, landmarks, route, signs, sky
from .detail import detailed
from .noise import dice, fractal
from .parts import Array, linear, matte, mix, ramp, srgb, unit

_ROADSIDE, _DISTANT = 62.0, 170.0  # metres from the middle of the road
_BRIGHTEST = 1.7  # light on a leaf in the woods
_HEIGHTS = (350, 160, 80, 36, 21)  # in pixels, under which a tree takes each coarser level
_AVENUE = 260  # trees planted along the verges
_GREENS = np.array([(0.36, 0.5, 0.16), (0.47, 0.56, 0.17), (0.29, 0.45, 0.18), (0.56, 0.58, 0.18)])
_AUTUMN = np.array([(0.84, 0.62, 0.16), (0.8, 0.42, 0.13), (0.68, 0.28, 0.13), (0.72, 0.64, 0.2)])
_NEEDLES = np.array([(0.19, 0.36, 0.2), (0.24, 0.4, 0.2), (0.17, 0.33, 0.23), (0.28, 0.43, 0.19)])


def woodland(x: Array, z: Array) -> Array:
    """How thickly trees grow, from 0 to 1."""
    return ramp(fractal(x / 240, z / 240, 3, 14), -0.02, 0.2)


def build() -> r.Node:
    """Every tree is a copy of one of two, with its own size, turn and tint."""
    random = dice(2)
    x, z = _sites(random)
    y, count = land.height(x, z), len(x)
    away = np.abs(route.locate(x, z)[1])
    is_near, is_far = away < _ROADSIDE, away > _DISTANT
    is_fir = fractal(x / 170, z / 170, 2, 30) + (y - 55) / 150 + random.uniform(-0.35, 0.35, count) > 0
    is_turning = fractal(x / 90, z / 90, 2, 33) + random.uniform(-0.5, 0.5, count) > 0.25
    is_poplar = ~is_fir & (random.rand(count) < 0.14)

    size = (
        random.uniform(7.5, 13, count) * np.where(is_fir | is_poplar, 1.35, 1) * (1 + np.hypot(x, z) / 3000)
    )
    girth = size * random.uniform(0.9, 1.15, count) * np.where(is_poplar, 0.42, 1)
    turn = random.uniform(-1, 1, count) * np.where(is_near, np.pi, 0.5)  # baked light must face the sun
    places = tf.translation(x, y - 0.3, z) @ tf.rotation_y(turn) @ tf.scaling(girth, size, girth)
    shade = random.randint(4, size=count)
    tints = np.select(
        [is_fir[:, None], is_turning[:, None]], [_NEEDLES[shade], _AUTUMN[shade]], _GREENS[shade]
    )
    tints *= random.uniform(0.88, 1.1, (count, 1))

    def copies(chosen: Array, kinds: list[r.Node], colors: Array) -> list[r.Node]:
        pairs = zip(kinds, (chosen & ~is_fir, chosen & is_fir), strict=True)
        return [
            r.Node(children=[tree], instances=places[these], tints=colors[these]) for tree, these in pairs
        ]

    kinds = foliage.broadleaf(), foliage.fir()
    lit, baked, bright = list(map(_lit, kinds)), list(map(_baked, kinds)), srgb(linear(tints) * _BRIGHTEST)
    bushes = r.Node(children=lit[:1], instances=_bushes(random), tints=_GREENS[:1])
    roadside = r.Node(children=[*copies(is_near, lit, tints), bushes], name="roadside trees")
    is_extra = is_far & (np.arange(count) % 5 < 2)  # which the lower quality levels leave out
    thickets = r.Node(children=copies(is_extra, baked, bright), name="thickets")
    woods = r.Node(children=[*copies(~is_near & ~is_extra, baked, bright), thickets], name="woods")
    return r.Node(children=[roadside, woods])


def _lit(tree: foliage.Tree) -> r.Node:
    """A tree that casts and takes shadows."""
    steps = [1 / height for height in _HEIGHTS]
    crown = detailed(tree.crown[0], matte(), *zip(steps[1:], tree.crown[1:], strict=True), name="plain")
    coarser = (steps[0], tree.leaves[1]), (1.1 * steps[1], None)
    leaves = detailed(tree.leaves[0], matte(cast_shadows=False), *coarser, name="leaves")
    return _on_trunk(matte("#6b5440", tinted=False), leaves, crown, name="leafy")


def _baked(tree: foliage.Tree) -> r.Node:
    """One with the light in its colours. Those stop at 1, so the tints make up the rest."""
    meshes = []
    for mesh in [shapes.merge([leaves, tree.crown[0]]) for leaves in tree.leaves] + tree.crown[1:]:
        light = linear(np.array(mesh.colors)[:, :3]) * sky.light_on(unit(np.array(mesh.normals)))
        meshes.append(mesh.replace(colors=srgb(light / _BRIGHTEST), normals=None))
    levels = [(1 / height, mesh) for height, mesh in zip(_HEIGHTS, meshes[1:], strict=True)]
    crown = detailed(meshes[0], r.Material(shading="unlit", cast_shadows=False), *levels)
    bark = matte("#4c3f35", tinted=False, cast_shadows=False)  # darker, since no shadow map has its crown
    return _on_trunk(bark, crown)


def _on_trunk(bark: r.Material, *parts: r.Node, name: str = "") -> r.Node:
    """The trunk lasts a little longer than the leaves. The bare crowns that follow have their own."""
    levels = (1 / _HEIGHTS[1], foliage.post()), (1.1 / _HEIGHTS[3], None)
    trunk = detailed(foliage.trunk(), bark, *levels, name=name)
    trunk.add(*parts)
    return trunk


def _sites(random: np.random.RandomState) -> tuple[Array, Array]:
    """x and z of every tree: on dry land, and clear of all that is built."""
    grid = np.mgrid[-1100:1100:12.0, -1100:1100:12.0].reshape(2, -1)
    x, z = grid + random.uniform(-5, 5, grid.shape)
    chance = mix(0.035, 0.95, woodland(x, z)) * ramp(np.hypot(x, z), 1150, 550)
    x, z = np.compress(random.rand(len(x)) < chance, [x, z], axis=1)
    verge = route.points(
        random.uniform(0, route.LENGTH, _AVENUE),
        random.choice((-1, 1), _AVENUE) * random.uniform(25, 44, _AVENUE),
    )
    x, z = np.append(x, verge[:, 0]), np.append(z, verge[:, 2])

    station, offset = route.locate(x, z)
    is_free = (land.height(x, z) > 2.5) & (np.abs(offset) > route.HALF_WIDTH + 8)
    is_free &= (
        (offset < 0) | ((station + 60) % route.LENGTH > 420) | ((station < 190) & (random.rand(len(x)) < 0.3))
    )  # a view of the bay
    boards = route.points(signs.BILLBOARDS[:, :1] - (0, 18, 36), signs.BILLBOARDS[:, 1:]).reshape(-1, 3)
    for taken, room in ((boards, 15), (landmarks.house_sites(), 11)):
        is_free &= np.all([(x - east) ** 2 + (z - south) ** 2 > room**2 for east, _, south in taken], axis=0)
    return x[is_free], z[is_free]


def _bushes(random: np.random.RandomState) -> Array:
    """Matrices that sink small trees to their crowns, in clumps behind the barrier."""
    station = np.repeat(random.uniform(0, route.LENGTH, 60), 2) + random.uniform(-3, 3, 120)
    x, _, z = route.points(station, random.uniform(21, 27, 120)).T
    y, size = land.height(x, z), random.uniform(2.2, 4, 120)
    places = (
        tf.translation(x, y - 0.45 * size, z)
        @ tf.rotation_y(station)
        @ tf.scaling(1.3 * size, size, 1.3 * size)
    )
    return np.asarray(places[y > 2.5])
