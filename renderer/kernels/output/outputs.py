"""Writes the outputs other than colour: depth from the z-buffer, and the rest as steps of shading."""

import math
from typing import Any

from renderer.compiler.gathers import scatter
from renderer.compiler.kernel import inline, kernel
from renderer.compiler.lanes import Ints, Lanes, bits, lowest_bit, where
from renderer.compiler.memory import store_halves
from renderer.compiler.structs import Span
from renderer.kernels.records.cells import CELL_HEIGHT, CELL_WIDTH, EACH_STRIP, STRIPS
from renderer.kernels.records.inputs import WORD_BITS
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
    """The z-buffer as it is, for a shadow map, and its occupancy if that is wanted."""
    job = tile.job
    for row in range(cell_rows_of(tile)):
        for strip in range(strips_of(tile)):
            write_cell(job.depth, tile, row, strip, tile.cells[row * STRIPS + strip].depth)
    for row in range(cell_rows_of(tile) if len(job.occupancy) else 0):
        upper = lower = 0
        for strip in EACH_STRIP:
            lanes = bits(tile.cells[row * STRIPS + strip].entry >= 0)
            upper |= (lanes & 255) << strip * CELL_WIDTH
            lower |= lanes >> CELL_WIDTH << strip * CELL_WIDTH
        for x in (0, WORD_BITS):
            start = (tile.left + x) // WORD_BITS * job.view.height + tile.top + row * CELL_HEIGHT
            job.occupancy[start] = upper >> x
            if row * CELL_HEIGHT + 1 < tile.height:
                job.occupancy[start + 1] = lower >> x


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
