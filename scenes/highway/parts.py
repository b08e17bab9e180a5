"""Modelling helpers. Lengths are in metres, and vehicles point along -z."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import ArrayLike, NDArray
from PIL import Image, ImageColor

import renderer as r
from renderer import assets, shapes
from renderer import transforms as tf

Array: TypeAlias = NDArray[Any]
Point: TypeAlias = Sequence[float]

MIRROR = tf.reflection((1, 0, 0, 0))
BOTH_SIDES = np.array([np.eye(4), MIRROR])
"""Instances for something modelled on the right, and its reflection on the left."""

_CUBE = shapes.box()


def picture(name: str) -> Image.Image:
    """One of those that `python -m renderer.assets` makes."""
    with Image.open(Path(assets.__file__).with_name(name)) as image:
        image.load()
        return image


def texture(name: str, **options: Any) -> r.Texture:
    return r.Texture(picture(name), **options)


def linear(color: str | Array) -> Array:
    """A colour, or an array of sRGB in 0..1, in linear light."""
    value = np.array(ImageColor.getrgb(color)) / 255 if isinstance(color, str) else color
    return np.where(value <= 0.04045, value / 12.92, ((value + 0.055) / 1.055) ** 2.4)


def srgb(light: Array) -> Array:
    """The reverse of `linear`, clipped to 0..1."""
    light = np.clip(light, 0, 1)
    return np.where(light <= 0.0031308, light * 12.92, 1.055 * light ** (1 / 2.4) - 0.055)


def rgba(colors: Sequence[str]) -> Array:
    """Colours by name as bytes, `(N, 4)`."""
    return np.array([ImageColor.getcolor(color, "RGBA") for color in colors], np.uint8)


def matte(color: str | Array = "white", **options: Any) -> r.Material:
    """The cheapest lit material."""
    return r.Material(color, shading="lambert", **options)


def blocks(*rows: tuple[Point, Point, str]) -> r.Mesh:
    """One mesh of boxes, each given as its size, its centre and its colour."""
    sizes, centres, colors = zip(*rows, strict=True)
    corners = _CUBE.positions * np.array(sizes)[:, None] + np.array(centres)[:, None]
    return r.Mesh(
        corners.reshape(-1, 3),
        np.arange(corners.size // 3).reshape(-1, 4),
        normals=np.tile(np.array(_CUBE.normals), (len(rows), 1)),
        colors=np.repeat(rgba(colors), corners.shape[1], axis=0),
    )


def rods(starts: ArrayLike, ends: ArrayLike, radius: float, *, sides: int = 6) -> r.Mesh:
    """One mesh of open tubes between points, `(N, 3)` each."""
    start, end = np.broadcast_arrays(np.atleast_2d(starts), np.atleast_2d(ends))
    across = unit(np.cross(end - start, (0.31, 0.05, 0.95)))  # any direction that no rod has
    angles = np.linspace(0, 2 * np.pi, sides, endpoint=False)[:, None]
    around = across[:, None] * np.cos(angles) + np.cross(unit(end - start), across)[:, None] * np.sin(angles)
    rings = np.stack([start, end], axis=1)[:, :, None] + radius * around[:, None]
    index = np.arange(rings.size // 3).reshape(-1, 2, sides)
    beside = np.roll(index, -1, axis=2)
    faces = np.stack([index[:, 0], beside[:, 0], beside[:, 1], index[:, 1]], axis=-1)
    normals = np.broadcast_to(around[:, None], rings.shape)
    return r.Mesh(rings.reshape(-1, 3), faces.reshape(-1, 4), normals=normals.reshape(-1, 3))


def half_shell(points: Array) -> r.Mesh:
    """The right half of a body, from rings that run tail to nose, top ring first."""
    mesh = shapes.grid(points)
    normals = np.array(mesh.normals)
    normals[mesh.positions[:, 0] == 0, 0] = 0
    normals[: points.shape[1], 1] += 0.5  # the rings fold onto the spine, where they have no width
    return mesh.replace(normals=normals)


def whole(half: r.Mesh) -> r.Mesh:
    """Something modelled on the right, joined to its reflection."""
    return shapes.merge([half, half], matrices=BOTH_SIDES)


def moved(mesh: r.Mesh, matrix: Array) -> r.Mesh:
    """A mesh with the matrix applied to its vertices."""
    return shapes.merge([mesh], matrices=matrix)


def only(mesh: r.Mesh, chosen: Array) -> r.Mesh:
    """The faces of a mesh for which `chosen`, one flag each, is true."""
    return mesh.replace(faces=mesh.faces[chosen.ravel()])


def unit(vectors: Array) -> Array:
    """Vectors `(..., 3)`, scaled to length 1."""
    scaled: Array = vectors / np.linalg.norm(vectors, axis=-1, keepdims=True)
    return scaled


def ramp(value: ArrayLike, low: ArrayLike, high: ArrayLike) -> Array:
    """0 at `low` and 1 at `high`, level at both."""
    share: Array = np.clip(np.subtract(value, low) / np.subtract(high, low), 0, 1)
    return np.asarray(share * share * (3 - 2 * share))


def mix(a: ArrayLike, b: ArrayLike, share: ArrayLike) -> Array:
    """`a` at a share of 0, and `b` at 1."""
    return np.asarray(a + np.subtract(b, a) * np.asarray(share))
