"""A distant light's shadow maps from frame to frame. Only tiles that are new or out of date are drawn.

Where a map lies never depends on earlier frames, so a frame is the same whatever was drawn before it.
"""

import weakref
from collections import deque
from typing import NamedTuple

import numpy as np

from renderer._checks import Array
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
from renderer.kernels.records.inputs import WORD_BITS, View
from renderer.kernels.records.job import TILE
from renderer.pipeline.draw_list import DrawList
from renderer.pipeline.passes import draw_pass
from renderer.pipeline.settings import PassSettings
from renderer.pipeline.views import light_view
from renderer.pipeline.workspace import Region, WantedTiles, Workspace

RECEIVERS = PassSettings(("depth",), subject="receivers")
_CASTERS = PassSettings(("depth",), subject="casters")
_Corners = ctype_of(TilePlan.shapes["corners"])
_LAST_DRAWN = CacheSlot[deque[DrawList]]("shadow_casters")
_FRAMES_KEPT = 2  # frames that overlap take turns with two workspaces


def keep_casters(scene: Node, draw_list: DrawList) -> None:
    """For later frames to compare with. The scene holds them, so that they go when it does."""
    _LAST_DRAWN.setdefault(scene, deque(maxlen=_FRAMES_KEPT)).append(draw_list)


class MapPlace(NamedTuple):
    """Where a map lies, and which part of it is needed."""

    pose: list[tuple[float, float, float, float]]  # the first three rows of world_from_map
    reach: float  # its far plane
    corners: bytes | None  # of its slice of the view in the world, as float64; None for all of the map


class _Drawn(NamedTuple):
    """How the maps were last drawn."""

    places: list[MapPlace]
    views: list[View]
    casters: weakref.ref[DrawList]
    samples: int  # in a pixel of the frame


class CachedMaps:
    """One light's maps, in a workspace's memory.

    Attributes:
        side: of each map, in texels.
        heights: `(maps, side, side)`.
        occupancy: for each map, a bit for each texel that has a caster.
        spans: of those two.
    """

    def __init__(self, heights: Array) -> None:
        count, self.side = heights.shape[:2]
        tiles = -(-self.side // TILE)
        columns = self.side // WORD_BITS + 3  # of words: one may be part full, and wide reads reach two more
        self.heights, self.occupancy = heights, np.zeros((count, columns * self.side), np.int32)
        self.spans = span(heights), span(self.occupancy)
        self._is_current = np.zeros((count, tiles * tiles), np.int32)
        self._wanted = np.zeros((tiles + 1) ** 2, np.int32)
        self._is_read = np.zeros_like(self._is_current)
        self._plans = list((TilePlan * count)())  # one after another in memory
        for plan, is_current, is_read in zip(self._plans, self._is_current, self._is_read, strict=True):
            plan.side, plan.wanted = tiles, span(self._wanted)
            plan.is_current, plan.is_read = span(is_current), span(is_read)
        self._receivers = Receivers(plans=(pointer(self._plans[0]), count))
        self._drawn: _Drawn | None = None

    def draw(self, space: Workspace, draw_list: DrawList, places: list[MapPlace], samples: int) -> None:
        """Bring the maps up to date, wherever the view can read them."""
        last, old = self._drawn, self._drawn.casters() if self._drawn else None
        if last and old is draw_list and (places, samples) == (last.places, last.samples):
            return
        self._drawn, views, stays = None, [], []  # until all are drawn, none counts as kept
        for number, (pose, reach, corners) in enumerate(places):
            kept = last.views[number] if last and last.places[number][:2] == (pose, reach) else None
            views.append(kept or light_view(np.array([*pose, (0, 0, 0, 1)]), (self.side, self.side), reach))
            stays.append(kept is not None)
            plan = self._plans[number]
            plan.view, plan.copies = pointer(views[number]), draw_list.copies
            if corners:
                plan.corners = _Corners.from_buffer_copy(corners)

        which = IN_SLICE if places[0].corners else EVERY_TILE
        # A first frame does not repay compiling the search for receivers, and a still scene, whose slices
        # are drawn once, does not repay running it. With several samples, a pixel is shaded at its centre,
        # which can lie many tiles beyond the edge of a receiver that is seen at a slant.
        is_changing = last and not (old is draw_list and all(stays))
        if which == IN_SLICE and is_changing and samples == 1 and self._mark(draw_list):
            which = WITH_RECEIVERS

        for number, plan in enumerate(self._plans):
            if not (stays[number] and old and (old is draw_list or self._expire(plan, old, draw_list))):
                self._is_current[number] = self.occupancy[number] = 0
            if choose_tiles.briefly(pointer(plan), which):
                region = Region(plan.left, plan.top, plan.right - plan.left, plan.bottom - plan.top)
                arrays = {"depth": self.heights[number], "occupancy": self.occupancy[number]}
                tiles = WantedTiles(region, self._wanted, plan.side + 1)
                draw_pass(space, draw_list, _CASTERS, views[number], arrays, tiles=tiles)
        self._drawn = _Drawn(places, views, weakref.ref(draw_list), samples)

    def _mark(self, draw_list: DrawList) -> bool:
        """Find the tiles that receivers lie in. Returns False if there are too many to look at."""
        self._receivers.draws = draw_list.contents.draws(RECEIVERS).span
        self._receivers.copies = draw_list.copies
        return bool(mark_receivers.briefly(pointer(self._receivers)))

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
