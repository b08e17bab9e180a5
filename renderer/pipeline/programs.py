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
from renderer.kernels.geometry.lines import widen_to_rectangles
from renderer.kernels.geometry.transform import transform_triangles
from renderer.kernels.output import cut_outs, layers, outputs, resolve
from renderer.kernels.raster.splats import splat_lines, splat_points
from renderer.kernels.records.inputs import BLENDED, CUT_OUT, OPAQUE, SUBPIXELS, ShadingProgram
from renderer.kernels.shading import interpolate, lighting, mapping, sampling, shadow, splats, surface
from renderer.pipeline.coverage import Dithering, dithering
from renderer.pipeline.meshes import MeshFormat
from renderer.pipeline.settings import PassSettings
from renderer.pipeline.textures import CLEAR, PackedTexture, TexelFormat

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


def has_clear_texels(material: Material, mesh_format: MeshFormat) -> bool:
    """Whether a blended surface has places that should take no depth or id."""
    if not (material.texture and mesh_format.is_mapped and alpha_mode_of(material) == BLENDED):
        return False
    return PackedTexture(material.texture, _with_alpha(material)).pyramid.has_clear_texels


def _is_emissive(material: Material) -> bool:
    return bool(material.emissive[:3].any() and material.emissive_strength)


def _with_alpha(material: Material) -> TexelFormat:
    return TexelFormat(True, is_premultiplied=bool(material.texture and material.texture.filter != "nearest"))


class StepBuilder:
    """Steps of shading, with the samplers that they point to."""

    def __init__(
        self, material: Material, mesh_format: MeshFormat, settings: PassSettings, is_splatted: bool
    ) -> None:
        self._material, self._mesh_format, self._settings = material, mesh_format, settings
        self._is_splatted = is_splatted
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
        self._locate()
        self._add(outputs.write_ids, "ids" in wanted)
        self._add(outputs.write_faces, "faces" in wanted)
        normals = interpolate.smooth_normals if mesh_format.has_normals else interpolate.flat_normals
        self._add(
            splats.point_normals if mesh_format.corners == 1 else normals, is_shaded or "normals" in wanted
        )
        self._add(outputs.write_normals, "normals" in wanted)
        if "color" in wanted:
            self._color(is_tinted, is_shaded)
            if alpha_mode == BLENDED:
                self._add(layers.insert_layers)
            else:
                self._add(resolve.write_color, self._settings.samples == 1)
                self._add(resolve.keep_color, self._settings.is_resolved)
        if "uvs" in wanted:
            if mesh_format.has_uvs:
                self._uvs(0)
            self._add(outputs.write_uvs, argument=mesh_format.has_uvs)
        return self._finished()

    def alpha_test(self, program: ShadingProgram, is_tinted: bool) -> Array:
        """The steps that find the holes in a cut-out, or in a blended surface's depth. Sets the cutoff."""
        material, dither = self._material, None
        if alpha_mode_of(material) == CUT_OUT:
            self._locate()
            self._base_color(is_tinted)
            program.cutoff = material.alpha_cutoff
            dither = self._dithering()
        elif has_clear_texels(material, self._mesh_format):
            self._locate()
            self._map("texture", _with_alpha(material), surface.load_texel_alpha)
            program.cutoff = CLEAR
        else:  # a decal without holes
            self._add(surface.load_material)
        if dither:
            # It sets in over half a level, before filtering reaches the first that is wrong.
            program.dither_scale = 0.25 ** max(dither.level - 1.5, 0.01)
            program.covering_alpha = dither.covering_alpha * material.color[3]
            self._add(cut_outs.dithered_alpha_test, argument=self.samplers[-1].address)
        else:
            self._add(cut_outs.alpha_test)
        return self._finished()

    def _dithering(self) -> Dithering | None:
        material, texture = self._material, self._material.texture
        if not (texture and self._mesh_format.is_mapped and material.color[3] > 0):
            return None
        return dithering(self.samplers[-1].pyramid, material.alpha_cutoff / material.color[3])

    def _locate(self) -> None:
        """Find each pixel's vertices, and their weights."""
        self._add(splats.locate_splats if self._is_splatted else interpolate.barycentrics)
        self._add(splats.point_vertices if self._mesh_format.corners == 1 else interpolate.face_vertices)
        has_attributes = self._mesh_format != MeshFormat(2, False, False, False, False)
        self._add(
            splats.line_weights, self._is_splatted and self._mesh_format.corners == 2 and has_attributes
        )

    def _base_color(self, is_tinted: bool) -> None:
        self._add(surface.load_material)
        self._add(surface.tint, is_tinted)
        colors = splats.point_colors if self._mesh_format.corners == 1 else interpolate.vertex_colors
        self._add(colors, self._mesh_format.has_colors)
        if alpha_mode_of(self._material) == OPAQUE:
            self._map("texture", _SRGB, surface.apply_color)
        else:
            self._map("texture", _with_alpha(self._material), surface.apply_color_and_alpha)

    def _color(self, is_tinted: bool, is_shaded: bool) -> None:
        material, settings = self._material, self._settings
        is_foggy = settings.has_fog and material.fog
        needs_positions = (
            settings.has_shadows or settings.has_local_lights or material.normal_texture is not None
        )
        positions = splats.splat_positions if self._is_splatted else interpolate.positions
        self._add(positions, is_foggy or (is_shaded and needs_positions))
        self._base_color(is_tinted)
        if is_shaded:
            self._light()
        elif material.shading != "unlit" and _is_emissive(material):  # lines and points without normals
            self._emit()
            self._add(lighting.add_radiance)
        self._add(lighting.fog, is_foggy)
        self._add(surface.draw_wires, settings.wireframe and self._mesh_format.corners > 2)

    def _light(self) -> None:
        material, settings = self._material, self._settings
        is_pbr = material.shading == "pbr"
        is_emissive = _is_emissive(material)
        if is_pbr:
            self._map("metallic_roughness_texture", _LINEAR, surface.apply_metallic_roughness)
        self._map("occlusion_texture", _LINEAR, surface.apply_occlusion)
        self._map("normal_texture", _LINEAR, surface.apply_normal)
        if is_emissive or settings.has_local_lights:
            self._emit()
        self._add(
            lighting.pbr_local_lights if is_pbr else lighting.lambert_local_lights, settings.has_local_lights
        )
        self._add(shadow.sample_shadow_maps, settings.has_shadows)
        self._add(lighting.pbr if is_pbr else lighting.lambert)
        self._add(lighting.add_radiance, is_emissive or settings.has_local_lights)

    def _emit(self) -> None:
        self._add(surface.emit)
        if _is_emissive(self._material):
            self._map("emissive_texture", _SRGB, surface.apply_emissive)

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
        alpha_mode, corners = alpha_mode_of(material), mesh_format.corners
        if alpha_mode == BLENDED and "color" not in settings.outputs:
            alpha_mode = CUT_OUT if has_clear_texels(material, mesh_format) else OPAQUE
        is_decal = material.decal and corners > 2 and settings.subject == "all"
        is_affine = settings.mapping != "perspective" and mesh_format.is_mapped
        self.is_splatted = corners < 3 and alpha_mode == OPAQUE and settings.can_splat and not is_affine
        if alpha_mode == OPAQUE and (is_decal or (corners < 3 and not self.is_splatted)):
            alpha_mode = CUT_OUT  # which is drawn after the surface that it lies on
        self.alpha_mode = alpha_mode
        self._record = program = ShadingProgram(alpha_mode=alpha_mode, is_decal=is_decal)
        program.decal_drop = 0.5 if settings.has_blending else 1
        transform = transform_triangles if corners > 2 else widen_to_rectangles
        program.transform = (
            (splat_points if corners == 1 else splat_lines) if self.is_splatted else transform
        ).address
        program.double_sided = (
            material.double_sided or mesh_format.corners < 3 or settings.subject == "casters"
        )
        program.color, program.alpha = triple(color.to_linear(material.color[:3])), material.color[3]
        program.emissive = triple(color.to_linear(material.emissive[:3]) * material.emissive_strength)
        program.metallic, program.roughness = material.metallic, material.roughness
        program.normal_scale, program.occlusion_strength = material.normal_scale, material.occlusion_strength
        program.half_width = (
            {1: material.point_size, 2: material.line_width}.get(mesh_format.corners, 0) * SUBPIXELS / 2
        )
        builder = StepBuilder(material, mesh_format, settings, self.is_splatted)
        steps = builder.shading(is_tinted, alpha_mode)
        cut_out_steps = builder.alpha_test(program, is_tinted) if alpha_mode == CUT_OUT else steps[:0]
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
