"""The scene graph's one kind of node."""

import sys
from collections.abc import Iterable, Iterator, Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from renderer import _checks, limits
from renderer._checks import Array
from renderer.errors import RendererError
from renderer.graph import color
from renderer.graph.children import Children
from renderer.graph.color import Color
from renderer.graph.copying import leaves_first
from renderer.graph.edits import APPEARANCE, PLACEMENT, STRUCTURE, TINTS, Checked, Guarded, a, optional
from renderer.graph.layout import Layout
from renderer.graph.levels_of_detail import Level, check_levels
from renderer.graph.material import Material
from renderer.graph.mesh import Mesh
from renderer.graph.read_only import ReadOnly
from renderer.graph.unrolling import IDENTITY_BYTES
from renderer.transforms import as_matrices, as_matrix

_FLOAT32, _FLOAT64 = np.dtype(np.float32), np.dtype(np.float64)
_ARRAYS = np.ndarray, ReadOnly  # other subclasses, such as pyrr's, may need converting
_TOP_BYTES = slice(7 if sys.byteorder == "little" else 0, None, 8)  # each double's sign and exponent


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
        levels_of_detail: `(pixels, mesh)` pairs. A copy whose bounding box's diagonal spans fewer pixels
            is drawn from that coarser mesh, or not at all if it is None.
    """

    mesh = Checked(optional(a(Mesh)), APPEARANCE)
    material = Checked(optional(a(Material)), APPEARANCE)
    tints = Checked(optional(color.parse_many), TINTS)
    name = Checked(a(str))
    visible = Checked(_checks.flag, APPEARANCE)
    levels_of_detail = Checked(check_levels, APPEARANCE)
    _may_have_parent = False
    _matrix = IDENTITY_BYTES  # as bytes, which are quick to check, to compare and to join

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
        levels_of_detail: Iterable[Level] = (),
    ) -> None:
        self._children: tuple[Node, ...] | Children[Node]
        self._instances: Array | None
        own = self.__dict__  # which is far quicker to write than a `Guarded` attribute
        own["_matrix"] = _matrix_bytes(matrix)
        own["_instances"] = None if instances is None else _instances(instances)
        own["_children"] = () if type(children) is tuple and not children else _adopted(children)
        own["levels_of_detail"] = ()
        if type(levels_of_detail) is not tuple or levels_of_detail:
            self.levels_of_detail = levels_of_detail
        if (
            type(self) is Node
            and (mesh is None or type(mesh) is Mesh)
            and (material is None or type(material) is Material)
            and type(name) is str
            and tints is None
            and type(visible) is bool
        ):  # the usual case, which has nothing more to check
            own["mesh"], own["material"] = mesh, material
            own["name"], own["tints"], own["visible"] = name, None, visible
        else:
            self.mesh, self.material = mesh, material
            self.name, self.tints, self.visible = name, tints, visible

    @property
    def matrix(self) -> Array:
        """parent_from_node, `(4, 4)`."""
        return ReadOnly((4, 4), _FLOAT64, self._matrix)

    @matrix.setter
    def matrix(self, value: ArrayLike | None) -> None:
        data = _matrix_bytes(value)
        if data != self._matrix:
            self.__dict__["_matrix"] = data
            PLACEMENT.note(self)

    @property
    def instances(self) -> Array | None:
        """`(N, 4, 4)`, `(P, N, 4, 4)`, or None for a single copy."""
        return self._instances

    @instances.setter
    def instances(self, value: ArrayLike | None) -> None:
        old, new = self._instances, _instances(value)
        self.__dict__["_instances"] = new  # quicker than `Guarded.__setattr__`
        if getattr(old, "shape", None) != getattr(new, "shape", None):
            STRUCTURE.note(self)
        PLACEMENT.note(self)

    @property
    def children(self) -> tuple["Node", ...]:
        """The nodes directly beneath. Assign a new list, or use `add` and `remove`."""
        children = self._children
        return children if isinstance(children, tuple) else children.as_tuple()

    @children.setter
    def children(self, nodes: Iterable["Node"]) -> None:
        self._children = self._adoptable(nodes)
        STRUCTURE.note(self)

    def add(self, *nodes: "Node") -> None:
        """Put nodes beneath this one, after those already there."""
        self._editable_children().add(self._adoptable(nodes))
        STRUCTURE.note(self)

    def remove(self, node: "Node") -> None:
        """Take a child away."""
        if not self._editable_children().remove(node):
            raise RendererError(f"{node!r} is not a child of {self!r}")
        STRUCTURE.note(self)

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
        # A node that never had a parent is beneath nothing. So a graph grows quickly from either end.
        if id(self) in map(id, _walk(children) if self._may_have_parent else children):
            raise RendererError(f"children: {self!r} would be its own descendant, which makes a cycle")
        return _adopted(children)

    def _editable_children(self) -> Children["Node"]:
        children = self._children
        if isinstance(children, tuple) or hasattr(self, "__copy__"):  # a subclass's copy may share them
            self._children = children = Children(self.children)
        return children

    def __setattr__(self, name: str, value: Any) -> None:
        if name != "matrix" or type(self) is not Node:
            Guarded.__setattr__(self, name, value)
        elif (data := _matrix_bytes(value)) != self._matrix:  # as the property does, less two calls
            self.__dict__["_matrix"] = data
            PLACEMENT.note(self)

    def __getstate__(self) -> dict[str, Any]:
        return {"_beneath": leaves_first(self), **super().__getstate__(), "_children": self.children}

    def __setstate__(self, state: dict[str, Any]) -> None:
        state = {name: value for name, value in state.items() if name != "_beneath"}
        if "matrix" in state:  # an older pickle
            state["_matrix"] = state.pop("matrix").tobytes()
        super().__setstate__({"levels_of_detail": ()} | state | {"_may_have_parent": True})

    def __repr__(self) -> str:
        return f"<{type(self).__name__} {self.name!r}>" if self.name else f"<unnamed {type(self).__name__}>"


def prepend_leaves(parent: Node, count: int) -> list[Node]:
    """Put new, empty nodes before a parent's children. They can make no cycle, so none is looked for."""
    leaves = [Node() for _ in range(count)]
    parent._children = (*_adopted(leaves), *parent.children)
    STRUCTURE.note(parent)
    return leaves


def _walk(roots: Sequence[Node]) -> Iterator[Node]:
    seen = set()
    pending = list(reversed(roots))
    while pending:
        node = pending.pop()
        if id(node) not in seen:
            seen.add(id(node))
            yield node
            pending.extend(reversed(node.children))


def _adopted(nodes: Iterable[Node]) -> tuple[Node, ...]:
    children = _checks.instances(nodes, "children", Node)
    for child in children:
        child.__dict__["_may_have_parent"] = True
    return children


def _matrix_bytes(value: Any) -> bytes:
    dtype = value.dtype if type(value) in _ARRAYS and value.shape == (4, 4) else None
    if dtype is _FLOAT64 or dtype is _FLOAT32:
        data: bytes = (value if dtype is _FLOAT64 else value.astype(_FLOAT64)).tobytes()
        tops = data[_TOP_BYTES]
        if 0x7F not in tops and 0xFF not in tops:  # so there is no NaN or infinity
            return data
    return IDENTITY_BYTES if value is None else as_matrix(value, "matrix").tobytes()


def _instances(value: object) -> Array | None:
    if value is None:
        return None
    if isinstance(value, np.ndarray) and value.size > 16 * limits.MAX_COPIES:
        raise RendererError(f"instances: over the limit of {limits.MAX_COPIES:,} copies")
    matrices = as_matrices(value, "instances")
    if matrices.ndim not in (3, 4):
        raise RendererError(f"instances must have shape (N, 4, 4) or (P, N, 4, 4), not {matrices.shape}")
    return _checks.frozen(matrices).view(ReadOnly)
