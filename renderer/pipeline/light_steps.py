"""The steps that light a surface, and hand its colour on."""

from renderer.kernels.output import layers, resolve, tone_mapping
from renderer.kernels.records.inputs import BLENDED
from renderer.kernels.shading import environment, lighting, shadow, surface
from renderer.pipeline import shadow_steps
from renderer.pipeline.finish_steps import FinishSteps
from renderer.pipeline.steps import Steps
from renderer.pipeline.surface_steps import is_lit


def light_surface(steps: Steps, is_emissive: bool, finishes: FinishSteps | None) -> None:
    material, settings = steps.material, steps.settings
    has_radiance = is_emissive
    if material.shadow_catcher:
        shadow_steps.catch_shadows(steps)
        has_radiance = False
    elif finishes:
        if settings.has_shadows or settings.has_local_lights:
            steps.positions()
        steps.add(surface.emit, not is_emissive)
        finishes.light()
        has_radiance = False
    elif is_lit(material, steps.mesh_format):
        is_pbr = material.shading == "pbr"
        if settings.has_shadows or settings.has_local_lights:
            steps.positions()
        if settings.has_local_lights or settings.has_environment:
            steps.add(surface.emit, not is_emissive)  # black, to add them to
            has_radiance = True
        if settings.has_environment:
            _light_from_environment(steps, is_pbr)
        shadow_steps.shadow_local_lights(steps)
        steps.add(
            lighting.pbr_local_lights if is_pbr else lighting.lambert_local_lights, settings.has_local_lights
        )
        steps.add(shadow.sample_shadow_maps, settings.has_shadows)
        if settings.has_lights:
            steps.add(lighting.pbr if is_pbr else lighting.lambert)
        else:
            steps.add(lighting.take_radiance)
            has_radiance = False
    steps.add(lighting.add_radiance, has_radiance)
    if settings.has_fog and material.fog:
        steps.positions()
        steps.add(lighting.fog)


def _light_from_environment(steps: Steps, is_pbr: bool) -> None:
    """Adds to the packets' `radiance`."""
    steps.add(environment.look_up_irradiance)
    if is_pbr:
        is_curved = steps.mesh_format.has_normals and steps.mesh_format.corners > 2
        steps.add(environment.view_directions)
        steps.add(environment.reflection_footprints, argument=is_curved)
        steps.add(environment.aim_reflection)
        steps.add(environment.lift_reflection, steps.material.normal_texture is not None)
        steps.add(environment.look_up_lobe)
        steps.add(environment.look_up_albedo)
        steps.add(environment.add_sunlight)
    steps.add(environment.load_occlusion, argument=is_pbr)
    shadow_steps.shadow_environment(steps, is_pbr)
    steps.add(environment.pbr_environment if is_pbr else environment.lambert_environment)


def output_color(steps: Steps, alpha_mode: int) -> None:
    has_wires = steps.settings.wireframe and steps.mesh_format.corners > 2
    steps.add(surface.draw_wires, has_wires, round(steps.settings.line_scale * 10))
    if alpha_mode == BLENDED:
        steps.add(layers.insert_layers)
    elif steps.settings.has_display:
        steps.add(resolve.keep_color, argument=True)
    else:
        steps.add(tone_mapping.apply_tone_mapping, steps.settings.is_tone_mapped)
        steps.add(resolve.write_color, steps.settings.samples == 1)
        steps.add(resolve.keep_color, steps.settings.is_resolved)
