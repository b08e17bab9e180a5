"""The attributes that glTF's material extensions add to a `Material`."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from renderer import _checks
from renderer._checks import Array
from renderer.errors import RendererError
from renderer.graph import color as colors
from renderer.graph.edits import APPEARANCE, Checked, Guarded, a, distance, optional, within
from renderer.graph.texture import Texture

MAX_SPECULAR_COLOR = 16.0  # in sRGB, which is some 700 in linear light
MAX_IOR = 1e6
MAX_FILM = 1e5  # nanometres


def _ior(value: object, name: str) -> float:
    ior = _checks.number(value, name, 0, MAX_IOR)
    if 0 < ior < 1:
        raise RendererError(f"{name} must be at least 1, or 0 for infinity, not {ior:g}")
    return ior


def _bright_color(value: object, name: str) -> Array:
    """A colour whose floats may be over 1."""
    if isinstance(value, str):
        return colors.parse(value, name)
    raw = _checks.numeric(value, name)
    if raw.dtype == np.uint8 or raw.shape not in ((3,), (4,)) or not 1 < raw.max() <= MAX_SPECULAR_COLOR:
        return colors.parse(value, name)
    return np.append(np.maximum(colors.parse(np.minimum(raw, 1), name)[:3], raw[:3]), 1.0)


class Finishes(Guarded):
    """The part of `Material` that makes glass, lacquer, cloth, films and brushed metal."""

    ior = Checked(_ior, APPEARANCE)
    specular = Checked(within(0, 1), APPEARANCE)
    specular_texture = Checked(optional(a(Texture)), APPEARANCE)
    specular_color = Checked(_bright_color, APPEARANCE)
    specular_color_texture = Checked(optional(a(Texture)), APPEARANCE)
    transmission = Checked(within(0, 1), APPEARANCE)
    transmission_texture = Checked(optional(a(Texture)), APPEARANCE)
    thickness = Checked(within(0, 1e30), APPEARANCE)
    thickness_texture = Checked(optional(a(Texture)), APPEARANCE)
    attenuation_color = Checked(colors.parse, APPEARANCE)
    attenuation_distance = Checked(distance, APPEARANCE)
    clearcoat = Checked(within(0, 1), APPEARANCE)
    clearcoat_texture = Checked(optional(a(Texture)), APPEARANCE)
    clearcoat_roughness = Checked(within(0, 1), APPEARANCE)
    clearcoat_roughness_texture = Checked(optional(a(Texture)), APPEARANCE)
    clearcoat_normal_texture = Checked(optional(a(Texture)), APPEARANCE)
    clearcoat_normal_scale = Checked(within(-1e6, 1e6), APPEARANCE)
    sheen_color = Checked(colors.parse, APPEARANCE)
    sheen_color_texture = Checked(optional(a(Texture)), APPEARANCE)
    sheen_roughness = Checked(within(0, 1), APPEARANCE)
    sheen_roughness_texture = Checked(optional(a(Texture)), APPEARANCE)
    iridescence = Checked(within(0, 1), APPEARANCE)
    iridescence_texture = Checked(optional(a(Texture)), APPEARANCE)
    iridescence_ior = Checked(within(1, MAX_IOR), APPEARANCE)
    iridescence_thickness_minimum = Checked(within(0, MAX_FILM), APPEARANCE)
    iridescence_thickness_maximum = Checked(within(0, MAX_FILM), APPEARANCE)
    iridescence_thickness_texture = Checked(optional(a(Texture)), APPEARANCE)
    anisotropy = Checked(within(0, 1), APPEARANCE)
    anisotropy_rotation = Checked(within(-1e30, 1e30), APPEARANCE)
    anisotropy_texture = Checked(optional(a(Texture)), APPEARANCE)

    def _set_finishes(self, arguments: Mapping[str, Any], defaults: Mapping[str, Any]) -> None:
        """Few materials have any, so the defaults are checked only once."""
        if not _CHECKED_DEFAULTS:
            blank = Finishes()
            for name in _NAMES:
                setattr(blank, name, defaults[name])
            _CHECKED_DEFAULTS.update(vars(blank))
        values = vars(self)
        values.update(_CHECKED_DEFAULTS)
        for name in _NAMES:
            if arguments[name] is not defaults[name]:
                del values[name]  # or it would count as an edit
                setattr(self, name, arguments[name])


_NAMES = [name for name, value in vars(Finishes).items() if isinstance(value, Checked)]
_CHECKED_DEFAULTS: dict[str, Any] = {}
