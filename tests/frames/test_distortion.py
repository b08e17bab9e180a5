"""Lens distortion: `project` agrees with OpenCV, and every output agrees with `project`."""

import pickle

import numpy as np
import pytest
from staging import SIZE, assert_levels, assert_same, centres, draw, lambert, noise, unlit

import renderer as r
from renderer import shapes
from renderer import transforms as tf

K = np.array([[70, 0, 47.3], [0, 72, 36.8], [0, 0, 1]])
POINTS = [(1.2, 0.4, 2), (-1, -0.9, 2.5)]
BARREL = [-0.28, 0.07, 2e-4, 2e-5]
# Coefficients, and where the `projectPoints` of OpenCV 5.1 puts POINTS.
LENSES = {
    "barrel": (BARREL, [(66.940622, 54.950188), (21.605419, 4.057601)]),
    "pincushion": ([0.26, -0.95, -0.005, 0.0026, 1.16], [(68.244169, 56.070858), (17.691847, -1.189493)]),
    "rational": (
        [0.5, -2.7, 6e-4, -3e-4, 1.6, 0.38, -2.5, 1.5],
        [(68.080636, 56.01124), (17.723496, -0.86533)],
    ),
    "tilted": (
        [-0.2, 0.05, 1e-3, 2e-3, 0.01, 0.02, 0.01, 3e-3, 2e-3, 1e-3, -3e-3, 1e-3, 0.02, -0.03],
        [(67.480121, 55.391391), (21.697399, 3.948185)],
    ),
    "fisheye": ([-0.01, 0.04, -0.04, 0.007], [(66.808809, 54.826362), (21.819638, 4.325214)]),
}


def lens(name):
    if name == "all round":  # 280 degrees from corner to corner
        return r.PerspectiveCamera.from_opencv(K * (0.35, 0.35, 1), SIZE, fisheye=True)
    return r.PerspectiveCamera.from_opencv(
        K, SIZE, (0.1, -0.2, 0.3), (0.1, 0.2, 0.3), distortion=LENSES[name][0], fisheye=name == "fisheye"
    )


def room(material=None):
    """The inside of a cube, whose walls are 4 from the origin."""
    return r.Node(shapes.box(8, 8, 8), material or unlit(double_sided=True))


@pytest.mark.parametrize("name", LENSES)
def test_project_agrees_with_opencv_and_unproject_undoes_it(name):
    camera = pickle.loads(pickle.dumps(lens(name)))
    projected = camera.project(POINTS, SIZE)
    np.testing.assert_allclose(projected[:, :2] - 0.5, LENSES[name][1], atol=1e-6)
    np.testing.assert_allclose(camera.unproject(projected, SIZE), POINTS, atol=1e-9)
    np.testing.assert_allclose(camera.project(POINTS[0], (192, 72)), projected[0] * (2, 1, 1))


@pytest.mark.parametrize("name", [*LENSES, "all round"])
def test_each_pixel_shows_the_point_that_projects_to_it(name):
    camera = lens(name)
    frame = draw([room()], camera, outputs=("depth", "normals"))
    points = frame.points()
    miss = np.abs(np.abs(points).max(axis=-1) - 4)
    assert np.median(miss) < 1e-4 and miss.max() < 0.08  # exact, but in the corners of the room
    on_wall = np.abs(points) > 3.8
    clear = on_wall.sum(axis=-1) == 1
    np.testing.assert_allclose(frame.normals[clear], -(np.sign(points) * on_wall)[clear], atol=1e-5)
    for pixel in (2, 3), (50, 30), (95, 71):
        found = frame.inspect(*pixel)
        assert np.hypot(*(found.screen - pixel - 0.5)) < 0.3
        assert found.depth == pytest.approx(frame.depth[pixel[::-1]], abs=0.05)


@pytest.mark.parametrize("name", ["barrel", "all round"])
def test_smooth_colour_lands_where_it_is_projected(name):
    camera, places = lens(name), [(14.3, 20.6, 3), (50.5, 33.2, 3), (71.8, 51.1, 3)]
    ways = camera.unproject(places, SIZE) - camera.pose[:3, 3]
    spots = camera.pose[:3, 3] + 3 * ways / np.linalg.norm(ways, axis=1, keepdims=True)
    balls = r.Node(shapes.sphere(0.2), unlit("orange"), instances=tf.translation(*spots.T))
    frame = draw([balls], camera, samples=4, outputs=("color", "radiance"))
    x, y = centres()
    for place in places:
        alpha = frame.color[..., 3] * (np.hypot(x - place[0], y - place[1]) < 9)
        np.testing.assert_allclose(np.sum([x * alpha, y * alpha], (1, 2)) / alpha.sum(), place[:2], atol=0.1)
    assert len(np.unique(frame.color[..., 3])) > 20
    assert_levels(frame.color[frame.color[..., 3] > 0, :3], np.array([255, 165, 0]))  # no dark fringe
    assert_levels(frame.color[..., 3], frame.radiance[..., 3] * 255)


def test_ids_and_depth_are_never_blended():
    cards = [
        r.Node(shapes.rectangle(side, side), unlit(color), matrix=tf.translation(0, 0, -z) @ tf.rotation_z(z))
        for side, color, z in ((0.6, "red", 1), (0.1, "lime", 2), (4, "blue", 5))
    ]
    camera = r.PerspectiveCamera()
    camera.distortion = BARREL
    frame = draw(cards, camera, outputs=("color", "depth", "ids"))
    assert np.unique(frame.ids).tolist() == [-1, 0, 2]
    np.testing.assert_allclose(frame.depth, np.array([1, 2, 5, np.inf])[frame.ids], rtol=1e-6)
    np.testing.assert_array_equal(frame.color[..., [0, 2]] / 255, frame.ids[..., None] == (0, 2))
    np.testing.assert_array_equal(draw(cards, camera, samples=4).mask(cards[0]), frame.ids == 0)


def test_fxaa_smooths_the_colour_and_leaves_radiance_alone():
    ball = r.Node(shapes.sphere(0.5), unlit(), matrix=tf.translation(0, 0, 3))
    plain, smooth = (
        r.render(ball, lens("barrel"), SIZE, samples=1, fxaa=fxaa, outputs=("color", "radiance"))
        for fxaa in (False, True)
    )
    assert len(np.unique(plain.color[..., 3])) == 2 and len(np.unique(smooth.color[..., 3])) > 20
    np.testing.assert_array_equal(plain.radiance, smooth.radiance)


def test_a_lens_that_magnifies_far_beyond_its_focal_length_is_drawn():
    camera = r.PerspectiveCamera.from_opencv(
        [[1, 0, 48], [0, 1, 36], [0, 0, 1]], SIZE, distortion=[1, 0, 0, 0]
    )
    assert (draw([room()], camera, outputs=("ids",)).ids == 0).all()


@pytest.mark.parametrize("samples", [1, 4])
def test_a_photograph_behind_the_scene_is_not_distorted(samples):
    photo = noise(*SIZE)
    glass = r.Node(shapes.sphere(0.5), unlit((0, 0, 0, 0.5)), matrix=tf.translation(0, 0, 3))
    scene = r.Scene([glass], background=photo)
    frame = draw(scene, lens("barrel"), samples=samples, outputs=("color", "radiance"))
    x, y, _ = frame.camera.project((0, 0, 3), SIZE)
    distance = np.hypot(centres()[0] - x, centres()[1] - y)
    np.testing.assert_array_equal(frame.color[distance > 14, :3], photo[distance > 14])
    light = r.graph.color.to_linear(photo / 255)[distance < 8] / 2
    assert_levels(frame.color[distance < 8, :3], r.graph.color.to_srgb(light) * 255, 1.5)
    np.testing.assert_allclose(frame.radiance[distance < 8, :3], light, atol=1e-4)


def test_the_default_lights_are_the_same_in_every_direction_of_a_wide_lens():
    frame = draw([room(lambert(double_sided=True))], lens("all round"), outputs=("color", "faces"))
    assert len(np.unique(frame.faces)) >= 5
    for face in np.unique(frame.faces):
        assert np.ptp(frame.color[frame.faces == face], axis=0).max() <= 1


def test_points_keep_their_size_in_pixels():
    dot = r.Node(r.Mesh([(0, 0, 3)]), unlit(point_size=10))
    frame = draw([dot], lens("rational"), samples=4)
    assert frame.color[..., 3].sum() / 255 == pytest.approx(100, rel=0.2)
    assert frame.mask(dot).sum() == pytest.approx(100, rel=0.25)


def test_pixels_past_the_fold_of_the_model_show_the_background():
    camera = r.PerspectiveCamera.from_opencv(K, SIZE, distortion=[-0.5, 0, 0, 0])
    frame = draw(r.Scene([room()], background="teal"), camera, outputs=("color", "depth"))
    radius, fold = np.hypot((centres()[0] - 47.8) / 70, (centres()[1] - 37.3) / 72), (2 / 3) ** 1.5
    assert (
        np.isfinite(frame.depth[radius < fold - 0.002]).all() and np.isinf(frame.depth[radius > fold]).all()
    )
    assert (frame.color[radius > fold] == (0, 128, 128, 255)).all()
    assert np.isnan(camera.unproject((1, 1, 2), SIZE)).all()


def test_zeros_are_a_pinhole_and_a_saved_frame_has_the_coefficients(tmp_path):
    plain, zeros = (r.PerspectiveCamera.from_opencv(K, SIZE, distortion=d) for d in (None, np.zeros((1, 5))))
    assert_same(*(draw([room()], camera, outputs=("depth",)) for camera in (plain, zeros)))
    draw([room()], lens("fisheye"), outputs=("depth",)).save(tmp_path / "frame.npz")
    with np.load(tmp_path / "frame.npz") as data:
        assert data["distortion"].tolist() == LENSES["fisheye"][0] and data["fisheye"]
        np.testing.assert_allclose(data["K"], K)


def test_explain_knows_how_wide_the_lens_sees():
    hidden = r.Node(shapes.sphere(0.5), matrix=tf.translation(9, 0, -1))
    assert "covered" in draw([room(), hidden], lens("all round")).explain(hidden)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"distortion": [0.1, 0.2]}, "4, 5, 8, 12 or 14"),
        ({"distortion": np.ones((2, 2))}, "4, 5, 8, 12 or 14"),
        ({"distortion": [np.nan] * 4}, "distortion"),
        ({"distortion": [0.1] * 5, "fisheye": True}, "4 numbers for a fisheye"),
    ],
)
def test_bad_coefficients_are_refused(options, message):
    with pytest.raises(r.RendererError, match=message):
        r.PerspectiveCamera.from_opencv(K, SIZE, **options)
