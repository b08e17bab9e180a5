"""A tile is made of cells: two rows of eight samples, which its kernels work on at once, one in each lane.

Cells are numbered by sample, then down the tile and across it. A slot numbers their lanes in the same order.
"""

from typing import Any

from renderer.compiler.kernel import inline
from renderer.compiler.lanes import WIDE_LANES, Ints, lane_numbers
from renderer.kernels.records.job import TILE

CELL_WIDTH, CELL_HEIGHT = 8, 2
STRIPS = TILE // CELL_WIDTH  # the columns of cells
EACH_STRIP = tuple(range(STRIPS))  # a loop over a tuple is unrolled
CELL_ROWS = TILE // CELL_HEIGHT
CELLS = CELL_ROWS * STRIPS  # for each sample


@inline
def columns_of(strip: int) -> Ints:
    """Each lane's column of pixels in the tile."""
    return (lane_numbers() & CELL_WIDTH - 1) + strip * CELL_WIDTH


@inline
def rows_of(cell_row: int) -> Ints:
    return lane_numbers() // CELL_WIDTH + cell_row * CELL_HEIGHT


@inline
def slots_of(cell: int) -> Ints:
    return lane_numbers() + cell * WIDE_LANES


@inline
def slot_at(column: Any, row: Any) -> Any:
    """Of a pixel's first sample. From the top, its bits are the cell's row, its strip, and the lane."""
    return (row >> 1) << 7 | (column >> 3) << 4 | (row & 1) << 3 | column & 7


@inline
def pixel_at(slot: Any) -> tuple[Any, Any]:
    """Its column and row."""
    return slot >> 1 & 0x38 | slot & 7, slot >> 6 & 0x3E | slot >> 3 & 1


@inline
def place_of(slot: Any, fields: int) -> Any:
    """Where a slot's first number is, if each cell keeps the lanes of so many fields in a row."""
    return slot + (slot & -WIDE_LANES) * (fields - 1)
