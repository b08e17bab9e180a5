"""trimesh's objects as nodes, and the formats that are read by way of them."""

import importlib.util
import io
from typing import Any

import numpy as np
from PIL import Image

from renderer import _checks
from renderer._checks import Array
from renderer.errors import RendererError
from renderer.formats import surfaces
from renderer.formats.source import Source, read_file
from renderer.formats.surfaces import Vertices
from renderer.formats.text import Rows
from renderer.graph.color import srgb_rgba
from renderer.graph.material import Material
from renderer.graph.node import Node
from renderer.graph.texture import Texture

_NEEDS = {"3mf": ("lxml", "networkx"), "dae": ("collada",)}


def read(source: Source, data: bytes) -> list[Node]:
    """The nodes of a 3MF or COLLADA file."""
    kind = source.path.suffix[1:].lower()
    if not all(map(importlib.util.find_spec, _NEEDS[kind])):
        raise RendererError(f"reading {kind.upper()} needs: pip install 'homogeneous-renderer[xml]'")
    import trimesh

    class SideFiles(trimesh.resolvers.ZipResolver):
        def get(self, name: str) -> bytes:
            try:
                return read_file(source.find(name, name.replace("%20", " "), texture=True))
            except RendererError as error:
                source.warn(f"the texture '{name[:200]}' is left out: {error}")
                return b""

    try:
        loaded = trimesh.load(io.BytesIO(data), file_type=kind, resolver=SideFiles({}), process=False)
    except Exception as error:  # each of trimesh's readers fails in its own way
        raise RendererError(f"it is damaged, truncated or not a {kind.upper()} file: {error}") from None
    return convert(source, loaded)


def convert(source: Source, geometry: object) -> list[Node]:
    """A node for each placed geometry. Geometry that is placed twice is stored once."""
    import trimesh

    converter = _Converter(source)
    if not isinstance(geometry, trimesh.Scene):
        return [converter.node(geometry)]
    made = {name: converter.node(each) for name, each in geometry.geometry.items()}
    nodes = []
    for place in geometry.graph.nodes_geometry:
        matrix, name = geometry.graph[place]
        if name in made:
            nodes.append(Node(made[name].mesh, made[name].material, matrix=matrix, name=str(place)))
    return nodes


class _Converter:
    def __init__(self, source: Source) -> None:
        self.source = source
        self.textures: dict[int, Texture] = {}

    def node(self, geometry: Any) -> Node:
        import trimesh

        if isinstance(geometry, trimesh.Trimesh):
            return self._surface(geometry)
        if isinstance(geometry, trimesh.PointCloud):
            vertices = Vertices(
                _positions(geometry), colors=_one_each(geometry.colors, len(geometry.vertices))
            )
            return surfaces.plain_node(self.source, vertices, surfaces.all_points(vertices))
        if isinstance(geometry, trimesh.path.path.Path):
            return self._lines(geometry)
        raise RendererError(
            f"it must be a Trimesh, PointCloud, Path or Scene of trimesh, not {_checks.describe(geometry)}"
        )

    def _surface(self, geometry: Any) -> Node:
        positions, visual = _positions(geometry), geometry.visual
        faces = surfaces.as_indices(np.reshape(geometry.faces, (-1, 3)), len(positions))
        # Asking for normals that were never given would smooth over every edge.
        normals = np.asarray(geometry.vertex_normals) if "vertex_normals" in geometry._cache else None
        vertices = Vertices(positions, normals=normals)
        if visual.kind == "vertex":
            vertices = vertices._replace(colors=_one_each(visual.vertex_colors, len(positions)))
        elif visual.kind == "face" and (colors := _one_each(visual.face_colors, len(faces))) is not None:
            vertices, faces = surfaces.with_corner_data(vertices, faces, colors=colors.repeat(3, axis=0))
        elif visual.kind == "texture" and np.shape(visual.uv) == (len(positions), 2):
            vertices = vertices._replace(uvs=surfaces.flip_v(np.asarray(visual.uv)))
        mesh = surfaces.make_mesh(self.source, vertices, faces, rewind=False)
        if visual.kind == "texture":
            return Node(mesh, self._material(visual.material, mapped=mesh.uvs is not None))
        return Node(mesh, surfaces.plain_material(mesh))

    def _lines(self, path: Any) -> Node:
        curves = [entity.discrete(path.vertices) for entity in path.entities]
        points = np.concatenate([np.empty((0, 3)), *(_in_space(curve) for curve in curves)])
        sizes = np.array([len(curve) for curve in curves], np.intp)
        colors = _one_each(path.colors, len(curves))
        vertices = Vertices(points, colors=None if colors is None else colors.repeat(sizes, axis=0))
        return surfaces.plain_node(self.source, vertices, surfaces.segments(Rows(points, sizes)))

    def _material(self, given: Any, *, mapped: bool) -> Material:
        def texture(name: str) -> Texture | None:
            return self._texture(getattr(given, name, None)) if mapped else None

        if hasattr(given, "materials"):
            self.source.warn("only the first material of a MultiMaterial is used")
            return self._material(given.materials[0], mapped=mapped) if given.materials else Material()
        if not hasattr(given, "baseColorFactor"):
            # trimesh fills in a dark grey of its own where a file gives no colour.
            diffuse = np.asarray(given.main_color, np.uint8)
            material = Material(diffuse, texture=texture("image"), double_sided=True)
            if diffuse[:3].tolist() == [102] * 3:
                material.color = "white" if material.texture else surfaces.PLAIN
            return material
        factor = given.baseColorFactor
        return Material(
            "white" if factor is None else srgb_rgba(np.asarray(factor) / 255),
            texture=texture("baseColorTexture"),
            double_sided=True,
            alpha_mode=(given.alphaMode or "opaque").lower(),
            alpha_cutoff=_or(given.alphaCutoff, 0.5),
            metallic=_or(given.metallicFactor, float(given.metallicRoughnessTexture is not None)),
            roughness=_or(given.roughnessFactor, 1.0),
            metallic_roughness_texture=texture("metallicRoughnessTexture"),
            normal_texture=texture("normalTexture"),
            occlusion_texture=texture("occlusionTexture"),
            emissive="black" if given.emissiveFactor is None else srgb_rgba(np.asarray(given.emissiveFactor)),
            emissive_texture=texture("emissiveTexture"),
        )

    def _texture(self, image: Image.Image | None) -> Texture | None:
        if image is not None and id(image) not in self.textures:
            self.textures[id(image)] = Texture(image)
        return self.textures.get(id(image))


def _or(value: float | None, default: float) -> float:
    return default if value is None else min(max(value, 0.0), 1.0)


def _positions(geometry: Any) -> Array:
    return _in_space(np.asarray(geometry.vertices, np.float64))


def _in_space(points: Array) -> Array:
    return np.pad(points, ((0, 0), (0, 1))) if points.shape[1:] == (2,) else points.reshape(-1, 3)


def _one_each(colors: Any, count: int) -> Array | None:
    """trimesh's RGBA bytes, if it has them for all `count` things."""
    return surfaces.unit_colors(np.asarray(colors), 255) if np.shape(colors) == (count, 4) else None
