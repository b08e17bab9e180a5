"""A shader's first argument: a pixel, a surface or a vertex."""

from collections.abc import Callable, Collection, Mapping
from typing import Any

from renderer import _checks
from renderer.compiler.values import describe
from renderer.errors import RendererError
from renderer.shaders import scalars
from renderer.shaders.duals import is_scalar
from renderer.shaders.vectors import Vec, operand


class Inputs:
    """Named values, of which some may be assigned. Those keep their type: a float, or a vector.

    Args:
        name: what it is called in messages.
        fields: numbers, duals, vectors, tuples and sequences.
        writable: the names of those that may be assigned.
    """

    _name: str
    _fields: dict[str, Any]
    _writable: Collection[str]

    def __init__(self, name: str, fields: Mapping[str, Any], writable: Collection[str] = ()) -> None:
        vars(self).update(_name=name, _fields=dict(fields), _writable=writable)

    def __getattr__(self, name: str) -> Any:
        if name[0] == "_":
            raise AttributeError(f"a {vars(self).get('_name')} has no attribute {name!r}")
        return self._read(self._known(name))

    def __setattr__(self, name: str, value: Any) -> None:
        if self._known(name) not in self._writable:
            raise RendererError(f"a {self._name}'s {name} can only be read: copy it to a variable")
        old, new = self._fields[name], operand(value)
        if isinstance(old, Vec) and (is_scalar(new) or len(new) == len(old)):
            self._write(name, type(old)(new))
        elif is_scalar(old) and is_scalar(new):
            self._write(name, scalars.to_float(new))
        else:
            hint = ": take its `.rgb`" if name in ("color", "emissive") and len(new) == 4 else ""
            raise RendererError(f"a {self._name}'s {name} is {describe(old)}, not {describe(value)}{hint}")

    def __dir__(self) -> list[str]:
        return list(self._fields)

    def __repr__(self) -> str:
        return f"{self._name}({', '.join(f'{name}={value!r}' for name, value in self._fields.items())})"

    def _known(self, name: str) -> str:
        if name not in self._fields:
            hint = _checks.suggestion(name, self._fields) or f": it has {', '.join(self._fields)}"
            raise AttributeError(f"a {self._name} has no attribute {name!r}{hint}")
        return name

    def _read(self, name: str) -> Any:
        return self._fields[name]

    def _write(self, name: str, value: Any) -> None:
        self._fields[name] = value


def mapped(apply: Callable[[Any], Any], value: Any) -> Any:
    """A value with `apply` done to each number in it."""
    if isinstance(value, Vec):
        return value._with_parts([apply(part) for part in value])
    if isinstance(value, tuple):
        return tuple.__new__(type(value), [mapped(apply, part) for part in value])
    return apply(value) if is_scalar(value) else value
