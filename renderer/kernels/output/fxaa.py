"""Smooths the edges of a finished picture, after Lottes, "FXAA" (2009).

A jagged edge is a staircase. Each pixel on one looks along its stair for the two ends, which tell where the
true edge crosses it, and takes that share of the colour on the other side.
"""

from functools import partial
from typing import Annotated, Any, NamedTuple

from renderer.compiler.kernel import Kernel, inline
from renderer.compiler.lanes import (
    Floats,
    Ints,
    Mask,
    Shorts,
    any_lane,
    clamp,
    floats,
    ints,
    lane_numbers,
    maximum,
    minimum,
    mix,
    shorts,
    sqrt,
    where,
)
from renderer.compiler.memory import atomic_add, load, part, store
from renderer.compiler.structs import Span, Struct, i16, i32, i64, struct
from renderer.kernels.output.resolve import OPAQUE_BYTE

GROUP = 32  # pixels of a row that are filtered at once, each in a lane
BAND = 48  # rows that a thread takes at once
_SEARCH = (9, 5, 3, 2, 1)  # pixels along the edge; the nearest end is found last
MARGIN = _SEARCH[0] + 1  # rows that are read above and below a band
PADDING = GROUP  # columns beside it. Beyond the picture, both repeat its border.
_OPAQUE_BLACK, _MIN_CONTRAST = 510, 80  # in `_luma`, where white is 1020 above black
_LONE_BLEND = 0.5  # how far a lone pixel goes towards its neighbour


@struct
class FxaaJob(Struct):
    """A picture, and the changes to it. They wait, so that every pixel sees its neighbours as drawn."""

    bands_taken: Annotated[Span[i64], 8]
    pixels: Span[i32]
    backdrop: Span[i32]  # the image behind the scene, if there is one
    width: i64
    height: i64
    lumas: Span[i16]  # for each thread, of a band with its margins and padding
    room: i64  # changes in a band
    places: Span[i32]  # of the first pixel of a group
    colors: Span[i32]  # a group for each
    counts: Span[i32]  # by band
    readers_done: Span[i64]  # by band: how many of it and its neighbours have finished reading its pixels


class Edge(NamedTuple):
    """Which way it runs, and whether it is above or left of the pixel."""

    is_horizontal: Mask
    is_before: Mask


@partial(Kernel, lanes=GROUP)
def filter_bands(job: FxaaJob, thread: int) -> None:
    """A band's changes wait until it and its neighbours have read the pixels as they were."""
    width, stride = job.width, job.width + 2 * PADDING
    size = (BAND + 2 * MARGIN) * stride
    lumas, band = part(job.lumas, thread * size, size), atomic_add(job.bands_taken, 1)
    while band < len(job.counts):
        top, first = band * BAND - MARGIN, band * job.room
        _fill_lumas(job, lumas, top)
        job.counts[band] = count = _list_edges(job, band, lumas)
        for change in range(first, first + count):
            row, column = job.places[change] // width, job.places[change] % width
            edge, share = _share_of_neighbour(lumas, (row - top) * stride + PADDING + column, stride)
            is_inside = (lane_numbers() > -column) & (lane_numbers() < width - 1 - column)
            color = _smoothed(job, job.places[change], edge, where(is_inside, share, 0.0))
            store(job.colors, change * GROUP, color)
        for read in range(maximum(band - 1, 0), minimum(band + 2, len(job.counts))):
            others = (read > 0) + (read < len(job.counts) - 1)
            if atomic_add(part(job.readers_done, read, 1), 1) == others:  # so this was its last reader
                _apply_changes(job, read)
        band = atomic_add(job.bands_taken, 1)


@inline
def _apply_changes(job: FxaaJob, band: int) -> None:
    pixels, places, colors = job.pixels, job.places, job.colors
    for change in range(band * job.room, band * job.room + job.counts[band]):
        store(pixels, places[change], load(colors, change * GROUP))


@inline
def _luma(pixel: Ints) -> Shorts:
    """Red, twice green, blue, and twice alpha, so that an outline against nothing is an edge too."""
    halves = (pixel & 0xFF00FF) + (pixel >> 7 & 0x1FE01FE)
    return shorts(halves + (halves >> 16))


@inline
def _magnitude(x: Shorts) -> Shorts:
    return maximum(x, -x)


@inline
def _fill_lumas(job: FxaaJob, lumas: Span[int], top: int) -> None:
    width, pixels = job.width, job.pixels
    for row in range(BAND + 2 * MARGIN):
        source, start = clamp(top + row, 0, job.height - 1) * width, row * (width + 2 * PADDING) + PADDING
        for column in range(0, width - GROUP, GROUP):
            store(lumas, start + column, _luma(load(pixels, source + column)))
        store(lumas, start + width - GROUP, _luma(load(pixels, source + width - GROUP)))
        store(lumas, start - PADDING, shorts(lumas[start]))
        store(lumas, start + width, shorts(lumas[start + width - 1]))


@inline
def _contrast(lumas: Span[int], at: int, stride: int) -> tuple[Shorts, Mask]:
    """Among a pixel and its four neighbours, and whether that is enough to show."""
    own, west, east = load(lumas, at), load(lumas, at - 1), load(lumas, at + 1)
    north, south = load(lumas, at - stride), load(lumas, at + stride)
    most = maximum(maximum(maximum(west, east), maximum(north, south)), own)
    contrast = most - minimum(minimum(minimum(west, east), minimum(north, south)), own)
    return contrast, 6 * contrast > maximum(most - _OPAQUE_BLACK, 6 * _MIN_CONTRAST)


@inline
def _list_edges(job: FxaaJob, band: int, lumas: Span[int]) -> int:
    """Note each group of pixels that has an edge. Those on the picture's border lack neighbours."""
    places, width, count = part(job.places, band * job.room, job.room), job.width, 0
    stride = width + 2 * PADDING
    for row in range(maximum(band * BAND, 1), minimum(band * BAND + BAND, job.height - 1)):
        start = (row - band * BAND + MARGIN) * stride + PADDING
        for step in range(0, width, GROUP):
            column = minimum(step, width - GROUP)  # the last may overlap the one before
            places[count] = row * width + column
            count += any_lane(_contrast(lumas, start + column, stride)[1])
    return count


@inline
def _across(image: Span[Any], at: int, stride: int, edge: Edge) -> Any:
    """The neighbour on the other side of the edge."""
    before = where(edge.is_horizontal, load(image, at - stride), load(image, at - 1))
    return where(
        edge.is_before, before, where(edge.is_horizontal, load(image, at + stride), load(image, at + 1))
    )


@inline
def _share_of_neighbour(lumas: Span[int], at: int, stride: int) -> tuple[Edge, Floats]:
    nw, n, ne = load(lumas, at - stride - 1), load(lumas, at - stride), load(lumas, at - stride + 1)
    w, own, e = load(lumas, at - 1), load(lumas, at), load(lumas, at + 1)
    sw, s, se = load(lumas, at + stride - 1), load(lumas, at + stride), load(lumas, at + stride + 1)

    # The edge runs the way in which luma bends least, and lies on the side with the greater step.
    down = _magnitude(nw + sw - 2 * w) + 2 * _magnitude(n + s - 2 * own) + _magnitude(ne + se - 2 * e)
    across = _magnitude(nw + ne - 2 * n) + 2 * _magnitude(w + e - 2 * own) + _magnitude(sw + se - 2 * s)
    is_horizontal = down >= across
    edge = Edge(
        is_horizontal,
        _magnitude(where(is_horizontal, n, w) - own) >= _magnitude(where(is_horizontal, s, e) - own),
    )

    # A lone pixel has no stair.
    contrast, is_edge = _contrast(lumas, at, stride)
    surround = 2 * (n + s + w + e) + nw + ne + sw + se
    lone = minimum(floats(_magnitude(surround - 12 * own)) / floats(12 * contrast), 1.0)
    lone *= lone * (3.0 - 2.0 * lone)

    # The true edge passes half way over the pixel at one end of the stair, and leaves it at the middle.
    other = _across(lumas, at, stride, edge)
    back, back_change = _end_of_stair(lumas, at, stride, edge, -1, own, other)
    ahead, ahead_change = _end_of_stair(lumas, at, stride, edge, 1, own, other)
    is_cut = (where(back < ahead, back_change, ahead_change) < 0) != (own < other)
    share = where(is_cut, 0.5 - minimum(back, ahead) / (back + ahead), 0.0)
    return edge, where(is_edge, maximum(share, lone * lone * _LONE_BLEND), 0.0)


@inline
def _end_of_stair(
    lumas: Span[int], at: int, stride: int, edge: Edge, way: int, own: Shorts, other: Shorts
) -> tuple[Shorts, Shorts]:
    """For how many half pixels the pair astride the edge stays the same, and how its sum then changes."""
    distance, change = shorts(4 * _SEARCH[0]), shorts(0)
    for step in _SEARCH:
        x, y = at + way * step, at + way * step * stride
        horizontal = load(lumas, x) + where(edge.is_before, load(lumas, x - stride), load(lumas, x + stride))
        vertical = load(lumas, y) + where(edge.is_before, load(lumas, y - 1), load(lumas, y + 1))
        found = where(edge.is_horizontal, horizontal, vertical) - (own + other)
        is_end = _magnitude(found) > _magnitude(other - own) >> 1
        distance, change = where(is_end, 2 * step - 1, distance), where(is_end, found, change)
    return distance, change


@inline
def _smoothed(job: FxaaJob, place: int, edge: Edge, share: Floats) -> Ints:
    """An edge within the image behind the scene is not ours to smooth."""
    own, other = load(job.pixels, place), _across(job.pixels, place, job.width, edge)
    color = _blend(own, other, share)
    if len(job.backdrop):
        is_image = (own == load(job.backdrop, place)) & (
            other == _across(job.backdrop, place, job.width, edge)
        )
        color = where(is_image, own, color)
    return color


@inline
def _blend(own: Ints, other: Ints, share: Floats) -> Ints:
    """Weighted by alpha, and in nearly linear light: a byte's square."""
    weight, pixel = share, ints(OPAQUE_BYTE)
    if any_lane(own & other & OPAQUE_BYTE != OPAQUE_BYTE):
        alpha = mix(floats(own >> 24 & 255), floats(other >> 24 & 255), share)
        weight, pixel = share * floats(other >> 24 & 255) / maximum(alpha, 1e-6), ints(alpha + 0.5) << 24
    for shift in (0, 8, 16):
        a, b = floats(own >> shift & 255), floats(other >> shift & 255)
        pixel |= ints(sqrt(mix(a * a, b * b, weight)) + 0.5) << shift
    return pixel
