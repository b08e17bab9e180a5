"""The class that every demo is, or derives from."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from types import MappingProxyType
from typing import Literal

from renderer import _checks
from renderer._checks import Array
from renderer.demo.elements import Element, Size, View
from renderer.graph.camera import Camera, PerspectiveCamera
from renderer.graph.color import Color
from renderer.graph.node import Node
from renderer.graph.scene import Scene

_DEFAULT_DIRECTION = (-0.54, -0.34, -0.77)  # from the front, to the right and a little above


@dataclass(frozen=True)
class Quality:
    """One step of the viewer's quality key: its name, and how frames are rendered."""

    name: str
    samples: int = 1
    shadows: bool = True
    fxaa: bool = False  # smooths the edges of frames that have one sample


@dataclass(frozen=True)
class Pointer:
    """Something that the mouse did, with its left button or none.

    Attributes:
        action: `"drag"` and `"release"` only follow a `"press"` that the demo took.
        position: `(x, y)` in pixels of the picture.
        size: the picture's `(width, height)`, as `compose` gets it.
    """

    action: Literal["move", "press", "drag", "release"]
    position: tuple[float, float]
    size: Size


class Demo:
    """A scene whose state is a function of time alone, so that any frame can be drawn by itself.

    `Demo(scene, camera, update)` is enough for one scene. A subclass sets the attributes and overrides the
    methods that it needs; it may leave `Demo.__init__` uncalled. Each frame calls `update`, then
    `camera_at` unless the user is steering, then `compose`.

    Attributes:
        scene: what the default `compose` shows, and what orbit controls turn around.
        camera: what the default `camera_at` gives. None frames the scene as it is at time 0.
        title: for the window.
        caption: one line on what to watch. It may be a property that changes.
        show_caption: write the caption into pictures and videos too, and not only in the window.
        duration: seconds of a natural video or loop. Time runs on past it.
        background: a colour for what the views leave clear. None leaves it clear in files.
        controls: how the user steers: `"orbit"`, `"helicopter"` or `"none"`.
        cameras: the names that `camera_at` knows. The first is used until the user steers.
        seats: those of them in which the arrows and a drag look around, under helicopter controls.
        qualities: the levels that the quality key steps through, worst first.
        quality: the name of the current level. Change it with `set_quality`.
        keys: the demo's own keys, as `{"g": "what it does"}`, by pygame's names. Help lists them, and
            `on_key` gets them. An entry that is no key's name, such as `"drag a corner"`, is only listed.
    """

    scene: Node
    camera: Camera | None = None
    title: str = ""
    caption: str = ""
    show_caption: bool = False
    duration: float = 10.0
    background: Color | None = None
    controls: str = "orbit"
    cameras: Sequence[str] = ("tour",)
    seats: Sequence[str] = ("driver",)
    qualities: Sequence[Quality] = (
        Quality("low", shadows=False),
        Quality("medium"),
        Quality("high", samples=4),
    )
    quality: str = "high"
    keys: Mapping[str, str] = MappingProxyType({})

    _update: Callable[[float], object] | None = None
    _framed: tuple[Size, Camera] | None = None

    def __init__(
        self,
        scene: Node | None = None,
        camera: Camera | None = None,
        update: Callable[[float], object] | None = None,
    ) -> None:
        if scene is not None:
            self.scene = _checks.instance(scene, "scene", Node)
        elif not hasattr(self, "scene"):
            self.scene = Scene()
        if camera is not None:
            self.camera = _checks.instance(camera, "camera", Camera)
        self._update = update

    def update(self, time: float) -> None:
        """Pose everything for `time`, in seconds. Times come in any order."""
        if self._update is not None:
            self._update(time)

    def camera_at(self, name: str, time: float, size: Size) -> Camera:
        """The camera called `name`, one of `cameras`, at `time`, for a picture of `size`."""
        if self.camera is not None:
            return self.camera
        if not hasattr(self, "scene"):
            return PerspectiveCamera()
        if self._framed is None or self._framed[0] != size:
            # Always at time 0: the framing must not depend on which frame is drawn first.
            self.update(0.0)
            self._framed = size, PerspectiveCamera().frame(self.scene, size, direction=_DEFAULT_DIRECTION)
            self.update(time)
        return self._framed[1]

    def compose(self, time: float, size: Size, camera: Camera) -> Iterable[Element]:
        """What the picture holds, back to front. `camera` is from `camera_at`, or is the user's.

        Each view is rendered as it is yielded, so a generator may change a scene between two views of it.
        """
        yield View(self.scene, camera)

    def set_quality(self, name: str) -> None:
        """Go to one of `qualities`. Extend this to change the scene's own detail."""
        self.quality = _checks.choice(name, "quality", [level.name for level in self.qualities])

    def ground_height(self, x: float, z: float) -> float:
        """The y of the ground, which the helicopter stays above. It is asked about any x and z."""
        return float("-inf")

    def underpass(self, x: float, z: float) -> tuple[float, float, float] | None:
        """Where there is a bridge to fly under: the y of the ground below it, its underside and its top."""
        return None

    def place_helicopter(self, pose: Array | None, time: float) -> None:
        """Show a helicopter model at `pose`, `(4, 4)` with its nose along -z, or hide it for None.

        The viewer calls this before every frame: with a pose under the chase camera, or when the user has
        flown off and looks through another camera; otherwise with None. Start with the model hidden.
        """

    def on_key(self, key: str) -> None:
        """One of `keys` was pressed."""

    def on_pointer(self, pointer: Pointer) -> bool:
        """The mouse moved or clicked. Return True from a press to take the drag from the camera."""
        return False

    def on_drop(self, path: Path) -> bool:
        """A file was dropped on the window. Return True if it was used; else the viewer opens it."""
        return False

    def _is_still(self) -> bool:
        """Whether time is known to change nothing, so that the viewer may rest."""
        return type(self) is Demo and self._update is None


def is_still(demo: Demo) -> bool:
    """Whether time is known to change nothing in a demo."""
    return demo._is_still()


def share_update(demo: Demo, source: Demo) -> None:
    """Have a demo run the `update` function that another was given."""
    demo._update = source._update
