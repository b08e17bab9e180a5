"""The result of a render."""

import numpy as np
from numpy.typing import DTypeLike
from PIL import Image

from renderer import _checks, _files
from renderer._checks import Array
from renderer.errors import RendererError
from renderer.graph.camera import Camera
from renderer.pipeline import false_color
from renderer.pipeline.snapshot import Snapshot

OUTPUTS = ("color", "depth", "ids", "faces", "normals", "uvs")
MAPPINGS = ("perspective", "affine", "bilinear")


class _NotRendered(RendererError, AttributeError):
    """Also an AttributeError, so that `hasattr` and debuggers can look a frame over."""


class Frame:
    """The arrays of one render, which later renders leave alone."""

    def __init__(
        self,
        arrays: dict[str, Array],
        size: tuple[int, int],
        camera: Camera,
        mapping: str,
        triangles: int,
        snapshot: Snapshot,
    ) -> None:
        self._arrays = arrays
        self.size = size
        self.camera = camera
        self.mapping = mapping
        self.triangles = triangles
        self._snapshot = snapshot

    @property
    def outputs(self) -> tuple[str, ...]:
        """The names of the outputs that were rendered."""
        return tuple(name for name in OUTPUTS if name in self._arrays)

    @property
    def color(self) -> Array:
        """`(H, W, 4)` uint8, sRGB with straight alpha."""
        return self._rendered("color")

    @property
    def depth(self) -> Array:
        """`(H, W)` float32, in scene units along the view axis. Infinite where nothing is drawn."""
        return self._rendered("depth")

    @property
    def ids(self) -> Array:
        """`(H, W)` int32, one number for each drawn copy of a node. -1 where nothing is drawn."""
        return self._rendered("ids")

    @property
    def faces(self) -> Array:
        """`(H, W)` int32, the row of `Mesh.faces`. -1 where nothing is drawn."""
        return self._rendered("faces")

    @property
    def normals(self) -> Array:
        """`(H, W, 3)` float32 unit vectors in world space. Zero where nothing is drawn."""
        return self._rendered("normals")

    @property
    def uvs(self) -> Array:
        """`(H, W, 2)` float32, under the frame's mapping. NaN where nothing is drawn."""
        return self._rendered("uvs")

    def picture(self, output: str | None = None) -> Array:
        """An output as something to look at, `(H, W, 4)` uint8. None is colour, or the first rendered."""
        name = self.outputs[0] if output is None else _checks.choice(output, "output", OUTPUTS)
        return self.color if name == "color" else false_color.PAINTERS[name](self._rendered(name))

    def to_pillow(self, output: str | None = None) -> Image.Image:
        """`picture(output)` as an RGBA Pillow image with pixels of its own."""
        return Image.fromarray(self.picture(output).copy())

    def save(self, path: _files.PathLike, output: str | None = None, *, quality: int | None = None) -> None:
        """Write `picture(output)` as `.png`, `.jpg` or `.webp`."""
        _files.save_image(path, self.picture(output), quality=quality)

    def _rendered(self, name: str) -> Array:
        if name not in self._arrays:
            raise _NotRendered(f"this frame has no {name}: render it with outputs={(*self.outputs, name)}")
        return self._arrays[name]

    def __array__(self, dtype: DTypeLike | None = None, copy: bool | None = None) -> Array:
        return np.array(self.color, dtype) if copy else np.asarray(self.color, dtype)

    def _repr_png_(self) -> bytes:
        return _files.encode_image(self.picture(), ".png")

    def __repr__(self) -> str:
        return f"<Frame {self.size[0]} x {self.size[1]}: {', '.join(self.outputs)}>"
