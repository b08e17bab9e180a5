"""The steps of `graph.smoothing.corner_normals`, one number at a time. A corner is an index into `faces`."""

from renderer.compiler.kernel import inline, kernel
from renderer.compiler.lanes import Vec3, clamp, cross, dot, maximum, rounded, sqrt, vec3, where
from renderer.compiler.memory import part
from renderer.compiler.structs import Span, Struct, constant, f64, i32, i64
from renderer.graph.kernels.normals import Vector64

_HASH = 0x61C8_8646_80B5_83EB  # odd, and near 2**64 over the golden ratio squared


@constant
class Smoothing(Struct):
    """A place is a position that any number of vertices share. It has the number of the first of them."""

    positions: Span[Vector64]  # of at most 1
    position_bits: Span[i64]
    faces: Span[i32]
    width: i64  # of a face
    min_cosine: f64  # of the crease angle
    half_cosine: f64  # of half of it
    table: Span[i32]  # a hash table of places, -1 at first, whose length is a power of two
    places: Span[i32]  # of each vertex
    starts: Span[i32]  # of each list in `order`
    order: Span[i32]  # the corners, sorted by place or by vertex
    keys: Span[i32]  # of each corner, for sorting
    facings: Span[Vector64]  # of each corner's face
    angles: Span[f64]  # at each corner; their cosines at first
    normals: Span[Vector64]
    chosen: Span[i32]  # for each corner, which of `normals` is its own
    kept: Span[i32]  # a corner for each new vertex
    new_faces: Span[i32]


@kernel
def measure_corners(work: Smoothing) -> None:
    """Finds each corner's place, its face's normal, and the cosine of its angle."""
    for vertex in range(len(work.positions)):
        work.places[vertex] = _place_of(work, vertex)
    for first in range(0, len(work.faces), work.width):
        face, last = part(work.faces, first, work.width), work.width - 1
        a, b = work.positions[face[0]].value, work.positions[face[1]].value
        c, d = work.positions[face[2]].value, work.positions[face[last]].value
        facing = _unit(cross(c - a, d - b))
        behind = _edge_from(work, face, last)
        for k in range(work.width):
            ahead = _edge_from(work, face, k)
            place = work.places[face[k]]
            is_repeated = place == work.places[face[where(k == 0, last, k - 1)]]
            work.angles[first + k] = where(is_repeated, 1.0, clamp(-dot(ahead, behind), -1.0, 1.0))
            work.facings[first + k].value, work.keys[first + k] = facing, place
            behind = ahead


@kernel
def sort_corners(work: Smoothing) -> int:
    """A counting sort by `keys`. Returns the length of the longest list."""
    starts, longest = work.starts, 0
    for number in range(len(starts)):
        starts[number] = 0
    for key in work.keys:
        starts[key + 2] += 1
    for number in range(1, len(starts)):
        longest = maximum(longest, starts[number])
        starts[number] += starts[number - 1]
    for corner in range(len(work.keys)):
        slot = work.keys[corner] + 1
        work.order[starts[slot]] = corner
        starts[slot] += 1
    return longest


@kernel
def sum_corners(work: Smoothing) -> None:
    """With the corners sorted by place."""
    for place in range(len(work.positions)):
        fan = _corners_of(work, place)
        # Faces within half the crease angle of one face are within the whole of it of each other.
        is_smooth = True
        for corner in fan:
            is_smooth &= dot(work.facings[corner].value, work.facings[fan[0]].value) > work.half_cosine
        for corner in fan:
            work.chosen[corner] = where(is_smooth, fan[0], corner)
            if work.chosen[corner] == corner:
                own, total = work.facings[corner].value, vec3(0.0, 0.0, 0.0)
                for other in fan:
                    facing = work.facings[other].value
                    total += facing * where(dot(own, facing) >= work.min_cosine, work.angles[other], 0.0)
                work.normals[corner].value = _unit(total)


@kernel
def split_vertices(work: Smoothing) -> int:
    """With the corners sorted by vertex: a new vertex for each normal, in order. Returns their number."""
    count = 0
    for vertex in range(len(work.positions)):
        fan, first = _corners_of(work, vertex), count
        for corner in fan:
            slot = _slot_for(work, corner, first, count)
            if slot == count or _compare(work, work.kept[slot], corner):
                for later in range(count, slot, -1):
                    work.kept[later] = work.kept[later - 1]
                work.kept[slot] = corner
                count += 1
        for corner in fan:
            work.new_faces[corner] = _slot_for(work, corner, first, count - 1)
    return count


@inline
def _unit(vector: Vec3) -> Vec3:
    unit: Vec3 = vector * (1.0 / maximum(sqrt(dot(vector, vector)), 1e-300))
    return unit


@inline
def _place_of(work: Smoothing, vertex: int) -> int:
    bits = work.position_bits
    x, y, z = bits[3 * vertex], bits[3 * vertex + 1], bits[3 * vertex + 2]
    slot = 0
    for word in (x, y, z):
        slot = (slot ^ word ^ word >> 32) * _HASH
        slot ^= slot >> 29
    while True:
        slot = (slot + 1) & (len(work.table) - 1)
        if work.table[slot] < 0:
            work.table[slot] = vertex
        other = work.table[slot]
        if bits[3 * other] == x and bits[3 * other + 1] == y and bits[3 * other + 2] == z:
            return other


@inline
def _edge_from(work: Smoothing, face: Span[int], k: int) -> Vec3:
    """Its direction. A quad that repeats a corner is a triangle: an edge of no length takes the next's."""
    after = where(k + 1 == work.width, 0, k + 1)
    if work.places[face[k]] == work.places[face[after]]:
        after = where(after + 1 == work.width, 0, after + 1)
    return _unit(work.positions[face[after]].value - work.positions[face[k]].value)


@inline
def _corners_of(work: Smoothing, key: int) -> Span[int]:
    return part(work.order, work.starts[key], work.starts[key + 1] - work.starts[key])


@inline
def _slot_for(work: Smoothing, corner: int, first: int, end: int) -> int:
    """The first of some new vertices whose normal is not before the corner's."""
    while first < end and _compare(work, work.kept[first], corner) < 0:
        first += 1
    return first


@inline
def _compare(work: Smoothing, a: int, b: int) -> float:
    """The first difference between two corners' normals, in millionths."""
    if work.chosen[a] == work.chosen[b]:
        return 0.0
    gap = rounded(work.normals[work.chosen[a]].value * 1e6) - rounded(
        work.normals[work.chosen[b]].value * 1e6
    )
    return float(where(gap.x != 0.0, gap.x, where(gap.y != 0.0, gap.y, gap.z)))
