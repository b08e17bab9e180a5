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
from renderer.kernels.output import outputs
from renderer.kernels.raster.splats import splat_lines, splat_points
from renderer.kernels.records.inputs import BLENDED, CUT_OUT, OPAQUE, SUBPIXELS, ShadingProgram
from renderer.pipeline.light_steps import light_surface, output_color
from renderer.pipeline.meshes import MeshFormat
from renderer.pipeline.settings import PassSettings
from renderer.pipeline.shadow_steps import paint_caster
from renderer.pipeline.steps import Steps
from renderer.pipeline.surface_steps import alpha_mode_of as alpha_mode_of
from renderer.pipeline.surface_steps import describe_surface, find_holes, has_clear_texels, output_normals
from renderer.pipeline.surface_steps import is_lit as is_lit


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
        is_decal = material.decal and corners > 2 and settings.subject == "all"
        is_affine = settings.mapping != "perspective" and mesh_format.is_mapped
        self.is_splatted = corners < 3 and alpha_mode == OPAQUE and settings.can_splat and not is_affine
        if alpha_mode == OPAQUE and (is_decal or (corners < 3 and not self.is_splatted)):
            alpha_mode = CUT_OUT  # which is drawn after the surface that it lies on
        self.alpha_mode = alpha_mode

        self._record = program = _constants(material)
        self.address = pointer(program)
        program.transform = _transform(corners, self.is_splatted).address
        program.alpha_mode, program.is_decal = alpha_mode, is_decal
        program.decal_drop = 0.5 if settings.has_blending else 1
        program.double_sided = material.double_sided or corners < 3 or settings.subject == "casters"
        if corners < 3:
            program.half_width = (
                (material.point_size if corners == 1 else material.line_width) * SUBPIXELS / 2
            )

        self._held: list[object] = []
        if settings.outputs != ("depth",):
            _shade(steps := Steps(material, mesh_format, settings, self.is_splatted), is_tinted, alpha_mode)
            program.steps = self._span(steps)
        if alpha_mode == CUT_OUT:
            find_holes(steps := Steps(material, mesh_format, settings, False), program, is_tinted)
            program.cut_out_steps = self._span(steps)

    def _span(self, steps: Steps) -> Any:
        words = array.array("q", steps.words)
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


def _shade(steps: Steps, is_tinted: bool, alpha_mode: int) -> None:
    """The steps for visible pixels."""
    wanted = steps.settings.outputs
    steps.locate()
    if steps.settings.subject == "casters":
        paint_caster(steps, is_tinted)
        return
    steps.add(outputs.write_ids, "ids" in wanted)
    steps.add(outputs.write_faces, "faces" in wanted)
    if "normals" in wanted or ("color" in wanted and is_lit(steps.material, steps.mesh_format)):
        steps.normals()
    if "normals" in wanted:
        output_normals(steps, is_tinted)
    if "color" in wanted:
        light_surface(steps, describe_surface(steps, is_tinted))
        output_color(steps, alpha_mode)
    if "uvs" in wanted:
        if steps.mesh_format.has_uvs:
            steps.uvs(0)
        steps.add(outputs.write_uvs, argument=steps.mesh_format.has_uvs)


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
