"""Writes the outputs other than colour: depth from the z-buffer, and the rest as steps of shading."""

import math
from typing import Any

from renderer.compiler.gathers import scatter
from renderer.compiler.kernel import inline, kernel
from renderer.compiler.lanes import Ints, Lanes, any_lane, bits, ints, lowest_bit, maximum, where
from renderer.compiler.memory import store_halves
from renderer.compiler.structs import Span
from renderer.kernels.raster.hierarchical_z import BLOCK
from renderer.kernels.records.cells import CELL_HEIGHT, CELL_WIDTH, STRIPS
from renderer.kernels.records.tile import Packet, Tile, cell_rows_of, is_in_image, strips_of
from renderer.kernels.shading.interpolate import face_row, placement_of


@inline
def pixels_of(tile: Tile, p: Packet) -> Ints:
    return p.row * tile.job.view.width + p.column


@inline
def first_pixel(tile: Tile, row: int, strip: int) -> int:
    """Of a cell, in the image."""
    return (tile.top + row * CELL_HEIGHT) * tile.job.view.width + tile.left + strip * CELL_WIDTH


@inline
def write_cell(image: Span[Any], tile: Tile, row: int, strip: int, values: Lanes) -> None:
    """To an image of the frame's size."""
    start, width = first_pixel(tile, row, strip), tile.job.view.width
    if (strip + 1) * CELL_WIDTH <= tile.width and (row + 1) * CELL_HEIGHT <= tile.height:
        store_halves(image, start, start + width, values)
    else:
        lanes = bits(is_in_image(tile, row, strip))
        while lanes:
            lane, lanes = lowest_bit(lanes), lanes & (lanes - 1)
            image[start + lane // CELL_WIDTH * width + lane % CELL_WIDTH] = values[lane]


@kernel
def write_distance(tile: Tile) -> None:
    near = tile.job.view.near
    for row in range(cell_rows_of(tile)):
        for strip in range(strips_of(tile)):
            cell = tile.cells[row * STRIPS + strip]
            distance = near / cell.depth if near > 0.0 else 0.0 - cell.depth
            write_cell(tile.job.depth, tile, row, strip, where(cell.entry < 0, math.inf, distance))


@kernel
def write_height(tile: Tile) -> None:
    """The z-buffer as it is, for a shadow map, and the occupancy of its blocks of 8 x 8 texels."""
    image, occupancy, blocks = tile.job.depth, tile.job.occupancy, (tile.job.view.width + BLOCK - 1) >> 3
    for row in range(cell_rows_of(tile)):
        for strip in range(strips_of(tile)):
            write_cell(image, tile, row, strip, tile.cells[row * STRIPS + strip].depth)
    # The last row and column of blocks also speak for the next tiles, so they are never cleared.
    for y in range(tile.top >> 3, (tile.top + tile.height - 1) >> 3):
        for x in range(tile.left >> 3, (tile.left + tile.width - 1) >> 3):
            occupancy[y * blocks + x] = 0
    for top in range(0, tile.height if tile.run_count else 0, BLOCK):
        for strip in range(strips_of(tile)):
            entries = ints(-1)
            for row in range(top // CELL_HEIGHT, (top + BLOCK) // CELL_HEIGHT):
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
