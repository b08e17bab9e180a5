"""The last step of a cut-out or a decal: what is not a hole enters the z-buffer, and is lit later."""

from renderer.compiler.gathers import gather_fours
from renderer.compiler.kernel import inline, kernel
from renderer.compiler.lanes import (
    WIDE_LANES,
    Floats,
    Mask,
    absolute,
    any_lane,
    clamp,
    floats,
    floor,
    maximum,
    mix,
    where,
)
from renderer.kernels.output.fragments import MISSED
from renderer.kernels.raster.merge import DEPTH_TOLERANCE, surface_tolerance
from renderer.kernels.records.cells import CELLS
from renderer.kernels.records.job import FLAG_BITS
from renderer.kernels.records.textures import Sampler
from renderer.kernels.records.tile import Packet, Tile
from renderer.kernels.shading.interpolate import placement_of
from renderer.kernels.shading.sampling import squared_footprint


@kernel
def alpha_test(tile: Tile) -> None:
    cutoff = tile.draw.program.cutoff
    for p in tile.packets:
        for sample in range(tile.job.samples):
            _keep(tile, p, sample, p.alpha >= cutoff)


@kernel
def dithered_alpha_test(tile: Tile, sampler: Sampler) -> None:
    """Far off, a mipmap's alpha is the share that thin bars or leaves cover, and would all fail the cutoff.

    There the cutoff differs from sample to sample, so that just that share of them passes.
    """
    program, samples = tile.draw.program, tile.job.samples
    for p in tile.packets:
        amount = clamp(squared_footprint(sampler, p) * program.dither_scale - 1.0, 0.0, 1.0)
        noise = _noise(tile, p)
        for sample in range(samples):
            share = noise + sample / samples
            dithered = maximum(share - floor(share), 1e-3) * program.covering_alpha
            _keep(tile, p, sample, p.alpha >= mix(program.cutoff, dithered, amount))


@inline
def _noise(tile: Tile, p: Packet) -> Floats:
    """Roberts's R2 sequence, which is even over any few pixels. Faces differ, so that layers add up."""
    face = (p.index >> FLAG_BITS + (tile.draw.geometry.corners == 4)) + placement_of(tile, p).id * 7919
    return floats((p.column * 49471 + p.row * 37345 + face * 40503) & 0xFFFF) * (1.0 / 65536)


@inline
def _keep(tile: Tile, p: Packet, sample: int, is_solid: Mask) -> None:
    cell, depth = tile.cells[sample * CELLS + p.slot[0] // WIDE_LANES], p.depths[sample]
    wins = is_solid & (depth >= cell.depth)
    if tile.draw.program.is_decal:  # its depth was raised only to pass that test
        lift = absolute(depth) * DEPTH_TOLERANCE + p.lift
        depth = maximum(depth - lift * tile.draw.program.decal_drop, cell.depth)
    elif tile.draw.program.half_width > 0.0:  # lines and points come in the order of drawing
        is_behind = is_solid & ~wins & (depth > MISSED)
        tolerance = surface_tolerance(tile, cell, is_behind, tile.draw.program.half_width)
        wins = is_solid & (depth + tolerance >= cell.depth)
    elif any_lane(wins & (depth == cell.depth)):  # a tie goes to the later in the order of drawing
        draws = gather_fours(tile.listed_draws, maximum(cell.entry, 0))[0]
        is_later = (cell.entry < 0) | ((p.entry > cell.entry) & (draws <= tile.fragments_draw))
        wins &= (depth > cell.depth) | is_later
    cell.depth, cell.entry = where(wins, depth, cell.depth), where(wins, p.entry, cell.entry)
