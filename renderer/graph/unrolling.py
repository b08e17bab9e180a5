"""Walks a graph into a table of paths, copying from an older table the subtrees that no edit touched."""

import itertools
from collections.abc import Iterable
from typing import Any, NamedTuple

import numpy as np

from renderer import limits
from renderer._checks import Array
from renderer.errors import RendererError
from renderer.graph.sizes import NodeLike, check_size

IDENTITY_BYTES = np.eye(4).tobytes()
_UNCOUNTED_PATHS = 2**16  # are walked before the graph is checked for size
_MAX_REVISITS = 64  # paths; beyond it, a new walk is as quick


class Paths(NamedTuple):
    """Every path from a root to a node, in drawing order. Each array is `(paths,)`."""

    nodes: list[Any]  # that each ends at
    instanced: dict[int, Array | None]  # for those with instancing on them, the instances that the node had
    ids: Array  # of the nodes
    parents: Array  # the path that each continues, -1 for the root's
    counts: Array  # of copies
    depths: Array
    is_instanced: Array
    sizes: Array  # of the subtree, whose paths follow it


def unrolled(root: NodeLike, old: Paths | None = None, edited: Array | None = None) -> tuple[Paths, Array]:
    """The paths of a graph, and for each the same one in `old`, or -1.

    Args:
        edited: the old paths whose node may have other children, or another number of instances.
    """
    touched = None if old is None or edited is None else _with_ancestors(old, edited)
    walk = _Walk(root, old, touched) if touched else _Walk(root, None, set())
    paths, sources = walk.table()
    too_deep = paths.depths.max() >= limits.MAX_DEPTH
    if too_deep or len(sources) > limits.MAX_PATHS or paths.counts.sum() > limits.MAX_COPIES:
        check_size(root)
    return paths, sources


def renumbered(by_path: dict[int, Any], sources: Array) -> dict[int, Any]:
    """Entries by old paths, under the numbers that those have now."""
    if not by_path:
        return {}
    is_listed = np.zeros(max(max(by_path), sources.max()) + 2, bool)  # the last answers for -1
    is_listed[list(by_path)] = True
    paths = is_listed[sources].nonzero()[0]
    return dict(zip(paths.tolist(), map(by_path.__getitem__, sources[paths].tolist()), strict=True))


def renumbered_list(items: list[Any], sources: Array, blank: object) -> list[Any]:
    """An item for each old path, in the order of the new ones. A path that is new gets `blank`."""
    found: list[Any] = []
    is_new = sources < 0
    follows = np.where(is_new[:-1], is_new[1:], sources[1:] == sources[:-1] + 1)
    for first, end in itertools.pairwise([0, *((~follows).nonzero()[0] + 1).tolist(), len(sources)]):
        start = sources.item(first)
        found += items[start : start + end - first] if start >= 0 else [blank] * (end - first)
    return found


class _Walk:
    """One pass over a graph. `touched` are the old paths with an edit on them or beneath them."""

    def __init__(self, root: NodeLike, old: Paths | None, touched: set[int]) -> None:
        self._root, self._old, self._touched = root, old, touched
        self._nodes: list[Any] = []
        self._instanced: dict[int, Array | None] = {}
        self._rows: list[int] = []  # for each new path: its number, id, parent, count, depth, is_instanced
        self._sizes: dict[int, int] = {}
        self._kept: list[tuple[int, int, int]] = []  # runs of old paths: where they go, their start and end
        if old is None:
            self._unroll([root], -1, 1, 0, False)
        else:
            self._revisit(old, root, 0, -1, 1, False)

    def table(self) -> tuple[Paths, Array]:
        old, count = self._old, len(self._nodes)
        new, *values = np.array(self._rows, np.int64).reshape(-1, 6).T
        sources = np.full(count, -1)
        for path, start, end in self._kept:
            sources[path : path + end - start] = np.arange(start, end)
        if old is None:
            columns = [*map(np.ascontiguousarray, values), np.ones(count, np.int64)]
        else:
            self._instanced |= renumbered(old.instanced, sources)
            columns = [column[sources] for column in old[2:]]
            targets = np.empty(len(old.nodes) + 1, np.int64)
            targets[sources] = np.arange(count)
            targets[-1] = -1
            columns[1] = targets[columns[1]]  # the parents, by their new numbers
            for column, value in zip(columns, (*values, np.ones_like(new)), strict=True):
                column[new] = value
        columns[-1][list(self._sizes)] = list(self._sizes.values())
        return Paths(self._nodes, self._instanced, *columns), sources

    def _unroll(
        self, tops: Iterable[NodeLike], parent: int, count: int, depth: int, is_instanced: bool
    ) -> None:
        """Add all the paths of some siblings' subtrees."""
        nodes, rows, first = self._nodes, self._rows, len(self._nodes)
        pending = [(iter(tops), parent, count, is_instanced)]
        while pending:
            siblings, parent, above, is_above_instanced = pending[-1]
            level = depth + len(pending) - 1
            for node in siblings:
                path, count, is_instanced = len(nodes), above, is_above_instanced
                if (instances := node.instances) is not None:
                    count, is_instanced = self._copies(node, instances, above), True
                if is_instanced:
                    self._instanced[path] = instances
                if path - first == _UNCOUNTED_PATHS:
                    check_size(self._root)
                nodes.append(node)
                rows += path, id(node), parent, count, level, is_instanced
                if children := node.children:
                    pending.append((iter(children), path, count, is_instanced))
                    break
            else:
                pending.pop()
                if pending:
                    self._sizes[parent] = len(nodes) - parent

    def _copies(self, node: NodeLike, instances: Array, above: int) -> int:
        count: int = above * instances.shape[-3]
        if count > limits.MAX_COPIES:
            check_size(self._root)
        if instances.ndim == 4 and len(instances) != above:
            raise RendererError(
                f"instances of {node} have shape {instances.shape}, "
                f"and its parent has {above:,} copies, not {len(instances):,}"
            )
        return count

    def _revisit(
        self, old: Paths, node: NodeLike, source: int, parent: int, above: int, is_instanced: bool
    ) -> None:
        """Add the paths of a subtree that has an edit somewhere in it."""
        depth, path = int(old.depths[source]), len(self._nodes)
        if np.shape(node.instances) != np.shape(old.instanced.get(source)):  # type: ignore[arg-type]
            return self._unroll([node], parent, above, depth, is_instanced)
        self._kept.append((path, source, source + 1))
        self._nodes.append(node)
        count, is_instanced = int(old.counts[source]), bool(old.is_instanced[source])
        children = node.children
        starts = self._old_paths(old, source, children)
        # Children whose old subtrees follow one another are copied together, and new ones walked together.
        is_plain = starts >= 0
        for touched in self._touched:
            is_plain &= starts != touched
        ends = starts + old.sizes[starts]
        follows = is_plain[1:] & is_plain[:-1] & (starts[1:] == ends[:-1])
        follows |= (starts[1:] < 0) & (starts[:-1] < 0)
        breaks = [0, *((~follows).nonzero()[0] + 1).tolist(), len(children)] if children else []
        for first, after in itertools.pairwise(breaks):
            start, end = int(starts[first]), int(ends[after - 1])
            if start < 0:
                self._unroll(children[first:after], path, count, depth + 1, is_instanced)
            elif start in self._touched:
                self._revisit(old, children[first], start, path, count, is_instanced)
            else:
                self._kept.append((len(self._nodes), start, end))
                self._nodes += old.nodes[start:end]
            if len(self._nodes) > limits.MAX_PATHS:
                check_size(self._root)
        self._sizes[path] = len(self._nodes) - path

    @staticmethod
    def _old_paths(old: Paths, parent: int, children: tuple[Any, ...]) -> Array:
        """For each child, a path that it had under this parent, or -1. No path is given twice."""
        had = (old.parents[parent : parent + old.sizes[parent]] == parent).nonzero()[0] + parent
        was, now = old.ids[had], _ids_of(children)
        # Usually the two begin and end alike, and only what lies between need be looked up.
        head = _common_length(was, now)
        tail = _common_length(was[head:][::-1], now[head:][::-1])
        middle = slice(head, len(was) - tail)
        by_id = dict(zip(was[middle].tolist(), had[middle].tolist(), strict=True))
        found = [by_id.pop(child, -1) for child in now[head : len(now) - tail].tolist()]
        return np.concatenate([had[:head], np.array(found, np.int64), had[len(was) - tail :]])


def _ids_of(nodes: tuple[Any, ...]) -> Array:
    """An array of objects holds their addresses, which is what `id` gives, far more slowly."""
    return np.frombuffer(np.fromiter(nodes, object, len(nodes)).tobytes(), np.intp)


def _common_length(a: Array, b: Array) -> int:
    length = min(len(a), len(b))
    return int(np.append(a[:length] != b[:length], True).argmax())


def _with_ancestors(paths: Paths, edited: Array) -> set[int] | None:
    """None if they are too many."""
    found: set[int] = set()
    for path in edited.tolist():
        while path >= 0 and path not in found:
            found.add(path)
            path = int(paths.parents[path])
            if len(found) > _MAX_REVISITS:
                return None
    return found
