"""A tree of nodes, a background and an ambient light."""

import itertools
from collections.abc import Iterable
from typing import Any

import numpy as np

import renderer as r
from renderer.pyrender.bounds import Bounded, box_around
from renderer.pyrender.camera import Camera
from renderer.pyrender.fields import Array, Field, instance_of, shaped, text
from renderer.pyrender.light import DirectionalLight, Light, PointLight, SpotLight
from renderer.pyrender.mesh import Mesh
from renderer.pyrender.node import Node
from renderer.pyrender.utils import format_color_vector

_SLOTS = {"mesh": Mesh, "light": Light, "camera": Camera}
_LISTS = (
    ("mesh_nodes", "mesh", Mesh),
    ("camera_nodes", "camera", Camera),
    ("point_light_nodes", "light", PointLight),
    ("spot_light_nodes", "light", SpotLight),
    ("directional_light_nodes", "light", DirectionalLight),
)


def _node_set(value: Iterable[Node], name: str) -> set[Node]:
    return set(value)


def _held(slot: str, nodes: str) -> Any:
    return property(lambda scene: {getattr(node, slot) for node in getattr(scene, nodes)} - {None})


class Scene(Bounded):
    """`bg_color` is white by default, and gets no gamma. `ambient_light` is linear, and none by default.

    A node is listed in `mesh_nodes` and the like by what it holds when it is added. Only what is listed is
    drawn, and programs clear those sets between frames.
    """

    name = Field(text)
    bg_color = Field(lambda value, name: format_color_vector(1.0 if value is None else value, 4))
    ambient_light = Field(lambda value, name: format_color_vector(0.0 if value is None else value, 3))

    meshes = _held("mesh", "mesh_nodes")
    cameras = _held("camera", "camera_nodes")
    lights = _held("light", "light_nodes")
    point_lights = _held("light", "point_light_nodes")
    spot_lights = _held("light", "spot_light_nodes")
    directional_lights = _held("light", "directional_light_nodes")

    mesh_nodes = Field(_node_set)
    camera_nodes = Field(_node_set)
    point_light_nodes = Field(_node_set)
    spot_light_nodes = Field(_node_set)
    directional_light_nodes = Field(_node_set)

    def __init__(
        self,
        nodes: Iterable[Node] | None = None,
        bg_color: Any = None,
        ambient_light: Any = None,
        name: str | None = None,
    ) -> None:
        self.name, self.bg_color, self.ambient_light = name, bg_color, ambient_light
        self.clear()
        given = [instance_of(Node)(node, "each of nodes") for node in (() if nodes is None else nodes)]
        children = {child for node in given for child in node.children}
        for node in given:
            if node not in children:
                self.add_node(node)

    def clear(self) -> None:
        """Take away all nodes."""
        self._parents: dict[Node, Node | None] = {}  # each node comes after its parent
        self._serials: dict[Node, int] = {}  # rising in that order
        self._branches: set[Node | None] = set()  # those that have had children
        self._main_camera_node: Node | None = None
        for name, _, _ in _LISTS:
            setattr(self, name, ())

    @property
    def nodes(self) -> set[Node]:
        """A copy."""
        return set(self._parents)

    _nodes = nodes

    @property
    def light_nodes(self) -> set[Node]:
        return self.point_light_nodes | self.spot_light_nodes | self.directional_light_nodes

    @property
    def main_camera_node(self) -> Node | None:
        """The camera that renders use: the first that was added, unless another is assigned."""
        if self._main_camera_node is not None:
            return self._main_camera_node
        return next(iter(self._in_order(self.camera_nodes)), None)

    @main_camera_node.setter
    def main_camera_node(self, node: Node) -> None:
        self._main_camera_node = self._member(node, "main_camera_node")

    @property
    def bounds(self) -> Array:
        """The box around all meshes in the world, `(2, 3)`."""
        placed = [(node.mesh, pose) for node, pose in self.world_poses(self.mesh_nodes).items() if node.mesh]
        corners = [(np.array([*itertools.product(*mesh.bounds.T)]), pose) for mesh, pose in placed]
        return box_around([points @ pose[:3, :3].T + pose[:3, 3] for points, pose in corners])

    def add(
        self,
        obj: Mesh | Light | Camera,
        name: str | None = None,
        pose: Any = None,
        parent_node: Node | None = None,
        parent_name: str | None = None,
    ) -> Node:
        """Put a mesh, a light or a camera in a new node, at `pose` in its parent. Returns the node."""
        slots: dict[str, Any] = {slot: obj for slot, kind in _SLOTS.items() if isinstance(obj, kind)}
        if not slots:
            raise TypeError(f"obj must be a Mesh, a Light or a Camera, not {type(obj).__name__}")
        if parent_node is None and parent_name is not None:
            if len(named := self.get_nodes(name=parent_name)) != 1:
                raise r.RendererError(f"parent_name: {len(named)} nodes are named {parent_name!r}")
            parent_node = named.pop()
        self.add_node(node := Node(name, matrix=pose, **slots), parent_node)
        return node

    def add_node(self, node: Node, parent_node: Node | None = None) -> None:
        """Add a node and all beneath it."""
        if parent_node is not None:
            self._member(parent_node, "parent_node")
        added: dict[Node, Node | None] = {}
        pending = [(node, parent_node)]
        while pending:
            child, parent = pending.pop()
            if instance_of(Node)(child, "node") in self._parents or child in added:
                raise r.RendererError(f"{_described(child)} is in the scene already")
            added[child] = parent
            pending += [(each, child) for each in reversed(child.children)]
        self._parents.update(added)
        for serial, each in enumerate(added, next(reversed(self._serials.values()), 0) + 1):
            self._serials[each] = serial
            for name, slot, kind in _LISTS:
                if (held := getattr(each, slot)) is not None and isinstance(held, kind):
                    getattr(self, name).add(each)
        self._branches.update(added.values())
        if parent_node is not None and node not in parent_node.children:
            parent_node.children.append(node)

    def remove_node(self, node: Node) -> None:
        """Take away a node and all beneath it."""
        parent = self._parents[self._member(node, "node")]
        if parent is not None and node in parent.children:
            parent.children.remove(node)
        gone = {node}
        for each, above in self._parents.items() if node in self._branches else ():
            if above in gone:
                gone.add(each)
        self._branches -= gone
        for each in gone:
            del self._parents[each], self._serials[each]
        for name, _, _ in _LISTS:
            getattr(self, name).difference_update(gone)
        if self._main_camera_node in gone:
            self._main_camera_node = None

    def has_node(self, node: Node) -> bool:
        return node in self._parents

    def get_nodes(
        self,
        node: Node | None = None,
        name: str | None = None,
        obj: object = None,
        obj_name: str | None = None,
    ) -> set[Node]:
        """`node` if it is in the scene. Without one, all that match the other arguments."""
        if node is not None:
            return {node} if node in self._parents else set()

        def matches(each: Node) -> bool:
            held = [it for it in (each.mesh, each.light, each.camera) if it is not None]
            has_object = obj is None or any(it is obj for it in held)
            return name in (None, each.name) and has_object and obj_name in (None, *(it.name for it in held))

        return set(filter(matches, self._parents))

    def get_pose(self, node: Node) -> Array:
        """world_from_node, `(4, 4)`."""
        pose = self._member(node, "node").matrix
        while (parent := self._parents[node]) is not None:
            pose, node = parent.matrix @ pose, parent
        return pose

    def set_pose(self, node: Node, pose: Any) -> None:
        """Place a node in its parent, by any `(4, 4)`. As in pyrender, later edits to the array count."""
        self._member(node, "node")._matrix = shaped(4, 4)(pose, "pose")

    def world_poses(self, nodes: Iterable[Node]) -> dict[Node, Array]:
        """`get_pose` of each, in the order that they were added. Leave the arrays as they are."""
        poses: dict[Node, Array] = {}
        for node in self._in_order(nodes):
            if (parent := self._parents[node]) is None:
                poses[node] = node._matrix
            else:
                poses[node] = (poses[parent] if parent in poses else self.get_pose(parent)) @ node._matrix
        return poses

    @staticmethod
    def from_trimesh_scene(trimesh_scene: Any, bg_color: Any = None, ambient_light: Any = None) -> "Scene":
        """A node for each placed mesh of a `trimesh.Scene`, under the name that it has there."""
        scene = Scene(bg_color=bg_color, ambient_light=ambient_light)
        meshes = {name: Mesh.from_trimesh(geometry) for name, geometry in trimesh_scene.geometry.items()}
        for name in trimesh_scene.graph.nodes_geometry:
            pose, geometry = trimesh_scene.graph[name]
            scene.add(meshes[geometry], name, pose)
        return scene

    def _in_order(self, nodes: Iterable[Node]) -> list[Node]:
        try:
            return sorted(nodes, key=self._serials.__getitem__)
        except KeyError as error:
            raise r.RendererError(f"{_described(error.args[0])} is listed, but was never added") from None

    def _member(self, node: Node, name: str) -> Node:
        if node not in self._parents:
            raise r.RendererError(f"{name}: {_described(node)} is not in the scene")
        return node


def _described(node: object) -> str:
    if not isinstance(node, Node):
        return f"a {type(node).__name__}, which is no Node,"
    return "the node" if node.name is None else f"the node {node.name!r}"
