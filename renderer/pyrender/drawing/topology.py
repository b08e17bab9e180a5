"""Faces from OpenGL's kinds of primitive, and meshes that share the work done on equal faces."""

import numpy as np

import renderer as r
from renderer.pyrender.constants import GLTF
from renderer.pyrender.drawing.array_cache import ArrayCache
from renderer.pyrender.fields import Array


def faces_of(order: Array, mode: int) -> Array:
    """Rows of one, two or three vertices, for a row of indices."""
    if corners := {GLTF.POINTS: 1, GLTF.LINES: 2, GLTF.TRIANGLES: 3}.get(mode):
        return order[: len(order) // corners * corners].reshape(-1, corners)
    if mode == GLTF.LINE_STRIP:
        return np.column_stack([order[:-1], order[1:]])
    if mode == GLTF.LINE_LOOP:
        return np.column_stack([order, np.roll(order, -1)])
    faces = np.column_stack([order[:-2], order[1:-1], order[2:]])
    if mode == GLTF.TRIANGLE_FAN:
        faces[:, 0] = order[:1]
    else:  # every other triangle of a strip runs clockwise
        faces[1::2, :2] = faces[1::2, 1::-1]
    return faces


def face_normals(corners: Array) -> Array:
    """Unit vectors for triangles, `(F, 3, 3)`. One with no area has zeros."""
    normals = np.cross(corners[:, 1] - corners[:, 0], corners[:, 2] - corners[:, 0])
    lengths = np.linalg.norm(normals, axis=1, keepdims=True)
    units: Array = normals / np.where(lengths > 0, lengths, 1)
    return units


def shared_mesh(positions: Array, faces: Array, normals: Array | None) -> r.Mesh:
    """Without normals, it is shaded flat."""
    template = _template(faces, len(positions))
    if normals is None:
        return template.replace(positions=positions, normals=None)
    return template.moved(positions, normals=normals)


def smooth_mesh(positions: Array, faces: Array) -> r.Mesh:
    """With trimesh's normals: at each vertex, the mean of its own faces by their angles."""
    return _template(faces, len(positions)).moved(positions)


def _template(faces: Array, count: int) -> r.Mesh:
    """A mesh to move. Its vertices all stand apart, so that no two come to share a normal."""
    by_count = _TEMPLATES(faces)
    if (template := by_count.get(count)) is None:
        positions = np.zeros((count, 3))
        positions[:, 0] = np.arange(count)
        template = r.Mesh(positions, faces, normals=np.ones((count, 3), np.float32))
        by_count.clear()
        by_count[count] = template
    return template


_TEMPLATES = ArrayCache[dict[int, r.Mesh]](lambda faces: {}, max_bytes=2**23)
