"""The steps for the shadows of the environment and of local lights, and for a surface that catches them."""

from renderer.kernels.output import resolve
from renderer.kernels.shading import (
    catcher,
    environment,
    interpolate,
    local_shadow,
    occlusion,
    shadow,
    surface,
)
from renderer.pipeline.steps import Steps
from renderer.pipeline.textures import SRGB


def shadow_environment(steps: Steps, is_pbr: bool) -> None:
    """Sets the packets' `diffuse_occlusion` and `specular_occlusion`, in place of an occlusion map's."""
    if steps.settings.has_sky_shadows:
        steps.positions()
        steps.add(occlusion.occlude_glossy if is_pbr else occlusion.occlude_matte)


def shadow_local_lights(steps: Steps) -> None:
    """Sets the packets' `local_shadow_factors`."""
    steps.add(local_shadow.sample_local_shadow_maps, steps.settings.has_local_shadows)


def catch_shadows(steps: Steps) -> None:
    """In place of lighting."""
    settings = steps.settings
    steps.normals()
    steps.positions()
    if settings.has_environment:
        steps.add(environment.look_up_irradiance)
        steps.add(catcher.keep_open_irradiance)
        shadow_environment(steps, False)
    shadow_local_lights(steps)
    steps.add(shadow.sample_shadow_maps, settings.has_shadows)
    steps.add(catcher.catch_shadows, argument=settings.has_environment)


def paint_caster(steps: Steps, is_tinted: bool) -> None:
    """Its base colour, which tints the light that bounces off it."""
    steps.add(surface.load_material)
    steps.add(surface.tint, is_tinted)
    steps.add(interpolate.vertex_colors, steps.mesh_format.has_colors)
    steps.add(interpolate.face_colors, steps.mesh_format.has_face_colors)
    steps.map("texture", SRGB, surface.apply_color)
    steps.add(resolve.write_color)
