"""Attributes that check what is assigned to them."""

import math
from collections.abc import Callable
from typing import TYPE_CHECKING, Any, Generic, NoReturn, TypeAlias, TypeVar

import numpy as np
from numpy.typing import NDArray

import renderer as r

T = TypeVar("T")
Array: TypeAlias = NDArray[Any]
Check: TypeAlias = Callable[[Any, str], T]
"""Takes a value and the attribute's name, and returns what to store."""


class Field(Generic[T]):
    """Reading it runs no code. Programs also read and assign it by its name with an underscore."""

    def __init__(self, check: Check[T]) -> None:
        self._check = check

    def __set_name__(self, owner: type, name: str) -> None:
        self._name = name
        setattr(owner, f"_{name}", property(lambda holder: vars(holder)[name], self.__set__))

    def __set__(self, holder: object, value: Any) -> None:
        vars(holder)[self._name] = self._check(value, self._name)

    if TYPE_CHECKING:

        def __get__(self, holder: object, owner: type | None = None) -> T: ...


def optional(check: Check[T]) -> Check[T | None]:
    return lambda value, name: None if value is None else check(value, name)


def text(value: object, name: str) -> str | None:
    return None if value is None else str(value)


def flag(value: object, name: str) -> bool:
    if not isinstance(value, bool | np.bool_):
        raise TypeError(f"{name} must be True or False, not {value!r}")
    return bool(value)


def instance_of(kind: type[T]) -> Check[T]:
    def check(value: object, name: str) -> T:
        if not isinstance(value, kind):
            raise TypeError(f"{name} must be a {kind.__name__}, not {type(value).__name__}")
        return value

    return check


def one_of(*choices: T) -> Check[T]:
    def check(value: T, name: str) -> T:
        if value not in choices:
            raise r.RendererError(f"{name} must be one of {', '.join(map(repr, choices))}, not {value!r}")
        return value

    return check


def number(value: Any, name: str) -> float:
    """It may be an array or a tensor of one item."""
    try:
        return float(value.item() if isinstance(value, np.ndarray) else value)
    except (TypeError, ValueError):
        raise TypeError(f"{name} must be a number, not {value!r}") from None


def within(low: float, high: float = math.inf) -> Check[float]:
    def check(value: object, name: str) -> float:
        if not low <= (found := number(value, name)) <= high:
            raise r.RendererError(f"{name} must be from {low:g} to {high:g}, not {found:g}")
        return found

    return check


def positive(value: object, name: str) -> float:
    if not (found := number(value, name)) > 0:
        raise r.RendererError(f"{name} must be above zero, not {found:g}")
    return found


def shaped(*shape: int) -> Check[Array]:
    """An array of floats is stored itself, not a copy."""

    def check(value: Any, name: str) -> Array:
        if (array := np.asarray(value)).dtype.kind != "f":
            array = array.astype(np.float64)
        if array.shape != shape:
            raise r.RendererError(f"{name} must have shape {shape}, not {array.shape}")
        return array

    return check


def unsupported(what: str, advice: str) -> NoReturn:
    raise NotImplementedError(f"{what} is not supported by renderer.pyrender: {advice}")
