"""Frames that nobody waits for any more are stopped in the middle."""

import multiprocessing
import time
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor
from functools import partial

import numpy as np
import pytest

import renderer as r
from renderer import shapes
from renderer import transforms as tf
from renderer.batches import workers
from renderer.viewer.worker import Worker


def long_frame(folder, number):
    """Any but number 0 draws for minutes, and notes in a file that it began and that it was stopped."""
    if number:
        places = tf.translation(0, 0, np.linspace(0, 1, 20_000))
        scene = r.Node(shapes.rectangle(2, 2), r.Material("#ff000002"), instances=places)
        r.render(scene, size=(1, 1))
        (folder / "began").touch()
        try:
            r.render(scene, size=(2000, 2000), threads=1)
        except KeyboardInterrupt:
            (folder / "stopped").touch()
            raise
    return np.zeros((2, 2), np.uint8)


def wait_for(path):
    deadline = time.monotonic() + 120
    while not path.exists():
        assert time.monotonic() < deadline
        time.sleep(0.01)


@pytest.mark.parametrize(
    "kind",
    [ThreadPoolExecutor, partial(ProcessPoolExecutor, mp_context=multiprocessing.get_context("spawn"))],
)
def test_closing_a_batch_stops_its_frames_and_leaves_the_pool_usable(kind, tmp_path):
    with kind(1) as pool:
        frames = workers.map_in_order(partial(long_frame, tmp_path), range(9), pool, 4)
        next(frames)
        wait_for(tmp_path / "began")
        frames.close()
        wait_for(tmp_path / "stopped")
        assert pool.submit(r.render, r.Node(shapes.box()), size=(9, 9)).result(120).color[4, 4, 3] == 255


def test_an_interrupt_while_saving_stops_the_batch(tmp_path, monkeypatch):
    def interrupt(*_):
        wait_for(tmp_path / "began")
        raise KeyboardInterrupt

    monkeypatch.setattr("renderer._files.save_image", interrupt)
    with ThreadPoolExecutor(1) as pool:
        frames = workers.map_in_order(partial(long_frame, tmp_path), range(9), pool)
        with pytest.raises(KeyboardInterrupt):
            r.save_video(tmp_path / "%d.png", frames)
        assert (tmp_path / "stopped").exists()


def test_closing_the_viewers_worker_stops_its_frame(tmp_path):
    worker = Worker()
    worker.submit(partial(long_frame, tmp_path, 1))
    wait_for(tmp_path / "began")
    worker.close(None)
    assert (tmp_path / "stopped").exists()
