"""The arrays that pyrender would read back from OpenGL."""

import functools
from collections import defaultdict
from collections.abc import Mapping
from typing import Any

import numpy as np

import renderer as r
from renderer.pyrender.constants import RenderFlags
from renderer.pyrender.drawing import programs
from renderer.pyrender.drawing.materials import has_alpha, label_material
from renderer.pyrender.drawing.shading import ALPHA, GAMMA_ENCODED, LINEAR_LIGHT, encode_srgb
from renderer.pyrender.drawing.synced_scene import FrameContents, Part, SyncedScene
from renderer.pyrender.drawing.view import View
from renderer.pyrender.fields import Array
from renderer.pyrender.node import Node
from renderer.pyrender.primitive import Primitive
from renderer.pyrender.scene import Scene

_BLACK = 0, 0, 0
_ALPHA_ONE = np.uint32(1 << 24)  # in a pixel that is read as one word
_BAND = 16  # rows, which stay in the cache


class Framebuffer:
    """It has a synced scene for each kind of pass, so that a program which takes turns swaps no materials."""

    def __init__(self) -> None:
        self._scenes: defaultdict[object, SyncedScene] = defaultdict(SyncedScene)
        self._primitives: set[Primitive] = set()  # of the last frame

    def draw(
        self,
        scene: Scene,
        size: tuple[int, int],
        samples: int,
        flags: int,
        point_size: float,
        labels: Mapping[Node, Any],
        program_cache: object,
    ) -> Array | tuple[Array, Array]:
        """As `OffscreenRenderer.render`. `program_cache` is None for the built-in shading."""
        if (eye := scene.main_camera_node) is None or (camera := eye.camera) is None:
            raise r.RendererError("the scene has no camera")
        meshes, lights = scene.world_poses(scene.mesh_nodes), scene.world_poses(scene.light_nodes)
        contents = FrameContents(scene, meshes, lights, flags, self._primitives)
        self._primitives = contents.primitives()
        view = View.of(camera, scene.get_pose(eye), size)
        channels = 4 if flags & RenderFlags.RGBA else 3
        is_labelled = bool(flags & RenderFlags.SEG)

        def draw(samples: int, *outputs: str) -> tuple[r.Frame, SyncedScene]:
            """Unlit and upright. Labels always take one sample."""
            if is_labelled:
                synced, samples = self._labelled(contents, view, point_size, labels), 1
            else:
                synced = self._solid(contents, view, point_size)
            return r.Renderer(size).render(synced.scene, view.camera(size, samples), outputs=outputs), synced

        if flags & RenderFlags.DEPTH_ONLY:
            frame, _ = draw(samples, "depth")
            return view.depth(frame.depth, frame.camera, camera)
        if program_cache:
            frame, synced = draw(1, *programs.OUTPUTS)
            color = _filled(size, np.array([0, 0, 0, 1]) if is_labelled else scene.bg_color)
            pixels, colors = programs.shade_pixels(
                frame, synced, view, program_cache, flags, lambda part: np.array(_label(labels[part.node]))
            )
            color.view(np.uint32).put(pixels, colors.view(np.uint32))
        elif is_labelled:
            frame, _ = draw(1, "color", "depth")
            color = frame.color
        else:
            renderer = r.Renderer(size, samples=samples, first_sample_depth=True)
            color, frame = self._shaded(contents, view, renderer, point_size)
            if "depth" in frame.outputs:
                return _packed(color, channels), view.depth(frame.depth[::-1], frame.camera, camera)
            frame, _ = draw(samples, "depth")
        return _packed(color, channels), view.depth(frame.depth, frame.camera, camera)

    def _labelled(
        self, contents: FrameContents, view: View, point_size: float, labels: Mapping[Node, Any]
    ) -> SyncedScene:
        """pyrender reads no material here, so every triangle is filled and every back face is culled."""
        synced = self._scenes["labels"]
        synced.set_background((0.0, 0.0, 0.0, 1.0))
        parts = [part for part in contents.parts if part.node in labels]
        synced.show(parts, view, lambda part: label_material(_label(labels[part.node]), point_size))
        return synced

    def _solid(self, contents: FrameContents, view: View, point_size: float) -> SyncedScene:
        """For depth, which even a surface with no alpha at all has. `DEPTH_ONLY` culls every back face."""
        always_culls = bool(contents.flags & RenderFlags.DEPTH_ONLY)
        synced, culls = self._scenes["solid", always_culls], not contents.flags & RenderFlags.SKIP_CULL_FACES

        def material(part: Part) -> r.Material:
            is_double_sided = not always_culls and (part.primitive.material.doubleSided or not culls)
            return label_material(_BLACK, point_size, is_double_sided)

        synced.show(contents.parts, view, material)
        return synced

    def _shaded(
        self, contents: FrameContents, view: View, renderer: r.Renderer, point_size: float
    ) -> tuple[Array, r.Frame]:
        """The colours, and an upside-down frame that has their depth unless surfaces are blended.

        OpenGL mixes values after gamma, and we mix light. We let that pass where opaque triangles meet.
        """
        camera, flags = view.upside_down(), contents.flags & ~RenderFlags.RGBA

        def draw(output: int, background: tuple[float, ...], with_depth: bool = False) -> r.Frame:
            synced, name = self._scenes[output, flags], "color" if output == LINEAR_LIGHT else "radiance"
            synced.set_background(background)
            synced.show_shaded(contents, view, output, point_size)
            return renderer.render(synced.scene, camera, outputs=(name, "depth") if with_depth else (name,))

        background = contents.scene.bg_color.clip(0, 1).astype(np.float64)
        *rgb, alpha = background.tolist()
        wants_alpha = bool(contents.flags & RenderFlags.RGBA)
        translucent = [part for part in contents.parts if has_alpha(part.primitive.material, part.geometry)]
        is_blended = any(part.primitive.material.alphaMode == "BLEND" for part in translucent)
        is_thin = any(part.is_wireframe or not part.geometry.has_triangles for part in contents.parts)
        if is_blended or is_thin:
            frame = draw(GAMMA_ENCODED, (*map(encode_srgb, rgb), 1.0), with_depth=not is_blended)
            color = _to_bytes(frame.radiance[::-1])
            lacks_alpha = bool(translucent) or alpha < 1
        else:
            frame = draw(LINEAR_LIGHT, (*rgb, 0.0), with_depth=True)
            color = _over_background(frame.color[::-1], background, wants_alpha)
            lacks_alpha = bool(translucent)
        if wants_alpha and lacks_alpha:  # which OpenGL blends as one more colour
            color[..., 3] = _to_bytes(draw(ALPHA, (*[encode_srgb(alpha)] * 3, 1.0)).radiance[::-1, :, 0])
        return color, frame


def _label(value: Any) -> tuple[int, ...]:
    return _rounded(value if type(value) is tuple else tuple(np.ravel(value).tolist()))


@functools.lru_cache(maxsize=4096)
def _rounded(numbers: tuple[float, ...]) -> tuple[int, ...]:
    if len(numbers) not in (1, 3, 4):
        raise r.RendererError(f"seg_node_map: each colour must be one number or three, not {len(numbers)}")
    return tuple(round(min(max(float(number), 0), 255)) for number in (numbers * 3)[:3])


def _filled(size: tuple[int, int], rgba: Array) -> Array:
    word = (rgba.clip(0, 1) * 255 + 0.5).astype(np.uint8).view(np.uint32)
    return np.full((size[1], size[0], 1), word[0]).view(np.uint8)


def _to_bytes(values: Array) -> Array:
    result = np.empty(values.shape, np.uint8)
    for first in range(0, len(values), _BAND):
        band = values[first : first + _BAND] * np.float32(255)
        band += 0.5
        result[first : first + _BAND] = band
    return result


def _over_background(color: Array, background: Array, wants_alpha: bool) -> Array:
    """A copy, with the background mixed into partly covered pixels. Clear ones have its colour already."""
    source = color.view("<u4")[..., 0]
    words, found, rows = np.empty(source.shape, "<u4"), [], 4 * _BAND
    background_alpha = _ALPHA_ONE * np.uint32(round(background[3] * 255) if wants_alpha else 0)
    for top in range(0, len(words), rows):
        band = words[top : top + rows]
        band[:] = source[top : top + rows]
        found.append((band.ravel() - _ALPHA_ONE < 254 << 24).nonzero()[0] + top * band.shape[1])
        if background_alpha:
            band |= background_alpha  # covered pixels have all those bits
    edges = np.concatenate(found)
    pixels = source[np.divmod(edges, source.shape[1])]
    share, mixed = (pixels >> 24) / 255, pixels.view(np.uint8).reshape(-1, 4)
    mixed[:, 3] = 255
    for channel, behind in zip(mixed.T, (background * 255).tolist(), strict=True):
        channel[:] = (channel - behind) * share + (behind + 0.5)
    words.put(edges, pixels)
    return words[..., None].view(np.uint8)


def _packed(color: Array, channels: int) -> Array:
    """Contiguous as `color` is, which OpenCV needs."""
    if channels == 4:
        return color
    # NumPy is slow at rows of three. Whole pixels go three bytes apart, and each covers the last's alpha.
    height, width, _ = color.shape
    data = np.empty(height * width * 3 + 1, np.uint8)
    np.ndarray((height, width), np.uint32, data, strides=(width * 3, 3))[:] = color.view(np.uint32)[..., 0]
    return data[:-1].reshape(height, width, 3)
