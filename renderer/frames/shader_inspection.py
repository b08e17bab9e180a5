"""Runs a material's shaders as plain Python, on one pixel and on the vertices of its face.

The pixel's inputs are those that the compiled shader gets. Its mesh is drawn again to catch them.
"""

from typing import Any

import numpy as np

from renderer.compiler.single import Float32
from renderer.compiler.structs import new, span
from renderer.frames.buffers import blank
from renderer.graph.camera import Camera, Size
from renderer.graph.edits import frozen_copy
from renderer.graph.material import immutable_copy, shaders_of
from renderer.graph.node import Node
from renderer.kernels.records.inputs import View
from renderer.kernels.records.surfaces import ROW, SurfaceProbe
from renderer.pipeline import workspace
from renderer.pipeline.draw_list import draw_list_at
from renderer.pipeline.lights import lighting_of
from renderer.pipeline.local_shadows import local_shadows
from renderer.pipeline.meshes import format_of
from renderer.pipeline.passes import draw_pass
from renderer.pipeline.settings import PassSettings
from renderer.pipeline.shadows import ShadowMaps
from renderer.pipeline.snapshot import Snapshot
from renderer.pipeline.steps import PROBE
from renderer.pipeline.surface_shaders import packed_shader
from renderer.pipeline.threads import usable_cores
from renderer.pipeline.uniforms import look_up
from renderer.pipeline.vertex_shaders import run_vertex
from renderer.pipeline.views import view_of
from renderer.shaders.duals import value_of
from renderer.shaders.inputs import Inputs, mapped
from renderer.shaders.plain import Table
from renderer.shaders.surface import WRITABLE, Light, Viewpoint, surface_fields
from renderer.shaders.vectors import vec3

Fields = dict[str, Any]


class _Lights(Table):
    def __getitem__(self, index: Any) -> Any:
        """With none, any index gives darkness, as in compiled code."""
        return super().__getitem__(index) if self else Light(vec3(0), vec3(0))


def run_shaders(
    snapshot: Snapshot, camera: Camera, size: Size, mapping: str, pixel: tuple[int, int], id_: int, face: int
) -> tuple[Fields, Fields]:
    """The fields of `surface` that the shader uses, as they arrive, and those that it assigns."""
    draw = int(np.searchsorted(snapshot.first_ids, id_, side="right")) - 1
    mesh, material = snapshot.meshes[draw], snapshot.materials[draw]
    shader, vertex_shader = shaders_of(material)
    if vertex_shader:
        for vertex in dict.fromkeys(mesh.faces[face].tolist()):
            run_vertex(mesh, material, vertex)
    if not shader:
        return {}, {}

    probe, view = new(SurfaceProbe), view_of(camera, size)
    (probe.column, probe.row), probe.face, probe.lane = pixel, face, -1
    probe.id = id_ - int(snapshot.first_ids[draw])
    lights = _fill(probe, snapshot, draw, camera, view, mapping)
    if probe.lane < 0:  # a hole, which only the lights open
        return {}, {}

    def read(name: str, row: int) -> Any:
        return Float32(getattr(probe.rows, name)[row * ROW + probe.lane])

    viewpoint = Viewpoint(view.eye, view.forward, view.near)
    fields = surface_fields(read, viewpoint, format_of(mesh).attributes, lambda: lights)
    before = {name: given() for name, given in fields.items()}
    shader.run(surface := Inputs("surface", before, WRITABLE), shader.arguments(material.uniforms), look_up)
    packed = packed_shader(material, format_of(mesh))
    return (
        {name: _plain(value) for name, value in before.items() if name in packed.used},
        {name: _plain(getattr(surface, name)) for name in WRITABLE if name in packed.written},
    )


def _plain(value: Any) -> Any:
    """A bool, a float or an array. The lights are `(count, 2, 3)`."""
    if isinstance(value, bool):
        return value
    numbers = np.array(mapped(value_of, value), np.float32)
    return numbers if numbers.ndim else float(numbers)


def _fill(
    probe: SurfaceProbe, snapshot: Snapshot, draw: int, camera: Camera, view: View, mapping: str
) -> Any:
    """Draw one mesh with the probe in its shading program. Returns the pixel's lights."""
    material = frozen_copy(snapshot.materials[draw])
    material.shader, material.vertex_shader = shaders_of(snapshot.materials[draw])[0].pinned(), None
    material.shading = "unlit"  # what follows the shader is not needed
    PROBE.put(immutable_copy(material), probe)
    alone = {"paths": snapshot.paths[[draw]], "meshes": [snapshot.meshes[draw]], "materials": [material]}
    draw_list = draw_list_at(
        Snapshot(snapshot.root, snapshot.placed, lambda: alone | {"shown": [True], "levels": {}})
    )

    lighting, size = snapshot.lighting or lighting_of(snapshot.root), (view.width, view.height)
    has_shadows = snapshot.has_shadows and bool(lighting.shadowed)
    lights, held = lighting.seen_from(camera.pose, snapshot.has_shadows)
    found = np.zeros((lights.distant_lights.length + lights.local_lights.length, 2, 3), np.float32)  # type: ignore[attr-defined]
    probe.lights, space = span(found), workspace.acquire(usable_cores())
    space.held += lighting, held, found
    whole = draw_list_at(snapshot)
    if has_shadows:
        space.held.append(maps := ShadowMaps(space, whole, lighting.shadowed, camera, size, samples=1))
        lights.shadows = maps.span
    if has_local_shadows := snapshot.has_shadows and bool(lighting.local_shadowed):
        # The maps are kept on a node, and must not take the place of the scene's own.
        lights.local_shadows = local_shadows(space, Node(), whole, lighting.local_shadowed)
    settings = PassSettings(
        ("color",),
        mapping,
        has_blending=draw_list.contents.has_blending,
        has_shadows=has_shadows,
        has_local_shadows=has_local_shadows,
    )
    draw_pass(space, draw_list, settings, view, blank(("color",), size), lights)
    workspace.release(space)
    return _Lights(Light(vec3(*direction), vec3(*color)) for direction, color in found.tolist())
