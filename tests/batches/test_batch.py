"""`render_many` on threads and processes, and rendering beside them."""

import itertools
import json
import multiprocessing
import os
import pickle
import threading
from concurrent.futures import Executor, Future, ProcessPoolExecutor, ThreadPoolExecutor
from functools import partial

import numpy as np
import pytest
from batching import OUTPUTS, SIZE, Tracked, boxes, cameras, fingerprints, one_by_one, turned

import renderer as r
from renderer import shapes

TIMES = [0.1 * i for i in range(12)]
(CAMERA,) = cameras(1)
many = partial(r.render_many, size=SIZE, outputs=OUTPUTS)
pytestmark = pytest.mark.filterwarnings("ignore:.*use of fork:DeprecationWarning")


class Wire(Executor):
    """Runs each task at once, through pickle, and notes how many bytes went each way."""

    def __init__(self):
        self.sent, self.returned = [], []

    def submit(self, function, /, *args):
        task = pickle.dumps((function, args))
        function, args = pickle.loads(task)
        result, future = pickle.dumps(function(*args)), Future()
        self.sent.append(len(task))
        self.returned.append(len(result))
        future.set_result(pickle.loads(result))
        return future


@pytest.fixture(scope="module", params=sorted({"fork", "spawn"} & {*multiprocessing.get_all_start_methods()}))
def pool(request):
    r.render(boxes(), CAMERA, (256, 256), threads=2, outputs=OUTPUTS)  # the parent's threads exist by now
    with ProcessPoolExecutor(2, multiprocessing.get_context(request.param)) as pool:
        yield pool


@pytest.mark.parametrize("executor", [lambda: None, Wire, lambda: ThreadPoolExecutor(4)])
def test_times_and_cameras_give_the_frames_of_single_renders(executor):
    scene, pool = boxes(), executor()
    expected = fingerprints(r.render(scene, camera, SIZE, outputs=OUTPUTS) for camera in cameras(6))
    assert fingerprints(many(scene, cameras(6), executor=pool)) == expected
    assert (
        fingerprints(many(scene, lambda time: cameras(6)[int(time)], times=range(6), executor=pool))
        == expected
    )
    moving = many(partial(turned, scene), CAMERA, times=TIMES, executor=pool)
    assert fingerprints(moving) == one_by_one(TIMES, CAMERA)


def test_processes_draw_the_same_bytes_and_get_the_scene_once_each(pool, tmp_path):
    frames = many(Tracked(tmp_path / "log"), CAMERA, times=TIMES, executor=pool)
    assert fingerprints(frames) == one_by_one(TIMES, CAMERA)
    sent, *receivers = (tmp_path / "log").read_text().split()
    assert sent == "sent"
    assert 1 <= len(receivers) == len(set(map(int, receivers))) <= 2


def test_a_worker_renders_with_threads_after_its_parent_has(pool):
    draw = partial(r.render, boxes(), CAMERA, (256, 256), threads=2, outputs=OUTPUTS)
    assert fingerprints([pool.submit(draw).result(timeout=120)]) == fingerprints([draw()])


def test_a_pool_that_is_used_again_sees_edits(pool):
    scene = boxes()
    found = [fingerprints(many(turned(scene, time), [CAMERA] * 3, executor=pool)) for time in (0, 1)]
    assert found == [[frame] * 3 for frame in one_by_one((0, 1), CAMERA)]


def test_ids_from_another_process_lead_to_the_callers_nodes(pool):
    scene = boxes()
    (still,) = many(scene, [CAMERA], executor=pool)
    moving, _ = r.render_many(partial(turned, scene), CAMERA, SIZE, times=(1, 2), executor=pool)
    assert still.identify(still.ids.max()) == (scene.find("box"), 1)
    expected = r.render(turned(boxes(), 1), CAMERA, SIZE).mask("box", 1)
    np.testing.assert_array_equal(moving.mask(scene.find("box"), 1), expected)
    np.testing.assert_array_equal(pickle.loads(pickle.dumps(moving)).mask("box", 1), expected)


def named_after_the_process(_):
    return r.Node(shapes.box(), r.Material(shading="lambert"), name=str(os.getpid()))


def test_a_scene_that_differs_between_processes_gives_no_wrong_labels(pool):
    (frame,) = many(named_after_the_process, CAMERA, times=[0], executor=pool)
    with pytest.raises(r.RendererError, match="must depend on the time alone"):
        frame.identify(0)


def test_an_error_in_a_worker_reaches_the_caller(pool):
    with pytest.raises(r.RendererError, match="no node is named 'box'"):
        list(many(partial(turned, r.Scene()), CAMERA, times=TIMES, executor=pool))


def test_a_large_scene_travels_with_no_task_and_no_frame():
    scene, wire = boxes(), Wire()
    scene.add(r.Node(shapes.sphere(segments=128, rings=64), r.Material(shading="lambert")))
    assert len(pickle.dumps(scene)) > 300_000
    list(many(scene, cameras(5), executor=wire))
    assert len(wire.sent) == 5
    assert max(wire.sent) < 2_000
    assert max(wire.returned) < SIZE[0] * SIZE[1] * 12 + 2_000


def test_workers_with_no_shared_disk_are_sent_the_scene_when_they_ask(tmp_path, monkeypatch):
    monkeypatch.setattr("tempfile.tempdir", str(tmp_path / "nowhere"))
    wire = Wire()
    frames = many(Tracked(tmp_path / "log"), CAMERA, times=TIMES, executor=wire, in_flight=1)
    assert fingerprints(frames) == one_by_one(TIMES, CAMERA)
    assert len(wire.sent) == len(TIMES) + 1


def test_few_frames_are_in_flight_and_closing_cleans_up(tmp_path, monkeypatch):
    monkeypatch.setattr("tempfile.tempdir", str(tmp_path))
    wire = Wire()
    frames = many(boxes(), itertools.repeat(CAMERA), executor=wire, in_flight=3)
    for taken in range(5):
        next(frames)
        assert len(wire.sent) == taken + 3
    assert os.listdir(tmp_path)
    frames.close()
    assert not os.listdir(tmp_path)


def test_one_camera_may_be_moved_for_each_frame():
    def moved(camera):
        for each in cameras(8):
            camera.pose = each.pose
            yield camera

    with ThreadPoolExecutor(2) as pool:
        frames = many(boxes(), moved(r.PerspectiveCamera()), executor=pool)
        assert fingerprints(frames) == fingerprints(many(boxes(), cameras(8)))


def test_threads_share_one_renderer_and_one_scene():
    renderer, scene, start = r.Renderer((200, 150), threads=2), boxes(), threading.Barrier(4)

    def draw(camera):
        start.wait(60)
        return fingerprints(renderer.render(scene, camera, outputs=OUTPUTS) for _ in range(10))

    with ThreadPoolExecutor(4) as pool:
        found = list(pool.map(draw, cameras(4)))
    assert found == [
        fingerprints([renderer.render(scene, each, outputs=OUTPUTS)]) * 10 for each in cameras(4)
    ]


def test_a_loaded_scene_plays_its_animation_in_any_process(pool, tmp_path):
    buffer = np.array([0, 2, 0, 0, 0, 2, 0, 0, -1, -1, 0, 1, -1, 0, 0, 1, 0], "<f4").tobytes()
    (tmp_path / "slide.bin").write_bytes(buffer)
    spans = [(0, 2, "SCALAR"), (8, 2, "VEC3"), (32, 3, "VEC3")]  # times, translations, corners
    model = {
        "asset": {"version": "2.0"},
        "buffers": [{"uri": "slide.bin", "byteLength": len(buffer)}],
        "bufferViews": [{"buffer": 0, "byteLength": len(buffer)}],
        "accessors": [
            {"bufferView": 0, "byteOffset": start, "componentType": 5126, "count": count, "type": kind}
            for start, count, kind in spans
        ],
        "meshes": [{"primitives": [{"attributes": {"POSITION": 2}}]}],
        "nodes": [{"mesh": 0}],
        "scenes": [{"nodes": [0]}],
        "animations": [
            {
                "samplers": [{"input": 0, "output": 1}],
                "channels": [{"sampler": 0, "target": {"node": 0, "path": "translation"}}],
            }
        ],
    }
    (tmp_path / "slide.gltf").write_text(json.dumps(model))
    frames = r.render_many(
        r.load(tmp_path / "slide.gltf"), CAMERA, (96, 64), times=(0, 1), executor=pool, outputs=["depth"]
    )
    middles = [(np.nanmin(x) + np.nanmax(x)) / 2 for x in (frame.points()[..., 0] for frame in frames)]
    np.testing.assert_allclose(middles, (0, 1), atol=0.1)


def test_a_scene_that_cannot_be_pickled_says_what_to_do():
    with pytest.raises(r.RendererError, match=r"cannot be pickled.*top level"):
        next(many(lambda _: boxes(), CAMERA, times=TIMES, executor=Wire()))


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"scene": "highway"}, "scene must be a Scene or a function"),
        ({"scene": boxes}, "give times too"),
        ({"cameras": CAMERA}, "a list of cameras, or times"),
        ({"cameras": None}, "cameras must be"),
        ({"times": [0, 1]}, "1 cameras for 2 times"),
        ({"times": 5}, "times must be a list"),
        ({"executor": 4}, "executor must be"),
        ({"in_flight": 0}, "in_flight"),
        ({"outputs": ["dept"]}, "did you mean 'depth'"),
        ({"mapping": "flat"}, "mapping"),
        ({"size": (0, 0)}, "size"),
    ],
)
def test_a_bad_argument_is_refused_at_the_call(change, message):
    with pytest.raises(r.RendererError, match=message):
        r.render_many(**{"scene": boxes(), "cameras": [CAMERA], **change})
