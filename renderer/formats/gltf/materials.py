"""Materials. glTF's factors are in linear light, and ours are sRGB."""

from typing import NamedTuple

from renderer.formats.gltf import conversions, textures
from renderer.formats.gltf.document import Document
from renderer.formats.gltf.entry import Entry
from renderer.graph.color import srgb_rgba
from renderer.graph.material import Material
from renderer.graph.texture import Texture

_ALPHA_MODES = {"OPAQUE": "opaque", "MASK": "mask", "BLEND": "blend"}


class Surface(NamedTuple):
    """A material, and the `TEXCOORD_n` that must be a mesh's `uvs` and `uvs2` for it."""

    material: Material
    uv_sets: tuple[int, int]


def read(document: Document, primitive: Entry) -> Surface:
    """A primitive's material."""
    entry = document.linked(primitive, "material", "materials") if "material" in primitive else Entry({}, "")
    return document.once(("material", entry.place), lambda: _Reader(document, entry).read())


class _Reader:
    def __init__(self, document: Document, entry: Entry) -> None:
        self.document = document
        self.entry = entry
        self.slots: dict[int, int] = {}  # a mesh's two sets of coordinates, and the file's that each holds

    def read(self) -> Surface:
        entry = self.entry
        mode = entry.get("alphaMode", "OPAQUE").upper()
        if mode not in _ALPHA_MODES:
            raise entry.error(f"{mode[:20]!r} is not an alphaMode")
        material = Material(
            double_sided=entry.get("doubleSided", False),
            alpha_mode=_ALPHA_MODES[mode],
            alpha_cutoff=entry.number("alphaCutoff", 0.5, 0, 1e6),
        )
        if entry.has_extension("KHR_materials_unlit"):
            material.shading = "unlit"
            self._add_color(material, entry.child("pbrMetallicRoughness"), "baseColor")
        else:
            self._add_reflectance(material)
            self._add_details(material)
            self._add_finishes(material)
        return Surface(material, (self.slots.get(0, 0), self.slots.get(1, 1)))

    def _add_color(self, material: Material, owner: Entry, name: str) -> None:
        material.color = srgb_rgba(owner.numbers(f"{name}Factor", (1, 1, 1, 1)))
        material.texture = self._texture(owner, f"{name}Texture")

    def _add_reflectance(self, material: Material) -> None:
        if self.entry.has_extension("KHR_materials_pbrSpecularGlossiness"):
            older = self.entry.extension("KHR_materials_pbrSpecularGlossiness")
            self._add_color(material, older, "diffuse")
            conversions.from_specular_glossiness(
                material,
                older.numbers("specularFactor", (1, 1, 1)).clip(0, 1),
                older.number("glossinessFactor", 1, 0, 1),
                self._texture(older, "specularGlossinessTexture"),
            )
            return
        pbr = self.entry.child("pbrMetallicRoughness")
        self._add_color(material, pbr, "baseColor")
        material.metallic = pbr.number("metallicFactor", 1, 0, 1)
        material.roughness = pbr.number("roughnessFactor", 1, 0, 1)
        material.metallic_roughness_texture = self._texture(pbr, "metallicRoughnessTexture")
        if "metallicRoughnessTexture" in pbr and material.metallic_roughness_texture is None:
            material.metallic = 0  # the factor alone would turn the whole model to metal

    def _add_details(self, material: Material) -> None:
        entry = self.entry
        material.normal_texture = self._texture(entry, "normalTexture")
        material.normal_scale = entry.child("normalTexture").number("scale", 1, -1e6, 1e6)
        material.emissive_texture = self._texture(entry, "emissiveTexture")
        if material.emissive_texture or "emissiveTexture" not in entry:  # or it would glow all over
            material.emissive = srgb_rgba(entry.numbers("emissiveFactor", (0, 0, 0)))
        strength = entry.extension("KHR_materials_emissive_strength")
        material.emissive_strength = strength.number("emissiveStrength", 1, 0, 1e12)
        material.occlusion_texture = self._texture(entry, "occlusionTexture")
        material.occlusion_strength = entry.child("occlusionTexture").number("strength", 1, 0, 1)

    def _add_finishes(self, material: Material) -> None:
        """Stand-ins for the two finishes without which a surface would look like something else."""
        velvet = self.entry.extension("KHR_materials_sheen")
        if "sheenColorFactor" in velvet and "sheenColorTexture" not in velvet:
            conversions.from_sheen(material, velvet.numbers("sheenColorFactor", (0, 0, 0)).clip(0, 1))
        glass = self.entry.extension("KHR_materials_transmission")
        if amount := glass.number("transmissionFactor", 0, 0, 1):
            conversions.from_transmission(material, amount, self._texture(glass, "transmissionTexture"))

    def _texture(self, owner: Entry, key: str) -> Texture | None:
        info = owner.child(key)
        texture = textures.read(self.document, info) if info else None
        if texture is None:
            return None
        wanted = textures.uv_set(info)
        held = [slot for slot, number in self.slots.items() if number == wanted]
        free = [slot for slot in ((0, 1) if wanted == 0 else (1, 0)) if slot not in self.slots]
        if not held and not free:
            self.document.source.warn(f"{info.place} is left out: a material can use two UV sets, not three")
            return None
        texture.uv_set = (held or free)[0]
        self.slots[texture.uv_set] = wanted
        return texture
