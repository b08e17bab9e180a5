"""What a frame remembers of the scene it was drawn from."""

from collections.abc import Callable, Mapping, Sequence
from typing import Any

from renderer._checks import Array
from renderer._lazy import lazy
from renderer.graph.layout import Placed
from renderer.graph.levels_of_detail import Level
from renderer.graph.material import Material
from renderer.graph.mesh import Mesh
from renderer.graph.node import Node
from renderer.pipeline.lights import Lighting

_OF_DRAWS = "paths", "first_ids", "meshes", "materials", "shown", "levels"


class Snapshot:
    """The graph at the moment of a render. Later edits to its nodes and materials leave it alone.

    A draw is a path of the layout that ends at a mesh. Its copies have consecutive ids.

    Args:
        draws: gives `paths` to `levels` by name, when one is first read. Most frames never ask.

    Attributes:
        root: the node that was rendered.
        rootless: `placed`, with a stand-in for the root.
        paths: `(draws,)`, the path of each draw.
        first_ids: `(draws,)`, rising: the id of each draw's first copy.
        meshes, materials: of each draw.
        shown: `(draws,)`, False where the node or one above it is hidden.
        levels: the levels of detail, by path.
        lighting, has_shadows: for the inspector to give a shader. None unless there is one, and in a pickle.
    """

    paths: Array
    first_ids: Array
    meshes: tuple[Mesh, ...]
    materials: tuple[Material, ...]
    shown: Array
    levels: Mapping[int, Sequence[Level]]
    lighting: Lighting | None = None
    has_shadows = True

    def __init__(self, root: Node, rootless: Placed[Node], draws: Callable[[], dict[str, Any]]) -> None:
        self.root, self.rootless, self._draws = root, rootless, draws

    @lazy
    def placed(self) -> Placed[Node]:
        """The layout, and the world matrix of every copy."""
        return self.rootless.with_root(self.root)

    def __getattr__(self, name: str) -> Any:
        if name not in _OF_DRAWS:
            raise AttributeError(name)
        vars(self).update(self._draws())
        return vars(self)[name]

    def __getstate__(self) -> dict[str, Any]:
        state = {"root": self.root, "rootless": self.placed}
        return state | {name: getattr(self, name) for name in (*_OF_DRAWS, "has_shadows")}

    def __setstate__(self, state: dict[str, Any]) -> None:
        vars(self).update({"levels": {}} | state)  # older pickles lack them
