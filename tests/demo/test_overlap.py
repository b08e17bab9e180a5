"""Frames that are drawn while the next is animated are those that `draw` gives."""

import threading

import numpy as np
import pytest

import renderer as r
from renderer import shapes
from renderer import transforms as tf
from renderer.demo import Demo, Inset, View, draw
from renderer.demo.drawing import begin_picture, current_quality
from renderer.demo.overlap import overlapped
from renderer.demo.painter import Painter

SIZE = (64, 48)


class Restless(Demo):
    """Changes all that it can, even between its views."""

    quality = "medium"

    def __init__(self):
        self.sun, self.image = r.DirectionalLight((0, -1, 0), shadows=True), np.zeros((4, 4, 4), np.uint8)
        self.box = r.Node(shapes.box(), r.Material(shading="lambert"))
        floor = r.Node(shapes.box(9, 0.1, 9), r.Material(shading="lambert"), matrix=tf.translation(0, -1, 0))
        self.scene = r.Scene([self.box, floor], lights=[self.sun])
        self.camera = r.PerspectiveCamera()

    def update(self, time):
        self.box.matrix, self.box.mesh = tf.rotation_y(time), shapes.box(1 + time / 4)
        self.box.material.color, self.scene.background = (time / 4, 1, 0), (0, 0, time / 4)
        self.sun.direction, self.image[:] = (time / 4, -1, 0), 60 * time
        self.camera.pose = tf.look_at((time, 3, 5), (0, 0, 0))

    def compose(self, time, size, camera):
        for left in (0, 32):
            self.box.visible = left > 0
            yield View(self.scene, camera, (left, 0, 32, 48))
        self.box.visible = False
        yield Inset(self.image, (0, 0))


def test_a_begun_picture_is_safe_from_later_edits():
    demo = Restless()
    painter = Painter(current_quality(demo), 1)
    begun = [begin_picture(demo, time, SIZE, None, ["perspective"], painter) for time in range(4)]
    for time, finish in enumerate(begun):
        np.testing.assert_array_equal(finish().color, draw(Restless(), time, SIZE).color)


def test_the_next_is_made_while_one_runs_and_an_error_waits_its_turn():
    second, results = threading.Event(), []

    def functions():
        yield lambda: second.wait(20)
        second.set()
        yield lambda: "second"
        raise KeyError

    with pytest.raises(KeyError):
        results.extend(overlapped(functions()))
    assert results == [True, "second"]
    assert list(overlapped([])) == []
