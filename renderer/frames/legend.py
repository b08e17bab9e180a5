"""From ids back to the graph: which node an id belongs to, and which copy of it."""

from typing import NamedTuple

import numpy as np

from renderer import _checks
from renderer._checks import Array
from renderer.errors import RendererError
from renderer.graph.layout import Layout
from renderer.graph.node import Node
from renderer.pipeline.snapshot import Snapshot


class Identity(NamedTuple):
    """What an id stands for: a node, and a row of `scene.world_matrices(node)`."""

    node: Node
    copy: int


def identify(snapshot: Snapshot, value: int) -> Identity:
    """The node and copy that have an id."""
    layout = snapshot.placed.layout
    wanted = _checks.integer(value, "id", -(2**31), 2**31 - 1)
    if wanted == -1:
        raise RendererError("id -1 marks the pixels where nothing is drawn: it has no node")
    draw = int(draws_of(snapshot, wanted))
    if draw < 0 or wanted - snapshot.first_ids[draw] >= layout.counts[snapshot.paths[draw]]:
        raise RendererError(f"id {wanted} belongs to nothing in this frame's scene")
    path = int(snapshot.paths[draw])
    node = layout.nodes[path]
    earlier = sum(layout.counts[other] for other in layout.paths_to(node) if other < path)
    return Identity(node, earlier + wanted - int(snapshot.first_ids[draw]))


def copies(snapshot: Snapshot, ids: Array, node: Node | str) -> Array:
    """For each of `ids`, the copy of `node` that it is or stands beneath, and otherwise -1."""
    layout = snapshot.placed.layout
    owners, starts = owners_of(layout, node)
    counts, owner = np.array(layout.counts), owners[snapshot.paths]
    # Copies are numbered parent first, so each copy of the owner has an equal run of those beneath it.
    run = np.maximum(counts[snapshot.paths] // np.maximum(counts[owner], 1), 1)
    result = np.full(ids.shape, -1, np.int32)
    drawn = ids >= 0
    found = ids[drawn]
    draw = draws_of(snapshot, found)
    number = starts[owner][draw] + (found - snapshot.first_ids[draw]) // run[draw]
    result[drawn] = np.where(owner[draw] >= 0, number, -1)
    return result


def copy_count(snapshot: Snapshot, node: Node | str) -> int:
    """How many copies of `node` there are."""
    layout = snapshot.placed.layout
    return sum(layout.counts[path] for path in _paths_to(layout, node))


def owners_of(layout: Layout[Node], node: Node | str) -> tuple[Array, Array]:
    """For each path: the path to `node` that it continues, or -1; and, on those, the first copy's number."""
    owners, starts, total = [-1] * len(layout.nodes), [0] * len(layout.nodes), 0
    for path in _paths_to(layout, node):
        owners[path], starts[path] = path, total
        total += layout.counts[path]
    for path, parent in enumerate(layout.parents[1:], 1):
        if owners[path] < 0:
            owners[path] = owners[parent]
    return np.array(owners), np.array(starts)


def _paths_to(layout: Layout[Node], node: Node | str) -> list[int]:
    if not isinstance(node, str):
        return layout.paths_to(_checks.instance(node, "node", Node))
    if paths := [path for path, other in enumerate(layout.nodes) if other.name == node]:
        return paths
    hint = _checks.suggestion(node, {other.name for other in layout.nodes})
    raise RendererError(f"no node is named {node!r}{hint}")


def draws_of(snapshot: Snapshot, ids: Array | int) -> Array:
    """The draw that each id belongs to."""
    # A draw with no copies shares its first id with the next one, which is the one that has it.
    return np.asarray(np.searchsorted(snapshot.first_ids, ids, side="right") - 1)
