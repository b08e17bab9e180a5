"""What is on the screen, and keeping it alive during slow work.

Whatever may take long (building a demo, drawing, inspecting) runs on the worker. Meanwhile this thread
keeps the window alive, and only queues input. So the demo is never in the hands of two threads at once.
"""

from collections import deque
from collections.abc import Callable
from concurrent.futures import Future, wait
from time import monotonic, perf_counter
from typing import TypeVar

from renderer import _terminal
from renderer.compiler import is_compiling
from renderer.viewer.faults import Faults
from renderer.viewer.input import help_for, is_key, is_quit, keyboard_for
from renderer.viewer.overlay import Overlay
from renderer.viewer.player import Player, Shot
from renderer.viewer.window import Window, pygame
from renderer.viewer.worker import Worker

T = TypeVar("T")

_NOTICE_DELAY = 0.25  # seconds; a shorter wait shows no notice
_COMPILING = "Compiling kernels for this machine. They are kept, so each is compiled only once."


class Quit(BaseException):
    """The user will not wait for the worker."""


class Screen:
    """A window of `size`, with the player's latest shot and what lies over it."""

    def __init__(self, player: Player, size: tuple[int, int]) -> None:
        self.window = Window(size)
        self.overlay = Overlay()
        self.faults = Faults()
        self.player = player
        self.shot: Shot | None = None
        self._events: deque[pygame.event.Event] = deque()
        self._worker = Worker()
        self._compiled = self._told_of_compiling = False
        self._clock = monotonic()
        self._presenting = 0.0  # the seconds that it last took

    def present(self) -> None:
        """Show the latest picture."""
        start = perf_counter()
        parts = (
            self.player.demo.title,
            "renderer",
            "compiling kernels" * self.overlay.notice.startswith(_COMPILING),
        )
        picture = None if self.shot is None else self.shot.picture
        size = self.window.size
        layers = [*self.overlay.layers(size), *self.faults.layers(size)]
        self.window.show(picture, layers, " - ".join(filter(None, parts)))
        self._presenting = perf_counter() - start

    def close(self, patience: float | None = None) -> None:
        """Close the window, stop the frame being drawn, and wait up to `patience` seconds for that."""
        self.window.close()
        self._worker.close(patience)

    def toggle_help(self) -> None:
        """Open or close the help."""
        self.overlay.help = None if self.overlay.help else help_for(self.player)

    def _await(self, job: Callable[[], T], notice: str = "") -> T:
        """Run a job on the worker, with the window alive."""
        future, self._compiled = self._worker.submit(job), False
        if self.shot is None:
            self.present()
        return self._wait(future, notice)

    def _wait(self, future: Future[T], notice: str = "") -> T:
        start = monotonic()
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
            raise Quit
        for event in [event for event in self._events if event.type == pygame.KEYDOWN]:
            if "h" not in self.player.demo.keys and keyboard_for(self.player.demo).meaning(event) == "h":
                self._events.remove(event)
                self.toggle_help()
