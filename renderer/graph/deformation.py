"""Meshes that change shape: by morph targets first, and then by the joints of a skin."""

from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np

from renderer._checks import Array
from renderer._lazy import lazy
from renderer.graph import color, recycling
from renderer.graph.mesh import Mesh
from renderer.graph.tangents import TANGENT, tangents_among, turned

_FEW_VERTICES = 1024  # are not worth loading the compiler for


class Influences(NamedTuple):
    """Which joints pull each vertex, and how much: both `(V, K)`, the weights summing to 1."""

    joints: Array
    weights: Array


@dataclass(eq=False)
class Deformable:
    """A mesh at rest, and what can change it.

    Attributes:
        targets: for each morph target, what it adds to the mesh's arrays, by their names, or to its tangents.
            What it adds to `colors` is in linear light.
    """

    mesh: Mesh
    targets: list[dict[str, Array]] = field(default_factory=list)
    influences: Influences | None = None
    _mirrored: tuple[bytes, Mesh] | None = field(default=None, init=False)  # for which joints, and the result

    def deformed(self, weights: Array, joints: Array | None) -> Mesh:
        """The mesh under a weight for each target, and `(J, 4, 4)` posed_from_rest for each joint."""
        mesh, changed = self.mesh, self._morphed(weights)
        tangents = changed.pop(TANGENT, tangents_among(mesh.attributes))
        if joints is not None and self.influences is not None:
            joints = joints[self.used_joints]
            for_normals, volumes = _normal_matrices(joints)
            positions, normals = (changed.get(name, getattr(mesh, name)) for name in ("positions", "normals"))
            skinned = self._by_numpy if len(positions) < _FEW_VERTICES else self._by_kernel
            changed |= skinned(joints[:, :3], for_normals, positions, normals)
            if tangents is not None:  # which lie along the surface, so the joints' own axes carry them
                along = np.ascontiguousarray(tangents[:, :3])
                along = skinned(joints[:, :3], joints[:, :3, :3], positions, along)["normals"]
                is_mirrored = volumes.min(initial=0) < 0 and self._sides(np.sign(volumes)) < 0
                tangents = turned(tangents, along, is_mirrored)
            if volumes.min(initial=0) < 0:
                mesh = self._rewound(np.sign(volumes))
        if not changed and tangents is tangents_among(mesh.attributes):
            return mesh
        own = {} if tangents is None else {"attributes": {**mesh.attributes, TANGENT: tangents}}
        return mesh.replace(**changed, **own)

    def _morphed(self, weights: Array) -> dict[str, Array]:
        changed: dict[str, Array] = {}
        for weight, target in zip(weights.tolist(), self.targets, strict=False):
            for name, offsets in target.items() if weight else ():
                if name not in changed:
                    rest = self.mesh.attributes[name] if name == TANGENT else getattr(self.mesh, name)
                    changed[name] = color.linear_rgba(rest) if name == "colors" else rest.copy()
                changed[name][:, : offsets.shape[1]] += weight * offsets
        if "colors" in changed:
            changed["colors"] = color.srgb_rgba(changed["colors"])
        return changed

    @lazy
    def used_joints(self) -> Array:
        """A small mesh may need few of a large skin's."""
        return np.zeros(0, int) if self.influences is None else np.unique(self.influences.joints)

    @lazy
    def _pulls(self) -> Influences:
        """The influences as the kernel reads them, numbering only those."""
        assert self.influences is not None
        joints, weights = np.searchsorted(self.used_joints, self.influences.joints), self.influences.weights
        return Influences(np.ascontiguousarray(joints, np.int32), np.ascontiguousarray(weights, np.float64))

    def _by_numpy(
        self, matrices: Array, for_normals: Array, positions: Array, normals: Array | None
    ) -> dict[str, Array]:
        """Each vertex under its own weighted mean of `(J, 3, 4)` and of `(J, 3, 3)` matrices."""
        numbers, weights = self._pulls

        def mean_of(each: Array) -> Array:
            mean = weights[:, None] @ each.reshape(len(each), -1).take(numbers, axis=0)
            return np.asarray(mean.reshape(-1, *each.shape[1:]))

        mean = mean_of(matrices)
        changed = {"positions": np.einsum("vij,vj->vi", mean[..., :3], positions) + mean[..., 3]}
        if normals is not None:
            changed["normals"] = np.einsum("vij,vj->vi", mean_of(for_normals), normals)
        return changed

    def _by_kernel(
        self, matrices: Array, for_normals: Array, positions: Array, normals: Array | None
    ) -> dict[str, Array]:
        """The same."""
        from renderer.compiler.structs import pointer, span
        from renderer.graph.kernels.skinning import Skinning, skin_vertices

        (numbers, weights), count = self._pulls, len(positions)
        if numbers.max() >= len(matrices) or len(numbers) != count:  # which the kernel trusts
            raise IndexError("the influences do not fit the mesh and its joints")
        columns = np.zeros((len(matrices), 4, 8))
        columns[:, :, :3], columns[:, :3, 3:6] = matrices.transpose(0, 2, 1), for_normals.transpose(0, 2, 1)
        skin = Skinning(span(columns, len(columns)), numbers.shape[1], span(numbers), span(weights))
        changed = {"positions": recycling.empty((count, 3), np.float64)}
        skin.positions, skin.posed_positions = span(positions, count), span(changed["positions"], count)
        if normals is not None:
            changed["normals"] = recycling.empty((count, 3), np.float32)
            skin.normals, skin.posed_normals = span(normals, count), span(changed["normals"], count)
        skin_vertices(pointer(skin))
        return changed

    def _sides(self, signs: Array) -> Array:
        """For each vertex, a number that is negative if mirrored joints carry most of it."""
        numbers, weights = self._pulls
        return np.asarray((signs[numbers] * weights).sum(axis=1))

    def _rewound(self, signs: Array) -> Mesh:
        """The mesh with the faces that mirrored joints carry reversed, so that front faces stay front faces.

        glTF takes the winding from the matrix of a mesh's node, and has a skin ignore that matrix. The joints
        stand in for it, each by its weight on the face.
        """
        if self._mirrored is None or self._mirrored[0] != signs.tobytes():
            faces = self.mesh.faces
            is_mirrored = self._sides(signs)[faces].sum(axis=1, keepdims=True) < 0
            rewound = np.where(is_mirrored, faces[:, ::-1], faces)
            self._mirrored = (
                signs.tobytes(),
                self.mesh.replace(faces=rewound) if is_mirrored.any() else self.mesh,
            )
        return self._mirrored[1]

    def __getstate__(self) -> dict[str, Any]:
        return {"mesh": self.mesh, "targets": self.targets, "influences": self.influences}


def _normal_matrices(joints: Array) -> tuple[Array, Array]:
    """Cofactors, which carry normals as the inverse transpose does but always exist; and the determinants."""
    axes = joints[:, :3, :3]
    cofactors = np.cross(axes[:, (1, 2, 0)], axes[:, (2, 0, 1)])
    volumes = (axes[:, 0] * cofactors[:, 0]).sum(axis=1)
    sizes = np.maximum(np.abs(axes).max(axis=(1, 2)) ** 2, 1e-300)
    return cofactors / np.copysign(sizes, volumes)[:, None, None], volumes
