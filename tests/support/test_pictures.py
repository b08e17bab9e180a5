"""The image-test helper passes rounding, and nothing worse."""

import numpy as np
import pictures
import pytest
from pictures import assert_picture
from PIL import Image


@pytest.fixture
def ramp(tmp_path, monkeypatch):
    """A picture that has just been made the reference called "ramp"."""
    monkeypatch.setattr(pictures, "REFERENCES", tmp_path / "references")
    monkeypatch.setattr(pictures, "FAILURES", tmp_path / "failures")
    picture = np.zeros((90, 160, 3), np.uint8) + np.arange(40, 200, dtype=np.uint8)[:, None]
    monkeypatch.setenv("RENDERER_REGENERATE", "1")
    assert_picture(picture, "ramp")
    monkeypatch.delenv("RENDERER_REGENERATE")
    return picture


def test_rounding_and_a_few_edge_pixels_pass(ramp):
    ramp[::3] += 1
    ramp[5, :20] = 255
    assert_picture(ramp, "ramp")
    assert not pictures.FAILURES.exists()


@pytest.mark.parametrize(
    "spoil", [np.zeros_like, np.fliplr, lambda picture: picture + 1, lambda picture: picture[1:]]
)
def test_a_wrong_picture_fails(ramp, spoil):
    with pytest.raises(AssertionError, match="ramp"):
        assert_picture(spoil(ramp), "ramp")


def test_a_small_fault_fails_and_is_shown_amplified(ramp):
    ramp[10:16, 10:16] += 20
    with pytest.raises(AssertionError, match="of pixels differ"):
        assert_picture(ramp, "ramp")
    difference = np.asarray(Image.open(pictures.FAILURES / "ramp.png"))[:, 320:, 0]
    assert (difference[10:16, 10:16] == 160).all()
    assert np.count_nonzero(difference) == 36


def test_a_missing_reference_fails(ramp):
    with pytest.raises(AssertionError, match="RENDERER_REGENERATE"):
        assert_picture(ramp, "other")


def test_a_blank_picture_cannot_become_a_reference(ramp, monkeypatch):
    monkeypatch.setenv("RENDERER_REGENERATE", "1")
    with pytest.raises(AssertionError, match="blank"):
        assert_picture(np.zeros_like(ramp), "black")
