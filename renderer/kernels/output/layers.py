"""The last step of a see-through surface: it takes its place by depth, at each sample."""

import math

from renderer.compiler.kernel import inline, kernel
from renderer.compiler.lanes import (
    WIDE_LANES,
    Floats,
    Mask,
    any_lane,
    clamp,
    maximum,
    minimum,
    where,
)
from renderer.compiler.memory import store
from renderer.kernels.output.fragments import MISSED, OPAQUE_ENOUGH
from renderer.kernels.records.cells import CELLS
from renderer.kernels.records.tile import LAYERS, Packet, Tile


@kernel
def insert_layers(tile: Tile) -> None:
    if not tile.is_layered:
        tile.is_layered = 1
        for cell in range(0, CELLS * tile.job.samples, WIDE_LANES):
            store(tile.layer_counts, cell, 0)
    for p in tile.packets:
        for sample in range(tile.job.samples):
            _insert(tile, sample * CELLS + p.slot[0] // WIDE_LANES, p, sample)


@inline
def _insert(tile: Tile, cell: int, p: Packet, sample: int) -> None:
    shows = (p.depths[sample] > MISSED) & (p.alpha > 0.0)
    if not any_lane(shows):
        return
    depth, alpha = where(shows, p.depths[sample], MISSED), where(shows, clamp(p.alpha, 0.0, 1.0), 0.0)
    color, entry = clamp(p.color, 0.0, 1.0 + tile.job.lights.headroom) * alpha, p.entry
    count, stride = tile.layer_counts[cell], CELLS * tile.job.samples
    _hide_what_is_behind(tile, cell, count, shows, depth, alpha)
    first = count
    while first > 0 and any_lane(shows & (depth >= tile.layers[(first - 1) * stride + cell].depth)):
        first -= 1
    # Carry the farther of each pair on to the next layer.
    for number in range(first, count):
        layer = tile.layers[number * stride + cell]
        nearer = (depth > layer.depth) | ((depth == layer.depth) & (entry > layer.entry))
        layer.depth, depth = where(nearer, depth, layer.depth), where(nearer, layer.depth, depth)
        layer.entry, entry = where(nearer, entry, layer.entry), where(nearer, layer.entry, entry)
        layer.color, color = where(nearer, color, layer.color), where(nearer, layer.color, color)
        layer.alpha, alpha = where(nearer, alpha, layer.alpha), where(nearer, layer.alpha, alpha)
    if count == LAYERS:  # no room: the farthest two become one
        layer = tile.layers[(count - 1) * stride + cell]
        layer.color += color * (1.0 - layer.alpha)
        layer.alpha += alpha * (1.0 - layer.alpha)
    elif any_lane(depth > MISSED):
        layer = tile.layers[count * stride + cell]
        layer.depth, layer.entry, layer.color, layer.alpha = depth, entry, color, alpha
        tile.layer_counts[cell] = count + 1


@inline
def _hide_what_is_behind(
    tile: Tile, cell: int, count: int, shows: Mask, depth: Floats, alpha: Floats
) -> None:
    """Layers that together let no light through enter the z-buffer, at the depth of the farthest."""
    stack = tile.stacks[cell]
    transmittance = where(count, stack.transmittance, 1.0) * (1.0 - alpha)
    farthest = minimum(where(count, stack.farthest, math.inf), where(shows, depth, math.inf))
    stack.transmittance, stack.farthest = transmittance, farthest
    hidden = where(alpha > 1.0 - OPAQUE_ENOUGH, depth, where(transmittance < OPAQUE_ENOUGH, farthest, MISSED))
    tile.cells[cell].depth = maximum(hidden, tile.cells[cell].depth)
