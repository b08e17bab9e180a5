"""Pickling and deep-copying a graph of any depth.

Both follow references by recursion, and both skip what they have already seen. So a node first hands
them everything beneath it, from the leaves up: each node then finds its children done.
"""

import threading
from typing import Any, Protocol

_turn = threading.local()


class _Parent(Protocol):
    @property
    def children(self) -> tuple["_Parent", ...]: ...


class _Turn:
    """Has one node copied, and tells that node that its descendants already are."""

    def __init__(self, node: _Parent) -> None:
        self.node = node

    def __reduce__(self) -> tuple[Any, ...]:
        _turn.node_id = id(self.node)  # a stale one costs a single level of recursion, and no data
        return type, (self.node,)  # any call will do: copying its argument is the point


def leaves_first(root: _Parent) -> list[_Turn]:
    """What to copy ahead of the attributes of `root`, so that the recursion stays shallow."""
    if vars(_turn).pop("node_id", None) == id(root):
        return []
    turns, seen = [], set()
    pending = [(root, iter(root.children))]
    while pending:
        child = next(pending[-1][1], None)
        if child is None:
            turns.append(_Turn(pending.pop()[0]))
        elif child.children and id(child) not in seen:
            seen.add(id(child))
            pending.append((child, iter(child.children)))
    return turns[:-1]
