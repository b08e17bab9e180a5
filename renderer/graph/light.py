"""Lights and fog. All are in world space, and every argument is assignable later."""

import math
from typing import Any

from numpy.typing import ArrayLike

from renderer import _checks
from renderer._checks import Array
from renderer.graph import color as colors
from renderer.graph.color import Color
from renderer.graph.edits import LIGHTING, Checked, Guarded, distance, within

_intensity = within(0, 1e30)


def _point(value: object, name: str) -> Array:
    return _checks.floats(value, name, (3,))


class Light(Guarded):
    """What all lights have: an sRGB `color`, and an `intensity` that multiplies it in linear light.

    A white Lambert surface facing an intensity of 1 is white.
    """

    color = Checked(colors.parse, LIGHTING)
    intensity = Checked(_intensity, LIGHTING)


class DirectionalLight(Light):
    """Parallel light, like the sun's.

    Args:
        direction: `(3,)`, the way the light travels.
        shadows: cast shadows, from maps fitted to the view.
        shadow_distance: how far from the camera shadows reach, in scene units. Less is sharper.
        shadow_size: texels along a side of each map.
        shadow_slices: how many maps share a finite `shadow_distance`, each reaching three times as far as the
            one before. More are sharper close by.
    """

    direction = Checked(_checks.direction, LIGHTING)
    shadows = Checked(_checks.flag, LIGHTING)
    shadow_distance = Checked(distance)  # these three are read afresh for each frame
    shadow_size = Checked(lambda value, name: _checks.integer(value, name, 64, 8192))
    shadow_slices = Checked(lambda value, name: _checks.integer(value, name, 1, 6))

    def __init__(
        self,
        direction: ArrayLike,
        *,
        color: Color = "white",
        intensity: float = 1.0,
        shadows: bool = False,
        shadow_distance: float = math.inf,
        shadow_size: int = 1024,
        shadow_slices: int = 3,
    ) -> None:
        self.direction = direction
        self.color = color
        self.intensity = intensity
        self.shadows = shadows
        self.shadow_distance = shadow_distance
        self.shadow_size = shadow_size
        self.shadow_slices = shadow_slices


class PointLight(Light):
    """Light from `position`, `(3,)`: `intensity` at distance 1, falling with the square of distance.

    It fades to nothing at `range`, in scene units. With `shadows`, it casts them.
    """

    position = Checked(_point, LIGHTING)
    range = Checked(distance, LIGHTING)
    shadows = Checked(_checks.flag, LIGHTING)

    def __init__(
        self,
        position: ArrayLike,
        *,
        color: Color = "white",
        intensity: float = 1.0,
        range: float = math.inf,
        shadows: bool = False,
    ) -> None:
        self.position = position
        self.color = color
        self.intensity = intensity
        self.range = range
        self.shadows = shadows

    def __setstate__(self, state: dict[str, Any]) -> None:
        super().__setstate__({"shadows": False, **state})  # which older pickles lack


class SpotLight(PointLight):
    """A point light in a cone around `direction`, `(3,)`.

    It is full within `inner_angle` of that, and out at `outer_angle`, both in radians.
    """

    direction = Checked(_checks.direction, LIGHTING)
    inner_angle = Checked(within(0, math.pi), LIGHTING)
    outer_angle = Checked(within(0, math.pi), LIGHTING)

    def __init__(
        self,
        position: ArrayLike,
        direction: ArrayLike,
        *,
        color: Color = "white",
        intensity: float = 1.0,
        range: float = math.inf,
        inner_angle: float = 0.0,
        outer_angle: float = math.pi / 4,
        shadows: bool = False,
    ) -> None:
        super().__init__(position, color=color, intensity=intensity, range=range, shadows=shadows)
        self.direction = direction
        self.inner_angle = inner_angle
        self.outer_angle = outer_angle


class Ambient(Guarded):
    """Light from all around: `sky` from +y and `ground` from -y. Shiny surfaces mirror the two.

    Both are sRGB, and `intensity` multiplies them in linear light. Without `ground`, the light is the same
    from every side.
    """

    sky = Checked(colors.parse, LIGHTING)
    ground = Checked(colors.parse, LIGHTING)
    intensity = Checked(_intensity, LIGHTING)

    def __init__(self, sky: Color = "white", ground: Color | None = None, *, intensity: float = 1.0) -> None:
        self.sky = sky
        self.ground = sky if ground is None else ground
        self.intensity = intensity


def default_ambient() -> Ambient:
    """A soft sky over a darker ground."""
    return Ambient("#f4f7ff", "#948e88", intensity=0.42)


class Fog(Guarded):
    """Haze that grows evenly with distance from the eye: none at `start`, and total at `end`.

    Both are in scene units.
    """

    color = Checked(colors.parse, LIGHTING)
    start = Checked(within(0, 1e30), LIGHTING)
    end = Checked(within(0, 1e30), LIGHTING)

    def __init__(self, color: Color, *, start: float = 0.0, end: float) -> None:
        self.color = color
        self.start = start
        self.end = end
