"""A whole rasterizer in plain NumPy, to read and to change. The manual's course builds it step by step.

It imports nothing from the renderer, and checks none of its arguments. To take a copy and run it:

    python -c "import shutil, renderer.tiny_rasterizer as t; shutil.copy(t.__file__, 'finished.py')"
    python finished.py

Start reading at `draw`: clip, project, rasterize, depth test, interpolate, shade.
"""

from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import NDArray

__all__ = ["draw"]

Array = NDArray[Any]
Size = tuple[int, int]  # width, height


def edge(a: Array, b: Array, p: Array) -> Any:
    """The edge function: twice the signed area of (a, b, p), positive if p is left of the way from a to b."""
    return (p[..., 0] - a[0]) * (b[1] - a[1]) - (p[..., 1] - a[1]) * (b[0] - a[0])


def bounding_box(xy: Array, size: Size) -> tuple[Array, Array]:
    """The row and the column of each pixel that a triangle may cover."""
    left, top = np.clip(np.floor(xy.min(axis=0)), 0, size).astype(int)
    right, bottom = np.clip(np.ceil(xy.max(axis=0)), 0, size).astype(int)
    rows, columns = np.mgrid[top:bottom, left:right]
    return rows.ravel(), columns.ravel()


def is_top_left(a: Array, b: Array) -> bool:
    """Counter-clockwise, a left edge runs down the screen, and a top edge runs level to the left."""
    return bool(b[1] > a[1] or (b[1] == a[1] and b[0] < a[0]))


def rasterize(xy: Array, size: Size) -> tuple[Array, Array, Array]:
    """The rows and columns of the pixels inside a triangle, and their barycentric weights, `(N, 3)`."""
    a, b, c = xy = np.round(xy * 256) / 256  # snapped, so that the edge functions are exact
    area = edge(a, b, c)
    if area <= 0:  # a back face, or one seen edge on
        return np.zeros(0, int), np.zeros(0, int), np.zeros((0, 3))
    rows, columns = bounding_box(xy, size)
    centres = np.column_stack([columns, rows]) + 0.5
    sides = (b, c), (c, a), (a, b)  # opposite a, b and c
    values = np.column_stack([edge(start, end, centres) for start, end in sides])
    owned = [is_top_left(start, end) for start, end in sides]
    inside = ((values > 0) | ((values == 0) & owned)).all(axis=1)
    return rows[inside], columns[inside], values[inside] / area


def to_srgb(light: Array) -> Array:
    """An image file's bytes, from linear light in 0..1."""
    light = np.clip(light, 0, 1)
    encoded = np.where(light <= 0.0031308, 12.92 * light, 1.055 * light ** (1 / 2.4) - 0.055)
    return np.round(255 * encoded).astype(np.uint8)


def depth_test(z_buffer: Array, rows: Array, columns: Array, z: Array) -> Array:
    """Which fragments are the nearest so far. Their z is stored. Nearer is greater."""
    passed: Array = z >= z_buffer[rows, columns]
    z_buffer[rows[passed], columns[passed]] = z[passed]
    return passed


def perspective(fov_y: float, size: Size, near: float) -> Array:
    """clip_from_view, for an eye that looks down -z. It makes w the distance, and z / w = near / distance."""
    f = 1 / np.tan(fov_y / 2)
    return np.array(
        [
            [f * size[1] / size[0], 0, 0, 0],
            [0, f, 0, 0],
            [0, 0, 0, near],
            [0, 0, -1, 0],
        ]
    )


def to_screen(clip: Array, size: Size) -> tuple[Array, Array]:
    """The perspective divide and the viewport transform: pixel coordinates, and z."""
    ndc = clip[:, :3] / clip[:, 3:4]
    return (ndc[:, :2] * (1, -1) + 1) / 2 * size, ndc[:, 2]


def perspective_correct(weights: Array, w: Array) -> Array:
    """Barycentric weights in space, from those on the screen and the corners' w."""
    over_w = weights / w
    return np.asarray(over_w / over_w.sum(axis=1, keepdims=True))


def sample(texture: Array, uv: Array) -> Array:
    """The nearest texel to each (u, v), with the texture repeated."""
    height, width = texture.shape[:2]
    columns, rows = np.floor(uv * (width, height)).astype(int).T
    return np.asarray(texture[rows % height, columns % width])


def clip_near(triangle: Array) -> list[Array]:
    """What lies beyond the near plane, as zero, one or two triangles: Sutherland-Hodgman clipping."""
    distance = triangle[:, 3] - triangle[:, 2]  # w - z is zero on the near plane
    polygon = []
    for i, j in (0, 1), (1, 2), (2, 0):
        if distance[i] >= 0:
            polygon.append(triangle[i])
        if (distance[i] >= 0) != (distance[j] >= 0):
            t = distance[i] / (distance[i] - distance[j])
            polygon.append(triangle[i] + t * (triangle[j] - triangle[i]))
    return [np.array([polygon[0], *polygon[i : i + 2]]) for i in range(1, len(polygon) - 1)]


def draw(image: Array, z_buffer: Array, triangles: Array, shader: Callable[[Array], Any]) -> None:
    """Draw triangles into an image and its z-buffer.

    Args:
        image: `(H, W, 3)` floats, in linear light.
        z_buffer: `(H, W)` floats, which start at 0. Nearer is greater.
        triangles: `(T, 3, 4 + K)`, counter-clockwise from the front. A corner is x, y, z and w in clip space,
            and then any K attributes, such as texture coordinates or a normal.
        shader: gives the colours, `(N, 3)`, of N fragments from their attributes, `(N, K)`.
    """
    size = image.shape[1], image.shape[0]
    for whole in triangles:
        for triangle in clip_near(whole):
            xy, z = to_screen(triangle, size)
            rows, columns, weights = rasterize(xy, size)
            passed = depth_test(z_buffer, rows, columns, weights @ z)
            if passed.any():
                attributes = perspective_correct(weights[passed], triangle[:, 3]) @ triangle[:, 4:]
                image[rows[passed], columns[passed]] = shader(attributes)


def lambert(normals: Array, to_light: Array) -> Array:
    """Lambert's cosine law: the share, `(N, 1)`, of a distant light that falls on surfaces."""
    cosines = normals @ to_light / (np.linalg.norm(normals, axis=1) * np.linalg.norm(to_light))
    return np.asarray(np.maximum(cosines, 0)[:, None])


def example(size: Size = (640, 360)) -> Array:
    """A pyramid on a chequered floor, as sRGB bytes. Positions are in view space."""
    image, z_buffer = np.full((size[1], size[0], 3), (0.4, 0.6, 0.9)), np.zeros((size[1], size[0]))
    clip_from_view = perspective(np.radians(50), size, near=0.1)

    # The floor runs behind the eye, so it is clipped. Its attributes are u and v: its own x and z.
    floor = np.array([(-6, -1, 6, 1), (6, -1, 6, 1), (6, -1, -12, 1), (-6, -1, -12, 1)])
    vertices = np.hstack([floor @ clip_from_view.T, floor[:, [0, 2]]])
    checks = np.array([[0.6, 0.2], [0.2, 0.6]])[..., None] * (1, 1, 1)
    draw(image, z_buffer, vertices[[(0, 1, 2), (0, 2, 3)]], lambda uv: sample(checks, uv))

    # The pyramid's attribute is its normal, which is the same at all three corners of a face.
    points = np.array([(-1.3, -1, -4, 1), (0.3, -1, -3, 1), (1.3, -1, -4.6, 1), (0, 0.8, -4.3, 1)])
    for face in points[[(0, 1, 3), (1, 2, 3)]]:
        normal = np.cross(face[1, :3] - face[0, :3], face[2, :3] - face[0, :3])
        corners = np.hstack([face @ clip_from_view.T, [normal] * 3])
        draw(image, z_buffer, corners[None], lambda n: lambert(n, np.array([-1, 2, 2])) * (1, 0.4, 0.1))
    return to_srgb(image)


if __name__ == "__main__":
    from PIL import Image

    Image.fromarray(example()).save("pyramid.png")
    print("wrote pyramid.png")
