"""The scene graph's one kind of node."""

from collections.abc import Iterable, Iterator, Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from renderer import _checks, limits
from renderer._checks import Array
from renderer.errors import RendererError
from renderer.graph import color
from renderer.graph.color import Color
from renderer.graph.copying import leaves_first
from renderer.graph.edits import APPEARANCE, PLACEMENT, STRUCTURE, Checked, Guarded, a, optional
from renderer.graph.layout import IDENTITY, Layout
from renderer.graph.material import Material
from renderer.graph.mesh import Mesh
from renderer.transforms import as_matrices, as_matrix


class Node(Guarded):
    """A mesh, a group of nodes, or both, placed by a matrix. Every argument is assignable later.

    A node may stand under several parents. Its arrays are read-only: assign new ones to move it.

    Args:
        mesh: what to draw, if anything.
        material: how it looks. None is plain white.
        matrix: parent_from_node, any `(4, 4)`: it may mirror, flatten or be projective.
        instances: `(N, 4, 4)` repeats the node and all beneath it, copy `i` standing at
            `parent @ matrix @ instances[i]`. Under a parent with P copies, `(P, N, 4, 4)` gives each
            its own.
        children: nodes beneath this one.
        name: for finding it, and for messages.
        tints: sRGB colours that multiply the base colour of this node and all beneath it: one for
            all copies, N for the instances, or P * N for every copy.
        visible: False hides the node and all beneath it.
    """

    mesh = Checked(optional(a(Mesh)), APPEARANCE)
    material = Checked(optional(a(Material)), APPEARANCE)
    matrix = Checked(lambda value, name: IDENTITY if value is None else as_matrix(value, name), PLACEMENT)
    tints = Checked(optional(color.parse_many), PLACEMENT)
    name = Checked(a(str))
    visible = Checked(_checks.flag, APPEARANCE)

    def __init__(
        self,
        mesh: Mesh | None = None,
        material: Material | None = None,
        *,
        matrix: ArrayLike | None = None,
        instances: ArrayLike | None = None,
        children: Iterable["Node"] = (),
        name: str = "",
        tints: ArrayLike | Sequence[Color] | None = None,
        visible: bool = True,
    ) -> None:
        self.mesh = mesh
        self.material = material
        self.matrix = matrix
        self.name = name
        self.tints = tints
        self.visible = visible
        self._instances = _instances(instances)
        self._children = _checks.instances(children, "children", Node)

    @property
    def instances(self) -> Array | None:
        """`(N, 4, 4)`, `(P, N, 4, 4)`, or None for a single copy."""
        return self._instances

    @instances.setter
    def instances(self, value: ArrayLike | None) -> None:
        old, self._instances = self._instances, _instances(value)
        same_shape = np.shape(old) == np.shape(self._instances)  # type: ignore[arg-type]
        (PLACEMENT if same_shape else STRUCTURE).tick()

    @property
    def children(self) -> tuple["Node", ...]:
        """The nodes directly beneath. Assign a new list, or use `add` and `remove`."""
        return self._children

    @children.setter
    def children(self, nodes: Iterable["Node"]) -> None:
        self._children = self._adoptable(nodes)
        STRUCTURE.tick()

    def add(self, *nodes: "Node") -> None:
        """Put nodes beneath this one, after those already there."""
        self._children += self._adoptable(nodes)
        STRUCTURE.tick()

    def remove(self, node: "Node") -> None:
        """Take a child away."""
        if not any(child is node for child in self._children):
            raise RendererError(f"{node!r} is not a child of {self!r}")
        self._children = tuple(child for child in self._children if child is not node)
        STRUCTURE.tick()

    def walk(self) -> Iterator["Node"]:
        """This node and every node beneath it, each once, in drawing order."""
        return _walk([self])

    def find(self, name: str) -> "Node":
        """The first node called `name`, here or beneath."""
        _checks.instance(name, "name", str)
        for node in self.walk():
            if node.name == name:
                return node
        hint = _checks.suggestion(name, (node.name for node in self.walk()))
        raise RendererError(f"no node is named {name!r}{hint}")

    def world_matrices(self, node: "Node") -> Array:
        """world_from_object for every copy of `node` beneath this root, `(copies, 4, 4)`, in id order."""
        placed = Layout(self).place()
        return np.concatenate([placed.matrices(path) for path in placed.layout.paths_to(node)])

    def bounds(self, node: "Node | None" = None) -> Array | None:
        """A world-space box, `(2, 3)` low and high, around all that is visible, or None if nothing is.

        With `node`, around the copies of that node and its subtree alone.
        """
        points = Layout(self).place().outline(node)
        return np.array([points.min(axis=0), points.max(axis=0)]) if len(points) else None

    def _adoptable(self, nodes: Iterable["Node"]) -> tuple["Node", ...]:
        children = _checks.instances(nodes, "children", Node)
        if any(node is self for node in _walk(children)):
            raise RendererError(f"children: {self!r} would stand beneath itself, in a cycle")
        return children

    def __getstate__(self) -> dict[str, Any]:
        return {"_beneath": leaves_first(self), **super().__getstate__()}

    def __setstate__(self, state: dict[str, Any]) -> None:
        super().__setstate__({name: value for name, value in state.items() if name != "_beneath"})

    def __repr__(self) -> str:
        return f"<{type(self).__name__} {self.name!r}>" if self.name else f"<unnamed {type(self).__name__}>"


def prepend_leaves(parent: Node, count: int) -> list[Node]:
    """Put new, empty nodes before a parent's children. They can make no cycle, so none is looked for."""
    leaves = [Node() for _ in range(count)]
    parent._children = (*leaves, *parent._children)
    STRUCTURE.tick()
    return leaves


def _walk(roots: Sequence[Node]) -> Iterator[Node]:
    seen = set()
    pending = list(reversed(roots))
    while pending:
        node = pending.pop()
        if id(node) not in seen:
            seen.add(id(node))
            yield node
            pending.extend(reversed(node._children))


def _instances(value: object) -> Array | None:
    if value is None:
        return None
    if isinstance(value, np.ndarray) and value.size > 16 * limits.MAX_COPIES:
        raise RendererError(f"instances: over the limit of {limits.MAX_COPIES:,} copies")
    matrices = as_matrices(value, "instances")
    if matrices.ndim not in (3, 4):
        raise RendererError(f"instances must have shape (N, 4, 4) or (P, N, 4, 4), not {matrices.shape}")
    return _checks.frozen(matrices)
