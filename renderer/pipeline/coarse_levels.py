"""The levels of detail on a layout's paths, in a table, so that an edit need not visit each path."""

import math
from collections.abc import Iterator, Mapping, Sequence
from typing import NamedTuple

import numpy as np

from renderer._checks import Array
from renderer.graph.levels_of_detail import Level
from renderer.graph.mesh import Mesh
from renderer.graph.unrolling import renumbered
from renderer.pipeline.meshes import packed, triangles_in

_LEVEL = np.dtype(
    [(name, np.int64) for name in ("path", "number", "row", "geometry", "triangles")]
    + [(name, np.float64) for name in ("min_pixels", "max_pixels")]
)


class CoarseLevels(NamedTuple):
    """Every level but each node's own mesh."""

    by_path: dict[int, Sequence[Level]]  # for the paths that have any
    # One for each level. `row` is in the material table, and -1 if the level draws nothing.
    # `geometry` is an address, and 0 until the mesh is packed.
    records: Array

    def renumbered(self, sources: Array) -> "CoarseLevels":
        """For a new layout, given the old number of each path."""
        if not self.by_path:
            return self
        old = self.records.take(self.records["path"].argsort(kind="stable"))
        starts, ends = (old["path"].searchsorted(sources, side) for side in ("left", "right"))
        counts = ends - starts
        records = old.take((ends - counts.cumsum()).repeat(counts) + np.arange(counts.sum()))
        records["path"] = np.arange(len(sources)).repeat(counts)
        return CoarseLevels(renumbered(self.by_path, sources), records)

    def replaced(
        self, paths: Array, levels: Mapping[int, Sequence[Level]], rows: Sequence[int]
    ) -> "CoarseLevels":
        """With no levels on `paths` but these. `rows` has one for each of their `meshes_in`."""
        by_path, new, next_rows = self.by_path.copy(), [], iter(rows)
        for path in paths.tolist():
            by_path.pop(path, None)
        for path, own in levels.items():
            by_path[path], ends = own, [pixels for pixels, _ in own[1:]] + [0.0]
            for number, ((pixels, mesh), end) in enumerate(zip(own, ends, strict=True)):
                triangles = 0 if mesh is None else triangles_in(mesh)
                new.append((path, number, next(next_rows) if triangles else -1, 0, triangles, end, pixels))
        kept = self.records.compress(~_is_among(self.records["path"], paths))
        return CoarseLevels(by_path, np.concatenate([kept, np.array(new, _LEVEL)]))

    def drawing(self) -> Array:
        """The records of the levels that draw something."""
        return self.records.compress(self.records["row"] >= 0)

    def with_finest(self, paths: Array, rows: Array, geometries: Array, triangles: Array) -> Array:
        """Records of all that `paths` may show, packed and in the order of drawing.

        The other arguments describe each path's own mesh. Its `max_pixels` is 0 if it has no other levels.
        """
        records = self.records
        is_wanted = _is_among(records["path"], paths) & (records["row"] >= 0)
        new = (is_wanted & (records["geometry"] == 0)).nonzero()[0]
        places = records[["path", "number"]][new].tolist()
        meshes = [mesh for path, number in places if (mesh := self.by_path[path][number][1])]
        records["geometry"][new] = [mesh.address for mesh in packed(meshes)]

        firsts, least = records.compress(records["number"] == 0), np.zeros(len(rows))
        least[firsts["path"]] = firsts["max_pixels"]
        finest = np.zeros(len(paths), _LEVEL)
        finest["path"], finest["row"] = paths, rows[paths]
        finest["geometry"], finest["triangles"] = geometries[paths], triangles[paths]
        finest["min_pixels"], finest["max_pixels"] = least[paths], np.where(least[paths], math.inf, 0)
        every = np.concatenate([finest, records.compress(is_wanted)])
        return every.take(every["path"].argsort(kind="stable"))


NO_LEVELS = CoarseLevels({}, np.zeros(0, _LEVEL))


def meshes_in(levels: Sequence[Level]) -> Iterator[Mesh]:
    """Those that draw something."""
    return (mesh for _, mesh in levels if mesh is not None and triangles_in(mesh))


def _is_among(paths: Array, chosen: Array) -> Array:
    """`np.isin`, without its tenth of a millisecond to choose a method."""
    return np.bincount(chosen, minlength=paths.max(initial=0) + 1)[paths] > 0
