"""Lets Ctrl-C stop a long pass.

Python runs a signal's handler only on the main thread, and only between its own instructions. So that
thread counts the work that it does, and now and then calls back into Python.
"""

from renderer.compiler.kernel import inline
from renderer.compiler.memory import atomic_read, call
from renderer.kernels.records.job import Job
from renderer.kernels.records.tile import Tile
from renderer.kernels.records.worker import GeometryWorker

POLL_INTERVAL = 50_000_000  # nanoseconds, by the kernels' own estimates


@inline
def count_work(thread: GeometryWorker | Tile, nanoseconds: int) -> None:
    """A rough figure will do."""
    thread.work_done += nanoseconds
    if thread.work_done > POLL_INTERVAL:
        thread.work_done = 0
        if thread.poll:
            call(thread.poll)


@inline
def count_shading(tile: Tile, samples: int) -> None:
    lights = tile.job.lights
    count_work(tile, samples * (20 + 4 * (len(lights.distant_lights) + len(lights.local_lights))))


@inline
def is_cancelled(job: Job) -> bool:
    return atomic_read(job.counters.cancelled) != 0
