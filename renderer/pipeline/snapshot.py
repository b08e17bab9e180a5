"""What a frame remembers of the scene it was drawn from."""

from dataclasses import dataclass

from renderer._checks import Array
from renderer._lazy import lazy
from renderer.graph.layout import Placed
from renderer.graph.material import Material
from renderer.graph.mesh import Mesh
from renderer.graph.node import Node


@dataclass(frozen=True)
class Snapshot:
    """The graph at the moment of a render. Later edits to its nodes and materials leave it alone.

    A draw is a path of the layout that ends at a mesh. Its copies have consecutive ids.

    Attributes:
        root: the node that was rendered.
        rootless: `placed`, with a stand-in for the root.
        paths: `(draws,)`, the path of each draw.
        first_ids: `(draws,)`, rising: the id of each draw's first copy.
        meshes, materials: of each draw.
        shown: `(draws,)`, False where the node or one above it is hidden.
    """

    root: Node
    rootless: Placed[Node]
    paths: Array
    first_ids: Array
    meshes: tuple[Mesh, ...]
    materials: tuple[Material, ...]
    shown: Array

    @lazy
    def placed(self) -> Placed[Node]:
        """The layout, and the world matrix of every copy."""
        return self.rootless.with_root(self.root)
