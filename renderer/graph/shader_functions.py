"""The functions that a material holds as its shaders.

The code that understands them lies further down, and takes a while to load. So it is found by name, and only
once a material has a shader.
"""

import importlib
from collections.abc import Callable
from types import FunctionType
from typing import Any, TypeAlias

from renderer import _checks
from renderer.errors import RendererError
from renderer.graph.mesh import Mesh

ShaderFunction: TypeAlias = Callable[..., Any]

SHADER_NAMES = ("shader", "vertex_shader")
"""The attributes of a material that hold one."""


def check_function(value: object, name: str) -> ShaderFunction | None:
    if value is None or isinstance(value, FunctionType):
        return value
    raise RendererError(
        f"{name} must be a function, written with `def` or `lambda`, not {_checks.describe(value)}"
    )


def captured(function: ShaderFunction | None) -> Any:
    """Its `Shader`: a copy of it and of all that it uses, which can be pickled. An edit gives another."""
    return function and importlib.import_module("renderer.shaders.shader").shader_of(function)


def drawn_mesh(node: Any) -> Mesh | None:
    """A node's mesh, after its material's vertex shader."""
    mesh: Mesh | None = node.mesh
    material = node.material
    if mesh is not None and material is not None and material.vertex_shader:
        mesh = importlib.import_module("renderer.pipeline.vertex_shaders").shaded_mesh(mesh, material)
    return mesh
