"""The viewer, driven by real pygame events."""

# ruff: noqa: F811  (the fixture `sit` is imported)

import threading
from itertools import combinations
from pathlib import Path

import numpy as np
import pytest
from PIL import Image
from viewing import SIZE, Floor, checkered_floor, sit  # noqa: F401

import renderer as r
from renderer import transforms as tf
from renderer.demo import Demo, View
from renderer.scenes import DEMOS
from renderer.viewer.source import Source
from renderer.viewer.window import pygame

TRIANGLE = "v 0 0 0\nv 1 0 0\nv 0 1 0\nf 1 2 3\n"


class Toured(Floor):
    cameras = ("tour", "driver")

    def __init__(self):
        super().__init__("helicopter")

    def camera_at(self, name, time, size):
        return r.PerspectiveCamera(pose=tf.translation(0, 20 if name == "tour" else 1, -10 * time))


def all_differ(images):
    return all((a != b).any(axis=-1).mean() > 0.003 for a, b in combinations(images, 2))


def test_the_frame_reaches_the_screen_unchanged_under_a_status_line(sit):
    seat = sit(Floor())
    seat.wait(0.1)
    expected = r.Renderer(SIZE).render(seat.demo.scene, seat.demo.camera).color[..., :3]
    np.testing.assert_array_equal(seat.screen()[:160], expected[:160])
    assert (seat.screen()[160:] != expected[160:]).any()
    assert all(part in seat.overlay.status() for part in ("perspective", " ms", "2 triangles"))


def test_t_steps_through_the_mappings(sit):
    seat, images = sit(Floor()), []
    for mapping in ("affine", "bilinear", "perspective"):
        seat.press("t")
        assert seat.picture.frame.mapping == mapping
        assert seat.overlay.status().startswith(mapping)
        images.append(seat.picture.color)
    assert all_differ(images)


def test_v_compares_the_exact_mapping_with_another(sit):
    seat = sit(Floor())

    def after(*keys):
        seat.press(*keys)
        return [panel.frame.mapping for panel in seat.picture.panels]

    assert after("v") == ["perspective", "affine"]
    assert after("v") == ["perspective"]
    assert after("v", "t") == ["perspective", "bilinear"]
    assert after("v") == ["bilinear"]


def test_a_demo_that_fixes_its_mappings_is_not_split(sit):
    class Fixed(Floor):
        def compose(self, time, size, camera):
            yield View(self.scene, camera, mapping="bilinear")

    seat = sit(Fixed())
    seat.press("v", "t", "h")
    assert not {"T", "V"} & dict(seat.overlay.help).keys()
    assert seat.picture.frame.mapping == "bilinear"
    assert seat.viewer.player.settings.mapping == "perspective"


def test_z_steps_through_five_views(sit):
    seat, images = sit(Floor()), []
    first = seat.picture.color
    for _ in range(5):
        seat.press("z")
        images.append(seat.picture.color)
    assert all_differ(images)
    np.testing.assert_array_equal(images[-1], first)


def test_m_smooths_edges_and_l_steps_through_the_qualities(sit):
    seat = sit(Floor())

    def colours():
        return len(np.unique(seat.picture.color.reshape(-1, 4), axis=0))

    assert colours() == 3
    seat.press("m")
    assert colours() > 3
    seat.press("l")
    assert (seat.demo.quality, colours()) == ("medium", 3)
    seat.press("l")
    assert seat.demo.quality == "high"
    assert colours() > 3


def test_p_stops_the_clock_and_the_drawing_and_two_keys_step(sit):
    seat = sit(Floor())
    seat.wait(0.5)
    seat.press("p")
    drawn = len(seat.demo.times)
    seat.wait(1, frames=3)
    assert seat.demo.times[drawn - 1 :] == [0.5]
    seat.press(".", ".", ",", "p")
    seat.wait(0.25)
    assert seat.demo.times[-1] == pytest.approx(0.85)


def test_the_tour_runs_until_a_flight_key_takes_over_with_no_jolt(sit):
    seat = sit(Toured())
    seat.wait(1, frames=4)
    seat.press("t")
    seat.drag((50, 50), (51, 50))  # a click
    seat.wait(0.5, frames=2)
    np.testing.assert_allclose(seat.camera.pose[:3, 3], (0, 20, -15))
    seat.hold("space", 0.1)
    assert "helicopter" in seat.overlay.status()
    np.testing.assert_allclose(seat.camera.pose[:3, 3], (0, 20.1, -15.9), atol=0.1)
    seat.press("r")
    np.testing.assert_allclose(seat.camera.pose[:3, 3], (0, 20, -16))


@pytest.mark.parametrize(
    ("key", "entry", "sign"),
    [
        *[("w", (2, 3), -1), ("s", (2, 3), 1), ("a", (0, 3), -1), ("d", (0, 3), 1)],
        *[("space", (1, 3), 1), ("left shift", (1, 3), -1), ("q", (1, 0), 1), ("e", (1, 0), -1)],
        *[("left", (0, 2), 1), ("right", (0, 2), -1), ("up", (1, 2), -1), ("down", (1, 2), 1)],
    ],
)
def test_each_flight_key_moves_the_camera_its_way(sit, key, entry, sign):
    seat = sit(Toured(), (32, 20))
    before = seat.camera.pose[entry]
    seat.hold(key, 0.5)
    assert sign * (seat.camera.pose[entry] - before) > 0.2


def test_c_steps_through_the_cameras_and_only_the_cockpit_hides_the_helicopter(sit):
    seat, seen = sit(Toured()), []
    assert seat.demo.helicopter is None
    for _ in range(4):
        seat.press("c")
        seen.append((seat.viewer.player.pilot.name, seat.demo.helicopter is not None))
    assert seen == [("helicopter", False), ("chase", True), ("driver", True), ("tour", True)]
    seat.press("c", "c")
    x, y, depth = seat.camera.project(seat.demo.helicopter[:3, 3], SIZE)
    assert (x, depth > 10, 100 < y < 160) == (pytest.approx(160), True, True)


def test_in_the_drivers_seat_the_arrows_and_a_drag_look_around_and_w_takes_off(sit):
    seat = sit(Toured(), (32, 20))
    seat.press("c", "c", "c")
    seat.hold("left", 1)
    seat.wait(1)
    np.testing.assert_allclose(seat.camera.pose, tf.translation(0, 1, -20) @ tf.rotation_y(1.2), atol=1e-9)
    seat.drag((5, 15), (5, 5))
    assert (seat.viewer.player.pilot.name, seat.camera.pose[1, 2] < -0.5) == ("driver", True)
    gaze = seat.camera.pose[:3, 2]
    seat.press("w")
    assert seat.viewer.player.pilot.name == "helicopter"
    np.testing.assert_allclose(seat.camera.pose[:3, 2], gaze, atol=1e-9)
    seat.press("c", "c")
    np.testing.assert_allclose(seat.camera.pose[:3, :3], np.eye(3))


def test_losing_focus_lets_go_of_the_keys(sit):
    seat = sit(Toured(), (32, 20))
    seat.post(pygame.KEYDOWN, key=pygame.K_w, mod=0)
    seat.wait(1)
    seat.send(pygame.WINDOWFOCUSLOST)
    seat.wait(15)
    assert not seat.viewer.player.pilot.helicopter.moving


def test_letters_of_another_alphabet_fly_by_their_place(sit):
    seat = sit(Toured(), (32, 20))
    seat.post(pygame.KEYDOWN, key=0x432, scancode=pygame.KSCAN_D, mod=0)
    seat.wait(0.5)
    assert seat.camera.pose[0, 3] > 1


def test_the_shift_of_a_plus_does_not_move_the_camera(sit):
    seat = sit(Floor())
    seat.demo.keys, start = {"+": "more"}, seat.camera.pose
    seat.hold("left shift", 0.5)
    seat.press("=")
    assert seat.demo.pressed == ["+"]
    np.testing.assert_array_equal(seat.camera.pose, start)


def test_a_tap_between_two_frames_counts(sit):
    seat = sit(Toured(), (32, 20))
    seat.post(pygame.KEYDOWN, key=pygame.K_d, mod=0)
    seat.post(pygame.KEYUP, key=pygame.K_d, mod=0)
    seat.wait(0.2)
    assert seat.camera.pose[0, 3] > 0.1


def test_the_mouse_turns_and_zooms_the_helicopter(sit):
    seat = sit(Toured())
    wide = seat.camera.fov_y
    seat.drag((100, 100), (140, 120))
    ahead = -seat.camera.pose[:3, 2]
    assert ahead[0] > 0.1
    assert ahead[1] < -0.1
    seat.send(pygame.MOUSEWHEEL, x=0, y=3)
    assert seat.camera.fov_y < 0.8 * wide
    for _ in range(3):
        seat.send(pygame.MOUSEWHEEL, x=0, y=-1000)
    assert seat.camera.fov_y == pytest.approx(np.radians(120))


def test_a_drag_orbits_and_r_resets(sit):
    seat = sit(Floor())
    start = seat.camera.pose
    seat.drag((100, 100), (150, 100))
    assert seat.camera.pose[0, 3] < -3  # the model turns to the right
    assert seat.camera.pose[1, 3] == pytest.approx(3)
    seat.press("r")
    np.testing.assert_array_equal(seat.camera.pose, start)


def test_a_demo_may_take_the_drag_and_have_keys(sit):
    seat = sit(Floor())
    seat.demo.grabs, start = True, seat.camera.pose
    seat.drag((10, 20), (50, 60))
    seat.press("g", "j")
    told = [(pointer.action, pointer.position, pointer.size) for pointer in seat.demo.pointers]
    assert told == [
        ("press", (10.5, 20.5), SIZE),
        ("drag", (50.5, 60.5), SIZE),
        ("release", (50.5, 60.5), SIZE),
    ]
    assert seat.demo.pressed == ["g"]
    np.testing.assert_array_equal(seat.camera.pose, start)


def test_under_a_wipe_the_pointer_is_measured_in_the_whole_view(sit):
    seat = sit(Floor())
    seat.press("v")
    seat.send(pygame.MOUSEMOTION, pos=(171, 5), rel=(0, 0), buttons=(0, 0, 0))
    assert (seat.demo.pointers[-1].position, seat.demo.pointers[-1].size) == ((171.5, 5.5), SIZE)


def test_help_lists_the_demos_own_keys(sit):
    seat = sit(Floor(), (640, 400))
    before = seat.screen()
    seat.press("h")
    assert ("G", "a key of its own") in seat.overlay.help
    assert (seat.screen() != before).any(axis=-1).mean() > 0.2
    seat.press("h")
    np.testing.assert_array_equal(seat.screen()[:350], before[:350])


def test_a_right_click_inspects_and_holds_time_until_a_click(sit):
    seat = sit(Floor())
    seat.press("v")
    seat.send(pygame.MOUSEBUTTONDOWN, button=3, pos=(180, 100))
    assert seat.overlay.finding.rows[:-2] == list(seat.picture.panels[1].frame.inspect(180, 100).rows())
    assert "floor" in dict(seat.overlay.finding.rows)["path"]
    seat.wait(1)
    seat.drag((5, 5), (5, 5))
    assert (seat.overlay.finding, seat.demo.times[-1]) == (None, 0)
    seat.send(pygame.MOUSEBUTTONDOWN, button=3, pos=(1, 1))
    assert seat.overlay.finding is None


def test_screenshots_never_overwrite(sit):
    seat = sit(Floor())
    Path("screenshot-001.png").write_text("mine")
    seat.post(pygame.KEYDOWN, key=pygame.K_t, mod=0)
    seat.press("f12")
    assert Path("screenshot-001.png").read_text() == "mine"
    assert seat.picture.frame.mapping == "affine"
    np.testing.assert_array_equal(Image.open("screenshot-002.png").convert("RGBA"), seat.picture.color)


@pytest.mark.parametrize("size", [(1, 1), (3, 200), (200, 2), (33, 17), (1500, 900)])
def test_the_window_takes_any_size(sit, size):
    seat = sit(Floor())
    seat.press("v", "h")
    seat.send(pygame.VIDEORESIZE, size=size, w=size[0], h=size[1])
    seat.send(pygame.MOUSEBUTTONDOWN, button=3, pos=(size[0] // 4, size[1] // 2))
    assert seat.picture.size == size
    assert seat.screen().shape == (size[1], size[0], 3)


def test_a_dropped_model_opens_and_a_bad_one_is_reported(sit, capsys):
    seat = sit(Floor())
    Path("bad.glb").write_text("<html>")
    seat.send(pygame.DROPFILE, file="bad.glb")
    assert seat.demo.title == "floor"
    assert "bad.glb" in capsys.readouterr().err
    Path("good.obj").write_text(TRIANGLE)
    seat.send(pygame.DROPFILE, file="good.obj")
    assert (seat.demo.title, seat.picture.triangles) == ("good.obj", 1)
    seat.wait(1)
    assert "·   1 triangle   ·" in seat.overlay.status()
    assert not seat.viewer.step(1)  # a still model is not drawn again


def test_a_dropped_image_goes_to_the_demo_that_wants_it(sit):
    seat = sit(Source("quad"))
    Image.new("RGB", (8, 8), "#ff00fe").save("pink.png")
    seat.send(pygame.DROPFILE, file="pink.png")
    assert (seat.picture.color[..., :3] == (255, 0, 254)).all(axis=-1).sum() > 100


def test_tab_visits_every_demo_and_comes_back_but_alt_tab_does_not(sit):
    floor = Floor()
    seat, titles = sit(floor, (160, 90)), set()
    seat.send(pygame.KEYDOWN, key=pygame.K_TAB, mod=pygame.KMOD_LALT)
    assert seat.demo is floor
    for _ in DEMOS:
        seat.press("tab")
        titles.add(seat.demo.title)
    assert len(titles - {"floor"}) == len(DEMOS)
    seat.press("tab")
    assert seat.demo is floor


def test_during_a_compile_the_window_says_so_and_answers(sit, monkeypatch, capsys):
    seat, compiled, titles = sit(Floor()), threading.Event(), []
    monkeypatch.setattr(seat.demo, "update", lambda time: compiled.wait(30))
    monkeypatch.setattr("renderer.viewer.screen.is_compiling", lambda: True)

    def flip():
        titles.append(pygame.display.get_caption()[0])
        if "compiling" in titles[-1]:
            seat.post(pygame.KEYDOWN, key=pygame.K_ESCAPE if seat.overlay.help else pygame.K_h, mod=0)

    monkeypatch.setattr(pygame.display, "flip", flip)
    seat.viewer.run()
    compiled.set()
    assert seat.overlay.help
    assert seat.overlay.notice.startswith("Compiling")
    assert capsys.readouterr().err.count("compiling kernels") == 1


@pytest.mark.parametrize("ending", [(pygame.QUIT, {}), (pygame.KEYDOWN, {"key": pygame.K_ESCAPE, "mod": 0})])
def test_play_runs_until_the_user_quits(monkeypatch, ending):
    monkeypatch.setenv("SDL_VIDEODRIVER", "dummy")
    times = []

    def update(time):
        times.append(time)
        if time > 5.05:
            pygame.event.post(pygame.event.Event(*ending))

    r.play(checkered_floor(), r.PerspectiveCamera(), (64, 48), update=update, time=5)
    assert times[0] == 5 < times[-1]
    assert not pygame.display.get_init()


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"scene": 3}, "scene must be"),
        ({"scene": "higway"}, "did you mean 'highway'"),
        ({"scene": Demo(), "camera": r.PerspectiveCamera()}, "has its own"),
        ({"scene": Demo(), "samples": 2}, "samples"),
        ({"scene": Demo(), "mapping": "afine"}, "did you mean 'affine'"),
        ({"scene": r.Scene(), "update": 1}, "update must be"),
    ],
)
def test_play_refuses_wrong_arguments_before_opening_a_window(arguments, message):
    with pytest.raises(r.RendererError, match=message):
        r.play(**arguments)


@pytest.mark.parametrize("controls", ["orbit", "helicopter"])
@pytest.mark.parametrize("last_rows", [[(0, 0, -1, -0.2), (0, 0, -1, 0)], [(0, 0, -0.01, -1), (0, 0, 0, 6)]])
def test_the_wheel_zooms_a_matrix_camera(sit, controls, last_rows):
    def width():
        return np.ptp(seat.camera.project([(-1, 0, 0), (1, 0, 0)], SIZE)[:, 0])

    demo = Floor(controls)
    demo.camera = r.MatrixCamera([(1, 0, 0, 0), (0, 1.6, 0, 0), *last_rows], demo.camera.pose)
    seat = sit(demo)
    before = width()
    seat.send(pygame.MOUSEWHEEL, x=0, y=3)
    assert width() > 1.1 * before
