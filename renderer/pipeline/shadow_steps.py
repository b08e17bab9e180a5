"""The steps for the shadows of the environment and of local lights, and for a surface that catches them."""

from renderer.kernels.output import resolve
from renderer.kernels.shading import interpolate, surface
from renderer.pipeline.steps import Steps
from renderer.pipeline.textures import SRGB


def shadow_environment(steps: Steps, is_pbr: bool) -> None:
    """Sets the packets' `diffuse_occlusion` and `specular_occlusion`."""


def shadow_local_lights(steps: Steps) -> None:
    """Sets the packets' `local_shadow_factors`."""


def catch_shadows(steps: Steps) -> None:
    """In place of lighting."""


def paint_caster(steps: Steps, is_tinted: bool) -> None:
    """Its base colour, which tints the light that bounces off it."""
    steps.add(surface.load_material)
    steps.add(surface.tint, is_tinted)
    steps.add(interpolate.vertex_colors, steps.mesh_format.has_colors)
    steps.map("texture", SRGB, surface.apply_color)
    steps.add(resolve.write_color)
