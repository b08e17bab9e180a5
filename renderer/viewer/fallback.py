"""Where bilinear mapping has fallen back to affine, and the hatching that shows it."""

import numpy as np

from renderer._checks import Array
from renderer.frames.frame import Frame, snapshot_in
from renderer.graph.edits import APPEARANCE, parts_of
from renderer.graph.material import Material
from renderer.graph.mesh import Mesh

CELL = 4  # pixels along the side of what one pixel of the face ids stands for
_SPACING = 4  # cells from one line to the next
_INK = np.array([255, 212, 121, 255], np.uint8).view(np.uint32)[0]


def fallen_back(frame: Frame) -> Array:
    """`(H, W)` bool, for a frame with ids and faces: where a texture lies on no whole, convex quad."""
    snapshot, drawn = snapshot_in(frame), frame.ids >= 0
    # A face covers runs of pixels, and each run is judged once.
    ids, faces = frame.ids[drawn], frame.faces[drawn]
    starts = np.ones(len(ids), bool)
    starts[1:] = (ids[1:] != ids[:-1]) | (faces[1:] != faces[:-1])
    ids, faces = ids[starts], faces[starts]
    draws, is_affine = snapshot.first_ids.searchsorted(ids, side="right") - 1, np.zeros(len(ids), bool)
    for draw in np.unique(draws).tolist():
        mesh = snapshot.meshes[draw]
        if not _is_mapped(mesh, snapshot.materials[draw]):
            continue
        runs = (draws == draw).nonzero()[0]
        if mesh.faces.shape[1] == 3:
            is_affine[runs] = True
            continue
        matrices = snapshot.placed.matrices(snapshot.paths[draw])[ids[runs] - snapshot.first_ids[draw]]
        corners = mesh.positions[mesh.faces[faces[runs]]] @ matrices[:, :3, :3].swapaxes(1, 2)
        screen = frame.camera.project(corners + matrices[:, None, :3, 3], frame.size)
        is_affine[runs] = ~((screen[..., 2] >= frame.camera.near).all(axis=1) & _is_convex(screen[..., :2]))
    mask = np.zeros(drawn.shape, bool)
    mask[drawn] = is_affine[starts.cumsum() - 1]
    return mask


def hatched(image: Array, mask: Array) -> Array:
    """A copy of an `(H, W, 4)` uint8 image, with slanting lines across the cells that `mask` marks."""
    height, width = image.shape[:2]
    rows, columns = mask.nonzero()
    on_line = (rows - columns) % _SPACING == 0
    y, x = (cells[on_line, None] * CELL + np.arange(CELL) for cells in (rows, columns))
    inside, marked = (y < height) & (x < width), image.copy()
    marked.view(np.uint32)[y[inside], x[inside], 0] = _INK
    return marked


def _is_mapped(mesh: Mesh, material: Material) -> bool:
    has_uvs = mesh.uvs is not None or mesh.uvs2 is not None
    return has_uvs and mesh.faces.shape[1] > 2 and bool(material.shader or parts_of(material, APPEARANCE))


def _is_convex(quads: Array) -> Array:
    """For `(N, 4, 2)` corners. A triangle, which repeats one, is not."""
    with np.errstate(all="ignore"):
        sides = quads[:, [1, 2, 3, 0]] - quads
        after = sides[:, [1, 2, 3, 0]]
        turns = sides[..., 0] * after[..., 1] - sides[..., 1] * after[..., 0]
    return np.asarray((turns > 0).all(axis=1) | (turns < 0).all(axis=1))
