"""What a GGX surface makes of light from all around: how much it reflects, and from where.

The integral of light times BRDF is taken as the mean light in the lobe times the lobe's albedo (Karis 2013).
"""

from typing import Any, NamedTuple

from renderer.compiler.gathers import gather_fours
from renderer.compiler.kernel import inline
from renderer.compiler.lanes import Floats, Vec3, clamp, floats, ints, minimum, mix, sqrt
from renderer.kernels.records.environment import ALBEDO_SIDE, EnvironmentMaps


class Albedo(NamedTuple):
    """After one bounce off the facets, a surface reflects `f0 * scale + f90 * bias`."""

    scale: Floats
    bias: Floats


@inline
def directional_albedo(environment: EnvironmentMaps, n_dot_v: Floats, roughness: Floats) -> Albedo:
    """The environment BRDF, from a table (Karis 2013)."""
    x, y = clamp(n_dot_v, 0.0, 1.0) * (ALBEDO_SIDE - 1), clamp(roughness, 0.0, 1.0) * (ALBEDO_SIDE - 1)
    column, row = minimum(ints(x), ALBEDO_SIDE - 2), minimum(ints(y), ALBEDO_SIDE - 2)
    start, right, down = (row * ALBEDO_SIDE + column) * 2, x - floats(column), y - floats(row)
    upper = gather_fours(environment.albedos, start)
    lower = gather_fours(environment.albedos, start + 2 * ALBEDO_SIDE)
    scale = mix(mix(upper[0], upper[2], right), mix(lower[0], lower[2], right), down)
    return Albedo(scale, mix(mix(upper[1], upper[3], right), mix(lower[1], lower[3], right), down))


@inline
def average_albedo(roughness: Floats) -> Floats:
    """A white metal's albedo after one bounce, averaged over all views. A fit, within 0.005."""
    return 1.0 - roughness * roughness * roughness * (0.9472 + roughness * (0.3684 - roughness * 0.7292))


@inline
def average_fresnel(f0: Any, f90: Any) -> Any:
    """Schlick's Fresnel term, averaged over all views (Kulla and Conty 2017)."""
    return mix(f0, f90, 1.0 / 21)


@inline
def specular_albedo(albedo: Albedo, f0: Any, f90: Any, roughness: Floats) -> Any:
    """With multiple scattering: what one bounce loses comes back in the same lobe (Turquin 2019).

    Each further bounce tints it (Kulla and Conty 2017).
    """
    single, fresnel, average = albedo.scale + albedo.bias, average_fresnel(f0, f90), average_albedo(roughness)
    regained = fresnel * (average * (1.0 - single)) / ((1.0 - fresnel * (1.0 - average)) * single)
    return (f0 * albedo.scale + f90 * albedo.bias) * (1.0 + regained)


@inline
def dominant_direction(normal: Vec3, to_eye: Vec3, n_dot_v: Floats, roughness: Floats, metallic: Any = 0.0) -> Vec3:
    """The middle of the lobe, which roughness draws towards the normal (Lagarde and de Rousiers 2014).

    This and `lobe_roughness` are fitted so that a prefiltered map's round lobe overlaps the true one most.
    A dielectric's stays nearer the mirrored ray, where its Fresnel term is far stronger.
    """
    alpha = roughness * roughness
    ramp = clamp((alpha - 0.21) * (1.0 / 0.9), 0.0, 1.0)
    grazing = (1.0 - n_dot_v) * alpha * mix(0.25, 1.0, metallic)
    lean = mix(ramp * ramp * (3.0 - 2.0 * ramp), 1.0, grazing)
    return mix(normal * (2.0 * n_dot_v) - to_eye, normal, lean)


@inline
def lobe_roughness(n_dot_v: Floats, roughness: Floats, metallic: Any = 0.0) -> Floats:
    """That of the round lobe which is most like the true one. At a grazing angle, that is n.v times as wide."""
    return roughness * sqrt(sqrt(mix(roughness * roughness * mix(0.375, 1.0, metallic), 1.0, n_dot_v)))
