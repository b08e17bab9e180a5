"""A group of primitives, and the ways to make one from trimesh or from points."""

import copy
from collections.abc import Iterable
from typing import Any

import numpy as np

import renderer as r
from renderer.pyrender.bounds import Bounded, box_around
from renderer.pyrender.constants import GLTF
from renderer.pyrender.fields import Array, Field, instance_of, text
from renderer.pyrender.material import Material, MetallicRoughnessMaterial
from renderer.pyrender.primitive import Primitive

_PBR_SETTINGS = (
    "normalTexture",
    "occlusionTexture",
    "emissiveTexture",
    "emissiveFactor",
    "alphaCutoff",
    "baseColorFactor",
    "baseColorTexture",
    "metallicFactor",
    "roughnessFactor",
    "metallicRoughnessTexture",
)


class Mesh(Bounded):
    """Primitives that a node places together.

    Attributes:
        weights: kept, and as in pyrender not drawn.
    """

    name = Field(text)
    is_visible = Field(lambda value, name: bool(value))
    primitives = Field(
        lambda value, name: [instance_of(Primitive)(each, f"each of {name}") for each in value]
    )

    def __init__(
        self,
        primitives: Iterable[Primitive],
        name: str | None = None,
        weights: Any = None,
        is_visible: bool = True,
    ) -> None:
        self.primitives, self.name, self.weights, self.is_visible = primitives, name, weights, is_visible

    @property
    def bounds(self) -> Array:
        return box_around([primitive.bounds for primitive in self.primitives])

    @property
    def is_transparent(self) -> bool:
        return any(primitive.is_transparent for primitive in self.primitives)

    @staticmethod
    def from_points(
        points: Any, colors: Any = None, normals: Any = None, is_visible: bool = True, poses: Any = None
    ) -> "Mesh":
        """A point cloud, `(N, 3)`. The renderer's `point_size` says how large it is drawn."""
        cloud = Primitive(points, normals, color_0=colors, mode=GLTF.POINTS, poses=poses)
        return Mesh([cloud], is_visible=is_visible)

    @staticmethod
    def from_trimesh(
        mesh: Any,
        material: Material | None = None,
        is_visible: bool = True,
        poses: Any = None,
        wireframe: bool = False,
        smooth: bool = True,
    ) -> "Mesh":
        """A primitive for a `Trimesh`, or for each of a list of them.

        Args:
            material: a copy of it replaces the mesh's own material and colours.
            poses: `(N, 4, 4)` draws so many copies.
            wireframe: replaces the material's own setting.
            smooth: False shades each face flat, which face colours need.
        """
        parts = mesh if isinstance(mesh, list | tuple | set | np.ndarray) else [mesh]
        primitives = [_primitive(part, material, smooth) for part in parts]
        for primitive in primitives:
            primitive.poses, primitive.material.wireframe = poses, wireframe
        return Mesh(primitives, is_visible=is_visible)


def _primitive(mesh: Any, material: Material | None, smooth: bool) -> Primitive:
    if not hasattr(type(mesh), "face_normals"):
        raise TypeError(f"mesh must be a Trimesh or a list of them, not {type(mesh).__name__}")
    faces, visual = np.asarray(mesh.faces).reshape(-1, 3), mesh.visual
    kind = visual.kind if visual.defined else None

    def at_vertices(values: Any) -> Array | None:
        if values is None:
            return None
        return np.asarray(values) if smooth else np.asarray(values).take(faces.ravel(), 0)

    colors = None
    if material is None and kind == "vertex":
        colors = at_vertices(visual.vertex_colors)
    elif material is None and kind == "face":
        if smooth:
            raise r.RendererError("a mesh with face colours needs smooth=False")
        colors = np.asarray(visual.face_colors).repeat(3, axis=0)
    uvs = at_vertices(visual.uv) if kind == "texture" else None
    primitive = Primitive(
        at_vertices(np.asarray(mesh.vertices, np.float32).reshape(-1, 3)),
        texcoord_0=uvs if uvs is not None and uvs.size else None,
        color_0=colors,
        indices=faces if smooth else None,
        material=_material(visual, kind)
        if material is None
        else _copied(instance_of(Material)(material, "material")),
    )
    # Normals that came with a file are in trimesh's cache. Any others we make many times faster than it does.
    if smooth and "vertex_normals" in mesh._cache.cache:
        primitive.normals = np.array(mesh.vertex_normals)
    else:
        primitive.implied_normals = "smooth" if smooth else "flat"
    return primitive


def _material(visual: Any, kind: str | None) -> Material:
    own = visual.material if kind == "texture" else None
    if hasattr(own, "baseColorFactor"):
        settings = {name: getattr(own, name) for name in _PBR_SETTINGS}
        return MetallicRoughnessMaterial(
            alphaMode="BLEND", doubleSided=bool(own and own.doubleSided), **settings
        )
    if own is not None and hasattr(own, "diffuse"):
        exponent = float(np.ravel(own.kwargs.get("Ns", 1.0))[0])  # Phong's, from an MTL file
        return MetallicRoughnessMaterial(
            alphaMode="BLEND",
            baseColorFactor=own.diffuse,
            baseColorTexture=own.image,
            roughnessFactor=(2 / (exponent + 2)) ** 0.25,
        )
    grey = 1.0 if kind in ("vertex", "face") else 0.3
    return MetallicRoughnessMaterial(
        alphaMode="BLEND", baseColorFactor=(grey, grey, grey, 1.0), metallicFactor=0.2, roughnessFactor=0.8
    )


def _copied(material: Material) -> Material:
    """With factors of its own. It shares the textures, so that their mipmaps are made once."""
    other = copy.copy(material)
    other.emissiveFactor = material.emissiveFactor  # which copies it
    if isinstance(other, MetallicRoughnessMaterial):
        other.baseColorFactor = other.baseColorFactor
    return other
