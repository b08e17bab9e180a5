"""What to write instead, for the end of an error's message. Each is empty if it has nothing to offer."""

import inspect
from collections.abc import Iterable
from types import FunctionType
from typing import Any

import numpy as np

from renderer import _checks
from renderer.shaders.capture import WORDS

_NAMES = sorted(word.__name__ for word in WORDS)
_FROM_GLSL = {
    "discard": 'set `surface.alpha = 0`, in a material with `alpha_mode="mask"`',
    "texture": "make the texture a uniform, and call its `sample(uv)`",
    "gl_FragCoord": "use `pixel.position` or `surface.pixel`",
}


def for_name(name: str, variables: Iterable[str]) -> str:
    """For a name that is not defined."""
    if name in _NAMES:
        return ": import it from renderer.shaders"
    if name in _FROM_GLSL:
        return f": {_FROM_GLSL[name]}"
    return _checks.suggestion(name, [*filter(str.isidentifier, variables), *_NAMES])


def for_foreign(value: Any) -> str:
    """For another library's function."""
    if value is np.array or value is np.asarray:
        return "; use `vec2`, `vec3` or `vec4`"
    if isinstance(value, np.ufunc) and value.__name__ in _NAMES:
        return f"; use `renderer.shaders.{value.__name__}`"
    return ""


def for_call(function: Any) -> str:
    """For a call with the wrong arguments."""
    if not (isinstance(function, FunctionType) and function in WORDS):
        return ""
    parameters = [p.replace(annotation=p.empty) for p in inspect.signature(function).parameters.values()]
    return f"; write `{function.__name__}{inspect.Signature(parameters)}`"
