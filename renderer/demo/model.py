"""A loaded model as a demo: upright, framed, and with its animation playing."""

import math
from collections.abc import Callable

import numpy as np

from renderer import _checks
from renderer import transforms as tf
from renderer._checks import Array
from renderer.demo.base import Demo
from renderer.demo.elements import Size
from renderer.demo.framing import centre_of, swept_round
from renderer.errors import RendererError
from renderer.graph.animation import Animation, together
from renderer.graph.camera import Camera, PerspectiveCamera
from renderer.graph.layout import Layout
from renderer.graph.light import DirectionalLight, PointLight, SpotLight
from renderer.graph.mesh import Mesh
from renderer.graph.node import Node
from renderer.graph.scene import Scene

UP_AXES = {"y": np.eye(4), "z": tf.rotation_x(-math.pi / 2), "x": tf.rotation_z(math.pi / 2)}
_POSES = 9  # moments of an animation that the framing must hold
_TURNTABLE_SECONDS = 6.0
_FIELD_OF_VIEW = math.radians(35)


class ModelDemo(Demo):
    """Shows a scene from `load`, whatever its size and position.

    Its cameras are `"orbit"`, which frames the whole animation, and then the file's own.

    Args:
        up: the model's axis that points up, `"x"`, `"y"` or `"z"`. The scene is turned to make that +y,
            with its cameras and lights.
        azimuth: radians from the front (+z) towards the right (+x), of the eye.
        elevation: radians above the horizontal, of the eye.
        animation: the name or number of the one to loop, or `"none"`. None plays them all if
            they move different things, and else the first.
        turntable: seconds for the camera to go round once, True for a natural time, or False to stay.
    """

    def __init__(
        self,
        scene: Scene,
        *,
        up: str = "y",
        azimuth: float = math.radians(35),
        elevation: float = math.radians(20),
        animation: str | int | None = None,
        turntable: float | bool = False,
    ) -> None:
        super().__init__(_checks.instance(scene, "scene", Scene))
        self._model = scene
        self._up = _checks.choice(up, "up", list(UP_AXES))
        self._azimuth = _checks.number(azimuth, "azimuth")
        self._elevation = _checks.number(elevation, "elevation", -math.pi / 2, math.pi / 2)
        whole = together(scene.animations)
        self._animations = scene.animations if whole is None else (whole, *scene.animations)
        self._animation = _chosen(scene.animations, animation, whole)
        self._own_cameras = {_unique(camera.name, i, scene): camera for i, camera in enumerate(scene.cameras)}
        self.cameras = ("orbit", *self._own_cameras)
        self.title = scene.name
        self.keys = {"u": "which of the model's axes is up: y, z, x"}
        if len(self._animations) > (self._animation is not None):
            self.keys = {**self.keys, "n": "next animation"}
            self._announce()
        clip = self._animation.duration if self._animation else 0.0
        self.duration = clip or _TURNTABLE_SECONDS
        self._turning = turntable is not False
        if turntable is True:  # a whole number of clips, so that the video loops
            self.duration *= math.ceil(_TURNTABLE_SECONDS / self.duration)
        elif self._turning:
            self.duration = _checks.positive(turntable, "turntable")
        self._outline: Array | None = None
        if up != "y":
            _move(scene, UP_AXES[up])

    def update(self, time: float) -> None:
        if self._animation is not None:
            length = self._animation.duration
            self._animation.apply(time if 0 <= time <= length or not length else time % length)
        super().update(time)

    def camera_at(self, name: str, time: float, size: Size) -> Camera:
        if name in self._own_cameras:
            return self._own_cameras[name]
        if self.camera is not None:
            return self.camera
        if self._outline is None:
            self._outline = self._swept_outline()
            self.update(time)
        if self._framed is None or self._framed[0] != size:
            self._framed = size, self._frame(self._outline, size)
        still = self._framed[1]
        if not self._turning:
            return still
        turn = tf.rotation((0, 1, 0), math.tau * time / self.duration, about=centre_of(self._outline))
        return PerspectiveCamera(_FIELD_OF_VIEW, near=still.near, pose=turn @ still.pose)

    def on_key(self, key: str) -> None:
        if key == "u":
            axes = list(UP_AXES)
            old, self._up = self._up, axes[(axes.index(self._up) + 1) % len(axes)]
            # The centre stays, as the user may be orbiting it.
            centre = tf.translation(*centre_of(self._swept_outline()))
            _move(self._model, centre @ UP_AXES[self._up] @ UP_AXES[old].T @ np.linalg.inv(centre))
            self.caption = f"Up is the model's {self._up} axis"
        elif key == "n":
            index = -1 if self._animation is None else self._animations.index(self._animation)
            self._animation = self._animations[(index + 1) % len(self._animations)]
            self._announce()
        self._outline = self._framed = None

    def _announce(self) -> None:
        if self._animation is not None:
            count = f"{self._animations.index(self._animation) + 1} of {len(self._animations)}"
            self.caption = f"Playing {self._animation.name or 'animation'}, {count}. N plays the next."

    def _is_still(self) -> bool:
        return type(self) is ModelDemo and not (self._animation or self._turning or self._update)

    def _swept_outline(self) -> Array:
        """World points, `(N, 3)`, that enclose the model all through its animation."""
        outlines = []
        for time in np.linspace(0, self._animation.duration, _POSES) if self._animation else [0.0]:
            self.update(float(time))
            outlines.append(Layout(self.scene).place().outline(None))
        points = np.concatenate(outlines)
        points = points[np.abs(points).max(axis=1, initial=0) < 1e25]
        return points if len(points) else np.zeros((1, 3))

    def _frame(self, points: Array, size: Size) -> Camera:
        centre = centre_of(points)
        local = swept_round(points - centre) if self._turning else points - centre
        cloud = Node(Mesh(local, np.arange(len(local))[:, None]))
        pose = tf.rotation_y(self._azimuth) @ tf.rotation_x(-self._elevation)
        camera = PerspectiveCamera(_FIELD_OF_VIEW, pose=pose).frame(cloud, size, margin=0.12)
        camera.pose = tf.translation(*centre) @ camera.pose
        return camera


def demo_of(scene: Node, camera: Camera | None, update: Callable[[float], object] | None) -> Demo:
    """A demo of a bare scene. Unless `update` poses it, a loaded one plays its animation."""
    if not (isinstance(scene, Scene) and scene.animations and update is None):
        return Demo(scene, camera, update)
    demo = ModelDemo(scene)
    demo.camera = None if camera is None else _checks.instance(camera, "camera", Camera)
    return demo


def frames_itself(demo: Demo, camera: str) -> bool:
    """Whether this camera is a still one that was placed to fit the scene, and not by the scene's author."""
    if demo.camera is not None:
        return False
    if isinstance(demo, ModelDemo):
        return camera == "orbit" and not demo._turning
    return type(demo).camera_at is Demo.camera_at


def copy_choices(old: Demo, new: Demo) -> None:
    """Stand a reloaded model up, and choose its animation, as the user did with the keys."""
    if not (isinstance(old, ModelDemo) and isinstance(new, ModelDemo)):
        return
    for _ in UP_AXES:
        if new._up != old._up:
            new.on_key("u")
    if old._animation is not None and len(old._animations) == len(new._animations):
        new._animation = new._animations[old._animations.index(old._animation)]
        new._outline = new._framed = None
        if "n" in new.keys:
            new._announce()


def _move(scene: Scene, rigid: Array) -> None:
    """Cameras and lights are in world space, so the scene's matrix alone would leave them behind."""
    scene.matrix = rigid @ scene.matrix
    for camera in scene.cameras:
        camera.pose = rigid @ camera.pose
    for light in scene.lights or ():
        if isinstance(light, PointLight):
            light.position = tf.apply(rigid, light.position)
        if isinstance(light, DirectionalLight | SpotLight):
            light.direction = rigid[:3, :3] @ light.direction


def _unique(name: str, index: int, scene: Scene) -> str:
    """A camera's name, or its number where that would not tell it from the others."""
    clashes = name in ("", "orbit") or sum(camera.name == name for camera in scene.cameras) > 1
    return str(index) if clashes or name.isdecimal() else name


def _chosen(
    animations: tuple[Animation, ...], wanted: str | int | None, whole: Animation | None
) -> Animation | None:
    if wanted is None:
        return whole or (animations[0] if animations else None)
    names = [animation.name for animation in animations]
    for keys in (names, [str(i) for i in range(len(names))]):
        if str(wanted) in keys:
            return animations[keys.index(str(wanted))]
    if wanted == "none":
        return None
    known = ", ".join(f"{i} {name!r}" if name else str(i) for i, name in enumerate(names)) or "none"
    raise RendererError(f"there is no animation {wanted!r}; the model has {known}")
