"""The nearest metallic-roughness material to one of another kind."""

import numpy as np

from renderer._checks import Array
from renderer.formats import maps
from renderer.graph import color
from renderer.graph.material import Material
from renderer.graph.texture import Texture

_DIELECTRIC = 0.04  # the share of light that all but metals reflect head-on
_CLEAREST = 0.75  # glass keeps some opacity, which is all that shows it without refraction
_SHEEN = 0.25  # the share of a sheen that is spread evenly over the surface
_LINEAR = color.to_linear(np.arange(256) / 255).astype(np.float32)
_ROWS_AT_ONCE = 32


def from_specular_glossiness(
    material: Material, specular: Array, glossiness: float, texture: Texture | None
) -> None:
    """Give a material, whose colour is the diffuse one, a linear specular colour and a glossiness."""
    material.roughness = 1 - glossiness
    if texture is None and specular.max() <= _DIELECTRIC:
        return
    factor = color.linear_rgba(material.color).astype(np.float32)
    diffuse, shine = maps.at_one_size(material.texture, texture)
    base, packed = np.full((2, *diffuse.shape), 255, np.uint8)
    for first in range(0, len(base), _ROWS_AT_ONCE):
        rows = slice(first, first + _ROWS_AT_ONCE)
        linear, metallic = _solved(
            _LINEAR[diffuse[rows, :, :3]] * factor[:3], _LINEAR[shine[rows, :, :3]] * specular.astype("f4")
        )
        base[rows, :, :3] = maps.as_bytes(color.to_srgb(linear))
        packed[rows, :, 2] = maps.as_bytes(metallic)
    base[..., 3] = diffuse[..., 3]
    packed[..., 1] = maps.as_bytes(1 - shine[..., 3] * np.float32(glossiness / 255))

    if sampled := material.texture or texture:
        material.color, material.metallic, material.roughness = (1, 1, 1, factor[3]), 1, 1
        material.texture = maps.like(sampled, base)
        material.metallic_roughness_texture = maps.like(sampled, packed)
    else:
        material.color = color.srgb_rgba(np.append(linear, factor[3]))
        material.metallic = metallic.item()


def _solved(diffuse: Array, specular: Array) -> tuple[Array, Array]:
    """The base colour c and metalness m that reflect the same, with k for `_DIELECTRIC`:

    specular = k (1 - m) + c m, and diffuse = c (1 - m) (1 - k). Without c, that is a quadratic in m.
    """
    d, s = (np.maximum.reduce(list(np.moveaxis(rgb, -1, 0))) for rgb in (diffuse, specular))
    k = _DIELECTRIC
    b = d * (1 - s) / (1 - k) + s - 2 * k  # the older model dims the diffuse light by 1 - s
    metallic = np.where(s > k, (np.sqrt(np.maximum(b * b + 4 * k * (s - k), 0)) - b) / (2 * k), 0).clip(0, 1)
    # c (1 - m) comes from the one equation and c m from the other.
    base = diffuse * ((1 - s) / (1 - k))[..., None] + np.maximum(specular - k * (1 - metallic[..., None]), 0)
    return base, metallic


def from_sheen(material: Material, sheen: Array) -> None:
    """Mix in a linear sheen colour, from which dark velvet gets most of its hue."""
    base = color.linear_rgba(material.color)
    base[:3] += _SHEEN * sheen * (1 - base[:3])
    material.color = color.srgb_rgba(base)


def from_transmission(material: Material, amount: float, texture: Texture | None) -> None:
    """Blend in place of refracting. The texture's red says where, and metal lets nothing through."""
    metals = material.metallic_roughness_texture if material.metallic else None
    base, clear, packed = maps.at_one_size(material.texture, texture, metals)
    through = (
        amount
        * (clear[..., 0] / np.float32(255))
        * (1 - packed[..., 2] * np.float32(material.metallic / 255))
    )
    if not through.any():
        return
    alpha: Array = base[..., 3] * np.float32(material.color[3] / 255)
    if material.alpha_mode != "blend":
        alpha = alpha >= (material.alpha_cutoff if material.alpha_mode == "mask" else 0)
    alpha = alpha * (1 - _CLEAREST * through)
    material.alpha_mode = "blend"
    if sampled := material.texture or texture or metals:
        material.color = material.color[:3]
        material.texture = maps.like(sampled, np.dstack([base[..., :3], maps.as_bytes(alpha)]))
    else:
        material.color = (*material.color[:3], alpha.item())
