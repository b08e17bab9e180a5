"""How much of a light falls on a surface, after its falloff and its shadows."""

from typing import Any

from renderer.compiler.kernel import inline
from renderer.compiler.lanes import Floats, Vec3, clamp, dot, maximum, sqrt
from renderer.kernels.records.inputs import DistantLight, LocalLight
from renderer.kernels.records.tile import Packet


@inline
def distant_incidence(light: DistantLight, p: Packet) -> Any:
    """The share of a distant light that falls on the surface."""
    share = maximum(dot(p.normal, light.towards), 0.0)
    return share if light.shadow < 0 else share * p.shadow_factors[light.shadow]


@inline
def local_incidence(light: LocalLight, p: Packet) -> tuple[Vec3, Floats]:
    """The way to a point or spot light, and the share of it that falls on the surface."""
    to_light, share = open_local_incidence(light, p)
    return to_light, share if light.shadow < 0 else share * p.local_shadow_factors[light.shadow]


@inline
def open_local_incidence(light: LocalLight, p: Packet) -> tuple[Vec3, Floats]:
    """The same, were nothing in the way."""
    offset = light.position - p.position
    squared = maximum(dot(offset, offset), 1e-30)
    to_light = offset * (1.0 / sqrt(squared))
    range_ratio = squared * light.inverse_range * light.inverse_range
    cone = clamp(light.cone_shift - dot(to_light, light.direction) * light.cone_scale, 0.0, 1.0)
    attenuation = clamp(1.0 - range_ratio * range_ratio, 0.0, 1.0) * cone * cone / squared
    return to_light, maximum(dot(p.normal, to_light), 0.0) * attenuation
