"""Pictures laid on quadrilaterals, and taken off them.

A homography is what a camera does to a plane. So each of these stands the picture in space, where a
pinhole camera sees it as wanted, and renders that.
"""

import math

import numpy as np
from numpy.typing import ArrayLike
from PIL import Image

from renderer import _checks, limits
from renderer._checks import Array
from renderer.errors import RendererError
from renderer.frames.frame import MAPPINGS
from renderer.frames.renderer import Renderer
from renderer.graph.camera import PerspectiveCamera, Size
from renderer.graph.color import to_linear, to_srgb
from renderer.graph.image import ImageLike
from renderer.graph.material import Material
from renderer.graph.mesh import Mesh
from renderer.graph.node import Node
from renderer.graph.scene import Scene
from renderer.graph.texture import Texture
from renderer.projective import homogenize
from renderer.quad import Homography

_SQUARE = np.array([(0.0, 0), (1, 0), (1, 1), (0, 1)])
_MAX_COORDINATE = 1e12  # pixels
_MAX_SUPERSAMPLED_PIXELS = 2**24  # pixels
_TENT, _BOX = Image.Resampling.BILINEAR, Image.Resampling.BOX


def warp(
    image: ImageLike | Texture, corners: ArrayLike, size: Size | None = None, *, mapping: str = "perspective"
) -> Array:
    """Lay a picture on a quadrilateral. Returns `(H, W, 4)` uint8, sRGB, clear around it.

    Args:
        image: whatever `Texture` takes. A photograph is turned upright by its EXIF orientation.
        corners: `(4, 2)`, where its top left, top right, bottom right and bottom left corners go, in pixels
            of the result. They must be convex, and may lie outside. Wound the other way, they mirror it.
        size: the result's `(width, height)`. None reaches from `(0, 0)` to the farthest corners.
        mapping: `"perspective"`, `"affine"` or `"bilinear"`.
    """
    quad, mapping = _homography(corners), _checks.choice(mapping, "mapping", MAPPINGS)
    size = _size(size, np.ceil(quad.corners.max(axis=0)))
    placed = homogenize(quad.corners)
    if mapping == "perspective":  # the other two see only the corners
        placed *= homogenize(_SQUARE) @ quad.matrix[2:].T
    texture = _texture(image)
    minification = 1 / np.maximum(_stretches(quad, texture.size), 1 / _MAX_COORDINATE)
    # Only the box around the corners is drawn, which may be a small part of a large result.
    left, top = np.floor(quad.corners.min(axis=0)).clip(0, size).astype(int).tolist()
    right, bottom = np.ceil(quad.corners.max(axis=0)).clip(0, size).astype(int).tolist()
    result = np.zeros((size[1], size[0], 4), np.uint8)
    if left < right and top < bottom:
        placed -= placed[:, 2:] * (left, top, 0)
        box, near = (right - left, bottom - top), placed[:, 2].min() / 2
        result[top:bottom, left:right] = _render_quad(texture, placed, near, box, mapping, minification)
    return result


def rectify(image: ImageLike | Texture, corners: ArrayLike, size: Size | None = None) -> Array:
    """Straighten a rectangle seen in a photograph. Returns `(H, W, 4)` uint8, sRGB.

    Args:
        image: whatever `Texture` takes. A photograph is turned upright by its EXIF orientation.
        corners: `(4, 2)`, the rectangle's top left, top right, bottom right and bottom left corners, in
            pixels of the upright image. They must be convex. What lies outside the image comes out clear.
        size: the result's `(width, height)`. None takes the longer of each pair of opposite sides.
    """
    quad = _homography(corners)
    sides = np.hypot(*(quad.corners - np.roll(quad.corners, -1, axis=0)).T)
    size = _size(size, np.maximum(sides[:2], sides[2:]).round())
    texture = _texture(image)
    result_from_image = np.diag([*size, 1]) @ np.linalg.inv(quad.matrix)
    placed = homogenize(_SQUARE * texture.size) @ result_from_image.T
    # The photograph may reach past the rectangle's horizon. The near plane cuts that part off.
    nearest = (homogenize(quad.corners) @ result_from_image[2]).min()
    minification = _stretches(quad, size).reshape(-1, 1)  # along neither of the photograph's own axes
    return _render_quad(texture, placed, nearest / 2, size, "perspective", minification)


def _render_quad(
    texture: Texture, corners: Array, near: float, size: Size, mapping: str, minification: Array
) -> Array:
    """Draw a texture whose corners are at the homogeneous pixels `(x w, y w, w)`, leaving out `w < near`.

    `minification` is the texels across a pixel, in a few places: `(N, 2)` along u and v, or `(N, 1)`.
    """
    # Mipmaps average boxes, which let some moire through. So a better filter first takes out the detail
    # that can show nowhere, and what still shrinks is drawn larger and then reduced.
    spare = np.where(minification.min(axis=0) > 3, minification.min(axis=0) / 2, 1)
    if spare.max() > 1:
        width, height = np.ceil(texture.size / spare).astype(int).tolist()
        texture = _texture(_reduced(texture.image, (width, height), _TENT))
    room = min(math.sqrt(_MAX_SUPERSAMPLED_PIXELS / math.prod(size)), limits.MAX_IMAGE_SIDE / max(size))
    factor = max(int(min((minification / spare).max() + 1e-6, room, 4)), 1)

    if _is_pixel_for_pixel(corners, texture.size):
        texture.filter = "nearest"
    opaque = texture.image[..., 3].min() == (255 if texture.image.dtype == np.uint8 else 1)
    material = Material(
        texture=texture, shading="unlit", double_sided=True, alpha_mode="opaque" if opaque else "blend"
    )
    # With a focal length of 1, this camera draws the point (x, y, z) at the pixel (x / z, y / z).
    camera = PerspectiveCamera.from_opencv([[1, 0, -0.5], [0, 1, -0.5], [0, 0, 1.0]], size, near=near)
    scene = Scene([Node(Mesh(corners, [(0, 1, 2, 3)], uvs=_SQUARE), material)])
    supersampled = Renderer((size[0] * factor, size[1] * factor), samples=4).render(
        scene, camera, mapping=mapping
    )
    return (
        supersampled.color if factor == 1 else _reduced(supersampled.color, size, _BOX)
    )  # alpha is coverage


def _reduced(rgba: Array, size: Size, alpha_kernel: Image.Resampling) -> Array:
    """An image made smaller, as uint8. Colour goes through a tent filter, premultiplied, in linear light."""

    def filtered(plane: Array, kernel: Image.Resampling = _TENT) -> Array:
        return np.asarray(Image.fromarray(plane).resize(size, kernel))

    if rgba.dtype != np.uint8:
        rgba = (rgba * 255).round().astype(np.uint8)
    alpha, linear = rgba[..., 3].astype(np.float32), to_linear(np.arange(256, dtype=np.float32) / 255)
    weight, coverage = np.maximum(filtered(alpha), 1e-9), filtered(alpha, alpha_kernel).round()
    colors = [to_srgb(filtered(linear[rgba[..., i]] * alpha) / weight) * (coverage > 0) for i in range(3)]
    return np.dstack([*((255 * color).round() for color in colors), coverage]).astype(np.uint8)


def _stretches(quad: Homography, size: Size) -> Array:
    """How long a pixel of a rectangle of `size` is on the quadrilateral, each way at each corner."""
    inwards = (1 - 2 * _SQUARE)[:, None] * np.eye(2) / size
    return np.asarray(
        np.linalg.norm(quad.forward(_SQUARE[:, None] + inwards) - quad.corners[:, None], axis=-1)
    )


def _is_pixel_for_pixel(corners: Array, size: Size) -> bool:
    """Whether the picture is only moved by whole pixels, flipped or turned, so that no filter is needed."""
    if not np.allclose(corners[:, 2], 1, rtol=0, atol=1e-12):
        return False
    whole = corners[:, :2].round()
    sides = np.abs(whole[[1, 3]] - whole[0]) / np.reshape(size, (2, 1))
    square = sides.tolist() in ([[1, 0], [0, 1]], [[0, 1], [1, 0]])
    return square and np.allclose(corners[:, :2], whole, rtol=0, atol=1e-6)


def _homography(corners: ArrayLike) -> Homography:
    quad = Homography(corners)
    if (
        np.abs(quad.corners).max() > _MAX_COORDINATE
        or np.ptp(quad.corners, axis=0).max() < 1 / _MAX_COORDINATE
    ):
        raise RendererError(
            f"corners must be within {_MAX_COORDINATE:g} pixels, and {1 / _MAX_COORDINATE:g} apart"
        )
    return quad


def _texture(image: ImageLike | Texture) -> Texture:
    return Texture(image, filter="anisotropic", wrap="clamp")


def _size(size: Size | None, natural: Array) -> Size:
    if size is None:
        return _checks.image_size([max(math.ceil(side), 1) for side in natural], "the size that corners need")
    return _checks.image_size(size)
