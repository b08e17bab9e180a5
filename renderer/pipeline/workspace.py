"""Scratch memory. It is used again from frame to frame, and bounded whatever the scene."""

import ctypes
import time
from typing import Any, NamedTuple

import numpy as np

from renderer import limits
from renderer._checks import Array
from renderer.compiler.lanes import LANES
from renderer.compiler.structs import empty, new, pointer, span
from renderer.errors import RendererError
from renderer.kernels.records.job import (
    PAGE,
    TILE,
    AffineWeights,
    Bin,
    Counters,
    Job,
    Link,
    Placement,
    Triangle,
)
from renderer.kernels.records.tile import CELLS, LAYERS, MAX_SAMPLES, Cell, Layer, Run, Tile
from renderer.kernels.records.worker import GeometryWorker
from renderer.kernels.schedule import work
from renderer.pipeline import threads

TRIANGLE_BUDGET = 2**22
"""A frame that puts more triangles on the screen is drawn in parts."""

_CHUNKS_PER_THREAD = 16  # so that one which meets the crowded part of a scene holds nobody up
_MAX_CHUNKS = 128
_MIN_CHUNK = 8  # clusters
_MAX_IDLE = 4


class Region(NamedTuple):
    """A rectangle of tiles."""

    left: int
    top: int
    columns: int
    rows: int

    def halves(self) -> list["Region"]:
        if self.columns > self.rows:
            half = self.columns // 2
            return [
                self._replace(columns=half),
                self._replace(left=self.left + half, columns=self.columns - half),
            ]
        half = self.rows // 2
        return [self._replace(rows=half), self._replace(top=self.top + half, rows=self.rows - half)]


class Pool:
    """An array that only grows. The system backs it with memory as it is first written."""

    def __init__(self, kind: Any) -> None:
        self._kind = kind
        self.array = empty(kind, 0)
        self._address = 0

    def span(self, count: int) -> Any:
        if count > len(self.array):
            self.array = self.array[:0].copy()  # the old one goes first
            self.array = empty(self._kind, count)
            self._address = self.array.ctypes.data
        return self._address, count


class Thread:
    """What one thread works in."""

    def __init__(self, job: Job) -> None:
        self.worker, self.tile = new(GeometryWorker), new(Tile)
        self.worker.job = self.tile.job = pointer(job)
        self.addresses = pointer(self.worker), pointer(self.tile)
        self.runs, self.layers = Pool(Run), Pool(Layer)
        self.listed, self.listed_draws = Pool(np.int32), Pool(np.int32)
        cells = CELLS * MAX_SAMPLES
        self._held = empty(Cell, cells), empty(np.float32, cells * 3 * LANES), empty(np.int32, cells)
        self._held[1][:] = 0  # what no triangle covers is read, though never used
        self.tile.cells, self.tile.colors, self.tile.layer_counts = map(span, self._held)
        self.tile.cell_depths = self.tile.cell_entries = span(self._held[0], cells * 2 * LANES)


class Workspace:
    """Runs jobs, for one caller at a time.

    Attributes:
        job: for the caller to fill in, but for the pools and the region.
        held: whatever the job points to. An interrupted caller may leave while helpers still draw.
    """

    def __init__(self) -> None:
        self.job, self._counters = new(Job), new(Counters)
        self.job.counters = pointer(self._counters)
        self.held: list[object] = []
        self.thread_count = 1
        self._threads: list[Thread] = []
        self._bins, self._affine, self._heights = Pool(Bin), Pool(AffineWeights), Pool(np.float32)
        self._pools = Pool(Triangle), Pool(Link), Pool(Placement)
        self._prepared: object = None
        self._sizes = [2**18, 2**16, 2**15]

    def shadow_room(self, count: int) -> Array:
        self._heights.span(count)
        return self._heights.array[:count]

    def draw(
        self, size: tuple[int, int], clusters: int, count: int, is_affine: bool, is_blended: bool
    ) -> int:
        """Run the job on `count` threads. Returns the number of triangles that reached the rasterizer."""
        job, counters = self.job, self._counters
        self._threads += [Thread(job) for _ in range(count - len(self._threads))]
        max_chunks = min(count * _CHUNKS_PER_THREAD, _MAX_CHUNKS, clusters // _MIN_CHUNK)
        job.chunks = max(max_chunks, 1) if count > 1 else 1
        pending, triangles = [Region(0, 0, -(-size[0] // TILE), -(-size[1] // TILE))], None
        while pending:
            region = pending.pop()
            is_tile = region.columns == region.rows == 1
            budget = limits.MAX_TILE_TRIANGLES if is_tile else TRIANGLE_BUDGET
            spare = (count + 2) * PAGE  # each thread's last page is part empty, and page 0 is not used
            # Links and placements are fewer than triangles, or else the region can be split.
            max_sizes = [budget // (1 if is_tile else fewer) // PAGE * PAGE + spare for fewer in (1, 2, 4)]
            self._prepare(region, list(map(min, self._sizes, max_sizes)), count, is_affine, is_blended)
            threads.run_in_parallel(self._work, count)
            triangles = counters.triangles[0] if triangles is None else triangles
            if not counters.overflows[0]:
                continue
            pages = counters.triangle_pages[0], counters.link_pages[0], counters.placement_pages[0]
            wanted = [(n + n // 4) * PAGE + spare for n in pages]
            self._sizes = [
                max(old, min(n, top)) for old, n, top in zip(self._sizes, wanted, max_sizes, strict=True)
            ]
            if all((n + 1) * PAGE <= top for n, top in zip(pages, max_sizes, strict=True)):
                pending.append(region)
            elif is_tile:
                raise RendererError(f"scene: over the limit of {budget:,} triangles on one tile of the frame")
            else:
                pending += region.halves()
        return triangles or 0

    def _prepare(
        self, region: Region, sizes: list[int], count: int, is_affine: bool, is_blended: bool
    ) -> None:
        job = self.job
        ctypes.memset(pointer(self._counters), 0, ctypes.sizeof(Counters))
        for thread in self._threads[:count]:
            thread.worker.triangle = thread.worker.link = thread.worker.placement = 0
        draws = job.draws.length  # type: ignore[attr-defined]
        needs = region, sizes, count, is_affine, is_blended, job.chunks, job.samples, draws
        if needs == self._prepared:
            return
        self._prepared = needs
        job.left, job.top, job.columns, job.rows = region
        job.bins = self._bins.span(2 * job.chunks * region.columns * region.rows)
        job.triangles, job.links, job.placements = map(Pool.span, self._pools, sizes)
        job.affine_weights = self._affine.span(sizes[0] if is_affine else 0)
        for thread in self._threads[:count]:
            thread.tile.runs = thread.runs.span(draws)
            thread.tile.listed = thread.listed.span(sizes[0] + LANES)
            thread.tile.listed_draws = thread.listed_draws.span(sizes[0])
            if is_blended:
                thread.tile.layers = thread.layers.span(LAYERS * CELLS * job.samples)

    def _work(self, number: int) -> None:
        while work(*self._threads[number].addresses):
            time.sleep(0)


_idle: list[Workspace] = []


def acquire(thread_count: int) -> Workspace:
    """A workspace that nobody else is using. After an error, drop it instead of releasing it."""
    try:
        space = _idle.pop()
    except IndexError:
        space = Workspace()
    space.thread_count = thread_count
    return space


def release(space: Workspace) -> None:
    space.held.clear()
    if len(_idle) < _MAX_IDLE:
        _idle.append(space)
