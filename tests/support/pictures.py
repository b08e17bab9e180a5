"""Image tests: compare a picture with its reference in `tests/references/`.

    assert_picture(frame, "highway")

`RENDERER_REGENERATE=1 pytest ...` writes the references instead. Look at each before committing it.
A failure leaves the reference, the picture and their amplified difference, side by side, in
`tests/failures/`.
"""

import os
from pathlib import Path

import numpy as np
from PIL import Image

REFERENCES = Path(__file__).parents[1] / "references"
FAILURES = Path(__file__).parents[1] / "failures"

# Another processor rounds differently: many pixels move by a level, and a few on edges change sides.
MEAN_LEVELS = 0.5
OUTLIER_LEVELS = 12
OUTLIER_SHARE = 0.002
AMPLIFICATION = 8


def assert_picture(picture, name, *, outliers=OUTLIER_SHARE):
    """Check a frame, Pillow image or uint8 array against the reference called `name`.

    `outliers` is the share of pixels that may be plainly different. Raise it only for what is outside
    our hands, such as the shapes of letters.
    """
    __tracebackhide__ = True
    actual = _rgba(picture)
    seen = _premultiplied(actual)
    if differences(seen, np.median(seen, axis=(0, 1)), outliers) is None:
        raise AssertionError(f"{name}: the picture is so plain that a blank frame would pass for it")
    path = REFERENCES / f"{name}.png"
    if os.environ.get("RENDERER_REGENERATE", "0") not in ("", "0"):
        path.parent.mkdir(parents=True, exist_ok=True)
        Image.fromarray(actual).save(path, optimize=True)
        return
    if not path.exists():
        raise AssertionError(f"{path} is missing: make it with RENDERER_REGENERATE=1, and look at it")
    with Image.open(path) as image:
        expected = _rgba(image)
    if expected.shape != actual.shape:
        raise AssertionError(f"{name}: the picture has shape {actual.shape}, its reference {expected.shape}")
    if fault := differences(seen, _premultiplied(expected), outliers):
        raise AssertionError(f"{name}: {fault}; see {_write_failure(name, expected, actual)}")


def differences(actual, expected, outliers=OUTLIER_SHARE):
    """How two pictures, in levels of 0..255, differ by more than rounding. None if they do not."""
    error = np.abs(np.asarray(actual, float) - expected).max(axis=-1)
    far = error > OUTLIER_LEVELS
    if far.mean() > outliers:
        return f"{far.mean():.2%} of pixels differ by over {OUTLIER_LEVELS} levels"
    if (mean := error[~far].mean()) > MEAN_LEVELS:
        return f"pixels differ by {mean:.2f} levels on average"
    return None


def _rgba(picture):
    if not isinstance(picture, Image.Image):
        array = np.asarray(picture)
        assert array.dtype == np.uint8, f"a picture holds uint8, not {array.dtype}"
        picture = Image.fromarray(array)
    return np.asarray(picture.convert("RGBA"))


def _premultiplied(rgba):
    """The colour of an all but clear pixel is noise, so weigh it by alpha."""
    return np.concatenate([rgba[..., :3] * (rgba[..., 3:] / 255), rgba[..., 3:]], axis=-1)


def _write_failure(name, expected, actual):
    error = np.abs(_premultiplied(actual) - _premultiplied(expected))
    amplified = np.full_like(actual, 255)
    amplified[..., :3] = (np.maximum(error[..., :3], error[..., 3:]) * AMPLIFICATION).clip(0, 255)
    path = FAILURES / f"{name}.png"
    path.parent.mkdir(parents=True, exist_ok=True)
    Image.fromarray(np.hstack([expected, actual, amplified])).save(path)
    return path
