"""One pass over the scene: chooses the kernels for its tiles, and runs them."""

import functools
from typing import Any

import numpy as np

from renderer._checks import Array
from renderer.compiler.structs import pointer, span
from renderer.kernels.geometry import binning, clip, cull, set_up
from renderer.kernels.output import outputs, resolve, transparency
from renderer.kernels.raster import visibility
from renderer.kernels.records.inputs import Lights, View
from renderer.kernels.shading import packets
from renderer.pipeline.draw_list import DrawList
from renderer.pipeline.settings import PassSettings
from renderer.pipeline.workspace import Workspace

_NO_LIGHTS = Lights()
# Waking a thread costs about as much as drawing this many pixels, a triangle counting as a few.
_MIN_PIXELS_PER_THREAD, _PIXELS_PER_TRIANGLE = 20_000, 4


def draw_pass(
    space: Workspace,
    draw_list: DrawList,
    settings: PassSettings,
    view: View,
    arrays: dict[str, Array],
    lights: Lights = _NO_LIGHTS,
) -> int:
    """Fill the arrays that `settings` names. Returns the number of triangles that reached the rasterizer."""
    job, draws = space.job, draw_list.contents.draws(settings)
    # Threads that fill a cache at once each get their own result, and it keeps only one.
    job.tile_steps, steps = _tile_steps(settings)
    space.held.append((draw_list, view, arrays, lights, steps))
    job.view, job.lights, job.samples = pointer(view), pointer(lights), settings.samples
    job.draws, job.copies = draws.span, draw_list.copies
    job.cull, job.set_up = cull.cull_chunk.address, set_up.set_up_queued.address
    job.clip, job.bin = clip.clip_triangle.address, binning.bin_triangles.address
    job.emit_fragments = transparency.emit_fragments.address if draws.has_fragments else 0
    for name in settings.outputs:
        setattr(job, name, span(arrays[name], arrays[name].nbytes // 4))
    if settings.subject == "casters":
        job.occupancy = span(arrays["occupancy"])
    size = view.width, view.height
    effort = size[0] * size[1] * settings.samples + draws.triangles * _PIXELS_PER_TRIANGLE
    count = max(min(space.thread_count, effort // _MIN_PIXELS_PER_THREAD), 1)
    return space.draw(size, draws.clusters, count, settings.mapping != "perspective", settings.has_blending)


@functools.cache
def _tile_steps(settings: PassSettings) -> tuple[Any, Array]:
    wanted = settings.outputs
    write_depth = outputs.write_height if settings.subject == "casters" else outputs.write_distance
    choices = (
        (visibility.clear, 0, True),
        (visibility.rasterize, 0, True),
        (write_depth, 0, "depth" in wanted),
        (resolve.fill_background, 0, "color" in wanted),
        (packets.shade_runs, 0, wanted != ("depth",)),
        (visibility.rasterize, 1, settings.has_blending),
        (resolve.resolve, 0, settings.is_resolved),
    )
    steps = np.array([(kernel.address, more) for kernel, more, is_needed in choices if is_needed], np.int64)
    return span(steps, len(steps)), steps
