"""Labels say what they were given, or show that they cannot."""

import io
import subprocess
import sys

import numpy as np
import pytest
from numpy.testing import assert_array_equal
from PIL import Image

import renderer as r
from renderer.demo import Demo, Label, draw, text


def ink(words, size=24):
    image = text.label_image(Label(words, (0, 0), size=size, background="black"))[0]
    return image.shape, image.tobytes()


@pytest.mark.parametrize("size", [11, 24, 90])
def test_each_character_has_a_shape_of_its_own(size):
    words = [*"θπ∞²2√′'≠=<≤×x−-→éeèÉEñnйиёЖ", "x\u0304", "x\u0302", "x\u0302\u0304", "x\u0323", "漢", ""]
    assert len({ink(word, size) for word in words}) == len(words)


def test_a_letter_and_its_accent_are_the_accented_letter():
    assert ink("e\u0301 =\u0338") == ink("é ≠")


@pytest.mark.parametrize("missing", ["≮", "<\u0338", "∉", "\U0001f600", "\x00", "\ud800"])
def test_what_the_font_lacks_is_a_box(missing):
    assert ink(missing) == ink("漢") != ink(" ")


def test_a_mark_that_the_font_lacks_is_not_dropped():
    assert ink("v\u20d7") == ink("v漢")


def test_a_mark_stands_over_its_letter_and_clear_of_it():
    plain, marked = (
        text.label_image(Label(words, (0, 0), size=48, background="black"))[0][..., 0] > 128
        for words in ("iX", "iX\u0304")
    )
    rows, columns = np.nonzero(marked & ~plain)
    right_half = plain[:, int(columns.min()) :]
    assert rows.max() < np.nonzero(right_half)[0].min() - 1
    assert abs(columns.mean() - np.nonzero(right_half)[1].mean() - columns.min()) < 3


def test_the_font_is_imported_by_the_first_label():
    program = (
        "import sys; from renderer.demo import Label, text; name = 'fontpkg_source_sans_3'\n"
        "print(name in sys.modules); text.label_image(Label('a', (0, 0))); print(name in sys.modules)"
    )
    assert subprocess.check_output([sys.executable, "-c", program], text=True).split() == ["False", "True"]


def test_a_picture_shows_itself_in_a_notebook():
    picture = draw(Demo(r.Node(r.shapes.box())), 0, (40, 30))
    assert_array_equal(Image.open(io.BytesIO(picture._repr_png_())), picture.color)
