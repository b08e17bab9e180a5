"""The nearest metallic-roughness material to one of another kind."""

import numpy as np

from renderer._checks import Array
from renderer.formats import maps
from renderer.formats.gltf.baking import Baker
from renderer.graph import color
from renderer.graph.material import Material
from renderer.graph.texture import Texture

_DIELECTRIC = 0.04  # the share of light that all but metals reflect head-on
_LINEAR = color.to_linear(np.arange(256) / 255).astype(np.float32)
_WHITE = np.full((1, 1, 4), 255, np.uint8)


def from_specular_glossiness(
    material: Material, specular: Array, glossiness: float, texture: Texture | None, baker: Baker
) -> None:
    """Give a material, whose colour is the diffuse one, a linear specular colour and a glossiness."""
    material.roughness = 1 - glossiness
    if texture is None and specular.max() <= _DIELECTRIC:
        return
    factor = color.linear_rgba(material.color).astype(np.float32)

    def solved(diffuse: Array, shine: Array) -> tuple[Array, Array]:
        return _solved(
            _LINEAR[diffuse[..., :3]] * factor[:3], _LINEAR[shine[..., :3]] * specular.astype("f4")
        )

    def base(diffuse: Array, shine: Array) -> Array:
        return np.dstack([maps.as_bytes(color.to_srgb(solved(diffuse, shine)[0])), diffuse[..., 3]])

    def packed(diffuse: Array, shine: Array) -> Array:
        texels = np.full(diffuse.shape, 255, np.uint8)
        texels[..., 1] = maps.as_bytes(1 - shine[..., 3] * np.float32(glossiness / 255))
        texels[..., 2] = maps.as_bytes(solved(diffuse, shine)[1])
        return texels

    # Where the two cannot be merged, colour keeps to the one's coordinates and gloss to the other's.
    layers, recipe = [material.texture, texture], (factor[:3].tolist(), specular.tolist())
    if (colored := baker.guide(*layers)) and (glossy := baker.guide(*layers[::-1])):
        material.color, material.metallic, material.roughness = (1, 1, 1, factor[3]), 1, 1
        material.texture = baker.bake(colored, layers, ("base", recipe), base)
        material.metallic_roughness_texture = baker.bake(glossy, layers, (glossiness, recipe), packed)
    else:
        linear, metallic = solved(_WHITE, _WHITE)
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
