"""Scenes for tests of batches. Worker processes import this module, so it stays free of pytest."""

import os

import numpy as np

import renderer as r
from renderer import shapes
from renderer import transforms as tf

SIZE = (48, 32)
OUTPUTS = ("color", "depth", "ids")


def cameras(count):
    return [r.PerspectiveCamera(pose=tf.look_at((0.3 * i - 1, 1, 4), (0, 0, 0))) for i in range(count)]


def boxes():
    places = [tf.translation(-0.7, 0, 0), tf.translation(0.7, 0, 0)]
    return r.Scene([r.Node(shapes.box(), r.Material("red", shading="lambert"), instances=places, name="box")])


def turned(scene, time):
    scene.find("box").matrix = tf.rotation_y(time)
    return scene


class Tracked:
    """A moving scene that notes in a file each process that receives it, and each time that it is sent."""

    def __init__(self, log):
        self.scene, self.log = boxes(), log

    def __call__(self, time):
        return turned(self.scene, time)

    def __getstate__(self):
        self._note("sent")
        return vars(self)

    def __setstate__(self, state):
        vars(self).update(state)
        self._note(os.getpid())

    def _note(self, what):
        with self.log.open("a") as file:
            print(what, file=file)


def fingerprints(frames):
    """All the bytes of each frame."""
    return [b"".join(np.asarray(getattr(frame, name)).tobytes() for name in OUTPUTS) for frame in frames]


def one_by_one(times, camera):
    """What a batch must equal, made without one."""
    frames = fingerprints(r.render(turned(boxes(), time), camera, SIZE, outputs=OUTPUTS) for time in times)
    assert len(set(frames)) == len(frames)
    return frames
