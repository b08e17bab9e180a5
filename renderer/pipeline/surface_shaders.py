"""A material's surface shader, compiled and laid out for the step that runs it."""

from collections.abc import Iterable

from renderer.compiler.structs import pointer
from renderer.graph.material import Material, shaders_of
from renderer.kernels.records import surfaces
from renderer.kernels.records.surfaces import SurfaceShader
from renderer.kernels.shading import shadow, surface_shaders
from renderer.pipeline.meshes import MeshFormat
from renderer.pipeline.picture import lanes
from renderer.pipeline.shadow_steps import shadow_local_lights
from renderer.pipeline.steps import PACKED_SHADERS, PROBE, Steps
from renderer.pipeline.uniforms import PackedUniforms
from renderer.shaders.program import program_of
from renderer.shaders.surface import surface_kernel

_BITS = {
    "uv": surfaces.UV,
    "position": surfaces.POSITION,
    "view": surfaces.POSITION,
    "pixel": surfaces.PIXEL,
    "front": surfaces.PIXEL,
    "lights": surfaces.POSITION | surfaces.SHADOWS,
    "color": surfaces.COLOR,
    "alpha": surfaces.ALPHA,
    "normal": surfaces.NORMAL,
    "roughness": surfaces.ROUGHNESS,
    "metallic": surfaces.METALLIC,
    "emissive": surfaces.EMISSIVE,
}


class PackedShader:
    """A `SurfaceShader`, for one kind of mesh.

    Attributes:
        used: the fields that it reads or assigns.
        written: those that it assigns.
    """

    def __init__(self, material: Material, mesh_format: MeshFormat) -> None:
        shader, names = shaders_of(material)[0], [name for name, _ in mesh_format.attributes]
        arguments = shader.arguments(material.uniforms)
        program = program_of(shader, arguments, surface_kernel, lanes(), mesh_format.attributes)
        self.used, self.written = program.read | program.written, program.written
        self.uniforms, self._place, self._probe = (
            PackedUniforms(program, arguments),
            shader.place,
            PROBE.get(material),
        )
        if self._probe:  # which wants everything
            self.used = self.used | {*_BITS, *names} - (set() if mesh_format.is_mapped else {"uv"})
        attributes = sum(1 << number for number, name in enumerate(names) if name in self.used)
        self._record = SurfaceShader(
            self.uniforms.address,
            program.address,
            _bits(self.used),
            _bits(self.written),
            attributes,
            len(names),
        )

    def add_to(self, steps: Steps) -> None:
        """The step that runs it, after those that find what only it needs."""
        if "uv" in self.used and not steps.any_uvs(
            0, f"{self._place}: uv is (0, 0) on a mesh that has no uvs"
        ):
            steps.add(surface_shaders.no_uvs)
        if self._record.reads & surfaces.POSITION:
            steps.positions()
        if "lights" in self.used:
            steps.add(shadow.sample_shadow_maps, steps.settings.has_shadows)
            shadow_local_lights(steps)
        if self._record.attributes:
            steps.perspective_weights()
        if self._probe:
            self._probe.shader = pointer(self._record)
            steps.add(surface_shaders.probe_surface, argument=pointer(self._probe))
        steps.add(surface_shaders.run_shader, argument=pointer(self._record))


def packed_shader(material: Material, mesh_format: MeshFormat) -> PackedShader:
    """Made once, since the material is an `immutable_copy`."""
    known = PACKED_SHADERS.setdefault(material, {})
    found: PackedShader = known.get(mesh_format) or known.setdefault(
        mesh_format, PackedShader(material, mesh_format)
    )
    return found


def _bits(names: Iterable[str]) -> int:
    bits = 0
    for name in names:
        bits |= _BITS.get(name, 0)
    return bits
