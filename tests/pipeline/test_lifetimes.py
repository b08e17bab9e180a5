"""Kernels follow bare addresses. What those point to must outlast copies, edits, threads and forks."""

import copy
import gc
import os
import pickle
import signal
import subprocess
import sys
import threading
import weakref

import numpy as np
import pytest
from staging import DATA, assert_same, card, draw, showcase, unlit

import renderer as r
from renderer import transforms as tf
from renderer.graph.edits import STRUCTURE
from renderer.pipeline import fxaa, passes, workspace
from renderer.pipeline.draw_list import draw_list_of


def test_a_pickled_frame_of_instances_draws_its_labels_in_another_process():
    scene, camera = showcase()
    script = (
        "import pickle, sys; sys.stdout.buffer.write(pickle.load(sys.stdin.buffer).picture('ids').tobytes())"
    )
    frame = draw(scene, camera)
    done = subprocess.run([sys.executable, "-c", script], input=pickle.dumps(frame), capture_output=True)
    assert done.returncode == 0, done.stderr
    assert done.stdout == frame.picture("ids").tobytes()


def test_a_copied_frame_draws_from_its_own_matrices():
    node = card(unlit(), (0, 0, 9, 9))
    node.instances = tf.translation([0, 20], 0, 0)
    frame = draw([node])
    other = copy.deepcopy(frame)
    frame._snapshot.placed.matrices(1)[:] = 0  # as when the first frame's memory is used again
    assert np.isfinite(other.points()[..., 0]).sum() == 2 * 81


def test_a_frame_remembers_its_materials():
    halves = r.Texture(np.array([[(255, 255), (255, 0)]], np.uint8), filter="nearest")
    node = card(unlit(texture=halves, alpha_mode="mask"))
    first, second = draw([node]), draw([node])
    halves.transform = [[1, 0, 0.5], [0, 1, 0], [0, 0, 1]]
    np.testing.assert_array_equal(first.mask(node), first.color[..., 3] > 0)
    node.material.alpha_mode = "opaque"
    np.testing.assert_array_equal(second.mask(node), second.color[..., 3] > 0)


def test_a_pass_holds_the_steps_that_their_cache_has_lost(monkeypatch):
    """As happens to one of two threads that draw their first frames together."""
    made, alive, make, run = [], [], passes._tile_steps.__wrapped__, workspace.Workspace.draw

    def uncached(*arguments):
        address, steps = make(*arguments)
        made.append(weakref.ref(steps))
        return address, steps

    def checked(*arguments):
        alive.append(made[-1]() is not None)
        return run(*arguments) if alive[-1] else 0

    monkeypatch.setattr(passes, "_tile_steps", uncached)
    monkeypatch.setattr(workspace.Workspace, "draw", checked)
    draw([card(unlit())])
    assert alive == [True]


def test_instances_that_change_just_before_the_log_has_them_keep_their_count(monkeypatch):
    node = card(unlit(), (0, 0, 9, 9))
    node.instances = tf.translation([0, 20, 40], 0, 0)
    draw(node)
    monkeypatch.setattr(STRUCTURE, "note", lambda holder: None)
    node.instances, node.matrix = [np.eye(4)], tf.translation(1, 0, 0)
    draw_list = draw_list_of(node)
    assert draw_list.contents.counts.tolist() == [len(draw_list.rootless.matrices(0))]


def test_frames_drawn_during_edits_do_no_harm():
    scene, camera = showcase()
    boxes, sun, is_done = scene.children[2], scene.lights[0], threading.Event()
    boxes.tints, crowd = None, tf.translation(np.arange(500.0), 0.5, 0)
    edits = [
        (boxes.material, "alpha_mode", ("opaque", "mask", "blend")),
        (boxes, "instances", (crowd, None, crowd[:2])),
        (boxes, "tints", (None, "red")),
        (boxes, "mesh", (boxes.mesh, None)),
        (boxes, "children", ([], [card(unlit())])),
        (sun, "shadow_size", (64, 128)),
        (sun, "shadows", (True, False)),
    ]

    def edit():
        random = np.random.default_rng(0)
        while not is_done.wait(1e-5):
            for part, name, values in edits:
                setattr(part, name, values[random.integers(len(values))])

    editor, interval = threading.Thread(target=edit), sys.getswitchinterval()
    sys.setswitchinterval(1e-5)
    editor.start()
    try:
        for _ in range(100):
            draw(scene, camera)
    finally:
        is_done.set()
        editor.join()
        sys.setswitchinterval(interval)
    assert_same(draw(scene, camera), draw(copy.deepcopy(scene), camera))


def test_an_interrupted_frame_leaves_the_next_one_right(monkeypatch):
    scene, camera = showcase()
    options = {"size": (300, 200), "threads": 4, "outputs": ("color", *DATA)}
    expected, work = draw(scene, camera, **options), workspace.Workspace._work

    def interrupted(space, number):
        if number == 0:
            raise KeyboardInterrupt
        work(space, number)

    for _ in range(5):
        with monkeypatch.context() as patch, pytest.raises(KeyboardInterrupt):
            patch.setattr(workspace.Workspace, "_work", interrupted)
            draw(*showcase(), **options)
        assert_same(draw(scene, camera, **options), expected)


def test_helpers_hold_the_arrays_of_an_edge_filter_that_is_interrupted(monkeypatch):
    tasks = []

    def interrupted(work, *_):
        tasks.append(work)  # as a helper does
        raise KeyboardInterrupt

    monkeypatch.setattr(fxaa, "run_in_parallel", interrupted)
    space, color = workspace.Workspace(), np.zeros((64, 64, 4), np.uint8)
    with pytest.raises(KeyboardInterrupt):
        fxaa.smooth_edges(space, color, None)
    arrays = weakref.ref(color), weakref.ref(space.scratch(1).base)
    del space, color
    gc.collect()
    assert all(array() is not None for array in arrays)


@pytest.mark.skipif(not hasattr(os, "fork"), reason="this system cannot fork")
@pytest.mark.filterwarnings("ignore:.*fork:DeprecationWarning")
def test_a_child_forked_while_another_thread_prepares_a_mesh_can_draw():
    expected, is_inside, may_leave = draw([card(unlit())]), threading.Event(), threading.Event()

    class Slow(r.Mesh):
        @property
        def positions(self):
            is_inside.set()
            may_leave.wait()
            return super().positions

    other = threading.Thread(target=draw, args=[r.Node(Slow(np.eye(3), [(0, 1, 2)]))])
    other.start()
    is_inside.wait()
    if (child := os.fork()) == 0:
        status = 1
        try:
            signal.signal(signal.SIGALRM, signal.SIG_DFL)
            signal.alarm(30)
            status = int((draw([card(unlit())]).color != expected.color).any())
        finally:
            os._exit(status)
    may_leave.set()
    other.join()
    assert os.waitpid(child, 0)[1] == 0
