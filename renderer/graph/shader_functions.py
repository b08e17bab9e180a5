"""The functions that a material holds as its shaders."""

from collections.abc import Callable
from types import FunctionType
from typing import Any, TypeAlias

from renderer import _checks
from renderer.errors import RendererError
from renderer.graph.mesh import Mesh, plain_mesh

ShaderFunction: TypeAlias = Callable[..., Any]

SHADER_NAMES = ("shader", "vertex_shader")
"""The attributes of a material that hold one."""


class ShaderHooks:
    """What the graph needs from the shader compiler, to pickle a material and to find a moved mesh's bounds.

    `renderer/__init__.py` fills them in, since the graph cannot import the folders that do the work.
    """

    capture: Callable[[ShaderFunction], Any]
    shade_mesh: Callable[[Mesh, Any], Mesh]


def check_function(value: object, name: str) -> ShaderFunction | None:
    if value is None or isinstance(value, FunctionType):
        return value
    raise RendererError(
        f"{name} must be a function, written with `def` or `lambda`, not {_checks.describe(value)}"
    )


def captured(function: ShaderFunction | None) -> Any:
    """Its `Shader`: a copy of it and of all that it uses, which can be pickled. An edit gives another."""
    return function and ShaderHooks.capture(function)


def drawn_mesh(node: Any) -> Mesh | None:
    """A node's mesh, after its material's vertex shader."""
    return reshaped(node.mesh, node.material)


def reshaped(mesh: Mesh | None, material: Any) -> Mesh | None:
    """A mesh as it is drawn: of no subclass, and after a material's vertex shader, if there is one."""
    if type(mesh) is not Mesh and mesh is not None:
        mesh = plain_mesh(mesh)
    if mesh is not None and material is not None and material.vertex_shader:
        return ShaderHooks.shade_mesh(mesh, material)
    return mesh
