"""The polynomials against NumPy's doubles, to the errors that the manual states."""

import itertools

import numpy as np
import pytest
from compiling import run

from renderer.compiler import elementary

NAMES = ["sin", "cos", "tan", "asin", "acos", "atan", "atan2", "exp", "exp2", "log", "log2", "pow"]
SPECIAL = [0.0, -0.0, 1.0, -1.0, 2.0, -2.0, 3.0, -3.0, 0.5, -0.5, 1e-42, np.inf, -np.inf, np.nan]
REFERENCES = {"asin": np.arcsin, "acos": np.arccos, "atan": np.arctan, "atan2": np.arctan2, "pow": np.power}


def compared(name, *arguments):
    """Ours and NumPy's."""
    arrays = {
        key: np.resize(np.float32(a), -(-len(a) // 8) * 8) for key, a in zip("ab", arguments, strict=False)
    }
    ours, loads = np.empty_like(arrays["a"]), ", ".join(f"load({key}, i)" for key in arrays)
    body = f"for i in range(0, len(out), 8):\n    store(out, i, f({loads}))"
    run(body, names={"f": getattr(elementary, name)}, out=ours, **arrays)
    with np.errstate(all="ignore"):
        return ours, (REFERENCES.get(name) or getattr(np, name))(*(a.astype(float) for a in arrays.values()))


def spread(low, high, seed=0):
    """Evenly, and ever nearer to 0."""
    random = np.random.default_rng(seed)
    even = random.uniform(low, high, 100_000)
    return np.concatenate([even, even * 10 ** random.uniform(-8, 0, len(even))])


@pytest.mark.parametrize(
    ("name", "arguments", "absolute", "relative"),
    [
        ("sin", [spread(-1e4, 1e4)], 2e-7, 0),
        ("sin", [spread(-3, 3)], 0, 2e-7),
        ("cos", [spread(-1e4, 1e4)], 2e-7, 0),
        ("tan", [spread(-100, 100)], 0, 4e-7),
        ("asin", [spread(-1, 1)], 0, 4e-7),
        ("acos", [spread(-1, 1)], 0, 4e-7),
        ("atan", [spread(-1e3, 1e3)], 0, 3e-7),
        ("atan2", [spread(-9, 9), spread(-9, 9, 1)], 0, 3e-7),
        ("exp", [spread(-87, 88)], 0, 2e-7),
        ("exp2", [spread(-126, 127)], 0, 2e-7),
        ("log", [np.exp(spread(-100, 88))], 0, 3e-7),
        ("log2", [np.exp(spread(-100, 88))], 0, 3e-7),
        ("pow", [np.exp(spread(-2.3, 2.3)), spread(-3, 3, 1)], 0, 1.5e-6),
        ("pow", [np.exp(spread(-2.3, 2.3)), spread(-37, 37, 1)], 0, 1.5e-5),
    ],
)
def test_errors_are_as_stated(name, arguments, absolute, relative):
    np.testing.assert_allclose(*compared(name, *arguments), atol=absolute, rtol=relative)


@pytest.mark.parametrize("name", NAMES)
def test_zeros_infinities_and_nan_come_out_as_from_c(name):
    count = 2 if name in ("atan2", "pow") else 1
    ours, theirs = compared(name, *zip(*itertools.product(SPECIAL, repeat=count), strict=True))
    with np.errstate(over="ignore"):
        np.testing.assert_allclose(ours, np.float32(theirs), rtol=1e-5, atol=1e-44)


def test_what_should_be_exact_is():
    whole = np.arange(-149, 128)
    np.testing.assert_array_equal(*compared("exp2", whole))
    np.testing.assert_array_equal(*compared("log2", 2.0**whole))
    assert compared("cos", [0.0])[0][0] == compared("exp", [0.0])[0][0] == 1


def test_a_sine_never_leaves_its_range():
    for name in ("sin", "cos"):
        assert np.abs(compared(name, np.exp(spread(0, 88)))[0]).max() <= 1
