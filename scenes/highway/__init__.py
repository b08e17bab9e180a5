"""A motorway around a bay, with hundreds of copies of one car on it."""

from collections.abc import Iterator

import numpy as np

import renderer as r
from renderer.demo import Demo, Quality, View

from . import cameras, land, road, route, signs, sky, trees
from .helicopter import Helicopter
from .landmarks import Landmarks
from .parts import Array
from .vehicles import Vehicles

__all__ = ["Highway"]

_DRIVEN = 70  # which car the driver's camera is in


class Highway(Demo):
    """Everything is built once. A frame only assigns matrices."""

    title = "Highway"
    caption = "Press T, and watch the lane markings, the signs and the painted wall."
    duration = cameras.DURATION
    controls = "helicopter"
    cameras = ("tour", "driver")
    qualities = (Quality("low", shadows=False), Quality("medium"), Quality("high", samples=4))

    def __init__(self) -> None:
        self._vehicles, self._landmarks, self._helicopter = Vehicles(), Landmarks(), Helicopter()
        self._flown = r.Node(children=[self._helicopter.node], visible=False, name="helicopter")
        self._patrol = r.Node(children=[self._helicopter.node], name="patrol")
        self._sun = sky.sun()
        moving = [self._vehicles.node, self._flown, self._patrol, self._landmarks.node]
        self.scene = r.Scene(
            [*moving, signs.build(), road.build(), trees.build(), land.build(), sky.build()],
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
        self._helicopter.update(time)
        self._patrol.matrix = cameras.patrol(time)

    def camera_at(self, name: str, time: float, size: tuple[int, int]) -> r.Camera:
        if name == "driver":
            return cameras.driver(self._vehicles.cars.place(time)[0][_DRIVEN])
        return cameras.tour(time)

    def set_quality(self, name: str) -> None:
        super().set_quality(name)
        self._sun.shadow_distance = 220

    def ground_height(self, x: float, z: float) -> float:
        east, south = np.array(x), np.array(z)
        station, offset = route.locate(east, south)
        ground = max(float(land.height(east, south)), 0.0)
        return max(ground, float(route.elevation(station))) if abs(offset) < route.HALF_WIDTH + 1 else ground

    def place_helicopter(self, pose: Array | None, time: float) -> None:
        if self._flown.visible != (pose is not None):
            self._flown.visible = pose is not None
        if pose is not None:
            self._flown.matrix = pose
