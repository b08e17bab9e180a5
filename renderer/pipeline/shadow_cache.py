"""A distant light's shadow maps from frame to frame. Only tiles that are new or out of date are drawn.

Where a map lies never depends on earlier frames, so a frame is the same whatever was drawn before it.
"""

import itertools
import weakref
from collections import deque
from typing import NamedTuple

import numpy as np

from renderer._checks import Array
from renderer.compiler.lanes import LANES
from renderer.compiler.structs import pointer, span
from renderer.graph.edits import CacheSlot
from renderer.graph.node import Node
from renderer.kernels.geometry.shadow_tiles import TilePlan, choose_tiles, expire_tiles
from renderer.kernels.records.inputs import View
from renderer.kernels.records.job import TILE
from renderer.pipeline.draw_list import DrawList
from renderer.pipeline.passes import draw_pass
from renderer.pipeline.settings import PassSettings
from renderer.pipeline.views import light_view
from renderer.pipeline.workspace import Region, WantedTiles, Workspace

_CASTERS = PassSettings(("depth",), subject="casters")
_LAST_DRAWN = CacheSlot[deque[DrawList]]("shadow_casters")
_FRAMES_KEPT = 2  # frames that overlap take turns with two workspaces


def keep_casters(scene: Node, draw_list: DrawList) -> None:
    """For later frames to compare with. The scene holds them, so that they go when it does."""
    _LAST_DRAWN.setdefault(scene, deque(maxlen=_FRAMES_KEPT)).append(draw_list)


class _Drawn(NamedTuple):
    """How a map was last drawn."""

    place: object
    view: View
    casters: weakref.ref[DrawList]


class CachedMaps:
    """One light's maps, in a workspace's memory.

    Attributes:
        side: of each map, in texels.
        heights: `(maps, side, side)`.
        occupancy: a row for each map, and a spare one for wide reads.
        spans: of those two.
    """

    def __init__(self, heights: Array) -> None:
        count, self.side = heights.shape[:2]
        tiles, blocks = -(-self.side // TILE), -(-self.side // LANES)
        self.heights, self.occupancy = heights, np.zeros((count + 1, blocks * blocks), np.int32)
        self.spans = span(heights), span(self.occupancy)
        self._is_current = np.zeros((count, tiles * tiles), np.int32)
        self._wanted = np.zeros((tiles + 1) ** 2, np.int32)
        self._plans = [
            TilePlan(side=tiles, is_current=span(row), wanted=span(self._wanted)) for row in self._is_current
        ]
        self._drawn: list[_Drawn | None] = [None] * count

    def draw(
        self,
        space: Workspace,
        draw_list: DrawList,
        number: int,
        pose: list[tuple[float, float, float, float]],
        reach: float,
        corners: list[tuple[float, float]] | None,
    ) -> None:
        """Bring one map up to date, wherever a slice of the view can read it.

        Args:
            pose, reach: the first three rows of world_from_map, and its far plane.
            corners: of the slice, in texels from the map's middle. None stands for all of the map.
        """
        plan, drawn, side = self._plans[number], self._drawn[number], self.side
        if drawn and drawn.place == (pose, reach):
            view, old = drawn.view, drawn.casters()
        else:
            view, old = light_view(np.array([*pose, (0, 0, 0, 1)]), (side, side), reach), None
        plan.view = pointer(view)
        corners = corners or list(itertools.product((-side, side), repeat=2)) * 2
        plan.corners_x, plan.corners_y = zip(*corners, strict=True)  # type: ignore[assignment]
        if old is not draw_list and not (old and self._expire(plan, old, draw_list)):
            self._is_current[number] = self.occupancy[number] = 0
        self._drawn[number] = _Drawn((pose, reach), view, weakref.ref(draw_list))
        if choose_tiles(pointer(plan)):
            region = Region(plan.left, plan.top, plan.right - plan.left, plan.bottom - plan.top)
            arrays = {"depth": self.heights[number], "occupancy": self.occupancy[number]}
            tiles = WantedTiles(region, self._wanted, plan.side + 1)
            draw_pass(space, draw_list, _CASTERS, view, arrays, tiles=tiles)

    @staticmethod
    def _expire(plan: TilePlan, old: DrawList, new: DrawList) -> bool:
        """Returns False if the casters differ too much to compare."""
        plan.old_draws, plan.draws = (one.contents.draws(_CASTERS).span for one in (old, new))
        plan.old_copies, plan.copies = old.copies, new.copies
        if plan.draws.length != plan.old_draws.length:
            return False
        expire_tiles(pointer(plan))
        return True


def cached_maps(space: Workspace, shapes: list[tuple[int, int, int]]) -> list[CachedMaps]:
    """For each light. They are those of the workspace's last frame, if that had the same."""
    if [maps.heights.shape for maps in space.shadow_maps] != shapes:
        space.shadow_maps, sizes = [], [count * side * side for count, side, _ in shapes]
        rooms = np.split(space.shadow_room(sum(sizes)), np.cumsum(sizes)[:-1])
        space.shadow_maps = [
            CachedMaps(room.reshape(shape)) for room, shape in zip(rooms, shapes, strict=True)
        ]
    return space.shadow_maps
