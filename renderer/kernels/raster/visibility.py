"""Stage 7, the z-buffer: finds the nearest triangle at each sample of a tile. Nothing is shaded yet."""

import math

from renderer.compiler.kernel import inline, kernel
from renderer.compiler.lanes import (
    ALL_LANES,
    WIDE_LANES,
    bit_length,
    count_bits,
    floats,
    ints,
    lane_numbers,
    lowest_bit,
    maximum,
    where,
)
from renderer.compiler.memory import load, part, prefetch
from renderer.compiler.structs import Span
from renderer.kernels.cancelling import count_work, is_cancelled
from renderer.kernels.geometry.edge_functions import Edges
from renderer.kernels.raster.edges import at, below, depth_at, rows_of_strips
from renderer.kernels.raster.hierarchical_z import measure_blocks
from renderer.kernels.raster.micro_triangles import draw_micro_triangles
from renderer.kernels.raster.runs import note_runs
from renderer.kernels.raster.scan import (
    DepthPlane,
    at_any_sample,
    edges_of,
    plane_of,
    prepare_scans,
    take_links,
)
from renderer.kernels.records.cells import (
    CELL_HEIGHT,
    CELL_ROWS,
    CELL_WIDTH,
    CELLS,
    STRIPS,
    columns_of,
    rows_of,
)
from renderer.kernels.records.inputs import BLENDED
from renderer.kernels.records.tile import ALL_BANDS, BAND_SHIFT, Cell, Scan, Tile, is_in_image

# In a box that is larger both ways, it pays to find where each strip's rows begin and end.
_MAX_NARROW_STRIPS, _MAX_FLAT_ROWS = 3, 6
_LOOK_AHEAD = 3 * WIDE_LANES  # triangles that are asked of memory before they are needed
_BAND_CELLS = (STRIPS << BAND_SHIFT) // CELL_HEIGHT


@kernel
def clear(tile: Tile) -> None:
    job, farthest = tile.job, floats(tile.job.view.farthest)
    tile.occluder_depth, tile.is_layered = tile.job.view.farthest, 0
    tile.splat_reach, tile.has_block_depths = 0.0, 0
    for chunk in range(job.chunks):  # these arrive while the cells are cleared
        ends = job.bins[chunk * job.columns * job.rows + tile.number]
        prefetch(job.links, ends.first)
        prefetch(job.links, ends.last)
    # Colours wait if there are see-through triangles, or if there are any and four samples.
    tile.is_resolved = 0
    for chunk in range(BLENDED * job.chunks if job.samples == 1 else 0, job.lists * job.chunks):
        tile.is_resolved |= job.bins[chunk * job.columns * job.rows + tile.number].first
    # The cells are still clear where this thread's last tile drew nothing.
    has_cut_cells = tile.width % CELL_WIDTH or tile.height % CELL_HEIGHT
    bands, tile.dirty_bands = tile.dirty_bands, where(has_cut_cells, ALL_BANDS, 0)
    for run in part(tile.runs, 0, tile.run_count):
        bands |= run.touched >> STRIPS
    first, end = lowest_bit(bands | ALL_BANDS + 1) * _BAND_CELLS, bit_length(bands) * _BAND_CELLS
    for sample in range(job.samples):
        for cell in part(tile.cells, sample * CELLS + first, maximum(end - first, 0)):
            cell.depth, cell.entry = farthest, ints(-1)
    if has_cut_cells:  # nothing can be nearer than the lanes beyond the image's edge
        for number in range(CELLS * job.samples):
            is_inside = is_in_image(tile, number // STRIPS % CELL_ROWS, number % STRIPS)
            tile.cells[number].depth = where(is_inside, farthest, math.inf)


@kernel
def rasterize(tile: Tile) -> None:
    """Draw the opaque triangles. Notes runs, which tell shading where each draw is."""
    job, tile.run_count = tile.job, 0
    filled, enough = 0, CELLS * job.samples // 2  # cells drawn, and how many are worth measuring
    first, (count, chunk, link) = 0, take_links(tile, 0, _LOOK_AHEAD, 0, job.chunks, 0)
    while first < count and not is_cancelled(job):
        if filled > enough and count - first >= 2 * WIDE_LANES:
            measure_blocks(tile)
            enough = 2 * filled
        active = lane_numbers() < count - first
        wanted, micro_triangles = prepare_scans(
            tile, where(active, load(tile.listed, first), tile.listed[first]), active
        )
        note_runs(tile, first, at_any_sample(wanted))
        for sample in range(job.samples):
            cells, shift = part(tile.cells, sample * CELLS, CELLS), sample * WIDE_LANES
            lanes = (wanted ^ micro_triangles) >> shift & ALL_LANES
            while lanes:
                filled += _fill(cells, tile.scans[sample], first + lowest_bit(lanes))
                lanes &= lanes - 1
            if micro_triangles >> shift & ALL_LANES:
                draw_micro_triangles(tile, sample, first, micro_triangles >> shift & ALL_LANES)
        first += WIDE_LANES
        count_work(tile, 200 + 500 * count_bits(wanted ^ micro_triangles))
        count, chunk, link = take_links(tile, count, first + _LOOK_AHEAD, chunk, job.chunks, link)
    tile.listed_count = count


@inline
def _fill(cells: Span[Cell], scan: Scan, entry: int) -> int:
    """Returns the number of cells in the triangle's box."""
    lane = entry & (WIDE_LANES - 1)
    first, last = scan.left[lane] >> 3, scan.right[lane] >> 3
    top, bottom = scan.top[lane], scan.bottom[lane]
    edges, plane = edges_of(scan, lane), plane_of(scan, lane)
    if last - first < _MAX_NARROW_STRIPS or bottom - top < _MAX_FLAT_ROWS:
        for strip in range(first, last + 1):
            _fill_strip(cells, edges, plane, entry, strip, top, bottom)
    else:
        tops, bottoms = rows_of_strips(edges, top, bottom, 0)
        for strip in range(first, last + 1):
            _fill_strip(cells, edges, plane, entry, strip, tops[strip], bottoms[strip])
    return (last - first + 1) * (bottom - top + 1) // CELL_HEIGHT


@inline
def _fill_strip(
    cells: Span[Cell], edges: Edges, plane: DepthPlane, entry: int, strip: int, top: int, bottom: int
) -> None:
    a, b, c = edges
    columns, rows = columns_of(strip), rows_of(top // CELL_HEIGHT)
    at_a, at_b, at_c = at(a, columns, rows), at(b, columns, rows), at(c, columns, rows)
    right, down = floats(columns) + plane.right, floats(rows) + plane.down
    for row in range(top // CELL_HEIGHT, bottom // CELL_HEIGHT + 1):
        cell, depth = cells[row * STRIPS + strip], depth_at(plane, right, down)
        wins = ((at_a | at_b | at_c) >= 0) & (depth >= cell.depth)  # of two at one depth, the later
        cell.depth, cell.entry = where(wins, depth, cell.depth), where(wins, entry, cell.entry)
        at_a, at_b, at_c = below(a, at_a), below(b, at_b), below(c, at_c)
        down += CELL_HEIGHT
