"""Which files a scene was made from, and whether one has been saved since.

Python's audit events tell of every file that is opened, by `import`, `load`, Pillow or NumPy alike.
Polling a few files costs microseconds, and works on every system and on network disks.
"""

import contextlib
import contextvars
import functools
import os
import re
import sys
from collections import deque
from collections.abc import Iterator
from pathlib import Path
from time import monotonic
from typing import Any, NamedTuple

from renderer.compiler import cache
from renderer.demo.neighbours import is_installed

_SETTLE = 0.015  # seconds for which a file must rest, since a save may take several writes
_SETTLE_IF_EMPTY = 0.5  # an editor may empty a file, or move it away, before it writes
_FILES_PER_POLL = 64
_SYSTEM_FOLDERS = ("/dev", "/proc", "/sys")
# The new files that a scene may have looked for in vain: not an editor's, nor the viewer's own.
_WANTED = re.compile(r"(?!\.|screenshot-\d).*\.(py|mtl|bin|png|jpe?g|webp|tga|bmp|tiff?|ktx2)", re.I)


class Stamp(NamedTuple):
    """What changes when a file is saved. All zero if there is none."""

    size: int = 0
    modified: int = 0
    inode: int = 0


def stamp_of(path: str | Path) -> Stamp:
    """A file's stamp as it is now."""
    try:
        status = os.stat(path)
    except (OSError, ValueError):
        return Stamp()
    return Stamp(status.st_size, status.st_mtime_ns, status.st_ino)


class Watcher:
    """Watches `path`, and whatever is read while it is `recording`."""

    def __init__(self, path: Path) -> None:
        self._home = Path(os.path.realpath(path.parent))
        self._stamps: dict[str, Stamp] = {}  # each from before the file was read, so that no save is missed
        self._listings: dict[str, set[str]] = {}  # of the folders that were searched
        self._written: set[str] = set()  # by the scene itself, which must not set off another run
        self._turns: deque[str] = deque()
        self._changing: tuple[str, Stamp, float] | None = None
        self.watch(path)

    def watch(self, path: str | Path) -> None:
        """Add a file, which need not exist yet."""
        if (name := os.path.abspath(path)) not in self._stamps and not os.path.isdir(name):
            self._add(name)

    @contextlib.contextmanager
    def recording(self) -> Iterator[None]:
        """Watch the files that this thread opens within the block."""
        _listen()
        token = _recorder.set(self)
        try:
            yield
        finally:
            _recorder.reset(token)

    def has_read(self, path: Path) -> bool:
        """Whether this file exists and is among those watched, under any name."""
        return (stamp := stamp_of(path)) != Stamp() and stamp in self._stamps.values()

    def poll(self) -> bool:
        """Whether a file has changed and come to rest. It stays so until `catch_up`."""
        if not self.is_behind():
            return False
        assert self._changing is not None
        name, stamp, since = self._changing
        if (latest := stamp_of(name)) != stamp:
            self._changing = name, latest, monotonic()
            return False
        return monotonic() - since >= (_SETTLE if stamp.size or name in self._listings else _SETTLE_IF_EMPTY)

    def is_behind(self) -> bool:
        """Whether a file has begun to change. Of very many, each call looks at the next few."""
        for _ in range(min(len(self._turns), _FILES_PER_POLL)):
            if self._changing is not None:
                break
            self._turns.rotate()
            name = self._turns[0]
            stamp = stamp_of(name)
            if stamp != self._stamps[name] and name not in self._written and self._matters(name, stamp):
                self._changing = name, stamp, monotonic()
        return self._changing is not None

    def catch_up(self) -> None:
        """Take every file as it is now, before the scene is made again."""
        self._stamps = {name: stamp_of(name) for name in self._stamps}
        self._listings = {folder: _wanted_in(folder) for folder in self._listings}
        self._changing = None

    def _add(self, name: str) -> None:
        self._stamps[name] = stamp_of(name)
        self._turns.append(name)

    def _matters(self, name: str, stamp: Stamp) -> bool:
        if name not in self._listings:
            return True
        self._stamps[name] = stamp
        return bool(_wanted_in(name) - self._listings[name] - self._written)

    def _note(self, event: str, name: str, writes: bool) -> None:
        if writes:
            self._written.add(name)
        elif name in self._stamps or not _is_users(name):
            return
        elif event == "open":
            self.watch(name)
        elif Path(name).is_relative_to(self._home):
            self._add(name)
            self._listings[name] = _wanted_in(name)


_recorder: contextvars.ContextVar[Watcher | None] = contextvars.ContextVar("recorder", default=None)


@functools.cache
def _listen() -> None:
    sys.addaudithook(_on_event)


def _on_event(event: str, args: tuple[Any, ...]) -> None:
    if event not in {"open", "os.rename", "os.listdir", "os.scandir"} or not (watcher := _recorder.get()):
        return
    path = args[event == "os.rename"]  # its destination
    writes = event == "os.rename" or (event == "open" and bool(args[2] & (os.O_WRONLY | os.O_RDWR)))
    token = _recorder.set(None)  # what the watcher itself opens is not the scene's
    try:
        with contextlib.suppress(TypeError, OSError, ValueError):  # a descriptor, or no name of a file
            watcher._note(event, os.path.abspath(os.fsdecode(path)), writes)
    finally:
        _recorder.reset(token)


def _is_users(name: str) -> bool:
    path = Path(name)
    return not (path.suffix == ".pyc" or is_installed(path) or any(map(path.is_relative_to, _not_users())))


@functools.cache
def _not_users() -> list[str | Path]:
    return [*_SYSTEM_FOLDERS, *cache.folders()]


def _wanted_in(folder: str) -> set[str]:
    try:
        return {os.path.join(folder, name) for name in os.listdir(folder) if _WANTED.fullmatch(name)}
    except OSError:
        return set()
