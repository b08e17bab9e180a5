"""Our meshes for a primitive."""

from typing import Any
from weakref import WeakKeyDictionary

import numpy as np

import renderer as r
from renderer.pyrender.constants import GLTF
from renderer.pyrender.drawing.topology import faces_of, shared_mesh, smooth_mesh
from renderer.pyrender.fields import Array
from renderer.pyrender.primitive import Primitive


class Geometry:
    """A primitive's arrays as they were when it was made.

    Attributes:
        mesh: has `color_0` as the attribute `tint`, since that is not a base colour.
        has_normals: of its own, or those of its flat faces.
        has_alpha: whether any vertex is less than opaque.
    """

    def __init__(self, primitive: Primitive) -> None:
        colors, uvs = _finite(primitive.color_0), _finite(primitive.texcoord_0)
        for name, values in ("color_0", colors), ("texcoord_0", uvs):
            if values is not None and len(values) != (count := len(primitive.positions)):
                raise r.RendererError(f"{name} has {len(values):,} rows, and there are {count:,} positions")
        self.mesh, self.has_normals = _bare_mesh(primitive)
        if uvs is not None or colors is not None:
            self.mesh = self.mesh.replace(
                uvs=None if uvs is None else uvs * np.float32((1, -1)) + np.float32((0, 1)),  # type: ignore[arg-type]
                attributes=None if colors is None else {"tint": colors},
            )
        self.has_colors, self.has_uvs = colors is not None, uvs is not None
        self.has_triangles = primitive.mode >= GLTF.TRIANGLES
        self.has_alpha = colors is not None and bool(colors[:, 3].min(initial=1) < 1)
        self.revision = primitive.revision
        self._inside_out: r.Mesh | None = None
        self._wireframe: tuple[bytes | None, r.Mesh] | None = None  # the last, with its matrix

    def matches(self, primitive: Primitive) -> bool:
        """False if its positions or colours have been edited in place."""
        colors = primitive.color_0
        has_same_colors = colors is None or np.array_equal(colors, self.mesh.attributes["tint"])
        return has_same_colors and np.array_equal(primitive.positions, self.mesh.positions)

    def inside_out(self) -> r.Mesh:
        """With each triangle turned over, as OpenGL has it in a mirror."""
        if self._inside_out is None:
            mesh = self._with_normals()
            self._inside_out = mesh.replace(faces=mesh.faces[:, ::-1])
        return self._inside_out

    def wireframe(self, clip_from_object: Array | None) -> r.Mesh:
        """The edges of the triangles that face the eye, or without a matrix of them all."""
        key = None if clip_from_object is None else clip_from_object.tobytes()
        if self._wireframe is not None and self._wireframe[0] == key:
            return self._wireframe[1]
        mesh = self._with_normals()
        faces = mesh.faces
        if clip_from_object is not None:
            rows = clip_from_object[[0, 1, 3]]
            a, b, c = (mesh.positions @ rows[:, :3].T + rows[:, 3]).take(faces.T, axis=0)
            faces = faces[np.einsum("ij,ij->i", a, np.cross(b, c)) > 0]
        self._wireframe = key, mesh.replace(faces=faces[:, [0, 1, 1, 2, 2, 0]].reshape(-1, 2))
        return self._wireframe[1]

    def _with_normals(self) -> r.Mesh:
        if self.has_normals and self.mesh.normals is None:  # flat, so each vertex has one face
            self.mesh = self.mesh.replace(normals=smooth_mesh(self.mesh.positions, self.mesh.faces).normals)
        return self.mesh


_CACHE: WeakKeyDictionary[Primitive, Geometry] = WeakKeyDictionary()


def geometry_of(primitive: Primitive, is_new_here: bool) -> Geometry:
    """Edits in place are looked for on entering a scene, where pyrender would upload the arrays."""
    known = _CACHE.get(primitive)
    if (
        known is None
        or known.revision != primitive.revision
        or (is_new_here and not known.matches(primitive))
    ):
        known = _CACHE[primitive] = Geometry(primitive)
    return known


def _bare_mesh(primitive: Primitive) -> tuple[r.Mesh, bool]:
    """And whether it has normals."""
    positions, indices, implied = _finite(primitive.positions), primitive.indices, primitive.implied_normals
    normals, is_whole = None if implied else _finite(primitive.normals), positions is primitive.positions
    if primitive.mode == GLTF.POINTS and indices is None and is_whole:
        return r.Mesh(positions, normals=normals), normals is not None
    order = np.arange(len(positions), dtype=np.int32) if indices is None else indices.ravel()
    faces = faces_of(order, primitive.mode)
    if not is_whole:  # OpenGL leaves out a face with a vertex that is nowhere
        faces = faces[np.isfinite(primitive.positions).all(axis=1).take(faces, mode="clip").all(axis=1)]
    mesh = smooth_mesh(positions, faces) if implied == "smooth" else shared_mesh(positions, faces, normals)
    return mesh, bool(implied) or normals is not None


def _finite(values: Any) -> Any:
    """The same array or None, or else a copy with zeros for what is not finite."""
    if values is None or (is_finite := np.isfinite(values)).all():
        return values
    return np.where(is_finite, values, 0)
