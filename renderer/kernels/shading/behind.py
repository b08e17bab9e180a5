"""The picture of what is behind glass: how a pass leaves it, how it is blurred, and how it is read."""

from typing import Any, NamedTuple

from renderer.compiler.elementary import log2
from renderer.compiler.gathers import fetch, gather_fours, scatter
from renderer.compiler.kernel import inline, kernel
from renderer.compiler.lanes import (
    LANES,
    Floats,
    Ints,
    Vec3,
    absolute,
    any_lane,
    clamp,
    cross,
    dot,
    floats,
    floor,
    ints,
    lane_numbers,
    maximum,
    minimum,
    vec3,
    where,
)
from renderer.kernels.records.finishes import BEHIND_WORDS, Behind
from renderer.kernels.records.inputs import View
from renderer.kernels.records.tile import Packet, Tile
from renderer.kernels.records.worker import GeometryWorker

_FAR = 1e3  # where nothing is behind, a ray goes so many times the frame's width
_MARGIN = 0.1  # of the frame's height: beyond its edges, the picture gives way to the environment over this


class Place(NamedTuple):
    """In the frame's pixels."""

    x: Floats
    y: Floats


class Seen(NamedTuple):
    """A pixel of `Behind`."""

    color: Vec3
    alpha: Floats
    depth: Floats
    coverage: Floats


@kernel
def leave_out(worker: GeometryWorker, cluster: int) -> None:
    """In place of the kernel that takes a cluster to the screen, in a pass that draws no glass."""
    return


@kernel
def use_behind(tile: Tile, behind: Behind) -> None:
    tile.behind = behind


@kernel
def halve_behind(behind: Behind, level: int) -> None:
    """Fill a mipmap from the one before, by the filter 1 3 3 1 each way."""
    source, target = behind.levels[level - 1], behind.levels[level]
    for row in range(target.height):
        for first in range(0, target.width, LANES):
            columns, total = minimum(lane_numbers() + first, target.width - 1), _nothing()
            for down in range(4):
                for right in range(4):
                    weight = (1, 3, 3, 1)[down] * (1, 3, 3, 1)[right] / 64
                    pixel = _pixel(behind, source, columns * 2 + (right - 1), ints(row * 2 + down - 1))
                    total = _plus(total, pixel, weight)
            keep_seen(behind, columns + (target.start + row * target.width), total)


@inline
def keep_seen(behind: Behind, pixels: Ints, seen: Seen) -> None:
    start = pixels * BEHIND_WORDS
    for word in (seen.color.x, seen.color.y, seen.color.z, seen.alpha, seen.depth, seen.coverage):
        scatter(behind.words, start, word)
        start += 1


@inline
def seen_at(behind: Behind, x: Floats, y: Floats, level: Floats) -> Seen:
    """Trilinear, at a place in the frame's pixels. Beyond the edges they repeat."""
    level = clamp(level, 0.0, behind.last_level)
    total, coarser = _nothing(), level - floor(level)
    for step in range(2 if any_lane(coarser > 0.0) else 1):
        image = fetch(behind.levels, minimum(ints(level) + step, ints(behind.last_level)), False)
        u, v = (
            clamp((x + 0.5) * image.scale - 0.5, 0.0, 1e6),
            clamp((y + 0.5) * image.scale - 0.5, 0.0, 1e6),
        )
        for corner in range(4):
            weight = (
                _share(coarser, step) * _share(u - floor(u), corner & 1) * _share(v - floor(v), corner >> 1)
            )
            total = _plus(
                total, _pixel(behind, image, ints(u) + (corner & 1), ints(v) + (corner >> 1)), weight
            )
    return total


@inline
def pixel_width(view: View, distance: Floats) -> Any:
    return where(view.near > 0.0, distance, 1.0) / view.focal_length


@inline
def place_of(view: View, position: Vec3) -> Place:
    """The inverse of `ray_through`."""
    if view.near > 0.0:
        position = position / maximum(dot(position, view.forward), view.near)
    right, down = cross(view.ray_step_y, view.forward), cross(view.ray_step_x, view.forward)
    offset = position - view.ray
    return Place(
        dot(offset, right) / dot(view.ray_step_x, right), dot(offset, down) / dot(view.ray_step_y, down)
    )


@inline
def distance_of(view: View, seen: Seen, p: Packet) -> Any:
    depth = seen.depth / maximum(seen.coverage, 1e-20)
    far = p.distance + pixel_width(view, p.distance) * (_FAR * view.width)
    return where(seen.coverage > 1e-3, minimum(where(view.near > 0.0, view.near / depth, -depth), far), far)


@inline
def level_for(blur: Floats) -> Any:
    """The mipmap that blurs by so many pixels, as a standard deviation."""
    return 0.5 * log2(1.0 + minimum(2.4 * blur * blur, 1e12))


@inline
def share_in_frame(view: View, place: Place) -> Any:
    beyond_x = absolute(place.x - (view.width - 1) / 2) - view.width / 2
    beyond_y = absolute(place.y - (view.height - 1) / 2) - view.height / 2
    return clamp(1.0 - maximum(beyond_x, beyond_y) / (_MARGIN * view.height), 0.0, 1.0)


@inline
def _share(fraction: Floats, is_next: int) -> Any:
    return where(is_next, fraction, 1.0 - fraction)


@inline
def _pixel(behind: Behind, image: Any, column: Ints, row: Ints) -> Seen:
    place = clamp(row, 0, image.height - 1) * image.width + clamp(column, 0, image.width - 1) + image.start
    red, green, blue, alpha = gather_fours(behind.words, place * BEHIND_WORDS)
    depth, coverage, _, _ = gather_fours(behind.words, place * BEHIND_WORDS + 4)
    return Seen(vec3(red, green, blue), alpha, depth, coverage)


@inline
def _nothing() -> Seen:
    return Seen(floats(vec3(0.0, 0.0, 0.0)), floats(0.0), floats(0.0), floats(0.0))


@inline
def _plus(total: Seen, more: Seen, weight: Any) -> Seen:
    return Seen(
        total.color + more.color * weight,
        total.alpha + more.alpha * weight,
        total.depth + more.depth * weight,
        total.coverage + more.coverage * weight,
    )
