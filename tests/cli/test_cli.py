"""The command's frame: what it does with no display, wrong words, models, and a user's own scenes."""

import os
import shutil
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
from gltf_files import Gltf
from PIL import Image

import renderer as r
from renderer.cli import main
from renderer.demo import draw
from renderer.scenes import DEMOS
from renderer.viewer.source import Source
from renderer.viewer.window import pygame

ROOT = Path(__file__).parents[2]
DISPLAYS = ("DISPLAY", "WAYLAND_DISPLAY", "WAYLAND_SOCKET", "XDG_RUNTIME_DIR", "SDL_VIDEODRIVER")
PREAMBLE = "import renderer as r\nfrom renderer.demo import Demo\n"
RED = "r.Scene(background='red')"
only_linux = pytest.mark.skipif(sys.platform != "linux", reason="elsewhere there is always a display")


@pytest.fixture(autouse=True)
def in_an_empty_folder_with_no_display(monkeypatch, tmp_path):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(sys, "path", list(sys.path))
    for name in DISPLAYS:
        monkeypatch.delenv(name, raising=False)


def script(code, name="mine.py"):
    Path(name).parent.mkdir(exist_ok=True)
    Path(name).write_text(PREAMBLE + code, "utf-8")
    return name


def rendered(source, *words):
    assert main(["render", str(source), "-o", "out.png", "--size", "96x64", "-q", *words]) == 0
    return np.asarray(Image.open("out.png").convert("RGBA"))


def refusal(capture, *words):
    assert main(words) != 0
    out, error = capture.readouterr()
    assert (out, error.count("\n")) == ("", 1)
    assert error.startswith("renderer: error: ")
    return error


@only_linux
def test_with_no_display_the_bare_command_writes_the_highway_and_says_why():
    done = subprocess.run([sys.executable, "-m", "renderer"], capture_output=True, text=True, check=True)
    assert done.stdout == "wrote highway.png\n"
    assert done.stderr.startswith("renderer: there is no display (DISPLAY and WAYLAND_DISPLAY are not set)")
    assert done.stderr.count("\n") == 1
    with Image.open("highway.png") as image:
        assert image.size == (1280, 720)
        assert len(image.getcolors(1280 * 720)) > 10_000


@only_linux
def test_with_no_display_play_points_to_render(capfd):
    assert "`renderer render quad -o out.png`" in refusal(capfd, "play", "quad")
    assert (os.listdir(), os.environ.get("SDL_VIDEODRIVER")) == ([], None)


def test_list_names_every_demo(capsys):
    assert main(["list"]) == 0
    assert [line.split()[0] for line in capsys.readouterr().out.splitlines()] == list(DEMOS)


@pytest.mark.parametrize(
    ("words", "message"),
    [
        ("play higway", "did you mean 'highway'"),
        ("play zzz", "the demos are highway, quad"),
        ("play mien.py", "did you mean 'mine.py'"),
        ("play .", "is a folder"),
        ("rendr", "did you mean 'render'"),
        ("quad", "`renderer play quad`"),
        ("--size 12", "WIDTHxHEIGHT"),
        ("play --size 0x5", "width"),
        ("play --time nan", "finite"),
        ("play --mapping afine", "did you mean 'affine'"),
        ("play --threads 0", "from 1 to"),
        ("play mine.py --camera side", "no camera 'side'"),
        ("play mine.py --quality best", "'low', 'medium', 'high'"),
        ("play mine.py --background rde", "'rde'"),
        ("play mine.py --elevation 100", "--elevation"),
        ("play mine.py --animation run", "no animation 'run'"),
        ("render quad --up z -o out.png", "--up is for models"),
    ],
)
def test_a_mistake_is_one_line(capsys, words, message):
    script(f"scene = {RED}")
    assert message in refusal(capsys, *words.split())


@pytest.mark.parametrize(
    "code",
    [
        f"scene = {RED}",
        f"world = {RED}",
        f"def scene():\n    return {RED}",
        f"def build():\n    return {RED}, r.PerspectiveCamera()",
        "def scene(time):\n    return r.Scene(background=(time / 2, 0, 0))",
        "scene = r.Scene()\ndef update(time):\n    scene.background = (time / 2, 0, 0)",
        f"demo = Demo({RED})",
        f"class Mine(Demo):\n    def __init__(self):\n        self.scene = {RED}",
        f"r.play({RED})\nraise SystemExit(1)",
        f"scene = {RED}\nif __name__ == '__main__':\n    raise SystemExit(1)",
    ],
)
def test_each_way_to_write_a_scene(code):
    assert (rendered(script(code), "--time", "2") == (255, 0, 0, 255)).all()


def test_a_scene_with_options_of_its_own_gets_their_defaults(monkeypatch):
    monkeypatch.setattr(sys, "argv", ["renderer", "render", "mine.py"])
    code = (
        "import argparse\nparser = argparse.ArgumentParser()\nparser.add_argument('--sky', default='red')\n"
    )
    code += "scene = r.Scene(background=parser.parse_args().sky)"
    assert (rendered(script(code)) == (255, 0, 0, 255)).all()
    assert sys.argv[0] == "renderer"


def test_slips_in_pyrrs_source_are_not_reported_but_the_users_are(capsys):
    rendered(script(f"compile('1 is 1', 'lib/pyrr/vector3.py', 'eval')\nscene = {RED}"))
    assert not capsys.readouterr().err
    rendered(script(f"1 is 1\nscene = {RED}"))
    assert "renderer: warning" in capsys.readouterr().err


@pytest.mark.parametrize("command", [[], ["warp"]])
def test_help_is_also_a_word(capsys, command):
    assert main(["help", *command]) == 0
    assert capsys.readouterr().out.startswith(" ".join(["usage: renderer", *command, "[-h]"]))


def test_a_scenes_camera_may_be_a_function_of_time():
    code = "scene = r.Node(r.shapes.box())\n"
    code += "def camera(time):\n    return r.PerspectiveCamera(pose=r.transforms.translation(time, 0, 4))"
    assert rendered(script(code))[32, 48, 3] == 255
    assert not rendered("mine.py", "--time", "50").any()


@pytest.mark.parametrize(
    ("name", "source", "line"),
    [
        ("here/random.py", "here/random.py", "from my_paints import COLOR"),
        ("here/mine.py", "here/mine.py", "from .my_paints import COLOR"),
        ("here/__init__.py", "here", "from .my_paints import COLOR"),
    ],
)
def test_a_scene_imports_its_neighbours_and_hides_no_module(name, source, line):
    script("COLOR = 'blue'", "here/my_paints.py")
    script(f"{line}\nimport random\nrandom.seed(0)\nscene = r.Scene(background=COLOR)", name)
    assert (rendered(source) == (0, 0, 255, 255)).all()


@pytest.mark.parametrize("name", ["quad", "highway"])
def test_a_copy_of_a_demo_draws_what_the_demo_does(name):
    if name == "highway":
        copy = shutil.copytree(ROOT / "scenes/highway", "copy")
    else:
        copy = shutil.copy(ROOT / "scenes/quad.py", "copy.py")
    np.testing.assert_array_equal(rendered(copy), rendered(name))


@pytest.mark.parametrize(
    ("code", "message"),
    [
        ("scene = (", "mine.py:3: SyntaxError"),
        ("import no_such_module", "mine.py:3: ModuleNotFoundError"),
        ("\nscene = r.Node(material=r.Material('rde'))", "mine.py:4: color"),
        ("raise ValueError('two\\nlines')", "mine.py:3: ValueError: two lines"),
        ("raise SystemExit(0)", "mine.py:3: SystemExit"),
        ("x = 1", "found no scene"),
        ("scene = r.shapes.box()", "mine.py: scene must be a Scene or a Node, not"),
        (f"scene = {RED}\ndef update(): pass", "mine.py:4: update must be"),
        ("def scene():\n    pass", "expected a Scene or a Demo"),
        ("class Mine(Demo):\n    def __init__(self, size): pass", "mine.py:4: Mine must need no arguments"),
        (f"scene = {RED}\ncamera = 3", "camera must be"),
        (f"scene = {RED}\ncontrols = 'orbital'", "did you mean 'orbit'"),
        (f"scene = {RED}\ndef update(scene, time): pass", "mine.py:4: update must be"),
        (f"scene = {RED}\ndef update(time):\n    1 / (time < 0.1)", "mine.py:5: ZeroDivisionError"),
    ],
)
def test_a_broken_scene_is_one_line_with_its_place(capsys, monkeypatch, code, message):
    monkeypatch.setenv("SDL_VIDEODRIVER", "dummy")
    assert main(["play", script(code), "--size", "32x20"]) == 1
    lines = [line for line in capsys.readouterr().err.splitlines() if "compiling" not in line]
    assert len(lines) == 1
    assert message in lines[0]
    assert not pygame.display.get_init()


def test_an_error_in_a_package_names_the_module_that_raised_it(capsys):
    script("1 / 0", "mine/parts.py")
    script("from . import parts", "mine/__init__.py")
    assert f"{Path('mine/parts.py')}:3: ZeroDivisionError" in refusal(capsys, "play", "mine")


def test_workers_draw_a_package_to_numbered_files():
    script("COLOR = 'blue'", "mine/paints.py")
    script("from .paints import COLOR\nscene = r.Scene(background=COLOR)", "mine/__init__.py")
    words = "render mine -o %d.png --size 8x8 --duration 1 --fps 2 --workers 1"
    assert main(words.split()) == 0
    assert Image.open("1.png").convert("RGB").getcolors() == [(64, (0, 0, 255))]


def test_the_traceback_is_there_on_request(monkeypatch):
    monkeypatch.setenv("RENDERER_TRACEBACK", "1")
    with pytest.raises(r.RendererError) as caught:
        main(["play", script("1 / 0")])
    assert isinstance(caught.value.__cause__, ZeroDivisionError)


def two_squares(second_mover):
    """A file with a camera, and two clips: one slides the first square along x, and one lifts a square."""
    file = Gltf().shown().shown()
    file.animate(0, "translation", [0, 2], [(0, 0, 0), (4, 0, 0)], name="slide")
    file.animate(second_mover, "translation", [0, 2], [(0, 0, 0), (0, 6, 0)], name="lift")
    lens = file.add("cameras", type="perspective", perspective={"yfov": 0.5, "znear": 0.1})
    file.add("nodes", camera=lens, translation=[0.5, 0.5, 1])
    return str(file.save(Path()))


@pytest.mark.parametrize(
    ("second_mover", "animation", "corner"),
    [(1, None, (3, 4)), (0, None, (3, 1)), (1, "lift", (1, 4)), (1, "0", (3, 1)), (1, "none", (1, 1))],
)
def test_a_models_animation_loops_and_clips_of_separate_things_play_together(second_mover, animation, corner):
    demo = Source(two_squares(second_mover), animation=animation).build()
    demo.update(5.0)
    np.testing.assert_allclose(demo.scene.bounds()[1, :2], corner)


def test_n_plays_the_next_animation_and_frames_it():
    demo = Source(two_squares(0)).build()
    draw(demo, 0, (96, 64))
    demo.on_key("n")
    assert "lift, 2 of 2" in demo.caption
    np.testing.assert_array_equal(
        draw(demo, 2, (96, 64)).color, rendered("model.gltf", "--animation", "lift", "--time", "2")
    )


def test_a_model_that_a_scene_loads_is_animated_too():
    mine = script(f"scene = r.load({two_squares(1)!r})")
    expected = rendered("model.gltf", "--time", "1", "--environment", "none")
    np.testing.assert_array_equal(rendered(mine, "--time", "1"), expected)


def test_options_choose_a_models_own_camera_and_the_background():
    model = two_squares(1)
    assert rendered(model)[0, 0, 3] == 0
    assert tuple(rendered(model, "--background", "#123456")[0, 0]) == (0x12, 0x34, 0x56, 255)
    assert rendered(model, "--camera", "0")[..., 3].all()  # it is so close that the square fills the picture


def test_a_checkout_finds_its_own_demos_whatever_is_installed(tmp_path):
    for folder in ("renderer", "scenes", "assets"):
        shutil.copytree(ROOT / folder, tmp_path / folder, ignore=shutil.ignore_patterns("*.jpg", "*.png"))
    program = "from renderer import assets; from renderer.scenes import quad; "
    program += "print(assets.__file__, quad.__file__, sep='\\n')"
    found = subprocess.check_output([sys.executable, "-c", program], text=True).splitlines()
    assert list(map(Path, found)) == [tmp_path / "assets/__init__.py", tmp_path / "scenes/quad.py"]
