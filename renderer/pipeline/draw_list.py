"""The scene graph, flattened for the kernels. Each part is kept until an edit touches it."""

import math

import numpy as np

from renderer import limits
from renderer._checks import Array
from renderer._lazy import lazy
from renderer.compiler.structs import span
from renderer.errors import RendererError
from renderer.graph.edits import APPEARANCE, PLACEMENT, STRUCTURE, CacheSlot
from renderer.graph.layout import Layout, Placed
from renderer.graph.material import Material, immutable_copy
from renderer.graph.mesh import Mesh, bounds_of
from renderer.graph.node import Node
from renderer.kernels.records.inputs import BLENDED, CLUSTER, CUT_OUT
from renderer.kernels.records.job import FIRST_SPLAT
from renderer.pipeline.meshes import packed
from renderer.pipeline.programs import alpha_mode_of, is_lit, program_of
from renderer.pipeline.settings import PassSettings
from renderer.pipeline.snapshot import Snapshot

_DEFAULT_MATERIAL = Material()
_PLACEHOLDER_ROOT = Node()
_MATRIX_BYTES = 16 * 8


class Contents:
    """What there is to draw. It holds while nodes only move."""

    def __init__(
        self,
        placed: Placed[Node],
        paths: Array,
        meshes: tuple[Mesh, ...],
        materials: tuple[Material, ...],
        shown: Array,
    ) -> None:
        self.paths, self.meshes, self.materials, self.shown = paths, meshes, materials, shown
        self.counts = np.array(placed.layout.counts, np.int64)[paths]
        self.first_ids = np.cumsum(self.counts) - self.counts
        self.tinted = frozenset(placed.tints)
        sizes = [len(mesh.faces) * (2 if mesh.faces.shape[1] == 4 else 1) for mesh in self.meshes]
        triangles = self.counts * np.array(sizes, np.int64) * self.shown
        if (total := int(triangles.sum())) > limits.MAX_SCENE_TRIANGLES:
            raise RendererError(
                f"scene: {total:,} triangles are over the limit of {limits.MAX_SCENE_TRIANGLES:,}"
            )
        self._can_splat = total + CLUSTER * int(self.counts.sum()) < FIRST_SPLAT
        self.drawn: list[int] = np.flatnonzero(triangles).tolist()
        self.has_blending = any(alpha_mode_of(m) == BLENDED for m in {self.materials[n] for n in self.drawn})
        self._passes: dict[PassSettings, Draws] = {}

    @lazy
    def largest(self) -> int | None:
        """The draw with the largest lit mesh, which is likely the ground, and to stand still."""
        lit = [number for number in self.drawn if self.materials[number].shading != "unlit"]
        return max(lit, key=lambda number: math.dist(*bounds_of(self.meshes[number])), default=None)

    def draws(self, settings: PassSettings) -> "Draws":
        if settings not in self._passes:
            # Another thread's may be in use.
            self._passes.setdefault(settings, Draws(self, settings._replace(can_splat=self._can_splat)))
        return self._passes[settings]


class Draws:
    """The `Draw` records of one pass, with the meshes and programs that they point to."""

    def __init__(self, contents: Contents, settings: PassSettings) -> None:
        paths, counts, first_ids = (a.tolist() for a in (contents.paths, contents.counts, contents.first_ids))
        rows, self._held = [], []
        self.clusters = self.triangles = 0
        self.has_cut_outs = self.has_splats = False
        for number in contents.drawn:
            mesh, material = packed(contents.meshes[number]), contents.materials[number]
            alpha_mode = alpha_mode_of(material)
            casts = material.cast_shadows and alpha_mode != BLENDED and mesh.mesh_format.corners > 2
            if settings.subject == "casters" and not casts:
                continue
            if settings.subject == "receivers" and not is_lit(material, mesh.mesh_format):
                continue
            program = program_of(material, mesh.mesh_format, paths[number] in contents.tinted, settings)
            rows.append((mesh.address, program.address, number, first_ids[number], self.clusters))
            self._held.append((mesh, program))
            self.clusters += mesh.clusters * counts[number]
            self.triangles += mesh.triangles * counts[number]
            self.has_cut_outs |= program.alpha_mode == CUT_OUT
            self.has_splats |= program.is_splatted
        self._records = np.array([*rows, (0, 0, 0, 0, self.clusters)], np.int64)
        self.span = span(self._records, len(self._records))


class DrawList:
    """Contents, and the `Copies` records that say where each draw stands."""

    def __init__(self, contents: Contents, placed: Placed[Node], stamps: tuple[int, ...] = ()) -> None:
        self.contents, self.stamps = contents, stamps
        # The root keeps its draw list. Were the root in it, a dropped scene would wait for the collector.
        self.rootless = placed.with_root(_PLACEHOLDER_ROOT)
        self._records = copies = np.zeros((len(contents.paths), 4), np.int64)
        copies[:, 0], copies[:, 1] = placed.single.ctypes.data + contents.paths * _MATRIX_BYTES, 1
        if placed.repeated or placed.tints:
            paths = contents.paths.tolist()
            for column, products in ((0, placed.repeated), (2, placed.tints)):
                if rows := [number for number, path in enumerate(paths) if path in products]:
                    copies[rows, column : column + 2] = [products[paths[number]].place for number in rows]
        self.copies = span(copies, len(copies))

    def anchor(self) -> Array:
        """A point that moves only if the whole scene does."""
        if (number := self.contents.largest) is None:
            return np.zeros(3)
        matrix = self.rootless.matrices(int(self.contents.paths[number]))[0]
        return np.asarray(matrix[:3, :3] @ bounds_of(self.contents.meshes[number])[0] + matrix[:3, 3])

    def snapshot(self, root: Node) -> Snapshot:
        c = self.contents
        return Snapshot(root, self.rootless, c.paths, c.first_ids, c.meshes, c.materials, c.shown)


_DRAW_LIST = CacheSlot[DrawList]("draw_list")


def draw_list_of(root: Node) -> DrawList:
    """The draw list of a graph as it is now."""
    stamps = STRUCTURE.stamp, APPEARANCE.stamp, PLACEMENT.stamp
    old = _DRAW_LIST.get(root)
    if old is not None and old.stamps == stamps:
        return old
    if old is None or old.stamps[0] != stamps[0]:
        placed = Layout(root).place()
    else:
        placed = old.rootless.with_root(root)
        if old.stamps[2] != stamps[2]:
            placed = placed.layout.place(placed)
    if old is not None and old.stamps[:2] == stamps[:2] and old.contents.tinted == placed.tints.keys():
        contents = old.contents
    else:
        contents = _contents(placed)
    return _DRAW_LIST.put(root, DrawList(contents, placed, stamps))


def draw_list_at(snapshot: Snapshot) -> DrawList:
    """The draw list of a graph as it was."""
    placed = snapshot.rootless
    return DrawList(
        Contents(placed, snapshot.paths, snapshot.meshes, snapshot.materials, snapshot.shown), placed
    )


def _contents(placed: Placed[Node]) -> Contents:
    nodes = placed.layout.nodes
    found = [(path, mesh, node.material) for path, node in enumerate(nodes) if (mesh := node.mesh)]
    paths = np.array([path for path, _, _ in found], np.int64)
    meshes = tuple(mesh for _, mesh, _ in found)
    materials = tuple(immutable_copy(material or _DEFAULT_MATERIAL) for _, _, material in found)
    return Contents(placed, paths, meshes, materials, np.array(placed.layout.shown())[paths])
