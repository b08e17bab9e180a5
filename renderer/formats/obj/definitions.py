"""The statements of an MTL file: their numbers, colours and options."""

import re
from collections import deque
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np

from renderer.formats import text
from renderer.formats.obj.statements import join_lines
from renderer.formats.source import Source
from renderer.graph.color import to_srgb

_NUMERIC_OPTIONS = {"-o": 3, "-s": 3, "-t": 3, "-mm": 2, "-bm": 1, "-boost": 1, "-texres": 1}
_WORD_OPTIONS = ("-blendu", "-blendv", "-cc", "-clamp", "-imfchan", "-type", "-colorspace", "-halo")
_AFTER_KEYWORD = re.compile("[=:,]")  # in place of a space
_RGB_FROM_XYZ = np.array([[3.2406, -1.5372, -0.4986], [-0.9689, 1.8758, 0.0415], [0.0557, -0.204, 1.057]])


@dataclass(eq=False)
class Definition:
    """The statements after one `newmtl`, by their keywords in lower case."""

    source: Source
    folder: Path
    statements: dict[str, str] = field(default_factory=dict)
    ignores_d: bool = False  # where `d 0` was meant as opaque

    def numbers(self, keyword: str) -> list[float]:
        written = self.statements.get(keyword)
        return _numbers(written.partition("#")[0]) if written else []

    def number(self, keyword: str, default: float, high: float = 1.0) -> float:
        values = self.numbers(keyword)
        if not values and keyword in self.statements:
            self._leave_out(keyword, "a number")
        return min(max(values[0] if values else default, 0.0), high)

    def color(self, keyword: str) -> list[float] | None:
        """Three numbers from 0 up, or one for a grey."""
        if keyword not in self.statements:
            return None
        values, form = self.numbers(keyword), self.statements[keyword].lower()
        if len(values) in (0, 2) or form.startswith("spectral"):
            self._leave_out(keyword, "one number or three")
            return None
        color = [max(value, 0.0) for value in (values * 3)[:3]]
        return to_srgb(_RGB_FROM_XYZ @ color).tolist() if form.startswith("xyz") else color

    def map(self, keyword: str) -> tuple[dict[str, list[str]], str]:
        """The options of a `map_` statement, and the file's name, which may hold spaces."""
        statement = self.statements.get(keyword, "")
        words = deque(re.finditer(r"[^ \t]+", statement))
        options: dict[str, list[str]] = {}
        name: list[re.Match[str]] = []
        while words:
            word = words.popleft()
            option = word[0].lower()
            if option not in _NUMERIC_OPTIONS and option not in _WORD_OPTIONS:
                name.append(word)
                continue
            values = options[option] = []
            while len(words) > (not name) and len(values) < _NUMERIC_OPTIONS.get(option, 1):
                if option in _NUMERIC_OPTIONS and None in map(text.number, _words(words[0][0])):
                    break
                values += _words(words.popleft()[0].lower())
        return options, statement[name[0].start() : name[-1].end()] if name else ""

    def _leave_out(self, keyword: str, wanted: str) -> None:
        written = f"{keyword.capitalize()} {self.statements[keyword][:60]}"
        self.source.warn(f"'{written}' in a material library is left out: it should be {wanted}")


def parse(source: Source, data: bytes, folder: Path) -> dict[str, Definition]:
    """A library's definitions by name."""
    definitions, definition = {}, Definition(source, folder)
    for line in join_lines(data).decode(errors="replace").split("\n"):
        keyword, rest = (*line.split(maxsplit=1), "", "")[:2]
        if not keyword.isalpha() and _AFTER_KEYWORD.search(keyword):
            keyword, rest = _AFTER_KEYWORD.split(line.strip(), maxsplit=1)
        if keyword.lower() == "newmtl":
            definition = definitions[rest.strip(" \t")] = Definition(source, folder)
        elif rest := text.without_comment(rest) if "#" in rest else rest.strip():
            definition.statements[keyword.lower()] = rest
    return definitions


def pair(words: list[str], first: float, second: float) -> list[float]:
    """An option's first two numbers, with these for any that it leaves out."""
    values = [value for value in map(text.number, words) if value is not None and abs(value) < 1e9]
    return [*values, *(first, second)[len(values) :]][:2]


def spellings(name: str) -> list[str]:
    """A file's name as written, and as it may have been meant."""
    bare = name.partition("#")[0].strip()
    return list(dict.fromkeys([name.strip("\"'"), bare.strip("\"'"), name.replace("%20", " ")]))


def _numbers(written: str) -> list[float]:
    values: list[float | None]
    try:
        values = [float(word) for word in written.split()]
    except ValueError:
        words = [part for word in re.findall(r"""[^\s;()\[\]"']+""", written) for part in _words(word)]
        values = [text.number(word.removesuffix("f")) for word in words]  # as C writes floats
    return [value for value in values if value is not None and abs(value) < 1e9]


def _words(word: str) -> list[str]:
    """The numbers in a word. One comma between digits is a decimal comma, and any others part numbers."""
    parts = word.strip(",").split(",")
    if len(parts) == 1 or "." in word:
        return parts
    if len(parts) in (2, 6):
        return [f"{whole}.{fraction}" for whole, fraction in zip(parts[::2], parts[1::2], strict=True)]
    return parts if len(parts) == 3 else [word]
