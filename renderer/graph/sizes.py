"""Refuses a graph that would unroll to more than the limits allow."""

from typing import Any, Protocol

from renderer import limits
from renderer._checks import Array
from renderer.errors import RendererError
from renderer.graph.mesh import Mesh


class NodeLike(Protocol):
    """What a layout reads of a node. `Node` answers with layouts, so they do not import it."""

    _matrix: bytes

    @property
    def mesh(self) -> Mesh | None: ...
    @property
    def matrix(self) -> Array: ...
    @property
    def instances(self) -> Array | None: ...
    @property
    def tints(self) -> Array | None: ...
    @property
    def visible(self) -> bool: ...
    @property
    def children(self) -> tuple[Any, ...]: ...


def check_size(root: NodeLike) -> None:
    """Count paths, copies and depth without unrolling, since sharing can double them at every level."""
    sizes: dict[int, tuple[int, int, int]] = {}
    pending = [root]
    while pending:
        node = pending[-1]
        children = node.children
        branches = [child for child in children if child.children or child.instances is not None]
        if waiting := [child for child in branches if id(child) not in sizes]:
            pending += waiting
            continue
        paths = copies = 1 + len(children) - len(branches)
        depth = 2 if children else 1
        pending.pop()
        for child in branches:
            below = sizes[id(child)]
            paths, copies, depth = paths + below[0], copies + below[1], max(depth, below[2] + 1)
        if (instances := node.instances) is not None:
            copies *= instances.shape[-3]
        if paths > limits.MAX_PATHS:
            raise RendererError(f"scene: over the limit of {limits.MAX_PATHS:,} paths to nodes")
        if copies > limits.MAX_COPIES:
            raise RendererError(
                f"scene: {node} makes {copies:,} copies of nodes, over the limit of {limits.MAX_COPIES:,}"
            )
        if depth > limits.MAX_DEPTH:
            raise RendererError(f"scene: the graph is deeper than the limit of {limits.MAX_DEPTH:,} nodes")
        sizes[id(node)] = paths, copies, depth
