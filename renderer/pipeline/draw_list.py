"""The scene graph, flattened for the kernels. After edits, only what they touch is done again."""

import weakref
from typing import Any

import numpy as np

from renderer._checks import Array
from renderer._lazy import lazy
from renderer.compiler.structs import span
from renderer.graph.edit_log import rows_among
from renderer.graph.edits import APPEARANCE, PLACEMENT, STRUCTURE, TINTS, CacheSlot
from renderer.graph.layout import Layout, Placed
from renderer.graph.node import Node
from renderer.graph.shader_functions import reshaped
from renderer.graph.unrolling import Paths, unrolled
from renderer.pipeline.coarse_levels import NO_LEVELS
from renderer.pipeline.contents import Contents
from renderer.pipeline.lights import lighting_of
from renderer.pipeline.meshes import packed
from renderer.pipeline.snapshot import Snapshot
from renderer.pipeline.surfaces import Surfaces

_LOGS = STRUCTURE, PLACEMENT, TINTS, APPEARANCE
_NO_PATHS = np.zeros(0, np.int64)


class DrawList:
    """Contents, and a `Copies` record for each path that says where it stands. It never changes.

    Attributes:
        rootless: the matrices and tints. Its layout refers to the root only weakly.
        is_hidden: for each path, whether its own node is.
    """

    def __init__(self, contents: Contents, rootless: Placed[Node], is_hidden: Array) -> None:
        self.contents, self.rootless, self.is_hidden = contents, rootless, is_hidden
        self.copies = span(rootless.addresses, len(rootless.addresses))

    def anchor(self) -> Array:
        """A point that moves only if the whole scene does."""
        return self._anchor

    @lazy
    def _anchor(self) -> Array:
        if (path := self.contents.largest()) is None or not (mesh := self.contents.surfaces.meshes[path]):
            return np.zeros(3)
        matrix = self.rootless.matrices(path)[0]
        return np.asarray(matrix[:3, :3] @ packed([mesh])[0].low + matrix[:3, 3])

    def in_full_detail(self) -> "DrawList":
        """The same, without levels of detail."""
        return self._in_full_detail if self.contents.surfaces.levels is not NO_LEVELS else self

    @lazy
    def _in_full_detail(self) -> "DrawList":
        return DrawList(self.contents.in_full_detail(), self.rootless, self.is_hidden)

    def snapshot(self, root: Node, has_shadows: bool = True) -> Snapshot:
        contents, surfaces = self.contents, self.contents.surfaces

        def draws() -> dict[str, Any]:
            paths = (surfaces.rows >= 0).nonzero()[0]
            return {
                "paths": paths,
                "first_ids": contents.first_ids[paths],
                "meshes": tuple(surfaces.meshes[path] for path in paths.tolist()),
                "materials": tuple(map(surfaces.table.material, surfaces.rows[paths].tolist())),
                "shown": contents.shown[paths],
                "levels": surfaces.levels.by_path(),
            }

        snapshot = Snapshot(root, self.rootless, draws)
        if surfaces.table.shaded:
            snapshot.lighting, snapshot.has_shadows = lighting_of(root), has_shadows
        return snapshot


_DRAW_LIST = CacheSlot[tuple[list[int], DrawList, int]]("draw_list")
"""How far it has read each log, the draw list, and the id of its root."""


def draw_list_of(root: Node) -> DrawList:
    """The draw list of a graph as it is now. It is the same one until something in that graph is edited."""
    draw_list = _latest(root)
    return _latest(root) if draw_list.contents.surfaces.table.renew_shaders() else draw_list


def _latest(root: Node) -> DrawList:
    ends = [log.end() for log in _LOGS]
    kept = _DRAW_LIST.get(root)
    if kept is None or kept[2] != id(root):  # a subclass may copy all of its attributes
        placed = _rootless(root, unrolled(root)[0]).place()
        paths = np.arange(len(placed.layout.nodes))
        draw_list = _reread(placed, Surfaces.blank(len(paths)), np.zeros(len(paths), bool), paths)
    elif kept[0] == ends:
        return kept[1]
    else:
        edited = [
            _NO_PATHS if start == end else log.between(start, end)
            for log, start, end in zip(_LOGS, kept[0], ends, strict=True)
        ]
        draw_list = _caught_up(kept[1], root, *edited)
    return _DRAW_LIST.put(root, (ends, draw_list, id(root)))[1]


def draw_list_at(snapshot: Snapshot) -> DrawList:
    """The draw list of a graph as it was."""
    placed, paths = snapshot.placed, snapshot.paths
    counts = np.array(placed.layout.counts, np.int64)
    surfaces = Surfaces.blank(len(counts)).with_paths(
        paths, snapshot.meshes, snapshot.materials, _is_tinted(placed)[paths].tolist(), snapshot.levels
    )
    shown = np.zeros(len(counts), bool)
    shown[paths] = snapshot.shown
    return DrawList(Contents(surfaces, counts, shown), placed, ~shown)


def _caught_up(
    old: DrawList,
    root: Node,
    structure: Array | None,
    placement: Array | None,
    tints: Array | None,
    appearance: Array | None,
) -> DrawList:
    """The draw list after edits to the objects with these ids, most of which may be in other graphs."""
    placed, surfaces, is_hidden = old.rootless, old.contents.surfaces, old.is_hidden
    layout, sources = placed.layout, None
    if len(restructured := rows_among(layout.table.ids, structure)):
        table, sources = unrolled(root, layout.table, restructured)
        layout, surfaces, is_hidden = _rootless(root, table), surfaces.renumbered(sources), is_hidden[sources]
    ids = layout.table.ids
    moved, tinted, changed = rows_among(ids, placement), rows_among(ids, tints), rows_among(ids, appearance)
    if sources is not None:
        new = (sources < 0).nonzero()[0]
        moved, tinted, changed = (np.concatenate([paths, new]) for paths in (moved, tinted, changed))
    if sources is not None or len(moved) or len(tinted):
        placed = placed.updated(layout, sources, moved, tinted)
    if len(tinted):
        was_tinted = _is_tinted(old.rootless)[slice(None) if sources is None else sources]
        changed = np.concatenate([changed, (_is_tinted(placed) != was_tinted).nonzero()[0]])

    materials = surfaces.table.caught_up(appearance)
    if materials is not surfaces.table and (rows := materials.reshaped_since(surfaces.table)):
        changed = np.concatenate([changed, np.isin(surfaces.rows, rows).nonzero()[0]])
    if sources is not None or len(changed):
        surfaces = surfaces if materials is surfaces.table else surfaces._replace(table=materials)
        return _reread(placed, surfaces, is_hidden, changed, old.contents)
    if materials is not surfaces.table:
        return DrawList(old.contents.with_table(materials), placed, is_hidden)
    return old if placed is old.rootless else DrawList(old.contents, placed, is_hidden)


def _reread(
    placed: Placed[Node], surfaces: Surfaces, is_hidden: Array, paths: Array, old: Contents | None = None
) -> DrawList:
    """A draw list with the mesh, material and visibility that the nodes on some paths have now."""
    layout = placed.layout
    nodes = list(map(layout.nodes.__getitem__, numbers := paths.tolist()))
    hidden = [not node.visible for node in nodes]
    materials = [node.material for node in nodes]
    meshes = list(map(reshaped, [node.mesh for node in nodes], materials))
    levels = {
        path: [(pixels, reshaped(mesh, node.material)) for pixels, mesh in node.levels_of_detail]
        for path, node in zip(numbers, nodes, strict=True)
        if node.levels_of_detail
    }
    new = surfaces.with_paths(paths, meshes, materials, [path in placed.tints for path in numbers], levels)
    if old and old.surfaces is surfaces and new.rows is surfaces.rows and hidden == is_hidden[paths].tolist():
        return DrawList(old.with_meshes(new), placed, is_hidden)
    is_hidden = is_hidden.copy()
    is_hidden[paths] = hidden
    shown = ~layout.subtrees(is_hidden.nonzero()[0])
    return DrawList(Contents(new, layout.table.counts, shown), placed, is_hidden)


def _rootless(root: Node, table: Paths) -> Layout[Node]:
    # The root keeps its draw list. Were the root in it, a dropped scene would wait for the collector.
    table.nodes[0] = weakref.proxy(root)
    return Layout(root, table)


def _is_tinted(placed: Placed[Node]) -> Array:
    is_tinted: Array = placed.places[:, 2] != 0
    return is_tinted
