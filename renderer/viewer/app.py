"""The viewer's loop."""

import contextlib
from collections.abc import Iterator
from pathlib import Path
from time import monotonic, sleep

from renderer import _terminal
from renderer.demo import Demo
from renderer.errors import RendererError, message_of
from renderer.pipeline.drafts import FINAL
from renderer.scenes import DEMOS
from renderer.viewer.faults import Faults
from renderer.viewer.input import Input, help_for, is_move
from renderer.viewer.overlay import Finding
from renderer.viewer.paced_screen import PacedScreen
from renderer.viewer.pacing import FRAME_TIME
from renderer.viewer.player import Player, Shot
from renderer.viewer.screen import Quit
from renderer.viewer.screenshots import save_screenshot
from renderer.viewer.source import Source

_IDLE_FRAME_TIME = 1 / 30  # seconds
_POLL_TIME = 0.008
_MAX_TIME_STEP = 0.5  # after a stall, the world does not leap ahead


class Viewer(PacedScreen):
    """Plays `player`, made from `item`, in a new window of `size`. `run` it, and then `close` it."""

    def __init__(self, item: Source | Demo, player: Player, size: tuple[int, int]) -> None:
        super().__init__(player, size)
        self.running = True
        self._playlist: list[Source | Demo] = [Source(name) for name in DEMOS]
        if isinstance(item, Source) and item.path is None:
            self._index = list(DEMOS).index(item.name)
            self._playlist[self._index] = item
        else:
            self._index = len(self._playlist)
            self._playlist.append(item)
        self._input = Input(self)
        self._editing = False  # until a file is saved, nobody may be there, and an error ends the run

    def run(self) -> None:
        """Play until the user quits."""
        due = monotonic()
        try:
            while self.running:
                now = monotonic()
                seconds, self._clock = min(now - self._clock, _MAX_TIME_STEP), now
                drew = self.step(seconds, may_overlap=True)
                # Counted from when the last was due, so that oversleeping does not add up.
                due = max(due, now - FRAME_TIME) + (FRAME_TIME if drew else _IDLE_FRAME_TIME)
                self._rest(due)
        except Quit:
            self.running = False

    def step(self, seconds: float, *, may_overlap: bool = False) -> bool:
        """Take the input, let `seconds` pass, and draw if anything changed. Returns whether it drew.

        With `may_overlap`, a picture of a moving view is only begun, and shows at the next step.
        """
        is_moving = drew = False
        self._events += self.window.events()
        if self.shot is not None:
            with self._showing_faults(), self.player.blame():
                while self._events and self.running:
                    is_moving |= is_move(self._events[0])
                    self._input.handle(self._events.popleft())
                sticks = self._input.sticks()
                if self.overlay.finding is None and not self.faults.playing:  # either holds everything still
                    has_advanced = self.player.advance(seconds, sticks)
                    self._stale, is_moving = self._stale or has_advanced, is_moving or has_advanced
            if self.running and self._was_saved():
                self._reload()
        with self._showing_faults():
            drew = self.running and self._keep_up(seconds, overlap=may_overlap and is_moving)
        self.present()
        return drew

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
        panel, self.overlay.finding = self._draw_exactly().picture.panel_at(x, y), None
        try:
            found = None
            if panel is not None:
                found = self._await(lambda: panel.frame.inspect(x - panel.region[0], y - panel.region[1]))
        except RendererError as error:
            self._complain(error)
            return
        if panel is None or found is None:
            self.overlay.say("Nothing is drawn at that pixel")
        else:
            self.overlay.finding = Finding(found, panel.region)

    def screenshot(self) -> None:
        """Save the picture, with any open panel, under a new name in the current folder."""
        self._draw_exactly()
        self._refine(FINAL)
        assert self.shot is not None
        try:
            path = save_screenshot(self.shot.picture, self.overlay.panels(self.shot.picture.size))
        except (RendererError, OSError) as error:
            self._complain(error)
        else:
            self.overlay.say(f"Saved {path}")
            _terminal.say(f"saved {path.absolute()}")

    def _rest(self, until: float) -> None:
        while (left := until - monotonic()) > 0 and not self._was_saved():
            sleep(min(left, _POLL_TIME) if self.player.watcher else left)

    def _was_saved(self) -> bool:
        return self.player.watcher is not None and self.player.watcher.poll()

    def _reload(self) -> None:
        """Make the demo again from its files. If that gives no picture, the old one plays on."""
        old, size = self.player, self.window.size
        assert old.watcher is not None
        old.watcher.catch_up()
        self._editing = True

        def start() -> tuple[Player, Shot]:
            player = old.reloaded(hold=not self._blank.text)
            return player, player.shoot(size)

        try:
            started = self._await(start, "Reloading")
        except Exception as error:
            if not old.watcher.is_behind():  # or it was read half written, and is about to be read again
                self.faults.note(error, loading=True)
        else:
            self._change_to(*started, "Reloaded")

    @contextlib.contextmanager
    def _showing_faults(self) -> Iterator[None]:
        try:
            yield
        except Exception as error:
            if not self._editing or self.player.watcher is None:
                raise
            self._stale = False
            self.faults.note(error, loading=False)

    def _open(self, item: Source | Demo) -> bool:
        """Change to another demo, unless it cannot be built or drawn."""
        size, settings = self.window.size, self.player.settings

        def start() -> tuple[Player, Shot]:
            self.player.restore_quality()
            player = Player(item, settings)
            return player, player.shoot(size)

        name = Path(item.name).name if isinstance(item, Source) else item.title
        try:
            player, shot = self._await(start, f"Opening {name}")
        except RendererError as error:
            self._complain(error)
            return False
        self._change_to(player, shot)
        return True

    def _change_to(self, player: Player, shot: Shot, message: str = "") -> None:
        self.player, self.faults = player, Faults()
        self._input.forget_pointer()
        self.overlay.restart()
        self.overlay.help = self.overlay.help and help_for(self.player)
        self.overlay.say(message or self._greeting() or player.demo.title)
        self._start_over(shot)
        self._clock = monotonic()

    def _complain(self, error: Exception) -> None:
        self.overlay.say(str(error), alarm=True)
        _terminal.say(message_of(error), "error")
