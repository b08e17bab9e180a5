"""What there is to draw on each path of a layout, and the `Draw` records of each pass."""

import copy
import itertools
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from renderer import limits
from renderer._checks import Array
from renderer.compiler.structs import span
from renderer.errors import RendererError
from renderer.graph.material import Material
from renderer.graph.mesh import Mesh
from renderer.kernels.records.inputs import CLUSTER
from renderer.kernels.records.job import FIRST_SPLAT
from renderer.pipeline import materials
from renderer.pipeline.materials import MaterialTable
from renderer.pipeline.meshes import format_of, packed, triangles_in
from renderer.pipeline.settings import PassSettings

_DEFAULT_MATERIAL = Material()
_SUBJECTS = {"casters": materials.CASTS, "receivers": materials.RECEIVES}


class Surfaces(NamedTuple):
    """The mesh and the material on each path."""

    table: MaterialTable
    meshes: list[Mesh | None]
    rows: Array  # in the table; -1 where there is no mesh
    triangles: Array  # of one copy
    geometries: Array  # addresses; 0 until the mesh is packed
    diagonals: Array  # of the mesh's box, once it is packed

    @classmethod
    def blank(cls, count: int) -> "Surfaces":
        zeros = np.zeros(count, np.int64)
        return cls(MaterialTable(), [None] * count, zeros - 1, zeros, zeros, np.zeros(count))

    def renumbered(self, sources: Array) -> "Surfaces":
        """For a new layout, given the old number of each path. Those that had none must then be set."""
        meshes: list[Mesh | None] = []
        breaks = ((sources[1:] != sources[:-1] + 1) | (sources[:-1] < 0)).nonzero()[0] + 1
        for first, end in itertools.pairwise([0, *breaks.tolist(), len(sources)]):
            start = sources.item(first)
            meshes += self.meshes[start : start + end - first] if start >= 0 else (None,)
        return Surfaces(self.table, meshes, *(column[sources] for column in self[2:]))

    def with_paths(
        self, paths: Array, found: Sequence[tuple[Mesh | None, Material | None]], is_tinted: Array
    ) -> "Surfaces":
        """With these meshes and materials on some paths."""
        meshes, places, uses, sizes = self.meshes.copy(), [], [], []
        for path, (mesh, material), tinted in zip(paths.tolist(), found, is_tinted.tolist(), strict=True):
            meshes[path] = mesh
            if mesh is not None:
                places.append(path)
                uses.append((material or _DEFAULT_MATERIAL, format_of(mesh), tinted))
                sizes.append(triangles_in(mesh))
        # Another thread may be packing, and it writes a diagonal before its address.
        rows, triangles, geometries, diagonals = (column.copy() for column in self[2:])
        rows[paths], triangles[paths], geometries[paths] = -1, 0, 0
        table, rows[places] = self.table.including(uses)
        triangles[places] = sizes
        return Surfaces(table.keeping(rows[rows >= 0]), meshes, rows, triangles, geometries, diagonals)


class Contents:
    """What there is to draw. It holds while nodes only move.

    Attributes:
        counts, shown, first_ids: for each path.
        drawn: the paths with something to draw.
    """

    def __init__(self, surfaces: Surfaces, counts: Array, shown: Array) -> None:
        self.surfaces, self.counts, self.shown = surfaces, counts, shown
        numbered = counts * (surfaces.rows >= 0)
        ends = numbered.cumsum()
        self.first_ids = ends - numbered
        triangles = counts * surfaces.triangles * shown
        if (total := int(triangles.sum())) > limits.MAX_SCENE_TRIANGLES:
            raise RendererError(
                f"scene: {total:,} triangles are over the limit of {limits.MAX_SCENE_TRIANGLES:,}"
            )
        self._can_splat = total + CLUSTER * int(ends[-1]) < FIRST_SPLAT
        self.drawn = (triangles != 0).nonzero()[0]
        self._is_packed = False
        self._read_materials()

    def with_table(self, table: MaterialTable) -> "Contents":
        """The same, after edits to materials."""
        other = copy.copy(self)
        other.surfaces = self.surfaces._replace(table=table)
        other._read_materials()
        return other

    def _read_materials(self) -> None:
        self._traits = self.surfaces.table.traits[self.surfaces.rows[self.drawn]]
        self.has_blending = bool(np.bitwise_or.reduce(self._traits) & materials.IS_BLENDED)
        self._passes: dict[PassSettings, Draws] = {}

    def pack(self, threads: int = 1) -> None:
        """Lay out for the kernels those meshes that are drawn, and have not been yet."""
        if self._is_packed:
            return
        surfaces = self.surfaces
        paths = self.drawn[surfaces.geometries[self.drawn] == 0]
        if len(paths):
            found = packed([mesh for path in paths.tolist() if (mesh := surfaces.meshes[path])], threads)
            surfaces.diagonals[paths] = [mesh.diagonal for mesh in found]
            surfaces.geometries[paths] = [mesh.address for mesh in found]
        self._is_packed = True

    def largest(self) -> int | None:
        """The path with the largest lit mesh, which is likely the ground, and to stand still."""
        self.pack()
        lit = self.drawn_with(materials.IS_SHADED)
        return int(lit[self.surfaces.diagonals[lit].argmax()]) if len(lit) else None

    def drawn_with(self, trait: int) -> Array:
        paths: Array = self.drawn[self._traits & trait != 0]
        return paths

    def draws(self, settings: PassSettings) -> "Draws":
        if settings not in self._passes:
            self.pack()
            # Another thread's may be in use.
            self._passes.setdefault(settings, Draws(self, settings._replace(can_splat=self._can_splat)))
        return self._passes[settings]


class Draws:
    """The `Draw` records of one pass. Their `Contents` holds the meshes and programs that they point to."""

    def __init__(self, contents: Contents, settings: PassSettings) -> None:
        surfaces, trait = contents.surfaces, _SUBJECTS.get(settings.subject)
        paths = contents.drawn if trait is None else contents.drawn_with(trait)
        programs = surfaces.table.programs(surfaces.rows[paths], settings)
        counts, triangles = contents.counts[paths], surfaces.triangles[paths]
        self._records = records = np.zeros((len(paths) + 1, 5), np.int64)
        geometry, program, copies, first_id, start = records.T
        geometry[:-1], program[:-1] = surfaces.geometries[paths], programs[:, materials.ADDRESS]
        copies[:-1], first_id[:-1] = paths, contents.first_ids[paths]
        start[1:] = ((triangles + (CLUSTER - 1)) // CLUSTER * counts).cumsum()
        self.clusters, self.triangles = int(start[-1]), int(triangles.dot(counts))
        self.has_cut_outs = bool(np.count_nonzero(programs[:, materials.HAS_CUT_OUTS]))
        self.has_splats = bool(np.count_nonzero(programs[:, materials.HAS_SPLATS]))
        self.span = span(records, len(records))
