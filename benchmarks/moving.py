"""What programs do each frame, beside hand-written OpenGL that updates its buffers in place.

Each function returns a `Race`. `llvmpipe.py --reports moving` runs them.
"""

from collections.abc import Callable
from dataclasses import dataclass

import llvmpipe_gl as gl
import numpy as np
from workloads import Array, Workload, knot, lit, material, ring, tumbled

import renderer as r
from renderer import shapes
from renderer import transforms as tf

POSES = 4  # made beforehand, so that neither side is timed making them


@dataclass(frozen=True)
class Race:
    """Two ways from a frame's number to its pixels."""

    title: str
    ours: Callable[[int], Array]
    theirs: Callable[[int], Array]


def race(
    workload: Workload,
    edit_ours: Callable[[int], object] = lambda index: None,
    edit_theirs: Callable[[gl.Llvmpipe, int], object] = lambda peer, index: None,
) -> Race:
    renderer, peer = r.Renderer(workload.size), gl.Llvmpipe(workload.scene, workload.size)
    cameras = [workload.camera(index) for index in range(64)]
    matrices = [peer.matrix(camera) for camera in cameras]

    def ours(index: int) -> Array:
        edit_ours(index)
        return renderer.render(workload.scene, cameras[index % 64]).color

    def theirs(index: int) -> Array:
        edit_theirs(peer, index)
        return peer.render(matrices[index % 64])

    return Race(workload.title, ours, theirs)


def deforming(title: str, mesh: r.Mesh, size: tuple[int, int]) -> Race:
    node = r.Node(mesh, material())
    swell = [
        0.2 * np.sin(3 * mesh.positions[:, 1:2] + pose) * np.array(mesh.normals) for pose in range(POSES)
    ]
    poses = [mesh.moved(mesh.positions + offsets) for offsets in swell]
    arrays = [(pose.positions.astype(np.float32), np.array(pose.normals)) for pose in poses]

    def ours(index: int) -> None:
        node.mesh = mesh.replace(positions=arrays[index % POSES][0], normals=arrays[index % POSES][1])

    def theirs(peer: gl.Llvmpipe, index: int) -> None:
        for name, array in zip(("position", "normal"), arrays[index % POSES], strict=True):
            peer.buffers[0][name].write(array)

    return race(Workload(title, lit([node]), (0, -0.3, 8.6), (0, -0.3, 0), size), ours, theirs)


def body() -> Race:
    return deforming("14,000 triangles with new positions and normals, 256 x 256", knot(200, 35), (256, 256))


def large_body() -> Race:
    return deforming("500,000 triangles with new positions and normals", knot(1250, 200), (1280, 720))


def matrices() -> Race:
    mesh, places = ring(10, 5), tumbled(50, 40)
    nodes = [r.Node(mesh, material(), matrix=matrix) for matrix in places]
    poses = [places @ tf.rotation_x(pose) for pose in range(POSES)]

    def ours(index: int) -> None:
        for node, matrix in zip(nodes, poses[index % POSES], strict=True):
            node.matrix = matrix

    def theirs(peer: gl.Llvmpipe, index: int) -> None:
        peer.buffers[0]["placement"].write(poses[index % POSES][:, :3].astype(np.float32))

    return race(
        Workload("2,000 nodes, each given its matrix", lit(nodes), (0, 32, 34), (0, 0, 4)), ours, theirs
    )


def new_meshes() -> Race:
    rings = [ring(10, 5, thickness) for thickness in np.linspace(0.1, 0.17, 1000)]
    parts = list(zip(rings, tumbled(40, 25), strict=True))
    scene = lit([r.Node(rings[0], material())])

    def ours(index: int) -> None:
        scene.children = [
            r.Node(r.Mesh(m.positions, m.faces, normals=m.normals, uvs=m.uvs), material(), matrix=matrix)
            for m, matrix in parts
        ]

    def theirs(peer: gl.Llvmpipe, index: int) -> None:
        peer.upload_meshes({mesh: matrix[None] for mesh, matrix in parts})

    return race(
        Workload("1,000 new meshes, to the first picture", scene, (0, 24, 22), (0, 0, 2)), ours, theirs
    )


def new_texture() -> Race:
    texture = material().texture
    assert texture
    image = texture.image.repeat(4, 0).repeat(4, 1)
    paint = r.Material(texture=texture, shading="lambert")
    scene = lit([r.Node(shapes.rectangle(40, 40), paint, matrix=tf.rotation_x(-np.pi / 2))])

    def ours(index: int) -> None:
        paint.texture = r.Texture(image)

    workload = Workload("A new 4096 x 4096 texture, to the first picture", scene, (0, 2, 6))
    return race(workload, ours, lambda peer, index: peer.upload_texture(image))


def cards(title: str, alpha_mode: str) -> Race:
    """Leaves in parallel planes. OpenGL needs blended ones from back to front."""
    random, texture = np.random.default_rng(3), material().texture
    assert texture
    image = texture.image[::4, ::4].copy()
    y, x = np.mgrid[-1:1:256j, -1:1:256j]
    image[..., 3] = np.clip((0.75 + 0.2 * np.cos(5 * np.arctan2(y, x)) - np.hypot(x, y)) * 500, 0, 200)
    places = random.uniform((-6, -3.5, -4), (6, 3.5, 0), (3000, 3))
    places = places[np.argsort(places[:, 2])] if alpha_mode == "blend" else places
    turns = tf.rotation_z(random.uniform(0, 7, 3000))
    leaf = r.Material(texture=r.Texture(image), shading="lambert", alpha_mode=alpha_mode)
    node = r.Node(shapes.rectangle(), leaf, instances=tf.translation(*places.T) @ turns)
    return race(Workload(title, lit([node]), (0, 0, 7)))


def cut_outs() -> Race:
    return cards("3,000 overlapping cut-out cards", "mask")


def blended() -> Race:
    return cards("The same, blended", "blend")


def scattered(title: str, count: int, corners: int) -> Race:
    """Over a hilly sheet and in no order, coloured by where they are."""
    random = np.random.default_rng(4)
    # OpenGL's slanted lines are thinner than ours. These are long enough to leave few gaps in either picture.
    x, z = random.uniform(-8, 8, (2, count, 1)) + random.normal(0, 0.08, (2, count, corners))
    positions = np.stack([x, 0.4 * np.sin(x) * np.cos(z), z], axis=-1).reshape(-1, 3)
    colors = 0.5 + 0.4 * np.sin(positions * (0.5, 2, 0.4))
    mesh = r.Mesh(positions, np.arange(count * corners).reshape(-1, corners), colors=colors)
    node = r.Node(mesh, r.Material(shading="unlit", point_size=2, line_width=2))
    return race(Workload(title, lit([node]), (0, 6, 3)))


def points() -> Race:
    return scattered("Four million points", 4_000_000, 1)


def lines() -> Race:
    return scattered("500,000 lines", 500_000, 2)


RACES = {
    make.__name__: make
    for make in (body, large_body, matrices, new_meshes, new_texture, cut_outs, blended, points, lines)
}
