"""4 x 4 homogeneous matrices.

Points are column vectors, so `T @ R` rotates first and then translates. Angles are in radians, and
a positive one is counter-clockwise seen from the positive end of its axis. Every result is float64.

The builders broadcast: arrays of N angles or offsets give `(N, 4, 4)`, ready for `Node.instances`.
"""

import math
import sys
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from renderer import _checks
from renderer._checks import Array
from renderer.errors import RendererError

__all__ = [
    "apply",
    "flat_perspective",
    "from_pyrr",
    "from_quaternion",
    "look_at",
    "reflection",
    "rotation",
    "rotation_x",
    "rotation_y",
    "rotation_z",
    "scaling",
    "scaling_along",
    "shear",
    "to_pyrr",
    "translation",
    "z_preserving_perspective",
]

_IDENTITY = np.eye(4)
_PLAIN = frozenset((int, float, np.float64))


def translation(x: ArrayLike, y: ArrayLike, z: ArrayLike) -> Array:
    """Move every point by `(x, y, z)`. Numbers give `(4, 4)`, and arrays of N give `(N, 4, 4)`."""
    if _is_plain(x) and _is_plain(y) and _is_plain(z):
        single = _IDENTITY.copy()
        single[0, 3], single[1, 3], single[2, 3] = x, y, z
        return single
    x, y, z = _numbers(x=x, y=y, z=z)
    return _identity_with({(0, 3): x, (1, 3): y, (2, 3): z})


def rotation_x(angle: ArrayLike) -> Array:
    """Turn `angle` radians about the x axis, taking y towards z."""
    return _turn(1, 2, angle)


def rotation_y(angle: ArrayLike) -> Array:
    """Turn `angle` radians about the y axis, taking z towards x."""
    return _turn(2, 0, angle)


def rotation_z(angle: ArrayLike) -> Array:
    """Turn `angle` radians about the z axis, taking x towards y."""
    return _turn(0, 1, angle)


def rotation(axis: ArrayLike, angle: ArrayLike, *, about: ArrayLike = (0, 0, 0)) -> Array:
    """Turn `angle` radians about the line through the point `about` along `axis`, both `(3,)`."""
    unit = _checks.direction(axis, "axis")
    half = _checks.floats(angle, "angle")[..., None] / 2
    return _about(about, from_quaternion(np.concatenate([np.sin(half) * unit, np.cos(half)], axis=-1)))


def from_quaternion(quaternion: ArrayLike) -> Array:
    """The rotation of a quaternion `(..., 4)`, ordered x, y, z, w as in glTF and pyrr, of any length."""
    q = _checks.floats(quaternion, "quaternion")
    if q.shape[-1:] != (4,):
        raise RendererError(f"quaternion must have shape (..., 4), not {q.shape}")
    largest = np.abs(q).max(axis=-1, keepdims=True)
    if not largest.all():
        raise RendererError("quaternion is the zero vector, which is no rotation")
    q /= largest
    x, y, z, w = np.moveaxis(q / np.linalg.norm(q, axis=-1, keepdims=True), -1, 0)
    rows = (
        (1 - 2 * (y * y + z * z), 2 * (x * y - z * w), 2 * (x * z + y * w)),
        (2 * (x * y + z * w), 1 - 2 * (x * x + z * z), 2 * (y * z - x * w)),
        (2 * (x * z - y * w), 2 * (y * z + x * w), 1 - 2 * (x * x + y * y)),
    )
    return _identity_with({(i, j): entry for i, row in enumerate(rows) for j, entry in enumerate(row)})


def scaling(
    x: ArrayLike, y: ArrayLike | None = None, z: ArrayLike | None = None, *, about: ArrayLike = (0, 0, 0)
) -> Array:
    """Stretch along the axes, keeping the point `about`, `(3,)`, still. One factor alone serves all three.

    A negative factor reflects, and zero flattens.
    """
    if y is None and z is None:
        y = z = x
    x, y, z = _numbers(x=x, y=y, z=z)
    return _about(about, _identity_with({(0, 0): x, (1, 1): y, (2, 2): z}))


def scaling_along(direction: ArrayLike, factor: ArrayLike, *, about: ArrayLike = (0, 0, 0)) -> Array:
    """Stretch along `direction`, `(3,)`, keeping still the plane across it through `about`."""
    unit = np.append(_checks.direction(direction, "direction"), 0)
    stretch = _checks.floats(factor, "factor")[..., None, None] - 1
    return _about(about, np.eye(4) + stretch * np.outer(unit, unit))


def reflection(plane: ArrayLike) -> Array:
    """Mirror in the plane `(a, b, c, d)`, the points where `ax + by + cz + d = 0`."""
    row = _checks.floats(plane, "plane", (4,))
    normal = np.append(_checks.direction(row[:3], "the plane's normal (a, b, c)"), 0)
    mirror: Array = np.eye(4) - 2 * np.outer(normal, row / (row @ normal))
    return mirror


def shear(
    xy: ArrayLike = 0,
    xz: ArrayLike = 0,
    yx: ArrayLike = 0,
    yz: ArrayLike = 0,
    zx: ArrayLike = 0,
    zy: ArrayLike = 0,
) -> Array:
    """Slant space: `xy` is how much of y is added to x, and so on."""
    places = ((0, 1), (0, 2), (1, 0), (1, 2), (2, 0), (2, 1))
    return _identity_with(dict(zip(places, _numbers(xy=xy, xz=xz, yx=yx, yz=yz, zx=zx, zy=zy), strict=True)))


def look_at(eye: ArrayLike, target: ArrayLike, up: ArrayLike = (0, 1, 0)) -> Array:
    """The pose, world_from_camera, of a camera at `eye` whose -z axis points at `target`.

    The arguments are `(3,)`, and the result `(4, 4)`. Looking straight along `up` is allowed: seen from
    above, -z is then at the top of the picture.
    """
    import pyrr

    position = _checks.floats(eye, "eye", (3,))
    forward = _checks.direction(_checks.floats(target, "target", (3,)) - position, "target - eye")
    top = _checks.direction(up, "up")
    if np.abs(top - (top @ forward) * forward).max() < 1e-9:  # pyrr would give NaN
        top = np.array([0.0, 0.0, np.sign(forward[1])] if abs(forward[1]) > 0.7 else [0.0, 1.0, 0.0])
    # pyrr's camera_from_world is transposed, and transposing a rotation inverts it.
    pose = np.array(pyrr.matrix44.create_look_at(np.zeros(3), forward, top, dtype=np.float64))
    pose[:3, 3] = position
    pose += 0.0  # no negative zeros
    return pose


def flat_perspective() -> Array:
    """`(x, y, z)` to `(x/z, y/z, 1)`: the eye looks along +z, and depth is lost."""
    return np.array([[1, 0, 0, 0], [0, 1, 0, 0], [0, 0, 1, 0], [0, 0, 1, 0]], dtype=np.float64)


def z_preserving_perspective() -> Array:
    """`(x, y, z)` to `(x/z, y/z, 1 + 1/z)`: nearer is greater, and linear on the screen."""
    return np.array([[1, 0, 0, 0], [0, 1, 0, 0], [0, 0, 1, 1], [0, 0, 1, 0]], dtype=np.float64)


def apply(matrix: ArrayLike, points: ArrayLike) -> Array:
    """Transform points by a `(4, 4)` matrix, or by a stack that broadcasts against them.

    Points `(..., 3)` come back divided by w, infinite or NaN where w is zero.
    Homogeneous points `(..., 4)` come back undivided.
    """
    m = as_matrices(matrix, "matrix")
    p = _checks.floats(points, "points")
    if p.shape[-1:] not in ((3,), (4,)):
        raise RendererError(f"points must have shape (..., 3) or (..., 4), not {p.shape}")
    full = p if p.shape[-1] == 4 else np.concatenate([p, np.ones_like(p[..., :1])], axis=-1)
    try:
        moved: Array = full @ m.T if m.ndim == 2 else (m @ full[..., None])[..., 0]
    except ValueError:
        raise RendererError(f"matrix {m.shape} and points {p.shape} do not broadcast") from None
    with np.errstate(divide="ignore", invalid="ignore", over="ignore"):
        return moved if p.shape[-1] == 4 else moved[..., :3] / moved[..., 3:]


def from_pyrr(value: ArrayLike) -> Array:
    """Our matrix for a pyrr `Quaternion`, or for a 4 x 4 or 3 x 3 matrix made for row vectors."""
    array = _checks.floats(value, "value")
    if array.shape == (4,):
        return from_quaternion(array)
    if array.shape not in ((3, 3), (4, 4)):
        raise RendererError(f"value must be a pyrr matrix or quaternion, not of shape {array.shape}")
    matrix = np.eye(4)
    matrix[: len(array), : len(array)] = array.T
    return matrix


def to_pyrr(matrix: ArrayLike) -> Any:
    """The same `(4, 4)` transform as a `pyrr.Matrix44`, which is the transpose."""
    import pyrr

    return pyrr.Matrix44(as_matrix(matrix, "matrix").T.copy())


def as_matrix(value: object, name: str) -> Array:
    """A `(4, 4)` float64 copy of an argument, which may be one of pyrr's."""
    return _checks.floats(without_pyrr(value), name, (4, 4))


def as_matrices(value: object, name: str) -> Array:
    """Likewise, `(..., 4, 4)`."""
    array = _checks.floats(without_pyrr(value), name)
    if array.shape == (0,):
        return array.reshape(0, 4, 4)
    if array.shape[-2:] != (4, 4):
        raise RendererError(f"{name} must have shape (..., 4, 4), not {array.shape}")
    return array


def without_pyrr(value: Any, depth: int = 2) -> Any:
    """An argument with any of pyrr's matrices and quaternions in it turned into ours."""
    pyrr = sys.modules.get("pyrr")  # nobody can hold a pyrr object without having imported it
    if pyrr is None or type(value) is np.ndarray:
        return value
    if isinstance(value, pyrr.Matrix44 | pyrr.Matrix33 | pyrr.Quaternion):
        return from_pyrr(value)
    if depth and isinstance(value, list | tuple):
        return [without_pyrr(item, depth - 1) for item in value]
    return value


def _is_plain(value: Any) -> bool:
    """Whether it is one number that needs no check. Programs build thousands of single matrices a frame."""
    return type(value) in _PLAIN and bool(-1e18 < value < 1e18)


def _numbers(**named: Any) -> list[Any]:
    """Arrays, but a float for a plain number."""
    return [
        float(value) if _is_plain(value) else _checks.floats(value, name) for name, value in named.items()
    ]


def _identity_with(entries: dict[tuple[int, int], Any]) -> Array:
    if _PLAIN.issuperset(map(type, entries.values())):
        single = _IDENTITY.copy()
        for place, entry in entries.items():
            single[place] = entry
        return single
    try:
        shape = np.broadcast(*entries.values()).shape
    except ValueError:
        shapes = ", ".join(str(np.shape(entry)) for entry in entries.values())
        raise RendererError(f"the arguments' shapes do not broadcast: {shapes}") from None
    matrix = np.zeros((*shape, 4, 4))
    matrix.reshape(-1, 16)[:, ::5] = 1
    for (row, column), entry in entries.items():
        matrix[..., row, column] = entry
    return matrix


def _turn(a: int, b: int, angle: Any) -> Array:
    """The rotation that takes axis `a` towards axis `b`."""
    if _is_plain(angle):
        single, c, s = _IDENTITY.copy(), math.cos(angle), math.sin(angle)
        single[a, a], single[a, b], single[b, a], single[b, b] = c, -s, s, c
        return single
    radians = _checks.floats(angle, "angle")
    cos, sin = np.cos(radians), np.sin(radians)
    return _identity_with({(a, a): cos, (a, b): -sin, (b, a): sin, (b, b): cos})


def _about(point: ArrayLike, linear: Array) -> Array:
    """`T(p) @ linear @ T(-p)`, multiplied out."""
    p = _checks.floats(point, "about", (3,))
    linear[..., :3, 3] = p - linear[..., :3, :3] @ p
    return linear
