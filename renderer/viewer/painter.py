"""What the window does to views, and a file does not: a lower resolution, the wipe, and legends."""

from collections.abc import Callable
from dataclasses import dataclass

from renderer.demo.elements import Region, Size, View
from renderer.demo.painter import Painted, Painter
from renderer.demo.picture import Layer, Panel
from renderer.frames.false_color import equalized_depth
from renderer.frames.frame import Frame
from renderer.viewer import fallback, legends

_MIN_SCALED = 160  # pixels; a view with a shorter side costs too little to be worth blurring
_MIN_SIDE = 16


@dataclass(frozen=True)
class WindowPainter(Painter):
    """Views keep their regions at any `scale`, so text stays sharp and a demo never knows.

    Attributes:
        scale: the share of a view's width and height that is rendered.
        wipe: the x to the left of which the mapping is exact.
    """

    scale: float = 1.0
    wipe: int | None = None

    def begin(self, view: View, region: Region, mapping: str) -> Callable[[], Painted]:
        left, width = region[0], region[2]
        cut = 0 if self.wipe is None or view.mapping else min(max(self.wipe - left, 0), width)
        sides = ("perspective", 0, cut), (view.mapping or mapping, cut, width)
        begun = [self._begin_side(view, region, *side) for side in sides if side[1] < side[2]]

        def painted() -> Painted:
            parts = [finish() for finish in begun]
            return Painted([part.panels[0] for part in parts], [one for part in parts for one in part.layers])

        return painted

    def _begin_side(
        self, view: View, region: Region, mapping: str, start: int, end: int
    ) -> Callable[[], Painted]:
        """The whole view is rendered, and its columns from `start` to `end` are shown."""
        x, y, width, height = region
        finish, opaque = self._begin_frame(view, self._scaled(region[2:]), mapping), self._is_opaque(view)
        is_hatched = mapping == "bilinear" and not view.mapping and self._output == "color"
        face_ids = self._begin_face_ids(view, region[2:]) if is_hatched else None

        def painted() -> Painted:
            frame, legend = finish(), []
            if self.show == "depth":
                image, depths = equalized_depth(frame.depth, legends.DEPTH_MARKS)
                legend = legends.depth_scale(depths, region) if end == width else []
            else:
                image = self._image(frame)
            if frame.size != (width, height):
                from renderer.viewer.upscale import upscaled  # only now, since it imports the compiler

                image = upscaled(image, (width, height))
            if face_ids and (mask := fallback.fallen_back(face_ids()))[:, start // fallback.CELL :].any():
                image, legend = fallback.hatched(image, mask), legends.hatching_key(region)
            shown = Layer(image[:, start:end], x + start, y, opaque)
            return Painted([Panel(view, frame, region, start)], [shown, *legend])

        return painted

    def _scaled(self, size: Size) -> Size:
        if self.scale == 1 or min(size) < _MIN_SCALED:
            return size
        height = max(round(size[1] * self.scale), _MIN_SIDE)
        return round(height * size[0] / size[1]), height

    def _begin_face_ids(self, view: View, size: Size) -> Callable[[], Frame]:
        """A small picture of which face is where."""
        painter = Painter(self.quality, 1, self.threads, "ids", ("faces",))
        cells = -(-size[0] // fallback.CELL), -(-size[1] // fallback.CELL)
        return painter._begin_frame(view, cells, "perspective")
