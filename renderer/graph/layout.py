"""The graph unrolled: every path from the root, and the world matrix of every copy on it."""

from __future__ import annotations

import copy
import itertools
import operator
from typing import Any, Generic, NamedTuple, Protocol, TypeGuard, TypeVar

import numpy as np

from renderer import _checks, limits
from renderer._checks import Array
from renderer.errors import RendererError
from renderer.graph import color
from renderer.graph.mesh import Mesh

IDENTITY = _checks.frozen(np.eye(4))
_BOX_CORNERS = np.array(list(itertools.product((0, 1), repeat=3)))
_EXACT_OUTLINE = 300_000  # vertices
_CROWD = 16_384  # copies


class NodeLike(Protocol):
    """What a layout reads of a node. `Node` answers with layouts, so this module does not import it."""

    @property
    def mesh(self) -> Mesh | None: ...
    @property
    def matrix(self) -> Array: ...
    @property
    def instances(self) -> Array | None: ...
    @property
    def visible(self) -> bool: ...
    @property
    def children(self) -> tuple[Any, ...]: ...


N = TypeVar("N", bound=NodeLike)


class Layout(Generic[N]):
    """Every path from a root to a node, in drawing order. A shared node ends several paths.

    It holds until a node's children or its number of instances change.

    Attributes:
        nodes: the node that each path ends at.
        parents: the path that each continues, -1 for the root's.
        counts: how many copies stand on each.
        instanced: for each path with instancing on it, the instances that its node had, if any.
    """

    def __init__(self, root: N) -> None:
        _check_size(root)
        self.nodes: list[N] = []
        self.parents: list[int] = []
        self.counts: list[int] = []
        # Paths with no instancing on them are multiplied a whole level at a time.
        levels: list[list[int]] = []
        self.instanced: dict[int, Array | None] = {}
        pending = [(root, -1, 1, 0, False)]
        while pending:
            node, parent, count, depth, instanced = pending.pop()
            path, instances = len(self.nodes), node.instances
            if instances is not None:
                if instances.ndim == 4 and len(instances) != count:
                    raise RendererError(
                        f"instances of {node!r} have shape {instances.shape}, "
                        f"and its parent has {count:,} copies, not {len(instances):,}"
                    )
                count, instanced = count * instances.shape[-3], True
            if instanced:
                self.instanced[path] = instances
            elif depth == len(levels):
                levels.append([path])
            else:
                levels[depth].append(path)
            self.nodes.append(node)
            self.parents.append(parent)
            self.counts.append(count)
            if node.children:
                pending += [(child, path, count, depth + 1, instanced) for child in reversed(node.children)]
        parents = np.array(self.parents)
        self.levels = [(np.array(level), parents[level]) for level in levels[1:]]

    def paths_to(self, node: N) -> list[int]:
        """The paths that end at `node`."""
        paths = [path for path, other in enumerate(self.nodes) if other is node]
        if not paths:
            raise RendererError(f"node: {node!r:.60} is not in this scene")
        return paths

    def beneath(self, node: N) -> list[bool]:
        """For each path, whether it ends at or passes through `node`."""
        inside = [False] * len(self.nodes)
        for path in self.paths_to(node):
            inside[path] = True
        for path, parent in enumerate(self.parents[1:], 1):
            inside[path] |= inside[parent]
        return inside

    def shown(self) -> list[bool]:
        """For each path, whether every node on it is visible."""
        shown: list[bool] = []
        for node, parent in zip(self.nodes, self.parents, strict=True):
            shown.append(node.visible and (parent < 0 or shown[parent]))
        return shown

    def place(self, previous: Placed[N] | None = None) -> Placed[N]:
        """Compose today's matrices. Instances unchanged since `previous` are not multiplied again."""
        with np.errstate(over="ignore", invalid="ignore"):  # a copy that overflows is not drawn
            return Placed(self, previous if previous and previous.layout is self else None)


class _Product(NamedTuple):
    factors: tuple[object, ...]
    result: Array
    place: tuple[int, int]  # the result's address and length, which are slow to ask for in every frame

    def __reduce__(self) -> tuple[Any, ...]:
        return _product, (self.factors, self.result)  # a copy's result is at another address


def _product(factors: tuple[object, ...], result: Array) -> _Product:
    result = np.ascontiguousarray(result)
    return _Product(factors, result, (result.ctypes.data, len(result)))


def _is_made_of(product: _Product | None, above: object, *own: object) -> TypeGuard[_Product]:
    """A node's arrays never change, so `is` tells. A parent's single matrix comes as bytes."""
    if product is None or not all(map(operator.is_, product.factors[1:], own)):
        return False
    old = product.factors[0]
    return old is above or (isinstance(old, bytes) and isinstance(above, bytes) and old == above)


class Placed(Generic[N]):
    """The world matrices and tints of a layout at one moment. Later edits leave it alone.

    Attributes:
        single: `(paths, 4, 4)`, right for paths with no instancing on them.
        repeated: for the other paths, `(copies, 4, 4)`.
        tints: for paths that have any, linear float32 `(copies, 4)`.
    """

    def __init__(self, layout: Layout[N], previous: Placed[N] | None) -> None:
        self.layout = layout
        nodes, parents = layout.nodes, layout.parents
        own = [node.__dict__ for node in nodes]  # several times quicker than the attributes
        self.single = np.concatenate([values["matrix"] for values in own]).reshape(-1, 4, 4)
        for level, above in layout.levels:
            self.single[level] = self.single[above] @ self.single[level]
        self.repeated: dict[int, _Product] = {}
        for path, instances in layout.instanced.items():
            if own[path]["matrix"] is IDENTITY and instances is None:  # it shares its parent's arrays
                self.repeated[path] = self.repeated[parents[path]]
            else:
                self.repeated[path] = self._repeat(path, previous.repeated[path] if previous else None)
        self.tints: dict[int, _Product] = {}
        for path, values in enumerate(own):
            if (tints := values["tints"]) is None and parents[path] not in self.tints:
                continue
            if tints is None and layout.instanced.get(path) is None:
                self.tints[path] = self.tints[parents[path]]
            else:
                self.tints[path] = self._tint(path, tints, previous.tints.get(path) if previous else None)

    def matrices(self, path: int) -> Array:
        """world_from_object of the copies on a path, `(copies, 4, 4)`."""
        if path < 0:
            return IDENTITY[None]
        return self.repeated[path].result if path in self.repeated else self.single[path : path + 1]

    def with_root(self, root: N) -> Placed[N]:
        """The same, but naming another node as its root."""
        other = copy.copy(self)
        other.layout = copy.copy(self.layout)
        other.layout.nodes = [root, *self.layout.nodes[1:]]
        return other

    def outline(self, node: N | None = None) -> Array:
        """Finite world points, `(K, 3)`, whose hull holds every visible copy of `node` and its subtree.

        They are the vertices themselves where those are few enough, and otherwise the corners of boxes.
        """
        layout = self.layout
        wanted = layout.shown() if node is None else np.logical_and(layout.shown(), layout.beneath(node))
        drawn = [
            (mesh, self.matrices(path))
            for path in np.flatnonzero(wanted).tolist()
            if (mesh := layout.nodes[path].mesh) is not None and len(mesh.faces) and layout.counts[path]
        ]
        exact = sum(len(mesh.positions) * len(matrices) for mesh, matrices in drawn) <= _EXACT_OUTLINE
        found = [
            _moved(mesh._used_positions() if exact else box_corners(mesh._bounds), matrices)
            for mesh, matrices in drawn
        ]
        return np.concatenate([np.empty((0, 3)), *found])

    def _repeat(self, path: int, old: _Product | None) -> _Product:
        node, parent = self.layout.nodes[path], self.layout.parents[path]
        matrix, instances, above = node.matrix, node.instances, self.matrices(parent)
        # Another thread may have changed their number just now, and the kernels trust `counts`.
        counted = self.layout.instanced[path]
        if instances is None or counted is None or instances.shape != counted.shape:
            instances = counted
        factors = (above if parent in self.repeated else above.tobytes(), matrix, instances)
        if _is_made_of(old, *factors):
            return old
        world = above
        if matrix is not IDENTITY:
            world = (above.reshape(-1, 4) @ matrix).reshape(-1, 4, 4)
        if instances is not None:
            world = (world[:, None] @ instances).reshape(-1, 4, 4)
        return _product(factors, world)

    def _tint(self, path: int, colors: Array | None, old: _Product | None) -> _Product:
        node, parent, count = self.layout.nodes[path], self.layout.parents[path], self.layout.counts[path]
        above = self.tints[parent].result if parent in self.tints else None
        if _is_made_of(old, above, colors):
            return old
        instances = self.layout.instanced.get(path)
        each = 1 if instances is None else instances.shape[-3]
        tints = np.ones((count, 4), np.float32) if above is None else np.repeat(above, each, axis=0)
        if colors is not None:
            own = color.linear_rgba(colors.reshape(-1, 4))
            if len(own) not in (1, each, count):
                raise RendererError(
                    f"tints of {node!r} has {len(own):,} colours, for {each:,} instances "
                    f"and {count:,} copies in all"
                )
            if count:
                tints.reshape(-1, len(own), 4)[:] *= own
        return _product((above, colors), tints)


def box_corners(box: Array) -> Array:
    """The eight corners of a `(2, 3)` box."""
    corners: Array = box[_BOX_CORNERS, np.arange(3)]
    return corners


def _moved(points: Array, matrices: Array) -> Array:
    """Points under each matrix. Of a great crowd of copies, just the corners of boxes around them."""
    columns = np.vstack([points.T, np.ones(len(points))])
    found = []
    for first in range(0, len(matrices), _CROWD):
        with np.errstate(all="ignore"):
            moved = (matrices[first : first + _CROWD] @ columns).transpose(1, 0, 2).reshape(4, -1)
            moved = moved[:3] / moved[3]
        moved = moved[:, np.isfinite(moved).all(axis=0)]
        crowded = len(matrices) > _CROWD and moved.size
        found.append(box_corners(np.array([moved.min(axis=1), moved.max(axis=1)])) if crowded else moved.T)
    return np.concatenate(found)


def _check_size(root: NodeLike) -> None:
    """Count paths, copies and depth without unrolling, since sharing can double them at every level."""
    sizes: dict[int, tuple[int, int, int]] = {}
    pending = [root]
    while pending:
        node = pending[-1]
        children = node.children
        waiting = [child for child in children if id(child) not in sizes]
        if waiting:
            pending += waiting
            continue
        paths, copies, depth = 1, 1, 1
        pending.pop()
        for child in children:
            below = sizes[id(child)]
            paths, copies, depth = paths + below[0], copies + below[1], max(depth, below[2] + 1)
        if (instances := node.instances) is not None:
            copies *= instances.shape[-3]
        if paths > limits.MAX_PATHS:
            raise RendererError(f"scene: over the limit of {limits.MAX_PATHS:,} paths to nodes")
        if copies > limits.MAX_COPIES:
            raise RendererError(
                f"scene: {node!r} makes {copies:,} copies of nodes, over the limit of {limits.MAX_COPIES:,}"
            )
        if depth > limits.MAX_DEPTH:
            raise RendererError(f"scene: the graph is deeper than the limit of {limits.MAX_DEPTH:,} nodes")
        sizes[id(node)] = paths, copies, depth
