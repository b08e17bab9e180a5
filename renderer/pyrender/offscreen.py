"""Draws a scene into arrays."""

import os
from collections.abc import Mapping
from typing import Any

import renderer as r
from renderer.pyrender.constants import RenderFlags
from renderer.pyrender.drawing.framebuffer import Framebuffer
from renderer.pyrender.fields import Field, instance_of, number, within
from renderer.pyrender.node import Node
from renderer.pyrender.scene import Scene
from renderer.pyrender.shader_program import ShaderProgramCache

_ALL_FLAGS = 2 * RenderFlags.SEG - 1


def _side(value: object, name: str) -> int:
    return int(within(1, r.limits.MAX_IMAGE_SIDE)(number(value, name) // 1, name))


class _Internals:
    """The part of pyrender's `Renderer` that programs reach into, to draw with GLSL of their own."""

    __slots__ = ("_program_cache",)

    def __init__(self) -> None:
        self._program_cache: Any = ShaderProgramCache()

    def custom_cache(self) -> object:
        cache = self._program_cache
        return None if type(cache) is ShaderProgramCache and cache.shader_dir is None else cache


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
        self._framebuffer, self._renderer = Framebuffer(), _Internals()

    def render(
        self, scene: Scene, flags: int = RenderFlags.NONE, seg_node_map: Mapping[Node, Any] | None = None
    ) -> Any:
        """`(color, depth)` from the scene's main camera, or with `DEPTH_ONLY` just the depth.

        Colour is `(H, W, 3)` uint8, or `(H, W, 4)` with `RGBA`. Depth is `(H, W)` float32, and 0 where
        nothing is drawn. With `SEG`, only the nodes of `seg_node_map` are drawn, in colours of 0..255.
        As in pyrender, `VERTEX_NORMALS` and `FACE_NORMALS` change nothing here.
        """
        instance_of(Scene)(scene, "scene")
        if unknown := flags & ~_ALL_FLAGS:
            raise r.RendererError(f"flags: {unknown} is none of RenderFlags")
        size = self.viewport_width, self.viewport_height
        if flags & RenderFlags.SEG and seg_node_map is None:
            raise r.RendererError("RenderFlags.SEG needs a seg_node_map, from each node to its colour")
        options = int(flags), self.point_size, seg_node_map or {}, self._renderer.custom_cache()
        return self._framebuffer.draw(scene, size, self._samples, *options)

    def delete(self) -> None:
        """Let go of the last scene's memory. The renderer can still be used."""
        self._framebuffer = Framebuffer()
