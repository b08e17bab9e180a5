"""One pass over the scene: chooses the kernels for its tiles, and runs them."""

import functools
from typing import Any

import numpy as np

from renderer._checks import Array
from renderer.compiler.memory import pointer, span
from renderer.kernels.geometry import binning, clip, cull, set_up
from renderer.kernels.output import outputs, resolve, transparency
from renderer.kernels.raster import visibility
from renderer.kernels.records.inputs import Lights, View
from renderer.kernels.shading import packets
from renderer.pipeline.draw_list import DrawList
from renderer.pipeline.looks import Purpose
from renderer.pipeline.workspace import Workspace

_NO_LIGHTS = Lights()
# Waking a thread costs about as much as drawing this many pixels, a triangle counting as a few.
_WORTH_A_THREAD, _PIXELS_A_TRIANGLE = 20_000, 4


def draw_pass(
    space: Workspace,
    draw_list: DrawList,
    purpose: Purpose,
    view: View,
    arrays: dict[str, Array],
    lights: Lights = _NO_LIGHTS,
) -> int:
    """Fill the arrays that `purpose` names. Returns the number of triangles that reached the rasterizer."""
    job, draws = space.job, draw_list.contents.draws(purpose)
    # Threads that fill a cache at once each get their own result, and it keeps only one.
    job.tile_steps, steps = _tile_steps(purpose)
    space.held.append((draw_list, view, arrays, lights, steps))
    job.view, job.lights, job.samples = pointer(view), pointer(lights), purpose.samples
    job.draws, job.copies = draws.span, draw_list.copies
    job.cull, job.set_up = cull.cull_chunk.address, set_up.set_up_waiting.address
    job.clip, job.bin = clip.clip_triangle.address, binning.bin_triangles.address
    job.emit_fragments = transparency.emit_fragments.address if draws.has_fragments else 0
    for name in purpose.outputs:
        setattr(job, name, span(arrays[name], arrays[name].nbytes // 4))
    if purpose.subject == "casters":
        job.marks = span(arrays["marks"])
    size = view.width, view.height
    effort = size[0] * size[1] * purpose.samples + draws.triangles * _PIXELS_A_TRIANGLE
    count = max(min(space.thread_count, effort // _WORTH_A_THREAD), 1)
    return space.draw(size, draws.clusters, count, purpose.mapping != "perspective", purpose.has_blending)


@functools.cache
def _tile_steps(purpose: Purpose) -> tuple[Any, Array]:
    wanted = purpose.outputs
    write_depth = outputs.write_height if purpose.subject == "casters" else outputs.write_distance
    choices = (
        (visibility.clear, 0, True),
        (visibility.rasterize, 0, True),
        (write_depth, 0, "depth" in wanted),
        (resolve.fill_background, 0, "color" in wanted),
        (packets.shade_runs, 0, wanted != ("depth",)),
        (visibility.rasterize, 1, purpose.has_blending),
        (resolve.resolve, 0, purpose.is_resolved),
    )
    steps = np.array([(kernel.address, more) for kernel, more, is_needed in choices if is_needed], np.int64)
    return span(steps, len(steps)), steps
