"""Small views drawn side by side are those that a loop would draw."""

import threading

import pytest
from batching import OUTPUTS, SIZE, boxes, cameras, fingerprints

import renderer as r
from renderer import transforms as tf
from renderer.batches import look_ahead


@pytest.fixture(autouse=True)
def drawn(monkeypatch):
    """The thread of each frame that is drawn. The clock decides nothing."""
    monkeypatch.setattr(look_ahead, "_MAX_WAIT", 1e9)
    monkeypatch.setattr(look_ahead, "_SECONDS_PER_THREAD", 1e-12)
    threads, render = [], r.Renderer.render

    def noted(*args, **options):
        threads.append(threading.current_thread())
        return render(*args, **options)

    monkeypatch.setattr(r.Renderer, "render", noted)
    return threads


def many(scene, views, **options):
    return r.render_many(scene, views, SIZE, outputs=OUTPUTS, **{"threads": 3, **options})


def loop(scene, views):
    return (r.render(scene, view, SIZE, outputs=OUTPUTS) for view in views)


EDITS = {
    "nothing": lambda scene, views, n: None,
    "node": lambda scene, views, n: setattr(scene.find("box"), "matrix", tf.rotation_y(n)),
    "material": lambda scene, views, n: setattr(scene.find("box").material, "color", (0, n / 20, 1)),
    "background": lambda scene, views, n: setattr(scene, "background", (0, n / 20, 1)),
    "next camera": lambda scene, views, n: setattr(views[n + 1], "fov_y", 0.5),
    "later camera": lambda scene, views, n: setattr(views[-1], "pose", tf.translation(0, n / 9, 5)),
    "list": lambda scene, views, n: views.insert(n + 1, views.pop()),
}


@pytest.mark.parametrize("when", [(3,), range(11)])
@pytest.mark.parametrize("edit", EDITS.values(), ids=EDITS)
def test_an_edit_between_two_frames_shows(edit, when):
    def run(batch):
        scene, views = boxes(), cameras(12)
        for number, frame in enumerate(batch(scene, views)):
            yield frame
            if number in when:
                edit(scene, views, number)

    assert fingerprints(run(many)) == fingerprints(run(loop))


@pytest.mark.parametrize(
    ("kind", "options", "count"),
    [(list, {}, 12), (tuple, {"in_flight": 4}, 5), (list, {"threads": 1}, 2), (iter, {}, 2)],
)
def test_how_far_it_looks_ahead(drawn, kind, options, count):
    frames = many(boxes(), kind(cameras(12)), **options)
    next(frames), next(frames)
    assert len(drawn) == count
    assert len(list(frames)) == 10
    assert len(drawn) == 12


def test_views_are_drawn_at_the_same_time(monkeypatch):
    frames, meeting, render = many(boxes(), cameras(4)), threading.Barrier(3), r.Renderer.render
    next(frames)
    monkeypatch.setattr(r.Renderer, "render", lambda *a, **k: (meeting.wait(20), render(*a, **k))[1])
    assert len(list(frames)) == 3


def test_a_scene_that_is_edited_for_each_frame_wastes_none(drawn):
    scene = boxes()
    for number, _ in enumerate(many(scene, cameras(12))):
        EDITS["node"](scene, None, number + 1)
    assert len(drawn) == 12


def test_a_bad_camera_fails_in_its_turn():
    frames = many(boxes(), [*cameras(5), "front", *cameras(2)])
    assert fingerprints(next(frames) for _ in range(5)) == fingerprints(loop(boxes(), cameras(5)))
    with pytest.raises(r.RendererError, match="each of cameras"):
        next(frames)
