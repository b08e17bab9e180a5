"""Argument checks. Each returns a clean value or raises a `RendererError` that names the argument."""

import difflib
import math
import numbers
from collections.abc import Iterable, Sequence
from typing import Any, TypeAlias, TypeVar

import numpy as np
from numpy.typing import NDArray

from renderer import limits
from renderer.errors import RendererError

Array: TypeAlias = NDArray[Any]
T = TypeVar("T")


def describe(value: object) -> str:
    """A value in a few words, for a message."""
    if isinstance(value, np.ndarray):
        return f"an array of shape {value.shape}"
    if isinstance(value, str | float | np.generic | None) or (isinstance(value, int) and abs(value) < 1e30):
        return repr(value)[:60]
    return f"a value of type {type(value).__name__}"


def frozen(array: Array) -> Array:
    """A view of a private array that cannot be made writable again."""
    array.setflags(False)  # type: ignore[call-arg]  # `write`, which is slower to pass by name
    return array.view()


def numeric(value: object, name: str) -> Array:
    """Any array of real numbers, in its own type. It may share memory with `value`."""
    try:
        array = np.asarray(value)
    except (TypeError, ValueError, OverflowError) as error:
        raise RendererError(f"{name} must be a rectangular array of numbers: {error}") from None
    if array.dtype.kind not in "biuf":
        raise RendererError(f"{name} must hold real numbers, not {describe(value)} of {array.dtype}")
    return array


def floats(value: object, name: str, shape: Sequence[int | None] | None = None) -> Array:
    """A finite float64 copy. `None` in `shape` stands for any length."""
    if shape is None and isinstance(value, float) and math.isfinite(value):
        return np.array(value, np.float64)
    array = np.array(numeric(value, name), dtype=np.float64, order="C")
    if shape is not None and array.shape != shape:
        if array.shape == (0,) and shape and shape[0] is None:
            return array.reshape([size or 0 for size in shape])
        if array.ndim != len(shape) or any(
            want is not None and want != got for want, got in zip(shape, array.shape, strict=True)
        ):
            wanted = ", ".join("N" if size is None else str(size) for size in shape)
            raise RendererError(f"{name} must have shape ({wanted}), not {array.shape}")
    if np.count_nonzero(np.isfinite(array)) != array.size:  # quicker than `all`
        raise RendererError(f"{name} holds NaN or infinity")
    return array


def direction(value: object, name: str) -> Array:
    """A unit 3-vector."""
    vector = floats(value, name, (3,))
    largest = max(map(abs, vector.tolist()))
    if largest == 0:
        raise RendererError(f"{name} is the zero vector, which has no direction")
    vector /= largest  # so that the squares neither overflow nor vanish
    return vector / math.hypot(*vector.tolist())


def number(
    value: object, name: str, low: float = -math.inf, high: float = math.inf, *, infinite: bool = False
) -> float:
    """A real number from `low` to `high`, finite unless `infinite` allows otherwise."""
    if type(value) is float and low <= value <= high and math.isfinite(value):
        return value
    if isinstance(value, np.ndarray) and value.ndim == 0:
        value = value.item()
    if not isinstance(value, numbers.Real):
        raise RendererError(f"{name} must be a number, not {describe(value)}")
    try:
        result = float(value)
    except OverflowError:
        result = math.nan
    if math.isnan(result) or (math.isinf(result) and not infinite):
        raise RendererError(f"{name} must be finite, not {result}")
    if not low <= result <= high:
        span = f"at least {low:g}" if high == math.inf else f"from {low:g} to {high:g}"
        raise RendererError(f"{name} must be {span}, not {result:g}")
    return result


def positive(value: object, name: str, *, infinite: bool = False) -> float:
    """A number above zero."""
    result = number(value, name, infinite=infinite)
    if result <= 0:
        raise RendererError(f"{name} must be above zero, not {result:g}")
    return result


def integer(value: object, name: str, low: int, high: int) -> int:
    """A whole number from `low` to `high`."""
    if isinstance(value, bool) or not isinstance(value, int | np.integer):
        raise RendererError(f"{name} must be a whole number, not {describe(value)}")
    if not low <= value <= high:
        raise RendererError(f"{name} must be from {low:,} to {high:,}, not {describe(int(value))}")
    return int(value)


def flag(value: object, name: str) -> bool:
    """True or False."""
    if not isinstance(value, (bool, np.bool_)):
        raise RendererError(f"{name} must be True or False, not {describe(value)}")
    return bool(value)


def suggestion(value: object, options: Iterable[str]) -> str:
    """A hint at the option nearest to a misspelt one, or nothing."""
    near = difflib.get_close_matches(value.lower(), list(options), n=1) if isinstance(value, str) else []
    return f"; did you mean {near[0]!r}?" if near else ""


def choice(value: object, name: str, options: Sequence[str]) -> str:
    """One of a few words."""
    if isinstance(value, str) and value in options:
        return value
    listed = ", ".join(map(repr, options))
    raise RendererError(f"{name} must be one of {listed}, not {describe(value)}{suggestion(value, options)}")


def instance(value: object, name: str, kind: type[T]) -> T:
    """An object of one class."""
    if not isinstance(value, kind):
        raise RendererError(f"{name} must be a {kind.__name__}, not {describe(value)}")
    return value


def instances(values: object, name: str, kind: type[T]) -> tuple[T, ...]:
    """Any number of objects of one class."""
    if not isinstance(values, Iterable) or (isinstance(values, np.ndarray) and values.ndim == 0):
        raise RendererError(f"{name} must be a list of {kind.__name__} objects, not {describe(values)}")
    found = tuple(values)
    for value in found:
        if not isinstance(value, kind):
            instance(value, f"each of {name}", kind)
    return found


def image_size(value: Any, name: str = "size") -> tuple[int, int]:
    """`(width, height)` in pixels."""
    try:
        width, height = value
    except (TypeError, ValueError):
        raise RendererError(f"{name} must be (width, height), not {describe(value)}") from None
    width = integer(width, f"{name}: the width", 1, limits.MAX_IMAGE_SIDE)
    height = integer(height, f"{name}: the height", 1, limits.MAX_IMAGE_SIDE)
    if width * height > limits.MAX_IMAGE_PIXELS:
        raise RendererError(
            f"{name}: {width} x {height} is over the limit of {limits.MAX_IMAGE_PIXELS:,} pixels"
        )
    return width, height
