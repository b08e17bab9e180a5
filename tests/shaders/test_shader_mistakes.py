"""Each mistake is a `RendererError` with the file, the line, the source and the cause."""

import os

import numpy as np
import pytest
from shader_files import define, shader

import renderer as r
from renderer.compiler import memory
from renderer.shaders import vec3

# The last line that has a `#` is the one to be named.
MISTAKES = {
    "return colour #": "'colour' is not defined",
    "color = 1\nreturn colr #": "did you mean 'color'",
    "discard #": "set `surface.alpha = 0`",
    "return clamp(1) #": "write `clamp(x, low, high)`",
    "return np.array([1, 0, 0]) #": "use `vec2`, `vec3` or `vec4`",
    "return np.cos(1) #": "use `renderer.shaders.cos`",
    "x = 0\nwhile x < 1: #\n    y = x\nreturn x": "this loop never ends",
    "y = z #\nz = 1": "'z' is read before it is assigned",
    "return pixel.postion #": "did you mean 'position'",
    "pixel.uv.x = 1 #": "a pixel's uv can only be read",
    "return pixel.uv.z #": "a vec2 has no attribute 'z'",
    "return pixel.uv[2] #": "a vec2 has no item 2",
    "return pixel.uv + vec3(1) #": "a vec2 and a vec3 have different lengths",
    "return vec3(pixel.uv) #": "vec3 takes 1 or 3 numbers, not 2",
    "return pixel.uv #": "must return a vec3, a vec4 or a number, not a vec2",
    "a, b, c = pixel.uv #": "cannot be unpacked into 3",
    "v = pixel.uv\nv.xx = 1, 2 #": "names a component twice",
    "if pixel.uv: #\n    pass": "neither true nor false",
    "return pixel.uv < 1 #": "vectors have no order",
    "v = 1\nif pixel.uv.x > 0.5:\n    v = vec3(1)\nreturn v #": "on one path and a",
    "return mat3(1) * vec3(1) #": "use `@`",
    "return (1, 2, 3) * pixel.uv.x #": "make a vector of the tuple",
    "for _ in range(pixel.uv.x): #\n    pass": "a range needs whole numbers",
    "return sin(1, 2) #": "`sin` cannot be called with a whole number and a whole number",
    "return sin('a') #": "a number or a vector is needed",
    "return np.sin(1) #": "`np.sin` cannot be used: a shader can call only",
    "return os.getpid() #": "`os.getpid` cannot be used",
    "return load(table, 99) #": "`load` cannot be used",
    "return table._storage #": "an array has no attribute '_storage'",
    "return pixel.uv._parts #": "no attribute '_parts'",
    "return pixel.__class__ #": "no attribute '__class__'",
    "return sin.__globals__ #": "no attribute '__globals__'",
    "return pixel.uv.x.ir #": "a float has no attribute 'ir'",
    "table[0] = 1 #": "`table` cannot be changed in place",
    "RED.x = 0 #": "'RED' is a constant here",
    "return table.sample(pixel.uv) #": "only an array of rows and columns",
    "return image.sample(0.5) #": "`sample` takes a vec2",
    "return image * 2 #": "does not apply to a texture",
    "try: #\n    pass\nfinally:\n    pass": "cannot be compiled: `try:`",
    "return [k for k in range(int(pixel.uv.x))] #": "needs a constant number of items",
    "while True: #\n    pass": "this loop never ends",
    "x = 0.0\nwhile x < 1: #\n    for _ in range(9):\n        x *= pixel.uv.x\nreturn x": "1,048,576 turns",
    "for _ in range(3):\n    while pixel.position.x == 5.5: #\n        pass\nreturn 0": "has not ended",
    "def f(x):\n    return f(x) #\nreturn f(1)": "calls itself",
}


@pytest.mark.parametrize(("body", "cause"), MISTAKES.items())
def test_a_mistake_says_where_and_why(body, cause):
    function = shader(body, "table, image", np=np, os=os, load=memory.load, RED=vec3(1, 0, 0))
    with pytest.raises(r.RendererError) as caught:
        r.shade(function, (64, 64), {"table": np.zeros(9), "image": r.Texture(np.ones((2, 2)))})
    number, line = next((n, line) for n, line in enumerate(body.split("\n"), 2) if "#" in line)
    first, source = str(caught.value).split("\n")[:2]
    assert first.startswith(f"{function.__code__.co_filename}, line {number}, in ")
    assert (cause in first, source.strip()) == (True, line.strip()), first
    assert "picture.py" not in str(caught.value)


def test_a_mistake_in_a_helper_names_the_call_too():
    scope = define("def helper(p):\n    return p.w\n\ndef shader(pixel):\n    return helper(pixel.uv)")
    with pytest.raises(r.RendererError, match=r"(?s)line 2, in helper: .*called from .*line 5, in shader"):
        r.shade(scope["shader"])


def test_a_function_that_was_not_imported_says_where_it_is():
    with pytest.raises(r.RendererError, match=r"'fract' is not defined: import it from renderer\.shaders"):
        r.shade(lambda pixel: fract(pixel.uv.x))  # noqa: F821


@pytest.mark.parametrize(
    ("kind", "line", "cause"),
    [
        ("shader", "it.color = vec4(1)", "a vec3, not a vec4: take its `.rgb`"),
        ("shader", "it.color = it.lights[0].colour", "no attribute 'colour': it has direction, color"),
        ("vertex_shader", "return it.position", "assign to `it.position`"),
        ("vertex_shader", "it.position /= 0", "vertex 0 is given the position"),
    ],
)
def test_a_materials_mistake_has_its_source_and_cause(kind, line, cause):
    function = define(f"def shader(it): {line}")["shader"]
    with pytest.raises(r.RendererError) as caught:
        r.render(r.Node(r.shapes.box(), r.Material(**{kind: function})), size=(8, 8))
    first, source = str(caught.value).split("\n")
    assert (cause in first, source) == (True, f"    def shader(it): {line}"), first


def test_a_missing_uniform_quotes_the_definition():
    with pytest.raises(
        r.RendererError, match=r"'time' is not given in `uniforms=`\n    def shader\(pixel, time"
    ):
        r.shade(shader("return time", "time"))


@pytest.mark.parametrize(
    ("line", "cause"), [("return (0, 1)[int(pixel.size.x)]", "out of range"), ("return 1 / 0", "by zero")]
)
def test_what_only_plain_python_refuses_says_where_and_why(line, cause):
    function = shader(line)
    assert r.shade(function, (4, 4)).min() == 255
    with pytest.raises(r.RendererError, match=f"line 2, in shader: as plain Python, .*{cause}") as caught:
        r.shade(function, (4, 4), debug=(0, 0))
    assert str(caught.value).endswith(f"\n    {line}")


def test_a_path_without_a_result_is_a_mistake():
    with pytest.raises(r.RendererError, match=r"line 1, in shader: .* must return a colour, on every path"):
        r.shade(shader("if pixel.uv.x > 0.5:\n    return 1"))


def test_a_shader_too_large_to_compile_is_refused():
    with pytest.raises(r.RendererError, match="limit of 50,000 instructions"):
        r.shade(shader("return sum([sin(pixel.uv.x + a + b) for a in range(200) for b in range(200)])"))


def test_vast_constants_take_no_time():
    assert r.shade(shader("return vec3(10 ** 10**10, 1 << 10**10, 1 / 0)"), (1, 1)).tolist() == [
        [[255, 0, 255, 255]]
    ]


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"shader": "sky"}, "shader must be a function"),
        ({"shader": lambda: 0}, "needs a first argument"),
        ({"shader": eval("lambda pixel: 0")}, "Python keeps no source for <lambda>"),
        ({"uniforms": {"tmie": 0.0}}, "the uniform 'time' is not given, but 'tmie' is"),
        ({"uniforms": [0.0]}, "uniforms must be a dict"),
        ({"uniforms": {"time": "noon"}}, r"uniforms\['time'\] must be a number, a vector"),
        ({"uniforms": {"time": 2**31}}, "must be from -2,147,483,648"),
        ({"uniforms": {"time": [[1], [1, 2]]}}, "rectangular"),
        ({"size": (0, 1)}, "the width"),
        ({"debug": (4, 0)}, "debug: x must be from 0 to 3"),
    ],
)
def test_bad_arguments(arguments, message):
    with pytest.raises(r.RendererError, match=message):
        r.shade(**{"shader": lambda pixel, time: time, "size": (4, 4), "uniforms": {"time": 0.0}} | arguments)


def test_a_misspelt_uniform_with_a_default_warns():
    with pytest.warns(r.RendererWarning, match="'speed' is not given, but 'sped' is"):
        r.shade(lambda pixel, speed=1.0: speed, (1, 1), {"sped": 0.0})


def test_a_failure_inside_a_built_in_names_the_shaders_own_line():
    with pytest.raises(r.RendererError, match=r"line 2, in shader: as plain Python, .*by zero"):
        r.shade(shader("return divmod(1, 0)[0]"), (4, 4), debug=(0, 0))
