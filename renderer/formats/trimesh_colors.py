"""The colours of trimesh's vertices and faces, wherever it has put them, as sRGB in 0..1."""

from typing import Any

import numpy as np

from renderer._checks import Array
from renderer.formats import stl
from renderer.formats.colors import unit_colors
from renderer.formats.trimesh_materials import Origin, has_texture
from renderer.graph.color import srgb_rgba


def of_surface(mesh: Any, origin: Origin, is_mapped: bool) -> tuple[Array | None, Array | None]:
    """Colours for each vertex, and for each face."""
    visual, face_count = mesh.visual, len(mesh.faces)
    if visual.kind == "vertex":
        return of_vertices(mesh, visual.vertex_colors, origin), None
    if visual.kind == "face":
        return None, one_each(visual.face_colors, face_count)
    if visual.kind == "texture":
        return _beside_material(mesh, origin, is_mapped)
    words = np.ravel(mesh.face_attributes.get("stl", ()))
    by_face = stl.facet_colors(origin.start(80), words) if 0 < len(words) == face_count else None
    return of_vertices(mesh, None, origin), by_face


def of_vertices(geometry: Any, given: Any, origin: Origin) -> Array | None:
    """`given`, or else those of a PLY file under names that trimesh passes over."""
    for names in ("r g b", "diffuse_red diffuse_green diffuse_blue"):
        given = given if np.size(given) > 1 else ply_columns(geometry, names)
    colors = one_each(given, len(geometry.vertices))
    return srgb_rgba(colors) if colors is not None and origin.is_linear(geometry) else colors


def ply_columns(geometry: Any, names: str) -> Array | None:
    """Properties of a PLY file's vertices, unless those have changed since."""
    try:
        table = geometry.metadata["_ply_raw"]["vertex"]["data"]
        found, places = (np.column_stack([table[name] for name in it.split()]) for it in (names, "x y z"))
    except (KeyError, ValueError, IndexError, TypeError):
        return None
    return found if np.array_equal(places, geometry.vertices) else None


def one_each(colors: Any, count: int) -> Array | None:
    """Colours in 0..1, if there is one for each of `count` things."""
    if np.shape(colors) not in ((count, 3), (count, 4)):
        return None
    values = np.asarray(colors)
    return unit_colors(values, np.iinfo(values.dtype).max if values.dtype.kind == "u" else None)


def _beside_material(mesh: Any, origin: Origin, is_mapped: bool) -> tuple[Array | None, Array | None]:
    """A mesh with a material has its colours filed as attributes."""
    material, count = mesh.visual.material, len(mesh.vertices)
    if (linear := one_each(mesh.visual.vertex_attributes.get("color"), count)) is not None:  # from glTF
        return srgb_rgba(linear), None
    by_vertex = one_each(mesh.vertex_attributes.get("color"), count)
    if origin.kind == "dae" and by_vertex is not None and material.baseColorTexture is None:
        # trimesh writes the commonest of them as the material's colour, for programs that cannot read them.
        is_main = (np.rint(by_vertex[:, :3] * 255) == material.main_color[:3]).all(axis=1)
        return by_vertex if is_main.any() else None, None
    if origin.kind not in ("obj", "ply") or (is_mapped and has_texture(material, origin)):
        return None, None
    return by_vertex, one_each(mesh.face_attributes.get("color"), len(mesh.faces))
