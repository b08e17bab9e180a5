"""Which samples a triangle covers, from its edge functions, and its depth at each."""

from typing import Any

from renderer.compiler.kernel import inline
from renderer.compiler.lanes import (
    Floats,
    Ints,
    Mask,
    absolute,
    clamp,
    floats,
    fma,
    ints,
    lane_numbers,
    maximum,
    minimum,
    where,
)
from renderer.kernels.geometry.edge_functions import Edge, Edges, max_over_box
from renderer.kernels.geometry.set_up import HALF_PIXEL, box_of
from renderer.kernels.records.cells import CELL_HEIGHT, CELL_WIDTH
from renderer.kernels.records.job import TILE

# The standard 4x pattern of Direct3D and Vulkan, a rotated grid, in subpixels from a pixel's top left corner.
SAMPLE_X = (96, 224, 32, 160)
SAMPLE_Y = (32, 96, 160, 224)


@inline
def at(edge: Edge, columns: Any, rows: Any) -> Ints:
    return edge.start + edge.step_x * columns + edge.step_y * rows


@inline
def below(edge: Edge, values: Ints) -> Ints:
    """In the next cell down."""
    return values + edge.step_y * CELL_HEIGHT


@inline
def signs(edges: Edges, columns: Any, rows: Any) -> Ints:
    """Negative outside the triangle."""
    a, b, c = edges
    return at(a, columns, rows) | at(b, columns, rows) | at(c, columns, rows)


@inline
def _min_over_box(edge: Edge, width: int, height: int) -> Ints:
    return edge.start + minimum(edge.step_x * width, 0) + minimum(edge.step_y * height, 0)


@inline
def encloses(edges: Edges, width: int, height: int) -> Mask:
    a, b, c = edges
    return (
        _min_over_box(a, width, height) | _min_over_box(b, width, height) | _min_over_box(c, width, height)
    ) >= 0


@inline
def rows_of_strips(edges: Edges, top: int, bottom: int, slack: int) -> tuple[Ints, Ints]:
    """For each of a tile's strips, the first and last rows that may be within `slack` pixels of inside."""
    a, b, c = edges
    (first_a, last_a) = _rows(a, slack)
    (first_b, last_b) = _rows(b, slack)
    (first_c, last_c) = _rows(c, slack)
    first = clamp(maximum(first_a, maximum(first_b, first_c)) + (0.99 - slack), top, TILE)
    last = clamp(minimum(last_a, minimum(last_b, last_c)) + (1.01 + slack), 0, bottom + 1)
    return ints(first), ints(last) - 1


@inline
def _rows(edge: Edge, slack: int) -> tuple[Floats, Floats]:
    best = floats(max_over_box(edge, CELL_WIDTH - 1, 0) + edge.step_x * (lane_numbers() * CELL_WIDTH))
    crossing = (best + absolute(floats(edge.step_x)) * slack) / -floats(edge.step_y)
    return where(edge.step_y > 0, crossing, -TILE), where(edge.step_y < 0, crossing, TILE)


@inline
def sample_offset(sample: int, samples: int) -> tuple[int, int]:
    """In subpixels from the pixel's top left corner. A single sample is at the centre."""
    return where(samples == 1, HALF_PIXEL, SAMPLE_X[sample]), where(
        samples == 1, HALF_PIXEL, SAMPLE_Y[sample]
    )


@inline
def depth_origin(t: Any) -> tuple[Ints, Ints]:
    """The pixel that the depth's plane starts from."""
    box = box_of(t)
    return where(t.depth_step_x > 0.0, box.left, box.right), where(t.depth_step_y > 0.0, box.top, box.bottom)


@inline
def depth_at(t: Any, right: Floats, down: Floats) -> Any:
    """So many pixels from `depth_origin`. Snapping may put a sample just outside, so it is kept in range."""
    return clamp(fma(down, t.depth_step_y, fma(right, t.depth_step_x, t.depth)), t.min_depth, t.max_depth)
