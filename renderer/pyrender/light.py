"""Lights. Each stands at its node's origin, and shines down that node's -z axis."""

import math
from typing import Any

import renderer as r
from renderer.pyrender.fields import Field, number, optional, positive, text, within
from renderer.pyrender.utils import format_color_vector


class Light:
    """A linear `color`, times an `intensity`. A matt white surface facing an intensity of π is near white."""

    name = Field(text)
    color = Field(lambda value, name: format_color_vector(1.0 if value is None else value, 3))
    intensity = Field(lambda value, name: 1.0 if value is None else number(value, name))
    shadow_texture = None

    def __init__(self, color: Any = None, intensity: float | None = None, name: str | None = None) -> None:
        self.name = name
        self.color = color
        self.intensity = intensity


class DirectionalLight(Light):
    """Parallel light."""


class PointLight(Light):
    """Light that falls with the square of distance. As in pyrender, `range` changes nothing."""

    range = Field(optional(positive))

    def __init__(
        self,
        color: Any = None,
        intensity: float | None = None,
        range: float | None = None,
        name: str | None = None,
    ) -> None:
        super().__init__(color, intensity, name)
        self.range = range


class SpotLight(Light):
    """A point light that is full within `innerConeAngle` of its axis, and out at `outerConeAngle`."""

    range = Field(optional(positive))
    outerConeAngle = Field(within(0, math.pi / 2 + 1e-9))

    def __init__(
        self,
        color: Any = None,
        intensity: float | None = None,
        range: float | None = None,
        innerConeAngle: float = 0.0,
        outerConeAngle: float = math.pi / 4,
        name: str | None = None,
    ) -> None:
        super().__init__(color, intensity, name)
        self.range = range
        self.outerConeAngle = outerConeAngle
        self.innerConeAngle = innerConeAngle

    @property
    def innerConeAngle(self) -> float:
        return self._innerConeAngle

    @innerConeAngle.setter
    def innerConeAngle(self, value: float) -> None:
        if not 0 <= (angle := number(value, "innerConeAngle")) <= self.outerConeAngle:
            raise r.RendererError(f"innerConeAngle must be from 0 to outerConeAngle, not {angle:g}")
        self._innerConeAngle = angle
