"""Nothing stale is drawn, and shaders travel to other processes."""

import importlib
import linecache
import pickle
import runpy
import subprocess
import sys
import types

import numpy as np
import pytest
from shader_files import both, define

import renderer as r
from renderer.shaders.shader import shader_of

SOURCE = """
import math
from renderer.shaders import vec4
GAIN, TABLE, LIST = 1.0, np.zeros(6), [1, 2]

def helper(x, more=0):
    return math.sqrt(x) * GAIN + more

def make(shift):
    def shader(pixel):
        color = vec4(helper(4), TABLE[5], LIST[1] + settings.k, 0)
        other = color
        other.a = shift
        return color + other - color
    def move(to):
        nonlocal shift
        shift = to
    return shader, move
"""
FILE = "GAIN = 0.25\n\ndef helper():\n    return GAIN * 1\n\ndef shader(pixel):\n    return helper()\n"


def values(function):
    return both(function, (1, 1))[0, 0].tolist()


def test_every_kind_of_edit_shows():
    scope = define(SOURCE, np=np, settings=types.SimpleNamespace(k=0))
    function, move = scope["make"](0)
    assert values(function) == [2, 0, 2, 0]
    for edit, expected in [
        (lambda: scope.update(GAIN=3.0), [6, 0, 2, 0]),
        (lambda: scope["TABLE"].fill(7), [6, 7, 2, 0]),
        (lambda: scope["LIST"].reverse(), [6, 7, 1, 0]),
        (lambda: setattr(scope["settings"], "k", 4), [6, 7, 5, 0]),
        (lambda: move(9), [6, 7, 5, 9]),
        (lambda: setattr(scope["helper"], "__defaults__", (1,)), [7, 7, 5, 9]),
        (lambda: scope.update(helper=lambda x: -x), [-4, 7, 5, 9]),
    ]:
        assert shader_of(function) is shader_of(function)
        edit()
        assert values(function) == expected


def test_a_file_is_drawn_as_python_last_ran_it(tmp_path):
    (file := tmp_path / "sky.py").write_text(FILE)
    drawn, shifted = (runpy.run_path(str(file))["shader"] for _ in range(2))
    file.write_text(f"# a new line\n{FILE}")
    assert values(shifted)[0] == 0.25
    file.write_text(FILE.replace("* 1", "* 2"))
    assert values(runpy.run_path(str(file))["shader"])[0] == 0.5
    assert values(drawn)[0] == 0.25

    file.write_text(FILE.replace("* 1", "* 3"))
    changed = runpy.run_path(str(file))["shader"]
    file.write_text(FILE.replace("* 1", "* 4"))
    with pytest.raises(r.RendererError, match="helper has been edited since Python ran that file"):
        r.shade(changed)


def test_a_notebook_compiles_each_statement_of_a_cell_alone():
    cell = ["import math\n", "def shader(pixel):\n    return math.sqrt(0.25)\n"]
    linecache.cache["<In 1>"] = 0, None, "".join(cell).splitlines(keepends=True), "<In 1>"
    scope = {}
    for number, statement in enumerate(cell):
        exec(compile("\n" * number + statement, "<In 1>", "exec"), scope)
    assert values(scope["shader"])[0] == 0.5


def test_a_notebooks_shader_travels_whole():
    scope = define(SOURCE, np=np, settings=types.SimpleNamespace(k=3))
    program = """if 1:
        import pickle, sys
        from shader_files import both
        print(both(pickle.load(sys.stdin.buffer).function, (1, 1))[0, 0].tolist())
    """
    sent = pickle.dumps(shader_of(scope["make"](8)[0]))
    setup = f"import sys; sys.path[:] = {sys.path!r}\n"
    assert (
        subprocess.check_output([sys.executable, "-c", setup + program], input=sent).strip()
        == b"[2.0, 0.0, 5.0, 8.0]"
    )


def test_a_modules_shader_travels_by_name_unless_it_differs_there(tmp_path, monkeypatch):
    (tmp_path / "travelling.py").write_text(FILE)
    monkeypatch.syspath_prepend(tmp_path)
    module = importlib.import_module("travelling")
    try:
        sent = pickle.dumps(shader_of(module.shader))
        assert pickle.loads(sent).function is module.shader
        module.GAIN = 1.0
        assert values(pickle.loads(sent).function)[0] == 0.25
    finally:
        del sys.modules["travelling"]
