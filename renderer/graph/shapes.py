"""Ready-made meshes.

All are made of quads that run counter-clockwise seen from outside, with normals and texture coordinates
that show an image upright and unmirrored. Where a triangle is needed, a quad repeats its last corner.
Shapes given by their size are centred on the origin, and round ones stand on the y axis.
"""

import itertools
import math
from collections.abc import Iterable, Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from renderer import _checks, limits
from renderer import transforms as tf
from renderer._checks import Array
from renderer.errors import RendererError
from renderer.graph import color
from renderer.graph.color import Color
from renderer.graph.mesh import Mesh
from renderer.graph.mesh_arrays import joined_attributes
from renderer.graph.polygons import triangulate
from renderer.graph.smoothing import unit
from renderer.graph.tangents import TANGENT, tangents_among, turned

__all__ = [
    "box",
    "cone",
    "cylinder",
    "extrusion",
    "grid",
    "lathe",
    "merge",
    "rectangle",
    "sphere",
    "torus",
]

_VASE = ((0, -1), (0.35, -1), (0.6, -0.4), (0.6, 0), (0.25, 0.6), (0.35, 1), (0, 1))
_ELL = ((-0.5, -0.5), (0.5, -0.5), (0.5, 0), (0, 0), (0, 0.5), (-0.5, 0.5))
_SQUARE = (((-0.5, 0.5, 0), (0.5, 0.5, 0)), ((-0.5, -0.5, 0), (0.5, -0.5, 0)))
_CORNERS = np.array([(-1, -1), (1, -1), (1, 1), (-1, 1)])
_CORNER_UVS = (_CORNERS * (1, -1) + 1) / 2
_BOX_SIDES = np.array(  # right, up and out, for +x, -x, +y, -y, +z and -z
    [
        [(0, 0, -1), (0, 1, 0), (1, 0, 0)],
        [(0, 0, 1), (0, 1, 0), (-1, 0, 0)],
        [(1, 0, 0), (0, 0, -1), (0, 1, 0)],
        [(1, 0, 0), (0, 0, 1), (0, -1, 0)],
        [(1, 0, 0), (0, 1, 0), (0, 0, 1)],
        [(-1, 0, 0), (0, 1, 0), (0, 0, -1)],
    ]
)


def rectangle(width: float = 1.0, height: float = 1.0) -> Mesh:
    """One quad in the xy plane, facing +z. Its corners start at the bottom left."""
    half = _sizes(width=width, height=height) / 2
    positions = np.column_stack([_CORNERS * half, np.zeros(4)])
    return Mesh(positions, [(0, 1, 2, 3)], uvs=_CORNER_UVS, normals=[(0, 0, 1)] * 4)


def box(width: float = 1.0, height: float = 1.0, depth: float = 1.0) -> Mesh:
    """Six quads, facing +x, -x, +y, -y, +z and -z in that order. Each shows the whole texture."""
    half = _sizes(width=width, height=height, depth=depth) / 2
    positions = np.column_stack([_CORNERS, np.ones(4)]) @ _BOX_SIDES * half
    return Mesh(
        positions.reshape(24, 3),
        np.arange(24).reshape(6, 4),
        uvs=np.tile(_CORNER_UVS, (6, 1)),
        normals=np.repeat(_BOX_SIDES[:, 2], 4, axis=0),
    )


def sphere(radius: float = 1.0, *, segments: int = 48, rings: int = 24) -> Mesh:
    """A globe of `segments` around and `rings` from pole to pole. The middle of its map faces +z."""
    (radius,) = _sizes(radius=radius)
    v = np.linspace(0, 1, _count(rings, "rings", 2) + 1)
    normals = np.column_stack([np.sin(np.pi * v), np.cos(np.pi * v)])
    normals[-1, 0] = 0
    return _revolve(radius * normals, normals, v, segments)


def cylinder(radius: float = 1.0, height: float = 2.0, *, segments: int = 48, caps: bool = True) -> Mesh:
    """A tube with the texture wrapped once around it, closed by two discs unless `caps` is False."""
    radius, height = _sizes(radius=radius, height=height)
    profile = np.array([(radius, height / 2), (radius, -height / 2)])
    side = _revolve(profile, np.array([(1, 0), (1, 0)]), np.array([0, 1]), segments)
    if not _checks.flag(caps, "caps"):
        return side
    return merge([side, _disc(radius, height / 2, segments), _disc(radius, -height / 2, segments)])


def cone(radius: float = 1.0, height: float = 2.0, *, segments: int = 48, caps: bool = True) -> Mesh:
    """A cone with its tip at `y = height / 2`, closed beneath by a disc unless `caps` is False."""
    radius, height = _sizes(radius=radius, height=height)
    profile = np.array([(0, height / 2), (radius, -height / 2)])
    side = _revolve(profile, unit(np.array([(height, radius)] * 2)), np.array([0, 1]), segments)
    return merge([side, _disc(radius, -height / 2, segments)]) if _checks.flag(caps, "caps") else side


def torus(
    radius: float = 1.0, tube_radius: float | None = None, *, segments: int = 48, rings: int = 24
) -> Mesh:
    """A ring lying in the xz plane, with `segments` around the hole and `rings` around the tube.

    `radius` reaches the middle of the tube, and `tube_radius` is a third of it unless given.
    """
    (radius,) = _sizes(radius=radius)
    (tube,) = _sizes(tube_radius=radius / 3 if tube_radius is None else tube_radius)
    if tube > radius:
        raise RendererError(f"tube_radius must be at most the radius, {radius:g}, not {tube:g}")
    v = np.linspace(0, 1, _count(rings, "rings", 3) + 1)
    angles = 2 * np.pi * (v % 1)
    normals = np.column_stack([-np.cos(angles), np.sin(angles)])
    return _revolve(tube * normals + (radius, 0), normals, v, segments)


def lathe(profile: ArrayLike = _VASE, *, segments: int = 48, crease_angle: float = math.pi / 3) -> Mesh:
    """The surface swept by turning `profile`, `(N, 2)` points `(radius, y)`, about the y axis.

    The profile may run either way. An end at radius 0 closes the shape, and a profile that returns to its
    first point makes a ring. Bends of over `crease_angle` radians stay sharp.
    """
    points = _distinct(_checks.floats(profile, "profile", (None, 2)))
    if len(points) < 2:
        raise RendererError("profile must have at least 2 different points")
    if points[:, 0].min() < -1e-9 * points[:, 0].max() or points[:, 0].max() <= 0:
        raise RendererError("profile: its radii must be at least 0, and not all 0")
    points[points[:, 0] < 1e-12 * points[:, 0].max(), 0] = 0  # sin(pi) is meant to be on the axis
    if _area(np.vstack([points, points[[-1, 0]] * (0, 1)])) > 0:
        points = points[::-1]
    return _revolve(*_clockwise_normals(points, crease_angle), segments)


def extrusion(outline: ArrayLike = _ELL, depth: float = 1.0, *, crease_angle: float = math.pi / 6) -> Mesh:
    """A prism from `z = -depth / 2` to `depth / 2`, whose ends are the polygon `outline`, `(N, 2)`.

    The outline may be concave and may run either way. Bends of over `crease_angle` radians stay sharp.
    The texture spans the outline's bounding box on each end, and goes once around the sides.
    """
    (depth,) = _sizes(depth=depth)
    given = _checks.floats(outline, "outline", (None, 2))
    ring = _distinct(np.vstack([given, given[:1]]))
    if len(ring) < 4 or abs(_area(ring)) < 1e-14:
        raise RendererError("outline must have at least 3 points, and enclose an area")
    if _area(ring) > 0:
        ring = ring[::-1]

    points, normals, along = _clockwise_normals(ring, crease_angle)
    rows = np.stack([_with_z(points, -depth / 2), _with_z(points, depth / 2)], axis=1)
    sides = Mesh(
        rows.reshape(-1, 3),
        _cells(len(points), 2)[np.diff(points, axis=0).any(axis=1)][:, ::-1],
        uvs=np.column_stack([np.repeat(along, 2), np.tile((0, 1), len(points))]),
        normals=np.repeat(_with_z(normals, 0), 2, axis=0),
    )
    corners = ring[:0:-1]
    u, v = ((corners - corners.min(axis=0)) / np.ptp(corners, axis=0)).T
    triangles = triangulate(corners)
    ends = [
        Mesh(
            _with_z(corners, sign * depth / 2),
            triangles[:, ::sign],
            uvs=np.column_stack([0.5 + sign * (u - 0.5), 1 - v]),
            normals=[(0, 0, sign)] * len(corners),
        )
        for sign in (1, -1)
    ]
    return merge([sides, *ends])


def grid(points: ArrayLike = _SQUARE) -> Mesh:
    """A smooth sheet through `points`, `(rows, columns, 3)`: terrain, a ribbon, a hull.

    The texture spans it as an image spans its pixels, so the front is the side from which rows run
    downwards and columns rightwards. Vertices keep the order of `points`.
    """
    sheet = _checks.floats(points, "points", (None, None, 3))
    rows, columns = sheet.shape[:2]
    if min(rows, columns) < 2:
        raise RendererError(f"points must have at least 2 rows and 2 columns, not {rows} and {columns}")
    down, right = np.gradient(_scaled(sheet), axis=(0, 1))
    uvs = np.stack(np.meshgrid(np.linspace(0, 1, columns), np.linspace(0, 1, rows)), axis=-1)
    normals = unit(np.cross(down, right))
    return Mesh(
        sheet.reshape(-1, 3), _cells(rows, columns), uvs=uvs.reshape(-1, 2), normals=normals.reshape(-1, 3)
    )


def merge(
    meshes: Iterable[Mesh],
    *,
    matrices: ArrayLike | None = None,
    colors: ArrayLike | Sequence[Color] | None = None,
) -> Mesh:
    """One mesh out of several, which draws sooner than many small ones. Faces keep their order.

    Args:
        meshes: all surfaces, all lines or all points. What one has and another lacks is filled in: flat
            shading, white, and texture coordinates and attributes of 0.
        matrices: affine, to move them by first: one `(4, 4)` for all, or one for each.
        colors: sRGB, to replace their vertex and face colours: one for all, or one for each.
    """
    parts = _checks.instances(meshes, "meshes", Mesh)
    if not parts:
        raise RendererError("meshes is empty: there is nothing to merge")
    widths = {part.faces.shape[1] for part in parts}
    if len(widths) > 1 and min(widths) < 3:
        raise RendererError("meshes must be all surfaces, all lines or all points")
    placed = [_Placed(part.positions, part.faces, part.normals, part.attributes) for part in parts]
    if matrices is not None:
        moves = _one_each(tf.as_matrices(matrices, "matrices").reshape(-1, 4, 4), "matrices", len(parts))
        placed = list(map(_moved, parts, moves))

    counts = [len(part.positions) for part in parts]
    faces = [
        part.faces.take(range(max(widths)), axis=1, mode="clip") + first
        for part, first in zip(placed, itertools.accumulate([0, *counts[:-1]]), strict=True)
    ]
    arrays: dict[str, Any] = {"attributes": joined_attributes([part.attributes for part in placed], counts)}
    for name, blank in (("uvs", (0, 0)), ("uvs2", (0, 0)), ("normals", (0, 0, 0)), ("colors", (1, 1, 1, 1))):
        own = [getattr(part, name) for part in (placed if name == "normals" else parts)]
        if any(array is not None for array in own):
            arrays[name] = np.concatenate(
                [np.tile(blank, (n, 1)) if a is None else a for a, n in zip(own, counts, strict=True)]
            )
    if colors is not None:
        paints = _one_each(color.parse_many(colors, "colors").reshape(-1, 4), "colors", len(parts))
        arrays["colors"] = np.repeat(paints, counts, axis=0)
    elif any(part.face_colors is not None for part in parts):
        arrays["face_colors"] = np.concatenate(
            [
                np.ones((len(part.faces), 4)) if part.face_colors is None else part.face_colors
                for part in parts
            ]
        )
    return Mesh(np.concatenate([part.positions for part in placed]), np.concatenate(faces), **arrays)


class _Placed(NamedTuple):
    positions: Array
    faces: Array
    normals: Array | None
    attributes: Mapping[str, Array]


def _moved(mesh: Mesh, matrix: Array) -> _Placed:
    if np.abs(matrix[3] - (0, 0, 0, 1)).max() > 1e-9:
        raise RendererError("matrices must be affine, with a last row of (0, 0, 0, 1)")
    # The cofactors turn normals as the inverse transpose does, and exist for a flattening matrix too.
    linear = _scaled(matrix[:3, :3])
    cofactors = np.cross(linear[[1, 2, 0]], linear[[2, 0, 1]])
    faces = mesh.faces
    if is_mirrored := cofactors[0] @ linear[0] < 0:
        cofactors = -cofactors
        if faces.shape[1] == 3:
            faces = faces[:, [0, 2, 1]]
        elif faces.shape[1] == 4:
            faces = np.where(faces[:, 2:3] == faces[:, 3:], faces[:, [0, 2, 1, 1]], faces[:, [0, 3, 2, 1]])
    normals = None if mesh.normals is None else unit(mesh.normals @ cofactors.T)
    positions = mesh.positions @ matrix[:3, :3].T + matrix[:3, 3]
    attributes = dict(mesh.attributes)
    if (tangents := tangents_among(attributes)) is not None:
        attributes[TANGENT] = turned(tangents, tangents[:, :3] @ linear.T, is_mirrored)
    return _Placed(positions, faces, normals, attributes)


def _revolve(profile: Array, normals: Array, v: Array, segments: int) -> Mesh:
    """Turn `(radius, y)` points, which run down the outside, and their normals about the y axis."""
    segments = _count(segments, "segments", 3)
    if 2 * segments * len(profile) > limits.MAX_MESH_TRIANGLES:
        raise RendererError(f"segments: over the limit of {limits.MAX_MESH_TRIANGLES:,} triangles in a mesh")
    radii = profile[:, 0]
    # A point on the axis serves one face alone, so it takes that face's middle.
    u = (np.arange(segments + 1) + 0.5 * (radii == 0)[:, None]) / segments
    angles = 2 * np.pi * (u % 1)  # so that the seam's two sides are the very same numbers

    def swept(flat: Array) -> Array:
        out, up = flat[:, :1], np.broadcast_to(flat[:, 1:], angles.shape)
        return np.stack([-out * np.sin(angles), up, -out * np.cos(angles)], axis=-1).reshape(-1, 3)

    bands = _cells(len(profile), segments + 1).reshape(-1, segments, 4)
    top, bottom = radii[:-1] == 0, radii[1:] == 0
    bands[top] = bands[top][..., [0, 1, 3, 3]]
    bands[bottom] = bands[bottom][..., [0, 2, 3, 3]]
    faces = bands[np.diff(profile, axis=0).any(axis=1) & ~(top & bottom)].reshape(-1, 4)
    uvs = np.column_stack([np.minimum(u, 1).ravel(), np.repeat(v, segments + 1)])
    return Mesh(swept(profile), faces, uvs=uvs, normals=swept(normals))


def _disc(radius: float, y: float, segments: int) -> Mesh:
    """A cap that faces away from the origin, with the texture laid flat on it."""
    sign = 1 if y > 0 else -1
    disc = _revolve(np.array([(0, y), (radius, y)])[::sign], np.array([(0, sign)] * 2), np.zeros(2), segments)
    return disc.replace(uvs=disc.positions[:, ::2] / radius * (0.5, 0.5 * sign) + 0.5)


def _clockwise_normals(points: Array, crease_angle: float) -> tuple[Array, Array, Array]:
    """A clockwise line's points, doubled at creases; their normals; and how far along each is, 0 to 1."""
    limit = math.cos(min(_checks.number(crease_angle, "crease_angle", 0), math.pi))
    steps = np.diff(_scaled(points), axis=0)
    edges = unit(steps[:, ::-1] * (-1, 1))
    closed = np.allclose(steps.sum(axis=0), 0, rtol=0, atol=1e-12)
    before = np.vstack([edges[-1 if closed else 0], edges])
    after = np.vstack([edges, edges[0 if closed else -1]])
    sharp = (before * after).sum(axis=1) < max(limit, -0.999) - 1e-9
    pairs = np.where(sharp[:, None, None], np.stack([before, after], axis=1), unit(before + after)[:, None])
    kept = np.column_stack([np.ones_like(sharp), sharp])
    kept[0], kept[-1] = (False, True), (True, False)
    along = np.append(0, np.cumsum(np.hypot(*steps.T)))
    source = np.nonzero(kept)[0]
    return points[source], pairs[kept], along[source] / along[-1]


def _cells(rows: int, columns: int) -> Array:
    """The quads of a grid of vertices, each from its bottom left corner."""
    index = np.arange(rows * columns).reshape(rows, columns)
    return np.stack([index[1:, :-1], index[1:, 1:], index[:-1, 1:], index[:-1, :-1]], axis=-1).reshape(-1, 4)


def _area(points: Array) -> float:
    """A polygon's area when scaled to size 1, positive if it is counter-clockwise."""
    x, y = _scaled(points / 2 - points[0] / 2).T
    return float(x @ np.roll(y, -1) - y @ np.roll(x, -1)) / 2


def _distinct(points: Array) -> Array:
    kept = np.ones(len(points), dtype=bool)
    kept[1:] = (points[1:] != points[:-1]).any(axis=1)
    return points[kept]


def _with_z(points: Array, z: float) -> Array:
    return np.column_stack([points, np.full(len(points), z)])


def _scaled(array: Array) -> Array:
    scaled: Array = array / max(np.abs(array).max(), 1e-300)
    return scaled


def _sizes(**named: float) -> Array:
    return np.array([_checks.number(_checks.positive(x, name), name, 0, 1e30) for name, x in named.items()])


def _count(value: int, name: str, least: int) -> int:
    return _checks.integer(value, name, least, 2**16)


def _one_each(values: Array, name: str, count: int) -> Array:
    if len(values) not in (1, count):
        raise RendererError(f"{name} has {len(values):,} entries, for {count:,} meshes")
    return np.broadcast_to(values, (count, *values.shape[1:]))
