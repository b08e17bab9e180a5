"""Three programs as pyrender's users write them. Each is given the module, and knows nothing of ours.

Each sets up, and returns a function that draws one frame and returns its pictures and its depth.
"""

from collections.abc import Callable
from typing import Any

import numpy as np
import trimesh
from PIL import Image
from trimesh.transformations import euler_matrix, rotation_matrix, translation_matrix

Draw = Callable[[int], dict[str, Any]]


def clouds(width: int, height: int, seed: int) -> Image.Image:
    """A stand-in for a photograph, with detail at every scale."""
    random = np.random.default_rng(seed)
    layers = [
        Image.fromarray(random.integers(0, 256, (side, side, 3), np.uint8)).resize((width, height))
        for side in (4, 16, 64, 256)
    ]
    return Image.fromarray(np.average(layers, axis=0, weights=(4, 3, 2, 2)).astype(np.uint8))


def figure() -> tuple[Any, Any]:
    """Vertices and faces of a person made of capsules, with about as many as SMPL has."""
    limbs = [((0, -0.05, 0), (0, 0.4, 0), 0.17), ((0, 0.7, 0), (0, 0.76, 0), 0.11)]
    for side in (-1, 1):
        limbs += [((0.2 * side, 0.48, 0), (0.7 * side, 0.2, 0.1), 0.055)]
        limbs += [((0.1 * side, -0.15, 0), (0.2 * side, -0.85, 0), 0.08)]
    parts = []
    for start, end, radius in limbs:
        axis = np.subtract(end, start)
        part = trimesh.creation.capsule(np.linalg.norm(axis), radius, count=(36, 34))
        part.apply_transform(
            translation_matrix(start + axis / 2) @ trimesh.geometry.align_vectors((0, 0, 1), axis)
        )
        parts.append(part)
    whole = trimesh.util.concatenate(parts)
    return np.array(whole.vertices), np.array(whole.faces)


def body(pyrender: Any) -> Draw:
    """As pose estimators show a result: a new mesh, material and weak-perspective camera for each frame."""

    class WeakPerspective(pyrender.Camera):
        def __init__(self, zoom: float, shift: float) -> None:
            super().__init__(znear=pyrender.camera.DEFAULT_Z_NEAR)
            self.zoom, self.shift = zoom, shift

        def get_projection_matrix(self, width: Any = None, height: Any = None) -> Any:
            return np.diag([self.zoom * height / width, self.zoom, -1, 1]) @ translation_matrix(
                (self.shift, 0, 0)
            )

    photograph, (rest, faces) = np.array(clouds(1280, 720, 1)), figure()
    renderer = pyrender.OffscreenRenderer(1280, 720)
    scene = pyrender.Scene(bg_color=(0.0, 0.0, 0.0, 0.0), ambient_light=(0.3, 0.3, 0.3))
    for place in (0, -1, 1), (0, 1, 1), (1, 1, 2):
        scene.add(pyrender.PointLight(intensity=1.5), pose=translation_matrix(place))

    def draw(index: int) -> dict[str, Any]:
        vertices = rest + 0.08 * np.sin(3 * rest[:, [1, 0, 0]] + index / 3)
        material = pyrender.MetallicRoughnessMaterial(
            metallicFactor=0.0, baseColorFactor=(0.9, 0.7, 0.6, 1.0)
        )
        mesh = pyrender.Mesh.from_trimesh(trimesh.Trimesh(vertices, faces, process=False), material=material)
        nodes = scene.add(mesh, "body"), scene.add(WeakPerspective(0.9 + index % 7 / 100, np.sin(index / 9)))
        color, depth = renderer.render(scene, flags=pyrender.RenderFlags.RGBA)
        for node in nodes:
            scene.remove_node(node)
        picture, covered = photograph.copy(), np.flatnonzero(depth > 0)
        picture.reshape(-1, 3)[covered] = color.reshape(-1, 4)[covered, :3]
        return {"color": picture, "depth": depth}

    return draw


def textured_object(pyrender: Any) -> Draw:
    """As templates for pose estimation are made: one calibrated camera, and the object turned before it."""
    shape = trimesh.creation.uv_sphere(0.1, count=(64, 64))
    x, y, z = shape.vertices.T * 10
    vertices = shape.vertices * (1 + 0.2 * np.sin(4 * x) * np.cos(3 * y))[:, None] * (1, 0.8, 1.3)
    material = trimesh.visual.material.PBRMaterial(
        baseColorTexture=clouds(1024, 1024, 2), metallicFactor=0.1, roughnessFactor=0.5
    )
    visual = trimesh.visual.TextureVisuals(np.column_stack([x + y / 2, z]) / 2.3 + 0.5, material)
    scene = pyrender.Scene(ambient_light=(0.1, 0.1, 0.1))
    node = scene.add(pyrender.Mesh.from_trimesh(trimesh.Trimesh(vertices, shape.faces, visual=visual)))
    scene.add(pyrender.IntrinsicsCamera(572.4, 573.6, 325.3, 242.0, zfar=10), pose=np.diag([1.0, -1, -1, 1]))
    scene.add(
        pyrender.SpotLight(intensity=0.6, innerConeAngle=0.1, outerConeAngle=0.6),
        pose=euler_matrix(np.pi, 0, 0),
    )
    scene.add(pyrender.DirectionalLight((1.0, 0.9, 0.8), 2.0), pose=euler_matrix(2.4, 0.5, 0))
    renderer = pyrender.OffscreenRenderer(640, 480)

    def draw(index: int) -> dict[str, Any]:
        scene.set_pose(node, translation_matrix((0, 0, 0.45)) @ euler_matrix(index * 0.7, index * 0.3, index))
        color, depth = renderer.render(scene)
        return {"color": color, "depth": depth}

    return draw


def robot(pyrender: Any) -> Draw:
    """As a simulator's camera works: an arm of seven links over a table, with depth and a label for each."""
    scene = pyrender.Scene(bg_color=(0.6, 0.7, 0.8), ambient_light=(0.15, 0.15, 0.15))
    table = trimesh.creation.box((1.6, 1.6, 0.04), translation_matrix((0, 0, -0.02)))
    nodes = [scene.add(pyrender.Mesh.from_trimesh(table, smooth=False), "table")]
    for number in range(7):
        link = trimesh.creation.capsule(
            0.14, 0.06 - 0.005 * number, (32, 32), translation_matrix((0, 0, 0.07))
        )
        link.visual.vertex_colors = (230, 120, 20, 255) if number % 2 else (220, 220, 220, 255)
        nodes.append(scene.add(pyrender.Mesh.from_trimesh(link), f"link {number}", parent_node=nodes[-1]))
    joints = nodes[1:]
    for number in range(5):
        block = trimesh.creation.box((0.08, 0.08, 0.08))
        block.visual.face_colors = (40 * number, 200 - 40 * number, 160, 255)
        pose = euler_matrix(0, 0, number) @ translation_matrix((0.45, 0, 0.04))
        nodes.append(scene.add(pyrender.Mesh.from_trimesh(block, smooth=False), pose=pose))
    eye = translation_matrix((1.2, 0, 1.1)) @ euler_matrix(1.0, 0, np.pi / 2)
    scene.add(pyrender.PerspectiveCamera(np.pi / 3, zfar=10), pose=eye)
    scene.add(pyrender.DirectionalLight(intensity=3.0), pose=euler_matrix(0.5, 0.4, 0))
    labels = {node: (number + 1, 20 * number, 255 - 20 * number) for number, node in enumerate(nodes)}
    renderer = pyrender.OffscreenRenderer(640, 480)

    def draw(index: int) -> dict[str, Any]:
        for number, node in enumerate(joints):
            turn = rotation_matrix(0.7 * np.sin(index / 5 + number), np.eye(3)[2 - number % 3])
            scene.set_pose(node, translation_matrix((0, 0, 0.14 if number else 0)) @ turn)
        color, depth = renderer.render(scene)
        segments, _ = renderer.render(scene, pyrender.RenderFlags.SEG, labels)
        return {"color": color, "depth": depth, "segments": segments}

    return draw


SCRIPTS = {
    "A body over a photograph, 1280 x 720": body,
    "A textured object from many poses, 640 x 480": textured_object,
    "A robot with depth and segmentation, 640 x 480": robot,
}
