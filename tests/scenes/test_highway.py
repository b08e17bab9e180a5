"""The highway's pictures, cameras, ground and textures."""

import itertools
from importlib import resources

import numpy as np
import pytest
from pictures import assert_picture
from PIL import Image

import renderer as r
from renderer import transforms as tf
from renderer.assets.__main__ import MAKERS, main
from renderer.demo import draw
from renderer.scenes.highway import Highway, land, route, sky

SIZE = 320, 180


@pytest.fixture(scope="module")
def built():
    return Highway()


@pytest.fixture
def demo(built):
    built.set_quality("medium")
    built.place_helicopter(None, 0)
    return built


def looking(eye, target, degrees=50):
    return r.PerspectiveCamera(np.radians(degrees), near=0.05, pose=tf.look_at(eye, target))


def changed(a, b, levels=40):
    """The share of pixels that plainly differ."""
    return (np.abs(a.astype(int) - b).max(axis=-1) > levels).mean()


@pytest.mark.parametrize(
    ("name", "time", "camera", "quality"),
    [
        ("highway", 10, "tour", "high"),
        ("highway_crash", 48, "tour", "medium"),
        ("highway_driver", 60, "driver", "low"),
    ],
)
def test_picture(demo, name, time, camera, quality):
    demo.set_quality(quality)
    assert_picture(draw(demo, time, SIZE, camera=camera).color, name)


@pytest.mark.parametrize("time", [0, 1, 2, 3, 4, 6])
def test_the_three_mappings_differ_plainly_in_the_first_seconds(demo, time):
    pictures = [draw(demo, time, SIZE, mapping=name).color for name in ("perspective", "affine", "bilinear")]
    for a, b in itertools.combinations(pictures, 2):
        assert changed(a, b) > 0.025


def test_a_frame_depends_on_its_time_alone(demo):
    first = draw(Highway(), 12.5, SIZE).color
    demo.set_quality("high")
    draw(demo, 68, SIZE)
    demo.set_quality("medium")
    for time in (12.5, 12.5 - 1200, 12.5 + 1200 * 2**30):
        np.testing.assert_array_equal(draw(demo, time, SIZE).color, first)


@pytest.mark.parametrize("time", [-1e300, -1e-20, 1e18, 1e300])
def test_any_time_is_drawn(demo, time):
    for camera in demo.cameras:
        assert draw(demo, time, (64, 36), camera=camera).triangles > 500


def test_cars_cast_shadows_above_the_lowest_quality(demo):
    assert Highway().quality == "medium"
    demo.update(0)
    car = demo.scene.find("cars").instances[0, :3, 3]
    shadow = np.add(car, (0, 0.7, 0)) - sky.TO_SUN * 0.7 / sky.TO_SUN[1]
    camera, brightness = looking(shadow + np.array([0, 5, 0]), shadow, 5), {}
    for level in demo.qualities:
        demo.set_quality(level.name)
        brightness[level.name] = draw(demo, 0, (8, 8), camera=camera).color[..., :3].mean()
    assert max(brightness["medium"], brightness["high"]) < 0.8 * brightness["low"]


def test_the_helicopter_shows_where_it_is_put_and_its_rotors_turn(demo):
    pose, camera = tf.translation(0, 300, 0), looking((0, 305, 16), (0, 302, 0))
    hidden = draw(demo, 0, SIZE, camera=camera).color
    demo.place_helicopter(pose, 0)
    assert changed(draw(demo, 0, SIZE, camera=camera).color, hidden) > 0.005
    for rotor in map(demo.scene.find, ("main rotor", "tail rotor")):
        demo.update(0)
        before = rotor.matrix
        demo.update(0.02)
        turn = np.linalg.inv(before) @ rotor.matrix
        np.testing.assert_allclose(turn[1], (0, 1, 0, 0), atol=1e-9)
        assert turn[0, 0] < 0.95
    demo.place_helicopter(None, 0)
    np.testing.assert_array_equal(draw(demo, 0, SIZE, camera=camera).color, hidden)


def test_the_tour_is_a_smooth_loop(demo):
    times = np.arange(-1, demo.duration + 1, 0.1)
    poses = np.array([demo.camera_at("tour", time, SIZE).pose for time in times])
    assert np.linalg.norm(np.diff(poses[:, :3, 3], 2, axis=0), axis=1).max() / 0.1**2 < 30
    assert np.abs(np.diff(poses[:, :3, :3], axis=0)).max() / 0.1 < 1


def test_the_tour_flies_through_nothing(demo):
    """Looks along each stretch of the flight, through a tube a metre wide."""
    times = np.arange(0, demo.duration + 0.1, 0.4)
    eyes = [demo.camera_at("tour", time, SIZE).pose[:3, 3] for time in times]
    fleets = [demo.scene.find(name) for name in ("cars", "lorries", "transporter", "patrol")]
    moving = r.Node(children=fleets)
    still = r.Node(children=[node for node in demo.scene.children if not set(node.walk()) & set(fleets)])
    renderer = r.Renderer((16, 16))
    for time, (start, end) in zip(times, itertools.pairwise(eyes), strict=False):
        tube = r.OrthographicCamera(1, near=0, far=np.linalg.norm(end - start), pose=tf.look_at(start, end))
        assert np.isinf(renderer.render(still, tube, outputs=["depth"]).depth).all(), time
        demo.update(time)
        tube.far = 1
        assert np.isinf(renderer.render(moving, tube, outputs=["depth"]).depth).all(), time


def test_ground_height_is_that_of_what_is_drawn(demo):
    ground = r.Node(children=[demo.scene.find(name) for name in ("land", "sea", "road")])
    camera = r.OrthographicCamera(1300, near=1, far=3000, pose=tf.look_at((0, 2000, 0), (0, 0, 0)))
    depth = r.Renderer((41, 41)).render(ground, camera, outputs=["depth"]).depth
    rows, columns = np.indices(depth.shape) + 0.5
    x, y, z = camera.unproject(np.dstack([columns, rows, depth]), (41, 41)).reshape(-1, 3).T
    np.testing.assert_allclose(list(map(demo.ground_height, x, z)), y, atol=0.5)
    assert [demo.ground_height(far, -far) for far in (1e4, 1e300)] == [0, 0]


def test_the_land_stays_beneath_the_road_and_ends_under_the_sea():
    x, y, z = route.points(np.arange(route.LENGTH)[:, None], np.linspace(-16, 16, 9)).T
    assert (land.height(x, z) < y - 0.1).all()
    assert land.vertices()[-1, :, 1].max() < 0


@pytest.mark.parametrize("eye", [(0, 60, 0), (0, 4000, 0), (9000, 300, 2000), (-80_000, 2000, 0)])
def test_the_world_has_no_visible_end(demo, eye):
    """Any gap at the horizon has the colour of the haze, and there is none above or below it."""
    for ahead in ((1, 0, 0), (-1, -1, 0.3), (0.2, 1, -1)):
        frame = draw(demo, 0, (96, 54), camera=looking(eye, np.add(eye, ahead), 80), outputs=["depth"]).frame
        gaps = np.isinf(frame.depth)
        assert gaps.mean() < 0.02
        beyond = gaps | ((frame.depth > 14_000) & (frame.depth < 200_000))
        assert (np.abs(frame.color[beyond] - np.array([0xC9, 0xD5, 0xE6, 255])) <= 1).all()


def test_every_texture_has_a_maker_and_together_they_are_small():
    files = [
        file for file in resources.files("renderer.assets").iterdir() if file.name.endswith(("png", "jpg"))
    ]
    assert {file.name for file in files} == set(MAKERS)
    assert sum(len(file.read_bytes()) for file in files) < 2.2e6


def test_the_script_makes_the_textures_that_are_shipped(tmp_path):
    """Those that are quick to make, and do not depend on the shapes of letters."""
    names = [
        "car.png",
        "car_lights.png",
        "tire.png",
        "leaves.png",
        "mural.png",
        "grass.jpg",
        "blades.jpg",
        "sea.jpg",
        "waves.jpg",
    ]
    main([*names, "--folder", str(tmp_path)])
    for name in names:
        with (
            Image.open(tmp_path / name) as made,
            Image.open(resources.files("renderer.assets") / name) as kept,
        ):
            assert np.abs(np.asarray(made, float) - np.asarray(kept)).mean() < 1, name
    with pytest.raises(SystemExit):
        main(["moon.png"])
