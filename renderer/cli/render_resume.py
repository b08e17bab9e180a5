"""How far an unfinished sequence of numbered files has come."""

import contextlib
import warnings
from collections.abc import Sequence
from pathlib import Path

import numpy as np
from PIL import Image

from renderer import _files
from renderer.errors import RendererWarning
from renderer.video.sequence import Pattern


class Bookmark:
    """A hidden file among the frames, which says that so many came from the job with this fingerprint.

    That the files exist is not enough: they may be older ones, of another scene or size.
    """

    def __init__(self, pattern: Pattern, fingerprint: str) -> None:
        self._path = pattern.folder / f".{pattern.path(0).name}.unfinished"
        self._fingerprint = fingerprint

    def read(self) -> int:
        """How many frames, from the first on, this same job has written."""
        fingerprint, count = self._noted()
        return count if fingerprint == self._fingerprint else 0

    def doubt(self, number: int) -> str | None:
        """Why the frames up to this one may not all be this job's, if the bookmark gives a reason."""
        fingerprint, count = self._noted()
        if fingerprint is None:
            return None
        if fingerprint != self._fingerprint:
            return "the options or the source file have changed since the frames were drawn"
        # A job may be stopped between writing a frame and noting it.
        return f"the frames after number {count} are from an earlier command" if number > count else None

    def write(self, count: int) -> None:
        """Note that the first `count` frames are this job's."""
        _files.write_bytes(self._path, f"{self._fingerprint} {count}\n".encode())

    def remove(self) -> None:
        """The sequence is finished."""
        with contextlib.suppress(OSError):
            self._path.unlink()

    def _noted(self) -> tuple[str | None, int]:
        try:
            fingerprint, count = self._path.read_text("ascii").split()
            return fingerprint, int(count)
        except (OSError, ValueError):
            return None, 0


def warn_of_a_mix(bookmark: Bookmark, pattern: Pattern, kept: Sequence[int], size: tuple[int, int]) -> None:
    """Warn if the frames that `--resume` keeps seem to be another job's."""
    doubt = bookmark.doubt(kept[-1])
    for path in map(pattern.path, (kept[-1], kept[0])):  # a finished sequence has no bookmark
        if (found := _size_of(path)) and found != size:
            doubt = f"the options have changed: {path} is {found[0]}x{found[1]}, not {size[0]}x{size[1]}"
    if doubt:
        message = f"--resume keeps {len(kept):,} frames, but {doubt}; --no-resume draws them all again"
        warnings.warn(message, RendererWarning, stacklevel=1)


def _size_of(path: Path) -> tuple[int, ...] | None:
    try:
        if path.suffix.lower() == ".npz":
            with np.load(path) as arrays:
                return tuple(arrays["color"].shape[1::-1])
        with Image.open(path) as image:
            return image.size
    except Exception:  # `--resume` keeps a file whatever wrote it
        return None
