"""Animations and skins."""

import numpy as np

from renderer._checks import Array
from renderer.formats import surfaces
from renderer.formats.gltf import accessors
from renderer.formats.gltf.document import Document
from renderer.formats.gltf.entry import Entry
from renderer.graph.animation import Animation, animation_on
from renderer.graph.node import Node
from renderer.graph.rig import PARTS, UNMOVED, Rig, Skin

_TYPES = {"translation": "VEC3", "rotation": "VEC4", "scale": "VEC3", "weights": "SCALAR"}
_INTERPOLATIONS = {"STEP": "step", "LINEAR": "linear", "CUBICSPLINE": "cubic"}


def placement(node: Entry) -> Array:
    """A node's translation, rotation and scale, as ten numbers."""
    return np.concatenate([node.numbers(part, UNMOVED[span]) for part, span in PARTS.items()])


def skin(document: Document, entry: Entry, nodes: list[Node]) -> Skin:
    joints = [nodes[index] for index in entry.indices("joints", len(nodes))]
    if "inverseBindMatrices" not in entry:
        return Skin(joints, np.tile(np.eye(4), (len(joints), 1, 1)))
    columns = accessors.read(document, entry, "inverseBindMatrices", "MAT4")[: len(joints)]
    if len(columns) < len(joints):
        raise entry.error(f"it has {len(joints):,} joints, and {len(columns):,} inverse bind matrices")
    matrices = surfaces.finite(columns.astype(np.float64)).reshape(-1, 4, 4).transpose(0, 2, 1)
    return Skin(joints, matrices)


def read(document: Document, entry: Entry, nodes: list[Node], rig: Rig) -> Animation:
    """One animation. Channels with no node, or with a path that an extension defines, are passed over."""
    animation = animation_on(rig, entry.name)
    samplers = entry.children("samplers")
    for channel in entry.children("channels"):
        target = channel.child("target")
        part = target.get("path", "")
        if "node" not in target or part not in _TYPES:
            continue
        index = target.index("node", len(nodes))
        node, written = nodes[index], document.table("nodes")[index]
        if part == "weights" and not len(rig.weights.get(node, ())):
            continue
        if part != "weights" and "matrix" not in written and node not in rig.placements:
            rig.placements[node] = placement(written)  # exact, where the matrix would be ambiguous

        sampler = samplers[channel.index("sampler", len(samplers))]
        interpolation = _INTERPOLATIONS.get(sampler.get("interpolation", "LINEAR"), "linear")
        times = accessors.read(document, sampler, "input", "SCALAR")[:, 0]
        output = accessors.read(document, sampler, "output", _TYPES[part])
        width = len(rig.weights[node]) if part == "weights" else output.shape[1]
        shape = (len(times), 3, width) if interpolation == "cubic" else (len(times), width)
        if output.size != np.prod(shape):
            raise sampler.error(
                f"it has {output.size:,} values for {len(times):,} times, not {np.prod(shape):,}"
            )
        document.spend(sampler, output.size + 4 * len(times))
        with sampler.blamed():
            animation.add(
                node, part, times, surfaces.finite(output).reshape(shape), interpolation=interpolation
            )
    return animation
