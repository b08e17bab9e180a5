"""The pictures of the land and the sea, with the shadows that never move, and what paint mirrors."""

import numpy as np
from PIL import Image, ImageFilter

import renderer as r
from renderer import shapes
from renderer import transforms as tf
from renderer.scenes.highway import land, road, route, sky, trees
from renderer.scenes.highway.noise import dice, fractal, noise
from renderer.scenes.highway.parts import Array, mix, ramp, unit

from .painting import developed, from_floats, grain, light, sample

_SIZE = 2560, 1200
_FISHEYE = 384
_FIELDS = ("#7f9440", "#a9a04c", "#6b8a3a", "#bba55c", "#8d9c42", "#5f8038", "#9a8450")


def sea() -> Image.Image:
    """Ripples, some tilted to mirror more of the sky."""
    ripples = grain((256, 256), 10, 3, 12, 0.7) * (1 + 0.25 * grain((256, 256), 90, 20, 13))
    return from_floats(0.86 + 0.04 * ripples)


def waves() -> Image.Image:
    """A normal map."""
    height = grain((512, 512), 40, 3, 11, 1.3)
    slopes = [np.roll(height, 1, axis) - np.roll(height, -1, axis) for axis in (1, 0)]
    return from_floats(
        0.5 + 0.5 * unit(np.stack([0.11 * slopes[0], -0.11 * slopes[1], np.ones_like(height)], -1))
    )


def shallows() -> Image.Image:
    """Red is where the sun reaches past the bridge, the land and the trees. Green is the shallows."""
    x, z = land.web(*_texels((_SIZE[0] // 2, _SIZE[1] // 2)))
    surface, depth = np.stack([x, 0 * x, z], axis=-1), -land.height(x, z)
    casters = r.Node(land.mesh(), children=[road.build(), trees.build()])
    sunlit = _reached(casters, surface, sky.TO_SUN, 900, 0.5, blur=1.5)
    shallow = 0.8 * ramp(depth, 8.5, -1) + 0.2 * ramp(depth, 0.5, 0)
    return developed(np.stack([np.where(depth < -3, 1, sunlit), shallow, 0 * x], axis=-1))


def surroundings() -> Image.Image:
    """The sky and the land from above the bay, in stereographic projection: the horizon is the rim."""
    x, z = np.meshgrid(*[(np.arange(_FISHEYE) + 0.5) * 2 / _FISHEYE - 1] * 2)
    rays = unit(np.stack([2 * x, np.maximum(1 - x * x - z * z, 0.01), 2 * z], axis=-1))
    nodes = [land.build(), sky.build()]
    scene = r.Scene(nodes, lights=[sky.sun()], ambient=sky.ambient(), fog=sky.haze(), background=sky.HAZE)
    eye, colors = np.array([0, 40, 0]), np.zeros((_FISHEYE, _FISHEYE, 3), np.uint8)
    faces = np.array([(1, 0, 0), (-1, 0, 0), (0, 0, 1), (0, 0, -1), (0, 1, 0)])
    for number, face in enumerate(faces):
        camera = r.PerspectiveCamera(np.radians(95), near=1, pose=tf.look_at(eye, eye + face))
        view = Image.fromarray(r.render(scene, camera, size=(1024, 1024), shadows=False).color[..., :3])
        is_seen = np.argmax(rays @ faces.T, axis=-1) == number
        column, row, _ = camera.project(eye + 100 * rays[is_seen], view.size).T.astype(int)
        colors[is_seen] = np.asarray(view.filter(ImageFilter.GaussianBlur(3)))[row, column]
    return Image.fromarray(colors).resize((1024, 1024))  # finer, since the shaders do not filter it


def _texels(size: tuple[int, int]) -> tuple[Array, Array]:
    """The ring and spoke at each texel of a picture that covers the web."""
    ring = (len(land.RINGS) - 1) * (1 - (np.arange(size[1]) + 0.5) / size[1])
    spoke, ring = np.meshgrid(land.SPOKES * (np.arange(size[0]) + 0.5) / size[0], ring)
    return ring, spoke


def ground() -> Image.Image:
    ring, spoke = _texels(_SIZE)
    x, z = land.web(ring, spoke)
    fine = np.stack([x, land.relief(x, z, detail=4), z], axis=-1)
    drawn = np.stack([x, land.height(x, z), z], axis=-1)
    sheet = shapes.grid(fine)
    normals = np.array(sheet.normals).reshape(fine.shape)

    woods = trees.build().find("woods")
    sunlit = _reached(woods, drawn, sky.TO_SUN, 1150, 0.5) * _reached(
        r.Node(sheet), fine, sky.TO_SUN, 6000, 9
    )
    open_sky = _reached(woods, drawn, np.array([0, 1, 0]), 1150, 0.5, blur=4)
    lighting = sky.light_on(normals, sunlit) * mix(0.45, 1, open_sky)[..., None]
    return developed(_albedo(drawn, normals) * lighting)


def _reached(
    casters: r.Node, points: Array, towards: Array, reach: float, bias: float, blur: float = 0.9
) -> Array:
    """The share of light from a direction that gets past `casters` to each point: a shadow map."""
    size = 4096, round(4096 * min(towards[1] + 0.2, 1))
    pose = tf.look_at(2 * reach * towards, (0, 0, 0))
    camera = r.OrthographicCamera(2 * reach * size[1] / size[0], near=1, far=4 * reach, pose=pose)
    depths = r.Renderer(size).render(casters, camera, outputs=("depth",)).depth
    x, y, depth = np.moveaxis(camera.project(points, size), -1, 0)
    lit = np.zeros_like(x)
    for tap in range(12):
        offset = blur * np.sqrt((tap + 0.5) / 12) * np.exp(2.4j * tap)
        row, column = np.clip(y + offset.imag, 0, size[1] - 1), np.clip(x + offset.real, 0, size[0] - 1)
        lit += depths[row.astype(int), column.astype(int)] > depth - 3 * bias
    return np.asarray(lit / 12)


def _albedo(points: Array, normals: Array) -> Array:
    x, y, z = np.moveaxis(points, -1, 0)
    distance, offset, steepness = np.hypot(x, z), np.abs(route.locate(x, z)[1]), 1 - normals[..., 1]
    patches, specks = fractal(x / 70, z / 70, 5, 40), fractal(x / 7, z / 7, 3, 50)
    color = mix(
        light("#66883a"),
        light("#9ba14a"),
        ramp(patches + 0.5 * fractal(x / 16, z / 16, 3, 55), -0.5, 0.6)[..., None],
    )

    def cover(paint: Array, share: Array) -> None:
        color[:] = mix(color, paint, share[..., None])

    crags = fractal((x + y) / 110, (z - 2 * y) / 110, 4, 70)
    wooded = trees.woodland(x, z)
    cover(
        _fields(x, z),
        ramp(offset, 45, 55) * ramp(distance, 330, 420) * ramp(y, 230, 150) * ramp(steepness, 0.16, 0.1),
    )
    cover(light("#56682e"), wooded * ramp(y, 380, 250) * ramp(offset, 20, 50))
    canopy = light("#2f4d2a") * (1 + 0.8 * noise(x / 16, z / 16, 7))[..., None]
    cover(
        canopy,
        np.maximum(wooded, ramp(y + 120 * patches, 150, 220))
        * ramp(distance, 700, 1050)
        * ramp(y + 90 * patches, 340, 270),
    )
    cover(
        mix(light("#4f525c"), light("#a39585"), ramp(crags, -0.5, 0.6)[..., None]),
        ramp(steepness + y / 2600 + 0.06 * patches, 0.25, 0.34),
    )
    cover(light("#e8e8ee"), ramp(y + 130 * crags - 260 * steepness, 380, 410))
    cover(light("#8f8670"), ramp(offset + specks, 19.5, 17.5))
    cover(light("#d6c196"), ramp(y + patches, 2.6, 1.5))
    cover(light("#6f9f98"), ramp(y, 0.6, 0))
    return np.asarray(color * (1 + 0.26 * specks)[..., None])


def _fields(x: Array, z: Array) -> Array:
    """A patchwork with furrows and hedges."""
    u = (0.8 * x + 0.6 * z) / 120 + 0.35 * noise(x / 330, z / 330, 60)
    v = (0.8 * z - 0.6 * x) / 85 + 0.35 * noise(x / 330, z / 330, 61) + 0.37 * np.floor(u)
    crop = sample(dice(13).randint(len(_FIELDS), size=(64, 64)), np.floor(u), np.floor(v)).astype(int)
    color = np.array([light(field) for field in _FIELDS])[crop]
    color *= (1 + 0.07 * np.sin(np.where(crop % 2, 90 * u, 70 * v)) * (np.hypot(x, z) < 800))[..., None]
    edge = np.minimum(120 * np.abs(u - np.round(u)), 85 * np.abs(v - np.round(v)))
    return mix(light("#3d5a2a"), color, ramp(edge, 0.8, 2.6)[..., None])
