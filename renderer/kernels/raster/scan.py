"""Stage 6: takes triangles from a tile's lists, and prepares them sixteen at a time for the z-buffer."""

from typing import Any, NamedTuple

from renderer.compiler.gathers import fetch
from renderer.compiler.kernel import inline
from renderer.compiler.lanes import (
    ALL_LANES,
    WIDE_LANES,
    Floats,
    Ints,
    Mask,
    any_lane,
    bits,
    floats,
    ints,
    maximum,
    minimum,
)
from renderer.compiler.memory import part, prefetch, store
from renderer.kernels.geometry.edge_functions import Edge, Edges, edges_from
from renderer.kernels.geometry.set_up import HALF_PIXEL, Box, box_of
from renderer.kernels.raster.edges import depth_origin, sample_offset
from renderer.kernels.raster.hierarchical_z import is_behind_blocks, is_behind_tile
from renderer.kernels.raster.micro_triangles import micro_triangle_lanes
from renderer.kernels.records.cells import STRIPS
from renderer.kernels.records.inputs import SUBPIXELS
from renderer.kernels.records.job import FLAG_BITS, ON_SURFACE, TILE
from renderer.kernels.records.tile import BAND_SHIFT, Scan, Tile


class DepthPlane(NamedTuple):
    """One triangle's depth in a tile, the same in every lane."""

    depth: Floats
    depth_step_x: Floats
    depth_step_y: Floats
    min_depth: Floats
    max_depth: Floats
    right: Floats  # from where the plane starts to the tile's first sample
    down: Floats


@inline
def take_links(tile: Tile, count: int, enough: int, chunk: int, end: int, link: int) -> tuple[int, int, int]:
    """List triangles until there are `enough`. Returns how many, and the chunk and link to resume at."""
    job = tile.job
    while count < enough:
        if link:
            taken = job.links[link]
            link, draw = taken.next, taken.draw
            prefetch(job.links, link)
            for triangle in part(taken.triangles, 0, taken.count):
                tile.listed[count], tile.listed_draws[count] = triangle, draw
                prefetch(job.triangles, triangle)
                count += 1
        elif chunk < end:
            link = job.bins[chunk * job.columns * job.rows + tile.number].first
            chunk += 1
        else:
            break
    return count, chunk, link


@inline
def box_in_tile(t: Any, tile: Tile) -> Box:
    box = box_of(t)
    left, top = maximum(box.left - tile.left, 0), maximum(box.top - tile.top, 0)
    return Box(left, top, minimum(box.right - tile.left, TILE - 1), minimum(box.bottom - tile.top, TILE - 1))


@inline
def prepare_scans(tile: Tile, triangles: Ints, active: Mask) -> tuple[int, int]:
    """Fill the tile's scans.

    Returns bits, sixteen for each sample: the triangles that may show, and which are micro-triangles.
    """
    t, samples = fetch(tile.job.triangles, triangles, False), tile.job.samples
    box, (origin_x, origin_y) = box_in_tile(t, tile), depth_origin(t)
    right, down = floats(tile.left - origin_x), floats(tile.top - origin_y)
    can_hide = (t.index & ON_SURFACE) == 0
    if any_lane(box.right - box.left >= TILE // 2):
        active &= ~(can_hide & is_behind_tile(tile, t, right, down))
    if tile.has_block_depths:
        active &= ~(can_hide & is_behind_blocks(tile, t, box))
    if not any_lane(active):
        return 0, 0
    strips = _bit_range(box.left >> 3, box.right >> 3)
    bands = _bit_range(box.top >> BAND_SHIFT, box.bottom >> BAND_SHIFT)
    store(tile.faces, 0, t.index >> FLAG_BITS)
    tile.touched = strips | bands << STRIPS
    wanted = micro_triangles = 0
    for sample in range(samples):
        offset_x, offset_y = sample_offset(sample, samples)
        x, y = tile.left * SUBPIXELS + offset_x, tile.top * SUBPIXELS + offset_y
        scan = tile.scans[sample]
        a, b, c = edges_from(t, x, y)
        scan.a, scan.a_step_x, scan.a_step_y = a
        scan.b, scan.b_step_x, scan.b_step_y = b
        scan.c, scan.c_step_x, scan.c_step_y = c
        scan.depth, scan.depth_step_x, scan.depth_step_y = t.depth, t.depth_step_x, t.depth_step_y
        scan.min_depth, scan.max_depth = t.min_depth, t.max_depth
        scan.depth_right = right + (offset_x - HALF_PIXEL) / SUBPIXELS
        scan.depth_down = down + (offset_y - HALF_PIXEL) / SUBPIXELS
        left, last = _between(t.x0 - x, t.x1 - x, t.x2 - x, box.left, box.right)
        top, bottom = _between(t.y0 - y, t.y1 - y, t.y2 - y, box.top, box.bottom)
        scan.left, scan.right, scan.top, scan.bottom = left, last, top, bottom
        wanted |= bits(active & (left <= last) & (top <= bottom)) << sample * WIDE_LANES
        micro_triangles |= micro_triangle_lanes(scan) << sample * WIDE_LANES
    return wanted, micro_triangles & wanted


@inline
def at_any_sample(wanted: int) -> int:
    """Of such bits, one for each triangle."""
    return (wanted | wanted >> WIDE_LANES | wanted >> 2 * WIDE_LANES | wanted >> 3 * WIDE_LANES) & ALL_LANES


@inline
def _bit_range(first: Ints, last: Ints) -> Ints:
    return (ints(2) << last) - (ints(1) << first)


@inline
def _between(a: Ints, b: Ints, c: Ints, first: Ints, last: Ints) -> tuple[Ints, Ints]:
    """Of the pixels from first to last, those whose sample lies between the corners."""
    low, high = (minimum(a, minimum(b, c)) + (SUBPIXELS - 1)) >> 8, maximum(a, maximum(b, c)) >> 8
    return maximum(low, first), minimum(high, last)


@inline
def edges_of(scan: Scan, lane: int) -> Edges:
    a = Edge(ints(scan.a[lane]), ints(scan.a_step_x[lane]), ints(scan.a_step_y[lane]))
    b = Edge(ints(scan.b[lane]), ints(scan.b_step_x[lane]), ints(scan.b_step_y[lane]))
    return a, b, Edge(ints(scan.c[lane]), ints(scan.c_step_x[lane]), ints(scan.c_step_y[lane]))


@inline
def plane_of(scan: Scan, lane: int) -> DepthPlane:
    return DepthPlane(
        floats(scan.depth[lane]),
        floats(scan.depth_step_x[lane]),
        floats(scan.depth_step_y[lane]),
        floats(scan.min_depth[lane]),
        floats(scan.max_depth[lane]),
        floats(scan.depth_right[lane]),
        floats(scan.depth_down[lane]),
    )
