"""Draws a scene into arrays."""

import os
from collections.abc import Mapping
from typing import Any

import renderer as r
from renderer.pyrender.constants import RenderFlags
from renderer.pyrender.drawing.framebuffer import Framebuffer
from renderer.pyrender.fields import Field, a, number, unsupported, within
from renderer.pyrender.node import Node
from renderer.pyrender.scene import Scene
from renderer.pyrender.shader_program import NO_GLSL

_ALL_FLAGS = 2 * RenderFlags.SEG - 1


def _side(value: object, name: str) -> int:
    return int(within(1, r.limits.MAX_IMAGE_SIDE)(number(value, name) // 1, name))


class OffscreenRenderer:
    """It is cheap to make, and every argument is assignable later. `point_size` is in pixels."""

    viewport_width = Field(_side)
    viewport_height = Field(_side)
    point_size = Field(within(0, 1024))

    def __init__(self, viewport_width: int, viewport_height: int, point_size: float = 1.0) -> None:
        self.viewport_width, self.viewport_height = viewport_width, viewport_height
        self.point_size = point_size
        # pyrender smooths edges on every platform but this one.
        self._samples = 1 if os.environ.get("PYOPENGL_PLATFORM") == "osmesa" else 4
        self._framebuffer = Framebuffer()

    def render(
        self, scene: Scene, flags: int = RenderFlags.NONE, seg_node_map: Mapping[Node, Any] | None = None
    ) -> Any:
        """`(color, depth)` from the scene's main camera, or with `DEPTH_ONLY` just the depth.

        Colour is `(H, W, 3)` uint8, or `(H, W, 4)` with `RGBA`. Depth is `(H, W)` float32, and 0 where
        nothing is drawn. With `SEG`, only the nodes of `seg_node_map` are drawn, in colours of 0..255.
        """
        a(Scene)(scene, "scene")
        if unknown := flags & ~_ALL_FLAGS:
            raise r.RendererError(f"flags: {unknown} is none of RenderFlags")
        for name in ("VERTEX_NORMALS", "FACE_NORMALS"):
            if flags & getattr(RenderFlags, name):
                unsupported(f"RenderFlags.{name}", "add the normals as a Primitive of lines")
        size = self.viewport_width, self.viewport_height
        return self._framebuffer.draw(scene, size, self._samples, int(flags), self.point_size, seg_node_map)

    def delete(self) -> None:
        """Let go of the last scene's memory. The renderer can still be used."""
        self._framebuffer = Framebuffer()

    @property
    def _renderer(self) -> Any:
        unsupported("OffscreenRenderer._renderer", NO_GLSL)
