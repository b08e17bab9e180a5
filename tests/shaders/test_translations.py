"""A shader's translation is kept for later processes, and never serves a shader that differs."""

import functools
import math
from typing import NamedTuple

import numpy as np
import pytest
from shader_files import define

import renderer as r
from renderer.compiler import emit
from renderer.shaders import program
from renderer.shaders.picture import picture_kernel
from renderer.shaders.shader import shader_of

SOURCE = """
def shader(pixel, gain=1.0):
    total = 0.0
    while total < 1:
        total += gain
    return wave(TABLE["a"]) * total * Pair(0.25, 0.5).first + LARGE[4] + dFdx(pixel.uv.y)
"""


defined = functools.cache(define)


@pytest.fixture(autouse=True)
def _empty_cache(tmp_path, monkeypatch):
    r.shade(anew(), (1, 1))  # the package's own kernels come from the usual cache
    monkeypatch.setenv("RENDERER_CACHE_DIR", str(tmp_path))


def anew(source=SOURCE, **changes):
    """As a new process would have it: another function, from the same file."""
    names = {"wave": math.cos, "TABLE": {"a": 0.0, "b": math.pi / 2}, "LARGE": (0,) * 5} | changes
    if "Pair" not in names:
        source = source.replace("Pair(0.25, 0.5).first", "0.25")
    function = defined(source)["shader"]
    return type(function)(function.__code__, function.__globals__ | names, None, function.__defaults__)


def red(function, **uniforms):
    return r.shade(function, (1, 1), uniforms=uniforms)[0, 0, 0]


def test_it_is_translated_once_and_all_that_was_found_comes_back(monkeypatch):
    def made():
        return program.program_of(shader_of(anew()), {"gain": 1.0}, picture_kernel, 8)

    first, picture = made(), red(anew())
    monkeypatch.setattr(emit, "module_of", None)
    second = made()
    assert second is not first
    assert vars(second) | {"shader": None} == vars(first) | {"shader": None}
    assert red(anew()) == picture == 137
    with pytest.raises(r.RendererError, match=r"line 3, in shader: this loop has not ended"):
        red(anew(), gain=0.0)


@pytest.mark.parametrize(
    "changes",
    [
        {"wave": math.sin},
        {"wave": lambda x: x},
        {"TABLE": {"b": 0.0, "a": math.pi / 2}},
        {"LARGE": (0, 0, 0, 0, -1)},
        {"source": SOURCE.replace("* total", "* 0")},
    ],
)
def test_any_difference_is_translated_anew(changes):
    assert [red(anew()), red(anew(**changes))] == [137, 0]


def test_a_uniform_of_another_kind_is_translated_anew():
    assert [red(anew(), gain=gain) for gain in (1.0, 4)] == [137, 255]


def test_large_constants_and_classes_are_never_taken_from_an_earlier_translation():
    assert [red(anew(LARGE=np.full(5, value))) for value in (0.0, 0.0, -1.0)] == [137, 137, 0]
    orders = ("first", "second"), ("second", "first")
    classes = [NamedTuple("Pair", [(name, float) for name in order]) for order in orders]
    assert [red(anew(Pair=kind)) for kind in classes] == [137, 188]
