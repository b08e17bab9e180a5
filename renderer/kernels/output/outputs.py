"""Writes the outputs other than colour: depth from the z-buffer, and the rest as steps of shading."""

import math
from typing import Any

from renderer.compiler.gathers import scatter
from renderer.compiler.kernel import inline, kernel
from renderer.compiler.lanes import LANES, Ints, Lanes, any_lane, ints, maximum, where
from renderer.compiler.memory import store
from renderer.compiler.structs import Span
from renderer.kernels.records.tile import STRIPS, Packet, Tile
from renderer.kernels.shading.interpolate import face_row, placement_of


@inline
def strips_of(tile: Tile) -> int:
    return (tile.width + LANES - 1) >> 3


@inline
def pixels_of(tile: Tile, p: Packet) -> Ints:
    return p.row * tile.job.view.width + p.column


@inline
def write_cell(image: Span[Any], tile: Tile, row: int, strip: int, values: Lanes) -> None:
    start = (tile.top + row) * tile.job.view.width + tile.left + strip * LANES
    room = tile.width - strip * LANES
    if room >= LANES:
        store(image, start, values)
    else:
        for lane in range(room):
            image[start + lane] = values[lane]


@kernel
def write_distance(tile: Tile) -> None:
    near = tile.job.view.near
    for row in range(tile.height):
        for strip in range(strips_of(tile)):
            cell = tile.cells[row * STRIPS + strip]
            distance = near / cell.depth if near > 0.0 else 0.0 - cell.depth
            write_cell(tile.job.depth, tile, row, strip, where(cell.entry < 0, math.inf, distance))


@kernel
def write_height(tile: Tile) -> None:
    """The z-buffer as it is, for a shadow map, and the occupancy of its blocks of 8 x 8 texels."""
    image, occupancy, blocks = tile.job.depth, tile.job.occupancy, (tile.job.view.width + LANES - 1) >> 3
    for row in range(tile.height):
        for strip in range(strips_of(tile)):
            write_cell(image, tile, row, strip, tile.cells[row * STRIPS + strip].depth)
    # The last row and column of blocks also speak for the next tiles, so they are never cleared.
    for y in range(tile.top >> 3, (tile.top + tile.height - 1) >> 3):
        for x in range(tile.left >> 3, (tile.left + tile.width - 1) >> 3):
            occupancy[y * blocks + x] = 0
    for top in range(0, tile.height if tile.run_count else 0, LANES):
        for strip in range(strips_of(tile)):
            entries = ints(-1)
            for row in range(top, top + LANES):
                entries &= tile.cells[row * STRIPS + strip].entry
            if any_lane(entries >= 0):
                x, y = (tile.left >> 3) + strip, (tile.top + top) >> 3
                left, above = maximum(x - 1, 0), maximum(y - 1, 0)
                occupancy[y * blocks + x] = occupancy[y * blocks + left] = 1
                occupancy[above * blocks + x] = occupancy[above * blocks + left] = 1


@kernel
def write_ids(tile: Tile) -> None:
    for p in tile.packets:
        scatter(tile.job.ids, pixels_of(tile, p), placement_of(tile, p).id)


@kernel
def write_faces(tile: Tile) -> None:
    for p in tile.packets:
        scatter(tile.job.faces, pixels_of(tile, p), face_row(tile, p))


@kernel
def write_barycentrics(tile: Tile) -> None:
    for p in tile.packets:
        start = pixels_of(tile, p) * 3
        scatter(tile.job.barycentrics, start, 1.0 - p.weight_b - p.weight_c)
        scatter(tile.job.barycentrics, start + 1, p.weight_b)
        scatter(tile.job.barycentrics, start + 2, p.weight_c)


@kernel
def write_corners(tile: Tile) -> None:
    for p in tile.packets:
        start = pixels_of(tile, p) * 3
        scatter(tile.job.corners, start, p.a)
        scatter(tile.job.corners, start + 1, p.b)
        scatter(tile.job.corners, start + 2, p.c)


@kernel
def write_normals(tile: Tile) -> None:
    for p in tile.packets:
        start = pixels_of(tile, p) * 3
        scatter(tile.job.normals, start, p.normal.x)
        scatter(tile.job.normals, start + 1, p.normal.y)
        scatter(tile.job.normals, start + 2, p.normal.z)


@kernel
def write_uvs(tile: Tile, has_uvs: int) -> None:
    for p in tile.packets:
        start = pixels_of(tile, p) * 2
        scatter(tile.job.uvs, start, where(has_uvs != 0, p.u, 0.0))
        scatter(tile.job.uvs, start + 1, where(has_uvs != 0, p.v, 0.0))
