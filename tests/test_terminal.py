"""No control character from a file reaches the terminal, and all other text does."""

import io
import pickle
import sys
import traceback
import unicodedata
import warnings
from pathlib import Path

import pytest

import renderer as r
from renderer.batches.processes import ProcessPool
from renderer.cli import main
from renderer.compiler.emit import CompileError

NASTY = "a\x1b[2J\x07\x08\r\x7f\x9b\u202e\u2066z"
SPELT = r"a\x1b[2J\x07\x08\r\x7f\x9b\u202e\u2066z"
TRIANGLE = "v 0 0 0\nv 1 0 0\nv 0 1 0\nf 1 2 3\n"


def controls(text):
    return [c for c in text if c != "\n" and unicodedata.category(c) in ("Cc", "Cf", "Cs")]


@pytest.mark.parametrize("kind", [r.RendererError, r.RendererWarning])
def test_controls_are_spelt_out_and_other_text_is_kept(kind):
    assert str(kind(NASTY)) == kind(NASTY).args[0] == SPELT
    assert str(kind("one\nrenderer: two \udc9b")) == r"one renderer: two \udc9b"
    text = "模型 модель דגם می\u200cشود e\u0301 C:\\new"
    assert str(kind(text)) == text


def test_a_traceback_shows_no_control_from_a_librarys_error():
    with pytest.raises(r.RendererError) as caught:
        try:
            raise ValueError(NASTY)
        except ValueError as error:
            raise r.RendererError(f"a.obj: {error}") from error
    shown = "".join(traceback.format_exception(caught.value))
    assert shown.count(SPELT) == 2
    assert not controls(shown)


def test_the_compilers_lines_stay_when_passed_on_or_pickled():
    with pytest.raises(r.RendererError) as caught:
        try:
            raise CompileError("line 3: wrong\n    x = '\x1b'")
        except CompileError as error:
            raise r.RendererError(f"mine.py: {error}") from error
    assert str(pickle.loads(pickle.dumps(caught.value))) == "mine.py: line 3: wrong\n    x = '\\x1b'"


@pytest.mark.skipif(sys.platform == "win32", reason="its names hold no control characters")
@pytest.mark.parametrize(
    "words",
    [
        ["render", "named.obj", "-o", "a.png"],
        ["render", "plain.obj", "-o", f"{NASTY}.png"],
        ["render", f"{NASTY}.obj", "-o", "a.png"],
        ["render", "plain.obj", "-o", "a.png", NASTY],
        ["render", "warns.py", "-o", "a.png"],
    ],
)
def test_the_command_prints_none(words, tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    Path("plain.obj").write_text(TRIANGLE)
    Path("named.obj").write_text(f"mtllib a\x1b[2J.mtl\n{TRIANGLE}")
    Path("warns.py").write_text(
        "import warnings, renderer as r\nscene = r.load('plain.obj')\n"
        f"warnings.simplefilter('always')\nwarnings.warn({NASTY!r})"
    )
    main([*words, "--size", "8x8"])
    printed = "".join(capsys.readouterr())
    assert r"a\x1b[2J" in printed
    assert not controls(printed)


def test_nor_does_a_worker(capfd):
    with ProcessPool(1) as pool:
        pool.start()
        pool.submit(warnings.warn, NASTY).result()
    assert capfd.readouterr().err.strip() == f"renderer: warning: {SPELT}"


def test_a_name_that_the_terminal_cannot_show_is_no_error(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(sys, "stdout", io.TextIOWrapper(printed := io.BytesIO(), "ascii", write_through=True))
    Path("plain.obj").write_text(TRIANGLE)
    assert main(["render", "plain.obj", "--size", "8x8", "-o", "я.png"]) == 0
    assert printed.getvalue().strip() == rb"wrote \u044f.png"
