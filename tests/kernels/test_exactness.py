"""Coverage without gaps or overlaps, depth without fighting, and the same bytes every time."""

from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from staging import (
    DATA,
    SIZE,
    assert_like_oracle,
    assert_same,
    card,
    centres,
    draw,
    eye_at,
    on_screen,
    showcase,
    unlit,
)

import renderer as r
from renderer import shapes
from renderer import transforms as tf
from renderer.pipeline import workspace

EVERYTHING = ("color", *DATA)
VEIL = unlit((1, 1, 1, 0.4), double_sided=True)  # alpha 102 once, 163 twice


def jittered(xs, ys, seed=0):
    """Triangles over a grid in the xy plane whose inner vertices are shaken, with random diagonals."""
    random = np.random.default_rng(seed)
    points = np.stack(np.meshgrid(xs, ys), axis=-1).astype(float)
    room = np.stack(np.meshgrid(*(np.minimum(np.diff(v)[1:], np.diff(v)[:-1]) for v in (xs, ys))), axis=-1)
    points[1:-1, 1:-1] += random.uniform(-0.2, 0.2, room.shape) * room.min(axis=-1, keepdims=True)
    index = np.arange(len(xs) * len(ys)).reshape(len(ys), len(xs))
    cells = np.stack([index[:-1, :-1], index[:-1, 1:], index[1:, 1:], index[1:, :-1]], -1).reshape(-1, 4)
    cells = np.where(random.random((len(cells), 1)) < 0.5, cells, np.roll(cells, 1, axis=1))
    positions = np.column_stack([points.reshape(-1, 2), np.zeros(index.size)])
    return r.Mesh(positions, cells[:, [0, 1, 2, 0, 2, 3]].reshape(-1, 3))


def assert_covered_once(mesh, camera, samples, matrix=None):
    """A veil shows a sample that is covered twice, and both it and a solid sheet show one that is missed."""
    for material, alpha in ((VEIL, 102), (unlit(double_sided=True), 255)):
        frame = draw([r.Node(mesh, material, matrix=matrix)], camera, samples=samples)
        assert np.unique(frame.color[..., 3]).tolist() == [alpha]


@pytest.mark.parametrize("samples", [1, 4])
@pytest.mark.parametrize("cell", [0.4, 1, 3.3, 40, 900, 1e5])
def test_a_jittered_mesh_covers_each_sample_once(cell, samples):
    xs, ys = (side / 2 + cell * np.arange(-(n := side // (2 * cell) + 2), n + 1) for side in SIZE)
    assert_covered_once(jittered(xs, ys - SIZE[1]), None, samples)


@pytest.mark.parametrize("samples", [1, 4])
@pytest.mark.parametrize("reach", [300, 1e5, 1e9])
def test_a_fan_that_reaches_past_the_guard_band_covers_each_sample_once(reach, samples):
    angles = np.sort(np.random.default_rng(1).uniform(0, 2 * np.pi, 200))
    rim = np.column_stack([np.cos(angles), np.sin(angles)]) * reach
    faces = [(200, i, (i + 1) % 200) for i in range(200)]
    assert_covered_once(r.Mesh(on_screen([*rim, (40.5, 30.5)]), faces), None, samples)


@pytest.mark.parametrize("samples", [1, 4])
@pytest.mark.parametrize("seed", range(4))
def test_a_room_cut_by_the_near_plane_covers_each_sample_once(seed, samples):
    """From inside a closed surface, each ray meets it once. Its long thin faces pass the eye."""
    random = np.random.default_rng(seed)
    globe = shapes.sphere(segments=40, rings=3)
    corners, index = np.unique(globe.positions.round(9) + 0.0, axis=0, return_inverse=True)
    room = r.Mesh(corners * random.uniform(0.97, 1.03, (len(corners), 1)), index.ravel()[globe.faces])
    pose = tf.rotation_x(np.pi / 2 + random.uniform(-0.4, 0.4)) @ tf.rotation_z(seed)
    camera = r.PerspectiveCamera(2.0, near=0.01, pose=pose)
    assert_covered_once(room, camera, samples, tf.scaling(1, 60, 1))


@pytest.mark.parametrize("samples", [1, 4])
def test_a_floor_leaves_the_near_plane_without_gaps(samples):
    """The cut itself is in view: below it nothing is drawn, and above it everything once."""
    ticks = np.linspace(-12, 12, 70)
    ground = r.Node(jittered(ticks, ticks), VEIL, matrix=tf.translation(0, -1, 0) @ tf.rotation_x(-np.pi / 2))
    alpha = draw([ground], r.PerspectiveCamera(np.pi / 2, near=1.5), samples=samples).color[..., 3]
    assert (alpha[42:60] == 102).all()  # distance 1.5 is at y = 36 + 36 / 1.5
    assert not alpha[60:].any()


def test_edges_through_pixel_centres_follow_the_top_left_rule():
    x, y = centres()
    drawn = draw([card(unlit(), (10.5, 20.5, 70.5, 66.5))]).color[..., 3] > 0
    np.testing.assert_array_equal(drawn, (x >= 10.5) & (x < 70.5) & (y >= 20.5) & (y < 66.5))
    diamond = r.Mesh(on_screen([(40.5, 10.5), (20.5, 30.5), (40.5, 50.5), (60.5, 30.5)]), [(0, 1, 2, 3)])
    reach = np.abs(x - 40.5) + np.abs(y - 30.5)
    drawn = draw([r.Node(diamond)]).color[..., 3] > 0
    np.testing.assert_array_equal(drawn, (reach < 20) | ((reach == 20) & (x < 40.5)))


def test_a_tiny_triangle_over_a_sample_is_drawn():
    speck = r.Mesh(on_screen(np.array([(-2, -1), (0, 2), (2, -1)]) / 256 + (70.5, 65.5)), [(0, 1, 2)])
    assert np.argwhere(draw([r.Node(speck)]).color[..., 3]).tolist() == [[65, 70]]


@pytest.mark.parametrize("distance", 10.0 ** np.arange(7))
@pytest.mark.parametrize("tilt", [0, 0.6], ids=["facing", "tilted"])
def test_surfaces_a_hundred_thousandth_apart_never_fight(distance, tilt):
    """The two are cut into different triangles, and the farther is drawn last, to win any tie."""
    place = tf.scaling(distance) @ tf.translation(0, 0, -1) @ tf.rotation((1, 0.7, 0), tilt)
    near = r.Node(jittered(*[np.linspace(-1.5, 1.5, 14)] * 2), unlit("lime"), matrix=place)
    far = r.Node(shapes.rectangle(3, 3), unlit("red"), matrix=tf.scaling(1 + 1e-5) @ place)
    for samples in (1, 4):
        frame = draw([near, far], r.PerspectiveCamera(0.7, near=0.01), samples=samples)
        assert np.mean((frame.color != (0, 255, 0, 255)).any(axis=-1)) == 0


@pytest.mark.parametrize("side", [100, 2000, 1e5])
def test_floors_that_pass_under_the_eye_never_fight(side):
    """Along every ray the lower one is 0.001% farther, though their corners are far more distant."""
    place = tf.translation(0, -1.7, 0) @ tf.rotation_y(0.4) @ tf.rotation_x(-np.pi / 2)
    upper = r.Node(shapes.rectangle(side * 1.3, side * 1.1), matrix=place)
    lower = r.Node(shapes.rectangle(side, side), matrix=tf.scaling(1 + 1e-5) @ place)
    for x in range(6):
        camera = eye_at(0, 0, 0, target=(x, -4, -3), near=0.01)
        frame = draw([upper, lower], camera, outputs=("ids",))
        assert np.mean(frame.ids != 0) == 0
        np.testing.assert_allclose(frame.points()[..., 1], -1.7, rtol=1e-5)


@pytest.mark.parametrize("samples", [1, 4])
def test_a_scene_far_from_the_origin_gives_the_same_picture(samples):
    home = draw(*showcase(), samples=samples, outputs=EVERYTHING)
    away = draw(*showcase(np.array([1e7, -1e7, 1e7])), samples=samples, outputs=EVERYTHING)
    # Float64 holds 1e7 to within 1e-9, which may tip a rare rounding.
    assert np.mean(home.ids != away.ids) < 0.0005
    assert np.mean(np.abs(home.color.astype(int) - away.color) > 1) < 0.0005
    np.testing.assert_allclose(away.depth[home.ids == away.ids], home.depth[home.ids == away.ids], rtol=1e-4)


def test_vertices_far_from_the_origin_give_the_same_picture():
    """As in a survey, where the offset is in the positions and not in a matrix."""
    ring, offset = shapes.torus(segments=12, rings=6), np.array([1e7, 1e7, -1e7])
    home = draw([r.Node(ring)], eye_at(0, 2, 3))
    away = draw(
        [r.Node(ring.replace(positions=ring.positions + offset))],
        eye_at(*offset + np.array([0, 2, 3]), target=offset),
    )
    assert np.mean(np.abs(home.color.astype(int) - away.color) > 1) < 0.0005


@pytest.mark.parametrize("samples", [1, 4])
def test_any_thread_count_gives_the_same_bytes(samples):
    scene, camera = showcase()
    first, *others = (
        draw(scene, camera, (300, 200), samples=samples, threads=threads, outputs=EVERYTHING)
        for threads in (1, 1, 2, 3, 7, 16)
    )
    for other in others:
        assert_same(other, first)


def test_threads_break_ties_alike():
    copies = r.Node(shapes.sphere(), instances=[np.eye(4)] * 40)
    for threads in (1, 2, 5):
        assert np.unique(draw([copies], eye_at(0, 1, 3), threads=threads, outputs=("ids",)).ids).tolist() == [
            -1,
            39,
        ]


def test_callers_on_several_threads_share_a_renderer():
    scene, renderer = showcase()[0], r.Renderer((200, 130), samples=4)
    cameras = [eye_at(x, 3, 7) for x in range(-4, 4)]
    with ThreadPoolExecutor(4) as pool:
        together = list(pool.map(lambda camera: renderer.render(scene, camera), cameras))
    for frame, camera in zip(together, cameras, strict=True):
        assert_same(frame, renderer.render(scene, camera))


def test_an_output_does_not_depend_on_the_others_or_on_samples():
    scene, camera = showcase()
    together = draw(scene, camera, outputs=EVERYTHING)
    for name in EVERYTHING:
        assert_same(draw(scene, camera, outputs=(name,)), together)
    smooth = draw(scene, camera, samples=4, outputs=EVERYTHING)
    assert_same(draw(scene, camera, outputs=DATA), smooth)
    assert_same(draw(scene, camera, samples=4), smooth)


@pytest.mark.parametrize("samples", [1, 4])
@pytest.mark.parametrize("budget", [700, 5000])
def test_a_frame_drawn_in_parts_has_the_same_bytes(monkeypatch, budget, samples):
    scene, camera = showcase()
    scene.add(r.Node(shapes.sphere(0.5), instances=tf.translation(np.arange(12) // 2 - 2.5, 2, 0)))
    whole = draw(scene, camera, (300, 200), samples=samples, outputs=EVERYTHING)
    assert whole.triangles > budget
    monkeypatch.setattr(workspace, "TRIANGLE_BUDGET", budget)
    assert_same(draw(scene, camera, (300, 200), samples=samples, outputs=EVERYTHING), whole)


@pytest.mark.parametrize("size", [(1, 1), (33, 17), (8191, 3), (3, 8191), (65, 65), (7, 129), (16384, 1)])
def test_sizes_that_fit_no_tile_or_lane(size):
    width, height = size
    slope = card(unlit("orange"), (0, 0, *size), z=np.array([0, 30, 50, 20]))
    frame = draw([slope], size=size, samples=4, outputs=("color", "depth"))
    x, y = centres(size)
    assert frame.color.shape == (height, width, 4)
    assert (frame.color == (255, 165, 0, 255)).all()
    np.testing.assert_allclose(frame.depth, 80 - 30 * x / width + 20 * y / height, rtol=1e-5)
    assert (draw([slope], size=size).color == (255, 165, 0, 255)).all()


NOTHING = {
    "no nodes": [],
    "no mesh": [r.Node(children=[r.Node()])],
    "no faces": [r.Node(r.Mesh([], []))],
    "no instances": [r.Node(shapes.box(), instances=[], children=[r.Node(shapes.box())])],
    "no area": [r.Node(r.Mesh([(0, 0, 0), (1, 0, 0), (2, 0, 0)], [(0, 1, 2), (0, 0, 1), (1, 1, 1)]), VEIL)],
    "no size": [r.Node(shapes.box(), matrix=tf.scaling(0))],
    "a zero matrix": [r.Node(shapes.box(), matrix=np.zeros((4, 4)))],
    "behind the eye": [r.Node(shapes.box(), matrix=tf.translation(0, 0, 9))],
    "only back faces": [r.Node(shapes.sphere(20))],
    "a crowd that faces away": [r.Node(shapes.rectangle(), instances=[tf.rotation_y(np.pi)] * 40_000)],
}


@pytest.mark.parametrize("samples", [1, 4])
@pytest.mark.parametrize("name", NOTHING)
def test_nothing_to_draw_gives_the_blank_of_each_output(name, samples):
    sun = r.DirectionalLight((1, -1, 0), shadows=True)
    scene = r.Scene(NOTHING[name], background="#102030", lights=[sun])
    frame = draw(scene, eye_at(0, 0, 4), samples=samples, outputs=EVERYTHING)
    blanks = {
        "color": (16, 32, 48, 255),
        "depth": np.inf,
        "ids": -1,
        "faces": -1,
        "normals": 0,
        "uvs": np.nan,
    }
    for output, blank in blanks.items():
        array = getattr(frame, output)
        np.testing.assert_array_equal(array, np.broadcast_to(blank, array.shape), output)
    assert [getattr(frame, output).dtype.str[1:] for output in blanks] == ["u1", "f4", "i4", "i4", "f4", "f4"]


def test_a_camera_inside_a_mesh_sees_its_inside():
    room = r.Node(shapes.sphere(2, segments=12, rings=8), unlit(double_sided=True))
    assert (assert_like_oracle([room], eye_at(0.3, 1.7, 0.2, target=(1, 1.5, 0))).ids == 0).all()
