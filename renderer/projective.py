"""Points, lines and planes in homogeneous coordinates, in any dimension.

In `n` dimensions a point is `n + 1` numbers along an array's last axis, with `w` last; the other axes
broadcast. So is a hyperplane: a line in the plane, or a plane in space. Each equals any non-zero multiple
of itself, and a point with `w = 0` is at infinity. Results are float64.

Tolerances are relative, and weigh `w` apart from the other coordinates, so a figure gets the same answer
whatever its size.
"""

from collections.abc import Sequence
from typing import cast

import numpy as np
from numpy.typing import ArrayLike

from renderer import _checks
from renderer._checks import Array
from renderer.errors import RendererError
from renderer.transforms import without_pyrr

__all__ = [
    "dehomogenize",
    "equivalent",
    "from_hyperplanes",
    "from_points",
    "homogenize",
    "incident",
    "join",
    "meet",
    "transform_hyperplanes",
]

_DEGENERATE = 1e-12  # a figure this near to degenerate, for its size, is taken to be so
_ROUNDING = 2e-14  # what a few products leave in a coordinate that should be zero
_NOISE = 1e-11  # and what a long computation may leave there
_FAULTS = {  # of 2, 3 and 4 vectors that depend on each other
    "points": ("coincide", "are collinear (three points in a line)", "are coplanar (four points in a plane)"),
    "hyperplanes": ("coincide", "are concurrent or parallel", "are concurrent (they share a point)"),
}


def homogenize(points: ArrayLike, w: float = 1.0) -> Array:
    """Cartesian `(..., n)` with `w` appended, `(..., n + 1)`. With `w=0`, directions' points at infinity."""
    array = _checks.floats(points, "points")
    if array.shape[-1:] in ((), (0,)):
        raise RendererError(f"points must have shape (..., n), not {array.shape}")
    return np.concatenate([array, np.full_like(array[..., :1], _checks.number(w, "w"))], axis=-1)


def dehomogenize(points: ArrayLike) -> Array:
    """Points `(..., n + 1)` divided by w, `(..., n)`. One at infinity is refused."""
    array = _vectors(points, "points")
    with np.errstate(all="ignore"):
        cartesian: Array = array[..., :-1] / array[..., -1:]
    if (infinite := ~np.isfinite(cartesian).all(axis=-1)).any():
        raise RendererError(f"points{_index(infinite)} is at infinity (w = 0): it has no Cartesian form")
    return cartesian


def equivalent(a: ArrayLike, b: ArrayLike, *, matrices: bool = False, tolerance: float = 1e-9) -> Array:
    """Whether `a` is a multiple of `b`: one bool for each pair of points or hyperplanes, `(..., n + 1)`.

    With `matrices=True` it compares whole matrices, `(..., n + 1, n + 1)`, and not their rows one by one.
    """
    tolerance = _checks.number(tolerance, "tolerance", 0, 1)
    if _checks.flag(matrices, "matrices"):
        a, b = _together(a=_matrices(a, "a"), b=_matrices(b, "b"))
        sizes = [_sizes(_sizes(m).swapaxes(-1, -2)).swapaxes(-1, -2) for m in (a, b)]
        a, b, *sizes = (m.reshape(*m.shape[:-2], m.shape[-1] ** 2) for m in (a, b, *sizes))
    else:
        a, b = _together(a=_vectors(a, "a"), b=_vectors(b, "b"))
        sizes = [_sizes(a), _sizes(b)]
    # Scale each by the other's entry in one place. Multiples then become equal.
    place = np.abs(a).argmax(axis=-1, keepdims=True)
    a_there, b_there = np.take_along_axis(a, place, -1), np.take_along_axis(b, place, -1)
    size = sizes[0] * np.abs(b_there) + sizes[1] * np.abs(a_there)
    whole = size[..., [0, -1]].max(axis=-1, keepdims=True)  # of a matrix, the entries that have no unit
    return cast(Array, _vanishes(a * b_there - b * a_there, size, whole, tolerance).all(axis=-1))


def incident(point: ArrayLike, hyperplane: ArrayLike, *, tolerance: float = 1e-9) -> Array:
    """Whether `hyperplane @ point` is zero: one bool for each pair, both `(..., n + 1)`."""
    tolerance = _checks.number(tolerance, "tolerance", 0, 1)
    p, h = _together(point=_vectors(point, "point"), hyperplane=_vectors(hyperplane, "hyperplane"))
    whole = np.abs(p).max(axis=-1) * np.abs(h).max(axis=-1)
    return _vanishes((p * h).sum(axis=-1), (_sizes(p) * _sizes(h)).max(axis=-1), whole, tolerance)


def join(*points: ArrayLike) -> Array:
    """The hyperplane through `n` points, each `(..., n + 1)`: two give a line, and three a plane."""
    return _cross(points, "points")


def meet(*hyperplanes: ArrayLike) -> Array:
    """The point on `n` hyperplanes, each `(..., n + 1)`. Parallel lines meet at `w = 0`."""
    return _cross(hyperplanes, "hyperplanes")


def transform_hyperplanes(matrix: ArrayLike, hyperplanes: ArrayLike) -> Array:
    """Where hyperplanes `(..., n + 1)` go when points move by `matrix`: `hyperplanes @ inv(matrix)`."""
    m, rows = _matrices(matrix, "matrix"), _vectors(hyperplanes, "hyperplanes")
    _together(matrix=m[..., 0], hyperplanes=rows)
    try:
        inverse = np.linalg.inv(m)
    except np.linalg.LinAlgError:
        inverse = np.full_like(m, np.nan)
    # By how much rounding in the entries grows in the determinant, whatever the units of each axis.
    growth = np.abs(m * inverse.swapaxes(-1, -2)).sum(axis=(-1, -2))
    if not (growth < 2 / _ROUNDING).all():
        raise RendererError("matrix is singular: it flattens space, and has no inverse")
    moved: Array = (rows[..., None, :] @ inverse)[..., 0, :]
    return moved


def from_points(source: ArrayLike, target: ArrayLike) -> Array:
    """The matrix, `(..., n + 1, n + 1)`, that takes each source point to a multiple of its target.

    Both are `(..., n + 2, n + 1)`: four points in the plane, or five in space, in general position.
    Any may be at infinity. The matrix is scaled to end in 1, unless it ends in 0.
    """
    p, q = _frames(source, target, "points")
    return _scaled(q @ np.linalg.inv(p))


def from_hyperplanes(source: ArrayLike, target: ArrayLike) -> Array:
    """The matrix for points that takes each source hyperplane to its target. Shapes as in `from_points`."""
    p, q = _frames(source, target, "hyperplanes")
    return _scaled((p @ np.linalg.inv(q)).swapaxes(-1, -2))  # they move by the inverse, transposed


def _vanishes(total: Array, terms: Array, whole: Array, tolerance: float) -> Array:
    """Whether a sum is nothing beside its terms, or the terms nothing beside the whole they come from.

    The second is for the origin and for infinity, where coordinates that should be zero are all rounding.
    """
    small: Array = (np.abs(total) <= tolerance * terms + _ROUNDING * whole) | (terms <= _NOISE * whole)
    return small


def _frames(source: ArrayLike, target: ArrayLike, kind: str) -> list[Array]:
    return _together(source=_frame(source, "source", kind), target=_frame(target, "target", kind))


def _frame(value: ArrayLike, name: str, kind: str) -> Array:
    """The matrix that takes the standard basis, and then `(1, ..., 1)`, to `n + 2` vectors."""
    rows = _checks.floats(value, name)
    if rows.ndim < 2 or rows.shape[-2] != rows.shape[-1] + 1:
        raise RendererError(
            f"{name} must be n + 2 homogeneous {kind}, of shape (4, 3) in the plane or (5, 4) in space, "
            f"not {rows.shape}; `homogenize` appends w to Cartesian points"
        )
    rows = _vectors(rows, name)
    for left_out in reversed(range(rows.shape[-2])):
        others = [i for i in range(rows.shape[-2]) if i != left_out]
        _check_independent(rows, others, name, f"is not in general position: {kind}", kind)
    basis = rows[..., :-1, :].swapaxes(-1, -2)
    weights = np.linalg.solve(basis, rows[..., -1, :, None])
    return basis * weights.swapaxes(-1, -2)


def _scaled(matrix: Array) -> Array:
    corner, largest = matrix[..., -1:, -1:], np.abs(matrix[..., -1:, :]).max(axis=-1, keepdims=True)
    scaled: Array = matrix / np.where(np.abs(corner) > _DEGENERATE * largest, corner, largest)
    return scaled + 0.0  # no negative zeros


def _cross(values: Sequence[ArrayLike], kind: str) -> Array:
    """The cross product of `n` vectors in `n + 1` dimensions. By duality it both joins and meets."""
    verb = "join" if kind == "points" else "meet"
    vectors = _together(**{f"{kind}[{i}]": _vectors(value, f"{kind}[{i}]") for i, value in enumerate(values)})
    if not vectors or vectors[0].shape[-1] != len(vectors) + 1:
        given = f"{len(vectors)} of {vectors[0].shape[-1]}" if vectors else "none"
        raise RendererError(f"{verb} takes n {kind} of n + 1 coordinates, such as 2 of 3, and got {given}")
    rows, n = np.stack(vectors, axis=-2), len(vectors)
    _check_independent(rows, list(range(n)), f"the {verb}", f"is not defined: {kind}", kind)
    offsets, _ = _from_pivot(rows)
    minors = [(-1) ** (n + k) * np.linalg.det(np.delete(offsets, k, axis=-1)) for k in range(n + 1)]
    # Lines that are parallel but for rounding meet at infinity, and not merely far away.
    minors[-1] = np.where(_thinness(rows[..., :-1], rows) < _ROUNDING / 10, 0, minors[-1])
    product: Array = np.stack(minors, axis=-1) + 0.0
    return product


def _from_pivot(rows: Array) -> tuple[Array, Array]:
    """Clear w from all rows but one by subtracting that one. Returns the rows, and a mask of the pivot.

    Points become offsets from one of them. Determinants stay the same, and keep their digits far from
    the origin.
    """
    w = rows[..., -1:]
    with np.errstate(divide="ignore", over="ignore"):
        place = (np.abs(w) / _sizes(rows)[..., :1]).argmax(axis=-2, keepdims=True)
    pivot = np.take_along_axis(rows, place, -2)
    finite = pivot[..., -1:] != 0
    is_pivot = (np.arange(rows.shape[-2])[:, None] == place) & finite
    offsets = rows - w / np.where(finite, pivot[..., -1:], 1) * pivot
    offsets[..., -1] = 0
    return np.where(is_pivot, rows, offsets), is_pivot


def _thinness(vectors: Array, rows: Array) -> Array:
    """How far `vectors` are from depending on each other, each measured against its row's size."""
    sizes = _sizes(rows)[..., :1]
    least: Array = np.linalg.svd(vectors / np.where(sizes > 0, sizes, 1), compute_uv=False)[..., -1]
    return least


def _dependent(rows: Array) -> Array:
    offsets, is_pivot = _from_pivot(rows)
    origin = np.eye(rows.shape[-1])[-1]
    return _thinness(np.where(is_pivot, origin, offsets), np.where(is_pivot, origin, rows)) <= _DEGENERATE


def _check_independent(rows: Array, chosen: list[int], name: str, verdict: str, kind: str) -> None:
    """Refuse chosen rows that depend on each other, naming the fewest that do."""
    if not (bad := _dependent(rows[..., chosen, :])).any():
        return
    figure = rows[tuple(np.argwhere(bad)[0])]
    for spare in reversed(chosen):
        fewer = [i for i in chosen if i != spare]
        if len(fewer) > 1 and _dependent(figure[fewer]):
            chosen = fewer
    fault = _FAULTS[kind][len(chosen) - 2] if len(chosen) <= 4 else "are linearly dependent"
    listed = f"{', '.join(map(str, chosen[:-1]))} and {chosen[-1]}"
    raise RendererError(f"{name}{_index(bad)} {verdict} {listed} {fault}")


def _sizes(vectors: Array) -> Array:
    """The yardstick of each coordinate: for w itself, and for the others the largest of them."""
    sizes: Array = np.abs(vectors)
    sizes[..., :-1] = sizes[..., :-1].max(axis=-1, keepdims=True)
    return sizes


def _vectors(value: ArrayLike, name: str) -> Array:
    array = _checks.floats(value, name)
    if array.ndim == 0 or array.shape[-1] < 2:
        raise RendererError(f"{name} must have shape (..., n + 1) with n at least 1, not {array.shape}")
    largest = np.abs(array).max(axis=-1, keepdims=True)
    if not largest.all():
        where = _index(largest[..., 0] == 0)
        raise RendererError(f"{name}{where} is the zero vector, which is no point, line or plane")
    return _tamed(array, largest)


def _matrices(value: ArrayLike, name: str) -> Array:
    array = _checks.floats(without_pyrr(value), name)
    if array.ndim < 2 or not 2 <= array.shape[-1] == array.shape[-2]:
        raise RendererError(f"{name} must be square, of shape (..., n + 1, n + 1), not {array.shape}")
    largest = np.abs(array).max(axis=(-1, -2), keepdims=True)
    if not largest.all():
        raise RendererError(f"{name} is singular: it is all zeros, which is no transform")
    return _tamed(array, largest)


def _tamed(array: Array, largest: Array) -> Array:
    """An exact multiple near 1 of whatever is so large or small that its products could leave float64."""
    exponent = np.frexp(largest)[1]
    tamed: Array = np.ldexp(array, np.where(np.abs(exponent) > 64, -exponent, 0))
    return tamed


def _together(**arrays: Array) -> list[Array]:
    try:
        return list(np.broadcast_arrays(*arrays.values()))
    except ValueError:
        shapes = " and ".join(f"{name} {array.shape}" for name, array in arrays.items())
        raise RendererError(f"the shapes do not match: {shapes}") from None


def _index(wrong: Array | np.bool_) -> str:
    """The place of the first fault in an array of figures, as in `[3, 0]`."""
    return str(np.argwhere(wrong)[0].tolist()) if wrong.ndim else ""
