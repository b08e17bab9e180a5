"""The steps that light a surface, and hand its colour on."""

from renderer.kernels.output import layers, resolve
from renderer.kernels.records.inputs import BLENDED
from renderer.kernels.shading import lighting, shadow, surface
from renderer.pipeline.steps import Steps
from renderer.pipeline.surface_steps import is_lit


def light_surface(steps: Steps, is_emissive: bool) -> None:
    material, settings = steps.material, steps.settings
    has_radiance = is_emissive
    if is_lit(material, steps.mesh_format):
        is_pbr = material.shading == "pbr"
        if settings.has_shadows or settings.has_local_lights:
            steps.positions()
        if settings.has_local_lights:
            steps.add(surface.emit, not is_emissive)  # black, to add them to
            steps.add(lighting.pbr_local_lights if is_pbr else lighting.lambert_local_lights)
            has_radiance = True
        steps.add(shadow.sample_shadow_maps, settings.has_shadows)
        steps.add(lighting.pbr if is_pbr else lighting.lambert)
    steps.add(lighting.add_radiance, has_radiance)
    if settings.has_fog and material.fog:
        steps.positions()
        steps.add(lighting.fog)


def output_color(steps: Steps, alpha_mode: int) -> None:
    steps.add(surface.draw_wires, steps.settings.wireframe and steps.mesh_format.corners > 2)
    if alpha_mode == BLENDED:
        steps.add(layers.insert_layers)
    else:
        steps.add(resolve.write_color, steps.settings.samples == 1)
        steps.add(resolve.keep_color, steps.settings.is_resolved)
