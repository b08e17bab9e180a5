"""Turns a material into a list of shading steps, so that a feature costs nothing until it is used."""

import warnings
from typing import NamedTuple

import numpy as np

from renderer._checks import Array
from renderer.compiler.kernel import Kernel
from renderer.compiler.memory import pointer, span, triple
from renderer.errors import RendererWarning
from renderer.graph import color
from renderer.graph.edits import LOOKS
from renderer.graph.material import Material
from renderer.graph.texture import Texture
from renderer.kernels.output import outputs, resolve, transparency
from renderer.kernels.records.inputs import BLENDED, CUT_OUT, OPAQUE, SUBPIXELS, Look
from renderer.kernels.shading import interpolate, lighting, mapping, sampling, shadow, surface
from renderer.pipeline.meshes import Traits
from renderer.pipeline.textures import PackedTexture, Reading

_SAMPLERS = {
    "nearest": sampling.sample_nearest,
    "linear": sampling.sample_linear,
    "mipmap": sampling.sample_mipmap,
    "anisotropic": sampling.sample_anisotropic,
}
_DATA, _COLOR = Reading(is_srgb=False), Reading(is_srgb=True)


class Purpose(NamedTuple):
    """What a pass over the scene is for."""

    outputs: tuple[str, ...]
    mapping: str = "perspective"
    subject: str = "all"  # or the "casters" or "receivers" of shadows
    samples: int = 1
    has_blending: bool = False
    has_shadows: bool = False
    has_lamps: bool = False
    has_fog: bool = False
    wireframe: bool = False

    @property
    def is_resolved(self) -> bool:
        """Whether some tiles' colours wait for other samples, or for see-through layers."""
        return self.samples > 1 or self.has_blending


def coverage_of(material: Material) -> int:
    """OPAQUE, CUT_OUT or BLENDED."""
    if material.alpha_mode is None:
        return BLENDED if material.color[3] < 1 else OPAQUE
    if material.alpha_mode == "mask" and material.alpha_cutoff > 0:
        return CUT_OUT
    return BLENDED if material.alpha_mode == "blend" else OPAQUE


def is_lit(material: Material, traits: Traits) -> bool:
    return material.shading != "unlit" and (traits.corners > 2 or traits.has_normals)


class Program:
    """Steps of shading, with the samplers that they point to."""

    def __init__(self, material: Material, traits: Traits, purpose: Purpose) -> None:
        self._material, self._traits, self._purpose = material, traits, purpose
        self._steps: list[tuple[int, int]] = []
        self._uv_set: int | None = None  # that the packets hold at this point
        self._is_flat = False  # their weights are the affine ones
        self.samplers: list[PackedTexture] = []

    def shading(self, is_tinted: bool, coverage: int) -> Array:
        """The steps for visible pixels."""
        material, traits, wanted = self._material, self._traits, self._purpose.outputs
        if wanted == ("depth",):
            return self._finished()
        is_shaded = "color" in wanted and is_lit(material, traits)
        self._add(interpolate.locate)
        self._add(outputs.write_ids, "ids" in wanted)
        self._add(outputs.write_faces, "faces" in wanted)
        normals = interpolate.smooth_normals if traits.has_normals else interpolate.flat_normals
        self._add(normals, is_shaded or "normals" in wanted)
        self._add(outputs.write_normals, "normals" in wanted)
        if "color" in wanted:
            self._color(is_tinted, is_shaded)
            if coverage == BLENDED:
                self._add(transparency.keep_layers)
            else:
                self._add(resolve.write_color, self._purpose.samples == 1)
                self._add(resolve.keep_color, self._purpose.is_resolved)
        if "uvs" in wanted:
            if traits.has_uvs:
                self._uvs(0)
            self._add(outputs.write_uvs, argument=traits.has_uvs)
        return self._finished()

    def cutting_out(self, is_tinted: bool) -> Array:
        """The steps that find a cut-out's holes."""
        self._add(interpolate.locate)
        self._base_color(is_tinted)
        self._add(transparency.keep_solid_parts)
        return self._finished()

    def _base_color(self, is_tinted: bool) -> None:
        self._add(surface.paint)
        self._add(surface.tint, is_tinted)
        self._add(interpolate.vertex_colors, self._traits.has_colors)
        if coverage_of(self._material) == OPAQUE:
            self._map("texture", _COLOR, surface.apply_color)
        elif texture := self._material.texture:
            reading = Reading(is_srgb=True, has_alpha=True, is_weighted=texture.filter != "nearest")
            self._map("texture", reading, surface.apply_color_and_alpha)

    def _color(self, is_tinted: bool, is_shaded: bool) -> None:
        material, purpose = self._material, self._purpose
        is_foggy = purpose.has_fog and material.fog
        is_placed = purpose.has_shadows or purpose.has_lamps or material.normal_texture is not None
        self._add(interpolate.positions, is_foggy or (is_shaded and is_placed))
        self._base_color(is_tinted)
        if is_shaded:
            self._light()
        self._add(lighting.fog, is_foggy)
        self._add(surface.draw_wires, purpose.wireframe and self._traits.corners > 2)

    def _light(self) -> None:
        material, purpose = self._material, self._purpose
        is_pbr = material.shading == "pbr"
        is_emissive = bool(material.emissive[:3].any() and material.emissive_strength)
        if is_pbr:
            self._map("metallic_roughness_texture", _DATA, surface.apply_metallic_roughness)
        self._map("occlusion_texture", _DATA, surface.apply_occlusion)
        self._map("normal_texture", _DATA, surface.apply_normal)
        self._add(surface.emit, is_emissive or purpose.has_lamps)
        if is_emissive:
            self._map("emissive_texture", _COLOR, surface.apply_emissive)
        self._add(lighting.pbr_lamps if is_pbr else lighting.lambert_lamps, purpose.has_lamps)
        self._add(shadow.find_sunlight, purpose.has_shadows)
        self._add(lighting.pbr if is_pbr else lighting.lambert)
        self._add(lighting.add_glow, is_emissive or purpose.has_lamps)

    def _map(self, name: str, reading: Reading, apply: Kernel) -> None:
        texture: Texture | None = getattr(self._material, name)
        if texture is None:
            return
        sets = [n for n, has in enumerate((self._traits.has_uvs, self._traits.has_uvs2)) if has]
        if not sets:
            message = f"the {name} of {self._material!r} is left out of a mesh that has no uvs"
            warnings.warn(message, RendererWarning, stacklevel=2)
            return
        self._uvs(texture.uv_set if texture.uv_set in sets else sets[0])
        self.samplers.append(sampler := PackedTexture(texture, reading))
        if not np.array_equal(texture.transform, np.eye(3)):
            self._add(mapping.transform_uvs, argument=sampler.address)
            self._uv_set = None
        self._add(_SAMPLERS[texture.filter], argument=sampler.address)
        self._add(apply, argument=reading.is_weighted)

    def _uvs(self, uv_set: int) -> None:
        if self._purpose.mapping != "perspective" and not self._is_flat:
            self._add(mapping.affine_weights)
            self._is_flat = True
        if uv_set != self._uv_set:
            self._add(mapping.interpolate_uvs, argument=uv_set)
            self._add(
                mapping.bilinear_uvs,
                self._purpose.mapping == "bilinear" and self._traits.corners == 4,
                uv_set,
            )
            self._uv_set = uv_set

    def _add(self, kernel: Kernel, is_needed: bool = True, argument: int = 0) -> None:
        if is_needed:
            self._steps.append((kernel.address, argument))

    def _finished(self) -> Array:
        steps = np.array(self._steps, np.int64)
        self._steps, self._uv_set, self._is_flat = [], None, False
        return steps


class PackedLook:
    """A material's `Look` for one kind of mesh and one purpose, with all that it points to."""

    def __init__(self, material: Material, traits: Traits, is_tinted: bool, purpose: Purpose) -> None:
        coverage = coverage_of(material)
        if coverage == BLENDED and "color" not in purpose.outputs:
            coverage = OPAQUE
        self._record = look = Look(coverage=coverage)
        look.double_sided = material.double_sided or traits.corners < 3 or purpose.subject == "casters"
        look.color, look.alpha = triple(color.to_linear(material.color[:3])), material.color[3]
        look.emissive = triple(color.to_linear(material.emissive[:3]) * material.emissive_strength)
        look.cutoff, look.metallic, look.roughness = (
            material.alpha_cutoff,
            material.metallic,
            material.roughness,
        )
        look.normal_scale, look.occlusion_strength = material.normal_scale, material.occlusion_strength
        look.half_width = (
            {1: material.point_size, 2: material.line_width}.get(traits.corners, 0) * SUBPIXELS / 2
        )
        program = Program(material, traits, purpose)
        steps = program.shading(is_tinted, coverage)
        cut_out_steps = program.cutting_out(is_tinted) if coverage == CUT_OUT else steps[:0]
        look.steps, look.cut_out_steps = span(steps, len(steps)), span(cut_out_steps, len(cut_out_steps))
        self._held = steps, cut_out_steps, program.samplers
        self.address = pointer(look)


def look_of(material: Material, traits: Traits, is_tinted: bool, purpose: Purpose) -> PackedLook:
    """Made once, since the material is `settled`."""
    looks: dict[object, PackedLook] = material.__dict__.setdefault("_cache_looks", {})
    key = traits, is_tinted and material.tinted, purpose
    if key not in looks:
        looks[key] = PackedLook(material, *key)
    return looks[key]


class _Settled(NamedTuple):
    stamp: int
    settings: list[object]
    material: Material


def settled(material: Material) -> Material:
    """A copy that nobody edits. It is the same one until the material or one of its textures is edited."""
    stamp = LOOKS.stamp
    old: _Settled | None = material.__dict__.get("_cache_settled")
    if old is not None and old.stamp == stamp:
        return old.material
    if old is not None and list(map(id, old.settings)) == list(map(id, _settings(material))):
        settings, copy = old.settings, old.material
    else:
        copy = material._frozen()
        vars(copy).update({name: t._frozen() for name, t in vars(copy).items() if isinstance(t, Texture)})
        settings = _settings(copy)
    material.__dict__["_cache_settled"] = _Settled(stamp, settings, copy)
    return copy


def _settings(material: Material) -> list[object]:
    """Every value that a look depends on. Each is immutable, so an edit shows as a different object."""
    settings: list[object] = []
    for name, value in vars(material).copy().items():
        if isinstance(value, Texture):
            settings += vars(value).values()
        elif name[0] != "_":
            settings.append(value)
    return settings
