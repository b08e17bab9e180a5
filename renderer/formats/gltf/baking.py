"""Making one texture of several, though each may have its own coordinates, transform and wrap modes."""

import math
from collections.abc import Callable

import numpy as np

from renderer._checks import Array
from renderer.formats import maps
from renderer.formats.gltf.document import Document
from renderer.formats.gltf.entry import Entry
from renderer.graph.texture import Texture, pixels_of

_MAX_RESAMPLED_SIDE = 4096
_ROWS_AT_ONCE = 32
_CLOSE = 2e-4


class Baker:
    """Bakes the maps of one material.

    Args:
        uvs: gives the mesh's coordinates `(V, 2)` for a `uv_set`. It is called only if maps differ in how
            they are placed.
    """

    def __init__(self, document: Document, material: Entry, uvs: Callable[[int], Array]) -> None:
        self.uvs = uvs
        self.document = document
        self.material = material

    def guide(self, *textures: Texture | None) -> Texture | None:
        """The texture on whose texels all can be laid without loss, or else the first, with a warning."""
        given = [texture for texture in textures if texture]
        varied = [texture for texture in given if not self._is_uniform(texture)] or given[:1]
        for guide in varied:
            if all(self._relative(guide, other) is not None for other in varied):
                return guide
        if varied:
            self.document.source.warn(
                f"{self.material.place} is approximated: maps that must be merged have unrelated coordinates"
            )
        return next(iter(varied), None)

    def bake(
        self, guide: Texture, textures: list[Texture | None], recipe: object, mix: Callable[..., Array]
    ) -> Texture:
        """`mix` of the textures' images, laid on the guide's texels. Equal recipes give one image."""
        layers = [
            (it, self._relative(guide, it) if it and not self._is_uniform(it) else None) for it in textures
        ]
        size = _size(guide, layers)
        key = (
            "baked",
            size,
            repr(recipe),
            *((it and pixels_of(it), repr(np.asarray(at).tolist())) for it, at in layers),
        )
        self.document.source.reserve(key, self.material.name or self.material.place, size)
        self.document.source.check_total()
        baked = self.document.once(key, lambda: _mixed([_laid(*layer, size) for layer in layers], mix))
        return maps.like(guide, baked)

    def _relative(self, guide: Texture, other: Texture) -> Array | None:
        """other_from_guide, between the places in their images, if one matrix serves the whole mesh."""
        if (guide.uv_set, guide.wrap) == (other.uv_set, other.wrap) and (
            guide.transform == other.transform
        ).all():
            return np.eye(3)
        own, theirs = (
            np.pad(self.uvs(it.uv_set), ((0, 0), (0, 1)), constant_values=1) @ it.transform.T
            for it in (guide, other)
        )
        if not len(own) or own.shape != theirs.shape:
            return None
        return _fitted(own, theirs, guide.wrap == other.wrap == "repeat")

    def _is_uniform(self, texture: Texture) -> bool:
        image = texture.image
        return self.document.once(
            ("uniform", pixels_of(texture)), lambda: all((row == image[0, 0]).all() for row in image)
        )


def _mixed(images: list[Array], mix: Callable[..., Array]) -> Texture:
    texels = np.empty(images[0].shape, np.uint8)
    for first in range(0, len(texels), _ROWS_AT_ONCE):
        rows = slice(first, first + _ROWS_AT_ONCE)
        texels[rows] = mix(*(image[rows] for image in images))
    return Texture(texels)


def _fitted(own: Array, theirs: Array, repeats: bool) -> Array | None:
    """theirs_from_own for coordinates `(V, 3)`, if a place in one image fixes the place in the other."""
    matrix: Array = np.linalg.lstsq(own, theirs, rcond=None)[0].T.round(6)
    if np.abs(own @ matrix.T - theirs).max() > _CLOSE or np.abs(matrix).max() > _MAX_RESAMPLED_SIDE:
        return None
    in_one_tile = own.min() > -_CLOSE and own.max() < 1 + _CLOSE
    in_step = repeats and np.abs(matrix[:2, :2] - np.rint(matrix[:2, :2])).max() < _CLOSE
    return matrix if in_one_tile or in_step else None


def _size(guide: Texture, layers: list[tuple[Texture | None, Array | None]]) -> tuple[int, int]:
    """Enough texels for the finest layer."""
    sizes = [guide.size]
    for texture, matrix in layers:
        if texture and matrix is not None:
            spanned = np.dot(texture.size, np.abs(matrix[:2, :2])).clip(
                1, max(_MAX_RESAMPLED_SIDE, *texture.size)
            )
            sizes.append((int(spanned[0]), int(spanned[1])))
    return max(sizes, key=math.prod)


def _laid(texture: Texture | None, matrix: Array | None, size: tuple[int, int]) -> Array:
    """A texture as `(H, W, 4)` uint8. Without a matrix it is its mean all over, and None is white."""
    width, height = size
    if texture is None or matrix is None:
        mean = np.rint(maps.as_bytes(texture.image).mean(axis=(0, 1))) if texture else np.full(4, 255)
        return np.broadcast_to(mean.astype(np.uint8), (height, width, 4))
    image = maps.as_bytes(texture.image)
    if np.array_equal(matrix, np.eye(3)):
        return maps.resized(image, size)
    across, down = (texture.wrap,) * 2 if isinstance(texture.wrap, str) else texture.wrap
    laid = np.empty((height, width, 4), np.uint8)
    centres = np.array([(np.arange(width) + 0.5) / width, np.zeros(width), np.ones(width)])
    for row in range(height):
        centres[1] = (row + 0.5) / height
        columns, rows = np.floor((matrix[:2] @ centres).T * texture.size).astype(int).T
        laid[row] = image[_wrapped(rows, len(image), down), _wrapped(columns, image.shape[1], across)]
    return laid


def _wrapped(indices: Array, count: int, wrap: str) -> Array:
    if wrap == "mirror":
        indices = np.minimum(indices % (2 * count), ~indices % (2 * count))
    return indices.clip(0, count - 1) if wrap == "clamp" else indices % count
