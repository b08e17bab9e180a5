"""Glass shows a picture of the rest of the scene, which a pass of its own draws first."""

import numpy as np

from renderer.compiler.structs import pointer, span
from renderer.graph.material import Material
from renderer.kernels.records.finishes import BEHIND_LEVELS, BEHIND_WORDS, Behind, BehindLevel
from renderer.kernels.records.inputs import COLOR, View
from renderer.kernels.shading.behind import halve_behind
from renderer.pipeline.meshes import MeshFormat
from renderer.pipeline.settings import PassSettings

BEHIND = "behind"
"""The `subject` of that pass."""


def is_glass(material: Material, mesh_format: MeshFormat) -> bool:
    if not material.transmission or material.shading != "pbr" or material.shadow_catcher:
        return False
    is_metal = material.metallic == 1 and not (material.metallic_roughness_texture and mesh_format.is_mapped)
    return not is_metal and (mesh_format.corners > 2 or mesh_format.has_normals)


def is_patterned(material: Material, mesh_format: MeshFormat) -> bool:
    """Whether a texture says where it is glass."""
    has_metal = material.metallic and material.metallic_roughness_texture
    return (
        mesh_format.is_mapped and mesh_format.corners > 2 and bool(material.transmission_texture or has_metal)
    )


def settings_behind(settings: PassSettings) -> PassSettings:
    return settings._replace(
        outputs=("color",), subject=BEHIND, samples=1, is_tone_mapped=False, has_display=True
    )


class PackedBehind:
    """A `Behind` record with its pixels."""

    def __init__(self, view: View, settings: PassSettings) -> None:
        self._record = record = Behind(has_image=settings.background != COLOR)
        self.address = pointer(record)
        start, width, height = 0, view.width, view.height
        for level in range(BEHIND_LEVELS):
            record.levels[level], record.last_level = BehindLevel(start, width, height, 0.5**level), level
            start += width * height
            if width == height == 1:
                break
            width, height = (width + 1) // 2, (height + 1) // 2
        self._words = np.empty((start + 1) * BEHIND_WORDS, np.float32)
        record.words, record.spare_pixel = span(self._words), start

    def blur(self) -> None:
        """Fill the mipmaps."""
        for level in range(1, self._record.last_level + 1):
            halve_behind(self.address, level)
