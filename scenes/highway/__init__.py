"""A motorway around a bay, with hundreds of copies of one car on it."""

import math
from collections.abc import Iterable
from concurrent.futures import ThreadPoolExecutor

import numpy as np

import renderer as r
from renderer.demo import Demo, Element, Quality

from . import cameras, land, road, route, sea, signs, sky, trees, village
from .ground import Ground
from .helicopter import Helicopter
from .landmarks import Landmarks
from .parts import Array
from .vehicles import DRIVEN, Vehicles

__all__ = ["Highway"]

_DECK_REACH, _DECK_DEPTH = route.HALF_WIDTH + 2, 2.6  # to well outside its rails, and to its underside
_BRIDGE_MIDDLE, _BRIDGE_REACH = route.points(route.BRIDGE)[::2].tolist(), 220


class Highway(Demo):
    """Everything is built once. A frame only assigns matrices, and the water's time."""

    title = "Highway"
    caption = "Press T, and watch the lane markings, the signs and the painted wall."
    duration = cameras.DURATION
    controls = "helicopter"
    cameras = ("tour", "driver")
    qualities = (Quality("low", shadows=False), Quality("medium", fxaa=True), Quality("high", samples=4))

    def __init__(self) -> None:
        with ThreadPoolExecutor(1) as pool:  # Pillow decodes the large pictures while this thread models
            ground, boards, air = pool.submit(Ground), pool.submit(signs.build), pool.submit(sky.build)
            woods, paving, houses = trees.build(), road.build(), village.build()
            self._vehicles, self._landmarks, self._helicopter = Vehicles(), Landmarks(), Helicopter()
            self._sun, self._sea, self._waters = sky.sun(), sea.build(), sea.materials()
        self._flown = r.Node(children=[self._helicopter.node], visible=False, name="helicopter")
        self._patrol = r.Node(children=[self._helicopter.node], name="patrol")
        moving = [self._vehicles.node, self._flown, self._patrol, self._landmarks.node]
        self._ground = ground.result()
        self.scene = r.Scene(
            [*moving, boards.result(), paving, houses, self._ground.node, woods, self._sea, air.result()],
            lights=[self._sun],
            ambient=sky.ambient(),
            fog=sky.haze(),
            background=sky.HAZE,
        )
        self.set_quality("medium")
        self.update(0.0)

    def update(self, time: float) -> None:
        self._vehicles.update(time)
        self._landmarks.update(time)
        sea.update(self._sea, time)
        self._helicopter.update(time)
        self._patrol.matrix = cameras.patrol(time)

    def camera_at(self, name: str, time: float, size: tuple[int, int]) -> r.Camera:
        if name == "driver":
            return cameras.driver(self._vehicles.traffic.place(time)[0][DRIVEN])
        return cameras.tour(time)

    def compose(self, time: float, size: tuple[int, int], camera: r.Camera) -> Iterable[Element]:
        """Shadows are sharp from the road, and reach farther from the air."""
        height = min(max(camera.pose.item(1, 3) - 35, 0), 150)
        self._sun.shadow_distance = (80 + 1.2 * height) * (3.8 if self.quality == "high" else 1)
        self._ground.focus(camera.pose[:3, 3], self._sun.shadow_distance)
        return super().compose(time, size, camera)

    def set_quality(self, name: str) -> None:
        super().set_quality(name)
        is_high = name == "high"
        self._sun.shadow_size, self._sun.shadow_slices = (1536, 3) if is_high else (1024, 2)
        self._sea.material = self._waters[is_high]
        self._vehicles.model.glass.alpha_mode = "opaque" if name == "low" else "blend"
        self._vehicles.model.rubber.cast_shadows = is_high
        self.scene.find("thickets").visible = is_high
        for surface in ("road", "mural", "signs", "billboards"):
            if picture := self._material_of(surface).texture:
                picture.filter = "anisotropic" if is_high else "mipmap"

    def ground_height(self, x: float, z: float) -> float:
        """The land, the sea, or the road, even where that is a bridge."""
        east, south = np.array(x), np.array(z)
        station, offset = route.locate(east, south)
        ground = max(float(land.height(east, south)), 0.0)
        return max(ground, float(route.elevation(station))) if abs(offset) < route.HALF_WIDTH else ground

    def underpass(self, x: float, z: float) -> tuple[float, float, float] | None:
        """Between the bridge's deck and the sea or its shore."""
        if math.dist((x, z), _BRIDGE_MIDDLE) > _BRIDGE_REACH:
            return None
        east, south = np.array(x), np.array(z)
        station, offset = route.locate(east, south)
        if abs(offset) >= _DECK_REACH:
            return None
        floor, deck = max(float(land.height(east, south)), 0.0), float(route.elevation(station))
        return (floor, deck - _DECK_DEPTH, deck) if floor < deck - _DECK_DEPTH else None

    def place_helicopter(self, pose: Array | None, time: float) -> None:
        if self._flown.visible != (pose is not None):  # showing or hiding a node costs more than moving it
            self._flown.visible = pose is not None
        if pose is not None:
            self._flown.matrix = pose

    def _material_of(self, name: str) -> r.Material:
        material = self.scene.find(name).material
        assert material is not None
        return material
