"""Colours from a program's own GLSL. We rasterize, and its shaders run on what is seen."""

import itertools
import re
from collections.abc import Callable
from typing import Any

import numpy as np

import renderer as r
from renderer.pyrender.constants import MAX_N_LIGHTS, RenderFlags
from renderer.pyrender.drawing.synced_scene import Part, SyncedScene
from renderer.pyrender.drawing.view import View
from renderer.pyrender.fields import Array, instance_of, unsupported
from renderer.pyrender.glsl.evaluation import run
from renderer.pyrender.glsl.source import Shader, refuse
from renderer.pyrender.shader_program import ShaderProgram

OUTPUTS = "depth", "ids", "faces", "corners", "barycentrics"
_ATTRIBUTES = {
    "NORMAL_LOC": "normals",
    "TANGENT_LOC": "tangents",
    "TEXCOORD_0_LOC": "texcoord_0",
    "TEXCOORD_1_LOC": "texcoord_1",
    "COLOR_0_LOC": "color_0",
}
_LIGHT_COUNTS = {f"MAX_{kind}_LIGHTS": MAX_N_LIGHTS for kind in ("DIRECTIONAL", "SPOT", "POINT")}
_CHECKED_VERTICES = 64


def shade_pixels(
    frame: r.Frame, synced: SyncedScene, view: View, cache: Any, flags: int, label_of: Callable[[Part], Array]
) -> tuple[Array, Array]:
    """The numbers of the pixels that a frame with `OUTPUTS` covers, and their RGBA bytes."""
    ids = frame.ids.ravel()
    covered = np.flatnonzero(ids >= 0)
    covered = covered[ids[covered].argsort(kind="stable")]
    bounds = np.flatnonzero(np.diff(ids[covered], prepend=-1, append=-1)).tolist()
    colors, parts = np.full((len(covered), 4), 255, np.uint8), synced.parts()
    name = "segmentation" if flags & RenderFlags.SEG else "flat" if flags & RenderFlags.FLAT else "mesh"
    camera = {"P": view.projection, "V": np.linalg.inv(view.pose), "cam_pos": view.pose[:3, 3:]}
    for first, last in itertools.pairwise(bounds):
        pixels = covered[first:last]
        node, copy = frame.identify(int(ids[pixels[0]]))
        part = parts[node]
        given = {**camera, "M": part.pose}
        if flags & RenderFlags.SEG:
            given["color"] = label_of(part)[:, None] / 255
        uniforms = {key: value[..., None] for key, value in given.items()}
        attributes, defines = _attributes(part, np.eye(4) if node.instances is None else node.instances[copy])
        files = {"vertex_shader": f"{name}.vert", "fragment_shader": f"{name}.frag", "geometry_shader": None}
        program = cache.get_program(**files, defines=defines)
        vertex, fragment = instance_of(ShaderProgram)(program, "the result of get_program").stages
        color = _fragments(fragment, uniforms, _vertices(vertex, uniforms, attributes), frame, pixels)
        colors[first:last, : len(color)] = np.nan_to_num(color.T.clip(0, 1)) * 255 + 0.5
        if part.primitive.material.alphaMode == "BLEND" and colors[first:last, 3].min() < 255:
            unsupported(f"blending the alpha of {fragment.file}", 'give the material alphaMode="OPAQUE"')
    return covered, colors


def _attributes(part: Part, instance: Array) -> tuple[list[Array], dict[str, int]]:
    """In the order of their locations, and the macros that name those."""
    values, defines = [part.primitive.positions.T[:, None]], {**_LIGHT_COUNTS, "USE_METALLIC_MATERIAL": 1}
    for macro, name in _ATTRIBUTES.items():
        if (rows := getattr(part.primitive, name)) is not None:
            defines[macro] = len(values)
            values.append(rows.T[:, None])
    return [*values, instance[..., None]], defines | {"INST_M_LOC": len(values)}


def _vertices(shader: Shader, uniforms: dict[str, Array], attributes: list[Array]) -> dict[str, Array]:
    """Its outputs."""
    by_location = {str(number): values for number, values in enumerate(attributes)}
    given = {name: by_location[at] for name, at in shader.inputs.items() if at and at in by_location}
    count = attributes[0].shape[2]
    found = run(shader, {**uniforms, **given, "gl_VertexID": np.arange(count, dtype=np.int64)[None, None]})
    # The triangles have been drawn already, where pyrender's own shader puts them.
    some = slice(None, None, count // _CHECKED_VERTICES + 1)
    matrix = uniforms["P"][..., 0] @ uniforms["V"][..., 0] @ uniforms["M"][..., 0] @ attributes[-1][..., 0]
    expected = matrix[:, :3] @ attributes[0][:, 0, some] + matrix[:, 3:]
    placed = found.get("gl_Position", np.zeros((4, 1, 1)))[:, 0, some]
    if placed.shape != expected.shape or (abs(placed - expected) > 1e-4 * abs(expected).max(axis=0)).any():
        unsupported(f"the gl_Position of {shader.file}", "it must be P * V * M * inst_m * vec4(position, 1)")
    return {name: found[name] for name in shader.outputs if name in found}


def _fragments(
    shader: Shader, uniforms: dict[str, Array], varyings: dict[str, Array], frame: r.Frame, pixels: Array
) -> Array:
    """Its colours, `(channels, N)`, where N may be 1."""
    corners, weights = (each.reshape(-1, 3).take(pixels, 0).T for each in (frame.corners, frame.barycentrics))
    read = {name for each in shader.assignments for name in re.findall(r"\w+", each.text)}
    given = {**uniforms, "gl_PrimitiveID": frame.faces.take(pixels).astype(np.int64)[None, None]}
    for name in read & shader.inputs.keys() & varyings.keys():
        values = np.ascontiguousarray(varyings[name], np.float32)
        start, b, c = (values.take(column, axis=2, mode="clip") for column in corners)
        given[name] = start + (b - start) * weights[1] + (c - start) * weights[2]
    color = run(shader, given).get(shader.outputs[0] if shader.outputs else "gl_FragColor")
    if color is None:
        refuse(shader.file, "a fragment shader that assigns no colour")
    return color[:, 0]
