from collections import Counter

import numpy as np
import pytest

from renderer import Mesh, RendererError, shapes
from renderer import transforms as tf

COMB = [(0, 0), (5, 0), (5, 3), (4, 3), (4, 1), (3, 1), (3, 3), (2, 3), (2, 1), (1, 1), (1, 3), (0, 3)]
WASHER = [(1, 0), (2, 0), (2, 1), (1, 1), (1, 0)]
CAN = [(0, 0), (1, 0), (1, 0), (1, 3), (0, 3)]
SOLIDS = {
    "box": (shapes.box(1.6, 0.7, 4), 1.6 * 0.7 * 4),
    "sphere": (shapes.sphere(2), 32 / 3 * np.pi),
    "cylinder": (shapes.cylinder(2, 3), 12 * np.pi),
    "cone": (shapes.cone(2, 3), 4 * np.pi),
    "torus": (shapes.torus(3, 1), 6 * np.pi**2),
    "can": (shapes.lathe(CAN), 3 * np.pi),
    "can reversed": (shapes.lathe(CAN[::-1]), 3 * np.pi),
    "washer": (shapes.lathe(WASHER), 3 * np.pi),
    "washer reversed": (shapes.lathe(WASHER[::-1]), 3 * np.pi),
    "comb": (shapes.extrusion(COMB, 2), 22),
    "comb reversed and closed": (shapes.extrusion([COMB[0], *COMB[::-1]], 2), 22),
    "mirrored": (shapes.merge([shapes.cone(2, 3)], matrices=tf.scaling(-1, 3, 1)), 12 * np.pi),
}


def triangles(mesh):
    both = np.concatenate([mesh.faces[:, :3], mesh.faces[:, [0, 2, -1]]])
    return both[both[:, 1] != both[:, 2]]


def facing(mesh):
    a, b, c = mesh.positions[triangles(mesh)].transpose(1, 0, 2)
    return np.cross(b - a, c - a)


@pytest.mark.parametrize("name", SOLIDS)
def test_solid_has_its_volume_and_no_gap(name):
    mesh, volume = SOLIDS[name]
    corners = mesh.positions[triangles(mesh)]
    assert np.linalg.det(corners).sum() / 6 == pytest.approx(volume, rel=0.015)
    edges = Counter((tuple(t[i]), tuple(t[i - 1])) for t in corners for i in range(3))
    assert all(edges[b, a] == count == 1 for (a, b), count in edges.items())


@pytest.mark.parametrize("name", SOLIDS)
def test_normals_are_unit_and_agree_with_faces(name):
    mesh = SOLIDS[name][0]
    faces = facing(mesh) / np.linalg.norm(facing(mesh), axis=1, keepdims=True)
    assert np.allclose(np.linalg.norm(mesh.normals, axis=1), 1)
    assert (mesh.normals[triangles(mesh)] * faces[:, None]).sum(axis=-1).min() > 0.98


@pytest.mark.parametrize("name", sorted(set(shapes.__all__) - {"merge"}))
def test_defaults_are_centred_quads_with_an_unmirrored_texture(name):
    mesh = getattr(shapes, name)()
    assert mesh.faces.shape[1] == 4
    assert np.allclose(mesh.positions.min(axis=0), -mesh.positions.max(axis=0))
    assert (mesh.uvs.min(), mesh.uvs.max()) == (0, 1)
    uvs = mesh.uvs[triangles(mesh)]
    assert (np.linalg.det(uvs[:, 1:] - uvs[:, :1]) < 0).all()  # v runs downwards


@pytest.mark.parametrize("mesh", [shapes.rectangle(4, 2), shapes.grid()])
def test_a_sheet_faces_z_with_the_image_upright(mesh):
    assert (facing(mesh)[:, 2] > 0).all()
    assert np.allclose(mesh.normals, (0, 0, 1))
    assert np.allclose(mesh.uvs, mesh.positions[:, :2] / np.ptp(mesh.positions, axis=0)[:2] * (1, -1) + 0.5)


def test_the_middle_of_a_globes_map_faces_z_and_north_is_up():
    globe = shapes.sphere(2)
    assert np.allclose(globe.positions[(globe.uvs == 0.5).all(axis=1)], (0, 0, 2))
    assert np.allclose(globe.positions[globe.uvs[:, 1] == 0], (0, 2, 0))


def test_open_shapes_have_no_caps():
    assert len(shapes.cylinder(segments=5, caps=False).faces) == 5
    assert len(shapes.cone(segments=5, caps=False).faces) == 5


def test_merge_keeps_order_and_fills_in_what_is_missing():
    bare = Mesh(np.eye(3), [(0, 1, 2)], colors=["red"] * 3)
    merged = shapes.merge([shapes.rectangle(), bare], matrices=tf.translation([0, 5], 0, 0))
    assert merged.faces.tolist() == [[0, 1, 2, 3], [4, 5, 6, 6]]
    assert merged.positions[4].tolist() == [6, 0, 0]
    assert merged.colors[[0, 4]].tolist() == [[1, 1, 1, 1], [1, 0, 0, 1]]
    assert not merged.normals[4:].any()
    painted = shapes.merge([bare, bare], colors=["blue", "lime"])
    assert painted.colors[[2, 3], :3].tolist() == [[0, 0, 1], [0, 1, 0]]


@pytest.mark.parametrize(
    ("call", "word"),
    [
        (lambda: shapes.box(1, -1, 1), "height"),
        (lambda: shapes.rectangle("wide"), "width"),
        (lambda: shapes.sphere(float("nan")), "radius"),
        (lambda: shapes.sphere(segments=2), "segments"),
        (lambda: shapes.sphere(rings=2.5), "rings"),
        (lambda: shapes.sphere(segments=60_000, rings=60_000), "limit"),
        (lambda: shapes.cone(caps="no"), "caps"),
        (lambda: shapes.torus(1, 2), "tube_radius"),
        (lambda: shapes.lathe([]), "profile"),
        (lambda: shapes.lathe([(1, 0), (-1, 1)]), "radii"),
        (lambda: shapes.extrusion([]), "outline"),
        (lambda: shapes.extrusion([(0, 0), (1, 1), (2, 2)]), "area"),
        (lambda: shapes.grid(np.zeros((1, 4, 3))), "rows"),
        (lambda: shapes.merge([]), "empty"),
        (lambda: shapes.merge([shapes.box(), Mesh(np.eye(3), [(0, 1)])]), "lines"),
        (lambda: shapes.merge([shapes.box()], colors=["red", "blue"]), "colors"),
        (lambda: shapes.merge([shapes.box()], matrices=tf.flat_perspective()), "affine"),
    ],
)
def test_bad_input_is_named(call, word):
    with pytest.raises(RendererError, match=word):
        call()
