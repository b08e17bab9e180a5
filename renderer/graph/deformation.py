"""Meshes that change shape: by morph targets first, and then by the joints of a skin."""

from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from renderer._checks import Array
from renderer.graph import color
from renderer.graph.mesh import Mesh

_AT_ONCE = 4096  # vertices whose matrices stay in the cache


class Influences(NamedTuple):
    """Which joints pull each vertex, and how much: both `(V, K)`, the weights summing to 1."""

    joints: Array
    weights: Array


@dataclass(eq=False)
class Deformable:
    """A mesh at rest, and what can change it.

    Attributes:
        targets: for each morph target, what it adds to the mesh's arrays, by their names.
            What it adds to `colors` is in linear light.
    """

    mesh: Mesh
    targets: list[dict[str, Array]] = field(default_factory=list)
    influences: Influences | None = None

    def deformed(self, weights: Array, joints: Array | None) -> Mesh:
        """The mesh under a weight for each target, and `(J, 4, 4)` posed_from_rest for each joint."""
        changed = self._morphed(weights)
        if joints is not None and self.influences is not None:
            changed |= self._skinned(changed, joints, self.influences)
        return self.mesh.replace(**changed) if changed else self.mesh

    def _morphed(self, weights: Array) -> dict[str, Array]:
        changed: dict[str, Array] = {}
        for weight, target in zip(weights.tolist(), self.targets, strict=False):
            for name, offsets in target.items() if weight else ():
                if name not in changed:
                    rest = getattr(self.mesh, name)
                    changed[name] = color.linear_rgba(rest) if name == "colors" else rest.copy()
                changed[name][:, : offsets.shape[1]] += weight * offsets
        if "colors" in changed:
            changed["colors"] = color.srgb_rgba(changed["colors"])
        return changed

    def _skinned(self, morphed: dict[str, Array], joints: Array, influences: Influences) -> dict[str, Array]:
        positions, normals = (
            morphed.get(name, getattr(self.mesh, name)) for name in ("positions", "normals")
        )
        # Cofactors carry normals as the inverse transpose does, and exist for a flattened joint too.
        axes = joints[:, :3, :3]
        cofactors = np.cross(axes[:, (1, 2, 0)], axes[:, (2, 0, 1)])
        volumes = (axes[:, 0] * cofactors[:, 0]).sum(axis=1)
        sizes = np.maximum(np.abs(axes).max(axis=(1, 2)) ** 2, 1e-300)
        cofactors /= np.copysign(sizes, volumes)[:, None, None]

        changed = {"positions": _blended(joints[:, :3], influences, positions)}
        if normals is not None:
            changed["normals"] = _blended(cofactors, influences, normals)
        if (volumes < 0).sum() > (volumes > 0).sum():  # mirrored: front faces must stay front faces
            changed["faces"] = self.mesh.faces[:, ::-1]
        return changed


def _blended(matrices: Array, influences: Influences, vectors: Array) -> Array:
    """Each vector under its own weighted mean of `(J, 3, 3)` matrices, or of affine `(J, 3, 4)` ones."""
    width = matrices.shape[2]
    table = matrices.reshape(len(matrices), -1)
    moved = np.empty((len(vectors), 3))
    for first in range(0, len(vectors), _AT_ONCE):
        rows = slice(first, first + _AT_ONCE)
        mean = influences.weights[rows, None] @ table.take(influences.joints[rows], axis=0)
        mean = mean.reshape(-1, 3, width)
        moved[rows] = np.einsum("vij,vj->vi", mean[..., :3], vectors[rows])
        if width == 4:
            moved[rows] += mean[..., 3]
    return moved
