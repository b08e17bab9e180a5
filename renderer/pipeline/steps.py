"""A list of shading steps in the making."""

import warnings
from typing import Any

from renderer.compiler.kernel import Kernel
from renderer.errors import RendererWarning
from renderer.graph.edits import CacheSlot
from renderer.graph.material import Material
from renderer.graph.texture import Texture
from renderer.kernels.shading import interpolate, mapping, sampling, splats
from renderer.pipeline.meshes import MeshFormat
from renderer.pipeline.settings import PassSettings
from renderer.pipeline.textures import PackedTexture, TexelFormat

_FILTERS = {
    "nearest": sampling.sample_nearest,
    "linear": sampling.sample_linear,
    "mipmap": sampling.sample_mipmap,
    "anisotropic": sampling.sample_anisotropic,
}

PACKED_SHADERS = CacheSlot[dict[MeshFormat, Any]]("packed_shaders")
"""On a material's copy, its `PackedShader` for each kind of mesh."""
PROBE = CacheSlot[Any]("probe")
"""On the inspector's copy of a material, its `SurfaceProbe`."""


class Steps:
    """Kernels to run on a batch of pixels. It knows what those so far have left in the packets.

    Attributes:
        held: all that the steps' arguments point to.
        has_radiance: whether the surface emits light; None until it has been described.
    """

    def __init__(
        self, material: Material, mesh_format: MeshFormat, settings: PassSettings, is_splatted: bool
    ) -> None:
        self.material, self.mesh_format, self.settings = material, mesh_format, settings
        self._is_splatted = is_splatted
        self._steps: list[tuple[Kernel, int]] = []
        self.held: list[object] = []
        self.has_radiance: bool | None = None
        self._done: set[Kernel] = set()
        self._uv_set: int | None = None  # that the packets hold at this point

    def add(self, kernel: Kernel, is_needed: bool = True, argument: int = 0) -> None:
        if is_needed:
            self._steps.append((kernel, argument))

    def words(self) -> list[int]:
        """The `Step` records, two words each. This compiles the kernels."""
        return [word for kernel, argument in self._steps for word in (kernel.address, argument)]

    def locate(self) -> None:
        """Find each pixel's vertices, and their weights."""
        corners = self.mesh_format.corners
        self._once(splats.locate_splats if self._is_splatted else interpolate.barycentrics)
        if corners == 1 or self._is_splatted:
            self._once(splats.point_vertices if corners == 1 else splats.line_vertices)
        needs_weights = any(self.mesh_format[1:]) or "barycentrics" in self.settings.outputs
        if self._is_splatted and corners == 2 and needs_weights:
            self._once(splats.line_weights)

    def normals(self) -> None:
        if self.mesh_format.corners == 1:
            self._once(splats.point_normals)
        else:
            self._once(
                interpolate.smooth_normals if self.mesh_format.has_normals else interpolate.flat_normals
            )

    def positions(self) -> None:
        """Call it after `locate`. For triangles, it swaps that first step for one that does both."""
        if self._is_splatted:
            self._once(splats.splat_positions)
        else:
            self._steps[0] = interpolate.barycentrics_and_positions, 0

    def uvs(self, uv_set: int) -> None:
        """Under the affine and bilinear mappings, this leaves the weights affine for all later steps."""
        if self.settings.mapping != "perspective":
            self._once(mapping.affine_weights)
        if uv_set != self._uv_set:
            self.add(mapping.interpolate_uvs, argument=uv_set)
            is_bilinear = self.settings.mapping == "bilinear" and self.mesh_format.corners == 4
            self.add(mapping.bilinear_uvs, is_bilinear, uv_set)
            self._uv_set = uv_set

    def any_uvs(self, uv_set: int, warning: str) -> bool:
        """That set, or else the other. False, with the warning, if the mesh has neither."""
        sets = [n for n, has in enumerate((self.mesh_format.has_uvs, self.mesh_format.has_uvs2)) if has]
        if sets:
            self.uvs(uv_set if uv_set in sets else sets[0])
        else:
            warnings.warn(warning, RendererWarning, stacklevel=3)
        return bool(sets)

    def perspective_weights(self) -> None:
        """Undo what `uvs` did to the weights."""
        if mapping.affine_weights in self._done:
            self._done.remove(mapping.affine_weights)
            self.add(interpolate.barycentrics)

    def map(self, name: str, texel_format: TexelFormat, apply: Kernel) -> PackedTexture | None:
        """Sample one of the material's textures, if it has that one, and then `apply` the texel."""
        texture: Texture | None = getattr(self.material, name)
        if texture is None:
            return None
        if not self.any_uvs(
            texture.uv_set, f"the {name} of {self.material!r} is left out of a mesh that has no uvs"
        ):
            return None
        self.held.append(sampler := PackedTexture(texture, texel_format))
        if sampler.is_transformed:
            self.add(mapping.transform_uvs, argument=sampler.address)
            self._uv_set = None
        self.add(_FILTERS[texture.filter], argument=sampler.address)
        self.add(apply, argument=texel_format.is_premultiplied)
        return sampler

    def _once(self, kernel: Kernel) -> None:
        if kernel not in self._done:
            self._done.add(kernel)
            self.add(kernel)
