"""How far an unfinished sequence of numbered files has come."""

import contextlib

from renderer import _files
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
        try:
            fingerprint, count = self._path.read_text("ascii").split()
            return int(count) if fingerprint == self._fingerprint else 0
        except (OSError, ValueError):
            return 0

    def write(self, count: int) -> None:
        """Note that the first `count` frames are this job's."""
        _files.write_bytes(self._path, f"{self._fingerprint} {count}\n".encode())

    def remove(self) -> None:
        """The sequence is finished."""
        with contextlib.suppress(OSError):
            self._path.unlink()
