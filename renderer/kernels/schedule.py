"""What each thread runs: it takes chunks of the scene until none are left, and then tiles."""

from renderer.compiler.kernel import kernel
from renderer.compiler.lanes import minimum
from renderer.compiler.memory import atomic_add, atomic_read, call
from renderer.kernels.cancelling import count_work, is_cancelled
from renderer.kernels.geometry.levels_of_detail import forget_sizes
from renderer.kernels.geometry.wanted_tiles import is_any_wanted
from renderer.kernels.records.job import TILE
from renderer.kernels.records.tile import ALL_BANDS, Tile
from renderer.kernels.records.worker import GeometryWorker
from renderer.kernels.shading.packets import run_steps

_MAX_SPINS = 200_000  # reads of a counter: about a tenth of a millisecond


@kernel
def work(worker: GeometryWorker, tile: Tile) -> int:
    """Returns 1 if it stopped spinning on another thread's chunk, and must be called again."""
    job, counters = worker.job, worker.job.counters
    if job.measure_copies:
        forget_sizes(worker)
    chunk = atomic_add(counters.chunks_taken, 1)
    while chunk < job.chunks and not is_cancelled(job):
        call(job.cull, worker, chunk)
        atomic_add(counters.chunks_done, 1)
        chunk = atomic_add(counters.chunks_taken, 1)

    # A tile can start only when every triangle is in its bins.
    spins = 0
    while atomic_read(counters.chunks_done) < job.chunks and not is_cancelled(job):
        spins += 1
        if spins > _MAX_SPINS:
            return 1
    if atomic_read(counters.overflows):
        return 0

    tile.dirty_bands, tile.run_count = ALL_BANDS, 0
    number = atomic_add(counters.tiles_taken, 1)
    while number < job.columns * job.rows and not is_cancelled(job):
        column, row = job.left + number % job.columns, job.top + number // job.columns
        if len(job.wanted_tiles) == 0 or is_any_wanted(job, column, row, column, row):
            tile.number, tile.left, tile.top = number, column * TILE, row * TILE
            tile.width = minimum(job.view.width - tile.left, TILE)
            tile.height = minimum(job.view.height - tile.top, TILE)
            run_steps(tile, job.tile_steps)
            count_work(tile, 5000)
        number = atomic_add(counters.tiles_taken, 1)
    return 0
