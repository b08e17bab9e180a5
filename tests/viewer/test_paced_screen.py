"""The window while the view moves: overlapping frames, and less detail."""

# ruff: noqa: F811  (the fixture `sit` is imported)

import itertools
import threading
from concurrent.futures import wait
from dataclasses import replace
from types import SimpleNamespace

import numpy as np
import pytest
from PIL import Image
from viewing import SIZE, Floor, sit  # noqa: F401

import renderer as r
from renderer import transforms as tf
from renderer.cli.entry import main
from renderer.demo import Label, draw
from renderer.frames import renderer as rendering
from renderer.viewer.app import Viewer
from renderer.viewer.player import Player
from renderer.viewer.upscale import upscaled
from renderer.viewer.window import pygame


class Sliding(Floor):
    def update(self, time):
        super().update(time)
        self.scene.children[0].matrix = tf.translation(time, 0, 0)

    def compose(self, time, size, camera):
        yield from super().compose(time, size, camera)
        yield Label("sharp", (4, 4), background="black")


@pytest.fixture
def timed(monkeypatch):
    """Has each shot seem to take the seconds that a function gives for its rung."""

    def install(cost):
        begin = Player.begin

        def pretending(self, *arguments, **options):
            finish = begin(self, *arguments, **options)
            return lambda: replace(shot := finish(), finishing=cost(shot.rung))

        monkeypatch.setattr(Player, "begin", pretending)
        monkeypatch.setattr("renderer.viewer.paced_screen.perf_counter", lambda: 0.0)
        monkeypatch.setattr("renderer.viewer.screen.perf_counter", lambda: 0.0)

    return install


def play(seat, frames, seconds=0.01):
    for _ in range(frames):
        seat.viewer.step(seconds, may_overlap=True)
        wait(seat.viewer._warm_ups.values())


def slow(rung):
    return 0.2 * (rung.scale if rung else 1) ** 2


def test_the_next_frame_is_animated_while_this_one_is_drawn_and_does_not_tear_it(sit, monkeypatch):
    seat, updated, draw_pass = sit(Sliding()), threading.Semaphore(0), rendering.draw_pass
    seat.wait(0)
    update, waited = seat.demo.update, []
    seat.demo.update = lambda time: (update(time), updated.release())

    def after_the_next_update(*arguments):
        if not waited:
            waited.extend(updated.acquire(timeout=20) for _ in range(2))
        return draw_pass(*arguments)

    monkeypatch.setattr(rendering, "draw_pass", after_the_next_update)
    for _ in range(2):
        seat.viewer.step(0.5, may_overlap=True)
    assert waited == [True, True]
    np.testing.assert_array_equal(seat.picture.color, draw(Sliding(), 0.5, SIZE).color)
    seat.viewer.player.paused = True
    seat.viewer.step(0.5, may_overlap=True)
    np.testing.assert_array_equal(seat.picture.color, draw(Sliding(), 1.0, SIZE).color)


def test_a_slow_machine_gets_less_detail_and_is_told_until_the_view_rests(sit, timed):
    timed(slow)
    demo = Sliding()
    demo.quality = "medium"
    seat = sit(demo)
    play(seat, 32)
    assert (seat.picture.frame.size, seat.picture.size, demo.quality) == ((160, 100), SIZE, "low")
    assert "lowered to low quality at 50% resolution" in seat.overlay.status()
    exact = draw(Sliding(), demo.times[-2], SIZE).color
    np.testing.assert_array_equal(seat.picture.color[8:24, 8:40], exact[8:24, 8:40])  # the label
    small = draw(Sliding(), demo.times[-2], (160, 100)).frame.to_pillow()
    np.testing.assert_allclose(
        seat.picture.color[40:], np.array(small.resize(SIZE, Image.BILINEAR))[40:], atol=2
    )
    seat.viewer.player.paused = True
    for _ in range(3):
        seat.viewer.step(0.2, may_overlap=True)
    assert (seat.picture.frame.size, demo.quality) == (SIZE, "medium")
    assert "lowered" not in seat.overlay.status()
    assert not seat.viewer.step(1, may_overlap=True)


@pytest.mark.parametrize("controls", ["orbit", "helicopter"])
def test_it_sharpens_when_the_user_stops_steering_though_the_scene_moves_on(sit, timed, controls):
    timed(slow)
    seat = sit(Sliding(controls))
    for _ in range(2):
        seat.post(pygame.KEYDOWN, key=pygame.K_LEFT, mod=0)
        play(seat, 14)
        assert seat.picture.frame.size != SIZE
        seat.post(pygame.KEYUP, key=pygame.K_LEFT, mod=0)
        play(seat, 14, 0.25)
        assert seat.picture.frame.size == SIZE


def test_the_news_of_lowering_waits_for_the_greeting_and_a_pause_has_no_frame_rate(sit, timed, monkeypatch):
    timed(slow)
    clock = itertools.count(0, 0.001)
    monkeypatch.setattr("renderer.viewer.overlay.monotonic", lambda: next(clock))
    seat = sit(Sliding("helicopter"))
    play(seat, 14)
    assert seat.viewer.shot.rung and seat.overlay._message.startswith("Fly")
    clock = itertools.count(10, 0.001)
    play(seat, 1)
    assert "60 frames" in seat.overlay._message and "fps" in seat.overlay.status()
    seat.viewer.player.paused = True
    play(seat, 2)
    assert "fps" not in seat.overlay.status()


@pytest.mark.parametrize("leave", [lambda viewer: None, Viewer.next_demo])
def test_a_demo_is_left_at_its_own_level(timed, monkeypatch, leave):
    def run(viewer):
        play(SimpleNamespace(viewer=viewer), 32)
        assert demo.quality == "low"
        leave(viewer)

    timed(slow)
    monkeypatch.setenv("SDL_VIDEODRIVER", "dummy")
    monkeypatch.setattr(Viewer, "run", run)
    monkeypatch.setattr("renderer.viewer.app.DEMOS", {"horizon": None})
    demo = Sliding()
    demo.quality = "medium"
    r.play(demo, size=SIZE)
    assert demo.quality == "medium"


def test_screenshots_and_the_inspector_have_full_detail(sit, timed):
    timed(slow)
    seat = sit(Sliding())
    play(seat, 14)
    assert seat.picture.frame.size != SIZE
    seat.viewer.screenshot()
    exact = draw(Sliding(), seat.demo.times[-1], SIZE)
    np.testing.assert_array_equal(Image.open("screenshot-001.png").convert("RGBA"), exact.color)
    play(seat, 3)
    seat.viewer.inspect(200, 110)
    assert (seat.overlay.finding.inspection.pixel, seat.picture.frame.size) == ((200, 110), SIZE)


@pytest.mark.parametrize("key", ["l", "f"])
def test_choosing_a_level_or_full_detail_ends_the_lowering(sit, timed, key):
    timed(slow)
    seat = sit(Sliding())
    play(seat, 14)
    seat.post(pygame.KEYDOWN, key=pygame.key.key_code(key), mod=0)
    play(seat, 14)
    assert seat.picture.frame.size == SIZE


def test_frames_keep_coming_while_a_lower_level_compiles(sit, timed, monkeypatch):
    timed(slow)
    seat, compiled, draw_pass = sit(Sliding()), threading.Event(), rendering.draw_pass

    def compiling(space, draw_list, settings, view, *rest):
        assert view.width == SIZE[0] or compiled.wait(20)
        return draw_pass(space, draw_list, settings, view, *rest)

    monkeypatch.setattr(rendering, "draw_pass", compiling)
    for _ in range(14):
        assert seat.viewer.step(0.01, may_overlap=True)
    assert (seat.picture.frame.size, len(seat.viewer._warm_ups)) == (SIZE, 1)
    compiled.set()
    play(seat, 10)
    assert seat.picture.frame.size != SIZE


def test_a_quality_that_is_asked_for_is_exact(monkeypatch):
    monkeypatch.setenv("SDL_VIDEODRIVER", "dummy")
    seen = []
    monkeypatch.setattr(Viewer, "run", lambda self: seen.append((self.player.quality, self._paced() is None)))
    r.play(Floor(), size=SIZE)
    r.play(Floor(), size=SIZE, quality="medium")
    main(["play", "horizon", "--quality", "low"])
    assert seen == [("low", False), ("medium", True), ("low", True)]


@pytest.mark.parametrize(("before", "after"), [((8, 2), (8, 2)), ((37, 21), (53, 30)), ((16, 9), (320, 181))])
def test_upscaling_is_bilinear(before, after):
    image = np.random.default_rng(1).integers(0, 256, (before[1], before[0], 4), np.uint8)
    channels = (Image.fromarray(image[..., n].astype(np.float32)) for n in range(4))
    expected = np.dstack([channel.resize(after, Image.Resampling.BILINEAR) for channel in channels])
    assert np.abs(upscaled(image, after) - expected).max() < 1.05
