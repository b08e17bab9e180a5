"""The functions that a material holds as its shaders."""

import importlib
from collections.abc import Callable
from types import FunctionType
from typing import Any, TypeAlias

from renderer import _checks
from renderer.errors import RendererError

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
    """Its `Shader`: a copy of it and of all that it uses, which can be pickled. An edit gives another.

    The graph only keeps and compares these. Their package is loaded when the first is needed.
    """
    return function and importlib.import_module("renderer.shaders.shader").shader_of(function)
