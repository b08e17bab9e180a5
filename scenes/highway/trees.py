"""Trees: leafy ones by the road, which cast shadows, and plain ones in the woods beyond."""

import numpy as np

import renderer as r
from renderer import shapes
from renderer import transforms as tf

from . import land, landmarks, route, signs
from .noise import dice, fractal
from .parts import Array, matte, mix, moved, ramp, rods, texture, unit

_ROADSIDE, _DISTANT = 62.0, 170.0  # metres from the middle of the road
_AVENUE = 260  # trees planted along the verges
_GREENS = np.array([(0.36, 0.5, 0.16), (0.47, 0.56, 0.17), (0.29, 0.45, 0.18), (0.56, 0.58, 0.18)])
_AUTUMN = np.array([(0.84, 0.62, 0.16), (0.8, 0.42, 0.13), (0.68, 0.28, 0.13), (0.72, 0.64, 0.2)])
_NEEDLES = np.array([(0.19, 0.36, 0.2), (0.24, 0.4, 0.2), (0.17, 0.33, 0.23), (0.28, 0.43, 0.19)])


def woodland(x: Array, z: Array) -> Array:
    """How thickly trees grow, from 0 to 1."""
    return ramp(fractal(x / 240, z / 240, 3, 14), -0.02, 0.2)


def build() -> r.Node:
    """Every tree is a copy of one of six, with its own size, turn and tint."""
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
    places = (
        tf.translation(x, y - 0.3, z)
        @ tf.rotation_y(random.uniform(0, 7, count))
        @ tf.scaling(girth, size, girth)
    )
    shade = random.randint(4, size=count)
    tints = np.select(
        [is_fir[:, None], is_turning[:, None]], [_NEEDLES[shade], _AUTUMN[shade]], _GREENS[shade]
    )
    tints *= random.uniform(0.88, 1.1, (count, 1))

    def copies(chosen: Array, *parts: r.Node) -> r.Node:
        return r.Node(children=parts, instances=places[chosen], tints=tints[chosen])

    trunk = r.Node(rods((0, 0, 0), (0, 0.5, 0), 0.024, sides=4), matte("#54412f", tinted=False))
    foliage = texture("foliage.jpg")
    near, far = matte(texture=foliage), matte(texture=foliage, cast_shadows=False)
    leaves = r.Node(
        _leaves(), matte(texture=texture("leaves.png", wrap="clamp"), alpha_mode="mask"), name="leaves"
    )
    leafy = r.Node(_crown(7, 4, 0.33, 0.6), near, children=[leaves], name="leafy")
    plain = r.Node(_crown(9, 5, 0.39, 0.58), near, name="plain")  # for the lower quality levels
    roadside = [
        copies(is_near & is_fir, trunk, r.Node(_fir(6, 12), near)),
        copies(is_near & ~is_fir, trunk, leafy, plain),
        r.Node(
            children=[r.Node(_crown(6, 4, 0.33, 0.6), near), leaves],
            instances=_bushes(random),
            tints=[_GREENS[0]],
        ),
    ]
    fir, crown = r.Node(_fir(3, 5), far), r.Node(_crown(6, 4, 0.45, 0.4), far)
    is_extra = is_far & (np.arange(count) % 5 < 2)  # which the lower quality levels leave out
    woods = [
        copies(~is_near & ~is_extra & is_fir, fir),
        copies(~is_near & ~is_far & ~is_fir, r.Node(_crown(8, 5, 0.44, 0.42), far)),
        copies(is_far & ~is_extra & ~is_fir, crown),
        r.Node(children=[copies(is_extra & is_fir, fir), copies(is_extra & ~is_fir, crown)], name="thickets"),
    ]
    return r.Node(
        children=[r.Node(children=roadside, name="roadside trees"), r.Node(children=woods, name="woods")]
    )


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


def _shaded(mesh: r.Mesh, light: Array) -> r.Mesh:
    """Darker where less of the sky reaches."""
    return mesh.replace(colors=np.repeat(np.clip(light, 0, 1)[:, None], 3, axis=1))


def _fir(tiers: int, segments: int) -> r.Mesh:
    """Ragged skirts, one above another, 1 high in all."""
    skirts = []
    for tier in range(tiers):
        low = 0.1 + 0.8 * tier / tiers
        radius, high = 0.27 * (1.02 - low), min(low + 2.0 / tiers, 1)
        skirt = moved(shapes.cone(radius, high - low, segments=segments, caps=False), tf.rotation_y(tier))
        x, y, z = skirt.positions.T
        is_tip = np.round(np.array(skirt.uvs)[:, 0] * segments) % 2 == 0
        reach = np.where(is_tip, 1.12, 0.78 if segments > 6 else 1)
        points = np.column_stack([x * reach, y + (low + high) / 2 + 0.03 * (y < 0) * ~is_tip, z * reach])
        skirt = skirt.replace(positions=points, uvs=np.array(skirt.uvs) * (2, 0.6))
        skirts.append(_shaded(skirt, np.where(y < 0, 0.8 + 0.2 * is_tip, 0.45 + 0.5 * high**3)))
    return shapes.merge(skirts)


def _crown(segments: int, rings: int, radius: float, height: float) -> r.Mesh:
    """A lumpy ball."""
    ball = shapes.sphere(segments=segments, rings=rings)
    x, y, z = ball.positions.T
    lumps = 1 + 0.13 * np.sin(5 * x + 3 * y + 1) + 0.1 * np.sin(6 * z - 4 * y)
    points = ball.positions * (radius * lumps[:, None]) + (0, height, 0)
    return _shaded(ball.replace(positions=points, uvs=np.array(ball.uvs) * (2, 1)), 0.72 + 0.26 * y)


def _leaves(count: int = 34) -> r.Mesh:
    """Cut-out sprays around a crown, lit as if they were its surface."""
    random = dice(6)
    turn, up = 2.4 * np.arange(count), np.linspace(-0.75, 0.98, count)
    out = np.column_stack([np.cos(turn) * np.sqrt(1 - up**2), up, np.sin(turn) * np.sqrt(1 - up**2)])
    facing = unit(out + random.uniform(-0.75, 0.75, (count, 3)))
    right = unit(np.cross(facing, random.normal(size=(count, 3))))
    card = shapes.rectangle(0.37, 0.37)
    points = card.positions[:, :2] @ np.stack([right, np.cross(facing, right)], axis=1)
    points = (points + (out * random.uniform(0.26, 0.36, (count, 1)))[:, None]).reshape(-1, 3)
    faces = np.arange(4 * count).reshape(-1, 4)
    mesh = r.Mesh(
        np.add(points, (0, 0.6, 0)),
        np.vstack([faces, faces[:, ::-1]]),  # the back of a double-sided face would turn its normal inwards
        uvs=np.tile(np.array(card.uvs), (count, 1)),
        normals=np.add(unit(points), (0, 0.35, 0)),
    )
    return _shaded(mesh, 0.88 + 0.45 * points[:, 1])
