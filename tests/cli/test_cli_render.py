"""The `renderer render` command."""

import multiprocessing
import os
import pickle
import signal
import socket
import subprocess
import sys
import threading
from pathlib import Path

import imageio_ffmpeg
import numpy as np
import pytest
from PIL import Image

from renderer.cli import main, render_pools
from renderer.cli.render_job import Job
from renderer.viewer.source import Source

# A wall at depth 4 whose grey is 100 times the time. It notes each time, and stops at one if told to.
CLOCK = """
import os, numpy as np, renderer as r
paint = r.Material(shading="unlit")
scene = r.Scene([r.Node(r.shapes.rectangle(50, 50), paint, matrix=r.transforms.translation(0, 0, -4))])
camera = r.PerspectiveCamera()
duration = 0.5
def update(time):
    paint.color = np.full(3, round(100 * time), np.uint8)
    with open("times", "a") as log:
        print(round(time, 6), file=log)
    if str(round(time, 6)) == os.environ.get("STOP_AT"):
        if "STOP_GROUP_WITH" not in os.environ:
            raise KeyboardInterrupt
        os.killpg(0, int(os.environ["STOP_GROUP_WITH"]))
"""
TETRAHEDRON = "v 0 0 0\nv 3 0 0\nv 0 2 0\nv 0 0 1\nf 1 3 2\nf 1 2 4\nf 1 4 3\nf 2 3 4\n"
FILM = "clock.py --duration 1 --fps 10"


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("clock.py").write_text(CLOCK)
    Path("part.obj").write_text(TETRAHEDRON)


def render(words):
    return main(["render", "--size", "33x21", *words.split()])


def greys(folder):
    return [Image.open(path).getpixel((5, 5))[0] for path in sorted(Path(folder).glob("*.png"))]


def times_drawn():
    times = [float(word) for word in Path("times").read_text().split()]
    os.remove("times")
    return times


def interrupted(words, at, monkeypatch):
    with monkeypatch.context() as patch:
        patch.setenv("STOP_AT", str(at))
        assert render(words) == 130
    times_drawn()


def test_a_still_shows_its_time(capsys):
    assert render("clock.py -o a.png --time 1.5") == 0
    assert (Image.open("a.png").size, greys(".")) == ((33, 21), [150])
    assert capsys.readouterr() == ("wrote a.png\n", "")


def test_edges_are_smooth_unless_an_option_says_otherwise():
    Path("rough.py").write_text(
        "import renderer as r\n"
        "demo = r.demo.Demo(r.Node(r.shapes.box(), r.Material(shading='unlit')))\n"
        "demo.set_quality('low')\n"
    )
    for words, smooth in (("", True), ("--quality low", False), ("--samples 1", False)):
        assert render(f"rough.py -o a.png {words}") == 0
        assert (len(np.unique(np.asarray(Image.open("a.png"))[..., 3])) > 2) == smooth


def test_an_npz_has_every_output_or_those_named():
    assert render("clock.py -o all.npz") == render("clock.py -o some.npz --outputs depth,ids") == 0
    outputs = {"color", "depth", "ids", "faces", "normals", "uvs"}
    with np.load("all.npz") as everything, np.load("some.npz") as some:
        assert outputs <= set(everything)
        assert outputs & set(some) == {"color", "depth", "ids"}
        np.testing.assert_allclose(some["depth"], 4, rtol=1e-6)


def test_outputs_stand_beside_an_image_and_show_replaces_it():
    assert (
        render("clock.py -o a.png --outputs normals,uvs") == render("clock.py -o b.png --show normals") == 0
    )
    assert sorted(map(str, Path().glob("a.*"))) == ["a.normals.png", "a.png", "a.uvs.png"]
    assert Path("b.png").read_bytes() == Path("a.normals.png").read_bytes()
    np.testing.assert_allclose(Image.open("b.png").getpixel((5, 5)), (127.5, 127.5, 255, 255), atol=1)


def test_compare_puts_each_mapping_in_a_column():
    Path("floor.py").write_text(
        "import numpy as np, renderer as r\n"
        "paint = r.Material(texture=r.Texture(np.indices((8, 8)).sum(0) % 2 * 255), shading='unlit')\n"
        "scene = r.Scene([r.Node(r.shapes.rectangle(2, 2), paint)], background='navy')\n"
        "camera = r.PerspectiveCamera(1.4, pose=r.transforms.look_at((0, -2, 1), (0, 0, 0)))\n"
    )
    assert render("floor.py -o all.png --compare --size 304x120") == 0
    columns = [np.asarray(Image.open("all.png"))[40:, x : x + 100] for x in (0, 102, 204)]
    assert len({column.tobytes() for column in columns}) == 3
    for column, mapping in zip(columns, ("perspective", "affine", "bilinear"), strict=True):
        assert render(f"floor.py -o one.png --mapping {mapping} --size 100x120") == 0
        np.testing.assert_array_equal(column, np.asarray(Image.open("one.png"))[40:])


def test_a_video_has_its_frames_and_a_progress_bar(capsys):
    assert render(f"{FILM} --time 1 -o a.mp4") == 0
    facts, *frames = imageio_ffmpeg.read_frames("a.mp4")
    assert (facts["size"], facts["fps"]) == ((34, 22), 10)
    np.testing.assert_allclose([frame[0] for frame in frames], range(100, 200, 10), atol=3)
    assert "10/10 [00:00<00:00" in capsys.readouterr().err


def test_a_terminal_is_told_of_a_compile(capsys, monkeypatch):
    told = threading.Event()
    monkeypatch.setattr("renderer.cli.progress.is_compiling", lambda: True)
    monkeypatch.setattr(
        "renderer.cli.progress.tqdm.write", lambda text, file: "compiling" in text and told.set()
    )
    monkeypatch.setattr("renderer.cli.render_one.write", lambda *_: told.wait(60))
    monkeypatch.setattr(sys.stderr, "isatty", lambda: True)
    assert render("clock.py -o a.png") == 0
    assert told.is_set()


def test_the_duration_is_the_sources_own_and_quiet_is_quiet(capsys):
    assert render("clock.py -o a.gif -q") == 0
    assert Image.open("a.gif").n_frames == 15
    assert capsys.readouterr() == ("", "")


def test_a_turntable_goes_once_round_and_workers_draw_the_same_bytes():
    words = "part.obj --turntable --duration 1 --fps 4 --azimuth 0"
    assert render(f"{words} -o one/%d.png") == render(f"{words} -o two/%d.png --workers 2") == 0
    one, two = ([Path(f"{name}/{i}.png").read_bytes() for i in range(4)] for name in ("one", "two"))
    assert one == two
    assert len(set(one)) == 4
    assert render("part.obj --turntable --azimuth 180 -o back.png") == 0
    back, halfway = (np.asarray(Image.open(name), int) for name in ("back.png", "one/2.png"))
    assert back[..., 3].any()
    assert np.abs(back - halfway).mean() < 0.5


@pytest.mark.parametrize("name", ["clock.py", "part.obj"])
def test_a_worker_needs_no_copy_of_the_source(name):
    job = Job(Source(name), (33, 21), ("perspective",), None, "color", ("color",), ".png", 0, 10, None)
    expected, sent = job.pixels(3).content, pickle.dumps(job)
    os.remove(name)
    np.testing.assert_array_equal(pickle.loads(sent).pixels(3).content, expected)


def test_an_interrupted_sequence_resumes(monkeypatch, capsys):
    interrupted(f"{FILM} -o f/%02d.png", 0.6, monkeypatch)
    assert greys("f") == list(range(0, 60, 10))
    os.remove("f/02.png")
    assert render(f"{FILM} -o f/%02d.png") == 0
    assert times_drawn() == [0.2, 0.6, 0.7, 0.8, 0.9]
    assert greys("f") == list(range(0, 100, 10))
    assert len(os.listdir("f")) == 10
    assert "resuming with 5 of 10 frames" in capsys.readouterr().err


def test_resuming_keeps_no_frame_of_an_older_film(monkeypatch):
    assert render(f"{FILM} -o f/%d.png --time 1") == 0
    interrupted(f"{FILM} -o f/%d.png", 0.4, monkeypatch)
    assert render(f"{FILM} -o f/%d.png") == 0
    assert greys("f") == list(range(0, 100, 10))


@pytest.mark.parametrize(("more", "edit"), [("--size 20x20", ""), ("--no-resume", ""), ("", "# edited")])
def test_other_options_or_an_edited_source_start_again(monkeypatch, more, edit):
    interrupted(f"{FILM} -o f/%d.png", 0.4, monkeypatch)
    Path("clock.py").write_text(CLOCK + edit)
    assert render(f"{FILM} -o f/%d.png {more}") == 0
    assert len(times_drawn()) == 10


def test_resume_fills_the_gaps_of_a_finished_sequence():
    assert render(f"{FILM} -o f/%d.png") == 0
    times_drawn()
    os.remove("f/7.png")
    assert render(f"{FILM} -o f/%d.png --resume") == 0
    assert times_drawn() == [0.7]


@pytest.mark.parametrize(
    ("more", "edit", "warns"),
    [("", "", False), ("--threads 1", "", False), ("--time 1", "", True), ("", "# edited", True)],
)
def test_resume_warns_of_other_options(monkeypatch, capsys, more, edit, warns):
    interrupted(f"{FILM} -o f/%d.png", 0.4, monkeypatch)
    Path("clock.py").write_text(CLOCK + edit)
    assert render(f"{FILM} -o f/%d.png --resume -q {more}") == 0
    assert len(times_drawn()) == 6
    assert ("warning: --resume keeps 4 frames, but the options" in capsys.readouterr().err) == warns


@pytest.mark.parametrize("suffix", ["png", "npz"])
def test_resume_warns_of_a_finished_sequence_of_another_size(capsys, suffix):
    for size, warns in (("33x21", False), ("33x21", False), ("21x33", True)):
        assert render(f"clock.py --fps 4 -o f/%d.{suffix} --resume -q --size {size}") == 0
        assert ("is 33x21, not 21x33" in capsys.readouterr().err) == warns


def test_resume_warns_of_an_older_film_under_an_interrupted_one(monkeypatch, capsys):
    assert render(f"{FILM} -o f/%d.png --time 1") == 0
    interrupted(f"{FILM} -o f/%d.png", 0.4, monkeypatch)
    assert render(f"{FILM} -o f/%d.png --resume") == 0
    assert "from an earlier command" in capsys.readouterr().err


@pytest.mark.parametrize(
    ("name", "files"),
    [
        ("100%%done.png", ["100%done.png"]),
        ("my%20dog.png", ["my%20dog.png"]),
        ("%%d%%%%.gif", ["%d%%.gif"]),
        ("5%%/%%%d%%d.png", ["5%/%0%d.png", "5%/%1%d.png"]),
    ],
)
def test_two_percent_signs_are_one(name, files):
    assert render(f"clock.py -o {name} {'' if len(files) == 1 else '--fps 4'}") == 0
    assert sorted(path.as_posix() for path in Path().rglob("*%*.*")) == files


def test_a_number_in_the_middle_of_a_word_is_pointed_out(capsys):
    assert render("clock.py -o 100%done.png --fps 2") == 0
    assert "from 1000one.png on; write %% for a percent sign" in capsys.readouterr().err


def test_a_worker_that_dies_or_fails_is_reported(capsys):
    for fault, message in (("os._exit(1)", "worker process died"), ("1 / 0", "bad.py:4: ZeroDivisionError")):
        Path("bad.py").write_text(
            f"import os, renderer as r\nscene = r.Scene()\ndef update(time):\n    time < 1 or {fault}\n"
        )
        assert render("bad.py -o a.gif --duration 2 --fps 2 -q --workers 2") == 1
        assert message in capsys.readouterr().err
        assert not multiprocessing.active_children()


def test_older_frames_past_the_end_are_kept_with_a_warning(capsys):
    assert render(f"{FILM} -o f/%d.png") == render("clock.py --fps 10 -o f/%d.png") == 0
    assert "warning: 5 older frames" in capsys.readouterr().err
    assert len(greys("f")) == 10


@pytest.mark.skipif(sys.platform == "win32", reason="it has no process groups to signal")
@pytest.mark.parametrize(("stop", "workers"), [(signal.SIGINT, 1), (signal.SIGTERM, 2)])
def test_a_signal_to_every_process_leaves_the_older_video_and_no_litter(stop, workers):
    Path("a.mp4").write_bytes(b"older")
    done = subprocess.run(
        [sys.executable, "-m", "renderer", "render", *f"{FILM} -o a.mp4 -q --workers {workers}".split()],
        env={**os.environ, "STOP_AT": "0.5", "STOP_GROUP_WITH": str(int(stop))},
        start_new_session=True,
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),  # a background job ignores it
        timeout=120,
        capture_output=True,
        text=True,
    )
    assert (done.returncode, done.stderr) == (130, "renderer: interrupted\n")
    assert Path("a.mp4").read_bytes() == b"older"
    assert sorted(os.listdir()) == ["a.mp4", "clock.py", "part.obj", "times"]


def test_an_error_in_a_scene_names_its_line(capsys):
    Path("bad.py").write_text(
        "import renderer as r\nscene = r.Scene()\ndef update(time):\n    1 / (time - 1)\n"
    )
    assert render("bad.py -o a.gif --duration 2 --fps 2 -q") == 1
    assert capsys.readouterr().err.startswith("renderer: error: bad.py:4: ZeroDivisionError")
    assert not Path("a.gif").exists()


def test_a_scheduler_that_does_not_answer_is_named(capsys, monkeypatch):
    monkeypatch.setattr(render_pools, "_CONNECT_TIMEOUT", 0.2)
    with socket.socket() as closed:
        closed.bind(("127.0.0.1", 0))
        address = f"tcp://127.0.0.1:{closed.getsockname()[1]}"
        assert render(f"clock.py -o a.gif --scheduler {address}") == 1
    assert f"--scheduler {address}: cannot connect" in capsys.readouterr().err


@pytest.mark.parametrize(
    ("words", "message"),
    [
        ("clock.py", "required: -o"),
        ("higway -o a.png", "did you mean 'highway'"),
        ("clock.py -o a.bmp", "must end in one of"),
        ("clock.py -o nowhere/a.png", "there is no folder"),
        ("clock.py -o a.png --duration 2", "holds one frame"),
        ("clock.py -o a.png --outputs dept", "did you mean 'depth'"),
        ("clock.py -o a.gif --outputs depth", "--show"),
        ("clock.py -o a.npz --compare", "one view"),
        ("clock.py -o a.gif --resume", "numbered files"),
        ("clock.py -o a.gif --fps 0", "above zero"),
        ("clock.py -o a.gif --duration 1e308", "over 10,000,000 frames"),
        ("clock.py -o a.gif --workers 0", "--workers must be"),
        ("clock.py -o a.gif --workers 2 --scheduler unused", "not both"),
        ("clock.py -o a.gif --scheduler unused", 'pip install "homogeneous-renderer[dask]"'),
        ("clock.py -o a.mp4", 'pip install "homogeneous-renderer[video]"'),
    ],
)
def test_a_mistake_is_one_line_before_anything_is_drawn(words, message, capsys, monkeypatch):
    for extra in ("distributed", "imageio_ffmpeg"):
        monkeypatch.setitem(sys.modules, extra, None)
    assert render(words) in (1, 2)
    (line,) = capsys.readouterr().err.splitlines()
    assert message in line
    assert sorted(os.listdir()) == ["clock.py", "part.obj"]
