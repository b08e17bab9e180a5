"""The root of a graph, with what surrounds it."""

import numbers
from collections.abc import Iterable
from typing import Any

from numpy.typing import ArrayLike

from renderer import _checks
from renderer.errors import RendererError
from renderer.graph import color
from renderer.graph.animation import Animation
from renderer.graph.camera import Camera
from renderer.graph.color import Color
from renderer.graph.edits import LIGHTING, Checked, a, optional
from renderer.graph.light import Ambient, DirectionalLight, Fog, Light, PointLight
from renderer.graph.node import Node


def _ambient(value: Any, name: str) -> Ambient:
    if value is None:
        return Ambient("#f4f7ff", "#948e88", intensity=0.42)
    if isinstance(value, numbers.Real):
        return Ambient(intensity=_checks.number(value, name, 0, 1e30))
    return value if isinstance(value, Ambient) else Ambient(color.parse(value, name))


def _lights(value: object, name: str) -> tuple[Light, ...]:
    lights = _checks.instances(value, name, Light)
    if not all(isinstance(light, DirectionalLight | PointLight) for light in lights):
        raise RendererError(f"each of {name} must be a DirectionalLight, a PointLight or a SpotLight")
    return lights


class Scene(Node):
    """A node that also holds lights, fog and a background. Every argument is assignable later.

    Args:
        children: the nodes to draw.
        lights: None is a rig of three that follows the camera. `[]` leaves only the ambient light.
        ambient: an `Ambient`, a colour, or a number: that much white, in linear light.
            None is a soft sky over a darker ground.
        background: a colour, or None for clear.
        fog: haze with distance.
        cameras, animations: those that came with a model file. Rendering does not read them.
    """

    lights = Checked(optional(_lights), LIGHTING)
    ambient = Checked(_ambient, LIGHTING)
    background = Checked(optional(color.parse), LIGHTING)
    fog = Checked(optional(a(Fog)), LIGHTING)
    cameras = Checked(lambda value, name: _checks.instances(value, name, Camera))
    animations = Checked(lambda value, name: _checks.instances(value, name, Animation))

    def __init__(
        self,
        children: Iterable[Node] = (),
        *,
        lights: Iterable[Light] | None = None,
        ambient: Ambient | Color | float | None = None,
        background: Color | None = None,
        fog: Fog | None = None,
        cameras: Iterable[Camera] = (),
        animations: Iterable[Animation] = (),
        matrix: ArrayLike | None = None,
        name: str = "",
    ) -> None:
        super().__init__(children=children, matrix=matrix, name=name)
        self.lights = lights
        self.ambient = ambient
        self.background = background
        self.fog = fog
        self.cameras = cameras
        self.animations = animations
