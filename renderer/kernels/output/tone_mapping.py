"""Curves that take light of any strength into a display's range, from 0 to 1. Both ends are linear sRGB."""

from renderer.compiler.kernel import inline, kernel
from renderer.compiler.lanes import Vec3, any_lane, clamp, dot, maximum, minimum, mix, vec3, where
from renderer.kernels.records.inputs import ACES, NEUTRAL, Display
from renderer.kernels.records.tile import Tile

_WHITE = 1e9  # every curve has long been flat, and squares are still finite
_FRESNEL = 0.04  # the neutral curve takes this much highlight off every colour
_KNEE = 0.8 - _FRESNEL
_DESATURATION = 0.15


@kernel
def apply_tone_mapping(tile: Tile) -> None:
    """As a step of shading, where no more light will be mixed in."""
    display = tile.job.lights.display
    for p in tile.packets:
        p.color = tone_map(display, p.color)


@inline
def tone_map(display: Display, radiance: Vec3) -> Vec3:
    color = clamp(radiance * display.exposure, 0.0, _WHITE)
    if display.tone_mapping == NEUTRAL:
        color = pbr_neutral(color)
    elif display.tone_mapping == ACES:
        color = aces_fitted(color * (1.0 / 0.6))
    return clamp(color, 0.0, 1.0)


@inline
def pbr_neutral(color: Vec3) -> Vec3:
    """Keeps base colours as they are, and rolls highlights off to white (Khronos PBR Neutral, 2024)."""
    least = minimum(color.x, minimum(color.y, color.z))
    color -= where(least < 2 * _FRESNEL, least - least * least * (0.25 / _FRESNEL), _FRESNEL)
    peak = maximum(color.x, maximum(color.y, color.z))
    if not any_lane(peak > _KNEE):
        return color
    new_peak = 1.0 - (1.0 - _KNEE) ** 2 / (peak + (1.0 - 2 * _KNEE))
    saturation = 1.0 / (_DESATURATION * (peak - new_peak) + 1.0)
    return where(peak > _KNEE, mix(new_peak, color * (new_peak / peak), saturation), color)


@inline
def aces_fitted(color: Vec3) -> Vec3:
    """The ACES reference rendering and output transforms, as Stephen Hill fitted them."""
    wide = vec3(
        dot(vec3(0.59719, 0.35458, 0.04823), color),
        dot(vec3(0.07600, 0.90834, 0.01566), color),
        dot(vec3(0.02840, 0.13383, 0.83777), color),
    )
    toned = (wide * (wide + 0.0245786) - 0.000090537) / (wide * (wide * 0.983729 + 0.4329510) + 0.238081)
    return vec3(
        dot(vec3(1.60475, -0.53108, -0.07367), toned),
        dot(vec3(-0.10208, 1.10813, -0.00605), toned),
        dot(vec3(-0.00327, -0.07276, 1.07602), toned),
    )
