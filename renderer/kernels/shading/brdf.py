"""glTF's metallic-roughness BRDF: a Lambert base, under a Cook-Torrance specular term D V F.

In the names, n is the normal, v the way to the eye, l the way to the light, and h is halfway between those.
"""

from typing import Any, NamedTuple

from renderer.compiler.kernel import inline
from renderer.compiler.lanes import Floats, Vec3, absolute, clamp, dot, maximum, mix, sqrt
from renderer.kernels.records.tile import Packet, Tile
from renderer.kernels.shading.interpolate import line_of_sight, normalize

MIN_ROUGHNESS = 0.03  # a perfect mirror would show a light as a point, which no pixel hits
DIELECTRIC_F0 = 0.04  # what glass or plastic reflects, head on


class Microfacets(NamedTuple):
    """What the BRDF needs of a pixel, whatever the light."""

    to_eye: Vec3
    n_dot_v: Floats
    alpha: Floats  # the roughness squared
    diffuse: Vec3
    f0: Vec3  # the reflectance, head on


@inline
def microfacets(tile: Tile, p: Packet) -> Microfacets:
    to_eye, roughness = -normalize(line_of_sight(tile.job.view, p)), maximum(p.roughness, MIN_ROUGHNESS)
    n_dot_v = clamp(absolute(dot(p.normal, to_eye)), 1e-4, 1.0)
    diffuse, f0 = p.color * (1.0 - p.metallic), mix(DIELECTRIC_F0, p.color, p.metallic)
    return Microfacets(to_eye, n_dot_v, roughness * roughness, diffuse, f0)


@inline
def ggx_distribution(n_dot_h: Floats, alpha_squared: Floats) -> tuple[Floats, Floats]:
    """D times pi, as numerator and denominator: the density of facets that face h (Walter et al. 2007)."""
    root = maximum(1.0 - n_dot_h * n_dot_h, 0.0) + n_dot_h * n_dot_h * alpha_squared
    return alpha_squared, root * root


@inline
def inverse_smith_visibility(n_dot_l: Floats, n_dot_v: Floats, alpha_squared: Floats) -> Floats:
    """1 / V, for V = G / (4 n.l n.v). G is the share of facets that are both lit and seen (Smith 1967)."""
    shadowing = n_dot_l + sqrt(mix(n_dot_l * n_dot_l, 1.0, alpha_squared))
    masking = n_dot_v + sqrt(mix(n_dot_v * n_dot_v, 1.0, alpha_squared))
    return shadowing * masking


@inline
def inverse_correlated_visibility(n_dot_l: Floats, n_dot_v: Floats, alpha_squared: Floats) -> Floats:
    """The same, allowing that a high facet is likely to be both lit and seen (Heitz 2014)."""
    shadowing = n_dot_v * sqrt(mix(n_dot_l * n_dot_l, 1.0, alpha_squared))
    masking = n_dot_l * sqrt(mix(n_dot_v * n_dot_v, 1.0, alpha_squared))
    return 2.0 * (shadowing + masking)


@inline
def schlick_fresnel(f0: Any, f90: Any, cosine: Floats) -> Any:
    """F: the reflectance, which rises from f0 head on to f90 at a grazing angle (Schlick 1994)."""
    slant = 1.0 - cosine
    return mix(f0, f90, slant * slant * (slant * slant) * slant)


@inline
def brdf(facets: Microfacets, normal: Vec3, to_light: Vec3) -> Any:
    """The BRDF times pi, so that its diffuse part is as bright as Lambert's."""
    halfway = normalize(facets.to_eye + to_light)
    n_dot_l, alpha_squared = maximum(dot(normal, to_light), 0.0), facets.alpha * facets.alpha
    v_dot_h = clamp(dot(facets.to_eye, halfway), 0.0, 1.0)
    # D and V share one division.
    numerator, denominator = ggx_distribution(dot(normal, halfway), alpha_squared)
    specular = numerator / (denominator * inverse_smith_visibility(n_dot_l, facets.n_dot_v, alpha_squared))
    diffuse = facets.diffuse * (1.0 - schlick_fresnel(DIELECTRIC_F0, 1.0, v_dot_h))
    return diffuse + schlick_fresnel(facets.f0, 1.0, v_dot_h) * specular
