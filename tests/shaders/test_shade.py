"""`shade`, with uniforms, arrays and textures."""

import _thread
import copy
import pickle
import subprocess
import sys
import threading
from unittest import mock

import numpy as np
import pytest
from shader_files import both, compiled, shader

import renderer as r
from renderer.compiler import emit
from renderer.graph import color
from renderer.graph.uniforms import check_uniforms
from renderer.shaders import vec3, vec4

IMAGE = np.random.default_rng(0).integers(0, 256, (16, 32, 4), np.uint8)
LINEAR = color.linear_rgba(IMAGE / 255)


def gradient(pixel, blue=0.5):
    return vec4(pixel.uv, blue, pixel.position.x / pixel.size.x)


def sampled(pixel, image, scale=1.0, shift=0.0):
    return image.sample(pixel.uv * scale + shift)


@pytest.mark.parametrize("size", [(1, 1), (13, 7), (300, 35)])
def test_the_picture_is_srgb_from_the_top_left(size):
    v, u = (np.mgrid[: size[1], : size[0]] + 0.5) / np.reshape(size[::-1], (2, 1, 1))
    expected = color.srgb_rgba(np.dstack([u, v, np.full_like(u, 0.5), u])) * 255
    image = r.shade(gradient, size, threads=3)
    assert image.dtype == np.uint8
    np.testing.assert_allclose(image, expected, atol=0.52)


def test_any_colour_is_clipped_and_a_lambda_will_do():
    grey, wild = (lambda pixel: 1), (lambda pixel: (-1, float("nan"), 9 if pixel.uv.x else 0))
    assert [r.shade(f, (1, 1))[0, 0].tolist() for f in (grey, wild)] == [[255] * 4, [0, 0, 255, 255]]


def test_a_new_value_compiles_nothing():
    function = shader(
        "return vec4((m @ v).x * x, a[n] + len(a), on, t.sample(pixel.uv).r)", "x, n, on, v, m, a, t"
    )
    first = {"x": 1.0, "n": 0, "on": True, "v": (1, 2), "m": np.eye(2), "a": [1.5] * 5, "t": r.Texture(IMAGE)}
    white = r.Texture(np.ones((3, 3)), filter="nearest", wrap="clamp")
    second = {"x": np.float32(2), "n": -1, "on": False, "v": np.array([3.0, 4]), "m": [[0, 1], [1, 0]]}
    compiled(function, **first)
    both(sampled, image=white)
    with mock.patch.object(emit, "module_of", side_effect=AssertionError):
        assert both(function, **second, a=np.arange(9.0), t=white)[0, 0].tolist() == [8, 17, 0, 1]


def test_no_index_reaches_outside_an_array():
    indices = np.array([0, 2, -1, -5, -6, 5, 2**31 - 1, -(2**31), np.nan, np.inf, -np.inf, 1.9])
    function = shader(
        "k = ks[pixel.position.x]\nreturn vec4(a[k], grid[k, int(k)].y, none[k, k], len(none))",
        "ks, a, grid, none",
    )
    grid = np.arange(50).reshape(5, 5, 2)
    image = both(function, (12, 1), ks=indices, a=np.arange(5), grid=grid, none=np.zeros((0, 7)))[0]
    places = np.array([0, 2, 4, 0, 0, 4, 4, 0, 0, 4, 0, 1])
    np.testing.assert_array_equal(image.T, [places, grid[places, places, 1], places * 0, places * 0])


def test_a_frames_colour_and_depth_are_uniforms():
    frame = r.render(r.Node(r.shapes.box()), size=(24, 16), outputs=("color", "depth"))
    uniforms = {"color": frame.color, "depth": frame.depth}
    np.testing.assert_array_equal(
        r.shade(lambda p, color: color.sample(p.uv), (24, 16), uniforms), frame.color
    )
    body = "x, y = pixel.position\nreturn vec4(rgb[y, x], isinf(fwidth(depth.sample(pixel.uv))))"
    image = both(shader(body, "rgb, depth"), (24, 16), rgb=frame.color[..., :3], depth=frame.depth)
    empty = np.pad(np.isinf(frame.depth), (0, 1), "edge")
    outline = (empty[:-1, :-1] != empty[1:, :-1]) | (empty[:-1, :-1] != empty[:-1, 1:])
    assert outline.any()
    np.testing.assert_array_equal(image[..., 3], outline)
    np.testing.assert_allclose(image[..., :3], color.to_linear(frame.color[..., :3] / 255), atol=1e-6)


@pytest.mark.parametrize("filter", ["nearest", "linear", "mipmap", "anisotropic"])
def test_textures_are_linear_and_minified_by_their_filter(filter):
    texture = r.Texture(IMAGE, filter=filter)
    np.testing.assert_allclose(compiled(sampled, (32, 16), image=texture), LINEAR, atol=1e-3)
    quarter, means = both(sampled, (8, 4), image=texture), LINEAR.reshape(4, 4, 8, 4, 4).mean(axis=(1, 3))
    assert np.allclose(quarter, means, atol=5e-3) == (filter in ("mipmap", "anisotropic"))
    for wild in (np.nan, np.inf, -1e30):
        assert np.isfinite(compiled(sampled, image=texture, scale=wild, shift=wild)).all()


def test_textures_wrap_and_transform():
    mirrored = compiled(sampled, (32, 16), image=r.Texture(IMAGE, wrap=("mirror", "repeat")), shift=1.0)
    np.testing.assert_allclose(mirrored, LINEAR[:, ::-1], atol=1e-3)
    turned = r.Texture(IMAGE, transform=[[0, 2, 0], [2, 0, 0.5], [0, 0, 1]])
    halved = np.roll(LINEAR.reshape(8, 2, 16, 2, 4).mean(axis=(1, 3)), 4, axis=0).transpose(1, 0, 2)
    np.testing.assert_allclose(
        compiled(sampled, (16, 32), image=turned), np.tile(halved, (2, 2, 1)), atol=5e-3
    )


def test_textures_are_mipmapped_inside_a_branch_and_a_loop():
    body = """
        uv = pixel.uv / 2
        for turn in range(4):
            uv *= 2
            if turn == 0 and int(pixel.position.x + pixel.position.y) % 2:
                return WOOD.sample(uv, srgb=False)
        return WOOD.size.xyxy
    """
    image, odd = both(shader(body, WOOD=r.Texture(IMAGE))), np.indices((4, 8)).sum(axis=0) % 2 == 0
    means = (IMAGE / 255).reshape(4, 4, 8, 4, 4).mean(axis=(1, 3))
    np.testing.assert_allclose(image, np.where(odd[..., None], means, (32, 16, 32, 16)), atol=5e-3)


def test_debug_runs_one_pixel_where_a_debugger_sees_it():
    function, seen = shader("twice = pixel.position * 2\nbreakpoint()\nreturn 0"), []
    with mock.patch(
        "sys.breakpointhook",
        lambda: seen.append((sys._getframe(1).f_lineno, sys._getframe(1).f_locals["twice"])),
    ):
        r.shade(function, (8, 4), debug=(5, 2))
    assert seen == [(3, (11, 5))]


@pytest.mark.usefixtures("ctrl_c")
def test_ctrl_c_stops_a_picture_that_would_take_hours():
    function = shader("x = pixel.uv.x\nfor _ in range(n):\n    x = sin(x) + 1\nreturn x", "n")
    r.shade(function, (8, 8), {"n": 1})
    (timer := threading.Timer(0.1, _thread.interrupt_main)).start()
    with pytest.raises(KeyboardInterrupt):
        r.shade(function, (4096, 4096), {"n": 10**6}, threads=2)
    timer.join()
    assert r.shade(function, (8, 8), {"n": 1}).min() == 255


def test_uniforms_cannot_be_edited_even_in_a_copy():
    given = np.zeros(9)
    uniforms = check_uniforms({"a": given, "v": vec3(1, 2, 3), "x": 1.5}, "uniforms")
    given[0] = 1
    for one in (uniforms, pickle.loads(pickle.dumps(uniforms)), copy.deepcopy(uniforms)):
        assert one == {"a": [0] * 9, "v": (1, 2, 3), "x": 1.5}
        with pytest.raises(r.RendererError, match="edited in place"):
            one["x"] = 2
        with pytest.raises(ValueError, match="read-only"):
            one["a"][0] = 2
    assert (uniforms | {"x": 2.0})["a"] is uniforms["a"]


def test_the_words_load_no_llvm():
    program = "import sys; from renderer.shaders import *; sin(vec2(1)); assert 'llvmlite' not in sys.modules"
    subprocess.run([sys.executable, "-c", program], check=True)
