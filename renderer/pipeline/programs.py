"""Turns a material into a shading program: a list of steps, so that an unused feature costs nothing."""

import warnings

import numpy as np

from renderer._checks import Array
from renderer.compiler.kernel import Kernel
from renderer.compiler.structs import pointer, span, triple
from renderer.errors import RendererWarning
from renderer.graph import color
from renderer.graph.edits import CacheSlot
from renderer.graph.material import Material
from renderer.graph.texture import Texture
from renderer.kernels.output import outputs, resolve, transparency
from renderer.kernels.records.inputs import BLENDED, CUT_OUT, OPAQUE, SUBPIXELS, ShadingProgram
from renderer.kernels.shading import interpolate, lighting, mapping, sampling, shadow, surface
from renderer.pipeline.meshes import MeshFormat
from renderer.pipeline.settings import PassSettings
from renderer.pipeline.textures import PackedTexture, TexelFormat

_SAMPLERS = {
    "nearest": sampling.sample_nearest,
    "linear": sampling.sample_linear,
    "mipmap": sampling.sample_mipmap,
    "anisotropic": sampling.sample_anisotropic,
}
_LINEAR, _SRGB = TexelFormat(is_srgb=False), TexelFormat(is_srgb=True)


def alpha_mode_of(material: Material) -> int:
    """OPAQUE, CUT_OUT or BLENDED."""
    if material.alpha_mode is None:
        return BLENDED if material.color[3] < 1 else OPAQUE
    if material.alpha_mode == "mask" and material.alpha_cutoff > 0:
        return CUT_OUT
    return BLENDED if material.alpha_mode == "blend" else OPAQUE


def is_lit(material: Material, mesh_format: MeshFormat) -> bool:
    return material.shading != "unlit" and (mesh_format.corners > 2 or mesh_format.has_normals)


class StepBuilder:
    """Steps of shading, with the samplers that they point to."""

    def __init__(self, material: Material, mesh_format: MeshFormat, settings: PassSettings) -> None:
        self._material, self._mesh_format, self._settings = material, mesh_format, settings
        self._steps: list[tuple[int, int]] = []
        self._uv_set: int | None = None  # that the packets hold at this point
        self._is_affine = False  # their weights are the affine ones
        self.samplers: list[PackedTexture] = []

    def shading(self, is_tinted: bool, alpha_mode: int) -> Array:
        """The steps for visible pixels."""
        material, mesh_format, wanted = self._material, self._mesh_format, self._settings.outputs
        if wanted == ("depth",):
            return self._finished()
        is_shaded = "color" in wanted and is_lit(material, mesh_format)
        self._add(interpolate.barycentrics)
        self._add(outputs.write_ids, "ids" in wanted)
        self._add(outputs.write_faces, "faces" in wanted)
        normals = interpolate.smooth_normals if mesh_format.has_normals else interpolate.flat_normals
        self._add(normals, is_shaded or "normals" in wanted)
        self._add(outputs.write_normals, "normals" in wanted)
        if "color" in wanted:
            self._color(is_tinted, is_shaded)
            if alpha_mode == BLENDED:
                self._add(transparency.insert_layers)
            else:
                self._add(resolve.write_color, self._settings.samples == 1)
                self._add(resolve.keep_color, self._settings.is_resolved)
        if "uvs" in wanted:
            if mesh_format.has_uvs:
                self._uvs(0)
            self._add(outputs.write_uvs, argument=mesh_format.has_uvs)
        return self._finished()

    def alpha_test(self, is_tinted: bool) -> Array:
        """The steps that find a cut-out's holes."""
        self._add(interpolate.barycentrics)
        self._base_color(is_tinted)
        self._add(transparency.alpha_test)
        return self._finished()

    def _base_color(self, is_tinted: bool) -> None:
        self._add(surface.load_material)
        self._add(surface.tint, is_tinted)
        self._add(interpolate.vertex_colors, self._mesh_format.has_colors)
        if alpha_mode_of(self._material) == OPAQUE:
            self._map("texture", _SRGB, surface.apply_color)
        elif texture := self._material.texture:
            texel_format = TexelFormat(is_srgb=True, is_premultiplied=texture.filter != "nearest")
            self._map("texture", texel_format, surface.apply_color_and_alpha)

    def _color(self, is_tinted: bool, is_shaded: bool) -> None:
        material, settings = self._material, self._settings
        is_foggy = settings.has_fog and material.fog
        needs_positions = (
            settings.has_shadows or settings.has_local_lights or material.normal_texture is not None
        )
        self._add(interpolate.positions, is_foggy or (is_shaded and needs_positions))
        self._base_color(is_tinted)
        if is_shaded:
            self._light()
        self._add(lighting.fog, is_foggy)
        self._add(surface.draw_wires, settings.wireframe and self._mesh_format.corners > 2)

    def _light(self) -> None:
        material, settings = self._material, self._settings
        is_pbr = material.shading == "pbr"
        is_emissive = bool(material.emissive[:3].any() and material.emissive_strength)
        if is_pbr:
            self._map("metallic_roughness_texture", _LINEAR, surface.apply_metallic_roughness)
        self._map("occlusion_texture", _LINEAR, surface.apply_occlusion)
        self._map("normal_texture", _LINEAR, surface.apply_normal)
        self._add(surface.emit, is_emissive or settings.has_local_lights)
        if is_emissive:
            self._map("emissive_texture", _SRGB, surface.apply_emissive)
        self._add(
            lighting.pbr_local_lights if is_pbr else lighting.lambert_local_lights, settings.has_local_lights
        )
        self._add(shadow.sample_shadow_maps, settings.has_shadows)
        self._add(lighting.pbr if is_pbr else lighting.lambert)
        self._add(lighting.add_radiance, is_emissive or settings.has_local_lights)

    def _map(self, name: str, texel_format: TexelFormat, apply: Kernel) -> None:
        texture: Texture | None = getattr(self._material, name)
        if texture is None:
            return
        sets = [n for n, has in enumerate((self._mesh_format.has_uvs, self._mesh_format.has_uvs2)) if has]
        if not sets:
            message = f"the {name} of {self._material!r} is left out of a mesh that has no uvs"
            warnings.warn(message, RendererWarning, stacklevel=2)
            return
        self._uvs(texture.uv_set if texture.uv_set in sets else sets[0])
        self.samplers.append(sampler := PackedTexture(texture, texel_format))
        if not np.array_equal(texture.transform, np.eye(3)):
            self._add(mapping.transform_uvs, argument=sampler.address)
            self._uv_set = None
        self._add(_SAMPLERS[texture.filter], argument=sampler.address)
        self._add(apply, argument=texel_format.is_premultiplied)

    def _uvs(self, uv_set: int) -> None:
        if self._settings.mapping != "perspective" and not self._is_affine:
            self._add(mapping.affine_weights)
            self._is_affine = True
        if uv_set != self._uv_set:
            self._add(mapping.interpolate_uvs, argument=uv_set)
            self._add(
                mapping.bilinear_uvs,
                self._settings.mapping == "bilinear" and self._mesh_format.corners == 4,
                uv_set,
            )
            self._uv_set = uv_set

    def _add(self, kernel: Kernel, is_needed: bool = True, argument: int = 0) -> None:
        if is_needed:
            self._steps.append((kernel.address, argument))

    def _finished(self) -> Array:
        steps = np.array(self._steps, np.int64)
        self._steps, self._uv_set, self._is_affine = [], None, False
        return steps


class PackedProgram:
    """A material's `ShadingProgram` for one kind of mesh and of pass, with all that it points to."""

    def __init__(
        self, material: Material, mesh_format: MeshFormat, is_tinted: bool, settings: PassSettings
    ) -> None:
        alpha_mode = alpha_mode_of(material)
        if alpha_mode == BLENDED and "color" not in settings.outputs:
            alpha_mode = OPAQUE
        self._record = program = ShadingProgram(alpha_mode=alpha_mode)
        program.double_sided = (
            material.double_sided or mesh_format.corners < 3 or settings.subject == "casters"
        )
        program.color, program.alpha = triple(color.to_linear(material.color[:3])), material.color[3]
        program.emissive = triple(color.to_linear(material.emissive[:3]) * material.emissive_strength)
        program.cutoff, program.metallic, program.roughness = (
            material.alpha_cutoff,
            material.metallic,
            material.roughness,
        )
        program.normal_scale, program.occlusion_strength = material.normal_scale, material.occlusion_strength
        program.half_width = (
            {1: material.point_size, 2: material.line_width}.get(mesh_format.corners, 0) * SUBPIXELS / 2
        )
        builder = StepBuilder(material, mesh_format, settings)
        steps = builder.shading(is_tinted, alpha_mode)
        cut_out_steps = builder.alpha_test(is_tinted) if alpha_mode == CUT_OUT else steps[:0]
        program.steps, program.cut_out_steps = (
            span(steps, len(steps)),
            span(cut_out_steps, len(cut_out_steps)),
        )
        self._held = steps, cut_out_steps, builder.samplers
        self.address = pointer(program)


_PROGRAMS = CacheSlot[dict[object, PackedProgram]]("programs")


def program_of(
    material: Material, mesh_format: MeshFormat, is_tinted: bool, settings: PassSettings
) -> PackedProgram:
    """Made once, since the material is an `immutable_copy`."""
    programs = _PROGRAMS.setdefault(material, {})
    key = mesh_format, is_tinted and material.tinted, settings
    if key not in programs:
        programs[key] = PackedProgram(material, *key)
    return programs[key]
