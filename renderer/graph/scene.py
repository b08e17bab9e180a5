"""The root of a graph, with what surrounds it."""

import numbers
import os
from collections.abc import Iterable
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from PIL import Image

from renderer import _checks
from renderer._checks import Array
from renderer.errors import RendererError
from renderer.graph import color
from renderer.graph.animation import Animation
from renderer.graph.camera import Camera
from renderer.graph.color import Color
from renderer.graph.edits import LIGHTING, Checked, a, one_of, optional, within
from renderer.graph.environment import Environment
from renderer.graph.image import ImageLike, as_rgba
from renderer.graph.light import Ambient, DirectionalLight, Fog, Light, PointLight, default_ambient
from renderer.graph.node import Node
from renderer.graph.texture import Texture

TONE_MAPPINGS = ("neutral", "aces")
_DEFAULT_AMBIENT = default_ambient()


def _ambient(value: Any, name: str) -> Ambient:
    if value is None:
        return default_ambient()
    if isinstance(value, numbers.Real):
        return Ambient(intensity=_checks.number(value, name, 0, 1e30))
    return value if isinstance(value, Ambient) else Ambient(color.parse(value, name))


def _lights(value: object, name: str) -> tuple[Light, ...]:
    lights = _checks.instances(value, name, Light)
    if not all(isinstance(light, DirectionalLight | PointLight) for light in lights):
        raise RendererError(f"each of {name} must be a DirectionalLight, a PointLight or a SpotLight")
    return lights


def _background(value: Any, name: str) -> Array | Environment:
    """A colour `(4,)`, an image `(H, W, 4)`, or an environment."""
    if isinstance(value, Environment):
        return value
    if isinstance(value, Texture):
        return value.image
    is_path = isinstance(value, os.PathLike) or (
        isinstance(value, str) and os.path.splitext(value)[1][1:2].isalpha()
    )
    if is_path or isinstance(value, Image.Image) or (hasattr(value, "__array__") and np.ndim(value) > 1):
        return as_rgba(value, name)
    return color.parse(value, name)


class Scene(Node):
    """A node that also holds lights, fog and a background. Every argument is assignable later.

    Args:
        children: the nodes to draw.
        lights: None is a rig of three that follows the camera. `[]` leaves only the ambient light.
        ambient: an `Ambient`, a colour, or a number: that much white, in linear light.
            None is a soft sky over a darker ground.
        environment: light from all around. With one, `lights=None` and `ambient=None` add no light.
        background: a colour, an image to stretch over the frame, an `Environment`, or None for clear.
        exposure: multiplies all light, before tone mapping.
        tone_mapping: `"neutral"`, `"aces"`, or None to clip light above 1.
        fog: haze with distance.
        cameras, animations: those that came with a model file. Rendering does not read them.
    """

    lights = Checked(optional(_lights), LIGHTING)
    ambient = Checked(_ambient, LIGHTING)
    environment = Checked(optional(a(Environment)), LIGHTING)
    background = Checked(optional(_background), LIGHTING)
    exposure = Checked(within(0, 1e30), LIGHTING)
    tone_mapping = Checked(optional(one_of(*TONE_MAPPINGS)), LIGHTING)
    fog = Checked(optional(a(Fog)), LIGHTING)
    cameras = Checked(lambda value, name: _checks.instances(value, name, Camera))
    animations = Checked(lambda value, name: _checks.instances(value, name, Animation))

    def __init__(
        self,
        children: Iterable[Node] = (),
        *,
        lights: Iterable[Light] | None = None,
        ambient: Ambient | Color | float | None = None,
        background: Color | ImageLike | Texture | Environment | None = None,
        fog: Fog | None = None,
        cameras: Iterable[Camera] = (),
        animations: Iterable[Animation] = (),
        matrix: ArrayLike | None = None,
        name: str = "",
        environment: Environment | None = None,
        exposure: float = 1.0,
        tone_mapping: str | None = None,
    ) -> None:
        super().__init__(children=children, matrix=matrix, name=name)
        self.lights = lights
        self.ambient = ambient
        self.background = background
        self.fog = fog
        self.cameras = cameras
        self.animations = animations
        self.environment = environment
        self.exposure = exposure
        self.tone_mapping = tone_mapping

    def __setstate__(self, state: Any) -> None:
        # Older pickles lack these.
        super().__setstate__({"environment": None, "exposure": 1.0, "tone_mapping": None, **state})


def background_color(scene: Scene) -> Array | None:
    """The background, if it is one colour."""
    background = scene.background
    return background if isinstance(background, np.ndarray) and background.ndim == 1 else None


def ambient_light(scene: Scene) -> Ambient | None:
    """The ambient light that shines. The default one gives way to an environment, until it is edited."""
    ambient, default = scene.ambient, _DEFAULT_AMBIENT
    gives_way = (
        scene.environment is not None
        and ambient.intensity == default.intensity
        and np.array_equal((ambient.sky, ambient.ground), (default.sky, default.ground))
    )
    return None if gives_way else ambient
