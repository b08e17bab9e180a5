"""The steps that find tangent space, from a mesh's own tangents where it has them."""

from renderer.compiler.kernel import Kernel
from renderer.compiler.structs import pointer
from renderer.graph.tangents import TANGENT
from renderer.graph.texture import Texture
from renderer.kernels.records.finishes import StoredTangents
from renderer.kernels.shading import tangents
from renderer.pipeline.steps import Steps
from renderer.pipeline.textures import PackedTexture, TexelFormat

_STORED = TANGENT, 4  # the mesh's attribute


class TangentSteps(Steps):
    """Steps whose normal map, clear coat and grain share one tangent space."""

    _has_tangents = False

    def tangents(self, texture: Texture | None) -> None:
        """Without stored ones, they follow the coordinates of the normal map, or else of `texture`."""
        if self._has_tangents:
            return
        self._has_tangents, mesh_format = True, self.mesh_format
        texture = self.material.normal_texture or texture
        is_mapped, attributes = mesh_format.is_mapped and mesh_format.corners > 2, mesh_format.attributes
        if is_mapped:
            self.positions()
            is_second = bool(texture and texture.uv_set) and mesh_format.has_uvs2
            self.uvs(int(is_second or not mesh_format.has_uvs))
        if self._are_stored():
            self.held.append(stored := StoredTangents(attributes.index(_STORED), len(attributes), is_mapped))
            self.add(tangents.load_tangents, argument=pointer(stored))
        else:
            self.add(tangents.derive_tangents if is_mapped else tangents.lathe_tangents)

    def map(self, name: str, texel_format: TexelFormat, apply: Kernel) -> PackedTexture | None:
        if name == "normal_texture" and self._are_stored():
            self.tangents(None)
            apply = tangents.apply_normal_in_tangent_space
        return super().map(name, texel_format, apply)

    def _are_stored(self) -> bool:
        return _STORED in self.mesh_format.attributes and self.mesh_format.corners > 2
