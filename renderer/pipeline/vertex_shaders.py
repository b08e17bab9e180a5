"""Runs a vertex shader once for a mesh. What comes out is an ordinary mesh, to cull, shadow and inspect."""

import ctypes
import threading
import weakref
from typing import Any

import numpy as np

from renderer._checks import Array
from renderer.compiler.single import Float32
from renderer.compiler.structs import new, pointer, span
from renderer.graph import color
from renderer.graph.edits import CacheSlot
from renderer.graph.material import Material, immutable_copy, shaders_of
from renderer.graph.mesh import Mesh, shape_of_faces
from renderer.graph.mesh_arrays import MAX_COORDINATE
from renderer.kernels.records.job import Counters
from renderer.kernels.records.surfaces import ROW, VertexJob
from renderer.pipeline.meshes import format_of
from renderer.pipeline.picture import lanes
from renderer.pipeline.signals import SignalPoll
from renderer.pipeline.uniforms import PackedUniforms, look_up
from renderer.shaders.inputs import Inputs
from renderer.shaders.program import program_of
from renderer.shaders.surface import one_or_vector
from renderer.shaders.vertex import ROWS_A_FIELD, WRITABLE, vertex_kernel

_SHADED = CacheSlot[weakref.WeakKeyDictionary[Mesh, Mesh]]("shaded_meshes")  # on a material's copy
_INPUTS = CacheSlot[dict[str, Array]]("vertex_inputs")  # on a mesh
_SOURCE = CacheSlot[weakref.ref[Mesh]]("unshaded")  # on what came out
_KERNEL = ctypes.CFUNCTYPE(ctypes.c_int64, ctypes.c_int64)


def shaded_mesh(mesh: Mesh, material: Material) -> Mesh:
    """A mesh as the material's vertex shader leaves it."""
    frozen = immutable_copy(material)
    known = _SHADED.setdefault(frozen, weakref.WeakKeyDictionary())
    if (found := known.get(mesh)) is None:
        changes = _run(mesh, shaders_of(frozen)[1], frozen) if len(mesh.positions) else {}
        found = known.setdefault(mesh, _changed(mesh, changes))
        _SOURCE.put(found, weakref.ref(mesh))
    return found


def run_vertex(shaded: Mesh, frozen: Material, vertex: int) -> None:
    """Run the shader on one vertex as plain Python, if the mesh that went in is still there."""
    source, shader = _SOURCE.get(shaded), shaders_of(frozen)[1]
    if mesh := source and source():
        fields = {
            name: one_or_vector([Float32(number) for number in _input(mesh, name)[:, vertex].tolist()])
            for name in (*WRITABLE, *mesh.attributes)
        }
        shader.run(Inputs("vertex", fields, WRITABLE), shader.arguments(frozen.uniforms), look_up)


def _run(mesh: Mesh, shader: Any, material: Material) -> dict[str, Array]:
    """The fields that the shader assigns, a row for each vertex."""
    arguments, attributes = shader.arguments(material.uniforms), format_of(mesh).attributes
    program = program_of(shader, arguments, vertex_kernel, lanes(), attributes)
    names, used = [*WRITABLE, *dict(attributes)], sorted(program.read | program.written)
    if not program.written:
        return {}
    inputs = [_input(mesh, name) for name in used]
    numbers = np.concatenate(inputs)
    firsts = dict(zip(used, np.cumsum([0, *map(len, inputs)]).tolist(), strict=False))
    # What the shader has no use for may be read from any row.
    rows = np.array([firsts.get(name, 0) for name in names])[:, None] + np.arange(ROWS_A_FIELD)
    starts = rows.clip(0, len(numbers) - 1).astype(np.int64) * numbers.shape[1]

    uniforms, counters = PackedUniforms(program, arguments), new(Counters)
    signals = SignalPoll(counters)
    job = VertexJob(uniforms.address, pointer(counters), span(starts), span(numbers), numbers.shape[1])
    job.poll = signals.address if threading.current_thread() is threading.main_thread() else 0
    _KERNEL(program.address)(pointer(job))
    if signals.errors:
        raise signals.errors[0]
    uniforms.check()

    changes = {}
    for name in sorted(program.written):
        changes[name] = values = numbers[
            firsts[name] : firsts[name] + WRITABLE[name], : len(mesh.positions)
        ].T
        if name in ("position", "uv") and not (is_sound := np.abs(values) < MAX_COORDINATE).all():
            vertex = int(is_sound.all(axis=1).argmin())
            raise shader.error(f"vertex {vertex} is given the {name} {tuple(values[vertex].tolist())}")
    return changes


def _input(mesh: Mesh, name: str) -> Array:
    """A field as float32 rows. The last vertex fills them up to a whole number of ROWs."""
    known = _INPUTS.setdefault(mesh, {})
    if name not in known:
        values = _field(mesh, name).reshape(len(mesh.positions), -1)
        rows = np.empty((values.shape[1], -(-len(values) // ROW) * ROW), np.float32)
        rows[:, : len(values)], rows[:, len(values) :] = values.T, values[-1:].T
        known[name] = rows
    return known[name]


def _field(mesh: Mesh, name: str) -> Array:
    count = len(mesh.positions)
    if name == "position":
        return mesh.positions
    if name == "normal":
        normals = _mean_normals(mesh) if mesh.normals is None else mesh.normals.astype(np.float64)
        return np.asarray(normals / np.linalg.norm(normals, axis=1, keepdims=True).clip(1e-300))
    if name == "uv":
        return np.zeros((count, 2)) if mesh.uvs is None else mesh.uvs
    if name == "color":
        return np.ones((count, 3)) if mesh.colors is None else color.to_linear(mesh.colors[:, :3])
    return mesh.attributes[name]


def _mean_normals(mesh: Mesh) -> Array:
    """For a mesh that has none: those of each vertex's faces, weighted by area."""
    normals = np.zeros_like(mesh.positions)
    if shape_of_faces(mesh)[1] > 2:
        points = mesh.positions[mesh.faces]
        areas = np.cross(points[:, 2] - points[:, 0], points[:, -1] - points[:, 1])
        np.add.at(normals, mesh.faces, areas[:, None])
    return normals


def _changed(mesh: Mesh, changes: dict[str, Array]) -> Mesh:
    """Always a new mesh, or the cache would keep its own key alive."""
    others: dict[str, Any] = {}
    if "uv" in changes:
        others["uvs"] = changes["uv"]
    if "color" in changes:
        alpha = np.ones(len(mesh.positions)) if mesh.colors is None else mesh.colors[:, 3]
        others["colors"] = np.column_stack([color.to_srgb(np.nan_to_num(changes["color"])), alpha])
    normals = changes.get("normal")
    if normals is not None:
        normals = np.where(np.abs(normals) < MAX_COORDINATE, normals, 0)
    if (positions := changes.get("position")) is None:
        return mesh.replace(**others, **({} if normals is None else {"normals": normals}))
    # A coordinate that the shader left alone keeps all of its 64 bits.
    is_kept = positions == _input(mesh, "position")[:, : len(positions)].T
    moved = mesh.moved(np.where(is_kept, mesh.positions, positions), normals=normals)
    return moved.replace(**others) if others else moved
