"""Draws a shadow map for each patch of an environment."""

from typing import Any

import numpy as np

from renderer._checks import Array
from renderer.compiler.lanes import LANES
from renderer.compiler.structs import dtype_of, pointer, span, triple
from renderer.kernels.records.occlusion import (
    CELL,
    CELL_BORDER,
    COLOR_BITS,
    MAX_COVERAGE,
    MAX_HEIGHT,
    NO_CASTER,
    SkyMap,
    SkyPacking,
)
from renderer.kernels.shading.sky_maps import pack_sky_map
from renderer.pipeline.casters import Casters
from renderer.pipeline.draw_list import DrawList
from renderer.pipeline.passes import draw_pass
from renderer.pipeline.settings import PassSettings
from renderer.pipeline.shadows import light_axes
from renderer.pipeline.sky_patches import Patches
from renderer.pipeline.views import light_view
from renderer.pipeline.workspace import Workspace

_CASTERS = PassSettings(("color", "depth"), subject="casters")
_MAX_ZOOM = 3  # a map's resolution over the usual, for a patch as bright as a sun
_BORDER = 3  # texels


class SkyMaps:
    """One cascade: the maps of a set of points, within a sphere."""

    def __init__(
        self,
        space: Workspace,
        draw_list: DrawList,
        patches: Patches,
        side: int,
        casters: Casters,
        radius: float,
    ) -> None:
        """They cover the casters' corners, and a finite `radius` around them."""
        hull, self._floor = casters
        self.centre, self.radius = (hull.min(axis=0) + hull.max(axis=0)) / 2, radius
        hull = hull - self.centre
        margin = radius if np.isfinite(radius) else 0.0
        self._reach = reach = max(float(np.linalg.norm(hull, axis=1).max()), margin, 1e-30)
        power = patches.light.sum(axis=1) + 1e-30
        texels = 2 * reach / (side * np.sqrt(power / power.mean()).clip(1, _MAX_ZOOM))
        axes = np.array([light_axes(tuple(-towards)) for towards in patches.towards])
        across = hull @ axes[..., :2]
        lows, highs = across.min(axis=1) - margin, across.max(axis=1) + margin
        sizes = -(-((highs - lows) / texels[:, None] + 2 * _BORDER).astype(int) // CELL) * CELL
        middles, counts = (lows + highs) / 2, sizes.prod(axis=1)

        self.maps = maps = np.zeros(len(axes), dtype_of(SkyMap))
        for name, values in patches._asdict().items():
            maps[name] = values
        maps["u"], maps["v"] = axes[..., 0] / texels[:, None], -axes[..., 1] / texels[:, None]
        maps["u_shift"], maps["v_shift"] = (sizes / 2 - 0.5 + middles * (-1, 1) / texels[:, None]).T
        maps["height_scale"], maps["height_shift"] = MAX_HEIGHT / (8 * reach), MAX_HEIGHT / 2
        maps["texel"], maps["start"] = texels, counts.cumsum() - counts
        maps["columns"], maps["rows"] = sizes.T
        cell_sizes = sizes // CELL + 2 * CELL_BORDER
        words = 4 * cell_sizes.prod(axis=1)
        maps["cell_columns"], maps["cell_rows"] = cell_sizes.T
        maps["cell_start"], self.cells = words.cumsum() - words, np.empty(words.sum(), np.int32)
        maps["penumbra"] = np.sqrt(12 * patches.variance) / (maps["height_scale"] * texels * CELL)
        self.texels = np.empty(counts.sum() + LANES, np.int32)  # with room for a wide read
        arrays = {name: np.empty(counts.max(), np.int32) for name in ("color", "depth")}
        for one, frame, middle, texel in zip(maps, axes, middles, texels, strict=True):
            pose = np.eye(4)
            pose[:3, :3], pose[:3, 3] = frame * texel, self.centre + frame[:, :2] @ middle
            self._draw(space, draw_list, one, pose, arrays)

    def _draw(
        self, space: Workspace, draw_list: DrawList, one: Any, pose: Array, arrays: dict[str, Array]
    ) -> None:
        size, texel = (int(one["columns"]), int(one["rows"])), float(one["texel"])
        draw_pass(space, draw_list, _CASTERS, light_view(pose, size, 4 * self._reach / texel), arrays)
        target = span(self.texels[one["start"] :], size[0] * size[1])
        counts = np.zeros((one["cell_rows"], one["cell_columns"]), np.int32)
        lowest = counts + NO_CASTER
        job = SkyPacking(span(arrays["depth"]), span(arrays["color"]), target, columns=size[0])
        job.counts, job.lowest = span(counts, counts.size), span(lowest, lowest.size)
        up = pose[1, :3] * (1, -1, 1) / texel
        floor = (self._floor - pose[1, 3]) / texel + up[:2] @ np.subtract(size, 1) / 2
        job.up, job.floor = triple(up), floor + 0.5 if up[2] > 0 else -np.inf
        job.height_scale, job.height_shift = float(one["height_scale"]) * texel, float(one["height_shift"])
        pack_sky_map(pointer(job))
        self.cells[one["cell_start"] :][: 4 * counts.size] = _cell_corners(counts, lowest)


def _cell_corners(counts: Array, lowest: Array) -> Array:
    """As `SkyCascade.cells` has them. The border is empty, so what wraps around changes nothing."""
    lowest = np.minimum(lowest, np.minimum(np.roll(lowest, 1, 0), np.roll(lowest, -1, 0)))
    lowest = np.minimum(lowest, np.minimum(np.roll(lowest, 1, 1), np.roll(lowest, -1, 1)))
    coverage = (counts * MAX_COVERAGE + CELL * CELL // 2) // (CELL * CELL)
    cells = lowest & ~(MAX_COVERAGE << COLOR_BITS) | coverage << COLOR_BITS
    pairs = np.dstack([cells, np.roll(cells, -1, 1)])
    return np.dstack([pairs, np.roll(pairs, -1, 0)]).ravel()
