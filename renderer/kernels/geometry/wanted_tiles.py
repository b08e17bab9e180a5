"""A pass may draw only some tiles. A summed-area table says at once whether a rectangle has any of them."""

from renderer.compiler.kernel import inline
from renderer.compiler.lanes import Doubles, clamp, minimum
from renderer.kernels.records.inputs import SUBPIXELS
from renderer.kernels.records.job import TILE, Job


@inline
def is_any_wanted(job: Job, left: int, top: int, right: int, bottom: int) -> bool:
    """Among the tiles from one to another, both included."""
    sums, above, below = job.wanted_tiles, top * job.wanted_stride, (bottom + 1) * job.wanted_stride
    return sums[below + right + 1] - sums[below + left] > sums[above + right + 1] - sums[above + left]


@inline
def reaches_wanted(job: Job, insides: Doubles) -> bool:
    """For a box under parallel rays, given how far it reaches inside each plane of the job's frustum."""
    reach = insides * (1.0 / (SUBPIXELS * TILE))
    last_column, last_row = job.left + job.columns - 1, job.top + job.rows - 1
    right_side = minimum(last_column + 1.0, job.view.width / TILE)
    bottom_side = minimum(last_row + 1.0, job.view.height / TILE)
    return is_any_wanted(
        job,
        int(clamp(right_side - reach[3], job.left, last_column)),
        int(clamp(bottom_side - reach[4], job.top, last_row)),
        int(clamp(job.left + reach[0], job.left, last_column)),
        int(clamp(job.top + reach[1], job.top, last_row)),
    )
