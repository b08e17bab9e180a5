"""trimesh's objects as nodes, and the formats that are read by way of them."""

import importlib.util
import io
from typing import Any

import numpy as np

from renderer import _checks
from renderer._checks import Array
from renderer.errors import RendererError
from renderer.formats import surfaces, trimesh_colors
from renderer.formats.images import ModelSource
from renderer.formats.source import read_file
from renderer.formats.surfaces import Vertices
from renderer.formats.text import Rows
from renderer.formats.trimesh_conventions import FROM_GLTF
from renderer.formats.trimesh_materials import Materials, Origin
from renderer.graph.material import Material
from renderer.graph.node import Node

_NEEDS = {"3mf": ("lxml", "networkx"), "dae": ("collada",)}


def read(source: ModelSource, data: bytes) -> list[Node]:
    """The nodes of a 3MF or COLLADA file."""
    kind = source.path.suffix[1:].lower()
    if not all(map(importlib.util.find_spec, _NEEDS[kind])):
        raise RendererError(f"reading {kind.upper()} needs: pip install 'homogeneous-renderer[xml]'")
    import trimesh

    class SideFiles(trimesh.resolvers.ZipResolver):
        def get(self, name: str) -> bytes:
            try:
                found = read_file(source.find(name, name.replace("%20", " "), texture=True))
            except RendererError as error:
                source.warn(f"the texture '{name[:200]}' is left out: {error}")
                return b""
            source.count_image(found, name)
            return found

    try:
        loaded = trimesh.load(io.BytesIO(data), file_type=kind, resolver=SideFiles({}), process=False)
    except MemoryError:
        raise
    except Exception as error:  # each of trimesh's readers fails in its own way
        raise RendererError(f"it is damaged, truncated or not a {kind.upper()} file: {error}") from None
    source.check_total()
    return convert(source, loaded)


def convert(
    source: ModelSource, geometry: object, smooth: bool | None = None, hierarchy: bool = False
) -> list[Node]:
    """A node for each placed geometry, or their hierarchy. Geometry that is placed twice is stored once."""
    import trimesh

    if not isinstance(geometry, trimesh.Scene):
        return [_Converter(source, [geometry], smooth).node(geometry)]
    converter = _Converter(source, list(geometry.geometry.values()), smooth)
    made = {name: converter.node(each) for name, each in geometry.geometry.items()}
    if hierarchy:
        return [_hierarchy(geometry.graph, made)]
    nodes = []
    for place in geometry.graph.nodes_geometry:
        matrix, name = geometry.graph[place]
        if name in made:
            nodes.append(Node(made[name].mesh, made[name].material, matrix=matrix, name=str(place)))
    return nodes


def _hierarchy(graph: Any, made: dict[str, Node]) -> Node:
    """A node for each frame that is joined to the base frame, which need not be the root."""
    forest, root = graph.transforms, graph.base_frame
    for _ in forest.parents:  # a bound on the climb
        root = forest.parents.get(root, root)
    if root in forest.parents:
        raise RendererError(f"its graph has a cycle through the frame {root!r}")

    def node_of(frame: object, matrix: Array) -> Node:
        shape = made.get(forest.node_data.get(frame, {}).get("geometry"))
        parts = () if shape is None else (shape.mesh, shape.material)
        return Node(*parts, matrix=matrix, name=str(frame))

    children, frames = forest.children, [root]
    nodes = {root: node_of(root, np.eye(4) if root == graph.base_frame else graph.get(root)[0])}
    for parent in frames:  # which grows
        for child in children.get(parent, ()):
            nodes[child] = node_of(child, forest.edge_data[parent, child].get("matrix", np.eye(4)))
            frames.append(child)
    if apart := [frame for frame in graph.nodes_geometry if frame not in nodes]:
        raise RendererError(f"the frame {apart[0]!r} is not joined to the base frame, {graph.base_frame!r}")
    for parent in reversed(frames):
        nodes[parent].add(*(nodes[child] for child in children.get(parent, ())))
    return nodes[root]


class _Converter:
    def __init__(self, source: ModelSource, geometries: list[Any], smooth: bool | None) -> None:
        self.source, self.smooth = source, smooth
        self.materials = Materials(source, geometries)
        self.origins: dict[int, Origin] = {}

    def node(self, geometry: Any) -> Node:
        import trimesh

        if isinstance(geometry, trimesh.Trimesh):
            return self._surface(geometry)
        if isinstance(geometry, trimesh.PointCloud):
            colors = trimesh_colors.of_vertices(geometry, geometry.colors, self._origin(geometry))
            normals = trimesh_colors.ply_columns(geometry, "nx ny nz")
            vertices = Vertices(_positions(geometry), normals=normals, colors=colors)
            return surfaces.plain_node(self.source, vertices, surfaces.all_points(vertices))
        if isinstance(geometry, trimesh.path.path.Path):
            return self._lines(geometry)
        raise RendererError(
            f"it must be a Trimesh, PointCloud, Path or Scene of trimesh, not {_checks.describe(geometry)}"
        )

    def _surface(self, geometry: Any) -> Node:
        positions, visual, origin = _positions(geometry), geometry.visual, self._origin(geometry)
        faces = surfaces.as_indices(np.reshape(geometry.faces, (-1, 3)), len(positions))
        normals = self._normals(geometry, faces)
        uvs = surfaces.flip_v(np.asarray(visual.uv)) if _has_uvs(visual, len(positions)) else None
        by_vertex, by_face = trimesh_colors.of_surface(geometry, origin, uvs is not None)
        vertices = Vertices(positions, uvs, normals, by_vertex)
        if by_face is not None:
            vertices, faces = surfaces.with_corner_data(vertices, faces, colors=by_face.repeat(3, axis=0))
        mesh = surfaces.make_mesh(self.source, vertices, faces, rewind=False)
        if visual.kind == "texture":
            return Node(mesh, self.materials.convert(visual.material, mesh, geometry, origin))
        if FROM_GLTF in geometry.metadata and (mesh.colors is None or origin.is_linear(geometry)):
            return Node(mesh, Material(metallic=1, roughness=1, alpha_mode="opaque"))  # glTF's default
        return Node(mesh, surfaces.plain_material(mesh))

    def _normals(self, geometry: Any, faces: Array) -> Array | None:
        if self.smooth is not False and "vertex_normals" in geometry._cache:
            return np.asarray(geometry.vertex_normals)
        if not self.smooth or not len(faces):
            return None
        # Weighted by angle, as trimesh's are. Asking for those would leave them in the caller's mesh.
        shares = geometry.face_angles[..., None] * geometry.face_normals[:, None]
        columns = shares.reshape(-1, 3).T
        return np.column_stack([np.bincount(faces.ravel(), each, len(geometry.vertices)) for each in columns])

    def _origin(self, geometry: Any) -> Origin:
        record = getattr(geometry, "_source", None)
        if id(record) not in self.origins:
            self.origins[id(record)] = Origin(record)
        return self.origins[id(record)]

    def _lines(self, path: Any) -> Node:
        curves = [entity.discrete(path.vertices) for entity in path.entities]
        points = np.concatenate([np.empty((0, 3)), *(_in_space(curve) for curve in curves)])
        sizes = np.array([len(curve) for curve in curves], np.intp)
        colors = trimesh_colors.one_each(path.colors, len(curves))
        vertices = Vertices(points, colors=None if colors is None else colors.repeat(sizes, axis=0))
        return surfaces.plain_node(self.source, vertices, surfaces.segments(Rows(points, sizes)))


def _has_uvs(visual: Any, count: int) -> bool:
    return bool(visual.kind == "texture" and np.shape(visual.uv) == (count, 2))


def _positions(geometry: Any) -> Array:
    return _in_space(np.asarray(geometry.vertices, np.float64))


def _in_space(points: Array) -> Array:
    return np.pad(points, ((0, 0), (0, 1))) if points.shape[1:] == (2,) else points.reshape(-1, 3)
