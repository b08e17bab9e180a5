"""Meshes that move, are smoothed, come in crowds, or have no faces."""

import pickle
import tracemalloc

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from staging import DATA, assert_same, draw

import renderer as r
from renderer import shapes
from renderer import transforms as tf
from renderer.graph import deformation, recycling, smoothing
from renderer.graph.deformation import Deformable, Influences
from renderer.pipeline import meshes, packer
from renderer.pipeline.draw_list import draw_list_of

CAMERA = r.PerspectiveCamera(pose=tf.look_at((1, 2, 5), (0, 0, 0)))
OUTPUTS = ("color", *DATA)


def triangulated(mesh):
    return mesh.replace(faces=mesh.faces[:, [0, 1, 2, 0, 2, 3]].reshape(-1, 3))


def bent(points):
    return points + 0.15 * np.sin(2 * points[:, [1, 2, 0]])


def rebuilt(mesh):
    return r.Mesh(mesh.positions, mesh.faces, uvs=mesh.uvs, normals=mesh.normals, colors=mesh.colors)


@pytest.mark.parametrize(
    "mesh", [shapes.sphere(), triangulated(shapes.torus()), shapes.cylinder().smoothed()]
)
@pytest.mark.parametrize(("scale", "offset"), [(1, 0), (1e-20, 0), (1e20, 0), (1, 1e7)])
def test_moved_normals_are_those_of_smoothing(mesh, scale, offset):
    points = bent(mesh.positions) * scale + offset
    moved, smoothed = mesh.moved(points), mesh.replace(positions=points).smoothed()
    assert (moved.faces is mesh.faces, moved.uvs is mesh.uvs) == (True, True)
    assert_allclose(moved.normals[moved.faces], smoothed.normals[smoothed.faces], atol=2e-5)


def test_moving_keeps_edges_sharp_or_smooth_whatever_their_angle_becomes():
    box, shear = shapes.box(), tf.shear(xy=9)
    flattened = box.moved(tf.apply(shear, box.positions)).normals
    assert_allclose(flattened, smoothing.unit(box.normals @ np.linalg.inv(shear[:3, :3])), atol=1e-6)
    round_ = box.smoothed(np.pi)
    back = round_.moved(tf.apply(shear, round_.positions)).moved(round_.positions)
    assert_allclose(back.normals, round_.positions / np.sqrt(0.75), atol=1e-6)


def test_faces_that_lie_back_to_back_are_left_flat():
    ball = shapes.sphere()
    both = ball.replace(faces=np.vstack([ball.faces, ball.faces[:, ::-1]]))
    assert not both.moved(bent(ball.positions)).normals.any()


def test_what_was_flat_stays_flat_and_given_normals_are_kept():
    ball, flat = shapes.sphere(), shapes.box().replace(normals=None)
    assert flat.moved(flat.positions * 2).normals is None
    assert not ball.moved(ball.positions * 0).normals.any()
    both = shapes.merge([flat, ball])
    assert np.flatnonzero(both.moved(both.positions).normals.any(axis=1)).min() == 24
    assert_array_equal(ball.moved(ball.positions, normals=-ball.normals).normals, -ball.normals)
    cloud = r.Mesh(ball.positions, normals=ball.normals)
    assert_array_equal(cloud.moved(ball.positions * 2).normals, ball.normals)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda box: box.moved(box.positions[:3]), "3 rows, and the mesh has 24"),
        (lambda box: box.moved(box.positions * np.nan), "positions holds NaN"),
        (lambda box: box.moved(box.positions, normals=box.normals[:2]), "normals has 2 rows"),
        (lambda box: box.replace(positions=box.positions[:3]), "index 23 is out of range"),
        (lambda box: box.replace(uvs=np.full((24, 2), 1e99)), "uvs holds values beyond"),
        (lambda box: box.replace(colors=np.full((24, 3), 200)), "colors must be in 0..1"),
        (lambda box: box.replace(colors=np.full((24, 3), np.nan)), "colors holds NaN"),
        (lambda box: box.replace(colors=np.ones((24, 2))), "3 or 4 channels"),
    ],
)
def test_a_bad_change_is_named(call, message):
    with pytest.raises(r.RendererError, match=message):
        call(shapes.box())


def test_a_moving_mesh_draws_as_a_new_one_and_old_frames_keep_theirs(monkeypatch):
    monkeypatch.setattr(recycling, "_MIN_BYTES", 1)
    monkeypatch.setattr(packer, "_PER_SHARE", 100)
    ball = shapes.sphere()
    node, frames = r.Node(ball.replace(colors=np.abs(ball.positions))), []
    for step in range(6):
        node.mesh = node.mesh.moved(bent(node.mesh.positions))
        if step == 3:
            node.mesh = node.mesh.replace(colors=1 - node.mesh.colors[:, :3])
        copy = pickle.loads(pickle.dumps(node.mesh)) if step == 4 else None
        draw_list_of(node).contents.pack(threads=3)
        frame = draw(node, CAMERA, outputs=OUTPUTS)
        assert_same(frame, draw(r.Node(copy or rebuilt(node.mesh)), CAMERA, outputs=OUTPUTS))
        if step % 2:
            frames.append((draw(node, CAMERA, outputs=("color",)), frame.picture("normals")))
    for frame, expected in frames:
        assert_array_equal(frame.picture("normals"), expected)


@pytest.mark.parametrize("count", [3, 30_000])
def test_positions_cannot_be_made_writable(count):
    with pytest.raises(ValueError, match="WRITEABLE"):
        r.Mesh(np.zeros((count, 3))).positions.setflags(write=True)


def test_memory_is_used_again_only_once_no_view_of_it_is_left():
    first = recycling.empty((54_321,), np.float64)
    address, view = first.ctypes.data, first[5:].reshape(-1, 2).T
    del first
    assert (second := recycling.empty((54_321,), np.float64)).ctypes.data != address
    del view
    assert recycling.empty((54_321,), np.float64).ctypes.data == address != second.ctypes.data


@pytest.mark.parametrize("angle", [0, 0.3, 1, np.pi, 9])
@pytest.mark.parametrize(
    "mesh",
    [
        shapes.sphere(),
        shapes.cone(),
        triangulated(shapes.lathe()),
        shapes.extrusion(),
        shapes.box(1e-20, 2, 3),
    ],
)
def test_the_kernels_smooth_as_numpy_does(mesh, angle):
    sources, normals, faces = smoothing._by_kernels(mesh.positions, mesh.faces, angle)
    expected = smoothing._by_numpy(mesh.positions, mesh.faces, angle)
    assert_array_equal(sources, expected[0])
    assert_allclose(normals, expected[1], atol=1e-7)
    assert_array_equal(faces, expected[2])


def test_the_kernel_skins_as_numpy_does(monkeypatch):
    ball, random = shapes.sphere(), np.random.default_rng(0)
    count, joints = len(ball.positions), random.normal(size=(5, 4, 4))
    influences = Influences(random.integers(5, size=(count, 8)), random.dirichlet(np.ones(8), count))
    for mesh in (ball, ball.replace(normals=None)):
        shape, found = Deformable(mesh, [{"positions": ball.normals}], influences), []
        for few in (0, 10**6):
            monkeypatch.setattr(deformation, "_FEW_VERTICES", few)
            found.append(shape.deformed(np.array([0.5]), joints))
        assert_allclose(found[0].positions, found[1].positions, atol=1e-12)
        if mesh.normals is not None:
            assert_allclose(found[0].normals, found[1].normals, atol=1e-6)


def test_only_the_faces_that_mirrored_joints_carry_are_rewound():
    pair = shapes.merge([shapes.rectangle()] * 2)
    shape = Deformable(
        pair, [], Influences(np.repeat([[0, 2], [1, 2]], 4, axis=0), np.tile([1.0, 0], (8, 1)))
    )
    for signs in ((1, 1, -1), (1, -1, -1), (-1, 1, 1), (-1, -1, 1), (1, 1, 1)):
        posed = shape.deformed(np.zeros(0), tf.scaling(signs, 1, 1))
        a, b, c, _ = posed.positions[posed.faces].transpose(1, 0, 2)
        assert_array_equal(np.cross(b - a, c - a), [(0, 0, 1)] * 2)


def crowd():
    """Meshes of every kind, most with vertices that no face uses."""
    random, nodes = np.random.default_rng(0), []
    for number in range(60):
        count = random.integers(4, 30)
        points = random.normal(size=(count, 3)) * 0.3 + random.uniform(-1.5, 1.5, 3)
        faces = random.integers(count - 1, size=(random.integers(1, 80), 1 + number % 4))
        points[-1] = 1e30
        more = {name: random.random((count, n)) for name, n in (("uvs", 2), ("normals", 3), ("colors", 3))}
        mesh = r.Mesh(points, faces, **(more if number % 3 else {}))
        nodes.append(r.Node(mesh, instances=tf.translation([0, 1], 0, 0) if number % 7 == 0 else None))
    return r.Scene(nodes, matrix=tf.rotation_y(1))


def test_meshes_packed_in_bulk_draw_as_those_packed_alone(monkeypatch):
    monkeypatch.setattr(meshes, "_BATCH", 300)
    together = draw(crowd(), CAMERA, outputs=OUTPUTS)
    assert len(np.unique(together.ids)) > 30
    monkeypatch.setattr(meshes, "_SMALL", 0)
    assert_same(together, draw(crowd(), CAMERA, outputs=OUTPUTS))


def test_the_bounds_of_a_crowd_are_those_of_its_faces():
    scene = crowd()
    points = [
        tf.apply(matrix, node.mesh.positions[node.mesh.faces.ravel()])
        for node in scene.children
        for matrix in scene.world_matrices(node)
    ]
    expected = [np.concatenate(points).min(axis=0), np.concatenate(points).max(axis=0)]
    assert_allclose(scene.bounds(), expected)
    scene.matrix = None
    exact = scene.bounds()
    scene.add(r.Node(r.Mesh(np.zeros((400_000, 3)))))  # so many that boxes stand in for the vertices
    assert_allclose(scene.bounds(), exact)


def test_a_mesh_without_faces_is_a_point_cloud():
    points = shapes.torus().positions
    cloud, listed = r.Mesh(points), r.Mesh(points, np.arange(len(points))[:, None])
    assert_same(draw(r.Node(cloud), CAMERA, outputs=OUTPUTS), draw(r.Node(listed), CAMERA, outputs=OUTPUTS))
    assert cloud.replace(positions=points[:5]).faces.tolist() == [[0], [1], [2], [3], [4]]


@pytest.mark.parametrize("dtype", [np.uint8, np.float64])
def test_a_cloud_takes_little_more_than_its_own_arrays(dtype):
    count = 1_000_000
    points, colors = np.random.default_rng(0).random((count, 3), np.float32), np.ones((count, 3), dtype)
    r.render(r.Node(r.Mesh(points[:9], colors=colors[:9])), size=(32, 32))
    tracemalloc.start()
    try:
        node = r.Node(r.Mesh(points, colors=colors))
        r.PerspectiveCamera().frame(node, (32, 32))
        draw_list_of(node).contents.pack()
        peak = tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()
    assert peak < 43 * count
