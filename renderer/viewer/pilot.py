"""Which camera the viewer looks through, and how the user takes it over."""

import copy
import math
from typing import Self

import numpy as np

from renderer._checks import Array
from renderer.demo import Demo
from renderer.demo.elements import Size
from renderer.demo.model import frames_itself
from renderer.graph.camera import Camera, OrthographicCamera, PerspectiveCamera, standard_camera
from renderer.viewer.airspace import Airspace
from renderer.viewer.helicopter import TOP_SPEED, TURN_RATE, Helicopter, turned
from renderer.viewer.orbit import Orbit
from renderer.viewer.sticks import Sticks

FLOWN = ("helicopter", "chase")
_COCKPIT_LEAN = 0.6  # the pilot's head stays more level than the body
_FIELDS_OF_VIEW = math.radians(2), math.radians(120)
_MAX_HEAD_TURN = np.radians([160, 70])  # how far a head turns to either side, and up or down


class Pilot:
    """The demo's own cameras, each until the user steers. This base class cannot be steered."""

    def __init__(self, demo: Demo) -> None:
        self.demo = demo
        self.names = tuple(demo.cameras)
        self.name = demo.cameras[0]
        self._seen: Camera = PerspectiveCamera()

    @property
    def is_moved(self) -> bool:
        """Whether the camera is the user's, and not the demo's."""
        return self.name in FLOWN

    def look(self, time: float, size: Size) -> Camera:
        """The camera for a frame, once the demo is updated."""
        self._seen = copy.copy(self.demo.camera_at(self.name, time, size))
        return self._seen

    def next_camera(self) -> None:
        """Go to the next of `names`."""
        self.name = self.names[(self.names.index(self.name) + 1) % len(self.names)]

    def reset(self) -> None:
        """Go back to how the demo started."""
        self.name = self.demo.cameras[0]

    def take_over(self, old: Self, *, hold: bool) -> None:
        """Look from where `old` does, which flew the demo before it was reloaded.

        With `hold`, a camera that merely framed the scene stays too, or moving a thing would not show.
        """
        self._seen = old._seen
        if old.name in self.names and old.name != old.demo.cameras[0]:
            self.name = old.name

    def advance(self, seconds: float, sticks: Sticks) -> bool:
        """Let time pass with the sticks held. Returns whether the user's camera moved."""
        return False

    def drag(self, right: float, down: float) -> None:
        """The mouse was dragged by these shares of the window's height."""

    def pan(self, right: float, down: float) -> None:
        """The same, with the middle button."""

    def zoom(self, factor: float) -> None:
        """Magnify."""


class OrbitPilot(Pilot):
    """Steering turns the current camera into one that orbits."""

    _orbit: Orbit | None = None
    _held: Camera | None = None

    @property
    def is_moved(self) -> bool:
        return self._orbit is not None or self._held is not None

    def look(self, time: float, size: Size) -> Camera:
        return (self._held or super().look(time, size)) if self._orbit is None else self._orbit.camera()

    def next_camera(self) -> None:
        super().next_camera()
        self._orbit = self._held = None

    def reset(self) -> None:
        super().reset()
        self._orbit = self._held = None

    def take_over(self, old: Self, *, hold: bool) -> None:
        super().take_over(old, hold=hold)
        self._orbit = old._orbit
        if hold and frames_itself(old.demo, old.name) and frames_itself(self.demo, self.name):
            self._held = old._seen

    def advance(self, seconds: float, sticks: Sticks) -> bool:
        if any(sticks):
            self._steered().advance(seconds, sticks)
        return any(sticks)

    def drag(self, right: float, down: float) -> None:
        self._steered().turn(-right * 4, -down * 4)

    def pan(self, right: float, down: float) -> None:
        self._steered().pan(right, down)

    def zoom(self, factor: float) -> None:
        self._steered().zoom(factor)

    def _steered(self) -> Orbit:
        if self._orbit is None:
            self._orbit = Orbit(self._seen, self.demo.scene.bounds() if hasattr(self.demo, "scene") else None)
        return self._orbit


class HelicopterPilot(Pilot):
    """Steering puts the user in a helicopter, where the current camera is and moving as it does.

    In one of the demo's `seats`, turning only turns the head.
    """

    def __init__(self, demo: Demo) -> None:
        super().__init__(demo)
        first, *others = (name for name in demo.cameras if name not in FLOWN)
        self.names = (*FLOWN, *others, first)
        self.helicopter: Helicopter | None = None
        self._zoom = 1.0
        self._seen_at = math.nan
        self._velocity: Array = np.zeros(3)
        self._head: Array = np.zeros(2)  # yaw and pitch
        self._airspace = Airspace(demo.ground_height, demo.underpass)

    @property
    def is_moved(self) -> bool:
        return super().is_moved or bool(self._head.any())

    def look(self, time: float, size: Size) -> Camera:
        if self.name not in FLOWN:
            camera = copy.copy(self._follow(self.name, time, size))
        else:
            if self.helicopter is None:  # asked for from the start, or by the camera key
                self._follow(self.names[-1], time, size)
            helicopter = self.helicopter or self._take_off()
            camera = copy.copy(self._seen)
            camera.pose = (
                helicopter.chase_pose() if self.name == "chase" else helicopter.pose(lean=_COCKPIT_LEAN)
            )
        shown = None if self.helicopter is None or self.name == "helicopter" else self.helicopter.pose()
        self.demo.place_helicopter(shown, time)
        camera = camera if self._zoom == 1 else standard_camera(camera)
        if isinstance(camera, PerspectiveCamera) and self._zoom != 1:
            camera.fov_y = 2 * math.atan(math.tan(camera.fov_y / 2) / self._zoom)
        elif isinstance(camera, OrthographicCamera):
            camera.height /= self._zoom
        return camera

    def next_camera(self) -> None:
        super().next_camera()
        self._head = np.zeros(2)
        self._seen_at = math.nan if self.name not in FLOWN else self._seen_at

    def reset(self) -> None:
        super().reset()
        self.helicopter, self._zoom, self._seen_at = None, 1.0, math.nan
        self._head = np.zeros(2)

    def take_over(self, old: Self, *, hold: bool) -> None:
        super().take_over(old, hold=hold)
        self.helicopter, self._zoom = copy.copy(old.helicopter), old._zoom
        if self.name == old.name:
            self._head = old._head
        if self.helicopter is not None:
            self.helicopter.airspace = self._airspace

    def advance(self, seconds: float, sticks: Sticks) -> bool:
        is_looking = self._is_seated and any(sticks) and not (sticks.right or sticks.up or sticks.forward)
        if is_looking:
            self._turn_head(*TURN_RATE[:2] * (sticks.yaw, sticks.pitch) * seconds / self._zoom)
            sticks = Sticks()
        helicopter = self._steered() if any(sticks) else self.helicopter
        if helicopter is not None:
            helicopter.advance(seconds, sticks)
        return is_looking or (helicopter is not None and (helicopter.moving or any(sticks)))

    def drag(self, right: float, down: float) -> None:
        turn = 1.6 / self._zoom
        (self._turn_head if self._is_seated else self._steered().turn)(-right * turn, -down * turn)

    def zoom(self, factor: float) -> None:
        half = math.tan(getattr(self._seen, "fov_y", 1.0) / 2)
        most, least = (half / math.tan(angle / 2) for angle in _FIELDS_OF_VIEW)
        self._zoom = min(max(self._zoom * factor, min(least, 1)), max(most, 1))

    @property
    def _is_seated(self) -> bool:
        return self.name in self.demo.seats and self.name not in FLOWN

    def _turn_head(self, yaw: float, pitch: float) -> None:
        self._head = np.clip(self._head + np.array([yaw, pitch]), -_MAX_HEAD_TURN, _MAX_HEAD_TURN)

    def _follow(self, name: str, time: float, size: Size) -> Camera:
        """One of the demo's cameras, whose velocity is noted so that taking over gives no jolt."""
        camera = copy.copy(self.demo.camera_at(name, time, size))
        if self._head.any():
            camera.pose = camera.pose @ turned(self._head[0], self._head[1], 0)
        self._velocity = np.zeros(3)
        if time > self._seen_at:
            velocity = (camera.pose[:3, 3] - self._seen.pose[:3, 3]) / (time - self._seen_at)
            if np.linalg.norm(velocity) < 2 * TOP_SPEED.max():  # any faster is a cut
                self._velocity = velocity
        self._seen, self._seen_at = camera, time
        return camera

    def _steered(self) -> Helicopter:
        if self.name in FLOWN and self.helicopter is not None:
            return self.helicopter
        self.name = self.name if self.name in FLOWN else "helicopter"
        return self._take_off()

    def _take_off(self) -> Helicopter:
        self.helicopter = Helicopter(self._seen.pose, self._airspace, self._velocity)
        self._head = np.zeros(2)
        return self.helicopter


PILOTS: dict[str, type[Pilot]] = {"orbit": OrbitPilot, "helicopter": HelicopterPilot, "none": Pilot}
