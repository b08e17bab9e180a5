"""A picture, and how it is sampled."""

import numpy as np
from numpy.typing import ArrayLike

from renderer import _checks
from renderer._checks import Array
from renderer.errors import RendererError
from renderer.graph.edits import APPEARANCE, Checked, Guarded, one_of
from renderer.graph.image import ImageLike, as_rgba

FILTERS = ("nearest", "linear", "mipmap", "anisotropic")
WRAPS = ("repeat", "clamp", "mirror")


class Pixels(Guarded):
    """An image that textures share, and that the pipeline builds its mipmaps from once."""

    def __init__(self, image: ImageLike) -> None:
        self._rgba = _checks.frozen(as_rgba(image))

    @property
    def rgba(self) -> Array:
        return self._rgba


def _wrap(value: object, name: str) -> str | tuple[str, str]:
    if isinstance(value, tuple | list) and len(value) == 2:
        return _checks.choice(value[0], name, WRAPS), _checks.choice(value[1], name, WRAPS)
    return _checks.choice(value, name, WRAPS)


def _transform(value: object, name: str) -> Array:
    matrix = np.eye(3) if value is None else _checks.floats(value, name, (3, 3))
    if not np.array_equal(matrix[2], (0, 0, 1)):
        raise RendererError(f"{name} must be affine, with a last row of (0, 0, 1)")
    return matrix


class Texture(Guarded):
    """An image to wrap on a mesh. `(0, 0)` is its top left corner and `(1, 1)` its bottom right.

    Args:
        image: an array `(H, W)` or `(H, W, 1 to 4)` of uint8, uint16 or floats in 0..1; a path; a Pillow
            image; or another `Texture`, whose pixels are then shared. Floats far outside 0..1 give a warning.
        filter: `"nearest"`, `"linear"`, `"mipmap"` (trilinear) or `"anisotropic"` (up to 8x).
        wrap: `"repeat"`, `"clamp"` or `"mirror"`, or a pair of them for u and v.
        transform: an affine `(3, 3)` matrix applied to `(u, v, 1)` before sampling.
        uv_set: 0 reads the mesh's `uvs`, and 1 its `uvs2`.
    """

    filter = Checked(one_of(*FILTERS), APPEARANCE)
    wrap = Checked(_wrap, APPEARANCE)
    transform = Checked(_transform, APPEARANCE)
    uv_set = Checked(lambda value, name: _checks.integer(value, name, 0, 1), APPEARANCE)

    def __init__(
        self,
        image: "ImageLike | Texture",
        *,
        filter: str = "mipmap",
        wrap: str | tuple[str, str] = "repeat",
        transform: ArrayLike | None = None,
        uv_set: int = 0,
    ) -> None:
        self.filter = filter
        self.wrap = wrap
        self.transform = transform
        self.uv_set = uv_set
        self._pixels: Pixels = image._pixels if isinstance(image, Texture) else Pixels(image)

    @property
    def image(self) -> Array:
        """Read-only RGBA, `(H, W, 4)`: uint8, or float32 in 0..1 where the source was finer."""
        return self._pixels.rgba

    @property
    def size(self) -> tuple[int, int]:
        """`(width, height)` in texels."""
        return self.image.shape[1], self.image.shape[0]

    def __repr__(self) -> str:
        return f"<Texture {self.size[0]} x {self.size[1]}, {self.filter}, {self.wrap}>"


def pixels_of(texture: Texture) -> Pixels:
    """The image that a texture shares with those made from it."""
    return texture._pixels
