"""The course, followed as a reader would, and the tiny rasterizer that it builds."""

import ast
import re
import runpy
import shlex
import subprocess
import sys
from pathlib import Path

import numpy as np
import oracle
import pytest
from PIL import Image

import renderer as r
from renderer import tiny_rasterizer
from renderer.scenes import DEMOS

COURSE = Path(__file__).parent.parent / "docs/course"
LESSONS = sorted(COURSE.glob("[0-9]*.md"))
FRONT = (COURSE / "README.md").read_text("utf-8")


def type_in(pages, folder):
    """Add each piece of code to the file that its first line names."""
    for page in pages:
        for code in re.findall(r"^```python\n(.*?)^```", page.read_text("utf-8"), re.MULTILINE | re.DOTALL):
            with open(folder / re.match(r"# (\w+\.py)\n", code)[1], "a", encoding="utf-8") as file:
                file.write(code)


def pixels(path):
    with Image.open(path) as image:
        return np.asarray(image.convert("RGB"), int)


@pytest.fixture
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.syspath_prepend(tmp_path)
    yield tmp_path
    for name in ("raster", "compare"):
        sys.modules.pop(name, None)


@pytest.mark.parametrize("number", range(1, len(LESSONS) + 1))
def test_a_lesson_agrees_with_the_renderer_and_its_solution_passes(number, folder):
    type_in(LESSONS[:number], folder)
    names = runpy.run_path(f"lesson{number}.py")
    (solution,) = [value for name, value in names.items() if name.startswith("test_")]
    solution()
    saved, shown = pixels(f"lesson{number}.png"), pixels(COURSE / f"images/lesson{number}.png")
    assert (np.abs(saved - shown).max(axis=2) > 2).mean() < 0.005, "run docs/course/make_images.py"


class Bare(ast.NodeTransformer):
    """Takes out docstrings, annotations, and the conversions that only the type checker needs."""

    def visit_FunctionDef(self, node):
        node.body, node.returns = node.body[bool(ast.get_docstring(node)) :], None
        return self.generic_visit(node)

    def visit_arg(self, node):
        return ast.arg(node.arg)

    def visit_AnnAssign(self, node):
        return ast.Assign([node.target], node.value, lineno=node.lineno)

    def visit_Return(self, node):
        if isinstance(node.value, ast.Call) and ast.unparse(node.value.func) in ("bool", "np.asarray"):
            node.value = node.value.args[0]
        return node


def functions(path):
    tree = Bare().visit(ast.parse(Path(path).read_text("utf-8")))
    return {node.name: ast.unparse(node) for node in tree.body if isinstance(node, ast.FunctionDef)}


def test_the_reader_writes_the_rasterizer_that_is_shipped(folder):
    type_in(LESSONS, folder)
    shipped = functions(tiny_rasterizer.__file__)
    del shipped["example"]
    assert functions("raster.py") == shipped


def test_a_copy_runs_without_the_renderer(folder):
    copy, run = (shlex.split(line, comments=True) for line in re.findall(r"^python .*", FRONT, re.MULTILINE))
    exec(copy[2], {})
    alone = f"import runpy, sys; sys.modules['renderer'] = None; runpy.run_path({run[1]!r}, None, '__main__')"
    subprocess.run([sys.executable, "-c", alone], check=True)
    picture = pixels("pyramid.png")
    sky, pyramid, floor = picture[10, 10], picture[220, 320], picture[-1]
    assert sky[2] > sky[0] and pyramid[0] > 2 * pyramid[2]
    assert set(floor.ravel()) == set(np.round(oracle.levels([0.2, 0.6])))


def test_random_triangles_around_the_eye_match_the_oracle():
    random, size = np.random.default_rng(1), (96, 64)
    positions, uvs = random.uniform((-3, -3, -6), (3, 3, 2), (90, 3)), random.random((90, 2))
    camera = r.PerspectiveCamera(1.2, near=0.5)
    mesh = r.Mesh(positions, np.arange(90).reshape(30, 3), uvs=uvs)
    expected = oracle.rasterize(r.Node(mesh), camera, size)

    clip = np.column_stack([positions, np.ones(90)]) @ tiny_rasterizer.perspective(1.2, size, 0.5).T
    image, z_buffer = np.zeros((64, 96, 3)), np.zeros((64, 96))
    tiny_rasterizer.draw(image, z_buffer, np.hstack([clip, uvs])[mesh.faces], lambda uv: uv @ np.eye(2, 3))
    assert (z_buffer > 0).mean() > 0.5
    assert np.isclose(z_buffer, 0.5 / expected["depth"][0], atol=1e-3).mean() > 0.998
    assert np.isclose(image[..., :2], np.nan_to_num(expected["uvs"][0]), atol=2e-3).mean() > 0.998


def test_the_course_leads_to_every_lesson_and_names_real_demos():
    assert re.findall(r"\]\((\d[\w-]+\.md)\)", FRONT) == [page.name for page in LESSONS]
    named = set(re.findall(r"renderer play (\w+)", "".join(page.read_text("utf-8") for page in LESSONS)))
    assert named and named <= set(DEMOS)
