"""A viewer on SDL's dummy display, driven by real pygame events one frame at a time."""

import numpy as np
import pytest

import renderer as r
from renderer import transforms as tf
from renderer.demo import Demo
from renderer.viewer.app import Viewer
from renderer.viewer.player import Player, Settings
from renderer.viewer.window import pygame

SIZE = (320, 200)


def checkered_floor():
    """A large quad seen at a slant, on which the three mappings differ."""
    checks = (np.indices((8, 8)).sum(axis=0) % 2 * 255).astype(np.uint8)
    corners = [(-2, 0, 2), (2, 0, 2), (2, 0, -6), (-2, 0, -6)]
    mesh = r.Mesh(corners, [[0, 1, 2, 3]], uvs=[(0, 1), (1, 1), (1, 0), (0, 0)])
    material = r.Material(texture=r.Texture(checks, filter="nearest"), shading="unlit")
    return r.Scene([r.Node(mesh, material, name="floor")], background="#204060")


class Floor(Demo):
    """Records what the viewer tells it."""

    title = "floor"
    quality = "low"
    keys = {"g": "a key of its own"}  # noqa: RUF012

    def __init__(self, controls="orbit"):
        super().__init__(checkered_floor(), r.PerspectiveCamera(pose=tf.look_at((0, 3, 6), (0, 0, 0))))
        self.controls = controls
        self.times, self.pressed, self.pointers, self.helicopter = [], [], [], None
        self.grabs = False

    def update(self, time):
        self.times.append(time)

    def ground_height(self, x, z):
        return 0.0

    def place_helicopter(self, pose, time):
        self.helicopter = pose

    def on_key(self, key):
        self.pressed.append(key)

    def on_pointer(self, pointer):
        self.pointers.append(pointer)
        return self.grabs


class Seat:
    """What a user in front of the viewer can do and see."""

    def __init__(self, item, size):
        self.viewer = Viewer(item, Player(item, Settings()), size)
        self.overlay = self.viewer.overlay
        pygame.event.clear()
        self.wait(0)

    @property
    def demo(self):
        return self.viewer.player.demo

    @property
    def picture(self):
        return self.viewer.shot.picture

    @property
    def camera(self):
        return self.picture.panels[0].frame.camera

    def post(self, kind, **details):
        pygame.event.post(pygame.event.Event(kind, **details))

    def send(self, kind, **details):
        self.post(kind, **details)
        self.wait(0)

    def wait(self, seconds, frames=1):
        for _ in range(frames):
            self.viewer.step(seconds / frames)

    def press(self, *names):
        for name in names:
            self.hold(name, 0)

    def hold(self, name, seconds, frames=1):
        self.post(pygame.KEYDOWN, key=pygame.key.key_code(name), mod=0)
        self.wait(seconds, frames)
        self.post(pygame.KEYUP, key=pygame.key.key_code(name), mod=0)

    def drag(self, start, end, button=1):
        self.post(pygame.MOUSEBUTTONDOWN, button=button, pos=start)
        self.post(pygame.MOUSEMOTION, pos=end, rel=np.subtract(end, start), buttons=(1, 0, 0))
        self.send(pygame.MOUSEBUTTONUP, button=button, pos=end)

    def screen(self):
        self.viewer.present()
        return pygame.surfarray.array3d(pygame.display.get_surface()).swapaxes(0, 1)


@pytest.fixture
def sit(monkeypatch, tmp_path):
    """Opens a viewer on a demo or a source, in an empty folder."""
    monkeypatch.setenv("SDL_VIDEODRIVER", "dummy")
    monkeypatch.chdir(tmp_path)
    seats = []

    def open_viewer(item, size=SIZE):
        seats.append(Seat(item, size))
        return seats[-1]

    yield open_viewer
    for seat in seats:
        seat.viewer.close()
