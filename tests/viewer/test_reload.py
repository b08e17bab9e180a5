"""A file that is saved while it plays."""

# ruff: noqa: F811  (the fixture `sit` is imported)

import os
import py_compile
import sys
from pathlib import Path

import numpy as np
import pytest
from PIL import Image
from viewing import sit  # noqa: F401

from renderer.errors import RendererError
from renderer.viewer import watching
from renderer.viewer.source import Source

WALL = """import renderer as r
{before}
paint = r.Material({paint}, shading="unlit")
scene = r.Scene([r.Node(r.shapes.box(), paint)], background="black")
{after}
"""
RED, GREEN, BLUE = (255, 0, 0), (0, 255, 0), (0, 0, 255)
SQUARE = "mtllib a.mtl\nusemtl a\nv -1 -1 0\nv 1 -1 0\nv 1 1 0\nv -1 1 0\nvt 0 0\nf 1/1 2/1 3/1 4/1\n"


@pytest.fixture(autouse=True)
def no_waiting(monkeypatch):
    monkeypatch.setattr(watching, "_SETTLE", 0)
    monkeypatch.setattr(watching, "_SETTLE_IF_EMPTY", 1e9)
    monkeypatch.setattr(sys, "path", list(sys.path))


def save(name, text):
    """With a later time than the last save's, however coarse the disk's clock."""
    path = Path(name)
    path.parent.mkdir(exist_ok=True)
    before = path.stat().st_mtime_ns if path.exists() else 10**18
    path.write_text(text) if isinstance(text, str) else text.save(path)
    os.utime(path, ns=(before + 1000, before + 1000))
    return name


def wall(paint="'red'", before="", after=""):
    return save("mine.py", WALL.format(paint=paint, before=before, after=after))


def middle(seat):
    seat.wait(0, frames=2)
    return tuple(seat.screen()[100, 160])


def has_banner(seat):
    red, green, _ = seat.screen()[12, 20].astype(int)
    return red > green + 60


def test_a_save_keeps_the_time_the_camera_and_the_choices(sit):
    seat = sit(Source(wall()))
    seat.wait(0.4)
    seat.drag((100, 100), (130, 110))
    seat.press("p", "l")
    pose = seat.camera.pose
    wall("'lime'")
    assert middle(seat) == GREEN
    assert (seat.viewer.player.time, seat.viewer.player.paused, seat.demo.quality) == (0.4, True, "low")
    np.testing.assert_array_equal(seat.camera.pose, pose)


def test_a_framing_stays_until_r_but_the_scenes_own_camera_follows(sit):
    seat = sit(Source(wall()))
    eye = seat.camera.pose[:3, 3]
    for _ in range(2):
        wall(after="scene.matrix = r.transforms.translation(0.2, 0, 0)")
        seat.wait(0)
        np.testing.assert_array_equal(seat.camera.pose[:3, 3], eye)
    seat.press("r")
    np.testing.assert_allclose(seat.camera.pose[:3, 3] - eye, (0.2, 0, 0), atol=1e-5)
    wall(after="camera = r.PerspectiveCamera(pose=r.transforms.translation(0, 0, 7))")
    seat.wait(0)
    assert tuple(seat.camera.pose[:3, 3]) == (0, 0, 7)


def test_the_helicopter_stays_where_it_was_flown(sit):
    seat = sit(Source(wall(after="controls = 'helicopter'")))
    seat.hold("s", 0.5, frames=3)
    pose = seat.camera.pose
    wall("'lime'", after="controls = 'helicopter'")
    seat.wait(0)
    assert seat.picture.color[..., 1].max() == 255
    np.testing.assert_allclose(seat.camera.pose, pose)


@pytest.mark.parametrize(
    ("name", "line"),
    [
        ("paints.py", "from paints import C, f"),
        ("paints.py", "from .paints import C, f"),
        ("kit/paints.py", "from kit import paints; C, f = paints.C, paints.f"),
    ],
)
def test_a_module_is_loaded_anew_though_its_bytecode_looks_fresh(sit, name, line):
    py_compile.compile(save(name, "C = '#ff0000'\ndef f(): return 1"))
    seat = sit(Source(wall("C", line, "import inspect; caption = inspect.getsource(f)")))
    assert middle(seat) == RED
    save(name, "C = '#0000ff'\ndef f(): return 2")  # as long, and in the same second
    assert middle(seat) == BLUE
    assert "return 2" in seat.demo.caption


def test_pictures_and_data_are_watched_but_not_what_the_scene_writes(sit):
    save("a.png", Image.new("RGB", (2, 2), RED))
    save("title.txt", "one")
    save("runs", "")
    code = "from pathlib import Path; title = Path('title.txt').read_text()\n"
    code += "Path('runs').write_text(Path('runs').read_text() + 'x')"
    seat = sit(Source(wall("texture=r.Texture('a.png')", code)))
    save("a.png", Image.new("RGB", (2, 2), BLUE))
    assert middle(seat) == BLUE
    save("title.txt", "two")
    seat.wait(0)
    seat.press("f12")
    save(".mine.py.swp", "")
    seat.wait(0, frames=3)
    assert (seat.demo.title, Path("runs").read_text()) == ("two", "xxx")


def test_a_save_by_rename_or_in_two_steps_shows_no_error(sit, capsys):
    seat = sit(Source(wall()))
    text = Path("mine.py").read_text()
    os.replace(save("new", text.replace("red", "lime")), "mine.py")
    assert middle(seat) == GREEN
    for first_step in (lambda: os.rename("mine.py", "mine.py~"), lambda: save("mine.py", "")):
        first_step()
        assert middle(seat) == GREEN
        save("mine.py", text.replace("red", "blue"))
        assert middle(seat) == BLUE
        wall("'lime'")
        seat.wait(0)
    assert "error" not in capsys.readouterr().err


@pytest.mark.parametrize(
    ("after", "message"),
    [
        ("x = (", "mine.py:5: SyntaxError"),
        ("raise SystemExit", "mine.py:5: SystemExit"),
        ("import bad", "bad.py:2: ZeroDivisionError"),
        ("def update(time): 1 / 0", "mine.py:5: ZeroDivisionError"),
        ("def update(time): r.Material(3, 4, 5, 6, 7)", "mine.py:5: TypeError"),
    ],
)
def test_an_error_shows_over_the_last_picture_until_it_is_mended(sit, capsys, after, message):
    save("bad.py", "\n1 / 0")
    seat = sit(Source(wall()))
    wall("'blue'", after=after)
    assert (middle(seat), has_banner(seat)) == (RED, True)
    assert capsys.readouterr().err.count(message) == 1
    wall("'lime'")
    assert (middle(seat), has_banner(seat)) == (GREEN, False)


def test_a_shader_follows_its_file_and_its_mistake_keeps_its_lines(sit, capsys):
    shader = "from renderer.shaders import vec3\ndef sky(pixel):\n    return vec3({})"
    save("skies.py", shader.format("1, 0, 0"))
    update = "def update(time): paint.texture = r.Texture(r.shade(sky, (8, 8)))"
    seat = sit(Source(wall("'white'", "from skies import sky", update)))
    save("skies.py", shader.format("0, 0, z"))
    assert (middle(seat), has_banner(seat)) == (RED, True)
    assert "\n    return vec3(0, 0, z)" in capsys.readouterr().err
    save("skies.py", shader.format("0, 0, 1"))
    assert (middle(seat), has_banner(seat)) == (BLUE, False)


def test_a_materials_shader_follows_its_file_through_a_mistake(sit, capsys):
    def shaded(line):
        return wall("shader=paint_it", f"def paint_it(surface):\n    {line}")

    seat = sit(Source(shaded("surface.color = 1, 0, 0")))
    assert middle(seat) == RED
    shaded("surface.colour = 0, 0, 1")
    assert (middle(seat), has_banner(seat)) == (RED, True)
    assert capsys.readouterr().err.count("did you mean 'color'?\n    surface.colour = 0, 0, 1") == 1
    shaded("surface.color = 0, 0, 1")
    assert (middle(seat), has_banner(seat)) == (BLUE, False)


def test_a_later_frames_error_stops_time_once_the_file_is_being_edited(sit, capsys):
    late = "def update(time): 1 / (time < 0.3)"
    with pytest.raises(RendererError, match="ZeroDivisionError"):
        sit(Source(wall(after=late))).wait(0.4)
    seat = sit(Source("mine.py"))
    wall("'blue'", after=late)
    seat.wait(0)
    seat.wait(1.2, frames=3)
    assert (middle(seat), has_banner(seat), seat.viewer.player.time) == (BLUE, True, pytest.approx(0.4))
    assert capsys.readouterr().err.count("ZeroDivisionError") == 1
    wall("'lime'")
    assert (middle(seat), has_banner(seat)) == (GREEN, False)


def test_a_missing_module_is_noticed_when_it_is_written(sit):
    seat = sit(Source(wall()))
    wall("C", "from later import C")
    assert middle(seat) == RED
    save("later.py", "C = 'blue'")
    os.utime(".", ns=(1, 1))
    assert middle(seat) == BLUE


def test_a_script_may_change_the_current_folder(sit):
    os.mkdir("elsewhere")
    name = os.path.abspath(wall(before="import os; os.chdir('elsewhere')"))
    seat = sit(Source("mine.py"))
    save(name, Path(name).read_text().replace("red", "blue"))
    assert middle(seat) == BLUE


@pytest.mark.filterwarnings("ignore:.*is left out")
def test_a_models_side_files_are_watched_and_it_stays_upright(sit):
    save("a.mtl", "newmtl a\nKd 1 0 0\n")
    seat = sit(Source(save("a.obj", SQUARE), environment="none"))
    assert np.argmax(middle(seat)) == 0
    save("a.mtl", "newmtl a\nKd 0 1 0\n")
    assert np.argmax(middle(seat)) == 1
    save("a.mtl", "newmtl a\nKd 1 1 1\nmap_Kd later.png\n")
    seat.wait(0)
    save("later.png", Image.new("RGB", (2, 2), BLUE))
    os.utime(".", ns=(1, 1))
    assert np.argmax(middle(seat)) == 2
    seat.press("u")
    turned = seat.demo.scene.matrix
    save("a.obj", SQUARE + "# saved\n")
    old = seat.demo
    seat.wait(0)
    assert seat.demo is not old
    np.testing.assert_allclose(seat.demo.scene.matrix, turned)


def test_a_blank_picture_says_why_until_it_is_mended_and_flying_away_does_not(sit, capsys):
    triangle = "import renderer as r\nscene = r.Node(r.Mesh([(0, 0, -3), (1, 0, -3), (0, 1, -3)], [{}]))\n"
    triangle += "camera = r.PerspectiveCamera()"
    seat = sit(Source(save("mine.py", triangle.format((0, 2, 1)))))
    seat.wait(0, frames=3)
    assert "counter-clockwise" in seat.overlay.blank
    assert np.ptp(seat.screen()[80:120]) > 150  # the words
    assert capsys.readouterr().err.count("counter-clockwise") == 1
    save("mine.py", triangle.format((0, 1, 2)))
    seat.wait(0)
    assert not seat.overlay.blank
    seat.drag((0, 100), (3000, 100), button=2)
    assert not seat.picture.color.any()
    assert not seat.overlay.blank
    assert "warning" not in capsys.readouterr().err
