"""From a view to the frames and the layers that show it."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from renderer._checks import Array
from renderer.demo.base import Quality
from renderer.demo.elements import Region, Size, View
from renderer.demo.picture import Layer, Panel
from renderer.frames.frame import Frame
from renderer.graph.environment import Environment
from renderer.graph.scene import Scene, background_color


class Painted(NamedTuple):
    """A part of a picture, measured from the corner of its pane."""

    panels: list[Panel]
    layers: list[Layer]


@dataclass(frozen=True)
class Painter:
    """How views are rendered. The attributes are as `draw` takes them."""

    quality: Quality
    samples: int
    threads: int | None = None
    show: str = "color"
    outputs: tuple[str, ...] = ()

    def begin(self, view: View, region: Region, mapping: str) -> Callable[[], Painted]:
        """Read the view's scene. The function that is returned draws it, and needs the scene no more."""
        finish, opaque = self._begin_frame(view, region[2:], view.mapping or mapping), self._is_opaque(view)

        def painted() -> Painted:
            frame = finish()
            return Painted([Panel(view, frame, region)], [Layer(self._image(frame), *region[:2], opaque)])

        return painted

    @property
    def _output(self) -> str:
        return "color" if self.show == "wireframe" else self.show

    def _begin_frame(self, view: View, size: Size, mapping: str) -> Callable[[], Frame]:
        from renderer.frames.renderer import Renderer, begin_frame

        fxaa = self.quality.fxaa and self.samples == 1
        renderer = Renderer(size, samples=self.samples, threads=self.threads, fxaa=fxaa)
        wanted, wireframe = (self._output, *self.outputs), self.show == "wireframe"
        return begin_frame(
            renderer, view.scene, view.camera, mapping, wanted, self.quality.shadows, wireframe
        )

    def _image(self, frame: Frame) -> Array:
        return np.asarray(frame.picture(self._output))

    def _is_opaque(self, view: View) -> bool:
        if self._output != "color":
            return True
        if not isinstance(view.scene, Scene):
            return False
        color = background_color(view.scene)
        return isinstance(view.scene.background, Environment) or (color is not None and bool(color[3] == 1))
