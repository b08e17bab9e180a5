"""Scratch memory. It is used again from frame to frame, and bounded whatever the scene."""

import functools
import itertools
import operator
import threading
import time
import weakref
from collections.abc import Collection
from typing import Any, NamedTuple

import numpy as np

from renderer import limits
from renderer._checks import Array
from renderer.compiler.lanes import WIDE_LANES
from renderer.compiler.structs import EMPTY_SPAN, empty, new, pointer, span
from renderer.errors import RendererError
from renderer.kernels.geometry import binning, clip, cull, set_up
from renderer.kernels.records.cells import CELL_HEIGHT, CELLS
from renderer.kernels.records.job import (
    PAGE,
    TILE,
    AffineWeights,
    Bin,
    Counters,
    Job,
    Link,
    Placement,
    SplatOrigin,
    Triangle,
)
from renderer.kernels.records.tile import LAYERS, MAX_SAMPLES, Cell, Layer, Run, Stack, Tile
from renderer.kernels.records.worker import GeometryWorker
from renderer.kernels.schedule import work
from renderer.pipeline import threads
from renderer.pipeline.signals import SignalPoll

TRIANGLE_BUDGET = 2**22
"""A frame that puts more triangles on the screen is drawn in parts."""

_CHUNKS_PER_THREAD = 16  # so that one which meets the crowded part of a scene holds nobody up
_MAX_CHUNKS = 128
_MIN_CHUNK = 8  # clusters
_MIN_IDLE = 4  # workspaces that are kept, or else one for each core
_ZEROS = bytes(Counters.cancelled.offset)  # type: ignore[attr-defined]
_INDEX_ARRAYS = ("listed", "listed_draws", "listed_runs", "order", "run_of_draw")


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


class WantedTiles(NamedTuple):
    """Some of a region's tiles, as a `Job` holds them."""

    region: Region
    sums: Array
    stride: int


class Needs(NamedTuple):
    """What a job needs room for, beyond opaque triangles."""

    affine_weights: bool
    cut_outs: bool
    layers: bool
    splats: bool


class Pool:
    """An array that only grows. The system backs it with memory as it is first written."""

    def __init__(self, kind: Any, *, zeroed: bool = False) -> None:
        self._kind, self._zeroed = kind, zeroed
        self.array = empty(kind, 0)
        self._address = 0

    def span(self, count: int) -> Any:
        if count > len(self.array):
            self.array = self.array[:0].copy()  # the old one goes first
            self.array = np.zeros(count, self._kind) if self._zeroed else empty(self._kind, count)
            self._address = self.array.ctypes.data
        return self._address, count


class Thread:
    """What one thread works in."""

    def __init__(self, job: Job) -> None:
        self.worker, self.tile = new(GeometryWorker), new(Tile)
        self.worker.job = self.tile.job = pointer(job)
        self.addresses = pointer(self.worker), pointer(self.tile)
        kinds = {"runs": Run, "layers": Layer, "stacks": Stack, "listed_depths": np.float32}
        self._pools = {name: Pool(kinds.get(name, np.int32)) for name in (*kinds, *_INDEX_ARRAYS)}
        cells = CELLS * MAX_SAMPLES
        self._held = empty(Cell, cells), empty(np.float32, cells * 3 * WIDE_LANES), empty(np.int32, cells)
        self._held[1][:] = 0  # what no triangle covers is read, though never used
        self.tile.cells, self.tile.colors, self.tile.layer_counts = map(span, self._held)
        self.tile.cell_depths = self.tile.cell_entries = span(self._held[0], cells * 2 * WIDE_LANES)

    def make_room(self, count: int, *names: str) -> None:
        """For `count` elements in each of these arrays of the tile."""
        for name in names:
            setattr(self.tile, name, self._pools[name].span(count))


class Workspace:
    """Runs jobs, for one caller at a time.

    Attributes:
        job: for the caller to fill in, but for the pools, the region and the geometry's kernels.
        held: whatever the job points to. An interrupted caller may leave while helpers still draw.
        shadow_maps: what `shadow_room` holds, for `shadow_cache`.
    """

    def __init__(self) -> None:
        self.job, self._counters = new(Job), new(Counters)
        self.job.counters = pointer(self._counters)
        self.held: list[object] = []
        self.shadow_maps: list[Any] = []
        self.thread_count = self.threads_used = 1
        self.caller: threading.Thread | None = None
        self.lock = threading.Lock()  # for `caller`
        self._threads: list[Thread] = []
        self._kernel_calls: list[threads.KernelCall] = []
        self._bins, self._affine, self._heights = Pool(Bin), Pool(AffineWeights), Pool(np.float32)
        self._pools = Pool(Triangle), Pool(Link), Pool(Placement)
        # Each pass leaves the first two zeroed again.
        self._splats = Pool(np.int64, zeroed=True), Pool(np.int32, zeroed=True), Pool(SplatOrigin)
        self._scratch = Pool(np.int32)
        self._signals = SignalPoll(self._counters)
        self._counted = memoryview(self._counters).cast("B")[: len(_ZEROS)]
        self._prepared: object = None
        self._room = [0] * 5
        self._sizes = [2**18, 2**16, 2**15]

    def scratch(self, count: int) -> Array:
        """So many 32-bit words, until the next call."""
        self._scratch.span(count)
        return self._scratch.array[:count]

    def shadow_room(self, count: int) -> Array:
        self._heights.span(count)
        return self._heights.array[:count]

    def draw(
        self, size: tuple[int, int], clusters: int, count: int, needs: Needs, tiles: WantedTiles | None
    ) -> int:
        """Run the job on `count` threads. Returns the number of triangles that reached the rasterizer."""
        job, counters = self.job, self._counters
        if not self._threads:
            job.cull, job.set_up = cull.cull_chunk.address, set_up.set_up_queued.address
            job.clip, job.bin = clip.clip_triangle.address, binning.bin_triangles.address
        while len(self._threads) < count:
            self._threads.append(thread := Thread(job))
            self._kernel_calls.append((work.address, *thread.addresses))
        self.threads_used = count
        job.chunks = (
            min(count * _CHUNKS_PER_THREAD, _MAX_CHUNKS, clusters // _MIN_CHUNK or 1) if count > 1 else 1
        )
        job.lists = 3 if needs.cut_outs or needs.layers else 1
        if needs.splats:
            self._prepare_splats(size, clusters)
        caller, is_main = self._threads[0], threading.get_ident() == threading.main_thread().ident
        caller.worker.poll = caller.tile.poll = self._signals.address if is_main else 0
        caller.worker.work_done = caller.tile.work_done = 0
        job.wanted_tiles, job.wanted_stride = (span(tiles.sums), tiles.stride) if tiles else (EMPTY_SPAN, 0)
        whole = tiles.region if tiles else _whole(*size)
        pending, triangles = [whole], None
        while pending:
            region = pending.pop()
            is_tile = region.columns == region.rows == 1
            budget = limits.MAX_TILE_TRIANGLES if is_tile else TRIANGLE_BUDGET
            spare, max_sizes = _bounds_of_pools(budget, is_tile, count)
            self._prepare(region, max_sizes, count, needs)
            try:
                threads.run_in_parallel(self._work, count, self._kernel_calls)
            except BaseException:
                self.cancel()  # the helpers may still be drawing
                raise
            if self.is_cancelled:
                raise KeyboardInterrupt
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

    @property
    def is_cancelled(self) -> bool:
        return self._counters.cancelled[0] != 0

    def cancel(self) -> None:
        """Stop the job that is running, and refuse all others."""
        self._counters.cancelled[0] = 1

    def _prepare_splats(self, size: tuple[int, int], clusters: int) -> None:
        job, (keys, marks, origins) = self.job, self._splats
        job.splat_stride = -(-size[0] // TILE) * TILE
        pixels = job.splat_stride * -(-size[1] // CELL_HEIGHT) * CELL_HEIGHT
        job.splats = job.splat_words = keys.span(pixels * job.samples)
        job.splatted_cells = marks.span(pixels // WIDE_LANES)
        job.splat_origins = origins.span(clusters)

    def _prepare(self, region: Region, max_sizes: list[int], count: int, needs: Needs) -> None:
        job = self.job
        self._counted[:] = _ZEROS
        for thread in self._threads[:count]:
            thread.worker.triangle = thread.worker.link = thread.worker.placement = 0
        job.left, job.top, job.columns, job.rows = region
        job.bins = self._bins.span(job.lists * job.chunks * region.columns * region.rows)
        if (pools := (self._sizes, max_sizes, needs.affine_weights)) != self._prepared:
            self._prepared, sizes = pools, list(map(min, self._sizes, max_sizes))
            job.triangles, job.links, job.placements = map(Pool.span, self._pools, sizes)
            job.affine_weights = self._affine.span(sizes[0] if needs.affine_weights else 0)
        draws, triangles = job.draws.length, job.triangles.length  # type: ignore[attr-defined]
        room = [count, 1 << draws.bit_length(), triangles, job.lists, needs.layers * job.samples]
        if any(map(operator.gt, room, self._room)):
            self._make_room(*(room := list(map(max, room, self._room))))
            self._room = room

    def _make_room(self, count: int, draws: int, triangles: int, lists: int, layered_samples: int) -> None:
        """In the threads' tiles. Each argument is the most that any job has needed."""
        for thread in self._threads[:count]:
            thread.make_room(draws, "runs", "run_of_draw")
            thread.make_room(triangles + WIDE_LANES, "listed", "listed_draws")
            if lists > 1:
                thread.make_room(triangles + WIDE_LANES, "listed_depths", "listed_runs", "order")
            if layered_samples:
                thread.make_room(LAYERS * CELLS * layered_samples, "layers")
                thread.make_room(CELLS * layered_samples, "stacks")

    def _work(self, number: int) -> None:
        while work(*self._threads[number].addresses):
            time.sleep(0)
        if number == 0 and self._signals.errors:
            raise self._signals.errors.pop()


@functools.lru_cache(maxsize=64)
def _whole(width: int, height: int) -> Region:
    return Region(0, 0, -(-width // TILE), -(-height // TILE))


@functools.cache
def _bounds_of_pools(budget: int, is_tile: bool, count: int) -> tuple[int, list[int]]:
    """The records that `count` threads may waste, and the most triangles, links and placements with them."""
    spare = (count + 2) * PAGE  # each thread's last page is part empty, and page 0 is not used
    # Links and placements are fewer than triangles, or else the region can be split.
    return spare, [budget // (1 if is_tile else fewer) // PAGE * PAGE + spare for fewer in (1, 2, 4)]


_idle: list[Workspace] = []
_all: weakref.WeakValueDictionary[int, Workspace] = weakref.WeakValueDictionary()
_numbers = itertools.count()


def acquire(thread_count: int) -> Workspace:
    """A workspace that nobody else is using. After an error, drop it instead of releasing it."""
    try:
        space = _idle.pop()
    except IndexError:
        _all[next(_numbers)] = space = Workspace()
    space.thread_count, space.caller = thread_count, threading.current_thread()
    if space.threads_used > 1:  # the last frame is the best guess at this one
        threads.wake_ahead(min(space.threads_used, thread_count))
    return space


def release(space: Workspace) -> None:
    space.held.clear()
    with space.lock:
        space.caller = None
    if not space.is_cancelled and (len(_idle) < _MIN_IDLE or len(_idle) < threads.usable_cores()):
        _idle.append(space)


def cancel_passes(callers: Collection[threading.Thread]) -> None:
    """The frames that these threads are drawing stop soon, and raise KeyboardInterrupt there."""
    for reference in _all.valuerefs():
        if (space := reference()) and space.caller in callers:
            with space.lock:
                if space.caller in callers:  # and has not gone on to serve another
                    space.cancel()
