"""The scenes that the benchmarks draw. All are textured, mipmapped, Lambert-lit and back-face culled.

To profile one:

    workload = WORKLOADS["model"]()
    renderer = Renderer(workload.size)
    for index in range(100):
        renderer.render(workload.scene, workload.camera(index))
"""

import functools
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

import renderer as r
from renderer import shapes
from renderer import transforms as tf

Array = NDArray[Any]


@dataclass(frozen=True)
class Workload:
    """A scene, and a camera that sways about `eye` while it looks at `target`."""

    title: str
    scene: r.Scene
    eye: tuple[float, float, float]
    target: tuple[float, float, float] = (0, 0, 0)
    size: tuple[int, int] = (1280, 720)

    def camera(self, index: int) -> r.PerspectiveCamera:
        """The camera of one frame. No two frames have the same."""
        offset = np.subtract(self.eye, self.target)
        sway = tf.rotation_y(0.2 * np.sin(0.21 * index)) @ tf.scaling(1 + 0.03 * np.sin(0.13 * index))
        pose = tf.look_at(self.target + tf.apply(sway, offset), self.target)
        return r.PerspectiveCamera(np.radians(50), near=float(np.linalg.norm(offset)) / 20, pose=pose)


@functools.cache
def material() -> r.Material:
    """A 1024 x 1024 texture with detail at every level of its mipmap."""
    random = np.random.default_rng(0)
    image = np.full((1024, 1024, 3), 150.0)
    for cells, contrast in ((8, 60), (32, 25), (128, 12), (1024, 6)):
        image += (
            random.uniform(-contrast, contrast, (cells, cells, 3))
            .repeat(1024 // cells, 0)
            .repeat(1024 // cells, 1)
        )
    return r.Material(texture=r.Texture(image.astype(np.uint8)), shading="lambert")


def lit(nodes: Iterable[r.Node]) -> r.Scene:
    """The nodes under one light, on black."""
    sun = r.DirectionalLight((-0.4, -0.7, -0.6), intensity=0.8)
    return r.Scene(nodes, lights=[sun], ambient=0.2, background="black")


def triangulated(quads: r.Mesh) -> r.Mesh:
    """The same surface as triangles, which is how models come."""
    return quads.replace(faces=quads.faces[:, [0, 1, 2, 0, 2, 3]].reshape(-1, 3))


def knot(along: int, around: int) -> r.Mesh:
    """A thick trefoil of `2 * along * around` triangles, about 7 units across."""
    t = np.linspace(0, 2 * np.pi, along + 1)
    spine = np.stack([np.sin(t) + 2 * np.sin(2 * t), np.cos(t) - 2 * np.cos(2 * t), -np.sin(3 * t)], -1)
    ahead = np.stack([np.cos(t) + 4 * np.cos(2 * t), 4 * np.sin(2 * t) - np.sin(t), -3 * np.cos(3 * t)], -1)
    side = np.cross(ahead, (0, 0, 1))
    side, up = (v / np.linalg.norm(v, axis=-1, keepdims=True) for v in (side, np.cross(side, ahead)))
    angle = np.linspace(0, 2 * np.pi, around + 1)[:, None, None]
    tube = shapes.grid(spine + 0.8 * (np.cos(angle) * side - np.sin(angle) * up))
    assert tube.uvs is not None
    return triangulated(tube.replace(uvs=tube.uvs * (4, 1)))


def ring(segments: int, rings: int, thickness: float = 0.15) -> r.Mesh:
    """A torus of `2 * segments * rings` triangles, about one unit across."""
    return triangulated(shapes.torus(0.33, thickness, segments=segments, rings=rings))


def tumbled(columns: int, rows: int) -> Array:
    """Matrices for a field of things one unit apart in the xz plane, each turned its own way."""
    x, z = np.meshgrid(np.arange(columns) - (columns - 1) / 2, np.arange(rows) - (rows - 1) / 2)
    turns = tf.from_quaternion(np.random.default_rng(1).normal(size=(x.size, 4)))
    matrices: Array = tf.translation(x.ravel(), 0, z.ravel()) @ turns
    return matrices


def floor() -> Workload:
    square = shapes.rectangle(2000, 2000)
    assert square.uvs is not None
    ground = r.Node(square.replace(uvs=square.uvs * 250), material(), matrix=tf.rotation_x(-np.pi / 2))
    return Workload("Textured floor to the horizon", lit([ground]), (0, 2, 6))


def layers() -> Workload:
    sheet = shapes.rectangle(16, 10)
    depths = np.random.default_rng(2).permutation(8) * -0.25
    nodes = [r.Node(sheet, material(), matrix=tf.translation(0, 0, z)) for z in depths]
    return Workload("Eight full-screen layers", lit(nodes), (0, 0, 4))


def model() -> Workload:
    return Workload(
        "6,000-triangle model", lit([r.Node(knot(150, 20), material())]), (0, -0.3, 8.1), (0, -0.3, 0)
    )


def million() -> Workload:
    return Workload(
        "Mesh of a million triangles",
        lit([r.Node(knot(2000, 250), material())]),
        (0, -0.3, 8.1),
        (0, -0.3, 0),
    )


def instances() -> Workload:
    field = r.Node(ring(20, 10), material(), instances=tumbled(50, 50))
    return Workload("2,500 instances of 400 triangles", lit([field]), (0, 38, 44), (0, 0, 5))


def nodes() -> Workload:
    # Each has a mesh of its own: otherwise this would be instancing by another name.
    pairs = zip(np.linspace(0.1, 0.17, 1000), tumbled(40, 25), strict=True)
    field = [r.Node(ring(10, 5, thickness), material(), matrix=matrix) for thickness, matrix in pairs]
    return Workload("1,000 nodes of 100 triangles", lit(field), (0, 24, 22), (0, 0, 2))


def small() -> Workload:
    scene = lit([r.Node(knot(100, 10), material())])
    return Workload("2,000 triangles at 128 x 128", scene, (0, 0, 9.5), size=(128, 128))


WORKLOADS: dict[str, Callable[[], Workload]] = {
    make.__name__: make for make in (floor, layers, model, million, instances, nodes, small)
}
