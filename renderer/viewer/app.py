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
from renderer.viewer.blank import BlankNotice
from renderer.viewer.faults import Faults
from renderer.viewer.input import Input, help_for, keyboard_for
from renderer.viewer.overlay import Finding
from renderer.viewer.player import Player, Shot
from renderer.viewer.screen import Quit, Screen
from renderer.viewer.screenshots import save_screenshot
from renderer.viewer.source import Source

_MIN_FRAME_TIME = 1 / 60  # seconds
_IDLE_FRAME_TIME = 1 / 30
_POLL_TIME = 0.008
_MAX_TIME_STEP = 0.5  # after a stall, the world does not leap ahead
_REST_TIME = 0.3  # before a draft is refined, since input waits for that
_HOW_TO_FLY = "Fly the helicopter with W S A D, the arrows, Space and Shift"


class Viewer(Screen):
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
        self._blank = BlankNotice()
        self._stale = True
        self._rested = 0.0  # seconds since the last picture
        self._editing = False  # until a file is saved, nobody may be there, and an error ends the run

    def run(self) -> None:
        """Play until the user quits."""
        try:
            while self.running:
                now = monotonic()
                seconds, self._clock = min(now - self._clock, _MAX_TIME_STEP), now
                drew = self.step(seconds)
                self._rest(now + (_MIN_FRAME_TIME if drew else _IDLE_FRAME_TIME))
        except Quit:
            self.running = False

    def step(self, seconds: float) -> bool:
        """Take the input, let `seconds` pass, and draw if anything changed. Returns whether it drew."""
        self._events += self.window.events()
        if self.shot is not None:
            with self._showing_faults(), self.player.blame():
                while self._events and self.running:
                    self._input.handle(self._events.popleft())
                sticks = self._input.sticks()
                if self.overlay.finding is None and not self.faults.playing:  # either holds everything still
                    self._stale |= self.player.advance(seconds, sticks)
            if self.running and self._was_saved():
                self._reload()
        with self._showing_faults():
            if self.running and (self._draw_if_stale() or self._refine_at_rest(seconds)):
                return True
        self.present()
        return False

    def changed(self) -> None:
        """Have the picture drawn anew, which ends an inspection of the old one."""
        self._stale, self.overlay.finding = True, None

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
        if panel is None or found is None:
            self.overlay.say("Nothing is drawn at that pixel")
        else:
            self.overlay.finding = Finding(found, panel.region)

    def screenshot(self) -> None:
        """Save the picture, with any open panel, under a new name in the current folder."""
        self._draw_if_stale()
        assert self.shot is not None
        self._refine(FINAL)
        try:
            path = save_screenshot(self.shot.picture, self.overlay.panels(self.shot.picture.size))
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
            self.overlay.say(_greeting(self.player.demo))
        self.faults.playing = ""
        self._show(shot, first=self.shot is None)
        return True

    def _refine_at_rest(self, seconds: float) -> bool:
        self._rested += seconds
        level = self.shot and self.shot.next_level
        if not level or self._rested < _REST_TIME or self.faults.playing:
            return False
        self._refine(level)
        return True

    def _refine(self, level: int) -> None:
        """Draw a draft again, in more detail. The overlay keeps the draft's frame time."""
        if (draft := self.shot) is not None and draft.next_level is not None:
            self.shot = self._await(lambda: self.player.shoot(draft.picture.size, level))
            self._rested = 0.0

    def _show(self, shot: Shot, *, first: bool) -> None:
        # After a compile or a scene's first frame, draw once more, to have a true frame time to show.
        self.shot, self._stale = shot, first or self._compiled
        self._rested = 0.0
        self.overlay.note(shot, self.player.demo, typical=not self._stale)
        before = self._blank.text
        if self._blank.is_due(shot.picture, self.player.pilot, first=first):
            self._await(lambda: self._blank.explain(shot.picture))
        if (why := self._blank.text) or before:
            self.overlay.blank = keyboard_for(self.player.demo).reworded(why)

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
            player = Player(item, settings)
            return player, player.shoot(size)

        name = Path(item.name).name if isinstance(item, Source) else item.title
        try:
            player, shot = self._await(start, f"Opening {name}")
        except RendererError as error:
            self._complain(error)
            return False
        self._change_to(player, shot, _greeting(player.demo) or player.demo.title)
        return True

    def _change_to(self, player: Player, shot: Shot, message: str) -> None:
        self.player, self.faults = player, Faults()
        self._input.forget_pointer()
        self.overlay.restart()
        self.overlay.help = self.overlay.help and help_for(self.player)
        self.overlay.say(message)
        self._show(shot, first=True)
        self._clock = monotonic()

    def _complain(self, error: Exception) -> None:
        self.overlay.say(str(error), alarm=True)
        _terminal.say(message_of(error), "error")


def _greeting(demo: Demo) -> str:
    return keyboard_for(demo).relabeled(_HOW_TO_FLY) if demo.controls == "helicopter" else ""
