"""All that a model's animations can move, and where it stands when they leave it alone."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from renderer import transforms as tf
from renderer._checks import Array
from renderer.graph.camera import Camera
from renderer.graph.deformation import Deformable
from renderer.graph.light import DirectionalLight, Light, PointLight, SpotLight
from renderer.graph.node import Node

PARTS = {"translation": slice(0, 3), "rotation": slice(3, 7), "scale": slice(7, 10)}
"""Where each part lies in a placement, which is ten numbers."""
UNMOVED: tuple[float, ...] = (0.0, 0, 0, 0, 0, 0, 1, 1, 1, 1)


def composed(placements: Array) -> Array:
    """`(N, 4, 4)` translation @ rotation @ scale, for placements `(N, 10)`."""
    rotations = placements[:, PARTS["rotation"]]
    matrices = tf.from_quaternion(np.where(rotations.any(axis=1, keepdims=True), rotations, (0, 0, 0, 1)))
    matrices[:, :3, :3] *= placements[:, None, PARTS["scale"]]
    matrices[:, :3, 3] = placements[:, PARTS["translation"]]
    return matrices


def decomposed(matrix: Array) -> Array:
    """The placement nearest to a matrix. Shear and perspective are lost."""
    largest = max(np.abs(matrix[:3, :3]).max(), 1e-300)
    axes = matrix[:3, :3] / largest
    scale = np.linalg.norm(axes, axis=0) * (-1 if np.linalg.det(axes) < 0 else 1, 1, 1)
    (xx, xy, xz), (yx, yy, yz), (zx, zy, zz) = axes / np.where(scale, scale, 1)
    # Bar-Itzhack's method: the quaternion is this matrix's leading eigenvector.
    lower = [
        [xx - yy - zz, 0, 0, 0],
        [yx + xy, yy - xx - zz, 0, 0],
        [zx + xz, zy + yz, zz - xx - yy, 0],
        [zy - yz, xz - zx, yx - xy, xx + yy + zz],
    ]
    return np.concatenate([matrix[:3, 3], np.linalg.eigh(lower)[1][:, -1], scale * largest])


class Skin(NamedTuple):
    """Joints, and `(J, 4, 4)` joint_from_mesh for each as it stood when the mesh was bound to them."""

    joints: list[Node]
    inverse_binds: Array


@dataclass(eq=False)
class Deformer:
    """Keeps the mesh of `node` in the shape that the morph weights of `owner` and a skin give it.

    Skinned vertices come out in the root's space, so such a node must stand there.
    """

    node: Node
    owner: Node
    shape: Deformable
    skin: Skin | None
    shown: bytes | None = None  # what the mesh was last made from


class Rig:
    """Shared by a model's animations, so that each puts back what the others moved.

    Attributes:
        parents: the graph that joints, cameras and lights hang in. Top nodes have no parent.
        root: the node above those, whose matrix takes cameras and lights on to world space.
        placements, weights: the rest state of each node that moves or morphs.
        carried: cameras and lights, each with the node that carries it.
    """

    def __init__(self) -> None:
        self.root = Node()
        self.parents: dict[Node, Node] = {}
        self.placements: dict[Node, Array] = {}
        self.weights: dict[Node, Array] = {}
        self.deformers: list[Deformer] = []
        self.carried: list[tuple[Node, Camera | Light]] = []

    def pose(self, values: Mapping[tuple[Node, str], Array], *, everything: bool = False) -> None:
        """Give nodes these parts and weights, and rest to all else.

        Cameras and lights on nodes that never move are left alone, unless `everything` is set.
        """
        placements = np.array(list(self.placements.values())).reshape(-1, 10)
        rows = {node: row for row, node in enumerate(self.placements)}
        for (node, part), value in values.items():
            if part in PARTS:
                placements[rows[node], PARTS[part]] = value
        for node, matrix in zip(rows, composed(placements), strict=True):
            node.matrix = matrix

        known: dict[Node, tuple[Array, bool]] = {}
        skins: dict[int, Array] = {}
        for deformer in self.deformers:
            skin = deformer.skin
            if skin and id(skin) not in skins:
                joints = np.array([self._placed(joint, known)[0] for joint in skin.joints])
                skins[id(skin)] = joints @ skin.inverse_binds
            weights = values.get((deformer.owner, "weights"), self.weights[deformer.owner])
            _deform(deformer, weights, skins.get(id(skin)))
        for node, thing in self.carried:
            matrix, moves = self._placed(node, known)
            if moves or everything:
                _carry(thing, self.root.matrix @ matrix)

    def _placed(self, node: Node, known: dict[Node, tuple[Array, bool]]) -> tuple[Array, bool]:
        """root_from_node, and whether any animation changes it."""
        chain: list[Node] = []
        above: Node | None = node
        while above is not None and above not in known:
            chain.append(above)
            above = self.parents.get(above)
        matrix, moves = (np.eye(4), False) if above is None else known[above]
        for link in reversed(chain):
            matrix, moves = known[link] = matrix @ link.matrix, moves or link in self.placements
        return matrix, moves


def _deform(deformer: Deformer, weights: Array, joints: Array | None) -> None:
    # A new mesh costs the pipeline more than a new matrix does, so none is made for the same shape.
    state = weights.tobytes() + (b"" if joints is None else joints[deformer.shape.used_joints].tobytes())
    if state != deformer.shown:
        deformer.node.mesh = deformer.shape.deformed(weights, joints)
        deformer.shown = state


def _carry(thing: Camera | Light, world: Array) -> None:
    """Put a camera or light where a node is, facing down its -z. Scale does not change either."""
    up, back = world[:3, 1], world[:3, 2]
    pose = tf.look_at((0, 0, 0), -back, up if up.any() else (0, 1, 0)) if back.any() else np.eye(4)
    pose[:3, 3] = world[:3, 3]
    if isinstance(thing, Camera):
        thing.pose = pose
    if isinstance(thing, PointLight):
        thing.position = pose[:3, 3]
    if isinstance(thing, DirectionalLight | SpotLight):
        thing.direction = -pose[:3, 2]
