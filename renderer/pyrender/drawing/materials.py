"""Our materials for pyrender's. Equal ones are shared, even by a scene that is built anew."""

import functools
from typing import Any, NamedTuple
from weakref import WeakValueDictionary

import numpy as np

import renderer as r
from renderer.pyrender.drawing.geometry import Geometry
from renderer.pyrender.drawing.shading import ALPHA, Variant, shader_for
from renderer.pyrender.drawing.textures import texture_of
from renderer.pyrender.fields import unsupported
from renderer.pyrender.material import Material, MetallicRoughnessMaterial

Numbers = tuple[float, ...]


class Shading(NamedTuple):
    """What a material's look depends on, apart from itself and its mesh."""

    output: int
    is_flat: bool
    culls: bool
    point_size: float
    ambient: Numbers
    eye: Numbers | None  # `View.eye`
    light_mask: Numbers | None = None


def has_alpha(material: Material, geometry: Geometry) -> bool:
    """Whether any of the surface is less than opaque, whatever its `alphaMode`."""
    own = _supported(material)
    texture = own.baseColorTexture
    return bool(own.baseColorFactor[3] < 1 or geometry.has_alpha or (texture and texture.is_transparent()))


def material_for(material: Material, geometry: Geometry, shading: Shading) -> r.Material:
    """Its values are read for each frame, since its arrays may be edited in place."""
    own = _supported(material)
    is_double_sided = own.doubleSided or not shading.culls
    is_blended = own.alphaMode == "BLEND" and has_alpha(own, geometry)
    uniforms: dict[str, Any] = {"base": tuple(own.baseColorFactor.tolist())}
    maps = {"base_map": own.baseColorTexture}
    if shading.is_flat or shading.output == ALPHA:
        variant = Variant(shading.output, False, geometry.has_colors)
    else:
        variant = Variant(shading.output, True, geometry.has_colors, geometry.has_normals, is_double_sided)
        uniforms |= {
            "metallic": own.metallicFactor,
            "roughness": own.roughnessFactor,
            "emissive": tuple((own.emissiveFactor**2).tolist()),  # as pyrender does
            "ambient": shading.ambient,
            "eye": shading.eye,
            "light_mask": shading.light_mask,
        }
        maps |= {
            "roughness_metallic_map": own.metallicRoughnessTexture,
            "occlusion_map": own.occlusionTexture,
            "emissive_map": own.emissiveTexture,
            "normal_map": own.normalTexture,
        }
    settings = variant, is_double_sided, is_blended, shading.point_size
    if textures := {name: texture_of(texture) for name, texture in maps.items() if texture}:
        if not geometry.has_uvs:
            raise r.RendererError("a primitive whose material has a texture needs texcoord_0")
        return _shared(*settings, *uniforms.items(), *textures.items())
    return _shared_and_kept(*settings, *uniforms.items())


@functools.lru_cache(maxsize=4096)
def label_material(color: tuple[int, ...], point_size: float, is_double_sided: bool = False) -> r.Material:
    """Exactly these bytes."""
    return r.Material(
        np.array(color, np.uint8),
        shading="unlit",
        double_sided=is_double_sided,
        point_size=point_size,
        line_width=1,
    )


def _supported(material: Material) -> MetallicRoughnessMaterial:
    if not isinstance(material, MetallicRoughnessMaterial):
        unsupported(f"a {type(material).__name__}", "use a MetallicRoughnessMaterial")
    return material


def _new_material(
    variant: Variant, is_double_sided: bool, is_blended: bool, point_size: float, *values: tuple[str, Any]
) -> r.Material:
    uniforms = {name: value for name, value in values if value is not None}
    return r.Material(
        shading="unlit",
        double_sided=is_double_sided,
        alpha_mode="blend" if is_blended else "opaque",
        point_size=point_size,
        line_width=1,
        shader=shader_for(variant),
        uniforms=uniforms,
    )


def _shared(*key: Any) -> r.Material:
    return _IN_USE.get(key) or _IN_USE.setdefault(key, _new_material(*key))


_IN_USE: WeakValueDictionary[object, r.Material] = WeakValueDictionary()
_shared_and_kept = functools.lru_cache(maxsize=256)(_shared)  # not for textured ones, which are large
