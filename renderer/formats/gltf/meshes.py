"""Meshes, which are lists of primitives, and the nodes that draw them."""

from typing import NamedTuple

import numpy as np

from renderer import limits
from renderer._checks import Array
from renderer.formats import surfaces
from renderer.formats.gltf import accessors, materials, primitives
from renderer.formats.gltf.document import Document
from renderer.formats.gltf.entry import Entry
from renderer.graph.deformation import Deformable
from renderer.graph.edits import frozen_copy
from renderer.graph.node import Node, prepend_leaves
from renderer.graph.rig import PARTS, UNMOVED, composed


class Parts(NamedTuple):
    """A mesh's primitives, worked out once for all the nodes that use it."""

    shapes: list[Deformable]
    leaves: list[Node]  # one for each shape, to be copied
    targets: int  # the most morph targets that any has
    last_joint: int | None


def read(document: Document, mesh: Entry) -> Parts:
    """The primitives that have positions."""
    shapes, leaves = [], []
    for primitive in mesh.children("primitives"):
        if "POSITION" in primitive.child("attributes"):
            material, uv_sets = materials.read(document, primitive)
            shape = primitives.read(document, primitive, uv_sets)
            is_bare = "material" not in primitive and shape.mesh.faces.shape[1] < 3  # white would not show
            if is_bare or primitives.has_srgb_colors(document, primitive):
                material = surfaces.plain_material(shape.mesh)
            shapes.append(shape)
            leaves.append(Node(shape.mesh, material))
    targets = max((len(shape.targets) for shape in shapes), default=0)
    joints = (shape.influences.joints.max(initial=0) for shape in set(shapes) if shape.influences)
    return Parts(shapes, leaves, targets, max(joints, default=None))


def attach(holder: Node, leaves: list[Node]) -> list[Node]:
    """Make a node draw a mesh. Returns the node of each primitive, which is its own, so it can be edited."""
    if len(leaves) > 1 and not holder.children:
        holder.children = drawn = list(map(frozen_copy, leaves))  # far quicker than making each anew
        return drawn
    drawn = [holder] if len(leaves) == 1 else prepend_leaves(holder, len(leaves))
    for node, leaf in zip(drawn, leaves, strict=True):
        node.mesh, node.material = leaf.mesh, leaf.material
    return drawn


def instances(document: Document, attributes: Entry) -> Array | None:
    """The matrices of EXT_mesh_gpu_instancing."""
    placements = None
    for part, span in PARTS.items():
        if part.upper() in attributes:
            count = None if placements is None else len(placements)
            kind = f"VEC{span.stop - span.start}"
            values = accessors.read(document, attributes, part.upper(), kind, count=count)
            if placements is None:
                if len(values) > limits.MAX_COPIES:
                    raise attributes.error(f"over the limit of {limits.MAX_COPIES:,} copies")
                document.spend(attributes, 32 * len(values))
                placements = np.tile(UNMOVED, (len(values), 1))
            placements[:, span] = surfaces.finite(values)
    return None if placements is None else composed(placements)
