"""The helicopter and the orbit camera, as mathematics."""

import math

import numpy as np
import pytest

import renderer as r
from renderer import transforms as tf
from renderer.viewer.airspace import CLEARANCE, HEADROOM, Airspace
from renderer.viewer.helicopter import TOP_SPEED, Helicopter, angles_of, turned
from renderer.viewer.orbit import Orbit
from renderer.viewer.sticks import Sticks, sticks


def hovering(ground=lambda x, z: 0.0):
    return Helicopter(tf.translation(0, 30, 0), Airspace(ground))


@pytest.mark.parametrize("rate", [2, 7, 30, 144, 1000])
def test_the_flight_is_the_same_at_any_frame_rate(rate):
    def flown(frames):
        helicopter = hovering()
        for held in (Sticks(forward=1, yaw=1), Sticks(right=1, up=-1, roll=1), Sticks(pitch=-1), Sticks()):
            for _ in range(frames):
                helicopter.advance(1 / frames, held)
        return helicopter.pose()

    assert np.linalg.norm(flown(60)[:3, 3] - (0, 30, 0)) > 20
    np.testing.assert_allclose(flown(rate), flown(60), atol=1e-6)


def test_it_gathers_speed_and_coasts_to_a_stop():
    helicopter = hovering()
    helicopter.advance(0.1, Sticks(forward=1))
    assert 0 < -helicopter.velocity[2] < TOP_SPEED[2] / 4
    helicopter.advance(8, Sticks(forward=1))
    assert -helicopter.velocity[2] == pytest.approx(TOP_SPEED[2], rel=1e-3)
    helicopter.advance(0.2, Sticks())
    assert -helicopter.velocity[2] > TOP_SPEED[2] / 2
    helicopter.advance(2.5, Sticks())  # soon, since the picture sharpens only then
    assert not helicopter.moving


@pytest.mark.parametrize("side", [1, -1])
def test_it_banks_into_a_turn_and_levels_out(side):
    helicopter = hovering()
    helicopter.advance(1, Sticks(forward=1, yaw=side))
    pose = helicopter.pose()
    assert side * pose[0, 3] < 0  # a left turn goes towards -x
    assert side * pose[1, 0] > 0.1  # with the right side raised
    helicopter.advance(8, Sticks())
    assert helicopter.pose()[1, 0] == pytest.approx(0, abs=1e-4)


@pytest.mark.parametrize(("stick", "seconds"), [("roll", 2.4), ("pitch", 3.5)])
def test_it_can_hang_upside_down(stick, seconds):
    helicopter = hovering()
    helicopter.advance(seconds, Sticks(**{stick: 1}))
    helicopter.advance(5, Sticks())
    assert helicopter.pose()[1, 1] < -0.99
    nose = -helicopter.pose()[:3, 2]
    helicopter.advance(1, Sticks(forward=1))
    assert helicopter.velocity @ nose > 10


def test_neither_it_nor_the_chase_camera_goes_into_a_hill():
    def hills(x, z):
        return 25 * math.sin(z / 30)

    helicopter, lowest = hovering(hills), math.inf
    for _ in range(200):
        helicopter.advance(0.05, Sticks(forward=1, up=-1, pitch=1))
        for x, y, z in (helicopter.pose()[:3, 3], helicopter.chase_pose()[:3, 3]):
            lowest = min(lowest, y - hills(x, z))
    assert lowest == pytest.approx(CLEARANCE, abs=0.01)


# A deck from y = 18 to 20, that crosses the flight between z = -100 and -130.
BRIDGE = Airspace(lambda x, z: 20 * (-130 < z < -100), lambda x, z: (0, 18, 20) if -130 < z < -100 else None)


def track(helicopter, held, seconds):
    """Where it and the chase camera are after each step."""
    places = []
    for _ in range(round(seconds * 120)):
        helicopter.advance(1 / 120, held)
        places.append([helicopter.pose()[:3, 3], helicopter.chase_pose()[:3, 3]])
    return np.swapaxes(places, 0, 1)


@pytest.mark.parametrize(("start", "end"), [(3, 3), (15, 15), (17, 15.5), (20, 21.5), (25, 25)])
@pytest.mark.parametrize("way", [1, -1])
def test_it_and_the_chase_camera_pass_on_the_nearer_side_of_a_deck_with_no_jump(start, end, way):
    helicopter = Helicopter(tf.translation(0, start, -115 + 70 * way), BRIDGE)
    body, eye = track(helicopter, Sticks(forward=way), 4.5)
    assert body[-1, 1] == pytest.approx(end, abs=0.3)
    for _, y, z in (body.T, eye.T):
        assert way * (z[-1] + 115) < -15
        assert np.abs(np.diff(y)).max() < 0.41
        across = y[np.abs(z + 115) < 15]
        assert (across < 17).all() if end < 18 else (across > 21).all()


@pytest.mark.parametrize(("start", "up", "end"), [(5, 1, 18 - HEADROOM), (40, -1, 20 + CLEARANCE)])
def test_a_deck_stops_it_from_below_and_from_above(start, up, end):
    helicopter = Helicopter(tf.translation(0, start, -115), BRIDGE, (0, 90 * up, 0))
    helicopter.advance(3, Sticks(up=up))
    assert helicopter.pose()[1, 3] == pytest.approx(end)


def test_it_climbs_a_cliff_with_no_jump():
    body, _ = track(hovering(lambda x, z: 50 * (z < -20)), Sticks(forward=1), 4)
    assert np.abs(np.diff(body[:, 1])).max() < 0.41
    assert body[-1, 2] < -30
    assert body[body[:, 2] < -20.5, 1].min() == pytest.approx(50 + CLEARANCE)


@pytest.mark.parametrize(
    "angles", [(0.3, -0.4, 0.2), (-2.5, 1.2, -3), (1, math.pi / 2, 0), (2, -math.pi / 2, 1)]
)
def test_angles_give_back_their_pose(angles):
    np.testing.assert_allclose(turned(*angles_of(turned(*angles))), turned(*angles), atol=1e-9)


def test_opposite_keys_cancel():
    assert sticks({"w", "s", "a", "right shift"}) == Sticks(right=-1, up=-1)


@pytest.mark.parametrize("scale", [1e-6, 1, 1e6])
def test_an_orbit_starts_where_the_camera_is_and_keeps_the_model_centred(scale):
    centre = np.array([3.0, 1, -2]) * scale
    pose = tf.look_at(centre + np.array([2, 3, 6]) * scale, centre)
    orbit = Orbit(r.PerspectiveCamera(pose=pose), np.array([centre - scale, centre + scale]))
    np.testing.assert_allclose(orbit.camera().pose[:3, 3], pose[:3, 3])
    orbit.turn(2, 9)
    orbit.zoom(2)
    np.testing.assert_allclose(orbit.camera().project(centre, (200, 100)), (100, 50, 3.5 * scale), rtol=1e-6)
    assert orbit.camera().near < scale / 100


def test_a_model_that_is_a_little_off_the_axis_turns_in_its_place():
    camera = r.PerspectiveCamera(pose=tf.translation(0.6, -0.4, 5))
    orbit = Orbit(camera, np.array([[-1.0] * 3, [1.0] * 3]))
    np.testing.assert_allclose(orbit.camera().pose, camera.pose, atol=1e-12)
    orbit.turn(2, 0.5)
    orbit.zoom(3)
    before, after = (each.project((0, 0, 0), (200, 100))[:2] for each in (camera, orbit.camera()))
    np.testing.assert_allclose(after, before)


@pytest.mark.parametrize("camera", [r.PerspectiveCamera(), r.OrthographicCamera(4)])
def test_panning_moves_the_model_with_the_pointer(camera):
    camera.pose = tf.translation(0, 0, 5)
    orbit = Orbit(camera, np.array([[-1.0] * 3, [1.0] * 3]))
    orbit.zoom(1.5)
    orbit.pan(0.2, -0.1)
    np.testing.assert_allclose(orbit.camera().project((0, 0, 0), (200, 100))[:2], (120, 40))


def test_an_orbit_keeps_a_matrix_cameras_rays_oblique():
    oblique = [(0.2, 0, 0.1, 0.6), (0, 0.3, 0.1, 0.5), (0, 0, -0.01, -1), (0, 0, 0, 1)]
    camera, corners = r.MatrixCamera(oblique, tf.look_at((1, 2, 6), (0, 0, 0))), np.eye(4, 3)
    orbit = Orbit(camera, np.array([[-1.0] * 3, [1.0] * 3]))
    np.testing.assert_allclose(*(each.project(corners, (200, 100)) for each in (camera, orbit.camera())))
