"""Every word against NumPy, and every derivative against differences."""

import numpy as np
import pytest
from shader_files import both, compiled, shader

from renderer import shaders

POINTS = np.random.default_rng(0).uniform(-2, 2, (24, 3, 3)).astype(np.float32)
A, B, C = POINTS.astype(float).transpose(1, 0, 2)


def dots(a, b):
    return (a * b).sum(axis=1, keepdims=True)


def unit(a):
    return a / np.sqrt(dots(a, a))


def references(a, b, c):
    t, cosine = np.clip((c - a) / (b - a), 0, 1), dots(unit(a), unit(b))
    square, m = 1 - 1.5**2 * (1 - cosine**2), np.stack([a, b, c], axis=1)
    same = "sin cos tan sinh cosh tanh exp exp2 log log2 sqrt abs sign floor ceil trunc round radians degrees"
    return {
        **{f"{name}(a)": getattr(np, name)(a) for name in same.split()},
        **{
            f"a{name}(a)": getattr(np, f"arc{name}")(a)
            for name in ("sin", "cos", "tan", "sinh", "cosh", "tanh")
        },
        "atan(a, b)": np.arctan2(a, b),
        "pow(a, b)": a**b,
        "inversesqrt(a)": a**-0.5,
        "fract(a)": a % 1,
        "mod(a, b)": a % b,
        "min(a, b)": np.minimum(a, b),
        "max(a, 0.5)": np.maximum(a, 0.5),
        "clamp(a, -1, abs(b))": np.clip(a, -1, abs(b)),
        "mix(a, b, c)": a + (b - a) * c,
        "step(a, b)": b >= a,
        "smoothstep(a, b, c)": t * t * (3 - 2 * t),
        "fma(a, b, c)": a * b + c,
        "isnan(sqrt(a))": a < 0,
        "isinf(1 / floor(a))": np.floor(a) == 0,
        "length(a)": np.sqrt(dots(a, a)),
        "distance(a, b)": np.sqrt(dots(a - b, a - b)),
        "dot(a, b)": dots(a, b),
        "cross(a, b)": np.cross(a, b),
        "normalize(a)": unit(a),
        "faceforward(a, b, c)": np.where(dots(b, c) < 0, a, -a),
        "reflect(a, b)": a - 2 * dots(a, b) * b,
        "refract(normalize(a), normalize(b), 1.5)": np.where(
            square < 0, 0, 1.5 * unit(a) - (1.5 * cosine + np.sqrt(square)) * unit(b)
        ),
        "determinant(mat3(a, b, c))": np.linalg.det(m)[:, None],
        "inverse(mat3(a, b, c))[1]": np.linalg.inv(m)[:, 1],
        "transpose(mat3(a, b, c))[2]": m[:, :, 2],
        "math.log(abs(a.x), 3) + math.log10(abs(a.y))": np.log(abs(a[:, :1])) / np.log(3)
        + np.log10(abs(a[:, 1:2])),
        "math.hypot(a.x, a.y) * math.copysign(2, a.z)": np.hypot(a[:, :1], a[:, 1:2]) * 2 * np.sign(a[:, 2:]),
        "math.fmod(a.x, a.y) + math.log1p(a.z)": np.fmod(a[:, :1], a[:, 1:2]) + np.log1p(a[:, 2:]),
    }


with np.errstate(all="ignore"):
    EXPECTED = references(A, B, C)
    NEARBY = [references(A + step * 0.5, B - step, C + step * 2) for step in (-1e-10, 1e-10)]
GROUPS = [list(EXPECTED)[first::3] for first in range(3)]


def rows_of(texts, start):
    rows = [f"if int(pixel.position.y) == {row}: return vec3({text})" for row, text in enumerate(texts)]
    words = {name: getattr(shaders, name) for name in shaders.__all__}
    return shader("\n".join([start, *rows, "return 0"]), "points", **words)


@pytest.mark.parametrize("texts", GROUPS)
def test_words_give_what_numpy_does(texts):
    image = both(
        rows_of(texts, "a, b, c = points[pixel.position.x]"), (len(POINTS), len(texts)), points=POINTS
    )
    for text, row in zip(texts, image[..., :3], strict=True):
        np.testing.assert_allclose(row, np.broadcast_to(EXPECTED[text], row.shape), 1e-5, 1e-6, err_msg=text)


@pytest.mark.parametrize("texts", GROUPS)
def test_derivatives_are_the_slopes(texts):
    start = "a, b, c = points[pixel.position.x]\nt = fract(pixel.position.x) - 0.5\n"
    start += "a, b, c = a + t / 2, b - t, c + 2 * t"
    image = compiled(
        rows_of([f"dFdx({text})" for text in texts], start), (len(POINTS), len(texts)), points=POINTS
    )
    for text, row in zip(texts, image[..., :3], strict=True):
        slopes = np.broadcast_to((NEARBY[1][text] * 1.0 - NEARBY[0][text]) / 2e-10, row.shape)
        known = np.isfinite(slopes)
        assert known.sum() > 10
        np.testing.assert_allclose(row[known], slopes[known], 1e-3, 1e-4, err_msg=text)


def test_every_word_is_tried():
    elsewhere = {"vec2", "vec3", "vec4", "mat2", "mat3", "mat4", "dFdx", "dFdy", "fwidth", "noise"}
    assert set(shaders.__all__) - {text.partition("(")[0] for text in EXPECTED} == elsewhere


def test_derivatives_pass_through_branches_and_loops():
    body = """
        x, y = pixel.position
        total = 0.0
        for _ in range(int(x)):
            total += x * y if y > 2 else 1
        return vec3(dFdx(total), dFdy(total), fwidth(x - 3 * y))
    """
    y, x = np.mgrid[:4, :8]
    expected = np.dstack([x * (y + 0.5) * (y >= 2), x * (x + 0.5) * (y >= 2), np.full(x.shape, 4)])
    np.testing.assert_array_equal(both(shader(body))[..., :3], expected)


@pytest.mark.parametrize("name", ["sinh", "cosh", "tanh", "asinh", "acosh", "atanh"])
def test_hyperbolic_functions_are_as_exact_as_stated(name):
    sizes = np.geomspace(1e-6, 1 - 1e-6 if name == "atanh" else 1e30 if name[0] == "a" else 88, 8000)
    x = np.float32(sizes + 1 if name == "acosh" else sizes * (-1) ** np.arange(8000))
    ours = compiled(shader(f"return {name}(x[pixel.position.x])", "x"), (len(x), 1), x=x)[0, :, 0]
    np.testing.assert_allclose(
        ours, getattr(np, name.replace("a", "arc", name[0] == "a"))(x.astype(float)), 1e-6
    )


def test_noise_is_smooth_and_fills_its_range():
    body = """
        p = pixel.position / 32 - 9
        return vec4(noise(p.x + p.y * 512), noise(p), noise(vec3(p, p.x * 0.7)), noise(vec4(p, p * 1.3)))
    """
    both(function := shader(body), (4, 2))
    image = compiled(function, (512, 512))
    assert np.abs(image).max() <= 1
    assert np.abs(np.diff(image, axis=1)).max() < 0.2  # a seam between cells would jump by far more
    np.testing.assert_allclose(image.mean(axis=(0, 1)), 0, atol=0.02)
    np.testing.assert_allclose(image.std(axis=(0, 1)), 0.3, atol=0.08)
    assert shaders.noise((3, -4, 5)) == 0
