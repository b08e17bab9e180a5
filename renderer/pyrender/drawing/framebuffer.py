"""The arrays that pyrender would read back from OpenGL."""

import functools
from collections import defaultdict
from collections.abc import Mapping
from typing import Any

import numpy as np
from PIL import Image

import renderer as r
from renderer.pyrender.constants import RenderFlags
from renderer.pyrender.drawing.materials import has_alpha, label_material
from renderer.pyrender.drawing.shading import ALPHA, SRGB, VALUE, encode_srgb
from renderer.pyrender.drawing.stage import Part, Stage, Survey
from renderer.pyrender.drawing.view import View
from renderer.pyrender.fields import Array
from renderer.pyrender.node import Node
from renderer.pyrender.primitive import Primitive
from renderer.pyrender.scene import Scene

_BLACK = 0, 0, 0
_BAND = 16  # rows, which stay in the cache


class Framebuffer:
    """It has a stage for each kind of pass, so that a program which takes turns swaps no materials."""

    def __init__(self) -> None:
        self._stages: defaultdict[object, Stage] = defaultdict(Stage)
        self._primitives: set[Primitive] = set()  # of the last frame

    def draw(
        self,
        scene: Scene,
        size: tuple[int, int],
        samples: int,
        flags: int,
        point_size: float,
        labels: Mapping[Node, Any] | None,
    ) -> Array | tuple[Array, Array]:
        """As `OffscreenRenderer.render`."""
        if (eye := scene.main_camera_node) is None or (camera := eye.camera) is None:
            raise r.RendererError("the scene has no camera")
        survey = Survey(scene, scene.world_poses(), flags, self._primitives)
        self._primitives = survey.primitives()
        view = View.of(camera, survey.poses[eye], size)
        if flags & (RenderFlags.DEPTH_ONLY | RenderFlags.SEG):
            frame = self._labelled(survey, view, r.Renderer(size), point_size, labels or {})
            if flags & RenderFlags.DEPTH_ONLY:
                return view.depth(frame.depth, camera)
            color, distances = frame.color, frame.depth
        else:
            color, distances = self._shaded(survey, view, r.Renderer(size, samples=samples), point_size)
        return color if flags & RenderFlags.RGBA else _without_alpha(color), view.depth(distances, camera)

    def _labelled(
        self, survey: Survey, view: View, renderer: r.Renderer, point_size: float, labels: Mapping[Node, Any]
    ) -> r.Frame:
        """pyrender reads no material here, so every triangle is filled and every back face is culled."""
        is_labelled = bool(survey.flags & RenderFlags.SEG)
        parts = [part for part in survey.parts if not is_labelled or part.node in labels]
        stage = self._stages["labels" if is_labelled else "depth"]
        stage.set_background((0.0, 0.0, 0.0, 1.0))
        stage.show(
            parts,
            view,
            lambda part: label_material(_label(labels[part.node]) if is_labelled else _BLACK, point_size),
        )
        outputs = ("depth",) if survey.flags & RenderFlags.DEPTH_ONLY else ("color", "depth")
        return renderer.render(stage.scene, view.camera, outputs=outputs)

    def _shaded(
        self, survey: Survey, view: View, renderer: r.Renderer, point_size: float
    ) -> tuple[Array, Array]:
        """OpenGL mixes values after gamma, and we mix light. Only at a few edges may that be overlooked."""

        def draw(output: int, background: tuple[float, ...], *outputs: str) -> r.Frame:
            stage = self._stages[output, survey.flags & ~RenderFlags.RGBA]
            stage.set_background(background)
            stage.show_shaded(survey, view, output, point_size)
            return renderer.render(stage.scene, view.camera, outputs=outputs)

        background = survey.scene.bg_color.clip(0, 1).astype(np.float64)
        *rgb, alpha = background.tolist()
        wants_alpha = bool(survey.flags & RenderFlags.RGBA)
        sheer = [part for part in survey.parts if has_alpha(part.primitive.material, part.geometry)]
        if any(part.primitive.material.alphaMode == "BLEND" for part in sheer) or any(
            part.is_wireframe or not part.geometry.has_triangles for part in survey.parts
        ):
            color = _bytes(draw(VALUE, (*map(encode_srgb, rgb), 1.0), "radiance").radiance)
            distances = self._solid_depth(survey, view, renderer, point_size)
        elif wants_alpha and alpha < 1 and not sheer:
            frame = draw(SRGB, (*rgb, 0.0), "color", "depth")
            return _over(frame.color, background), frame.depth
        else:
            frame = draw(SRGB, (*rgb, 1.0), "color", "depth")
            color, distances = frame.color, frame.depth
        if wants_alpha and (sheer or alpha < 1):  # which OpenGL blends as one more colour
            color[..., 3] = _bytes(draw(ALPHA, (*[encode_srgb(alpha)] * 3, 1.0), "radiance").radiance[..., 0])
        return color, distances

    def _solid_depth(self, survey: Survey, view: View, renderer: r.Renderer, point_size: float) -> Array:
        """Even a surface with no alpha at all has depth."""
        stage, culls = self._stages["solid"], not survey.flags & RenderFlags.SKIP_CULL_FACES

        def material(part: Part) -> r.Material:
            return label_material(_BLACK, point_size, part.primitive.material.doubleSided or not culls)

        stage.show(survey.parts, view, material)
        return renderer.render(stage.scene, view.camera, outputs=("depth",)).depth


def _label(value: Any) -> tuple[int, ...]:
    return _rounded(value if type(value) is tuple else tuple(np.ravel(value).tolist()))


@functools.lru_cache(maxsize=4096)
def _rounded(numbers: tuple[float, ...]) -> tuple[int, ...]:
    if len(numbers) not in (1, 3, 4):
        raise r.RendererError(f"seg_node_map: each colour must be one number or three, not {len(numbers)}")
    return tuple(round(min(max(float(number), 0), 255)) for number in (numbers * 3)[:3])


def _bytes(values: Array) -> Array:
    result = np.empty(values.shape, np.uint8)
    for first in range(0, len(values), _BAND):
        band = values[first : first + _BAND] * np.float32(255)
        band += 0.5
        result[first : first + _BAND] = band
    return result


def _over(color: Array, background: Array) -> Array:
    """Mix the background into the pixels that are partly covered. Those that are clear have its colour."""
    pixels = color.reshape(-1, 4)
    words = pixels.view("<u4").ravel()  # alpha is the top byte
    edges = np.flatnonzero(words - np.uint32(1 << 24) < 254 << 24)
    solid = pixels[edges]
    share = solid[:, 3:] / 255
    solid[:, 3] = 255
    if background[3]:
        pixels[words < 1 << 24, 3] = round(background[3] * 255)
    pixels[edges] = solid * share + background * 255 * (1 - share) + 0.5
    return color


def _without_alpha(color: Array) -> Array:
    """Contiguous, which OpenCV needs. NumPy copies rows of three several times as slowly."""
    height, width, _ = color.shape
    image = Image.frombuffer("RGBA", (width, height), color.data, "raw", "RGBA", 0, 1)  # type: ignore[arg-type]
    return np.frombuffer(bytearray(image.tobytes("raw", "RGB")), np.uint8).reshape(height, width, 3)
