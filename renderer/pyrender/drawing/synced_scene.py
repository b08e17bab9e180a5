"""One of our scenes, kept in step with one of pyrender's by editing only what has changed."""

from collections.abc import Callable, Iterator, Mapping
from typing import NamedTuple

import numpy as np

import renderer as r
from renderer.pyrender.constants import RenderFlags
from renderer.pyrender.drawing.geometry import Geometry, geometry_of
from renderer.pyrender.drawing.lights import Lights
from renderer.pyrender.drawing.materials import Shading, material_for
from renderer.pyrender.drawing.view import View, is_mirror
from renderer.pyrender.fields import Array
from renderer.pyrender.node import Node
from renderer.pyrender.primitive import Primitive
from renderer.pyrender.scene import Scene


class Part(NamedTuple):
    """A primitive, where a node places it."""

    node: Node
    pose: Array
    primitive: Primitive
    geometry: Geometry
    is_wireframe: bool


class FrameContents:
    """What a scene holds for one frame. `meshes` and `lights` are nodes, with their poses in the world."""

    def __init__(
        self,
        scene: Scene,
        meshes: Mapping[Node, Array],
        lights: Mapping[Node, Array],
        flags: int,
        last: set[Primitive],
    ) -> None:
        self.scene, self.meshes, self.lights, self.flags = scene, meshes, lights, flags
        self.parts = [
            Part(node, pose, each, geometry_of(each, each not in last), _is_wireframe(each, flags))
            for node, pose in meshes.items()
            if (mesh := node.mesh) is not None and mesh.is_visible
            for each in mesh.primitives
        ]

    def primitives(self) -> set[Primitive]:
        return {part.primitive for part in self.parts}


class SyncedScene:
    """Its nodes are all children of the root, and are used again for whatever comes in their place."""

    def __init__(self) -> None:
        self.scene = r.Scene(lights=[], ambient=0)
        self._nodes: list[r.Node] = []
        self._parts: list[Part] = []  # one for each node
        self._background: tuple[float, ...] | None = None

    def show_shaded(self, contents: FrameContents, view: View, output: int, point_size: float) -> None:
        """Lit as the flags say, with one of `shading`'s outputs."""
        flags = contents.flags
        is_flat, culls = bool(flags & RenderFlags.FLAT), not flags & RenderFlags.SKIP_CULL_FACES
        shading = Shading(
            output, is_flat, culls, point_size, tuple(contents.scene.ambient_light.tolist()), view.eye
        )
        lights = Lights({} if is_flat else contents.lights, contents.meshes, flags)
        if lights.ours != self.scene.lights:
            self.scene.lights = lights.ours

        def material(part: Part) -> r.Material:
            light_mask = lights.mask_for(part.node)
            own = shading if light_mask is None else shading._replace(light_mask=light_mask)
            return material_for(part.primitive.material, part.geometry, own)

        self.show(contents.parts, view, material)

    def show(self, parts: list[Part], view: View, material_of: Callable[[Part], r.Material]) -> None:
        count, self._parts = 0, []
        for part in parts:
            material = material_of(part)
            for mesh, instances in _pieces(part, view, material.double_sided):
                if count == len(self._nodes):
                    self._nodes.append(r.Node(mesh, material, matrix=part.pose, instances=instances))
                    self.scene.add(self._nodes[-1])
                else:
                    _update(self._nodes[count], mesh, material, part.pose, instances)
                self._parts.append(part)
                count += 1
        if count < len(self._nodes):
            del self._nodes[count:]
            self.scene.children = self._nodes

    def parts(self) -> dict[r.Node, Part]:
        """What each of our nodes stands for."""
        return dict(zip(self._nodes, self._parts, strict=True))

    def set_background(self, rgba: tuple[float, ...]) -> None:
        if rgba != self._background:
            self.scene.background = self._background = rgba


def _is_wireframe(primitive: Primitive, flags: int) -> bool:
    if flags & (RenderFlags.DEPTH_ONLY | RenderFlags.SEG):
        return False
    if flags & (RenderFlags.ALL_WIREFRAME | RenderFlags.ALL_SOLID):
        return bool(flags & RenderFlags.ALL_WIREFRAME)
    return primitive.material.wireframe != bool(flags & RenderFlags.FLIP_WIREFRAME)


def _pieces(part: Part, view: View, is_double_sided: bool) -> Iterator[tuple[r.Mesh, Array | None]]:
    """Meshes and their instances. OpenGL tells a front by its winding, which a mirror reverses."""
    geometry, copies = part.geometry, part.primitive.poses
    is_mirrored = view.is_mirrored != is_mirror(part.pose)
    if not geometry.has_triangles:
        yield geometry.mesh, copies
    elif part.is_wireframe and is_double_sided:
        yield geometry.wireframe(None), copies
    elif part.is_wireframe:
        clip_from_node = view.clip_from_world() @ part.pose
        for copy in np.eye(4)[None] if copies is None else copies:
            yield geometry.wireframe(clip_from_node @ copy), copy[None]
    elif is_double_sided:
        yield geometry.mesh, copies
    elif copies is None:
        yield geometry.inside_out() if is_mirrored else geometry.mesh, None
    else:
        x, y, z = copies[:, :3, :3].transpose(2, 0, 1)
        are_mirrored = (np.einsum("ij,ij->i", x, np.cross(y, z)) < 0) != is_mirrored
        if not are_mirrored.all():
            yield geometry.mesh, copies[~are_mirrored]
        if are_mirrored.any():
            yield geometry.inside_out(), copies[are_mirrored]


def _update(node: r.Node, mesh: r.Mesh, material: r.Material, pose: Array, instances: Array | None) -> None:
    node.matrix = pose
    if node.mesh is not mesh:
        node.mesh = mesh
    if node.material is not material:
        node.material = material
    if instances is not node.instances and not np.array_equal(instances, node.instances):  # type: ignore[arg-type]
        node.instances = instances
