"""A frame's arrays: blank ones to draw in, and those that are drawn after the frame was."""

import math

import numpy as np

from renderer._checks import Array
from renderer.graph.camera import Size
from renderer.pipeline import workspace
from renderer.pipeline.draw_list import draw_list_at
from renderer.pipeline.passes import draw_pass
from renderer.pipeline.settings import PassSettings
from renderer.pipeline.snapshot import Snapshot
from renderer.pipeline.threads import usable_cores
from renderer.pipeline.views import Shot

# Each output's channels, type, and value where nothing is drawn. None: the kernels write every pixel.
_BLANKS: dict[str, tuple[tuple[int, ...], type, float | None]] = {
    "color": ((4,), np.uint8, None),
    "radiance": ((4,), np.float32, None),
    "depth": ((), np.float32, None),
    "ids": ((), np.int32, -1),
    "faces": ((), np.int32, -1),
    "normals": ((3,), np.float32, 0),
    "uvs": ((2,), np.float32, math.nan),
    "barycentrics": ((3,), np.float32, math.nan),
    "corners": ((3,), np.int32, -1),
}


def blank(outputs: tuple[str, ...], size: Size) -> dict[str, Array]:
    arrays: dict[str, Array] = {}
    for name in outputs:
        channels, dtype, value = _BLANKS[name]
        shape = size[1], size[0], *channels
        arrays[name] = np.empty(shape, dtype) if value is None else np.full(shape, value, dtype)
    return arrays


def redraw(
    snapshot: Snapshot, mapping: str, is_full_detail: bool, shot: Shot, outputs: tuple[str, ...]
) -> tuple[dict[str, Array], int]:
    """Outputs other than colour, of the scene as it stood for a frame, and the number of triangles."""
    draw_list, settings = draw_list_at(snapshot), PassSettings(outputs, mapping, line_scale=shot.line_scale)
    if is_full_detail:
        draw_list = draw_list.in_full_detail()
    arrays, space = blank(outputs, shot.size), workspace.acquire(usable_cores())
    triangles = draw_pass(space, draw_list, settings, shot.view(), arrays)
    workspace.release(space)
    return arrays, triangles
