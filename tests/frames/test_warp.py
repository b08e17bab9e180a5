"""`warp`, `rectify` and `renderer warp`, against pictures whose right answer is known."""

import numpy as np
import pytest
from figures import SQUARE
from numpy.testing import assert_allclose, assert_array_equal
from PIL import Image

import renderer as r
from renderer.cli import main
from renderer.graph.color import to_srgb
from renderer.quad import Bilinear, Homography

SKEW = np.array([(31.3, 8.2), (70.6, 14.9), (92.1, 71.4), (6.8, 58.5)])
SIZE = (100, 80)
NOISE = np.random.default_rng(0).integers(0, 256, (12, 16, 3), np.uint8)
HALF_LIGHT = 188  # black and white, averaged in linear light


def centres(size):
    return np.indices(size).T + 0.5


def ramp(side=128):
    """An image whose red and green are 255 u and 255 v."""
    return (np.dstack([centres((side, side)) / side, np.zeros((side, side))]) * 255).round().astype(np.uint8)


def within(uv, margin):
    return ((uv > margin) & (uv < 1 - margin)).all(axis=-1)


def affine_uv(corners, xy):
    first, second = (
        r.projective.homogenize(xy) @ np.linalg.solve(r.projective.homogenize(corners[part]), SQUARE[part])
        for part in ([0, 1, 2], [0, 2, 3])
    )
    return np.where(first[..., :1] >= first[..., 1:], first, second)


INVERSES = {
    "perspective": lambda corners, xy: Homography(corners).inverse(xy),
    "bilinear": lambda corners, xy: Bilinear(corners).inverse(xy),
    "affine": affine_uv,
}


@pytest.mark.parametrize("mapping", INVERSES)
@pytest.mark.parametrize("corners", [SKEW, SKEW[::-1], SKEW * 2 - 60], ids=["inside", "mirrored", "negative"])
def test_each_pixel_shows_what_the_map_says(mapping, corners):
    result = r.warp(ramp(), corners, SIZE, mapping=mapping)
    uv = INVERSES[mapping](corners, centres(SIZE))
    inner = within(uv, 0.08)
    assert (result.shape, result.dtype) == ((80, 100, 4), np.uint8)
    assert inner.sum() > 1500
    assert_allclose(result[inner, :2], uv[inner] * 255, atol=2.5)
    assert (result[inner, 3] == 255).all()
    assert not result[~within(Homography(corners).inverse(centres(SIZE)), -0.05), 3].any()


@pytest.mark.parametrize(
    ("corners", "expected"),
    [
        (SQUARE * (16, 12), NOISE),
        (SQUARE[[1, 0, 3, 2]] * (16, 12), NOISE[:, ::-1]),
        (SQUARE[[1, 2, 3, 0]] * (12, 16), np.rot90(NOISE, -1)),
        (SQUARE * (16, 12) - (3, 2), NOISE[2:, 3:]),
    ],
)
def test_whole_pixel_moves_keep_the_very_bytes(corners, expected):
    assert_array_equal(r.warp(NOISE, corners)[..., :3], expected)


def test_a_see_through_picture_keeps_its_colours():
    image = np.dstack([NOISE, np.tile(np.linspace(3, 255, 16).astype(np.uint8), (12, 1))])
    assert_allclose(r.warp(image, SQUARE * (16, 12)), image, atol=1)


def test_rectifying_an_upright_rectangle_crops():
    assert_array_equal(r.rectify(NOISE, SQUARE * (7, 5) + (3, 2))[..., :3], NOISE[2:7, 3:10])


@pytest.mark.parametrize("corners", [SKEW, [(45, 5), (55, 5), (99, 25), (1, 25)], SQUARE * (97, 5) + 1.3])
def test_strong_minification_shows_no_moire(corners):
    checks = (np.indices((1000, 1000)) // 2).sum(axis=0) % 2 == 0
    for result in (r.warp(checks, corners, SIZE), r.rectify(checks, np.multiply(corners, 10), (23, 5))):
        assert_allclose(result[result[..., 3] == 255, :3], HALF_LIGHT, atol=4)


@pytest.mark.parametrize("period", [3, 7, 11])
def test_stripes_too_fine_to_show_leave_no_false_pattern(period):
    light = 0.5 + 0.5 * np.cos(2 * np.pi * (centres((1200, 1200)) @ (0.97, 0.24)) / (period * 0.8))
    result = r.warp(to_srgb(light), [(40, 4), (60, 6), (98, 76), (2, 66)], SIZE)
    assert_allclose(result[result[..., 3] == 255, :3], HALF_LIGHT, atol=4)


def test_fine_holes_average_out_too():
    lace = np.dstack([np.ones((700, 700)), np.indices((700, 700))[1] % 2])
    assert_allclose(r.warp(lace, SQUARE * (61, 47))[1:-1, 1:-1, 3], 127.5, atol=2)


def test_squeezing_one_way_keeps_detail_the_other_way():
    stripes = np.tile(np.arange(96) // 4 % 2 == 0, (96, 1))
    result = r.warp(stripes, SQUARE * (96, 16))
    assert result[:, 1::8, 0].min() > 245
    assert result[:, 5::8, 0].max() < 25


def test_edges_are_antialiased_and_keep_their_colour():
    result = r.warp(np.full((9, 9, 3), (250, 200, 40), np.uint8), SKEW, SIZE)
    fine = within(Homography(SKEW).inverse(centres((800, 640)) / 8), 0)
    coverage = fine.reshape(80, 8, 100, 8).mean(axis=(1, 3))
    edge = (coverage > 0) & (coverage < 1)
    assert np.abs(result[..., 3] / 255 - coverage)[edge].mean() < 0.1  # with no antialiasing it is 0.2
    assert (result[result[..., 3] > 0, :3] == (250, 200, 40)).all()


@pytest.mark.parametrize("side", [8, 400], ids=["magnified", "minified"])
def test_a_transparent_border_leaves_no_dark_fringe(side):
    sticker = np.zeros((side, side, 4), np.uint8)
    sticker[side // 4 : -side // 4, side // 4 : -side // 4] = 250, 200, 40, 255
    for result in (r.warp(sticker, SKEW, SIZE), r.rectify(sticker, SKEW * side / 90, SIZE)):
        soft = result[(result[..., 3] > 1) & (result[..., 3] < 255)]  # at 1 in 255, colour is all rounding
        assert len(soft) > 50
        assert np.abs(soft[:, :3].astype(int) - (250, 200, 40)).max() <= 2


@pytest.mark.parametrize(
    "corners", [SKEW * 3, SKEW[::-1] * 3, [(140, 120), (160, 120), (290, 230), (10, 230)]]
)
def test_rectify_undoes_warp_even_with_the_horizon_in_the_photograph(corners):
    straight = r.rectify(r.warp(ramp(), corners, (300, 240)), corners, (32, 32))
    assert_allclose(straight[8:-2, 2:-2, :3], ramp(32)[8:-2, 2:-2], atol=3)


def test_what_lies_outside_the_photograph_comes_out_clear():
    result = r.rectify(NOISE, SQUARE * (20, 12) - (4, 0))
    assert not result[:, :4, 3].any()
    assert_array_equal(result[:, 4:, :3], NOISE)


def test_natural_sizes():
    assert r.warp(NOISE, SKEW).shape == (72, 93, 4)
    assert r.rectify(NOISE, [(3, 0), (9, 0), (12, 4), (0, 4)]).shape == (5, 12, 4)


def test_a_photographs_exif_rotation_is_honoured(tmp_path):
    exif, path = Image.Exif(), tmp_path / "sideways.png"
    exif[0x0112] = 6  # to be turned a quarter clockwise
    Image.fromarray(np.rot90(NOISE)).save(path, exif=exif)
    with Image.open(path) as opened:
        for image in (path, opened):
            assert_array_equal(r.warp(image, SQUARE * (16, 12))[..., :3], NOISE)
            assert_array_equal(r.rectify(image, SQUARE * (14, 5))[..., :3], NOISE[:5, :14])


@pytest.mark.parametrize("function", [r.warp, r.rectify])
@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ((NOISE, SKEW[[0, 2, 1, 3]], SIZE), "not convex"),
        ((NOISE, [(0, 0), (5, 0), (9, 0), (0, 9)], SIZE), "collinear"),
        ((NOISE, SKEW * 1e20, SIZE), "corners must be within"),
        ((NOISE, SKEW * 1e5), "the size that corners need"),
        ((NOISE, SKEW, (0, 5)), "size: the width"),
        (("no such file.png", SKEW), "no such file.png"),
    ],
)
def test_bad_input_is_named(function, arguments, message):
    with pytest.raises(r.RendererError, match=message):
        function(*arguments)


@pytest.fixture
def command(tmp_path, monkeypatch):
    """Runs `renderer warp in.png` with more words, in a folder that holds that file."""
    monkeypatch.chdir(tmp_path)
    Image.fromarray(NOISE).save("in.png")
    return lambda words: main(["warp", "in.png", *words.split()])


CORNERS, WORDS = [(-3, -2.5), (20, 1), (18, 15), (2, 11)], "--corners -3,-2.5 20,1 18,15 2,11"


def written(name):
    with Image.open(name) as image:
        return np.asarray(image.convert("RGBA"))


def test_the_command_warps_and_rectifies(command):
    assert command(f"{WORDS} -o a.png --mapping bilinear") == 0
    assert command(f"{WORDS} -o b.png --rectify --size 9x7") == 0
    assert_array_equal(written("a.png"), r.warp(NOISE, CORNERS, mapping="bilinear"))
    assert_array_equal(written("b.png"), r.rectify(NOISE, CORNERS, (9, 7)))


def test_the_command_puts_a_picture_on_a_billboard(command):
    Image.new("RGB", (30, 20), "blue").save("street.png")
    assert command("--corners 5,4 21,4 21,16 5,16 --onto street.png -o out.png") == 0
    expected = written("street.png").copy()
    expected[4:16, 5:21, :3] = NOISE
    assert_array_equal(written("out.png"), expected)


@pytest.mark.parametrize(
    ("words", "message"),
    [
        ("--corners 0,0 9,9 9,0 0,9 -o out.png", "not convex"),
        ("--corners 0,0 9,0 9 0,9 -o out.png", "X,Y"),
        ("--corners 0,0 9,0 9,nan 0,9 -o out.png", "X,Y"),
        ("--corners 0,0 9,0 9,9 -o out.png", "expected 4"),
        (f"{WORDS} -o out.png --rectify --mapping affine", "--rectify"),
        (f"{WORDS} -o out.png --onto missing.png", "missing.png"),
        (f"{WORDS} -o out.txt", "must end in"),
    ],
)
def test_the_command_fails_in_one_line_and_loses_nothing(command, tmp_path, capsys, words, message):
    (tmp_path / "out.png").write_text("older")
    assert command(words) != 0
    (line,) = capsys.readouterr().err.splitlines()
    assert message in line
    assert (tmp_path / "out.png").read_text() == "older"
