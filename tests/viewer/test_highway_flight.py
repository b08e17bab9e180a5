"""The helicopter at the highway's bridge."""

import numpy as np
import pytest

import renderer as r
from renderer import transforms as tf
from renderer.scenes.highway import Highway, route
from renderer.viewer.airspace import Airspace
from renderer.viewer.helicopter import Helicopter
from renderer.viewer.sticks import Sticks


@pytest.fixture(scope="module")
def demo():
    return Highway()


def flight(demo, start, towards, held, seconds):
    helicopter = Helicopter(tf.look_at(start, towards), Airspace(demo.ground_height, demo.underpass))
    places = []
    for _ in range(seconds * 60):
        helicopter.advance(1 / 60, held)
        places.append(helicopter.pose()[:3, 3])
    return np.array(places)


def test_it_flies_level_under_the_bridge(demo):
    start, end = route.points(route.BRIDGE, [-60, 60]) * (1, 0, 1) + (0, 4, 0)
    x, y, z = flight(demo, start, end, Sticks(forward=1), 3).T
    assert route.locate(x, z)[1][-1] > 30
    np.testing.assert_allclose(y, 4)


@pytest.mark.parametrize("way", [1, -1])
def test_along_the_underside_it_never_comes_up_through_the_road(demo, way):
    start, end = route.points(route.BRIDGE + way * np.array([40, 120]), 0, -8)
    x, y, z = flight(demo, start, end, Sticks(forward=1, up=1), 4).T
    station, offset = route.locate(x, z)
    assert np.abs(np.diff(y)).max() < 1
    assert (y < route.elevation(station) - 4)[np.abs(offset) < route.HALF_WIDTH].all()


def test_the_underpass_ends_at_the_deck_that_is_drawn(demo):
    eye = route.points(route.BRIDGE + 20, 3) * (1, 0, 1) + (0, 1, 0)
    upwards = r.OrthographicCamera(0.1, pose=tf.translation(*eye) @ tf.rotation_x(np.pi / 2))
    depth = r.Renderer((1, 1)).render(demo.scene, upwards, outputs=["depth"]).depth.item()
    assert demo.underpass(eye[0], eye[2])[:2] == pytest.approx((0, 1 + depth), abs=0.1)
