"""Turns a material into a shading program: a list of steps, so that an unused feature costs nothing."""

import array
from typing import Any

from renderer._checks import Array
from renderer.compiler.kernel import Kernel
from renderer.compiler.structs import pointer
from renderer.graph.edits import CacheSlot
from renderer.graph.material import Material
from renderer.kernels.geometry.lines import widen_to_rectangles
from renderer.kernels.geometry.transform import transform_triangles
from renderer.kernels.output import cut_outs, outputs
from renderer.kernels.raster.splats import splat_lines, splat_points
from renderer.kernels.records.inputs import BLENDED, CUT_OUT, OPAQUE, SUBPIXELS, ShadingProgram
from renderer.kernels.shading import surface, transmission
from renderer.kernels.shading.behind import leave_out
from renderer.pipeline import glass
from renderer.pipeline.finish_steps import FinishSteps, has_finishes
from renderer.pipeline.light_steps import light_surface, output_color
from renderer.pipeline.meshes import MeshFormat
from renderer.pipeline.settings import PassSettings
from renderer.pipeline.shadow_steps import paint_caster
from renderer.pipeline.steps import Steps
from renderer.pipeline.surface_steps import alpha_mode_of as alpha_mode_of
from renderer.pipeline.surface_steps import describe_surface, find_holes, has_clear_texels, output_normals
from renderer.pipeline.surface_steps import is_lit as is_lit
from renderer.pipeline.tangent_steps import TangentSteps
from renderer.pipeline.textures import LINEAR

# In these passes, glass that is less opaque than this is not drawn.
_LEAST_OPACITY = {"casters": 0.5, glass.BEHIND: 0.98}
_WIDEST_LINE = 1024  # pixels, which the guard band has room for


class PackedProgram:
    """A material's `ShadingProgram` for one kind of mesh and of pass, with all that it points to.

    Attributes:
        alpha_mode: the list that this pass draws it in.
        is_splatted: whether it is points or lines that need no triangles.
    """

    def __init__(
        self, material: Material, mesh_format: MeshFormat, is_tinted: bool, settings: PassSettings
    ) -> None:
        alpha_mode, corners = alpha_mode_of(material), mesh_format.corners
        if alpha_mode == BLENDED and "color" not in settings.outputs:
            alpha_mode = CUT_OUT if has_clear_texels(material, mesh_format) else OPAQUE
        is_decal = material.decal and corners > 2 and settings.subject in ("all", glass.BEHIND)
        is_glass, least_opacity = glass.is_glass(material, mesh_format), _LEAST_OPACITY.get(settings.subject)
        is_left_out = has_glass_holes = False
        if is_glass and least_opacity:
            has_glass_holes = alpha_mode_of(material) == OPAQUE and glass.is_patterned(material, mesh_format)
            opacity = 1 - material.transmission * (1 - material.metallic)
            is_left_out = not has_glass_holes and (
                settings.subject == glass.BEHIND or opacity < least_opacity
            )
            alpha_mode = CUT_OUT if has_glass_holes else alpha_mode
        elif is_glass:
            alpha_mode = BLENDED if alpha_mode == OPAQUE and _fades_glass(settings) else alpha_mode
        is_affine = settings.mapping != "perspective" and mesh_format.is_mapped
        self.is_splatted = corners < 3 and alpha_mode == OPAQUE and settings.can_splat and not is_affine
        if alpha_mode == OPAQUE and (is_decal or (corners < 3 and not self.is_splatted)):
            alpha_mode = CUT_OUT  # which is drawn after the surface that it lies on
        self.alpha_mode = alpha_mode

        self._record = program = _constants(material)
        self.address = pointer(program)
        program.transform = _transform(corners, self.is_splatted).address
        if is_left_out:
            program.transform, alpha_mode = leave_out.address, OPAQUE
            self.alpha_mode, self.is_splatted = OPAQUE, False
        program.alpha_mode, program.is_decal = alpha_mode, is_decal
        program.decal_drop = 0.5 if settings.has_blending else 1
        program.double_sided = material.double_sided or corners < 3 or settings.subject == "casters"
        if corners < 3:
            width = (material.point_size if corners == 1 else material.line_width) * settings.line_scale
            program.half_width = min(width, _WIDEST_LINE) * SUBPIXELS / 2

        self._held: list[object] = []
        if settings.outputs != ("depth",) and not is_left_out:
            steps = TangentSteps(material, mesh_format, settings, self.is_splatted)
            _shade(steps, is_tinted, alpha_mode)
            program.steps = self._span(steps)
        if alpha_mode == CUT_OUT:
            steps = TangentSteps(material, mesh_format, settings, False)
            if has_glass_holes:
                _find_glass(steps, program)
            else:
                find_holes(steps, program, is_tinted)
            program.cut_out_steps = self._span(steps)

    def _span(self, steps: Steps) -> Any:
        words = array.array("q", steps.words())
        self._held += words, steps.held
        return words.buffer_info()[0], len(words) // 2


_PROGRAMS = CacheSlot[dict[object, PackedProgram]]("programs")


def program_of(
    material: Material, mesh_format: MeshFormat, is_tinted: bool, settings: PassSettings
) -> PackedProgram:
    """Made once, since the material is an `immutable_copy`."""
    programs = _PROGRAMS.setdefault(material, {})
    key = mesh_format, is_tinted and material.tinted, settings
    return programs.get(key) or programs.setdefault(key, PackedProgram(material, *key))


def _shade(steps: TangentSteps, is_tinted: bool, alpha_mode: int) -> None:
    """The steps for visible pixels."""
    material, wanted = steps.material, steps.settings.outputs
    steps.locate()
    if steps.settings.subject == "casters":
        paint_caster(steps, is_tinted)
        return
    steps.add(outputs.write_ids, "ids" in wanted)
    steps.add(outputs.write_faces, "faces" in wanted)
    steps.add(outputs.write_barycentrics, "barycentrics" in wanted)
    steps.add(outputs.write_corners, "corners" in wanted)
    if "normals" in wanted or ("color" in wanted and is_lit(steps.material, steps.mesh_format)):
        steps.normals()
    is_finished = "color" in wanted and has_finishes(material) and is_lit(material, steps.mesh_format)
    finishes = FinishSteps(steps) if is_finished else None
    if "normals" in wanted:
        output_normals(steps, is_tinted)
    if "color" in wanted:
        light_surface(steps, describe_surface(steps, is_tinted), finishes)
        if alpha_mode == BLENDED and glass.is_glass(material, steps.mesh_format):
            steps.add(
                transmission.fade_glass, _fades_glass(steps.settings), alpha_mode_of(material) == BLENDED
            )
        output_color(steps, alpha_mode)
    if "uvs" in wanted:
        if steps.mesh_format.has_uvs:
            steps.uvs(0)
        steps.add(outputs.write_uvs, argument=steps.mesh_format.has_uvs)


def _fades_glass(settings: PassSettings) -> bool:
    """Without an environment to show, glass is as clear as the background behind it."""
    return settings.has_blending and not settings.has_environment


def _find_glass(steps: TangentSteps, program: ShadingProgram) -> None:
    """The steps that make holes of a patterned surface's glass."""
    steps.locate()
    steps.add(surface.load_material)
    steps.add(surface.load_metallic_roughness)
    steps.map("metallic_roughness_texture", LINEAR, surface.apply_metallic_roughness)
    FinishSteps(steps).load_opacity()
    steps.add(cut_outs.alpha_test)
    program.cutoff = _LEAST_OPACITY[steps.settings.subject]


def _transform(corners: int, is_splatted: bool) -> Kernel:
    if is_splatted:
        return splat_points if corners == 1 else splat_lines
    return transform_triangles if corners > 2 else widen_to_rectangles


def _constants(material: Material) -> ShadingProgram:
    program = ShadingProgram()
    program.color, program.alpha = _linear(material.color), material.color.item(3)
    program.emissive = _linear(material.emissive, material.emissive_strength)
    program.metallic, program.roughness = material.metallic, material.roughness
    program.normal_scale, program.occlusion_strength = material.normal_scale, material.occlusion_strength
    return program


def _linear(srgb: Array, strength: float = 1.0) -> Any:
    """`color.to_linear` for one colour, which is several times quicker without NumPy."""
    channels = srgb.tolist()[:3]
    return tuple([strength * (c / 12.92 if c <= 0.04045 else ((c + 0.055) / 1.055) ** 2.4) for c in channels])
