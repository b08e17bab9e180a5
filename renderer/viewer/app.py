"""The viewer's loop.

Whatever may take long (building a demo, drawing, inspecting) runs on the worker. Meanwhile this thread
keeps the window alive, and only queues input. So the demo is never in the hands of two threads at once.
"""

import itertools
from collections import deque
from collections.abc import Callable
from concurrent.futures import wait
from pathlib import Path
from time import monotonic, sleep
from typing import TypeVar

from renderer import _files, _terminal
from renderer.compiler import is_compiling
from renderer.demo import Demo, Picture
from renderer.demo.picture import unflattened
from renderer.errors import RendererError, message_of
from renderer.scenes import DEMOS
from renderer.viewer.input import Input, help_for, is_key, is_quit, keyboard_for
from renderer.viewer.overlay import Finding, Overlay
from renderer.viewer.player import Player, Shot
from renderer.viewer.source import Source
from renderer.viewer.window import Window, pygame
from renderer.viewer.worker import Worker

T = TypeVar("T")

_MIN_FRAME_TIME = 1 / 60  # seconds
_IDLE_FRAME_TIME = 1 / 30
_MAX_TIME_STEP = 0.5  # after a stall, the world does not leap ahead
_NOTICE_DELAY = 0.25  # a shorter wait shows no notice
_HOW_TO_FLY = "Fly the helicopter with W S A D, the arrows, Space and Shift"
_COMPILING = "Compiling kernels for this machine. They are kept, so each is compiled only once."


class _Quit(BaseException):
    """The user will not wait for the worker."""


class Viewer:
    """Plays `player`, made from `item`, in a new window of `size`. `run` it, and then `close` it."""

    def __init__(self, item: Source | Demo, player: Player, size: tuple[int, int]) -> None:
        self.window = Window(size)
        self.overlay = Overlay()
        self.player = player
        self.shot: Shot | None = None
        self.running = True
        self._playlist: list[Source | Demo] = [Source(name) for name in DEMOS]
        if isinstance(item, Source) and item.path is None:
            self._index = list(DEMOS).index(item.name)
            self._playlist[self._index] = item
        else:
            self._index = len(self._playlist)
            self._playlist.append(item)
        self._input = Input(self)
        self._events: deque[pygame.event.Event] = deque()
        self._worker = Worker()
        self._stale = True
        self._compiled = self._told_of_compiling = False
        self._clock = monotonic()

    def run(self) -> None:
        """Play until the user quits."""
        try:
            while self.running:
                now = monotonic()
                seconds, self._clock = min(now - self._clock, _MAX_TIME_STEP), now
                drew = self.step(seconds)
                sleep(max(now + (_MIN_FRAME_TIME if drew else _IDLE_FRAME_TIME) - monotonic(), 0))
        except _Quit:
            self.running = False

    def step(self, seconds: float) -> bool:
        """Take the input, let `seconds` pass, and draw if anything changed. Returns whether it drew."""
        self._events += self.window.events()
        if self.shot is not None:
            with self.player.blame():
                while self._events and self.running:
                    self._input.handle(self._events.popleft())
                sticks = self._input.sticks()
                if self.overlay.finding is None:  # the inspector holds everything still
                    self._stale |= self.player.advance(seconds, sticks)
        if self.running and self._draw_if_stale():
            return True
        self.present()
        return False

    def present(self) -> None:
        """Show the latest picture."""
        parts = (
            self.player.demo.title,
            "renderer",
            "compiling kernels" * self.overlay.notice.startswith(_COMPILING),
        )
        picture = None if self.shot is None else self.shot.picture
        self.window.show(picture, self.overlay.layers(self.window.size), " - ".join(filter(None, parts)))

    def close(self, patience: float | None = None) -> None:
        """Close the window, stop the frame being drawn, and wait up to `patience` seconds for that."""
        self.window.close()
        self._worker.close(patience)

    def changed(self) -> None:
        """Have the picture drawn anew, which ends an inspection of the old one."""
        self._stale, self.overlay.finding = True, None

    def toggle_help(self) -> None:
        """Open or close the help."""
        self.overlay.help = None if self.overlay.help else help_for(self.player)

    def next_demo(self) -> None:
        """Go on to the next demo, or back to a file that was opened."""
        self._index = (self._index + 1) % len(self._playlist)
        self._open(self._playlist[self._index])

    def drop(self, path: Path) -> None:
        """Give a file to the demo, or else open it."""
        try:
            if self._await(lambda: self.player.demo.on_drop(path), f"Opening {path.name}"):
                self.changed()
            elif self._open(source := Source(str(path.absolute()))):
                if source not in self._playlist:
                    self._playlist.append(source)
                self._index = self._playlist.index(source)
        except (RendererError, OSError) as error:
            self._complain(error)

    def inspect(self, x: int, y: int) -> None:
        """Follow the point at a pixel of the picture through the pipeline."""
        self._draw_if_stale()
        assert self.shot is not None
        panel, self.overlay.finding = self.shot.picture.panel_at(x, y), None
        try:
            found = None
            if panel is not None:
                found = self._await(lambda: panel.frame.inspect(x - panel.region[0], y - panel.region[1]))
        except RendererError as error:
            self._complain(error)
            return
        if found is None:
            self.overlay.say("Nothing is drawn at that pixel")
        else:
            self.overlay.finding = Finding((x, y), [*found.rows(), ("", ""), ("click", "to resume")])

    def screenshot(self) -> None:
        """Save the picture, with any open panel, under a new name in the current folder."""
        self._draw_if_stale()
        assert self.shot is not None
        picture = self.shot.picture
        layers, background = unflattened(picture)
        whole = Picture(picture.size, [], [], [*layers, *self.overlay.panels(picture.size)], background)
        names = (Path(f"screenshot-{number:03}.png") for number in itertools.count(1))
        try:
            path = next(name for name in names if not name.exists())
            _files.save_image(path, whole.color)
        except (RendererError, OSError) as error:
            self._complain(error)
        else:
            self.overlay.say(f"Saved {path}")
            _terminal.say(f"saved {path.absolute()}")

    def _draw_if_stale(self) -> bool:
        size = self.window.size
        if self.shot is not None and self.shot.picture.size != size:
            self.changed()
        if not self._stale:
            return False
        shot = self._await(lambda: self.player.shoot(size))
        if self.shot is None:
            self.overlay.say(self._greeting())
        self._show(shot, first=self.shot is None)
        return True

    def _greeting(self) -> str:
        demo = self.player.demo
        return keyboard_for(demo).relabeled(_HOW_TO_FLY) if demo.controls == "helicopter" else ""

    def _show(self, shot: Shot, *, first: bool) -> None:
        # After a compile or a scene's first frame, draw once more, to have a true frame time to show.
        self.shot, self._stale = shot, first or self._compiled
        self.overlay.note(shot, self.player.demo, typical=not self._stale)

    def _open(self, item: Source | Demo) -> bool:
        """Change to another demo, unless it cannot be built or drawn."""
        size, settings = self.window.size, self.player.settings

        def start() -> tuple[Player, Shot]:
            player = Player(item, settings)
            return player, player.shoot(size)

        name = Path(item.name).name if isinstance(item, Source) else item.title
        try:
            self.player, shot = self._await(start, f"Opening {name}")
        except RendererError as error:
            self._complain(error)
            return False
        self._input.forget_pointer()
        self.overlay.restart()
        self.overlay.help = self.overlay.help and help_for(self.player)
        self.overlay.say(self._greeting() or self.player.demo.title)
        self._show(shot, first=True)
        self._clock = monotonic()
        return True

    def _complain(self, error: Exception) -> None:
        self.overlay.say(str(error), alarm=True)
        _terminal.say(message_of(error), "error")

    def _await(self, job: Callable[[], T], notice: str = "") -> T:
        """Run a job on the worker, with the window alive."""
        future, start = self._worker.submit(job), monotonic()
        self._compiled = False
        self.present()  # the last frame goes to the screen while the next is drawn
        while not wait([future], 0.05).done:
            self._events += self.window.events()
            if (waited := monotonic() - start) < _NOTICE_DELAY:
                continue
            self._compiled |= is_compiling()
            if self._compiled and not self._told_of_compiling:
                self._told_of_compiling = True
                _terminal.say(_COMPILING[0].lower() + _COMPILING[1:])
            if doing := _COMPILING if self._compiled else notice or "Starting" * (self.shot is None):
                self.overlay.notice = f"{doing}\n{waited:.0f} s" if waited > 2 else doing
            self._answer_what_cannot_wait()
            self.present()
        if self.overlay.notice:
            self.overlay.notice, self._clock = "", monotonic()
        return future.result()

    def _answer_what_cannot_wait(self) -> None:
        """Quit, unless that would lose a screenshot and it was asked only once; and open the help."""
        quits = sum(map(is_quit, self._events))
        if quits > any(is_key(event, "f12") for event in self._events):
            raise _Quit
        for event in [event for event in self._events if event.type == pygame.KEYDOWN]:
            if "h" not in self.player.demo.keys and keyboard_for(self.player.demo).meaning(event) == "h":
                self._events.remove(event)
                self.toggle_help()
