"""What there is to draw on each path of a layout, and the `Draw` records of each pass."""

import numpy as np

from renderer import limits
from renderer._checks import Array
from renderer._lazy import lazy
from renderer.compiler.structs import span
from renderer.errors import RendererError
from renderer.kernels.records.inputs import CLUSTER
from renderer.kernels.records.job import FIRST_SPLAT
from renderer.pipeline import materials
from renderer.pipeline.coarse_levels import NO_LEVELS, Levels
from renderer.pipeline.materials import MaterialTable
from renderer.pipeline.meshes import packed
from renderer.pipeline.settings import PassSettings
from renderer.pipeline.surfaces import Surfaces

_SUBJECTS = {"casters": materials.CASTS, "receivers": materials.RECEIVES}


class Contents:
    """What there is to draw. It holds while nodes only move.

    Attributes:
        counts, shown, first_ids: for each path.
        drawn: the paths with something to draw.
    """

    _in_full_detail: "Contents | None"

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
        self.can_splat = total + CLUSTER * int(ends[-1]) < FIRST_SPLAT
        self.drawn = (triangles != 0).nonzero()[0]
        self._is_packed = False
        self._read_materials()

    def with_table(self, table: MaterialTable) -> "Contents":
        """The same, after edits to materials."""
        other = self._with(self.surfaces._replace(table=table))
        if table.has_programs_of(self.surfaces.table):
            other._in_full_detail = None
        else:
            other._read_materials()
        return other

    def with_meshes(self, surfaces: Surfaces) -> "Contents":
        """The same, after meshes gave way to others of their format and size, as moving ones do."""
        other = self._with(surfaces)
        other._passes, other._earlier_passes, other._is_packed = {}, self._passes, False
        return other

    def _with(self, surfaces: Surfaces) -> "Contents":
        other = object.__new__(Contents)
        vars(other).update(vars(self), surfaces=surfaces)
        return other

    def in_full_detail(self) -> "Contents":
        """The same, without levels of detail."""
        if self._in_full_detail is None:
            self._in_full_detail = Contents(self.surfaces._replace(levels=NO_LEVELS), self.counts, self.shown)
        return self._in_full_detail

    def _read_materials(self) -> None:
        table, rows, levels = self.surfaces.table, self.surfaces.rows, self.surfaces.levels
        self._traits = table.traits[rows[self.drawn]]
        if levels is not NO_LEVELS:  # another kind of mesh may have other traits
            self._traits |= levels.traits(table.traits)[self.drawn]
        traits = int(np.bitwise_or.reduce(self._traits))
        self.has_blending, self.has_glass = (
            bool(traits & materials.IS_BLENDED),
            bool(traits & materials.IS_GLASS),
        )
        self._passes: dict[PassSettings, Draws] = {}
        self._earlier_passes: dict[PassSettings, Draws] = {}  # which differ only in their meshes
        self._in_full_detail = None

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

    @lazy
    def levels(self) -> tuple[Array, Levels]:
        """Each mesh that a drawn path may show: its path, and the sizes on the screen that it serves."""
        self.pack()
        surfaces = self.surfaces
        return surfaces.levels.with_finest(self.drawn, surfaces.rows, surfaces.geometries, surfaces.triangles)

    def largest(self) -> int | None:
        """The path with the largest lit mesh, which is likely the ground, and to stand still."""
        self.pack()
        lit = self.drawn_with(materials.IS_SHADED)
        return int(lit[self.surfaces.diagonals[lit].argmax()]) if len(lit) else None

    def drawn_with(self, trait: int) -> Array:
        paths: Array = self.drawn[self._traits & trait != 0]
        return paths

    def draws(self, settings: PassSettings) -> "Draws":
        if (draws := self._passes.get(settings)) is None:
            self.pack()
            earlier = self._earlier_passes.get(settings)
            draws = earlier.with_geometries(self.surfaces.geometries) if earlier else Draws(self, settings)
            draws = self._passes.setdefault(settings, draws)  # another thread's may be in use
        return draws


class Draws:
    """The `Draw` records of one pass. Their `Contents` holds the meshes and programs that they point to."""

    def __init__(self, contents: Contents, settings: PassSettings) -> None:
        surfaces, trait = contents.surfaces, _SUBJECTS.get(settings.subject)
        levels = None
        if surfaces.levels is not NO_LEVELS:
            paths, levels = contents.levels
            if trait is not None:
                wanted = (surfaces.table.traits[levels.rows] & trait).nonzero()[0]
                paths, levels = paths[wanted], levels.take(wanted)
            rows, geometries, triangles = levels.rows, levels.geometries, levels.triangles
        else:
            paths = contents.drawn if trait is None else contents.drawn_with(trait)
            rows, geometries, triangles = (
                surfaces.rows[paths],
                surfaces.geometries[paths],
                surfaces.triangles[paths],
            )
        counts = contents.counts[paths]
        ends = ((triangles + (CLUSTER - 1)) // CLUSTER * counts).cumsum()
        can_splat = contents.can_splat if levels is None else (triangles + CLUSTER).dot(counts) < FIRST_SPLAT
        programs = surfaces.table.programs(rows, settings._replace(can_splat=bool(can_splat)))
        self._records = records = np.zeros((len(paths) + 1, 8), np.int64)
        geometry, program, copies, first_id, start, finest, min_pixels, max_pixels = records.T
        geometry[:-1], program[:-1] = geometries, programs[:, materials.ADDRESS]
        copies[:-1], first_id[:-1] = paths, contents.first_ids[paths]
        start[1:] = ends
        if levels is not None:
            finest[:-1] = surfaces.geometries[paths]
            min_pixels.view(np.float64)[:-1] = levels.min_pixels
            max_pixels.view(np.float64)[:-1] = levels.max_pixels
        self.clusters, self.triangles = int(start[-1]), int(triangles.dot(counts))
        self.has_cut_outs = bool(np.count_nonzero(programs[:, materials.HAS_CUT_OUTS]))
        self.has_splats = bool(np.count_nonzero(programs[:, materials.HAS_SPLATS]))
        self._paths, self.span = paths, span(records, len(records))

    def with_geometries(self, geometries: Array) -> "Draws":
        """The same, with these addresses of each path's mesh. There must be no levels of detail."""
        other, records = object.__new__(Draws), self._records.copy()
        records[:-1, 0] = geometries[self._paths]
        vars(other).update(vars(self), _records=records, span=span(records, len(records)))
        return other
