"""A thin film, whose two faces reflect waves that interfere (Belcour and Barla 2017)."""

from typing import Any

from renderer.compiler.elementary import cos, exp
from renderer.compiler.kernel import inline, kernel
from renderer.compiler.lanes import Floats, Vec3, clamp, dot, floats, maximum, mix, sqrt, vec3, where
from renderer.kernels.records.finishes import Finishes
from renderer.kernels.records.tile import Tile
from renderer.kernels.shading.brdf import schlick_fresnel
from renderer.kernels.shading.environment import facing

# The eye's X, Y and Z as Gaussians over the wave number, in radians a nanometre: area, mean, half variance.
_X = 0.8466, 1.0562e-2, 1.7086e-7
_X_VIOLET = 0.1539, 1.4074e-2, 1.7877e-7
_Y = 1.0036, 1.1280e-2, 3.6733e-7
_Z = 1.0045, 1.3876e-2, 2.6104e-7
_FADE = 30.0  # nanometres, below which a film fades away


@kernel
def add_film(tile: Tile, material: Finishes) -> None:
    """Change each reflectance head on to the one with which Schlick's term gives the film's at this angle."""
    for p in tile.packets:
        f, n_dot_v = p.finish, maximum(facing(p), 0.05)
        thickness = mix(material.min_film, material.max_film, f.film)
        share = f.iridescence * clamp(thickness * (1.0 / _FADE), 0.0, 1.0)
        grazing = schlick_fresnel(0.0, 1.0, n_dot_v)
        film = thin_film_fresnel(material.film_ior, thickness, n_dot_v, mix(f.f0, f.metal_f0, p.metallic))
        f0 = clamp((film - grazing) / (1.0 - grazing), 0.0, 1.0)
        f.f0, f.f90, f.metal_f0 = mix(f.f0, f0, share), mix(f.f90, 1.0, share), mix(f.metal_f0, f0, share)


@inline
def thin_film_fresnel(ior: float, thickness: Floats, cosine: Floats, base_f0: Vec3) -> Any:
    """Airy's sum over the bounces within the film, to the second order."""
    inside = sqrt(maximum(1.0 - (1.0 - cosine * cosine) / (ior * ior), 0.0))
    root = sqrt(clamp(base_f0, 0.0, 0.9999))
    base_ior = (1.0 + root) / (1.0 - root)
    top = schlick_fresnel(fresnel_f0(ior, 1.0), 1.0, cosine)
    bottom = schlick_fresnel(fresnel_f0(base_ior, ior), 1.0, inside)
    round_trip, through = clamp(bottom * top, 1e-5, 0.9999), 1.0 - top
    from_below = bottom * (through * through) / (1.0 - round_trip)
    # A wave turns over when a denser medium reflects it.
    step = sqrt(round_trip) * vec3(_flip(base_ior.x, ior), _flip(base_ior.y, ior), _flip(base_ior.z, ior))
    path = 2.0 * ior * thickness * inside
    fringes = (sensitivity(path) + sensitivity(2.0 * path) * step) * step
    return maximum(from_below + top + (from_below - through) * fringes * 2.0, 0.0)


@inline
def fresnel_f0(inner_ior: Any, outer_ior: Any) -> Any:
    ratio = (inner_ior - outer_ior) / (inner_ior + outer_ior)
    return ratio * ratio


@inline
def sensitivity(path: Floats) -> Vec3:
    """The linear RGB of the fringes that a difference in path makes: the eye's Fourier transform."""
    xyz = vec3(_fringe(path, _X) + _fringe(path, _X_VIOLET), _fringe(path, _Y), _fringe(path, _Z))
    return vec3(
        dot(xyz, vec3(3.2404542, -1.5371385, -0.4985314)),
        dot(xyz, vec3(-0.9692660, 1.8760108, 0.0415560)),
        dot(xyz, vec3(0.0556434, -0.2040259, 1.0572252)),
    )


@inline
def _fringe(path: Floats, gaussian: tuple[float, float, float]) -> Any:
    area, mean, half_variance = gaussian
    return cos(path * mean) * exp(maximum(path * path * -half_variance, -40.0)) * area


@inline
def _flip(base_ior: Floats, ior: float) -> Any:
    return where(base_ior > ior, floats(-1.0), 1.0)
