"""Makes vectors values in plain Python, as they are in compiled code and in GLSL.

After `a = b`, Python has one object under two names, and `a.x = 1` would change both. So a vector does not
change itself. It finds in the caller's source what was assigned to, and puts a new vector there.
"""

import ast
import ctypes
import functools
import itertools
import linecache
import sys
from types import CodeType, FrameType
from typing import Any


def replace(frame: FrameType, old: object, new: object) -> bool:
    """Put `new` where the assignment that `frame` is running found `old`. False if that is not known."""
    code = frame.f_code
    line, start, end = _position(code, frame.f_lasti)
    place = _holder_in(linecache.getline(code.co_filename, line, frame.f_globals).encode()[start:end])
    names = frame.f_locals

    def value_of(node: ast.expr) -> Any:
        return eval(_compiled(node), frame.f_globals, names)

    try:
        if place is None or (value_of(place) is not old and not isinstance(place, ast.Attribute)):
            return False
    except NameError:  # the file has changed
        return False
    if isinstance(place, ast.Attribute):
        if hasattr(holder := value_of(place.value), "xy"):
            raise TypeError("a part of a swizzle cannot be assigned to: name the vector's own component")
        setattr(holder, place.attr, new)
    elif isinstance(place, ast.Subscript):
        value_of(place.value)[value_of(place.slice)] = new
    elif place.id in names:
        names[place.id] = new
        if sys.version_info < (3, 13):  # until then, `f_locals` is a copy
            ctypes.pythonapi.PyFrame_LocalsToFast(ctypes.py_object(frame), ctypes.c_int(0))
    else:
        frame.f_globals[place.id] = new
    return True


@functools.lru_cache(maxsize=1024)
def _position(code: CodeType, offset: int) -> tuple[int, int, int]:
    """The line and columns of an instruction. Those of a store are its target's."""
    line, last_line, start, end = next(itertools.islice(code.co_positions(), offset // 2, None))
    return (line or 0, start or 0, end or 0) if line == last_line else (0, 0, 0)


@functools.lru_cache(maxsize=1024)
def _holder_in(target: bytes) -> ast.Name | ast.Attribute | ast.Subscript | None:
    """Of `a.b.x`, `a.b`."""
    try:
        node = ast.parse(target, mode="eval").body
    except (SyntaxError, ValueError):
        return None
    holder = node.value if isinstance(node, ast.Attribute | ast.Subscript) else None
    return holder if isinstance(holder, ast.Name | ast.Attribute | ast.Subscript) else None


@functools.lru_cache(maxsize=1024)
def _compiled(node: ast.expr) -> CodeType:
    return compile(ast.Expression(node), "<assignment>", "eval")
