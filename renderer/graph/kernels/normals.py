"""Vertex normals: the sum of the faces around a vertex, each weighted by its angle there."""

from renderer.compiler.elementary import atan2
from renderer.compiler.gathers import fetch, gather_fours
from renderer.compiler.kernel import inline, kernel
from renderer.compiler.lanes import LANES, Vec3, cross, dot, floats, lane_numbers, minimum, sqrt, vec3, where
from renderer.compiler.memory import part, store
from renderer.compiler.structs import Span, Struct, Triple, Triple64, constant, f32, f64, i32, struct

_CANCELLED = 1e-4  # faces that lie back to back leave less than this share, and it is only rounding error


@struct
class Vector(Struct):
    value: Triple


@struct
class Vector64(Struct):
    value: Triple64


@struct
class Point(Struct):
    """Four words, to be read in one load."""

    value: Triple
    unused: f32


@constant
class Surface(Struct):
    """Positions in, normals out. `Fans` describes the last six."""

    positions: Span[Vector64]
    origin: Triple64
    scale: f64
    points: Span[Point]  # the positions from that origin and at that scale, which suit float32
    words: Span[f32]  # the same memory
    normals: Span[Vector]
    lengths: Span[f32]  # of the sums
    starts: Span[i32]
    following: Span[i32]
    preceding: Span[i32]
    opposite: Span[i32]
    seam_starts: Span[i32]
    seam_vertices: Span[i32]


@kernel
def narrow_positions(surface: Surface, first: int, end: int) -> None:
    for vertex in range(first, end):
        surface.points[vertex].value = (surface.positions[vertex].value - surface.origin) * surface.scale


@kernel
def sum_fans(surface: Surface, first: int, end: int) -> None:
    """For some packets of eight vertices."""
    points = surface.points
    for packet in range(first, end):
        own = fetch(points, minimum(lane_numbers() + packet * LANES, len(points) - 1), False).value
        total, angles = floats(vec3(0.0, 0.0, 0.0)), floats(0.0)
        for row in range(surface.starts[packet], surface.starts[packet + 1]):
            ahead = _points_in(surface, surface.following, row) - own
            behind = _points_in(surface, surface.preceding, row) - own
            facing = cross(ahead, behind)
            length = sqrt(dot(facing, facing))
            angle = atan2(length, dot(ahead, behind))
            if len(surface.opposite):  # a quad faces along the cross product of its diagonals
                across = _points_in(surface, surface.opposite, row) - own
                facing = cross(across, behind - ahead)
                length = sqrt(dot(facing, facing))
            total += facing * (angle / (length + 1e-18))
            angles += angle
        length = sqrt(dot(total, total))
        total = where(length > angles * _CANCELLED, total, 0.0)
        store(surface.lengths, packet * LANES, length)
        total *= 1.0 / (length + 1e-18)
        for lane in (0, 1, 2, 3, 4, 5, 6, 7):
            surface.normals[packet * LANES + lane].value = vec3(total.x[lane], total.y[lane], total.z[lane])


@inline
def _points_in(surface: Surface, rows: Span[int], row: int) -> Vec3:
    x, y, z, _ = gather_fours(surface.words, part(rows, row * LANES, LANES))
    return vec3(x, y, z)


@kernel
def join_seams(surface: Surface, first: int, end: int) -> None:
    """Vertices that are one point of a smooth surface share the sum of their sums."""
    for seam in range(first, end):
        start = surface.seam_starts[seam]
        vertices = part(surface.seam_vertices, start, surface.seam_starts[seam + 1] - start)
        total = vec3(0.0, 0.0, 0.0)
        for vertex in vertices:
            total += surface.normals[vertex].value * surface.lengths[vertex]
        total /= sqrt(dot(total, total)) + 1e-18
        for vertex in vertices:
            surface.normals[vertex].value = total
