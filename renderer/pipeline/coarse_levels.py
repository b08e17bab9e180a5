"""The levels of detail on a layout's paths, in a table, so that an edit need not visit each path."""

import math
from collections.abc import Iterator, Mapping, Sequence
from typing import NamedTuple

import numpy as np

from renderer._checks import Array
from renderer.graph.levels_of_detail import Level
from renderer.graph.mesh import Mesh
from renderer.graph.mesh_storage import triangles_in
from renderer.graph.unrolling import renumbered_list
from renderer.pipeline.meshes import packed

_MAX_RUNS = 16  # that are worth copying one by one


class Levels(NamedTuple):
    """Meshes to draw, and the sizes on the screen that each serves. Each array is `(levels,)`."""

    numbers: Array  # among its node's levels of detail
    rows: Array  # in the material table
    geometries: Array  # addresses; 0 until the mesh is packed
    triangles: Array
    min_pixels: Array
    max_pixels: Array  # 0 for a mesh that has no other levels

    def take(self, places: Array) -> "Levels":
        return Levels(*(column.take(places) for column in self))

    def take_ranges(self, starts: Array, counts: Array) -> "Levels":
        """One range after another. After a small edit, they make a few long runs."""
        is_any = counts != 0
        starts, counts = starts[is_any], counts[is_any]
        ends = starts + counts
        breaks = (starts[1:] != ends[:-1]).nonzero()[0]
        if len(breaks) > _MAX_RUNS or not len(starts):
            return self.take(_ranges(starts, counts))
        runs = list(map(slice, starts[[0, *breaks + 1]].tolist(), ends[[*breaks, -1]].tolist()))
        if len(runs) == 1:
            return Levels(*(column[runs[0]] for column in self))
        return Levels(*(np.concatenate([column[run] for run in runs]) for column in self))


class CoarseLevels(NamedTuple):
    """Every level but each node's own mesh. A layout that has none has `NO_LEVELS`."""

    listed: list[Sequence[Level]]  # for each path, as its node has them
    thresholds: Array  # for each path, the pixels under which its own mesh gives way, or 0
    counts: Array  # for each path, how many of its levels draw something
    starts: Array  # of those in the table
    table: Levels  # in the order of the paths

    def by_path(self) -> dict[int, Sequence[Level]]:
        """For the paths that have any."""
        return {path: self.listed[path] for path in self.thresholds.nonzero()[0].tolist()}

    def renumbered(self, sources: Array) -> "CoarseLevels":
        """For a new layout, given the old number of each path."""
        if self is NO_LEVELS:
            return self
        is_old = sources >= 0
        counts = self.counts[sources] * is_old
        table = self.table.take_ranges(self.starts[sources], counts)
        listed = renumbered_list(self.listed, sources, ())
        return CoarseLevels(listed, self.thresholds[sources] * is_old, counts, _starts(counts), table)

    def replaced(
        self, path_count: int, paths: Array, levels: Mapping[int, Sequence[Level]], rows: Sequence[int]
    ) -> "CoarseLevels":
        """With no levels on `paths` but these. `rows` has one for each of their `meshes_in`."""
        if self is NO_LEVELS:
            listed: list[Sequence[Level]] = [()] * path_count
            thresholds, counts = np.zeros(path_count), np.zeros(path_count, np.int64)
            starts = counts.copy()
        else:
            listed, thresholds, counts = self.listed.copy(), self.thresholds.copy(), self.counts.copy()
            starts = self.starts.copy()
        new: list[tuple[float, ...]] = []
        next_rows = iter(rows)
        for path in paths[thresholds[paths] != 0].tolist():
            listed[path] = ()
        thresholds[paths] = counts[paths] = 0
        for path, own in levels.items():
            first, ends = len(new), [pixels for pixels, _ in own[1:]] + [0.0]
            for number, ((pixels, mesh), end) in enumerate(zip(own, ends, strict=True)):
                if mesh is not None and (triangles := triangles_in(mesh)):
                    new.append((number, next(next_rows), 0, triangles, end, pixels))
            listed[path], thresholds[path] = own, own[0][0]
            starts[path], counts[path] = len(self.table.rows) + first, len(new) - first
        if not thresholds.any():
            return NO_LEVELS
        table = Levels(*map(np.append, self.table, zip(*new, strict=True))) if new else self.table
        return CoarseLevels(listed, thresholds, counts, _starts(counts), table.take_ranges(starts, counts))

    def traits(self, of_rows: Array) -> Array:
        """For each path, the bits that any of its levels has, given those of the material table's rows."""
        traits, has_any = np.zeros_like(self.counts), self.counts != 0
        traits[has_any] = np.bitwise_or.reduceat(of_rows[self.table.rows], self.starts[has_any])
        return traits

    def with_finest(
        self, paths: Array, rows: Array, geometries: Array, triangles: Array
    ) -> tuple[Array, Levels]:
        """All that `paths` may show, packed and in the order of drawing: the path of each, and the rest.

        The other arguments describe each path's own mesh.
        """
        table, counts = self.table, self.counts[paths]
        starts = self.starts[paths]
        if len(new := (table.geometries == 0).nonzero()[0]):
            owners = self.starts.searchsorted(new, "right") - 1
            is_drawn = np.bincount(paths, minlength=len(self.counts))[owners] != 0
            new, owners = new[is_drawn], owners[is_drawn]
            places = zip(owners.tolist(), table.numbers[new].tolist(), strict=True)
            meshes = [mesh for path, number in places if (mesh := self.listed[path][number][1])]
            table.geometries[new] = [mesh.address for mesh in packed(meshes)]

        least = self.thresholds[paths]
        own = -np.ones_like(paths), rows[paths], geometries[paths], triangles[paths]
        finest = Levels(*own, least, np.where(least, math.inf, 0))
        firsts = _starts(counts := counts + 1)  # with room for each path's own mesh
        order = (starts - 1 - firsts).repeat(counts)
        order += np.arange(len(order))
        order[firsts] = np.arange(len(table.rows), len(table.rows) + len(paths))
        return paths.repeat(counts), Levels(*map(np.concatenate, zip(table, finest, strict=True))).take(order)


_INTS, _FLOATS = np.zeros(0, np.int64), np.zeros(0)
NO_LEVELS = CoarseLevels([], _FLOATS, _INTS, _INTS, Levels(_INTS, _INTS, _INTS, _INTS, _FLOATS, _FLOATS))


def meshes_in(levels: Sequence[Level]) -> Iterator[Mesh]:
    """Those that draw something."""
    return (mesh for _, mesh in levels if mesh is not None and triangles_in(mesh))


def _starts(counts: Array) -> Array:
    """Of ranges that lie end to end."""
    starts: Array = counts.cumsum() - counts
    return starts


def _ranges(starts: Array, counts: Array) -> Array:
    """The numbers of several ranges, one range after another."""
    shifts = (starts - _starts(counts)).repeat(counts)
    numbers: Array = shifts + np.arange(len(shifts))
    return numbers
