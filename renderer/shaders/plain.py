"""Makes Python functions again of what was captured, so that they give what the compiled code gives.

They have the originals' bytecode, files and lines, so `print` and breakpoints work. Their globals differ.
"""

import functools
from collections.abc import Iterator
from types import CellType, FunctionType
from typing import Any

import numpy as np

from renderer.compiler.single import Int32
from renderer.graph.texture import Texture
from renderer.shaders import arrays
from renderer.shaders.capture import Foreign, Helper
from renderer.shaders.counterparts import COUNTERPARTS
from renderer.shaders.vectors import safe_index


class Table(tuple[Any, ...]):
    """A constant tuple, which clamps an index as an array does."""

    def __getitem__(self, index: Any) -> Any:
        return super().__getitem__(index if isinstance(index, slice) else safe_index(index, len(self)))


class _Range:
    """A range of 32-bit numbers."""

    def __init__(self, *limits: int) -> None:
        self.numbers = range(0) if limits[2:] == (0,) else range(*limits)

    def __iter__(self) -> Iterator[Any]:
        return map(Int32, self.numbers)

    def __reversed__(self) -> Iterator[Any]:
        return map(Int32, reversed(self.numbers))

    def __len__(self) -> int:
        return len(self.numbers)


class _Namespace:
    def __init__(self, original: Any) -> None:
        self._original = original

    def __getattr__(self, name: str) -> Any:
        return getattr(self._original, name)

    def __repr__(self) -> str:
        return repr(self._original)


class Rebuilder:
    """`look_up` samples textures."""

    def __init__(self, look_up: arrays.LookUp | None) -> None:
        self._look_up = look_up
        self._made: dict[int, Any] = {}

    def rebuilt(self, value: Any) -> Any:
        if id(value) in self._made:
            return self._made[id(value)]
        if isinstance(value, Helper):
            return self._function(value)
        if isinstance(value, Foreign):
            if not value.attributes:
                return value.original
            self._made[id(value)] = made = _Namespace(value.original)
            vars(made).update(self.rebuilt(value.attributes))
            return made
        if isinstance(value, np.ndarray | Texture):
            return arrays.in_python(value, self._look_up)
        if isinstance(value, dict):
            return {key: self.rebuilt(item) for key, item in value.items()}
        if isinstance(value, tuple):
            return tuple.__new__(Table if type(value) is tuple else type(value), map(self.rebuilt, value))
        if value is range:
            return _Range
        return COUNTERPARTS.get(value, value) if callable(value) else value

    def _function(self, helper: Helper) -> FunctionType:
        original = helper.original
        code = original.__code__ if original else _code_of(helper.text)
        cells = {name: CellType() for name in code.co_freevars}
        if original:
            cells |= {
                n: c for n, c in zip(cells, original.__closure__ or (), strict=True) if n not in helper.scope
            }
        scope = dict(original.__globals__) if original else {"__name__": "__main__"}
        self._made[id(helper)] = function = FunctionType(code, scope, None, None, tuple(cells.values()))
        for name, value in self.rebuilt(helper.scope).items():
            if name in cells:
                cells[name].cell_contents = value
            else:
                scope[name] = value
        defaults, positional = self.rebuilt(helper.defaults), code.co_varnames[: code.co_argcount]
        function.__defaults__ = tuple(defaults.pop(name) for name in positional if name in defaults)
        function.__kwdefaults__ = defaults
        return function


@functools.lru_cache(maxsize=256)
def _code_of(text: Any) -> Any:
    """For a function from another process. Its file may not be here, or may hold something else."""
    return text.code(f"<{text.file} {hash(text) % 16**6:06x}>")
