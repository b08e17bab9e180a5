"""Matrices that say what to write instead, when they are edited in place."""

from typing import Any

import numpy as np

from renderer._checks import Array
from renderer.errors import RendererError

_ADVICE = (
    "this matrix is read-only, so that no edit can go unnoticed. Assign a new one, as in "
    "`node.matrix = translation(1, 0, 0) @ node.matrix`, or edit a `.copy()` and assign that"
)


def _guarded(name: str) -> Any:
    def edit(self: Array, *arguments: Any) -> Any:
        if not self.flags.writeable:
            raise RendererError(_ADVICE)
        return getattr(np.ndarray, name)(self, *arguments)

    return edit


class ReadOnly(np.ndarray[Any, Any]):
    """A view of a read-only array. Its slices are of this class too. Sums, products and copies are plain."""

    __setitem__, __imatmul__ = _guarded("__setitem__"), _guarded("__imatmul__")
    __iadd__, __isub__ = _guarded("__iadd__"), _guarded("__isub__")
    __imul__, __itruediv__ = _guarded("__imul__"), _guarded("__itruediv__")

    def __array_wrap__(self, array: Any, context: Any = None, return_scalar: bool = False) -> Any:
        return np.asarray(array) if array.ndim else array[()]

    def copy(self, order: Any = "C") -> Any:
        return np.asarray(self).copy(order)

    def __deepcopy__(self, memo: Any) -> Any:
        return self.copy()

    def __reduce_ex__(self, protocol: Any) -> Any:
        return np.asarray(self).__reduce_ex__(protocol)

    def __repr__(self) -> str:
        return repr(np.asarray(self))
