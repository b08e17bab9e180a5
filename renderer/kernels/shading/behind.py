"""The picture of what is behind glass: how a pass leaves it, how it is blurred, and how it is read."""

from typing import Any, NamedTuple

from renderer.compiler.gathers import fetch, gather_fours, scatter
from renderer.compiler.kernel import inline, kernel
from renderer.compiler.lanes import (
    LANES,
    Floats,
    Ints,
    Vec3,
    any_lane,
    clamp,
    floats,
    floor,
    ints,
    lane_numbers,
    minimum,
    vec3,
    where,
)
from renderer.kernels.records.finishes import BEHIND_WORDS, Behind
from renderer.kernels.records.tile import Tile
from renderer.kernels.records.worker import GeometryWorker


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
