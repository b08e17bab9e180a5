"""The steps that say what a surface is like at each pixel, and where it has holes."""

from typing import TYPE_CHECKING

from renderer.graph.material import Material
from renderer.kernels.output import cut_outs, outputs
from renderer.kernels.records.inputs import BLENDED, CUT_OUT, OPAQUE, ShadingProgram
from renderer.kernels.shading import interpolate, splats, surface
from renderer.pipeline.coverage import dithering
from renderer.pipeline.meshes import MeshFormat
from renderer.pipeline.steps import Steps
from renderer.pipeline.textures import CLEAR, LINEAR, SRGB, PackedTexture, TexelFormat

if TYPE_CHECKING:
    from renderer.pipeline.surface_shaders import PackedShader


def alpha_mode_of(material: Material) -> int:
    """OPAQUE, CUT_OUT or BLENDED."""
    if material.shadow_catcher:
        return BLENDED
    if material.alpha_mode is None:
        return BLENDED if material.color[3] < 1 else OPAQUE
    if material.alpha_mode == "mask" and material.alpha_cutoff > 0:
        return CUT_OUT
    return BLENDED if material.alpha_mode == "blend" else OPAQUE


def is_lit(material: Material, mesh_format: MeshFormat) -> bool:
    takes_light = material.shading != "unlit" or material.shadow_catcher
    return takes_light and (mesh_format.corners > 2 or mesh_format.has_normals)


def has_clear_texels(material: Material, mesh_format: MeshFormat) -> bool:
    """Whether a blended surface has places that should take no depth or id."""
    if alpha_mode_of(material) == BLENDED and _shader_assigns("alpha", material, mesh_format):
        return True
    if not (material.texture and mesh_format.is_mapped and alpha_mode_of(material) == BLENDED):
        return False
    return PackedTexture(material.texture, _with_alpha(material)).pyramid.has_clear_texels


def describe_surface(steps: Steps, is_tinted: bool) -> bool:
    """Fill in all that lighting reads, once. Returns whether the surface emits light into `radiance`."""
    if steps.has_radiance is None:
        steps.has_radiance = _describe(steps, is_tinted)
    return steps.has_radiance


def output_normals(steps: Steps, is_tinted: bool) -> None:
    """The mesh's own, unless a shader assigns others."""
    if _shader_assigns("normal", steps.material, steps.mesh_format):
        describe_surface(steps, is_tinted)
    steps.add(outputs.write_normals)


def _describe(steps: Steps, is_tinted: bool) -> bool:
    material, lit = steps.material, is_lit(steps.material, steps.mesh_format)
    shader = _shader(material, steps.mesh_format)
    used = shader.used if shader else ()
    if shader and (lit or "normal" in used or "lights" in used):
        steps.normals()
    _base_color(steps, is_tinted)
    if (lit and material.shading == "pbr") or "roughness" in used or "metallic" in used:
        steps.add(surface.load_metallic_roughness)
        steps.map("metallic_roughness_texture", LINEAR, surface.apply_metallic_roughness)
    if lit:
        steps.map("occlusion_texture", LINEAR, surface.apply_occlusion)
    if material.normal_texture and (lit or "normal" in used):
        steps.positions()
        steps.add(surface.keep_mesh_normal, steps.settings.has_environment)
        steps.map("normal_texture", LINEAR, surface.apply_normal)
    glows = material.shading != "unlit" and material.emissive_strength and any(material.emissive.tolist()[:3])
    if emits := bool(glows or "emissive" in used):
        steps.add(surface.emit)
        steps.map("emissive_texture", SRGB, surface.apply_emissive)
    if shader:
        shader.add_to(steps)
    return emits and material.shading != "unlit"


def _shader(material: Material, mesh_format: MeshFormat) -> "PackedShader | None":
    if material.shader is None:
        return None
    from renderer.pipeline.surface_shaders import packed_shader  # only now, since it loads the language

    return packed_shader(material, mesh_format)


def _shader_assigns(field: str, material: Material, mesh_format: MeshFormat) -> bool:
    shader = _shader(material, mesh_format)
    return shader is not None and field in shader.written


def find_holes(steps: Steps, program: ShadingProgram, is_tinted: bool) -> None:
    """Those of a cut-out or a decal, or those in a blended surface's depth. Sets the program's cutoff."""
    material, dither = steps.material, None
    if alpha_mode_of(material) != OPAQUE and _shader_assigns("alpha", material, steps.mesh_format):
        steps.locate()
        describe_surface(steps, is_tinted)
        program.cutoff = material.alpha_cutoff if alpha_mode_of(material) == CUT_OUT else CLEAR
    elif alpha_mode_of(material) == CUT_OUT:
        steps.locate()
        sampler, program.cutoff = _base_color(steps, is_tinted), material.alpha_cutoff
        if sampler and material.color[3] > 0:
            dither = dithering(sampler.pyramid, material.alpha_cutoff / material.color[3])
        if sampler and dither:
            # It sets in over half a level, before filtering reaches the first that is wrong.
            program.dither_scale = 0.25 ** max(dither.level - 1.5, 0.01)
            program.covering_alpha = dither.covering_alpha * material.color[3]
            steps.add(cut_outs.dithered_alpha_test, argument=sampler.address)
            return
    elif has_clear_texels(material, steps.mesh_format):
        steps.locate()
        steps.map("texture", _with_alpha(material), surface.load_texel_alpha)
        program.cutoff = CLEAR
    else:  # it has none
        steps.add(surface.load_material)
    steps.add(cut_outs.alpha_test)


def _base_color(steps: Steps, is_tinted: bool) -> PackedTexture | None:
    mesh_format, is_opaque = steps.mesh_format, alpha_mode_of(steps.material) == OPAQUE
    has_other_colors = is_tinted or mesh_format.has_colors or mesh_format.has_face_colors
    if is_opaque and steps.material.texture and mesh_format.is_mapped and not has_other_colors:
        return steps.map("texture", SRGB, surface.load_textured_material)
    steps.add(surface.load_material)
    steps.add(surface.tint, is_tinted)
    colors = splats.point_colors if mesh_format.corners == 1 else interpolate.vertex_colors
    steps.add(colors, mesh_format.has_colors)
    steps.add(interpolate.face_colors, mesh_format.has_face_colors)
    if is_opaque:
        return steps.map("texture", SRGB, surface.apply_color)
    return steps.map("texture", _with_alpha(steps.material), surface.apply_color_and_alpha)


def _with_alpha(material: Material) -> TexelFormat:
    return TexelFormat(True, is_premultiplied=bool(material.texture and material.texture.filter != "nearest"))
