"""Stanford PLY: polygons, triangle strips, edges and point clouds."""

import re

import numpy as np

from renderer._checks import Array
from renderer.errors import RendererError
from renderer.formats import surfaces
from renderer.formats.images import ModelSource
from renderer.formats.ply import splats
from renderer.formats.ply.colors import colors_of
from renderer.formats.ply.elements import Element, read_elements
from renderer.formats.source import Source
from renderer.formats.surfaces import Vertices
from renderer.formats.text import Rows
from renderer.graph.node import Node
from renderer.graph.texture import Texture


def read(source: ModelSource, data: bytes) -> list[Node]:
    """A node for the faces of each texture, for the strips and for the edges; or else one of points."""
    elements, comments = read_elements(source, data)
    vertices = splats.unpacked(elements) or _vertices(source, elements.get("vertex"))
    count = len(vertices.positions)
    named = (re.match(r"texture_?file\s+(.+)", comment, re.IGNORECASE) for comment in comments)
    images = [match[1].strip('"') for match in named if match]
    for name in images:
        source.count_image_file(name)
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
        colors = colors_of(source, present["edge"])
        lines = surfaces.as_indices(edges[0], count, "an edge")
        painted = None if colors is None else colors[edges[1]].repeat(2, axis=0)
        nodes.append(surfaces.plain_node(source, *surfaces.with_corner_data(vertices, lines, colors=painted)))
    return nodes or [surfaces.plain_node(source, vertices, surfaces.all_points(vertices), textures[0])]


def _vertices(source: Source, element: Element | None) -> Vertices:
    positions = None if element is None else element.columns("x y z")
    if element is None or positions is None:
        raise RendererError("it has no 'vertex' element with x, y and z")
    uvs = element.columns("s t", "u v", "texture_u texture_v", "texture_s texture_t")
    return Vertices(
        positions.astype(np.float64),
        None if uvs is None else surfaces.flip_v(uvs),
        element.columns("nx ny nz", "normal_x normal_y normal_z"),
        colors_of(source, element),
    )


def _edges(element: Element) -> tuple[Array, Array] | None:
    """The ends of each segment, and the row that it is from."""
    if (ends := element.columns("vertex1 vertex2", "v1 v2")) is not None:
        return ends, np.arange(element.count)
    for name in ("vertex_indices", "vertex_index"):
        if (paths := element.lists.get(name)) and len(corners := surfaces.segments(paths)):
            return paths.values[corners], np.repeat(np.arange(element.count), paths.sizes)[corners[:, 0]]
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
    colors = colors_of(source, element)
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
