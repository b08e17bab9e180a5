"""Where the things that cast shadows are."""

import itertools

import numpy as np

from renderer._checks import Array
from renderer.pipeline import materials
from renderer.pipeline.draw_list import DrawList
from renderer.pipeline.meshes import packed

_FLAT = 0.05  # a floor is thinner than this share of its width
_MAX_BOXES = 256  # more are taken as one
_CORNERS = np.array(list(itertools.product((0, 1), repeat=3)))


def caster_corners(draw_list: DrawList) -> Array:
    """Of boxes around the casters, `(n, 3)`. A floor is left out, or it would take most texels."""
    contents = draw_list.contents
    paths = contents.drawn_with(materials.CASTS).tolist()
    meshes = packed([mesh for path in paths if (mesh := contents.surfaces.meshes[path])])
    found = [np.zeros((0, 8, 3))]
    for path, mesh in zip(paths, meshes, strict=True):
        corners = np.column_stack([np.where(_CORNERS, mesh.boxes[mesh.row, 3:6], mesh.low), np.ones(8)])
        placed = corners @ draw_list.rootless.matrices(path).transpose(0, 2, 1)
        found.append(placed[..., :3] / placed[..., 3:])
    boxes = np.concatenate(found)
    boxes = boxes[np.isfinite(boxes).all(axis=(1, 2))]
    if len(boxes) > 1:
        edges = np.sort(np.linalg.norm(boxes[:, (1, 2, 4)] - boxes[:, :1], axis=2))
        largest = int(edges[:, 1].argmax())
        if edges[largest, 0] < _FLAT * edges[largest, 1]:
            boxes = _with_floor_trimmed(boxes, largest)
    points = boxes.reshape(-1, 3)
    return box_corners(points.min(axis=0), points.max(axis=0)) if len(boxes) > _MAX_BOXES else points


def box_corners(low: Array, high: Array) -> Array:
    return np.where(_CORNERS, high, low)


def _with_floor_trimmed(boxes: Array, floor: int) -> Array:
    """A flat box is a floor if the others stand on it: it is level, and none of them is wholly below it."""
    others, heights = np.delete(boxes, floor, axis=0), boxes[floor, :, 1]
    is_level = np.ptp(heights) < _FLAT * np.ptp(boxes[floor], axis=0).max()
    return others if is_level and (others[..., 1].max(axis=1) > heights.max()).all() else boxes
