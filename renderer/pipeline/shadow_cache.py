"""A distant light's shadow maps from frame to frame. Only tiles that are new or out of date are drawn.

Where a map lies never depends on earlier frames, so a frame is the same whatever was drawn before it.
"""

import weakref
from collections import deque
from typing import NamedTuple

import numpy as np

from renderer._checks import Array
from renderer.compiler.lanes import LANES
from renderer.compiler.structs import ctype_of, pointer, span
from renderer.graph.edits import CacheSlot
from renderer.graph.node import Node
from renderer.kernels.geometry.shadow_receivers import Receivers, mark_receivers
from renderer.kernels.geometry.shadow_tiles import (
    EVERY_TILE,
    IN_SLICE,
    WITH_RECEIVERS,
    TilePlan,
    choose_tiles,
    expire_tiles,
)
from renderer.kernels.records.inputs import View
from renderer.kernels.records.job import TILE
from renderer.pipeline.draw_list import DrawList
from renderer.pipeline.passes import draw_pass
from renderer.pipeline.settings import PassSettings
from renderer.pipeline.views import light_view
from renderer.pipeline.workspace import Region, WantedTiles, Workspace

RECEIVERS = PassSettings(("depth",), subject="receivers")
_CASTERS = PassSettings(("depth",), subject="casters")
_LAST_ROW = 0, 0, 0, 1
_Corners = ctype_of(TilePlan.shapes["corners"])
_LAST_DRAWN = CacheSlot[deque[DrawList]]("shadow_casters")
_FRAMES_KEPT = 2  # frames that overlap take turns with two workspaces


def keep_casters(scene: Node, draw_list: DrawList) -> None:
    """For later frames to compare with. The scene holds them, so that they go when it does."""
    _LAST_DRAWN.setdefault(scene, deque(maxlen=_FRAMES_KEPT)).append(draw_list)


class Placement(NamedTuple):
    """Where a map lies, and which part of it is needed."""

    pose: list[tuple[float, float, float, float]]  # the first three rows of world_from_map
    reach: float  # its far plane
    corners: bytes | None  # of its slice of the view in the world, as float64; None for all of the map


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
        self._is_read = np.zeros_like(self._is_current)
        self._plans = (TilePlan * count)()
        for plan, is_current, is_read in zip(self._plans, self._is_current, self._is_read, strict=True):
            plan.side, plan.wanted = tiles, span(self._wanted)
            plan.is_current, plan.is_read = span(is_current), span(is_read)
        self._receivers = Receivers(plans=(pointer(self._plans[0]), count))
        self._drawn: tuple[list[Placement], list[View], weakref.ref[DrawList]] | None = None

    def draw(self, space: Workspace, draw_list: DrawList, placements: list[Placement]) -> None:
        """Bring the maps up to date, wherever the view can read them."""
        # Until all are drawn, none counts as kept.
        (before, views, casters), self._drawn = self._drawn or ([], [], lambda: None), None
        old, side, stays = casters(), self.side, [False] * len(placements)
        for number, placement in enumerate(before):
            stays[number] = placement[:2] == placements[number][:2]
        views = [
            views[number] if stays[number] else light_view(np.array([*pose, _LAST_ROW]), (side, side), reach)
            for number, (pose, reach, _) in enumerate(placements)
        ]
        if old is not draw_list or placements != before:
            plans = list(self._plans)
            for plan, view, (_, _, corners) in zip(plans, views, placements, strict=True):
                plan.view, plan.copies = pointer(view), draw_list.copies
                if corners:
                    plan.corners = _Corners.from_buffer_copy(corners)
            which = IN_SLICE if placements[0].corners else EVERY_TILE
            # A first frame does not repay compiling the search for receivers, and a still scene, whose slices
            # are drawn once, does not repay running it.
            is_changing = before and not (old is draw_list and all(stays))
            if which == IN_SLICE and is_changing and self._mark(draw_list):
                which = WITH_RECEIVERS
            for number, plan in enumerate(plans):
                if not (stays[number] and old and (old is draw_list or self._expire(plan, old, draw_list))):
                    self._is_current[number] = self.occupancy[number] = 0
                if choose_tiles(pointer(plan), which):
                    region = Region(plan.left, plan.top, plan.right - plan.left, plan.bottom - plan.top)
                    arrays = {"depth": self.heights[number], "occupancy": self.occupancy[number]}
                    tiles = WantedTiles(region, self._wanted, plan.side + 1)
                    draw_pass(space, draw_list, _CASTERS, views[number], arrays, tiles=tiles)
        self._drawn = placements, views, weakref.ref(draw_list)

    def _mark(self, draw_list: DrawList) -> bool:
        self._receivers.draws, self._receivers.copies = (
            draw_list.contents.draws(RECEIVERS).span,
            draw_list.copies,
        )
        return bool(mark_receivers(pointer(self._receivers)))

    @staticmethod
    def _expire(plan: TilePlan, old: DrawList, new: DrawList) -> bool:
        """Returns False if the casters differ too much to compare."""
        plan.old_draws, plan.draws = (one.contents.draws(_CASTERS).span for one in (old, new))
        plan.old_copies = old.copies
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
