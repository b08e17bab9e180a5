"""One pass over the scene: chooses the kernels for its tiles, and runs them."""

import functools
from typing import Any

import numpy as np

from renderer._checks import Array
from renderer.compiler.structs import EMPTY_SPAN, pointer, span
from renderer.kernels.geometry.levels_of_detail import measure_copies
from renderer.kernels.output import background, behind_glass, fragments, outputs, radiance, resolve
from renderer.kernels.raster import merge, visibility
from renderer.kernels.records.inputs import BLENDED, COLOR, CUT_OUT, ENVIRONMENT, IMAGE, Lights, View
from renderer.kernels.shading import packets
from renderer.kernels.shading.behind import use_behind
from renderer.pipeline import glass
from renderer.pipeline.coarse_levels import NO_LEVELS
from renderer.pipeline.draw_list import DrawList
from renderer.pipeline.settings import PassSettings
from renderer.pipeline.workspace import Needs, WantedTiles, Workspace

_NO_LIGHTS = Lights()
# A helper is worth waking for this many pixels, a triangle counting as a few.
_PIXELS_PER_HELPER, _PIXELS_PER_TRIANGLE = 20_000, 4


def draw_pass(
    space: Workspace,
    draw_list: DrawList,
    settings: PassSettings,
    view: View,
    arrays: dict[str, Array],
    lights: Lights = _NO_LIGHTS,
    tiles: WantedTiles | None = None,
) -> int:
    """Fill the arrays that `settings` names. Returns the number of triangles that reached the rasterizer."""
    if "color" not in settings.outputs or settings.subject != "all" or not draw_list.contents.has_glass:
        return _draw(space, draw_list, settings, view, arrays, lights, tiles=tiles)
    space.held.append(behind := glass.PackedBehind(view, settings))
    _draw(space, draw_list, glass.settings_behind(settings), view, arrays, lights, behind.address)
    behind.blur()
    is_clear = settings.background == IMAGE or (settings.background == COLOR and lights.background_alpha < 1)
    if is_clear and not (settings.has_environment or settings.has_blending):
        # The glass must be blended, so colour can share its pass with no other output.
        light = tuple(name for name in settings.outputs if name in ("color", "radiance"))
        if data := tuple(name for name in settings.outputs if name not in light):
            _draw(
                space,
                draw_list,
                PassSettings(
                    data, settings.mapping, samples=settings.samples, line_scale=settings.line_scale
                ),
                view,
                arrays,
                lights,
            )
        waits = settings.has_display or settings.is_tone_mapped
        settings = settings._replace(
            outputs=light, has_blending=True, has_display=waits, is_tone_mapped=False
        )
    return _draw(space, draw_list, settings, view, arrays, lights, behind.address)


def _draw(
    space: Workspace,
    draw_list: DrawList,
    settings: PassSettings,
    view: View,
    arrays: dict[str, Array],
    lights: Lights,
    behind: int = 0,
    tiles: WantedTiles | None = None,
) -> int:
    job, draws = space.job, draw_list.contents.draws(settings)
    # Threads that fill a cache at once each get their own result, and it keeps only one.
    job.tile_steps, steps = _tile_steps(settings, draws.has_cut_outs, draws.has_splats)
    if behind:
        steps = np.vstack([(use_behind.address, behind), steps])
        job.tile_steps = span(steps, len(steps))
    space.held.append((draw_list, view, arrays, lights, steps, tiles))
    job.view, job.lights, job.samples = pointer(view), pointer(lights), settings.samples
    job.draws, job.copies = draws.span, draw_list.copies
    job.stand_ins = draw_list.contents.surfaces.table.stand_ins.buffer_info()  # type: ignore[assignment]
    has_levels = draw_list.contents.surfaces.levels is not NO_LEVELS
    job.measure_copies = measure_copies.address if has_levels else 0  # asking for the address compiles it
    for name in settings.outputs:
        setattr(job, name, span(arrays[name], arrays[name].nbytes // 4))
    if settings.subject == "casters":
        job.occupancy = span(arrays["occupancy"]) if "occupancy" in arrays else EMPTY_SPAN
    size = view.width, view.height
    effort = size[0] * size[1] * settings.samples + draws.triangles * _PIXELS_PER_TRIANGLE
    count = min(space.thread_count, 1 + effort // _PIXELS_PER_HELPER)
    needs = Needs(
        settings.mapping != "perspective", draws.has_cut_outs, settings.has_blending, draws.has_splats
    )
    triangles = space.draw(size, draws.clusters, count, needs, tiles)
    may_have_run_shaders = settings.outputs != ("depth",) or draws.has_cut_outs or settings.has_blending
    if may_have_run_shaders:
        draw_list.contents.surfaces.table.check_shaders()
    return triangles


@functools.cache
def _tile_steps(settings: PassSettings, has_cut_outs: bool, has_splats: bool) -> tuple[Any, Array]:
    wanted = settings.outputs
    write_depth = outputs.write_height if settings.subject == "casters" else outputs.write_distance
    makes_bytes = settings.subject != glass.BEHIND and not settings.is_radiance_only
    choices = (
        (visibility.clear, 0, True),
        (visibility.rasterize, 0, True),
        (fragments.draw_fragments, CUT_OUT, has_cut_outs),
        (merge.merge_splats, 0, has_splats),
        (write_depth, 0, "depth" in wanted),
        (resolve.fill_background, 0, "color" in wanted and not settings.has_display),
        (packets.shade_runs, 0, wanted != ("depth",)),
        (fragments.draw_fragments, BLENDED, settings.has_blending),
        (resolve.resolve, 0, "color" in wanted and settings.is_resolved and not settings.has_display),
        (background.paint_image, 0, settings.background == IMAGE),
        (background.paint_environment, 0, settings.background == ENVIRONMENT),
        (radiance.resolve_tone_mapped, 0, makes_bytes and settings.has_display),
        (behind_glass.keep_behind, 0, settings.subject == glass.BEHIND),
        (radiance.write_radiance, 0, "radiance" in wanted),
    )
    steps = np.array([(kernel.address, more) for kernel, more, is_needed in choices if is_needed], np.int64)
    return span(steps, len(steps)), steps
