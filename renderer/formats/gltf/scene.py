"""The node graph, and what hangs on it."""

from collections import Counter
from collections.abc import Callable
from graphlib import CycleError, TopologicalSorter

import numpy as np

from renderer import limits
from renderer.errors import RendererError
from renderer.formats.gltf import animations, fixtures, materials, meshes, variants
from renderer.formats.gltf.document import Document
from renderer.formats.gltf.entry import Entry
from renderer.formats.images import ModelSource
from renderer.graph.camera import Camera
from renderer.graph.layout import Layout
from renderer.graph.light import Light
from renderer.graph.node import Node
from renderer.graph.rig import Deformer, Rig, Skin, composed
from renderer.graph.scene import Scene

_IDENTITY = np.eye(4).ravel().tolist()


def read(source: ModelSource, data: bytes, variant: str | None = None) -> Scene:
    """The file's default scene, at rest."""
    document = Document(source, data)
    if variant is not None:
        variants.choose(document, variant)
    return _Builder(document).scene()


class _Builder:
    def __init__(self, document: Document) -> None:
        self.document = document
        # A library of meshes has no nodes, and is shown all the same.
        loose = (Entry({"mesh": index}, mesh.place) for index, mesh in enumerate(document.table("meshes")))
        self.entries = document.table("nodes") or list(loose)
        if len(self.entries) > limits.MAX_PATHS:
            raise RendererError(f"it has {len(self.entries):,} nodes, over the limit of {limits.MAX_PATHS:,}")
        self.nodes = self._hierarchy()
        self.rig = Rig()
        self.rig.parents = {child: node for node in self.nodes for child in node.children}
        self.skinned: list[Node] = []
        self.parts = 0

    def scene(self) -> Scene:
        document, rig = self.document, self.rig
        scene = Scene(self._roots())
        layout = Layout[Node](scene)
        shown = dict(zip(layout.nodes, layout.shown(), strict=True))
        members = [pair for pair in zip(self.entries, self.nodes, strict=True) if pair[1] in shown]
        drawn = [(entry, node) for entry, node in members if "mesh" in entry]
        used = dict.fromkeys(document.linked(entry, "mesh", "meshes") for entry, _ in drawn)
        materials.check_textures(document, used)
        paths = Counter(layout.nodes)
        for entry, node in drawn:
            self._add_mesh(entry, node, shown[node], paths[node])
        scene.children = (*self.skinned, *scene.children)

        cameras = [
            (entry.index("camera", len(document.table("cameras"))), node)
            for entry, node in members
            if "camera" in entry
        ]
        for index, node in sorted(cameras, key=lambda pair: pair[0]):
            self._carry(node, document.table("cameras")[index], fixtures.camera)
        lamps = document.top.extension("KHR_lights_punctual").children("lights")
        for entry, node in members:
            if (lamp := entry.extension("KHR_lights_punctual")) and shown[node]:
                self._carry(node, lamps[lamp.index("light", len(lamps))], fixtures.light)
        scene.cameras = [thing for _, thing in rig.carried if isinstance(thing, Camera)]
        scene.lights = [
            thing for _, thing in rig.carried if isinstance(thing, Light) and thing.intensity
        ] or None

        if rig.carried:  # and not otherwise, since a cycle would put off freeing the scene
            rig.root = scene
        rig.pose({}, everything=True)
        if scene.lights:
            fixtures.expose(scene.lights, Layout[Node](scene).place().outline())
        if document.table("nodes"):
            clips = document.table("animations")
            scene.animations = [animations.read(document, clip, self.nodes, rig) for clip in clips]
        return scene

    def _hierarchy(self) -> list[Node]:
        """A node for each of the file's, made from the leaves up."""
        entries = self.entries
        children = {index: entry.indices("children", len(entries)) for index, entry in enumerate(entries)}
        matrices = composed(np.array([animations.placement(entry) for entry in entries]).reshape(-1, 10))
        try:
            order = list(TopologicalSorter(children).static_order())
        except CycleError as error:
            raise entries[error.args[1][0]].error("it stands beneath itself, in a cycle of nodes") from None
        made: dict[int, Node] = {}
        for index in order:
            entry = entries[index]
            # Some exporters write the default matrix beside the parts that they mean.
            if "matrix" in entry and (columns := entry.numbers("matrix", _IDENTITY)).tolist() != _IDENTITY:
                matrices[index] = columns.reshape(4, 4).T
            made[index] = Node(
                matrix=matrices[index],
                children=[made[child] for child in dict.fromkeys(children[index])],
                name=entry.name,
                visible=entry.extension("KHR_node_visibility").get("visible", True),
            )
        return [made[index] for index in range(len(entries))]

    def _roots(self) -> list[Node]:
        document = self.document
        if scenes := document.table("scenes"):
            # A file that names no default leaves the choice to us.
            named = "scene" in document.top
            for scene in [scenes[document.top.index("scene", len(scenes))]] if named else scenes:
                if "nodes" in scene and document.table("nodes"):
                    return [
                        self.nodes[index] for index in dict.fromkeys(scene.indices("nodes", len(self.nodes)))
                    ]
            if named and document.table("nodes"):
                document.source.warn(f"its default scene, {scene.place}, is empty")
                return []
        return [node for node in self.nodes if node not in self.rig.parents]

    def _add_mesh(self, entry: Entry, node: Node, shown: bool, paths: int) -> None:
        mesh = self.document.linked(entry, "mesh", "meshes")
        shapes, leaves, targets, last_joint = self.document.once(
            mesh.place, lambda: meshes.read(self.document, mesh)
        )
        self.parts += paths * len(shapes)
        if self.parts > limits.MAX_PATHS:
            raise RendererError(f"its nodes draw more than the limit of {limits.MAX_PATHS:,} primitives")
        node.name = node.name or mesh.name
        skin = self._skin(entry, last_joint)
        instances = meshes.instances(
            self.document, entry.extension("EXT_mesh_gpu_instancing").child("attributes")
        )

        holder = node
        if skin:  # the joints alone place a skinned mesh, so its node's matrix must not
            holder = Node(name=node.name, visible=shown)
            self.skinned.append(holder)
        elif instances is not None and node.children:  # the mesh is repeated, and the children are not
            holder = Node()
            node.add(holder)
        holder.instances = instances
        drawn = meshes.attach(holder, leaves)

        weighted = entry if "weights" in entry else mesh
        given = weighted.numbers("weights", [0] * min(targets, len(weighted.get("weights", []))))
        self.rig.weights[node] = np.append(given, np.zeros(targets - len(given)))
        for part, shape in zip(drawn, shapes, strict=True) if skin or targets else ():
            if skin or shape.targets:
                self.document.spend(entry, shape.mesh.positions.size)
                self.rig.deformers.append(Deformer(part, node, shape, skin))

    def _skin(self, entry: Entry, last_joint: int | None) -> Skin | None:
        if "skin" not in entry or last_joint is None:
            return None
        written = self.document.linked(entry, "skin", "skins")
        skin = self.document.once(written.place, lambda: animations.skin(self.document, written, self.nodes))
        if last_joint >= len(skin.joints):
            raise written.error(f"the index {last_joint} is out of range for its {len(skin.joints):,} joints")
        return skin

    def _carry(self, node: Node, entry: Entry, make: Callable[[Entry], Camera | Light]) -> None:
        try:
            thing = make(entry)
        except RendererError as error:
            self.document.source.warn(f"{entry.place} is left out: {error}")
            return
        if isinstance(thing, Camera):
            thing.name = thing.name or node.name
        self.rig.carried.append((node, thing))
