"""The material extensions that `Material` has arguments for."""

import math
from collections.abc import Callable, Iterator

import numpy as np

from renderer.formats.gltf.entry import Entry
from renderer.graph import color
from renderer.graph.finishes import MAX_FILM, MAX_IOR, MAX_SPECULAR_COLOR
from renderer.graph.material import Material
from renderer.graph.texture import Texture

# For each extension, the factor without which it does nothing, and its textures by our names.
_TEXTURES = {
    "specular": (None, ("specular_texture", "specular_color_texture")),
    "transmission": ("transmissionFactor", ("transmission_texture",)),
    "volume": ("thicknessFactor", ("thickness_texture",)),
    "clearcoat": (
        "clearcoatFactor",
        ("clearcoat_texture", "clearcoat_roughness_texture", "clearcoat_normal_texture"),
    ),
    "sheen": (None, ("sheen_color_texture", "sheen_roughness_texture")),
    "iridescence": ("iridescenceFactor", ("iridescence_texture", "iridescence_thickness_texture")),
    "anisotropy": ("anisotropyStrength", ("anisotropy_texture",)),
}


def maps(entry: Entry) -> Iterator[tuple[str, Entry, str]]:
    """For each texture that counts: its attribute, the extension that refers to it, and its key there."""
    for extension, (factor, names) in _TEXTURES.items() if "extensions" in entry else ():
        owner = entry.extension(f"KHR_materials_{extension}")
        for name in names if factor is None or owner.number(factor, 0) > 0 else ():
            first, *rest = name.split("_")
            if (key := first + "".join(map(str.title, rest))) in owner:
                yield name, owner, key


def add(material: Material, entry: Entry, texture: Callable[[Entry, str], Texture | None]) -> None:
    for extension, read in _READERS.items() if "extensions" in entry else ():
        if owner := entry.extension(f"KHR_materials_{extension}"):
            read(material, owner)
    for name, owner, key in maps(entry):
        setattr(material, name, texture(owner, key))


def _ior(material: Material, owner: Entry) -> None:
    ior = owner.number("ior", 1.5, 0, MAX_IOR)
    material.ior = max(ior, 1) if ior else 0


def _specular(material: Material, owner: Entry) -> None:
    material.specular = owner.number("specularFactor", 1, 0, 1)
    linear = owner.numbers("specularColorFactor", (1, 1, 1))
    beyond_white = 1.055 * np.maximum(linear, 1) ** (1 / 2.4) - 0.055
    srgb = np.where(linear > 1, beyond_white, np.where(linear == 1, 1, color.to_srgb(linear)))
    material.specular_color = np.minimum(srgb, MAX_SPECULAR_COLOR)


def _transmission(material: Material, owner: Entry) -> None:
    material.transmission = owner.number("transmissionFactor", 0, 0, 1)


def _volume(material: Material, owner: Entry) -> None:
    material.thickness = owner.number("thicknessFactor", 0, 0)
    material.attenuation_color = color.srgb_rgba(owner.numbers("attenuationColor", (1, 1, 1)))
    material.attenuation_distance = owner.number("attenuationDistance", 0, 0) or math.inf


def _clearcoat(material: Material, owner: Entry) -> None:
    material.clearcoat = owner.number("clearcoatFactor", 0, 0, 1)
    material.clearcoat_roughness = owner.number("clearcoatRoughnessFactor", 0, 0, 1)
    material.clearcoat_normal_scale = owner.child("clearcoatNormalTexture").number("scale", 1, -1e6, 1e6)


def _sheen(material: Material, owner: Entry) -> None:
    material.sheen_color = color.srgb_rgba(owner.numbers("sheenColorFactor", (0, 0, 0)))
    material.sheen_roughness = owner.number("sheenRoughnessFactor", 0, 0, 1)


def _iridescence(material: Material, owner: Entry) -> None:
    material.iridescence = owner.number("iridescenceFactor", 0, 0, 1)
    material.iridescence_ior = owner.number("iridescenceIor", 1.3, 1, MAX_IOR)
    material.iridescence_thickness_minimum = owner.number("iridescenceThicknessMinimum", 100, 0, MAX_FILM)
    material.iridescence_thickness_maximum = owner.number("iridescenceThicknessMaximum", 400, 0, MAX_FILM)


def _anisotropy(material: Material, owner: Entry) -> None:
    material.anisotropy = owner.number("anisotropyStrength", 0, 0, 1)
    material.anisotropy_rotation = owner.number("anisotropyRotation", 0)


_READERS = {
    "ior": _ior,
    "specular": _specular,
    "transmission": _transmission,
    "volume": _volume,
    "clearcoat": _clearcoat,
    "sheen": _sheen,
    "iridescence": _iridescence,
    "anisotropy": _anisotropy,
}
