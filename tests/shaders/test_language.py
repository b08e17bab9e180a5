"""What a shader may say. Each result is known beforehand, and is the same compiled and as plain Python."""

import math
import types
from typing import NamedTuple

import numpy as np
import pytest
import random_shaders
from shader_files import both, define, shader

from renderer.shaders import mat2, vec2, vec3
from renderer.shaders.inputs import Inputs

X = np.arange(8)


class Hit(NamedTuple):
    distance: float
    color: vec3


@pytest.mark.parametrize("seed", range(8))
def test_random_shaders_give_the_same_compiled_and_as_plain_python(seed):
    random_shaders.check(seed)


def check_rows(expressions, before="", **names):
    """One shader, in which each row works out one expression of `i`, the column, and of `x`, the same."""
    lines = ["i, row = int(pixel.position.x), int(pixel.position.y)", "x = float(i)", *before.split("\n")]
    lines += [f"if row == {row}: return vec4({text}, 0, 0, 0)" for row, text in enumerate(expressions)]
    image = both(shader("\n".join([*lines, "return 0"]), **names), (8, len(expressions)))
    for row, (text, expected) in zip(image[..., 0], expressions.items(), strict=True):
        np.testing.assert_allclose(row, np.broadcast_to(expected, 8), rtol=1e-6, atol=1e-6, err_msg=text)


def test_numbers_behave_as_pythons_do():
    texts = ["(i - 4) // 3", "(i - 4) % 3", "i % -3", "(x - 4.5) // 2", "(x - 4.5) % -2", "int(x * 0.7 - 3)"]
    texts += [
        "round(x / 2)",
        "round(x / 7, 2)",
        "i / 2",
        "(i - 3) ** 3",
        "10 ** i",
        "2.0 ** -i",
        "(x + 1) ** -2",
    ]
    texts += ["abs(i - 4) << 1", "~i", "(i > 2) + (i > 4)", "i and 5", "i or 0.5", "not i", "1 < i <= 4"]
    texts += ["min(i, 3, 5)", "max((2.5, x))", "divmod(i, 3)[1]", "i in (1, 5)", "i not in [2]", "i < 2**40"]
    texts += ["math.floor(x / 3 - 1) << 1", "math.ceil(x / 3)", "bool(x)", "math.pi * x", "-7 // 2", "1 ** x"]
    check_rows(
        {text: [eval(text, {"math": math, "i": i, "x": float(i)}) for i in range(8)] for text in texts}
    )


def test_where_python_would_raise_there_is_a_value():
    nan, inf = math.nan, math.inf
    check_rows(
        {
            "1 / (x * 0)": inf,
            "i // (i * 0) + i % (i * 0)": 0,
            "x % 0": nan,
            "math.sqrt(-1 - x)": nan,
            "(-1 - x) ** 0.3": nan,
            "math.log(x * 0)": -inf,
            "math.exp(x + 1000)": inf,
            "int(x * math.nan)": 0,
            "int(x + math.inf) > 2e9": 1,
            "(i + 1) * 2**30 * 4": 0,
            "i << -1": 0,
            "vec3(1, 2, 3)[i - 5]": [1, 1, 1, 2, 3, 1, 2, 3],
            "STEPS[i * 1000]": [5] + [7] * 7,
            "normalize(vec2(0)).x": nan,
        },
        STEPS=(5, 6, 7),
    )


def test_sequences_and_functions():
    check_rows(
        {
            "sum(k * k for k in range(i))": [sum(k * k for k in range(i)) for i in X],
            "sum([a * b for a in (1, 2) for b in (x, 1)])": 3 * X + 3,
            "sum(k * w for k, w in enumerate(WEIGHTS, i))": 15 * X + 40,
            "sum(a * b for a, b in zip(WEIGHTS, reversed(range(i))))": [0, 0, 1, 4, 10, 20, 35, 50],
            "max(WEIGHTS) + min(WEIGHTS) + len(WEIGHTS) + len(range(1, i, 2))": 11 + X // 2,
            "any(w == i for w in WEIGHTS) + 2 * all(w > i for w in WEIGHTS)": [2, 1, 1, 1, 1, 1, 0, 0],
            "SQUARES[i * 3] + SQUARES[-1]": 9 * X * X + 39**2,
            "sum(s for s in SQUARES[:4])": 14,
            "twice(lambda y: y * x + 1, 1)": (X + 1) * X + 1,
            "inner(2, scale=3) + inner(1)": 8 * X,
            "halves(x, 3)": X / 8,
            "Hit(x, vec3(1, 2, 3)).color.y + (Hit(1, vec3(0)) if i > 3 else Hit(x, vec3(1))).distance": [
                2,
                3,
                4,
                5,
                3,
                3,
                3,
                3,
            ],
            "settings.gain * OPTIONS['k'] if OPTIONS['mode'] == 'on' else 0": 6,
            "vec4(*vec2(x, 1), *(2, 3)).w + COLORS[i % 2].g": [4, 5] * 4,
        },
        "def inner(y, scale=2):\n    return y * x * scale",
        WEIGHTS=np.arange(1.0, 6),
        SQUARES=[k * k for k in range(40)],
        COLORS=(vec3(1), vec3(2)),
        OPTIONS={"k": 2, "mode": "on"},
        Hit=Hit,
        settings=types.SimpleNamespace(gain=3),
        twice=define("def twice(f, x):\n    return f(f(x))")["twice"],
        halves=define("def halves(x, n):\n    return halves(x / 2, n - 1) if n else x")["halves"],
    )


def test_vectors_and_matrices():
    m = np.array([[2.0, 1, 0], [0, 3, 1], [1, 0, 4]])
    check_rows(
        {
            "vec4(vec2(x, 1), 2, 3).wzyx.a": X,
            "vec2(vec4(x, 5, 6, 7)).t + vec3(x).b + vec2().x": X + 5,
            "(2 / vec2(x + 1, 1) - (1, 2)).x": 2 / (X + 1) - 1,
            "(vec3(x) ** 2 % 5 // 2).z": X**2 % 5 // 2,
            "(vec2(x, 1) == vec2(3, 1)) + 2 * (vec2(x, 1) != (4, 1))": [2, 2, 2, 3, 0, 2, 2, 2],
            "max(abs(vec2(-x, 3))) + min(vec2(x), 2).y": np.maximum(X, 3) + np.minimum(X, 2),
            "(M @ vec3(x, 1, 2)).x": 2 * X + 1,
            "(vec3(x, 1, 2) @ M).x": 2 * X + 2,
            "(M @ M.T)[i % 3, 1]": (m @ m.T)[X % 3, 1],
            "inverse(M)[i % 3][2]": np.linalg.inv(m)[X % 3, 2],
            "determinant(mat4(M) * 2)": 16 * np.linalg.det(m),
            "(mat2(1, x, 0, 1) @ vec2(0, 1)).x + (mat2(M) - mat2(x))[1].y": 3,
        },
        M=m,
    )


VALUES = """
def mirrored(p):
    p.x = -p.x
    return p

def shader(pixel):
    b = vec3(pixel.position.x, 2, 3)
    a = b
    a.x = 1
    pair = a, b
    if b.x > 4:
        a.gb += vec2(10, 20)
    a[0], a[-1] = a[-1], a[0]
    c = mirrored(b)
    return vec4(b.x + c.x * 2, a.x, a.y, pair[0].y + pair[1].x)
"""


def test_vectors_are_values_also_when_python_calls_the_function_itself():
    function, x = define(VALUES)["shader"], X + 0.5
    expected = np.transpose([-x, np.where(x > 4, 23, 3), np.where(x > 4, 12, 2), 2 + x])
    np.testing.assert_array_equal(both(function)[0], expected)
    called = [function(types.SimpleNamespace(position=vec2(column, 0))) for column in x]
    np.testing.assert_array_equal(called, expected)


def test_assigning_part_of_an_attribute_or_an_item_leaves_other_names_alone():
    red = vec3(1, 0, 0)
    surface, colors = Inputs("surface", {"color": red}, ["color"]), [red, red]
    before = surface.color
    surface.color.g = 1
    colors[1].b += 1
    assert (red, before, colors[0]) == ((1, 0, 0),) * 3
    assert (surface.color, colors[1]) == ((1, 1, 0), (1, 0, 1))


def test_vectors_are_at_home_in_python():
    assert repr(vec2(0.1, 2) / (1, 0)) == "vec2(0.1, inf)"
    assert (np.float32(2) * vec2(1, 2), np.eye(2) * 3 @ mat2(1) @ vec2(1, 2)) == ((2, 4), (3, 6))


def test_the_usual_hash_is_the_same_to_the_bit():
    image = both(
        shader("return fract(sin(dot(pixel.position, vec2(12.9898, 78.233))) * 43758.5453)"), (16, 8)
    )
    assert 0.4 < image[..., 0].mean() < 0.6


def test_print_is_for_plain_python_alone(capsys):
    both(shader("print(f'{pixel.position.x:.1f}', pixel.uv, end=sep.join('!'))\nreturn 1", sep=""), (1, 1))
    assert capsys.readouterr().out == "0.5 vec2(0.5, 0.5)!"
