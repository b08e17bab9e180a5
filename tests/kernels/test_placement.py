"""Where copies are drawn: nested, shared, mirrored, projective and flattened, against the oracle."""

import numpy as np
import pytest
from staging import DATA, assert_like_oracle, assert_same, card, draw, eye_at, on_screen, unlit

import renderer as r
from renderer import shapes
from renderer import transforms as tf

CAMERA = eye_at(2, 3, 6, near=0.1)
BOX = shapes.box(1, 0.6, 0.8)
BALL = shapes.sphere(0.6, segments=8, rings=5)
TAPER = np.array([[1, 0, 0, 0], [0, 1, 0, 0], [0, 0, 1, 0], [0.15, 0.3, -0.1, 1]])


def row(*xs):
    return tf.translation(np.array(xs, float), 0, 0)


def test_instances_nest_and_come_after_the_matrix():
    wheels = r.Node(BALL, matrix=tf.scaling(0.5), instances=row(-1.5, 1.5) @ tf.rotation_x(0.4))
    car = r.Node(
        BOX, children=[wheels], matrix=tf.rotation_y(0.5), instances=tf.translation(0, 0, [-2, 0, 2])
    )
    frame = assert_like_oracle([r.Node(children=[car], instances=row(-1.4, 1.4))], CAMERA)
    assert len(np.unique(frame.ids)) > 15


def test_each_copy_of_a_parent_can_have_instances_of_its_own():
    spins = tf.rotation_z(np.arange(6).reshape(3, 2) * 0.3)
    child = r.Node(BOX, instances=tf.translation(0, [-0.7, 0.7], 0) @ spins)
    frame = assert_like_oracle([r.Node(children=[child], instances=row(-2, 0, 2))], CAMERA)
    assert np.unique(frame.ids).tolist() == [-1, 0, 1, 2, 3, 4, 5]


def test_a_shared_node_is_drawn_under_each_parent():
    shared = r.Node(BOX, children=[r.Node(BALL, matrix=tf.translation(0, 1, 0))])
    left = r.Node(children=[shared], matrix=tf.translation(-2, 0, 0) @ tf.rotation_z(0.4))
    right = r.Node(children=[shared], instances=tf.translation(2, 0, [-1, 1]))
    assert_like_oracle([left, shared, right], CAMERA)


@pytest.mark.parametrize("mesh", [BOX, BALL, BOX.replace(normals=None)], ids=["box", "ball", "flat"])
def test_a_mirror_keeps_the_outside_outside(mesh):
    twins = r.Node(mesh, instances=row(-1, 1) @ tf.scaling([1, -1], 1.5, [1, 2]) @ tf.rotation_y(0.3))
    twice = r.Node(children=[twins], matrix=tf.reflection((0, 1, 0.2, 0.9)))
    frame = assert_like_oracle([twins, twice], CAMERA)
    drawn = frame.ids >= 0
    towards_eye = ((CAMERA.pose[:3, 3] - frame.points()) * frame.normals).sum(axis=-1)[drawn]
    assert np.mean(towards_eye > 0) > 0.9


def test_a_mirrored_camera_keeps_the_outside_outside():
    camera = eye_at(2, 3, 6)
    camera.pose = camera.pose @ tf.scaling(-1, 1, 1)
    assert_like_oracle([r.Node(BOX, matrix=tf.scaling(3))], camera)


@pytest.mark.parametrize("factor", [1, 250, -1, -0.01])
@pytest.mark.parametrize("mesh", [BOX, BOX.replace(normals=None)], ids=["normals", "flat"])
def test_a_projective_matrix_draws_and_equals_its_multiples(mesh, factor):
    assert_like_oracle([r.Node(mesh, matrix=factor * TAPER @ tf.scaling(3))], CAMERA)


def test_a_projective_matrix_reaches_instances_and_is_cut_by_the_near_plane():
    node = r.Node(BOX, unlit(double_sided=True), instances=row(-1.2, 0, 1.2))
    assert_like_oracle([r.Node(children=[node], matrix=TAPER)], eye_at(0.3, 0.4, 1.2, near=0.9))


@pytest.mark.parametrize(
    "matrix",
    [
        tf.scaling(3, 0, 3),
        tf.scaling(3, 3, 0),
        tf.rotation((1, 2, 3), 0.3) @ tf.scaling_along((1, 1, 1), 0) @ tf.scaling(3),
        tf.flat_perspective() @ tf.translation(0, 0, 1) @ tf.scaling(2, 2, 1),
    ],
)
def test_a_flattened_solid_draws(matrix):
    assert_like_oracle([r.Node(BOX, matrix=matrix)], CAMERA, outputs=("depth", "ids"))
    frame = draw([r.Node(BOX, matrix=matrix)], CAMERA, outputs=("color", "normals", "ids"))
    np.testing.assert_allclose(np.linalg.norm(frame.normals[frame.ids >= 0], axis=-1), 1, atol=1e-3)
    assert frame.color[frame.ids >= 0, :3].min() > 30


def test_flattening_a_flat_thing_along_its_normal_changes_nothing():
    sheet = shapes.rectangle(4, 3)
    plain, flattened = (
        draw([r.Node(sheet, matrix=tf.scaling(1, 1, z))], CAMERA, outputs=("color", *DATA)) for z in (1, 0)
    )
    assert (plain.ids == 0).any()
    assert_same(flattened, plain)


def test_back_faces_are_culled_unless_double_sided():
    node, behind = r.Node(shapes.rectangle(4, 3), unlit()), eye_at(1, 1, -5)
    assert not draw([node], behind).color.any()
    node.material.double_sided = True
    frame = assert_like_oracle([node], behind)
    np.testing.assert_allclose(frame.normals[36, 48], (0, 0, -1), atol=1e-6)


@pytest.mark.parametrize(
    "camera",
    [
        eye_at(0, 1, 4, near=3.4, far=4.6),
        r.OrthographicCamera(4, near=3.4, far=4.6, pose=tf.look_at((0, 1, 4), (0, 0, 0))),
        r.OrthographicCamera(4, near=-5, pose=tf.look_at((0, 0.1, 0.3), (0, 0, 0))),
        r.OrthographicCamera(4, pose=tf.look_at((2, 3, 6), (0, 0, 0))),
    ],
    ids=["perspective", "orthographic", "negative near", "no far"],
)
def test_near_and_far_planes_cut(camera):
    ring = r.Node(
        shapes.torus(1.3, segments=10, rings=6), unlit(double_sided=True), matrix=tf.rotation_x(0.5)
    )
    assert_like_oracle([ring], camera, outputs=("depth", "faces", "uvs"))


@pytest.mark.parametrize("seed", range(3))
def test_culling_drops_nothing_that_shows(seed):
    """Copies straddle every side of the frustum, under matrices that shear and mirror."""
    random = np.random.default_rng(seed)
    matrices = tf.translation(*random.uniform(-4, 4, (3, 40)))
    matrices[:, :3, :3] = random.normal(size=(40, 3, 3))
    assert_like_oracle([r.Node(BOX, instances=matrices)], eye_at(0, 0, 3, near=0.5))


@pytest.mark.parametrize("matrix", [np.eye(4), tf.scaling(-1, 2.5, 0.4) @ tf.shear(xy=1), TAPER])
def test_culling_by_cluster_drops_nothing_that_shows(matrix):
    ring = r.Node(shapes.torus(segments=32, rings=16), matrix=matrix)
    assert_like_oracle([ring], eye_at(0.9, 0.7, 1.4, near=0.3), outputs=("depth", "faces"))


def test_ids_are_the_same_from_any_camera():
    scene = r.Scene([r.Node(BOX, instances=row(-30, 0, 30)), r.Node(BOX, matrix=tf.translation(60, 0, 0))])
    seen = [
        draw(scene, eye_at(x, 0, 3, target=(x, 0, 0)), outputs=("ids",)).ids[36, 48] for x in (-30, 0, 30, 60)
    ]
    assert seen == [0, 1, 2, 3]


def test_a_hidden_node_hides_all_beneath_it():
    hidden = r.Node(BOX, children=[r.Node(BALL, matrix=tf.translation(0, 1, 0))], visible=False)
    frame = assert_like_oracle([hidden, r.Node(BOX, matrix=tf.scaling(2, 2, 2, about=(-2, 0, 0)))], CAMERA)
    assert np.unique(frame.ids).tolist() == [-1, 2]


def test_the_later_face_wins_a_tie():
    first, second = card(unlit("red")), card(unlit("lime"))
    assert (draw([first, second]).color == (0, 255, 0, 255)).all()
    assert (draw([second, first]).color == (255, 0, 0, 255)).all()
    doubled = r.Mesh(on_screen([(0, 0), (0, 200), (200, 0)]), [(0, 1, 2)] * 100)
    assert (draw([r.Node(doubled)], outputs=("faces",)).faces == 99).all()


def test_a_calibrated_camera_draws_where_opencv_projects():
    K = np.array([[80, 6, 40.25], [0, 95, 30.5], [0, 0, 1]])
    R, t = tf.rotation((1, 2, 3), 0.3)[:3, :3], np.array([0.2, -0.1, 3])
    camera = r.PerspectiveCamera.from_opencv(K, (96, 72), R, t)
    frame = draw([r.Node(shapes.rectangle(2, 2), unlit(double_sided=True))], camera, outputs=("uvs", "depth"))
    rows, columns = np.nonzero(np.isfinite(frame.depth))
    u, v = frame.uvs[rows, columns].T
    projected = (np.column_stack([2 * u - 1, 1 - 2 * v, 0 * u]) @ R.T + t) @ K.T
    assert len(rows) > 2000
    np.testing.assert_allclose(
        projected[:, :2] / projected[:, 2:], np.column_stack([columns, rows]), atol=0.01
    )
    np.testing.assert_allclose(projected[:, 2], frame.depth[rows, columns], rtol=1e-4)


def test_a_chain_of_5000_nodes_draws():
    node = leaf = card(unlit("red"), (0, 0, 10, 10))
    for _ in range(5000):
        node = r.Node(children=[node], matrix=tf.translation(0.01, 0, 0))
    drawn = draw(node).color[..., 3] > 0
    assert drawn[:10, 50:60].all()
    assert drawn.sum() == 100
    np.testing.assert_allclose(node.world_matrices(leaf), [tf.translation(50, 0, 0)])


def test_cofactors_that_overflow_leave_the_normals_finite():
    node = r.Node(shapes.rectangle(), matrix=tf.scaling(1e10, 1, 1e300))
    frame = draw([node], eye_at(0, 0, 3), outputs=("ids", "normals"))
    assert (frame.ids == 0).any()
    assert np.isfinite(frame.normals).all()
