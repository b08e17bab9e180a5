"""What a user's shader calls on: the texture filters, and the checks in its loops."""

from typing import Any

from renderer.compiler.kernel import inline, kernel
from renderer.compiler.lanes import WIDE_LANES
from renderer.compiler.memory import atomic_max, atomic_read, call, load, local, part, store
from renderer.kernels.cancelling import count_work, is_cancelled
from renderer.kernels.records.shaders import Lookup, ShaderCall
from renderer.kernels.records.textures import Sampler
from renderer.kernels.records.tile import Tile


@kernel
def look_up(lookup: Lookup, lanes: int, sampler: Sampler, filter_kernel: int) -> None:
    """Sample with one of the kernels in `sampling`. They need only a tile's packets and its `poll`."""
    tile, numbers, u_row, v_row = local(Tile), lookup.numbers, sampler.u_row, sampler.v_row
    tile.packets, tile.work_done, tile.poll = part(tile.storage, 0, lanes // WIDE_LANES), 0, 0
    for first in range(0, lanes, WIDE_LANES):
        p = tile.storage[first // WIDE_LANES]
        u, v = _transformed(sampler, lookup, first, lanes)
        p.u, p.v = u + u_row.z, v + v_row.z
        p.u_step_x, p.v_step_x = _transformed(sampler, lookup, first + 2 * lanes, lanes)
        p.u_step_y, p.v_step_y = _transformed(sampler, lookup, first + 4 * lanes, lanes)
    call(filter_kernel, tile, sampler)
    for first in range(0, lanes, WIDE_LANES):
        p = tile.storage[first // WIDE_LANES]
        store(numbers, first, p.texel.x)
        store(numbers, first + lanes, p.texel.y)
        store(numbers, first + 2 * lanes, p.texel.z)
        store(numbers, first + 3 * lanes, p.texel_alpha)


@inline
def _transformed(sampler: Sampler, lookup: Lookup, first: int, lanes: int) -> tuple[Any, Any]:
    u, v = load(lookup.numbers, first), load(lookup.numbers, first + lanes)
    return u * sampler.u_row.x + v * sampler.u_row.y, u * sampler.v_row.x + v * sampler.v_row.y


@inline
def count_turns(shader: ShaderCall, thread: Any, turns: int) -> None:
    count_work(thread, turns * shader.cost)


@inline
def must_stop(shader: ShaderCall, thread: Any, job: Any, turns: int) -> bool:
    """Count some work, and see if Ctrl-C has come, or if any thread has met an endless loop."""
    count_turns(shader, thread, turns)
    return is_cancelled(job) or atomic_read(shader.endless) != 0


@inline
def report_endless(shader: ShaderCall, loop: int) -> None:
    atomic_max(shader.endless, loop)
