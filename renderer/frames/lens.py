"""Lens distortion: a frame's arrays, resampled from pinhole pictures. Only light is ever blended."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from renderer._checks import Array
from renderer.compiler.structs import pointer, span
from renderer.frames.buffers import blank
from renderer.frames.inspector import Inspection, inspect_pixel
from renderer.graph import color
from renderer.graph.camera import Camera, Size
from renderer.graph.mesh import bounds_of
from renderer.graph.node import Node
from renderer.graph.scene import Scene, background_color
from renderer.kernels.output.lens import Resampling, resample_color
from renderer.pipeline.lens_maps import FILTERED_DENSITY, NEAREST_DENSITY, LensMap, lens_maps
from renderer.pipeline.snapshot import Snapshot
from renderer.pipeline.surroundings import LINEAR, background_image
from renderer.pipeline.views import Shot

Draw = Callable[[Shot, tuple[str, ...]], tuple[dict[str, Array], int]]
"""Gives some outputs of a pinhole picture, and its number of triangles."""

_LIGHT = "color", "radiance"


def through_lens(
    draw: Draw,
    scene: Node,
    camera: Camera,
    size: Size,
    outputs: tuple[str, ...],
    smooth: tuple[str, ...] = (),
) -> tuple[dict[str, Array], int]:
    """The frame's arrays and its number of triangles. An image behind the scene is not distorted.

    The outputs in `smooth` are filtered, and the others take the nearest sample.
    """
    filtered = tuple(name for name in outputs if name in smooth)
    unblended = tuple(name for name in outputs if name not in filtered)
    backdrop = background_image(scene, size) if set(outputs) & set(_LIGHT) else None
    arrays, triangles = _undrawn(scene, backdrop, outputs, size), 0
    for names, density in (filtered, FILTERED_DENSITY), (unblended, NEAREST_DENSITY):
        count = 0
        for part in lens_maps(camera, size, density) if names else ():
            pictures, drawn = draw(Shot(part.camera(camera), part.size, part.line_scale, False), names)
            count += drawn
            for name in names:
                picture, frame = pictures.pop(name), arrays[name]
                if name == "color":
                    _color(part, picture, frame, backdrop, name in filtered)
                elif name == "radiance":
                    _radiance(part, picture, frame, backdrop is not None, name in filtered)
                else:
                    values = (
                        _depth(part, picture) if name == "depth" else _rows(picture).take(part.nearest, 0)
                    )
                    _rows(frame)[part.pixels] = values
        triangles = max(triangles, count)
    return arrays, triangles


def inspect_through_lens(
    snapshot: Snapshot,
    camera: Camera,
    size: Size,
    pixel: tuple[int, int],
    id_: int,
    face: int,
    depth: float,
    mapping: str,
) -> Inspection:
    """Inspect the pixel of the pinhole picture that a frame's pixel was taken from."""
    place = pixel[1] * size[0] + pixel[0]
    part = next(each for each in lens_maps(camera, size, NEAREST_DENSITY) if place in each.pixels)
    entry, pinhole = np.searchsorted(part.pixels, place), part.camera(camera)
    row, column = divmod(int(part.nearest[entry]), part.size[0])
    depth /= 1.0 if part.depth_scale is None else float(part.depth_scale[entry])
    found = inspect_pixel(snapshot, pinhole, part.size, (column, row), id_, face, depth, mapping)
    outline = pinhole.unproject(np.insert(found.outline, 2, 1.0, axis=1), part.size)
    view, projection = part.turn @ np.append(found.view, 1), camera.projection(size)
    return replace(
        found,
        pixel=pixel,
        view=view[:3],
        clip=projection @ view,
        screen=camera.project(found.world, size)[:2],
        depth=float(-view[2]),
        view_from_world=np.linalg.inv(camera.pose),
        clip_from_view=projection,
        outline=camera.project(outline, size)[:, :2],
    )


def pinhole_towards(snapshot: Snapshot, wanted: Array, camera: Camera, size: Size) -> tuple[Camera, Size]:
    """Of a lens's pinhole pictures, the one that most nearly faces the first of the `wanted` draws."""
    maps, way = lens_maps(camera, size, NEAREST_DENSITY), np.zeros(4)
    for draw in np.flatnonzero(wanted)[:1]:
        centre = np.append(bounds_of(snapshot.meshes[draw]).mean(axis=0), 1)
        way = np.linalg.solve(
            camera.pose, snapshot.placed.matrices(int(snapshot.paths[draw])).sum(0) @ centre
        )
    part = min(maps, key=lambda each: float(way @ each.turn[:, 2]))
    return part.camera(camera), part.size


def _undrawn(scene: Node, backdrop: Array | None, outputs: tuple[str, ...], size: Size) -> dict[str, Array]:
    """What stays in the pixels that no ray reaches."""
    arrays = blank(outputs, size)
    plain = background_color(scene) if isinstance(scene, Scene) else None
    rgba = np.zeros(4) if plain is None else plain
    words = (rgba * 255).round().astype(np.uint8).view(np.int32) if backdrop is None else backdrop
    words = words[: size[0] * size[1]]
    if "color" in arrays:
        arrays["color"].view(np.int32).reshape(-1)[:] = words
    if "radiance" in arrays:
        rows = words.view(np.uint8).reshape(-1, 4) / 255
        _rows(arrays["radiance"])[:] = color.linear_rgba(rgba[None] if backdrop is None else rows)
    if "depth" in arrays:
        arrays["depth"].fill(np.inf)
    return arrays


def _rows(image: Array) -> Array:
    return image.reshape(-1, *image.shape[2:])


def _color(part: LensMap, picture: Array, frame: Array, backdrop: Array | None, is_filtered: bool) -> None:
    job = Resampling(span(part.pixels), span(part.nearest), linear=span(LINEAR), width=part.size[0])
    job.picture, job.frame = span(picture, picture.size // 4), span(frame, frame.size // 4)
    if is_filtered:
        job.offset_x, job.offset_y = span(part.offset_x), span(part.offset_y)
    if backdrop is not None:
        job.backdrop = span(backdrop)
    resample_color(pointer(job))


def _radiance(part: LensMap, picture: Array, frame: Array, has_backdrop: bool, is_filtered: bool) -> None:
    def premultiplied(image: Array, places: Array) -> Array:
        rgba = _rows(image).take(places, axis=0)
        rgba[:, :3] *= rgba[:, 3:]
        return rgba

    rgba = premultiplied(picture, part.nearest)
    if is_filtered:
        x, y = np.abs(part.offset_x)[:, None], np.abs(part.offset_y)[:, None]
        across, down = np.where(part.offset_x < 0, -1, 1), np.where(part.offset_y < 0, -1, 1) * part.size[0]
        rgba *= (1 - x) * (1 - y)
        for step, weight in (across, x * (1 - y)), (down, (1 - x) * y), (across + down, x * y):
            rgba += premultiplied(picture, part.nearest + step) * weight
    if has_backdrop:
        rgba += premultiplied(frame, part.pixels) * (1 - rgba[:, 3:])
    rgba[:, :3] /= np.maximum(rgba[:, 3:], 1e-30)
    _rows(frame)[part.pixels] = rgba


def _depth(part: LensMap, picture: Array) -> Array:
    """The nearest pixel's, carried along its own surface to the exact ray: 1 / depth is linear on a plane."""
    with np.errstate(all="ignore"):
        middle = 1 / picture.take(part.nearest)
        exact = middle.copy()
        for step, offset in (1, part.offset_x), (part.size[0], part.offset_y):
            before = middle - 1 / picture.take(part.nearest - step)
            after = 1 / picture.take(part.nearest + step) - middle
            is_smooth = np.abs(after - before) < np.abs(after + before) / 4  # never so across an outline
            exact += (before + after) * is_smooth * offset / 2
        depth = 1 / exact if part.depth_scale is None else part.depth_scale / exact
    return np.where(middle > 0, depth, np.float32(np.inf))
