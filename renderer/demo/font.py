"""The shapes of words, in Source Sans 3: Latin, Greek, Cyrillic and the common signs of mathematics.

A character that the font lacks is drawn as a crossed box, and never as another character.
"""

import functools
import io
import math
import unicodedata
from collections.abc import Iterator
from importlib import resources

from PIL import Image, ImageDraw, ImageFont

LEADING = 1.35  # from one line to the next, in font sizes
_BASELINE = 1.02  # below the top of a line, in font sizes
_SCALE = 1.08  # this font's letters are small for their size
_NO_CHARACTER = "\U0010ffff"
_OVERLAY, _ABOVE = 1, 230  # Unicode's combining classes


@functools.lru_cache(4096)
def word(text: str, size: int) -> tuple[Image.Image, float]:
    """A word's coverage, with `size // 4` spare pixels on its left, and how far it advances the pen.

    Lines are put together from words, so that a changing number does not redraw its whole line.
    """
    font = _font(size)
    letters = "".join(map(_spelled, unicodedata.normalize("NFC", text.replace("\t", "    "))))
    pieces, fine = list(_placed(letters, font)), _oversampling(size)
    advance = max(x + font.getlength(piece) for piece, x, _ in pieces) / fine
    mask = Image.new("L", ((math.ceil(advance) + size // 2 + 1) * fine, math.ceil(size * LEADING) * fine))
    left, baseline = size // 4 * fine, round(size * _BASELINE) * fine
    for piece, x, y in pieces:
        ImageDraw.Draw(mask).text((left + x, baseline + y), piece, 255, font, "ls")
    return mask.reduce(fine), advance


def _oversampling(size: int) -> int:
    """Letters are set on whole pixels, so small ones are spaced evenly only if drawn large and reduced."""
    return max(64 // size, 1)


@functools.lru_cache(32)
def _font(size: int) -> ImageFont.FreeTypeFont:
    # `fontpkg.path` would search every installed package for it, which slows the first label.
    faces = (resources.files("fontpkg_source_sans_3") / "files").iterdir()
    upright = io.BytesIO(next(face for face in faces if "Italic" not in face.name).read_bytes())
    # Pillow's other layout needs a library that not every machine has.
    font = ImageFont.truetype(
        upright, size * _oversampling(size) * _SCALE, layout_engine=ImageFont.Layout.BASIC
    )
    font.set_variation_by_axes([500 if size < 14 else 420])  # small text needs more weight
    return font


@functools.lru_cache(4096)
def _spelled(character: str) -> str:
    """A character in glyphs that the font has: itself, or its base and marks, or else the crossed box."""
    if " " <= character <= "~":
        return character
    missing = _shape(_NO_CHARACTER)
    for spelling in (character, unicodedata.normalize("NFD", character)):
        # A stroke through a sign could be taken for a part of it.
        if missing not in map(_shape, spelling) and _OVERLAY not in map(unicodedata.combining, spelling[1:]):
            return spelling
    return _NO_CHARACTER


def _shape(character: str) -> bytes:
    image = Image.new("L", (192, 96))
    ImageDraw.Draw(image).text((64, 0), character, 255, _font(16))
    return image.tobytes()


def _placed(letters: str, font: ImageFont.FreeTypeFont) -> Iterator[tuple[str, float, float]]:
    """Pieces of a word, each with its offset. A combining mark is centred on the letter before it."""
    bases, ceiling = "", 0.0
    for letter in letters:
        kind = unicodedata.combining(letter)
        if not kind:
            bases, ceiling = bases + letter, math.inf
            continue
        bases = bases or " "
        left, top, right, bottom = _ink(bases[-1], font)
        mark_left, mark_top, mark_right, mark_bottom = _ink(letter, font)
        x, y = font.getlength(bases[:-1]) + (left + right - mark_left - mark_right) / 2, 0.0
        if kind == _ABOVE:  # clear of a tall letter, and of the marks already on it
            y = min(min(top, ceiling) - max(font.size // 14, 1) - mark_bottom, 0)
            ceiling = mark_top + y
        elif kind == _OVERLAY:
            y = (top + bottom - mark_top - mark_bottom) / 2
        yield letter, x, y
    yield bases, 0, 0


def _ink(letter: str, font: ImageFont.FreeTypeFont) -> tuple[int, int, int, int]:
    """The left, top, right and bottom of a letter's strokes, from the pen's place on the baseline."""
    mask, (x, y) = font.getmask2(letter, "L", anchor="ls")
    left, top, right, bottom = mask.getbbox() or (0, 0, *mask.size)
    return x + left, y + top, x + right, y + bottom
