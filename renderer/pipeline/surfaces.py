"""The meshes and the material on each path of a layout."""

import itertools
from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np

from renderer._checks import Array
from renderer.graph.levels_of_detail import Level
from renderer.graph.material import Material
from renderer.graph.mesh import Mesh
from renderer.graph.mesh_storage import triangles_in
from renderer.graph.unrolling import renumbered_list
from renderer.pipeline.coarse_levels import NO_LEVELS, CoarseLevels, meshes_in
from renderer.pipeline.materials import MaterialTable
from renderer.pipeline.meshes import format_of

_DEFAULT_MATERIAL = Material()


class Surfaces(NamedTuple):
    """The mesh and the material on each path."""

    table: MaterialTable
    meshes: list[Mesh | None]
    levels: CoarseLevels
    rows: Array  # in the table; -1 where there is no mesh
    triangles: Array  # of one copy
    geometries: Array  # addresses; 0 until the mesh is packed
    diagonals: Array  # of the mesh's box, once it is packed

    @classmethod
    def blank(cls, count: int) -> "Surfaces":
        zeros = np.zeros(count, np.int64)
        return cls(MaterialTable(), [None] * count, NO_LEVELS, zeros - 1, zeros, zeros, np.zeros(count))

    def renumbered(self, sources: Array) -> "Surfaces":
        """For a new layout, given the old number of each path. Those that had none must then be set."""
        meshes = renumbered_list(self.meshes, sources, None)
        columns = (column[sources] for column in self[3:])
        return Surfaces(self.table, meshes, self.levels.renumbered(sources), *columns)

    def with_paths(
        self,
        paths: Array,
        meshes: Sequence[Mesh | None],
        materials: Sequence[Material | None],
        is_tinted: Sequence[bool],
        levels: Mapping[int, Sequence[Level]],
    ) -> "Surfaces":
        """With these meshes, materials and levels of detail on some paths.

        If only meshes changed, and kept their format and size, the result has the same array of `rows`.
        """
        every_mesh, places, uses, sizes = self.meshes.copy(), [], [], []
        new_levels, coarse_uses = {}, {}  # by path, since one may be listed twice
        for path, mesh, material, tinted in zip(paths.tolist(), meshes, materials, is_tinted, strict=True):
            every_mesh[path] = mesh
            if mesh is not None:
                places.append(path)
                uses.append((material := material or _DEFAULT_MATERIAL, format_of(mesh), tinted))
                sizes.append(triangles_in(mesh))
                if path in levels:
                    new_levels[path] = levels[path]
                    coarse_uses[path] = [
                        (material, format_of(one), tinted) for one in meshes_in(levels[path])
                    ]
        # Another thread may be packing, and it writes a diagonal before its address.
        geometries, diagonals = self.geometries.copy(), self.diagonals.copy()
        geometries[paths] = 0
        table, new_rows = self.table.including(uses)
        if (
            table is self.table
            and self.levels is NO_LEVELS
            and not new_levels
            and new_rows == self.rows[paths].tolist()
            and sizes == self.triangles[paths].tolist()
        ):
            return Surfaces(table, every_mesh, NO_LEVELS, self.rows, self.triangles, geometries, diagonals)
        rows, triangles = self.rows.copy(), self.triangles.copy()
        rows[paths], triangles[paths] = -1, 0
        rows[places], triangles[places] = new_rows, sizes
        in_use, coarse = rows[rows >= 0], self.levels
        if new_levels or coarse is not NO_LEVELS:
            table, coarse_rows = table.including(list(itertools.chain(*coarse_uses.values())))
            coarse = coarse.replaced(len(rows), paths, new_levels, coarse_rows)
            in_use = np.append(in_use, coarse.table.rows)
        return Surfaces(table.keeping(in_use), every_mesh, coarse, rows, triangles, geometries, diagonals)
