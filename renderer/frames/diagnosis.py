"""Why nothing is visible: the pipeline's tests, repeated in NumPy on a sample of the faces."""

from collections import Counter
from dataclasses import dataclass

import numpy as np

from renderer._checks import Array
from renderer.graph.camera import Camera, PerspectiveCamera
from renderer.graph.material import Material
from renderer.graph.mesh import Mesh
from renderer.pipeline.snapshot import Snapshot

_MAX_DRAWS = 1_000
_MAX_FACES = 200_000

# In the order that they are tested. A face counts under the first that applies.
_CAUSES = {
    "infinite": "too far out for floating point: look for a huge or singular matrix",
    "behind": "behind the camera, which looks down its -z axis; camera.frame(scene, size) aims it",
    "near": "clipped by the near plane, at {camera.near:g}; lower camera.near or move back",
    "far": "clipped by the far plane, at {camera.far:g}; raise camera.far",
    "outside": "outside the field of view; camera.frame(scene, size) aims the camera",
    "flat": "edge-on, or without area",
    "away": (
        "facing away from the camera, which may be inside the mesh; front faces are counter-clockwise, "
        "and Material(double_sided=True) draws both sides"
    ),
    "small": "too small or thin to cover the centre of a pixel",
    "cut": "cut out by an alpha under the material's alpha_cutoff",
    "covered": "in view, but covered by something nearer",
    "missed": "passing by the view without covering the centre of a pixel",
}


@dataclass(frozen=True)
class _View:
    camera: Camera
    size: tuple[int, int]
    occupied: bool  # whether anything else is drawn


def why_unseen(
    snapshot: Snapshot, wanted: Array, camera: Camera, size: tuple[int, int], occupied: bool
) -> str:
    """The reason that none of the draws marked in `wanted`, `(draws,)`, reaches a pixel."""
    counts = np.array(snapshot.placed.layout.counts)[snapshot.paths]
    faces = np.array([len(mesh.faces) for mesh in snapshot.meshes])
    for kept, reason in (
        (wanted, "there is no node with a mesh"),
        (snapshot.shown, "every mesh is hidden by visible=False, on its node or on one above it"),
        (counts > 0, "every mesh has zero instances"),
        (faces > 0, "every mesh has zero faces"),
    ):
        wanted = np.logical_and(wanted, kept)
        if not wanted.any():
            return reason
    draws = _some(np.flatnonzero(wanted), _MAX_DRAWS)
    budget, view = _MAX_FACES // len(draws), _View(camera, size, occupied)
    tally: Counter[str] = Counter()
    for draw in draws:
        mesh = snapshot.meshes[draw]
        rows = _some(mesh.faces, max(budget // counts[draw], 64))
        matrices = _some(snapshot.placed.matrices(int(snapshot.paths[draw])), budget // len(rows))
        with np.errstate(all="ignore"):
            causes = _causes(mesh, rows, matrices, snapshot.materials[draw], view)
        for cause, count in zip(*np.unique(causes, return_counts=True), strict=True):
            tally[list(_CAUSES)[cause]] += count / causes.size * counts[draw] * faces[draw]
    return _sentence(tally, camera)


def _causes(mesh: Mesh, faces: Array, matrices: Array, material: Material, view: _View) -> Array:
    """`(copies, faces)`: the index in `_CAUSES` of what keeps each face out of the picture."""
    camera = view.camera
    view_from_object = np.linalg.inv(camera.pose) @ matrices
    corners = np.concatenate([mesh.positions[faces], np.ones((*faces.shape, 1))], axis=-1)
    eye = np.einsum("cij,fkj->cfki", view_from_object, corners)
    eye /= eye[..., 3:]
    depth = -eye[..., 2]
    x, y, _, w = np.moveaxis(eye @ camera.projection(view.size).T, -1, 0)
    tests = {
        "infinite": ~(np.abs(eye) < 1e37).all(axis=(-1, -2)),
        "behind": (depth <= min(camera.near, 0)).all(axis=-1),
        "near": (depth < camera.near).all(axis=-1),
        "far": (depth > camera.far).all(axis=-1),
        "outside": (np.array([x, -x, y, -y]) > w).all(axis=-1).any(axis=0),
        "cut": material.alpha_mode == "mask",
        "covered": view.occupied,
        "missed": True,
    }
    if faces.shape[1] >= 3:
        points = eye[..., :3]
        # The cross product of the diagonals, which for a triangle are two of its sides.
        normal = np.cross(points[..., 2, :] - points[..., 0, :], points[..., -1, :] - points[..., 1, :])
        to_eye = -points[..., 0, :] if isinstance(camera, PerspectiveCamera) else np.array([0, 0, 1.0])
        facing = (normal * to_eye).sum(axis=-1)
        mirrored = (np.linalg.det(view_from_object) < 0)[:, None]
        extent = np.ptp([x / w * view.size[0] / 2, y / w * view.size[1] / 2], axis=-1)
        tests["flat"] = abs(facing) <= 1e-9 * np.linalg.norm(normal, axis=-1) * np.linalg.norm(
            to_eye, axis=-1
        )
        tests["away"] = ((facing < 0) != mirrored) & (not material.double_sided)
        tests["small"] = (w > 0).all(axis=-1) & (extent.min(axis=0) < 1) & (not view.occupied)
    applies = [np.broadcast_to(tests.get(cause, False), depth.shape[:2]) for cause in _CAUSES]
    return np.asarray(np.argmax(applies, axis=0))


def _sentence(tally: Counter[str], camera: Camera) -> str:
    # Half of any closed mesh faces away, and from inside one, most of it is out of view. So what stopped
    # the faces that got furthest matters most, and comes first.
    found = [cause for cause in reversed(_CAUSES) if cause in tally]
    if "missed" in found and len(found) > 1:  # large faces near the view, which no one plane rejects
        found.remove("missed")
    texts = [_CAUSES[cause].format(camera=camera) for cause in found]
    if len(texts) == 1:
        return f"all faces are {texts[0]}"
    total = sum(tally[cause] for cause in found)
    shares = [f"{share:.0%}" if (share := tally[cause] / total) >= 0.01 else "Under 1%" for cause in found]
    return ". ".join(f"{share} of the faces are {text}" for share, text in zip(shares, texts, strict=True))


def _some(rows: Array, most: int) -> Array:
    """At most `most` rows, evenly spread."""
    return rows if len(rows) <= most else rows[np.linspace(0, len(rows) - 1, max(most, 1)).astype(int)]
