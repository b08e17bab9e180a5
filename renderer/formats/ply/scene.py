"""Stanford PLY: polygons, triangle strips, edges and point clouds."""

import re

import numpy as np

from renderer._checks import Array
from renderer.errors import RendererError
from renderer.formats import surfaces
from renderer.formats.colors import is_sixteen_bit, unit_colors, without_unused_alpha
from renderer.formats.images import ModelSource
from renderer.formats.ply.elements import Element, read_elements
from renderer.formats.source import Source
from renderer.formats.surfaces import Vertices
from renderer.formats.text import Rows
from renderer.graph.node import Node
from renderer.graph.texture import Texture

_SPHERICAL_HARMONIC_0 = 0.28209479177387814


def read(source: ModelSource, data: bytes) -> list[Node]:
    """A node for the faces of each texture, for the strips and for the edges; or else one of points."""
    elements, comments = read_elements(source, data)
    vertices = _vertices(source, elements.get("vertex"))
    count = len(vertices.positions)
    named = (re.match(r"texture_?file\s+(.+)", comment, re.IGNORECASE) for comment in comments)
    images = [match[1].strip('"') for match in named if match]
    for name in images:
        source.announce_file(name)
    textures = [source.texture(name) for name in images] or [None]
    present = {name: element for name, element in elements.items() if element.count}

    nodes = _face_nodes(source, vertices, present["face"], textures) if "face" in present else []
    if "tristrips" in present:
        strips = _corner_lists(present["tristrips"])
        joined = np.insert(strips.values.astype(np.float64), strips.starts, -1)
        if strips.values.dtype == np.uint32:
            joined[joined == 2**32 - 1] = -1
        surfaces.as_indices(joined[joined != -1], count, "a strip")
        nodes.append(
            surfaces.plain_node(source, vertices, surfaces.strip_triangles(joined.astype(int)), textures[0])
        )
    if "edge" in present and (edges := _edges(present["edge"])):
        colors = _colors(source, present["edge"])
        lines = surfaces.as_indices(edges[0], count, "an edge")
        painted = None if colors is None else colors[edges[1]].repeat(2, axis=0)
        nodes.append(surfaces.plain_node(source, *surfaces.with_corner_data(vertices, lines, colors=painted)))
    return nodes or [surfaces.plain_node(source, vertices, surfaces.all_points(vertices), textures[0])]


def _columns(element: Element, *spellings: str) -> Array | None:
    """The first of several sets of properties that the element has, side by side."""
    for spelling in spellings:
        if all(name in element.scalars for name in spelling.split()):
            return np.column_stack([element.scalars[name] for name in spelling.split()])
    return None


def _vertices(source: Source, element: Element | None) -> Vertices:
    positions = None if element is None else _columns(element, "x y z")
    if element is None or positions is None:
        raise RendererError("it has no 'vertex' element with x, y and z")
    uvs = _columns(element, "s t", "u v", "texture_u texture_v", "texture_s texture_t")
    return Vertices(
        positions.astype(np.float64),
        None if uvs is None else surfaces.flip_v(uvs),
        _columns(element, "nx ny nz", "normal_x normal_y normal_z"),
        _colors(source, element),
    )


def _edges(element: Element) -> tuple[Array, Array] | None:
    """The ends of each segment, and the row that it is from."""
    if (ends := _columns(element, "vertex1 vertex2", "v1 v2")) is not None:
        return ends, np.arange(element.count)
    for name in ("vertex_indices", "vertex_index"):
        if (paths := element.lists.get(name)) and len(corners := surfaces.segments(paths)):
            return paths.values[corners], np.repeat(np.arange(element.count), paths.sizes)[corners[:, 0]]
    return None


def _channels(source: Source, element: Element, names: list[str]) -> Array:
    """Colour properties in 0..1, by their types."""
    kinds = {column.name: column.kind for column in element.properties}
    values = np.column_stack([element.scalars[name] for name in names]).astype(np.float64)
    if all(kinds[name].kind == "f" for name in names):
        return unit_colors(values)
    shorts, wide = [kinds[name] == np.uint16 for name in names], [kinds[name].itemsize > 1 for name in names]
    is_deep = values[:, shorts].max(initial=0) > 255 or is_sixteen_bit(values[:, wide])
    for channel, name in zip(values.T, names, strict=True):
        kind = kinds[name]
        if kind.kind == "f" or (channel.max(initial=0) <= 1 and (channel % 1).any()):  # text need not obey
            channel /= np.where(channel > 1.5, 255, 1)
        elif kind.itemsize == 1:
            channel[channel < 0] += 256  # bytes all the same
            channel /= 255
        elif is_deep:
            channel /= 32767 if kind == np.int16 else 65535
        else:
            if kind == np.uint16 and channel.any():
                source.warn("its 16-bit colours are all under 256, and are taken for 8-bit ones")
            channel /= 255
    return without_unused_alpha(surfaces.finite(values).clip(0, 1))


def _colors(source: Source, element: Element) -> Array | None:
    for spelling in ("red green blue", "r g b", "diffuse_red diffuse_green diffuse_blue"):
        if all(name in element.scalars for name in spelling.split()):
            alphas = ("a", "alpha") if spelling == "r g b" else ("diffuse_alpha", "alpha")
            alpha = [name for name in alphas if name in element.scalars][:1]
            return _channels(source, element, spelling.split() + alpha)
    if (splats := _columns(element, "f_dc_0 f_dc_1 f_dc_2")) is not None:  # Gaussian splats, as points
        return (0.5 + _SPHERICAL_HARMONIC_0 * surfaces.finite(splats)).clip(0, 1)
    return None


def _corner_lists(element: Element) -> Rows:
    for name in ("vertex_indices", "vertex_index", *element.lists):
        if name in element.lists and name != "texcoord":
            return element.lists[name]
    raise RendererError(f"the '{element.name}' element has no list of vertex indices")


def _face_nodes(
    source: Source, vertices: Vertices, element: Element, textures: list[Texture | None]
) -> list[Node]:
    written = _corner_lists(element)
    polygons = Rows(surfaces.as_indices(written.values, len(vertices.positions)), written.sizes)
    corners, owners = surfaces.split_polygons(vertices.positions, polygons)
    if not len(corners):
        return []

    uvs = None
    if "texcoord" in element.lists and (whole := element.lists["texcoord"].sizes == 2 * polygons.sizes).any():
        uvs = np.zeros((len(polygons.values), 2))
        uvs[whole.repeat(polygons.sizes)] = element.lists["texcoord"].select(whole).values.reshape(-1, 2)
        uvs = surfaces.flip_v(uvs)[corners.ravel()]
    # MeshLab saves colours of both kinds, of which one is just its default.
    colors = _colors(source, element)
    if colors is not None and vertices.colors is not None and (colors == colors[0]).all():
        colors = None if np.ptp(vertices.colors, axis=0).any() or np.ptp(colors[0, :3]) == 0 else colors
    painted = None if colors is None else colors[owners].repeat(corners.shape[1], axis=0)
    vertices, faces = surfaces.with_corner_data(vertices, polygons.values[corners], uvs=uvs, colors=painted)

    if len(textures) == 1 or "texnumber" not in element.scalars:
        return [surfaces.plain_node(source, vertices, faces, textures[0])]
    numbers = surfaces.finite(element.scalars["texnumber"].astype(np.float64)).clip(-1, len(textures))
    choices = [*textures, None]
    return [
        surfaces.plain_node(source, *vertices.used_by(faces[rows]), choices[number])
        for number, rows in surfaces.groups(numbers.astype(int)[owners])
    ]
