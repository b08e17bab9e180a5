"""`mat2`, `mat3` and `mat4`. They go by rows and multiply with `@`, as in NumPy and unlike in GLSL."""

import functools
import operator
from collections.abc import Iterator, Sequence
from typing import Any, ClassVar

import numpy as np

from renderer.compiler.values import Composite, describe
from renderer.errors import RendererError
from renderer.shaders import scalars
from renderer.shaders.duals import is_scalar
from renderer.shaders.geometric import dot
from renderer.shaders.vectors import Vec, components_of, operand, vector_of


class Mat(Composite):
    """What the three have in common. Its parts are its rows."""

    _length: ClassVar[int]
    __array_ufunc__ = None

    def __init__(self, *values: Any) -> None:
        size, places = self._length, range(self._length)
        given = _as_matrix(values[0]) if len(values) == 1 else None
        if isinstance(given, Mat):
            numbers = [given[i][j] if max(i, j) < len(given) else i == j for i in places for j in places]
        elif len(numbers := components_of(values or [1.0])) == 1:
            numbers = [numbers[0] if i == j else 0.0 for i in places for j in places]
        if len(numbers) != size * size:
            raise RendererError(f"mat{size} takes 1 or {size * size} numbers, not {len(numbers)}")
        self._parts = tuple(vector_of(numbers[row * size : row * size + size]) for row in places)

    def __matmul__(self, other: Any) -> Any:
        other = _as_matrix(other)
        other = other if isinstance(other, Mat) else operand(other)
        if is_scalar(other) or len(other) != len(self):
            raise RendererError(f"{self._describe()} cannot multiply {describe(other)}")
        if isinstance(other, Vec):
            return vector_of([dot(row, other) for row in self])
        columns = transpose(other)
        return self._with_parts([columns @ row for row in self])

    def __rmatmul__(self, other: Any) -> Any:
        other = _as_matrix(other)
        return other @ self if isinstance(other, Mat) else transpose(self) @ other

    def __mul__(self, other: Any) -> Any:
        if not is_scalar(other):
            raise RendererError("`*` scales a matrix by a number. For a product, use `@`")
        return self._with_parts([row * other for row in self])

    __rmul__ = __mul__

    def __truediv__(self, other: Any) -> Any:
        return self._with_parts([row / scalars.scalar(other) for row in self])

    def __add__(self, other: Any) -> Any:
        if type(other) is not type(self):
            return NotImplemented
        return self._with_parts([a + b for a, b in zip(self, other, strict=True)])

    def __sub__(self, other: Any) -> Any:
        return self + -other if type(other) is type(self) else NotImplemented

    def __neg__(self) -> Any:
        return self._with_parts([-row for row in self])

    def __eq__(self, other: Any) -> Any:
        return type(other) is type(self) and functools.reduce(operator.and_, map(operator.eq, self, other))

    def __ne__(self, other: Any) -> Any:
        return (self == other) ^ True

    def __len__(self) -> int:
        return self._length

    def __iter__(self) -> Iterator[Any]:
        return iter(self._parts)

    def __getitem__(self, index: Any) -> Any:
        if isinstance(index, tuple):
            return functools.reduce(operator.getitem, index, self)
        if isinstance(index, slice):
            raise RendererError("a matrix cannot be sliced: `mat3(m)` is its upper left corner")
        return vector_of([column[index] for column in transpose(self)])

    def __array__(self, dtype: Any = None, copy: Any = None) -> Any:
        return np.array([np.asarray(row) for row in self], dtype)

    def __repr__(self) -> str:
        return f"{type(self).__name__}{self._parts}"

    @property
    def T(self) -> Any:
        """The transpose."""
        return transpose(self)


class mat2(Mat):
    """2 x 2 floats: row by row, one number for the diagonal, or the upper left of another matrix."""

    _length = 2


class mat3(Mat):
    """3 x 3 floats: row by row, one number for the diagonal, or the upper left of another matrix."""

    _length = 3


class mat4(Mat):
    """4 x 4 floats: row by row, one number for the diagonal, or a smaller matrix in the identity."""

    _length = 4


MATRICES: dict[int, type[Mat]] = {2: mat2, 3: mat3, 4: mat4}


def transpose(m: Any) -> Any:
    """With rows and columns exchanged."""
    m = _matrix(m)
    return m._with_parts([vector_of(column) for column in zip(*m, strict=True)])


def determinant(m: Any) -> Any:
    """The factor by which a matrix scales volumes."""
    return _determinant([list(row) for row in _matrix(m)])


def inverse(m: Any) -> Any:
    """The matrix that undoes another. If there is none, it holds infinities or NaN."""
    rows = [list(row) for row in _matrix(m)]
    places = range(len(rows))
    adjugate = [_cofactor(rows, column, row) for row in places for column in places]
    return MATRICES[len(rows)](*adjugate) / _determinant(rows)


def _determinant(rows: Sequence[list[Any]]) -> Any:
    if len(rows) == 1:
        return rows[0][0]
    return functools.reduce(operator.add, (x * _cofactor(rows, 0, place) for place, x in enumerate(rows[0])))


def _cofactor(rows: Sequence[list[Any]], row: int, column: int) -> Any:
    minor = _determinant([r[:column] + r[column + 1 :] for place, r in enumerate(rows) if place != row])
    return -minor if (row + column) % 2 else minor


def _as_matrix(value: Any) -> Any:
    """A square NumPy array will do for one."""
    if isinstance(value, np.ndarray) and value.ndim == 2 and len(value) in MATRICES:
        return MATRICES[len(value)](*value)
    return value


def _matrix(value: Any) -> Mat:
    if not isinstance(matrix := _as_matrix(value), Mat):
        raise RendererError(f"a matrix is needed here, not {describe(value)}")
    return matrix
