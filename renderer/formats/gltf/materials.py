"""Materials. glTF's factors are in linear light, and ours are sRGB."""

import contextlib
import functools
from collections.abc import Iterable
from typing import NamedTuple

from renderer._checks import Array
from renderer.errors import RendererError
from renderer.formats.gltf import conversions, draco, finishes, images, primitives, textures
from renderer.formats.gltf.baking import Baker
from renderer.formats.gltf.document import Document
from renderer.formats.gltf.entry import Entry
from renderer.formats.trimesh_conventions import SimpleMaterials, was_simple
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
    reader = _Reader(document, entry, primitive)
    first, surface = document.once(("material", entry.place), lambda: (reader, reader.read()))
    if not first.asked or first.coordinates(first.primitive) == first.coordinates(primitive):
        return surface
    # Its maps were merged to suit another mesh's coordinates.
    return document.once(("material", entry.place, first.coordinates(primitive)), reader.read)


def check_textures(document: Document, meshes: Iterable[Entry]) -> None:
    """Refuse meshes whose textures would take too much memory, from the images' headers alone."""
    parts = (primitive for mesh in meshes for primitive in mesh.children("primitives"))
    drawn = (it for it in parts if "material" in it and "POSITION" in it.child("attributes"))
    used = []
    for entry in dict.fromkeys(document.linked(it, "material", "materials") for it in drawn):
        with contextlib.suppress(RendererError):  # it is raised again if the material needs that part
            used += [document.linked(info, "index", "textures") for info in _maps(entry) if info]
    images.check_total(document, dict.fromkeys(used))


def _maps(entry: Entry) -> list[Entry]:
    """The references to textures that `_Reader` will follow."""
    pbr = entry.child("pbrMetallicRoughness")
    if entry.has_extension("KHR_materials_unlit"):
        return [pbr.child("baseColorTexture")]
    found = [pbr.child("baseColorTexture"), pbr.child("metallicRoughnessTexture")]
    if entry.has_extension("KHR_materials_pbrSpecularGlossiness"):
        older = entry.extension("KHR_materials_pbrSpecularGlossiness")
        found = [older.child("diffuseTexture"), older.child("specularGlossinessTexture")]
    found += [entry.child(f"{name}Texture") for name in ("normal", "emissive", "occlusion")]
    return [*found, *(owner.child(key) for _, owner, key in finishes.maps(entry))]


class _Reader:
    def __init__(self, document: Document, entry: Entry, primitive: Entry) -> None:
        self.document = document
        self.entry = entry
        self.primitive = primitive
        self.asked: set[int] = set()  # the `TEXCOORD_n` whose values the material depends on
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
            finishes.add(material, entry, self._texture)
        if self.document.is_from_trimesh:
            self._recolor_as_trimesh_meant(material)
        return Surface(material, (self.slots.get(0, 0), self.slots.get(1, 1)))

    def coordinates(self, primitive: Entry) -> str:
        """Tells apart primitives that need the material made anew."""
        names = [f"TEXCOORD_{number}" for number in sorted(self.asked)]
        return repr([*map(primitive.child("attributes").properties.get, names), draco.settings(primitive)])

    def _baker(self) -> Baker:
        @functools.cache
        def uvs(slot: int) -> Array:
            self.asked.add(self.slots[slot])
            return primitives.uvs(self.document, self.primitive, self.slots[slot])

        return Baker(self.document, self.entry, uvs)

    def _recolor_as_trimesh_meant(self, material: Material) -> None:
        """trimesh writes a `SimpleMaterial` with an sRGB factor, which is dark grey if it had none."""
        pbr = self.entry.child("pbrMetallicRoughness")
        roughness = pbr.number("roughnessFactor", 1, 0, 1)
        if not was_simple(self.entry.name, pbr.properties.get("metallicFactor"), roughness):
            return
        maker = self.document.once("simple materials", lambda: SimpleMaterials(self.document.source))
        diffuse = pbr.numbers("baseColorFactor", (1, 1, 1, 1)).clip(0, 1)
        simple = maker.material(diffuse, material.texture)
        material.color, material.texture, material.double_sided = simple.color, simple.texture, True
        if "alphaMode" not in self.entry:
            material.alpha_mode = simple.alpha_mode
        if material.metallic_roughness_texture is None:
            material.metallic = 0

    def _add_color(self, material: Material, owner: Entry, name: str) -> None:
        material.color = srgb_rgba(owner.numbers(f"{name}Factor", (1, 1, 1, 1)))
        material.texture = self._texture(owner, f"{name}Texture")

    def _add_reflectance(self, material: Material) -> None:
        if self.entry.has_extension("KHR_materials_pbrSpecularGlossiness"):
            older = self.entry.extension("KHR_materials_pbrSpecularGlossiness")
            self._add_color(material, older, "diffuse")
            texture = self._texture(older, "specularGlossinessTexture")
            specular = older.numbers("specularFactor", (1, 1, 1)).clip(0, 1)
            if "specularGlossinessTexture" not in older or texture:  # or the factors would make it a mirror
                glossiness = older.number("glossinessFactor", 1, 0, 1)
                conversions.from_specular_glossiness(material, specular, glossiness, texture, self._baker())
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
