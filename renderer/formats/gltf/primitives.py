"""Primitives: the parts of a mesh, each with one material."""

import itertools

import numpy as np

from renderer import limits
from renderer._checks import Array
from renderer.errors import RendererError
from renderer.formats import surfaces
from renderer.formats.colors import unit_colors
from renderer.formats.gltf import accessors, draco, tangents, textures
from renderer.formats.gltf.document import Document
from renderer.formats.gltf.entry import Entry
from renderer.graph.color import srgb_rgba
from renderer.graph.deformation import Deformable, Influences
from renderer.graph.mesh import Mesh
from renderer.graph.tangents import TANGENT

_POINTS, _LINES, _LINE_LOOP, _LINE_STRIP, _TRIANGLES, _TRIANGLE_STRIP, _TRIANGLE_FAN = range(7)
_WIDTHS = {"positions": (3,), "normals": (3,), "uvs": (2,), "uvs2": (2,), "colors": (3, 4)}


def read(document: Document, primitive: Entry, uv_sets: tuple[int, int]) -> Deformable:
    """A primitive's geometry, with two of its sets of texture coordinates."""
    # Exporters repeat a mesh to give it another material, and the geometry can still be shared.
    geometry = [primitive.properties.get(key) for key in ("attributes", "indices", "mode", "targets")]
    packed = draco.settings(primitive)
    guide = (
        tangents.guide(document.linked(primitive, "material", "materials"))
        if "material" in primitive
        else None
    )
    mapping = (
        None if guide is None else (textures.uv_set(guide), textures.transform_of(guide)[:2, :2].tolist())
    )
    return document.once(
        repr([geometry, packed, uv_sets, mapping, has_srgb_colors(document, primitive)]),
        lambda: _Reader(document, primitive).read(uv_sets, guide),
    )


def has_srgb_colors(document: Document, primitive: Entry) -> bool:
    """Whether trimesh wrote a primitive from colours alone. It gives points and lines a blank material."""
    if not document.is_from_trimesh or "COLOR_0" not in primitive.child("attributes"):
        return False
    return "material" not in primitive or primitive.integer("mode", _TRIANGLES) < _TRIANGLES


def uvs(document: Document, primitive: Entry, number: int) -> Array:
    """A primitive's `TEXCOORD_n`, which is empty if it has none."""
    found = _Reader(document, primitive).arrays(primitive.child("attributes"), {"uvs": f"TEXCOORD_{number}"})
    return surfaces.finite(found.get("uvs", np.empty((0, 2)))).astype(np.float64)


class _Reader:
    def __init__(self, document: Document, primitive: Entry) -> None:
        self.document = document
        self.primitive = primitive
        self.attributes = primitive.child("attributes")
        self.unpacked = draco.decoded(document, primitive)
        if "POSITION" in self.unpacked:  # Draco may have split or merged vertices
            self.count = len(self.unpacked["POSITION"])
        else:
            self.count = len(accessors.read(document, self.attributes, "POSITION", "VEC3"))
        self.rows: Array | slice = slice(None)

    def read(self, uv_sets: tuple[int, int], guide: Entry | None) -> Deformable:
        faces = self._faces()
        # Primitives may share one long list of vertices, of which each uses a few.
        rows, compacted = surfaces.compact(faces, self.count)
        if 2 * len(rows) < self.count:
            self.rows, faces = rows, compacted

        semantics = ["POSITION", "NORMAL", *(f"TEXCOORD_{number}" for number in uv_sets), "COLOR_0"]
        present = {name: key for name, key in zip(_WIDTHS, semantics, strict=True) if key in self.attributes}
        arrays = self.arrays(self.attributes, present)
        positions, faces = surfaces.drawable(self.document.source, arrays.pop("positions"), faces)
        arrays = {name: surfaces.finite(values) for name, values in arrays.items()}
        if "colors" in arrays:
            colors, is_srgb = arrays["colors"], has_srgb_colors(self.document, self.primitive)
            arrays["colors"] = unit_colors(colors, 1) if is_srgb else srgb_rgba(colors)
        targets = [
            {name: surfaces.finite(offsets) for name, offsets in self.arrays(target, present).items()}
            for target in self.primitive.children("targets")
        ]
        mesh, influences = Mesh(positions, faces, attributes=None, **arrays), self._influences()
        if guide is not None and mesh.normals is not None and mesh.faces.shape[1] > 2 and len(mesh.faces):
            found = self._stored_tangents(targets)
            if found is None and influences is None and not targets:  # or each triangle derives its own
                found = self._smooth_tangents(mesh, uv_sets, guide)
            if found is not None:
                mesh = mesh.replace(attributes={TANGENT: found})
        return Deformable(mesh, targets, influences)

    def _stored_tangents(self, targets: list[dict[str, Array]]) -> Array | None:
        """Adds their offsets to `targets`. None if a target would leave them behind."""
        entries = list(self.primitive.children("targets"))
        if not all("TANGENT" in owner for owner in (self.attributes, *entries)):
            return None
        try:
            found = surfaces.finite(accessors.as_fractions(self._array(self.attributes, "TANGENT", 4)))
            offsets = [accessors.as_fractions(self._array(entry, "TANGENT", 3)) for entry in entries]
        except RendererError as error:
            self.document.source.warn(f"tangents are made anew in place of {error}")
            return None
        for target, values in zip(targets, offsets, strict=True):
            target[TANGENT] = surfaces.finite(values)
        return found

    def _smooth_tangents(self, mesh: Mesh, uv_sets: tuple[int, int], guide: Entry) -> Array | None:
        uvs = mesh.uvs if uv_sets[0] == textures.uv_set(guide) or mesh.uvs2 is None else mesh.uvs2
        if uvs is None or mesh.normals is None:
            return None
        self.document.spend(self.primitive, 4 * len(uvs))
        return tangents.smooth(
            mesh.positions, mesh.normals, uvs @ textures.transform_of(guide)[:2, :2].T, mesh.faces
        )

    def arrays(self, owner: Entry, semantics: dict[str, str]) -> dict[str, Array]:
        found = {
            name: self._array(owner, key, *_WIDTHS[name]) for name, key in semantics.items() if key in owner
        }
        return {name: accessors.as_fractions(it) if name == "colors" else it for name, it in found.items()}

    def _array(self, owner: Entry, key: str, *widths: int) -> Array:
        if owner is self.attributes and key in self.unpacked:
            values = self.unpacked[key]
            if values.shape not in [(self.count, width) for width in widths]:
                raise owner.error(f"the compressed {key} has the shape {values.shape}")
            return values[self.rows]
        types = (f"VEC{width}" for width in widths)
        values = accessors.read(self.document, owner, key, *types, count=self.count)[self.rows]
        self.document.spend(owner, values.size)
        return values

    def _faces(self) -> Array:
        primitive = self.primitive
        mode = primitive.index("mode", _TRIANGLE_FAN + 1, _TRIANGLES)
        if "indices" in self.unpacked:
            mode, written = _TRIANGLES, self.unpacked["indices"][:, 0]
        elif "indices" in primitive:
            written = accessors.read(self.document, primitive, "indices", "SCALAR")[:, 0]
            self.document.spend(primitive, len(written))
        else:
            written = np.arange(min(self.count, 3 * limits.MAX_MESH_TRIANGLES + 3))
        if len(written) // {_LINES: 2, _TRIANGLES: 3}.get(mode, 1) > limits.MAX_MESH_TRIANGLES:
            raise primitive.error(f"over the limit of {limits.MAX_MESH_TRIANGLES:,} faces in a mesh")
        with primitive.blamed():
            return _assembled(mode, surfaces.as_indices(written, self.count))

    def _influences(self) -> Influences | None:
        joints, weights = [], []
        for number in itertools.count():
            if f"JOINTS_{number}" not in self.attributes or f"WEIGHTS_{number}" not in self.attributes:
                break
            joints.append(self._array(self.attributes, f"JOINTS_{number}", 4))
            weights.append(accessors.as_fractions(self._array(self.attributes, f"WEIGHTS_{number}", 4)))
        if not joints:
            return None
        shares = np.maximum(surfaces.finite(np.hstack(weights, dtype=np.float64)), 0)
        shares[~shares.any(axis=1), 0] = 1  # a vertex that no joint claims follows its first
        with self.attributes.blamed():
            numbers = surfaces.as_indices(
                np.where(shares > 0, np.hstack(joints), 0), 2**16, "JOINTS", "joints"
            )
        return Influences(numbers, shares / shares.sum(axis=1, keepdims=True))


def _assembled(mode: int, indices: Array) -> Array:
    """The faces that a list of indices stands for. Any left over at the end are passed over."""
    if mode == _TRIANGLE_STRIP:
        return surfaces.strip_triangles(indices)
    if mode == _TRIANGLE_FAN:
        return np.column_stack([indices[1:-1], indices[2:], indices[:1].repeat(len(indices[2:]))])
    if mode in (_LINE_STRIP, _LINE_LOOP):
        lines = np.column_stack([indices, np.roll(indices, -1)])
        return lines if mode == _LINE_LOOP else lines[:-1]
    width = {_POINTS: 1, _LINES: 2, _TRIANGLES: 3}[mode]
    return indices[: len(indices) // width * width].reshape(-1, width)
