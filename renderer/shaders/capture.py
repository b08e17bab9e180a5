"""Takes a copy of all that a function uses: its helpers and constants, and theirs in turn.

The compiler sees only this copy, so a shader can reach nothing else. Each thing that was looked at leaves a
check behind, which tells whether the copy still holds.
"""

import ast
import builtins
import dataclasses
import dis
import functools
import inspect
import itertools
import operator
from collections.abc import Callable, Iterator
from types import CodeType, FunctionType, SimpleNamespace
from typing import Any

import numpy as np

from renderer.errors import RendererError
from renderer.graph.edits import frozen_copy, stamp_of
from renderer.graph.texture import Texture
from renderer.graph.uniforms import check_uniform
from renderer.shaders import functions, geometric, gradient_noise, matrices, source, vectors
from renderer.shaders.counterparts import COUNTERPARTS
from renderer.shaders.duals import is_scalar

WORDS = {
    value
    for module in (functions, geometric, gradient_noise, matrices)
    for name, value in vars(module).items()
    if isinstance(value, FunctionType) and value.__module__ == module.__name__ and name[0] != "_"
} | {*vectors.VECTORS.values(), *matrices.MATRICES.values()}
LOOPING = {range, len, enumerate, zip, reversed, sum, any, all, tuple, list}
IGNORED = {print, breakpoint}
_KNOWN = {id(function) for function in (*WORDS, *COUNTERPARTS, *LOOPING, *IGNORED)}
_MISSING: Any = object()


@dataclasses.dataclass(eq=False)
class Helper:
    """A user's function, with the values of its global and free names."""

    text: source.Text
    scope: dict[str, Any]
    defaults: dict[str, Any]
    original: Any = None

    def __getstate__(self) -> dict[str, Any]:
        return vars(self) | {"original": None}


@dataclasses.dataclass(eq=False)
class Foreign:
    """Any other object, such as a module, with those of its attributes that are used.

    Attributes:
        reason: why it cannot be used itself.
    """

    reason: str
    attributes: dict[str, Any]
    original: Any = None

    def __getstate__(self) -> dict[str, Any]:
        return vars(self) | {"original": None}


class Capture:
    """The making of one copy.

    Attributes:
        facts: the texts and constants that were copied, for comparing two copies.
    """

    def __init__(self) -> None:
        self._checks: list[Callable[[], bool]] = []
        # For each way of reading, in columns: the holders, the names, and what was read.
        self._readings: dict[Callable[..., Any], tuple[list[Any], list[Any], list[Any]]] = {}
        self.facts: list[Any] = []
        self._copies: dict[int, Any] = {}

    def is_current(self) -> bool:
        """Whether all that was copied is as it was. Each frame asks, so `map` runs the loops."""
        for get, (holders, names, values) in self._readings.items():
            if not all(map(operator.is_, map(get, holders, names, itertools.repeat(_MISSING)), values)):
                return False
        return all(map(operator.call, self._checks))

    def helper(self, function: FunctionType) -> Helper:
        self._copies[id(function)] = helper = Helper(source.text_of(function), {}, {}, function)
        self.facts.append(helper.text.text)
        code = self._watched(getattr, function, "__code__")
        positional = code.co_varnames[: code.co_argcount]
        defaults = self._watched(getattr, function, "__defaults__") or ()
        helper.defaults = dict(zip(reversed(positional), map(self.copy, reversed(defaults)), strict=False))
        helper.defaults |= self.copy(self._watched(getattr, function, "__kwdefaults__")) or {}
        cells, outside = dict(zip(code.co_freevars, function.__closure__ or (), strict=True)), _globals(code)
        for name, *attributes in dict.fromkeys(_paths(helper.text.source().tree.body)):
            if name not in helper.scope and (name in cells or name in outside):
                if name in cells:
                    value = self._watched(_content, cells[name], None)
                else:
                    value = self._watched(dict.get, function.__globals__, name)
                    value = getattr(builtins, name, value) if value is _MISSING else value
                if value is not _MISSING:
                    helper.scope[name] = self.copy(value)
            functools.reduce(self._attribute, attributes, helper.scope.get(name))
        return helper

    def copy(self, value: Any) -> Any:
        if isinstance(value, np.generic) and value.dtype.kind in "biuf":
            value = value.item()
        if id(value) in self._copies:
            return self._copies[id(value)]
        if isinstance(value, np.ndarray) and value.dtype.kind in "biuf":
            shape, content = value.shape, value.tobytes()
            self._checks.append(lambda: value.shape == shape and value.tobytes() == content)
            return self._fact(check_uniform(value, "a constant array"))
        if isinstance(value, vectors.Vec):
            return self._fact(value._with_parts(self._watched(getattr, value, "_parts")))
        if isinstance(value, int | float) and not is_scalar(value):  # such as a member of an IntEnum
            return self._fact(int(value) if isinstance(value, int) else float(value))
        if isinstance(value, Texture):
            stamp = stamp_of(value)
            self._checks.append(lambda: stamp_of(value) == stamp)
            self._copies[id(value)] = frozen_copy(value)
            return self._fact(self._copies[id(value)])
        if is_scalar(value) or isinstance(value, str | matrices.Mat | None):
            return self._fact(value)
        if id(value) in _KNOWN or (
            isinstance(value, type) and issubclass(value, tuple) and hasattr(value, "_fields")
        ):
            return self._fact(value)
        if isinstance(value, tuple | list | dict | range):
            return self._collection(value)
        if isinstance(value, FunctionType) and not _is_library(value):
            try:
                return self.helper(value)
            except RendererError as error:  # a mistake only if it is called
                return Foreign(str(error), {}, value)
        self._copies[id(value)] = foreign = Foreign(_reason(value), {}, value)
        if isinstance(value, SimpleNamespace) or dataclasses.is_dataclass(type(value)):
            for name in getattr(value, "__dataclass_fields__", None) or vars(value):
                self._attribute(foreign, name)
        return foreign

    def _collection(self, value: Any) -> Any:
        if isinstance(value, range):
            return self._fact(value)
        if isinstance(value, tuple):
            return tuple.__new__(type(value) if hasattr(value, "_fields") else tuple, map(self.copy, value))

        def contents() -> list[Any]:
            return [*value, *value.values()] if isinstance(value, dict) else list(value)

        held = contents()  # which keeps their identities from being used again
        identities = list(map(id, held))
        self._checks.append(lambda: bool(held is not None and list(map(id, contents())) == identities))
        self._copies[id(value)] = Foreign("it contains itself", {}, value)
        if isinstance(value, dict):
            items = {key: self.copy(item) for key, item in value.items() if isinstance(key, str | int)}
            self._copies[id(value)] = items
        else:
            self._copies[id(value)] = tuple(map(self.copy, value))
        return self._copies[id(value)]

    def _attribute(self, holder: Any, name: str) -> Any:
        if not isinstance(holder, Foreign) or name[:2] == "__":
            return None
        if name not in holder.attributes:
            if (value := self._watched(getattr, holder.original, name)) is _MISSING:
                return None
            holder.attributes[name] = self.copy(value)
        return holder.attributes[name]

    def _watched(self, get: Callable[[Any, Any, Any], Any], holder: Any, name: Any) -> Any:
        value = get(holder, name, _MISSING)
        for column, item in zip(
            self._readings.setdefault(get, ([], [], [])), (holder, name, value), strict=True
        ):
            column.append(item)
        return value

    def _fact(self, value: Any) -> Any:
        self.facts.append(value)
        return value


def _content(cell: Any, name: None, missing: Any) -> Any:
    try:
        return cell.cell_contents
    except ValueError:
        return missing


def _globals(code: CodeType) -> set[str]:
    own = {step.argval for step in dis.get_instructions(code) if step.opname == "LOAD_GLOBAL"}
    return own.union(*(_globals(inner) for inner in code.co_consts if isinstance(inner, CodeType)))


def _paths(nodes: Any) -> Iterator[tuple[str, ...]]:
    """Each name with the attributes that follow it, but for those that are only printed."""
    for node in nodes:
        attributes: list[str] = []
        while isinstance(node, ast.Attribute):
            attributes.insert(0, node.attr)
            node = node.value
        if isinstance(node, ast.Name):
            yield node.id, *attributes
        elif isinstance(node, ast.Call) and getattr(node.func, "id", None) == "print":
            yield ("print",)
        else:
            yield from _paths(ast.iter_child_nodes(node))


def _is_library(function: FunctionType) -> bool:
    package, _, rest = str(function.__module__).partition(".")
    writes_shaders = rest.startswith(("scenes", "pyrender"))  # as a user does
    return package in ("numpy", "random") or (package == "renderer" and not writes_shaders)


def _reason(value: Any) -> str:
    if callable(value) and not inspect.ismodule(value):
        return "a shader can call only its own functions, those of renderer.shaders, and some of Python's"
    return f"a shader cannot use a Python {type(value).__name__}"
