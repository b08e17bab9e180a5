"""A long frame stops at a signal, or when another thread says so."""

import signal
import threading
import time

import numpy as np
import pytest
from staging import assert_same, card, draw, showcase, unlit

import renderer as r
from renderer import shapes
from renderer import transforms as tf
from renderer.pipeline.draw_list import draw_list_of
from renderer.pipeline.workspace import cancel_passes

STACK = tf.translation(0, 0, np.linspace(0, 1, 1500))


def endless(kind, copies=STACK):
    """A scene whose work is all in one tile, or all before the tiles."""
    specks = np.random.default_rng(0).random((3000, 3)) * 1e-3 + (8, -8, 0)
    node = {
        "opaque": lambda: card(unlit(), (0, 0, 60, 60)),
        "blended": lambda: card(unlit((1, 1, 1, 1e-9)), (0, 0, 64, 64)),
        "geometry": lambda: r.Node(r.Mesh(specks, np.arange(3000).reshape(-1, 3)), unlit(double_sided=True)),
        "points": lambda: r.Node(r.Mesh(specks, [[0]] * 400), unlit(point_size=99)),
    }[kind]()
    node.instances = copies
    return r.Node(children=[node], instances=copies)


class Alarm(Exception):
    pass


@pytest.mark.skipif(not hasattr(signal, "setitimer"), reason="this system has no timer signal")
@pytest.mark.parametrize("threads", [1, 2])
@pytest.mark.parametrize("kind", ["opaque", "blended", "geometry", "points"])
def test_what_a_signal_handler_raises_ends_the_frame(kind, threads):
    before, scene = draw(*showcase()), r.Scene([endless(kind, STACK[:700])])
    draw(endless(kind, STACK[:1]), size=(64, 64), samples=4)  # compiles
    draw_list_of(scene)

    def ring(_signal, frame):
        # It must run inside a kernel, not between two. With helpers, the caller may be waiting instead.
        if threads > 1 or frame.f_code.co_name == "_turns":
            signal.setitimer(signal.ITIMER_REAL, 0)
            raise Alarm

    handler = signal.signal(signal.SIGALRM, ring)
    try:
        with pytest.raises(Alarm):
            signal.setitimer(signal.ITIMER_REAL, 0.04, 0.04)  # the shortest frame takes about 0.3 s
            draw(scene, size=(64, 64), samples=4, threads=threads)
    finally:
        signal.setitimer(signal.ITIMER_REAL, 0)
        signal.signal(signal.SIGALRM, handler)
    assert_same(draw(*showcase()), before)


def test_another_thread_can_be_told_to_stop():
    raised = []

    def work():
        try:
            draw(endless("points"), size=(64, 64))
        except KeyboardInterrupt as error:
            raised.append(error)

    thread = threading.Thread(target=work, daemon=True)
    thread.start()
    while thread.is_alive():
        cancel_passes([thread])
        time.sleep(0.05)
    assert raised
    assert draw([r.Node(shapes.box(99, 99, 9))]).color.any()
