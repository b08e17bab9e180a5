"""Names of numbered files, such as `frames/%04d.png`."""

import os
import re
from dataclasses import dataclass
from pathlib import Path

from renderer import _files
from renderer.errors import RendererError

_PERCENT_OR_NUMBER = re.compile(r"%%|%(0\d{1,2}|\d)?d")  # but not the escaped space in "my%20dog.png"


def unescaped(path: Path) -> Path:
    """The file that an output name means: `%%` is a percent sign, except in a folder that exists as spelt."""
    if "%%" not in str(path) or not path.name:
        return path
    folder = path.parent if os.path.isdir(path.parent) else unescaped(path.parent)
    return folder / path.name.replace("%%", "%")


@dataclass(frozen=True)
class Pattern:
    """A file name with a place for a number, padded with zeros to `digits`."""

    folder: Path
    before: str
    digits: int
    after: str

    @classmethod
    def of(cls, path: Path) -> "Pattern | None":
        """The pattern in a name, or None if it names a single file."""
        places = [found for found in _PERCENT_OR_NUMBER.finditer(path.name) if found[0] != "%%"]
        if not places:
            return None
        if len(places) > 1:
            raise RendererError(f"{path}: the name must have one place for the number, not {len(places)}")
        place = places[0]
        before, after = (
            text.replace("%%", "%") for text in (path.name[: place.start()], path.name[place.end() :])
        )
        return cls(unescaped(path).parent, before, int(place[1] or 0), after)

    def path(self, number: int) -> Path:
        """The file of one frame."""
        return self.folder / f"{self.before}{str(number).zfill(self.digits)}{self.after}"

    def numbers(self) -> list[int]:
        """The frames that exist, in order."""
        shape = re.compile(f"{re.escape(self.before)}([0-9]+){re.escape(self.after)}")
        found = filter(None, map(shape.fullmatch, os.listdir(self.folder)))
        return sorted(int(match[1]) for match in found if self.path(int(match[1])).name == match[0])

    def make_folder(self) -> None:
        """Create the folder, and check that frames can go in it."""
        with _files.reporting(self.folder):
            self.folder.mkdir(parents=True, exist_ok=True)
        _files.check_destination(self.path(0))
