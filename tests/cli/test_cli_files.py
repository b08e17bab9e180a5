"""`renderer render` on many files, its lighting options, and blank pictures."""

import sys
from pathlib import Path

import numpy as np
import pytest
from gltf_files import Gltf
from PIL import Image

import renderer as r
from renderer.cli import main
from renderer.demo import ModelDemo, draw

TETRAHEDRON = "v 0 0 0\nv 3 0 0\nv 0 2 0\nv 0 0 1\nf 1 3 2\nf 1 2 4\nf 1 4 3\nf 2 3 4\n"
OFF = "OFF\n3 1 0\n0 0 0\n1 0 0\n0 1 0\n3 0 1 2\n"
TRIANGLE = """import renderer as r
mesh = r.Mesh([(0, 0, -3), (1, 0, -3), (0, 1, -3)], [{face}])
scene = r.Scene([r.Node(mesh, r.Material({material}))], {scene})
camera = r.PerspectiveCamera()
"""


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(sys, "path", list(sys.path))


def write(names, text=TETRAHEDRON):
    for path in map(Path, names.split()):
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_text(OFF if path.suffix == ".off" else text)


def render(words):
    return main(["render", "--size", "33x21", *words.split()])


def written(top="out"):
    return sorted(path.relative_to(top).as_posix() for path in Path(top).rglob("*") if path.is_file())


def picture(words):
    assert render(f"{words} -o one.png") == 0
    return np.asarray(Image.open("one.png"))


def test_a_bad_file_is_reported_and_the_rest_are_drawn(capsys):
    write("in/a.obj in/sub/z.OBJ in/.hidden.obj in/notes.txt in/tool.py")
    write("in/b.glb", "no model")
    write("in/c.obj", f"mtllib lost.mtl\n{TETRAHEDRON}")
    assert render("in -o out/{name}.png") == 1
    assert written() == ["a.png", "c.png", "sub/z.png"]
    out, err = capsys.readouterr()
    assert "3 of 4 files" in out
    assert (err.count(f"error: {Path('in/b.glb')}: "), err.count("lost.mtl"), "4/4" in err) == (1, 1, True)
    np.testing.assert_array_equal(Image.open("out/a.png"), picture("in/a.obj"))


def test_a_file_that_kills_its_worker_stops_no_other(capsys):
    write("a.py", "import os; os._exit(1)")
    write("b.obj")
    write("c.glb", "no model")
    assert render("a.py b.obj c.glb -o out/{name}.png --workers 2") == 1
    assert written() == ["b.png"]
    err = capsys.readouterr().err
    assert "a.py: a worker process died" in err
    assert "error: c.glb: it starts with" in err
    np.testing.assert_array_equal(Image.open("out/b.png"), picture("b.obj"))


@pytest.mark.parametrize(
    ("files", "names"),
    [
        ("a.obj a.off b.obj", "a.obj a.off b"),
        ("x/a.obj y/a.obj", "x/a.obj y/a.obj"),
        ("x/a.obj y/A.obj y/a.off", "a.off x/a.obj y/A.obj"),
    ],
)
def test_namesakes_get_longer_names_and_a_warning(capsys, files, names):
    write(files)
    assert render(f"{files} -o out/{{name}}.png") == 0
    assert written() == [f"{name}.png" for name in names.split()]
    assert "namesakes" in capsys.readouterr().err


def test_a_name_stays_text_and_a_file_given_twice_is_drawn_once(capsys):
    write("50%d.obj 5%%.obj {name}.obj v1.2.obj")
    assert render("*.obj ./v1.2.obj -o out/{name}.png -q") == 0
    assert written() == ["5%%.png", "50%d.png", "v1.2.png", "{name}.png"]
    assert capsys.readouterr() == ("", "")


def test_each_file_may_have_a_film():
    write("a.obj b%d.obj")
    for output in ("{name}.gif", "{name}/%d.png"):
        assert render(f"a.obj lost.obj b%d.obj -o out/{output} --turntable --duration 1 --fps 2") == 1
    assert written() == ["a.gif", "a/0.png", "a/1.png", "b%d.gif", "b%d/0.png", "b%d/1.png"]


def test_resume_keeps_the_files_that_exist():
    write("a.obj b.obj")
    write("out/a.png", "older")
    assert render("a.obj b.obj -o out/{name}.png --resume") == 0
    assert (Path("out/a.png").read_text(), written()) == ("older", ["a.png", "b.png"])


def test_a_models_texture_is_not_replaced_by_its_picture(capsys):
    write("a.obj", "mtllib a.mtl\nusemtl a\nv 0 0 0\nv 1 0 0\nv 0 1 0\nvt 0 0\nf 1/1 2/1 3/1\n")
    write("a.mtl", "newmtl a\nmap_Kd a.png\n")
    Image.new("RGB", (2, 2)).save("a.png")
    assert render(". -o {name}.png") == 1
    assert Image.open("a.png").size == (2, 2)
    assert "would replace" in capsys.readouterr().err


def test_each_script_gets_its_own_neighbours():
    for name in ("red", "blue"):
        write(f"{name}/{name}.py", "import renderer as r, shared\nscene = r.Scene(background=shared.C)")
        write(f"{name}/shared.py", f"C = {name!r}")
    assert render("red/red.py blue/blue.py -o {name}.png") == 0
    assert [Image.open(f"{name}.png").getpixel((0, 0))[0] for name in ("red", "blue")] == [255, 0]


@pytest.mark.parametrize(
    ("words", "message"),
    [
        ("a.obj a.depth.obj -o out.png", "needs {name}"),
        (". -o out.png", "is a folder"),
        ("empty -o out/{name}.png", "holds no model"),
        ("a.obj a.depth.obj -o out/{name}.png --outputs depth", "would both write"),
        (". -o out/{name}.png --background rde", "'rde'"),
        (". -o out/{name}.png --environment studi", "studio or none"),
        ("a.obj -o out.png --exposure -1", "above zero"),
    ],
)
def test_a_mistake_in_the_options_is_told_once(capsys, words, message):
    write("a.obj a.depth.obj empty/notes.txt")
    assert render(words) in (1, 2)
    (line,) = capsys.readouterr().err.splitlines()
    assert message in line
    assert not Path("out").exists()


@pytest.mark.parametrize(
    ("words", "settings"),
    [
        ("", {"environment": "studio", "tone_mapping": "neutral"}),
        ("--environment none", {}),
        ("--tone-mapping none --exposure 0.5", {"environment": "studio", "exposure": 0.5}),
        ("--environment sky.png --tone-mapping aces", {"environment": "sky.png", "tone_mapping": "aces"}),
    ],
)
def test_a_model_is_lit_as_the_options_say(words, settings):
    write("a.obj")
    Image.new("RGB", (8, 4), "skyblue").save("sky.png")
    scene = r.load("a.obj")
    for name, value in settings.items():
        if name == "environment":
            value = r.Environment.studio() if value == "studio" else r.Environment(value)
        setattr(scene, name, value)
    np.testing.assert_array_equal(picture(f"a.obj {words}"), draw(ModelDemo(scene), size=(33, 21)).color)


def test_a_variant_is_chosen_by_name(tmp_path, capsys):
    file = Gltf(extensionsUsed=["KHR_materials_variants"])
    file.painted(pbrMetallicRoughness={"baseColorFactor": [1, 0, 0, 1]})
    file["materials"].append({"pbrMetallicRoughness": {"baseColorFactor": [0, 0, 1, 1]}})
    file["extensions"] = {"KHR_materials_variants": {"variants": [{"name": "Navy"}]}}
    mappings = {"mappings": [{"material": 1, "variants": [0]}]}
    file["meshes"][0]["primitives"][0]["extensions"] = {"KHR_materials_variants": mappings}
    name = Path(file.save(tmp_path)).name
    for words, channel in (("", 0), ("--variant Navy", 2)):
        assert picture(f"{name} {words}")[..., :3].sum(axis=(0, 1)).argmax() == channel
    assert render("quad --variant Navy -o a.png") == 1
    assert "for glTF files" in capsys.readouterr().err


def test_a_script_keeps_its_lighting_unless_told():
    write("mine.py", "import renderer as r\ndef scene(time):\n    return r.Node(r.shapes.box())")
    plain = picture("mine.py")
    np.testing.assert_array_equal(plain, picture("mine.py --environment none"))
    assert picture("mine.py --exposure 0.25")[10, 16, 0] < plain[10, 16, 0] - 40


@pytest.mark.parametrize(
    ("face", "material", "scene", "words", "why"),
    [
        ((0, 2, 1), "", "", "-o a.png", "counter-clockwise"),
        ((0, 2, 1), "", "background='navy'", "-o a.npz", "counter-clockwise"),
        ((0, 2, 1), "", "", "-o out/{name}.png --show depth", "counter-clockwise"),
        ((0, 2, 1), "", "", "-o a.gif --duration 1 --fps 3", "counter-clockwise"),
        ((0, 1, 2), "", "lights=[], ambient=0, background='black'", "-o a.png", "check the lights"),
        ((0, 1, 2), "'red', shading='unlit'", "background='black'", "-o a.png", None),
    ],
)
def test_a_blank_picture_says_why_once(capsys, monkeypatch, face, material, scene, words, why):
    write("mine.py", TRIANGLE.format(face=face, material=material, scene=scene))
    if why is None:
        monkeypatch.delattr(r.Frame, "explain")  # which draws again
    assert render(f"mine.py {words} -q") == 0
    lines = capsys.readouterr().err.splitlines()
    assert [line.startswith("renderer: warning: mine.py: ") and why in line for line in lines] == [
        True
    ] * bool(why)


def test_a_film_that_only_begins_blank_is_not_remarked_on(capsys):
    code = TRIANGLE.format(face=(0, 1, 2), material="", scene="")
    write("mine.py", f"{code}def update(time): scene.visible = time > 0")
    assert render("mine.py -o a.gif --duration 1 --fps 2 -q") == 0
    assert not capsys.readouterr().err
