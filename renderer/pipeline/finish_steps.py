"""The steps for glTF's material extensions. A material gets only those of the finishes that it has."""

import functools
import math

import numpy as np

from renderer._checks import Array
from renderer.compiler.structs import pointer, span, triple
from renderer.graph import color
from renderer.graph.material import Material
from renderer.graph.texture import Texture
from renderer.kernels.records.finishes import SHEEN_SIDE, Finishes, SheenTable
from renderer.kernels.shading import (
    anisotropy,
    clearcoat,
    environment,
    finished_base,
    finishes,
    iridescence,
    lighting,
    shadow,
    sheen,
    transmission,
)
from renderer.pipeline import shadow_steps
from renderer.pipeline.glass import BEHIND, is_glass
from renderer.pipeline.tangent_steps import TangentSteps
from renderer.pipeline.textures import LINEAR, SRGB

_INFINITE_IOR = 1e9
_MAX_ABSORPTION = 1e30


def has_finishes(material: Material) -> bool:
    is_plain = not (material.clearcoat or _has_sheen(material) or _changes_base(material))
    return not is_plain and material.shading == "pbr" and not material.shadow_catcher


class FinishSteps:
    """Lights a surface from the bottom up: the base, then sheen, then the clear coat."""

    def __init__(self, steps: TangentSteps) -> None:
        """Call it when the packets have the mesh's normals, and before anything tilts them."""
        self._steps, self._material = steps, steps.material
        self._is_curved = steps.mesh_format.has_normals and steps.mesh_format.corners > 2
        self._record = record = _constants(steps.material)
        record.has_environment, record.is_curved = steps.settings.has_environment, self._is_curved
        self._address = pointer(record)
        steps.held.append(record)
        steps.add(finishes.load_finishes, argument=self._address)

    def load_opacity(self) -> None:
        self._steps.map("transmission_texture", LINEAR, finishes.apply_transmission)
        self._steps.add(finishes.load_opacity)

    def light(self) -> None:
        """Adds to the packets' `radiance`, and leaves the sum in their `color`."""
        steps, material, settings = self._steps, self._material, self._steps.settings
        steps.add(environment.view_directions)
        self._describe_base()
        if settings.has_environment:
            steps.add(environment.look_up_irradiance)
            self._look_up_reflection(material.normal_texture, is_stretched=material.anisotropy > 0)
            steps.add(finished_base.base_environment)
        shadow_steps.shadow_local_lights(steps)
        steps.add(shadow.sample_shadow_maps, settings.has_shadows)
        steps.add(finished_base.base_lights, settings.has_lights, material.anisotropy > 0)
        if is_glass(material, steps.mesh_format) and settings.subject != BEHIND:
            self._transmit()
        steps.add(lighting.take_radiance)
        if _has_sheen(material):
            steps.map("sheen_color_texture", SRGB, finishes.apply_sheen_color)
            steps.map("sheen_roughness_texture", LINEAR, finishes.apply_sheen_roughness)
            steps.add(sheen.add_sheen, argument=self._address)
        if material.clearcoat:
            self._add_clearcoat()

    def _describe_base(self) -> None:
        steps, material = self._steps, self._material
        steps.map("specular_texture", LINEAR, finishes.apply_specular)
        steps.map("specular_color_texture", SRGB, finishes.apply_specular_color)
        steps.add(finishes.find_reflectance, argument=self._address)
        if material.transmission:
            steps.map("transmission_texture", LINEAR, finishes.apply_transmission)
        if material.iridescence:
            steps.map("iridescence_texture", LINEAR, finishes.apply_iridescence)
            steps.map("iridescence_thickness_texture", LINEAR, finishes.apply_iridescence_thickness)
            steps.add(iridescence.add_film, argument=self._address)
        if material.anisotropy:
            steps.tangents(material.anisotropy_texture)
            steps.map("anisotropy_texture", LINEAR, finishes.apply_anisotropy)
            steps.add(finishes.aim_grain, argument=self._address)

    def _look_up_reflection(self, normal_map: Texture | None, is_stretched: bool) -> None:
        steps = self._steps
        steps.add(environment.reflection_footprints, argument=self._is_curved)
        steps.add(environment.look_up_albedo)
        if is_stretched:
            steps.add(anisotropy.look_up_stretched_lobe, argument=normal_map is not None)
            steps.add(anisotropy.add_stretched_sunlight)
        steps.add(environment.aim_reflection)
        steps.add(environment.lift_reflection, normal_map is not None)
        if not is_stretched:
            steps.add(environment.look_up_lobe)
            steps.add(environment.add_sunlight)
        steps.add(environment.load_occlusion, argument=True)
        shadow_steps.shadow_environment(steps, True)

    def _transmit(self) -> None:
        steps = self._steps
        steps.positions()
        if self._material.thickness:
            steps.map("thickness_texture", LINEAR, finishes.apply_thickness)
            steps.add(transmission.cross_volume, argument=self._address)
        else:
            steps.add(transmission.pass_straight)
        steps.add(transmission.look_behind, argument=self._address)
        has_environment = steps.settings.has_environment
        steps.add(transmission.transmit_environment, has_environment, self._address)
        steps.add(transmission.transmit_background, not has_environment, self._address)
        is_rough = self._material.roughness > 0 or self._material.shader is not None
        steps.add(transmission.transmit_lights, steps.settings.has_lights and is_rough, self._address)

    def _add_clearcoat(self) -> None:
        steps = self._steps
        steps.map("clearcoat_texture", LINEAR, finishes.apply_clearcoat)
        steps.map("clearcoat_roughness_texture", LINEAR, finishes.apply_clearcoat_roughness)
        if texture := self._material.clearcoat_normal_texture:
            steps.tangents(texture)
            if steps.map("clearcoat_normal_texture", LINEAR, finishes.apply_clearcoat_normal):
                steps.add(finishes.tilt_clearcoat, argument=self._address)
        steps.add(clearcoat.enter_clearcoat)
        if steps.settings.has_environment:
            self._look_up_reflection(texture, is_stretched=False)
            steps.add(clearcoat.clearcoat_environment)
        steps.add(clearcoat.clearcoat_lights, steps.settings.has_lights, self._address)


def _has_sheen(material: Material) -> bool:
    return any(material.sheen_color.tolist()[:3])


def _changes_base(material: Material) -> bool:
    if material.transmission or material.iridescence or material.anisotropy:
        return True
    factors = material.ior, material.specular, *material.specular_color.tolist()[:3]
    return factors != (1.5, 1, 1, 1, 1) or bool(material.specular_texture or material.specular_color_texture)


def _constants(material: Material) -> Finishes:
    record = Finishes()
    record.ior = ior = material.ior or _INFINITE_IOR
    record.ior_f0, record.specular = ((ior - 1) / (ior + 1)) ** 2, material.specular
    record.specular_color = triple(color.to_linear(material.specular_color[:3]))
    record.transmission, record.thickness = material.transmission, material.thickness
    halvings = -np.log2(np.maximum(color.to_linear(material.attenuation_color[:3]), 1e-30))
    record.absorption = triple(halvings / max(material.attenuation_distance, 1 / _MAX_ABSORPTION))
    record.iridescence, record.film_ior = material.iridescence, material.iridescence_ior
    record.min_film = material.iridescence_thickness_minimum
    record.max_film = material.iridescence_thickness_maximum
    record.anisotropy, angle = material.anisotropy, material.anisotropy_rotation
    record.anisotropy_cos, record.anisotropy_sin = math.cos(angle), math.sin(angle)
    if _has_sheen(material):
        record.sheen_color = triple(color.to_linear(material.sheen_color[:3]))
        record.sheen_roughness, record.sheen_albedos = material.sheen_roughness, span(_SHEEN_ALBEDOS)
        _fill_sheen_albedos()
    record.clearcoat, record.clearcoat_roughness = material.clearcoat, material.clearcoat_roughness
    record.clearcoat_normal_scale = material.clearcoat_normal_scale
    return record


_SHEEN_ALBEDOS: Array = np.zeros(SHEEN_SIDE**2 + 2, np.float32)  # with room for a wide read


@functools.cache
def _fill_sheen_albedos() -> None:
    table = SheenTable(span(_SHEEN_ALBEDOS))
    sheen.tabulate_sheen(pointer(table))
