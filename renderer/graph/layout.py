"""The graph unrolled: every path from the root, and the world matrix of every copy on it."""

from __future__ import annotations

import itertools
from typing import Any, Generic, NamedTuple, TypeVar

import numpy as np

from renderer import _checks
from renderer._checks import Array
from renderer._lazy import lazy
from renderer.errors import RendererError
from renderer.graph import color
from renderer.graph.mesh_storage import triangles_in
from renderer.graph.outline import outline_of
from renderer.graph.shader_functions import drawn_mesh
from renderer.graph.sizes import NodeLike
from renderer.graph.unrolling import IDENTITY_BYTES, Paths, renumbered, unrolled

IDENTITY = _checks.frozen(np.eye(4))

_FEW_PARENTS = 100  # NumPy multiplies fewer, so that a small scene compiles nothing for it

N = TypeVar("N", bound=NodeLike)


class Layout(Generic[N]):
    """Every path from a root to a node, in drawing order. A shared node ends several paths.

    It holds until a node's children or its number of instances change.

    Attributes:
        nodes: the node that each path ends at.
        table: the rest, in arrays. A pickle leaves it out.
    """

    def __init__(self, root: N, table: Paths | None = None) -> None:
        self.table = table or unrolled(root)[0]
        self.nodes: list[N] = self.table.nodes

    @lazy
    def parents(self) -> list[int]:
        """The path that each continues, -1 for the root's."""
        return list(self.table.parents.tolist())

    @lazy
    def counts(self) -> list[int]:
        """How many copies stand on each."""
        return list(self.table.counts.tolist())

    def paths_to(self, node: N) -> list[int]:
        """The paths that end at `node`."""
        paths = [path for path, other in enumerate(self.nodes) if other is node]
        if not paths:
            raise RendererError(f"node: {node!r:.60} is not in this scene")
        return paths

    def subtrees(self, paths: Array) -> Array:
        """For each path, whether it is or continues one of these."""
        sizes, count = self.table.sizes[paths], len(self.nodes)
        if sizes.sum() == len(paths):  # leaves
            inside = np.zeros(count, bool)
            inside[paths] = True
            return inside
        steps = np.bincount(paths, minlength=count + 1) - np.bincount(paths + sizes, minlength=count + 1)
        return steps[:-1].cumsum() > 0

    def shown(self) -> list[bool]:
        """For each path, whether every node on it is visible."""
        hidden = np.flatnonzero([not node.visible for node in self.nodes])
        return list((~self.subtrees(hidden)).tolist())

    def place(self) -> Placed[N]:
        """Compose today's matrices."""
        return Placed(self)

    def __getstate__(self) -> dict[str, Any]:
        return {"nodes": self.nodes, "parents": self.parents, "counts": self.counts}


class _Product(NamedTuple):
    """The matrices or the tints of a path's copies, multiplied by those of the nodes above."""

    result: Array
    place: tuple[int, int]  # its address and length, which are slow to ask for

    def __reduce__(self) -> tuple[Any, ...]:
        return _product, (None, self.result)  # a copy's result is at another address


def _product(_factors: object, result: Array) -> _Product:
    """Only older pickles pass `_factors`."""
    from renderer.compiler.structs import span  # only now, since a scene without instances has no use for it

    result = np.ascontiguousarray(result)
    return _Product(result, span(result, len(result)))


def _instanced(parents: Array, instances: Array) -> Array:
    """Each parent times each of its instances, `(copies, 4, 4)`."""
    count = instances.shape[-3]
    if len(parents) == 1 and parents.tobytes() == IDENTITY_BYTES:
        return np.array(instances).reshape(-1, 4, 4)
    if len(parents) < _FEW_PARENTS:
        return (parents[:, None] @ instances).reshape(-1, 4, 4)
    from renderer.compiler.structs import pointer, span
    from renderer.graph.kernels.products import Products, multiply_instances

    results = np.empty((len(parents) * count, 4, 4))
    stride = 0 if instances.size == 16 * count else count
    assert instances.size == 16 * (count + stride * (len(parents) - 1)), "the kernel trusts their shapes"
    spans = [span(array, array.size // 4) for array in (parents, instances, results)]
    products = Products(*spans, count, stride)
    multiply_instances(pointer(products))
    return results


class Placed(Generic[N]):
    """The world matrices and tints of a layout at one moment. Later edits leave it alone.

    Attributes:
        single: `(4, 4)` for each path with no instancing on it. A last row stands for the root's parent.
        repeated: for the other paths, `(copies, 4, 4)`.
        tints: for paths that have any, linear float32 `(copies, 4)`.
    """

    def __init__(self, layout: Layout[N]) -> None:
        self.layout, paths = layout, np.arange(len(layout.nodes))
        self.single = np.zeros((len(paths) + 1, 4, 4))
        self.single[-1] = IDENTITY
        self.repeated: dict[int, _Product] = {}
        self.tints: dict[int, _Product] = {}
        self._compose(paths)
        self._tint(paths)

    @lazy
    def places(self) -> Array:
        """`(paths, 4)`: the address and length of each path's `repeated`, then of its `tints`, or zeros."""
        places = np.zeros((len(self.layout.nodes), 4), np.int64)
        for columns, products in ((slice(0, 2), self.repeated), (slice(2, 4), self.tints)):
            if products:
                places[list(products), columns] = [product.place for product in products.values()]
        return places

    @lazy
    def addresses(self) -> Array:
        """`places`, with the address of its `single` matrix for each path that has no others."""
        addresses, first, step = self.places.copy(), self.single.ctypes.data, self.single.strides[0]
        plain = (addresses[:, 0] == 0).nonzero()[0]
        addresses[:, 0][plain], addresses[:, 1][plain] = first + plain * step, 1
        return addresses

    def updated(self, layout: Layout[N], sources: Array | None, moved: Array, tinted: Array) -> Placed[N]:
        """The same, with the subtrees of some paths worked out again.

        Args:
            sources: if the layout is a new one, the old number of each of its paths.
        """
        new: Placed[N] = object.__new__(Placed)
        new.layout = layout
        if sources is None:
            new.single, new.repeated, new.tints = self.single.copy(), self.repeated.copy(), self.tints.copy()
            new.places = self.places.copy() if self.repeated or len(tinted) else self.places
        else:
            new.single = self.single.take(np.append(sources, -1), axis=0)
            new.repeated, new.tints = renumbered(self.repeated, sources), renumbered(self.tints, sources)
            new.places = self.places.take(sources, axis=0)
            new.places[sources < 0] = 0
        if len(moved):
            new._compose(layout.subtrees(moved).nonzero()[0])
        if len(tinted):
            new._tint(layout.subtrees(tinted).nonzero()[0])
        return new

    def matrices(self, path: int) -> Array:
        """world_from_object of the copies on a path, `(copies, 4, 4)`."""
        if path < 0:
            return IDENTITY[None]
        return self.repeated[path].result if path in self.repeated else self.single[path : path + 1]

    def with_root(self, root: N) -> Placed[N]:
        """The same, but naming another node as its root."""
        other = _shallow_copy(self)
        other.layout = _shallow_copy(self.layout)
        other.layout.nodes = [root, *self.layout.nodes[1:]]
        return other

    def outline(self, node: N | None = None) -> Array:
        """Finite world points, `(K, 3)`, whose hull holds every visible copy of `node` and its subtree.

        They are the vertices themselves where those are few enough, and otherwise the corners of boxes.
        """
        layout = self.layout
        wanted = np.logical_and(layout.shown(), layout.table.counts)
        if node is not None:
            wanted &= layout.subtrees(np.array(layout.paths_to(node)))
        paths = wanted.nonzero()[0].tolist()
        drawn = {
            path: mesh for path in paths if (mesh := drawn_mesh(layout.nodes[path])) and triangles_in(mesh)
        }
        plain = [path for path in drawn if path not in self.repeated]
        stacks = {path: product.result for path, product in self.repeated.items() if path in drawn}
        return outline_of(
            [drawn[path] for path in (*plain, *stacks)], self.single[plain], list(stacks.values())
        )

    def _compose(self, paths: Array) -> None:
        """Paths with no instancing on them are multiplied a whole level at a time."""
        table, nodes, single, places = self.layout.table, self.layout.nodes, self.single, self.places
        is_instanced = table.is_instanced[paths] != 0
        plain = paths[~is_instanced]
        plain = plain[table.depths[plain].argsort(kind="stable")]
        depths, parents = table.depths[plain], table.parents[plain]
        own = np.frombuffer(b"".join([nodes[path]._matrix for path in plain.tolist()])).reshape(-1, 4, 4)
        starts = (depths[1:] != depths[:-1]).nonzero()[0] + 1
        with np.errstate(over="ignore", invalid="ignore"):  # a copy that overflows is not drawn
            for start, end in itertools.pairwise([0, *starts.tolist(), len(plain)]):
                above, below = parents[start:end], own[start:end]
                # In a flat scene, they all have one parent, which is seldom moved.
                if start == end or above[0] != above[-1] or single[above[0]].tobytes() != IDENTITY_BYTES:
                    below = single.take(above, axis=0) @ below
                single[plain[start:end]] = below
            if len(instanced := paths[is_instanced]):
                repeated, numbers = self.repeated, instanced.tolist()
                for path, parent in zip(numbers, table.parents[instanced].tolist(), strict=True):
                    repeated[path] = self._repeat(nodes[path], table.instanced[path], parent)
                places[instanced, :2] = [repeated[path].place for path in numbers]

    def _repeat(self, node: N, counted: Array | None, parent: int) -> _Product:
        if counted is None and node._matrix == IDENTITY_BYTES:
            return self.repeated[parent]
        # Another thread may have changed their number just now, and the kernels trust `counts`.
        instances = node.instances
        if instances is None or counted is None or instances.shape != counted.shape:
            instances = counted
        world = self.matrices(parent)
        if node._matrix != IDENTITY_BYTES:
            world = (world.reshape(-1, 4) @ np.frombuffer(node._matrix).reshape(4, 4)).reshape(-1, 4, 4)
        return _product(None, world if instances is None else _instanced(world, np.asarray(instances)))

    def _tint(self, paths: Array) -> None:
        table, nodes, tints = self.layout.table, self.layout.nodes, self.tints
        self.places[paths, 2:] = 0
        for path, parent in zip(paths.tolist(), table.parents[paths].tolist(), strict=True):
            if (colors := nodes[path].tints) is None and parent not in tints:
                tints.pop(path, None)
                continue
            is_inherited = colors is None and table.instanced.get(path) is None
            tints[path] = tints[parent] if is_inherited else self._multiplied(path, parent, colors)
            self.places[path, 2:] = tints[path].place

    def _multiplied(self, path: int, parent: int, colors: Array | None) -> _Product:
        count, instances = int(self.layout.table.counts[path]), self.layout.table.instanced.get(path)
        each, above = 1 if instances is None else instances.shape[-3], self.tints.get(parent)
        tints = np.ones((count, 4), np.float32) if above is None else np.repeat(above.result, each, axis=0)
        if colors is not None:
            own = color.linear_rgba(colors.reshape(-1, 4))
            if len(own) not in (1, each, count):
                raise RendererError(
                    f"tints of {self.layout.nodes[path]} has {len(own):,} colours, for {each:,} instances "
                    f"and {count:,} copies in all"
                )
            if count:
                tints.reshape(-1, len(own), 4)[:] *= own
        return _product(None, tints)

    def __getstate__(self) -> dict[str, Any]:
        return {name: getattr(self, name) for name in ("layout", "single", "repeated", "tints")}


T = TypeVar("T")


def _shallow_copy(original: T) -> T:
    other = object.__new__(type(original))
    other.__dict__.update(original.__dict__)
    return other
