"""Where the things that cast shadows are."""

import math
from typing import NamedTuple

import numpy as np

from renderer._checks import Array
from renderer.graph.outline import box_corners
from renderer.pipeline import materials
from renderer.pipeline.draw_list import DrawList
from renderer.pipeline.meshes import packed

_FLAT = 0.05  # a floor is thinner than this share of its width
_MAX_BOXES = 256  # more are taken as one


class Casters(NamedTuple):
    corners: Array  # (n, 3), of boxes around them. A floor is left out, or it would take most of a map.
    floor: float  # the y of its top, or -inf


def casters_of(draw_list: DrawList) -> Casters:
    boxes = _boxes(draw_list, materials.CASTS)
    floor, top = _floor_among(boxes, _boxes(draw_list, materials.RECEIVES)), -math.inf
    if floor is not None:
        boxes, top = np.delete(boxes, floor, axis=0), float(boxes[floor, :, 1].max())
    points = boxes.reshape(-1, 3)
    if len(boxes) > _MAX_BOXES:
        points = box_corners(np.array([points.min(axis=0), points.max(axis=0)]))
    return Casters(points, top)


def _boxes(draw_list: DrawList, trait: int) -> Array:
    """(n, 8, 3): the corners of a box around each thing whose material has the trait."""
    contents = draw_list.contents
    paths = contents.drawn_with(trait).tolist()
    meshes = packed([mesh for path in paths if (mesh := contents.surfaces.meshes[path])])
    found = [np.zeros((0, 8, 3))]
    for path, mesh in zip(paths, meshes, strict=True):
        corners = np.column_stack([box_corners(mesh.boxes[mesh.row, :6].reshape(2, 3)), np.ones(8)])
        placed = corners @ draw_list.rootless.matrices(path).transpose(0, 2, 1)
        found.append(placed[..., :3] / placed[..., 3:])
    boxes = np.concatenate(found)
    finite: Array = boxes[np.isfinite(boxes).all(axis=(1, 2))]
    return finite


def _floor_among(boxes: Array, receivers: Array) -> int | None:
    """The widest, if it is flat and level and the others stand on it. It cannot then shade itself."""
    if len(boxes) < 2:
        return None
    extents = np.ptp(boxes, axis=1)
    widths = extents[:, ::2].min(axis=1)
    widest = int(widths.argmax())
    bottoms, tops = boxes[..., 1].min(axis=1), boxes[..., 1].max(axis=1)
    # Hills would shade each other, so it must be thin beside what stands on it too.
    is_flat = extents[widest, 1] < min(_FLAT * widths[widest], (tops.max() - tops[widest]) / 4)
    # A table top has a shadow to cast, on a catcher for one.
    is_raised = (receivers[..., 1].max(axis=1) < bottoms[widest]).any()
    return widest if is_flat and not is_raised and np.delete(tops, widest).min() > bottoms[widest] else None
