"""Runs the edge filter over a finished picture."""

import numpy as np

from renderer._checks import Array
from renderer.compiler.structs import pointer, span
from renderer.kernels.output.fxaa import BAND, GROUP, MARGIN, PADDING, FxaaJob, filter_bands
from renderer.pipeline.threads import run_in_parallel
from renderer.pipeline.workspace import Workspace

_MIN_PIXELS_PER_THREAD = 100_000


def smooth_edges(space: Workspace, color: Array, backdrop: Array | None) -> None:
    """In place, on `(H, W, 4)` bytes."""
    height, width = color.shape[:2]
    if width < GROUP:  # too narrow for a row of lanes
        if backdrop is not None:
            backdrop = _widened(backdrop[: width * height].reshape(height, width))
        smooth_edges(space, wide := _widened(color), backdrop)
        color[:, :-1] = wide[:, : width - 1]
        return
    job, bands = FxaaJob(), -(-height // BAND)
    job.pixels, job.width, job.height = span(color, width * height), width, height
    if backdrop is not None:
        job.backdrop = span(backdrop)
    job.room = BAND * -(-width // GROUP)
    count = max(min(space.thread_count, width * height // _MIN_PIXELS_PER_THREAD), 1)
    # The scratch is counted in 32-bit words, and each holds two lumas.
    lumas, changes = count * (BAND + 2 * MARGIN) * (width + 2 * PADDING) // 2, bands * job.room
    scratch = space.scratch(lumas + changes * (1 + GROUP) + bands)
    job.lumas, job.places = span(scratch[:lumas], 2 * lumas), span(scratch[lumas : lumas + changes])
    job.colors, job.counts = span(scratch[lumas + changes : -bands]), span(scratch[-bands:])
    job.readers_done = span(readers_done := np.zeros(bands, np.int64))

    # An interrupted caller leaves while helpers still filter, so they hold the arrays.
    def work(thread: int, held: object = (scratch, readers_done, color, backdrop)) -> None:
        filter_bands(pointer(job), thread)

    calls = [(filter_bands.address, pointer(job), thread) for thread in range(count)]
    run_in_parallel(work, count, calls)


def _widened(image: Array) -> Array:
    """With its last column repeated."""
    return image.take(range(GROUP), axis=1, mode="clip")
