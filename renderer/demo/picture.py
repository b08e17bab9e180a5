"""One moment of a demo, drawn."""

import math
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np
from PIL import Image

from renderer import _checks, _files
from renderer._checks import Array
from renderer.demo.elements import Inset, Label, Region, Size, Table, View
from renderer.errors import RendererError
from renderer.frames.frame import Frame


@dataclass(frozen=True)
class Panel:
    """A view, the frame rendered for it, and the `(x, y, width, height)` where that lies in the picture."""

    view: View
    frame: Frame
    region: Region
    _hidden: int = field(default=0, repr=False)  # columns at its left, where the window's wipe shows another


@dataclass(frozen=True)
class Layer:
    """An RGBA image and the place of its top left corner. An opaque one need not be blended."""

    image: Array
    x: int
    y: int
    opaque: bool = False

    def hides(self, size: Size) -> bool:
        """Whether this is exactly a picture of `size`, through which nothing shows."""
        return self.opaque and self.fills(size)

    def fills(self, size: Size) -> bool:
        """Whether this has the very place and size of a picture of `size`."""
        return (self.x, self.y) == (0, 0) and self.image.shape[1::-1] == size


class Picture:
    """What `draw` returns. It shows itself in a notebook.

    Attributes:
        size: `(width, height)`.
        panels: each view that was rendered, in order, with its `Frame`.
    """

    def __init__(
        self, size: Size, panels: list[Panel], layers: list[Layer], background: tuple[int, ...] | None
    ) -> None:
        self.size = size
        self.panels = tuple(panels)
        # Kept apart until `color` is read: the viewer sends them to the screen as they are.
        self._layers = layers
        self._background = background

    @cached_property
    def color(self) -> Array:
        """`(H, W, 4)` uint8, sRGB with straight alpha: the views and all that lies over them."""
        layers = self._layers
        if layers and layers[0].fills(self.size) and (layers[0].opaque or self._background is None):
            if len(layers) == 1:
                return layers[0].image
            canvas, layers = Image.fromarray(layers[0].image).copy(), layers[1:]
        else:
            canvas = Image.new("RGBA", self.size, self._background or 0)
        for layer in layers:
            if layer.opaque:
                canvas.paste(Image.fromarray(layer.image), (layer.x, layer.y))
            else:
                canvas.alpha_composite(Image.fromarray(layer.image), (layer.x, layer.y))
        return np.array(canvas)

    @property
    def frame(self) -> Frame:
        """The frame of the only view, which has no labels on it."""
        if len(self.panels) != 1:
            raise RendererError(
                f"the picture has {len(self.panels)} views, each with a frame of its own: use panels[i].frame"
            )
        return self.panels[0].frame

    @property
    def triangles(self) -> int:
        """The triangles drawn in all views."""
        return sum(panel.frame.triangles for panel in self.panels)

    def panel_at(self, x: float, y: float) -> Panel | None:
        """The topmost panel at a position in the picture, if there is one."""
        for panel in reversed(self.panels):
            left, top, width, height = panel.region
            if left + panel._hidden <= x < left + width and top <= y < top + height:
                return panel
        return None

    def _repr_png_(self) -> bytes:
        return _files.encode_image(self.color, ".png")


def unflattened(picture: Picture) -> tuple[list[Layer], tuple[int, ...] | None]:
    """The layers, back to front, and the background that `Picture.color` would lay them over."""
    return picture._layers, picture._background


def layer_of(element: Label | Table | Inset) -> Layer | None:
    """An element as an image in its place, or None if its place is not finite."""
    position = _checks.numeric(element.position, "position")
    if position.ndim != 1 or len(position) < 2:
        raise RendererError(f"position must be (x, y), not {_checks.describe(position)}")
    x, y = position[:2].tolist()
    if not math.isfinite(x + y):
        return None
    if isinstance(element, Inset):
        image, margin = _rgba(element.image), 0
    else:
        from renderer.demo import text  # only now, since it loads FreeType

        image, margin = text.label_image(element) if isinstance(element, Label) else text.table_image(element)
    height, width = image.shape[:2]
    x -= margin + element.anchor[0] * (width - 2 * margin)
    y -= margin + element.anchor[1] * (height - 2 * margin)
    return Layer(image, round(x), round(y))


def placed(layer: Layer | None, region: Region) -> list[Layer]:
    """The part of a layer that shows in `region`, from whose corner its position was measured."""
    if layer is None:
        return []
    x, y, width, height = region
    left, top = max(-layer.x, 0), max(-layer.y, 0)
    image = layer.image[top : max(height - layer.y, 0), left : max(width - layer.x, 0)]
    return [Layer(image, x + layer.x + left, y + layer.y + top, layer.opaque)] if image.size else []


def _rgba(image: object) -> Array:
    pixels = _checks.numeric(image, "an inset's image")
    if pixels.dtype != np.uint8 or pixels.ndim != 3 or pixels.shape[2] not in (3, 4):
        raise RendererError(
            f"an inset's image must be (H, W, 3) or (H, W, 4) uint8, not {pixels.shape} {pixels.dtype}"
        )
    return pixels if pixels.shape[2] == 4 else np.dstack([pixels, np.full(pixels.shape[:2], 255, np.uint8)])
