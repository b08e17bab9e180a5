"""Each copy is drawn from the mesh for its size on the screen. Here each level has a colour of its own."""

import math
import pickle

import numpy as np
import pytest

import renderer as r
from renderer import shapes
from renderer import transforms as tf

SIZE = 200, 100
RED, GREEN, BLUE, NOTHING = (255, 0, 0), (0, 255, 0), (0, 0, 255), (0, 0, 0)
UNLIT = r.Material(shading="unlit")
PARALLEL = r.OrthographicCamera(100, pose=tf.translation(0, 0, 10))  # a unit is a pixel


def card(color):
    """Its diagonal is 1."""
    corners = [(-0.3, -0.4, 0), (0.3, -0.4, 0), (0.3, 0.4, 0), (-0.3, 0.4, 0)]
    return r.Mesh(corners, [(0, 1, 2, 3)], colors=np.array([color] * 4, np.uint8))


def cards(instances):
    levels = [(10, card(BLUE)), (20, card(GREEN)), (5, None)]  # in any order
    node = r.Node(card(RED), UNLIT, instances=instances, levels_of_detail=levels)
    return r.Scene([node], background="black"), node


def row_of(diagonals):
    places = np.linspace(-80, 80, len(diagonals))
    return tf.translation(places, 0, 0) @ np.array([tf.scaling(d, d, d) for d in diagonals])


def colors_of(scene, node, camera=PARALLEL, **options):
    frame = r.render(scene, camera, SIZE, samples=1, **options)
    pixels = camera.project(scene.world_matrices(node)[:, :3, 3], SIZE).astype(int)
    return [tuple(frame.color[y, x, :3].tolist()) for x, y, _ in pixels]


def test_each_copy_gets_the_level_for_its_size():
    scene, node = cards(row_of([20.1, 19.9, 10.1, 9.9, 5.1, 4.9]))
    assert colors_of(scene, node) == [RED, GREEN, GREEN, BLUE, BLUE, NOTHING]


@pytest.mark.parametrize("threads", [1, 3])
def test_so_do_thousands_of_copies_of_two_nodes(threads):
    chosen = np.random.default_rng(0).integers(0, 3, (2, 2501))
    x, y = np.divmod(np.arange(chosen.size).reshape(2, -1), 71)
    sizes = np.take([21, 15, 8], chosen)
    places = tf.translation(20 * x - 700, 700 - 20 * y, 0) @ tf.scaling(sizes, sizes, sizes)
    scene = r.Scene([cards(one)[1] for one in places])
    camera = r.OrthographicCamera(1420, pose=tf.translation(0, 0, 10))
    color = r.render(scene, camera, (1420, 1420), samples=1, threads=threads).color
    np.testing.assert_array_equal(color[20 * y + 10, 20 * x + 10, :3], np.array([RED, GREEN, BLUE])[chosen])


@pytest.mark.parametrize("turn", [0, 0.9])
@pytest.mark.parametrize("far_out", [0, 1e9])
def test_in_perspective_the_distance_decides(turn, far_out):
    pose = tf.translation(far_out, 0, 0) @ tf.rotation_y(turn)
    camera = r.PerspectiveCamera(math.pi / 2, pose=pose)  # a unit spans 50 pixels at a distance of 1
    for distance, color in [(2.45, RED), (2.55, GREEN), (5.1, BLUE), (10.2, NOTHING)]:
        assert colors_of(*cards([tf.translation(far_out, 0, -distance)]), camera) == [color]


def test_copies_keep_their_ids():
    scene, _ = cards(row_of([30, 15, 8]))
    ids = r.render(scene, PARALLEL, SIZE, samples=1, outputs=("ids",)).ids
    assert ids[50, [20, 100, 180]].tolist() == [0, 1, 2]


def test_a_scaled_pose_sees_the_same_sizes():
    camera = r.PerspectiveCamera(math.pi / 2, pose=tf.scaling(3, 3, 3))
    for distance, color in [(2.45, RED), (2.55, GREEN)]:
        assert colors_of(*cards([tf.translation(0, 0, -distance)]), camera) == [color]


@pytest.mark.parametrize("samples", [1, 4])
def test_through_a_lens_the_frames_own_pixels_count(samples):
    lens = [[50, 0, 99.5], [0, 50, 49.5], [0, 0, 1]]
    camera = r.PerspectiveCamera.from_opencv(lens, SIZE, np.eye(3), (0, 0, 0), distortion=[1e-4, 0, 0, 0])
    camera.pose = np.eye(4)
    for distance, color in [(2.4, RED), (2.6, GREEN), (10.4, NOTHING)]:
        frame = r.render(cards([tf.translation(0, 0, -distance)])[0], camera, SIZE, samples=samples)
        assert tuple(frame.color[50, 100, :3]) == color
        assert np.isnan(frame.points()[50, 100, 0]) == (color == NOTHING)


@pytest.mark.parametrize("samples", [1, 4])
@pytest.mark.parametrize("output", ["faces", "corners", "barycentrics"])
def test_a_frame_with_faces_shows_each_nodes_own_mesh(output, samples):
    scene, node = cards(row_of([15, 4]))
    frame = r.render(scene, PARALLEL, SIZE, samples=samples, outputs=("color", output))
    assert frame.color[50, [20, 180], :3].tolist() == [list(RED)] * 2
    assert frame.mask(node)[50, 180]


@pytest.mark.parametrize("outputs", [("color",), ("color", "ids", "depth")])
def test_a_mask_is_of_what_shows_and_faces_are_of_the_nodes_own_mesh(outputs):
    node = r.Node(shapes.box(10, 10, 10), levels_of_detail=[(100, shapes.box(20, 20, 2))])
    drawn = r.render(r.Scene([node], background=None), PARALLEL, SIZE, samples=1, outputs=outputs)
    node.levels_of_detail = []
    for frame in drawn, pickle.loads(pickle.dumps(drawn)):
        assert frame.inspect(92, 42) is None
        assert frame.inspect(100, 50).depth == pytest.approx(5)
        assert frame.points()[50, 100, 2] == pytest.approx(1)
    np.testing.assert_array_equal(drawn.mask(node), drawn.color[..., 3] > 0)
    assert np.isfinite(drawn.interpolate(node, node.mesh.positions[:, 0])).sum() == 100


def test_explain_names_them():
    assert "levels_of_detail leave it out" in r.render(cards(row_of([4]))[0], PARALLEL, SIZE).explain()


def test_levels_follow_their_nodes_through_the_graph():
    scene, node = cards(row_of([30, 15]))
    other = r.Node(card(RED), UNLIT, matrix=tf.scaling(9, 9, 9), levels_of_detail=[(10, card(BLUE))])
    twice = r.Node(matrix=tf.translation(0, 30, 0), children=[node])
    for children in [other, node], [node, twice, other], [r.Node(), twice, r.Node(card(RED)), node, other]:
        scene.children = children
        assert colors_of(scene, node) == [RED, GREEN] * (1 + (twice in children))
        assert colors_of(scene, other) == [BLUE]


def test_edits_show():
    scene, node = cards(row_of([30, 15]))
    assert colors_of(scene, node) == [RED, GREEN]
    scene.children = [r.Node(), node]
    assert colors_of(scene, node) == [RED, GREEN]
    node.levels_of_detail = [(40, card(BLUE))]
    assert colors_of(scene, node) == [BLUE, BLUE]
    node.material = r.Material("black", shading="unlit")
    assert colors_of(scene, node) == [NOTHING, NOTHING]
    node.material, node.levels_of_detail = UNLIT, []
    assert colors_of(scene, node) == [RED, RED]


def test_a_node_edited_in_two_ways_leaves_the_next_its_own_material():
    scene, node = cards(row_of([30, 15]))
    black, levels = r.Material("black", shading="unlit"), [(10, card(BLUE))]
    scene.add(other := r.Node(card(RED), black, matrix=tf.scaling(9, 9, 9), levels_of_detail=levels))
    assert colors_of(scene, other) == [NOTHING]
    node.visible, node.tints, other.tints = True, ["white"], ["white"]
    assert colors_of(scene, other) == [NOTHING]


def test_a_level_may_be_another_kind_of_mesh():
    scene, node = cards(row_of([30, 15]))
    node.material = r.Material(shading="unlit", point_size=3)
    node.levels_of_detail = [(20, r.Mesh([(0, 0, 0)]))]
    assert colors_of(scene, node) == [RED, (255, 255, 255)]


def test_only_a_coarse_level_may_be_glass():
    glass, pane = r.Material(transmission=1.0), shapes.box(9, 9, 1)
    points = r.Node(r.Mesh([(-9, -9, 0), (9, 9, 0)]), glass, levels_of_detail=[(100, pane)])
    found, expected = (r.render(r.Scene([one]), PARALLEL, SIZE) for one in (points, r.Node(pane, glass)))
    np.testing.assert_array_equal(found.color, expected.color)


def test_a_pickle_keeps_them():
    scene, node = pickle.loads(pickle.dumps(cards(row_of([30, 15]))))
    assert colors_of(scene, node) == [RED, GREEN]


@pytest.mark.parametrize(
    ("levels", "message"),
    [
        (card(RED), "a list of"),
        ([card(RED)], r"levels_of_detail\[0\] must be a \(pixels, mesh\) pair"),
        (np.ones((2, 2)), "must be a .pixels, mesh. pair"),
        ([(0, None)], "the pixels of"),
        ([(5, "cube")], "the mesh of"),
        ([(5, None), (5, None)], "two levels for 5 pixels"),
    ],
)
def test_bad_levels_are_refused(levels, message):
    with pytest.raises(r.RendererError, match=message):
        r.Node(levels_of_detail=levels)
