"""Getting each picture drawn: exactly and at once, or, while it moves, overlapped and at 60 a second.

Overlapped, the worker animates a frame and draws its shadow maps while a second thread finishes the frame
before it, and this thread puts the one before that on the screen.
"""

from concurrent.futures import Future
from time import perf_counter

from renderer.viewer.blank import BlankNotice
from renderer.viewer.input import keyboard_for
from renderer.viewer.pacing import Pacer, Rung, ladder
from renderer.viewer.player import Player, Shot
from renderer.viewer.screen import Screen
from renderer.viewer.worker import Worker

_REST_TIME = 0.3  # seconds before a picture is refined, since input waits for that
_WARM_UP_SCALE = 0.05
_HOW_TO_FLY = "Fly the helicopter with W S A D, the arrows, Space and Shift"
_LOWERED = "Detail is lowered to reach 60 frames a second. Press F for full detail."


class PacedScreen(Screen):
    """A screen that keeps its shot up to date."""

    def __init__(self, player: Player, size: tuple[int, int]) -> None:
        super().__init__(player, size)
        self._finisher, self._warmer = Worker(self._worker), Worker(self._worker)
        self._unfinished: Future[Shot] | None = None
        self._warm_ups: dict[object, Future[None]] = {}
        self._pacer: Pacer | None = None
        self._has_told_of_lowering = False
        self._blank = BlankNotice()
        self._stale = True
        self._rested = 0.0  # seconds since the last picture
        self._viewpoint: object = None
        self._camera_rested = 0.0  # seconds since a camera that the user steers last moved

    def changed(self) -> None:
        """Have the picture drawn anew, which ends an inspection of the old one."""
        self._stale, self.overlay.finding = True, None

    def close(self, patience: float | None = None) -> None:
        super().close(patience)
        self._finisher.close(patience)
        self._warmer.close(patience)
        if patience is None:  # or the worker may still have the demo
            self.player.restore_quality()

    def _keep_up(self, seconds: float, *, overlap: bool) -> bool:
        """Draw what is due after `seconds`. Returns whether anything was."""
        if self.shot is not None and self.shot.picture.size != self.window.size:
            self.changed()
        if self._stale and overlap and self.shot is not None:
            self._draw_overlapped(seconds)
        elif self._stale:
            self._draw()
        elif self._unfinished is not None:
            last, self._unfinished = self._unfinished, None
            self._show(self._wait(last))
        else:
            self._rested += seconds
            self.overlay.stop_counting()
            level = self.shot.next_level if self.shot else None
            if level is None or self._rested < _REST_TIME or self.faults.playing:
                return False
            self._refine(level)
        return True

    def _draw_exactly(self) -> Shot:
        """The present moment, at the window's resolution and the demo's own level."""
        shot = self.shot
        if self._stale or self._unfinished or not shot or shot.rung or shot.picture.size != self.window.size:
            self._draw()
        assert self.shot is not None
        return self.shot

    def _draw(self) -> None:
        size, first, self._unfinished = self.window.size, self.shot is None, None
        shot = self._await(lambda: self.player.shoot(size))
        if first:
            self.overlay.say(self._greeting())
        self._show(shot, first=first)

    def _refine(self, level: int) -> None:
        """Draw a draft again, in more detail. The overlay keeps the draft's frame time."""
        if (draft := self.shot) is not None and draft.next_level is not None:
            self.shot = self._await(lambda: self.player.shoot(draft.picture.size, level))
            self.overlay.note(self.shot, self.player.demo, typical=False)
            self._rested = 0.0

    def _draw_overlapped(self, seconds: float) -> None:
        """Begin a frame, and show the one before it."""
        start, size, pacer = perf_counter(), self.window.size, self._paced()
        last, self._unfinished = self._unfinished, None
        rung = pacer.rung if pacer else None
        begun = self._finisher.submit(self._await(lambda: self.player.begin(size, rung=rung)))
        self._stale = False
        shot = self._wait(last) if last else None
        self._unfinished = begun
        if shot is None:
            return
        self._show(shot)
        self.overlay.count_frame()
        self._watch_camera(shot, seconds)
        if shot.rung and not self._has_told_of_lowering and not self.overlay.has_message:
            self._has_told_of_lowering = True
            self.overlay.say(keyboard_for(self.player.demo).reworded(_LOWERED))
        if pacer and not self._compiled and all(each.done() for each in self._warm_ups.values()):
            # Whichever thread is the slowest sets the pace.
            cost = max(perf_counter() - start + self._presenting, shot.finishing)
            pacer.note(shot.rung or pacer.rungs[0], cost)

    def _watch_camera(self, shot: Shot, seconds: float) -> None:
        """Whoever stops the camera wants a good look, even if the scene moves on."""
        before = self._viewpoint
        self._viewpoint = (self.player.settings.wipe, _viewpoints(shot)) if shot.is_moved else None
        is_resting = before is not None and before == self._viewpoint
        self._camera_rested = self._camera_rested + seconds if is_resting else 0.0

    def _paced(self) -> Pacer | None:
        if not self.player.settings.holds_rate or self._camera_rested >= _REST_TIME:
            return None
        if self._pacer is None or self._pacer.rungs[0].quality != self.player.quality:
            self._pacer = Pacer(ladder(self.player.demo.qualities, self.player.quality), self._is_ready)
        return self._pacer

    def _is_ready(self, rung: Rung) -> bool:
        """A level is first drawn small and unseen, on a thread that nobody waits for, to compile it."""
        settings, size = self.player.settings, self.window.size
        key = rung.quality, settings.mapping, settings.split, settings.show, settings.samples
        if key not in self._warm_ups:
            small = Rung(rung.quality, _WARM_UP_SCALE)
            finish = self._await(lambda: self.player.begin(size, rung=small, is_warm_up=True))

            def warm_up() -> None:
                finish()  # and keep no picture. An error shows when the level is drawn in earnest.

            self._warm_ups[key] = self._warmer.submit(warm_up)
        return self._warm_ups[key].done()

    def _start_over(self, shot: Shot) -> None:
        """With the first shot of a new player."""
        self._unfinished, self._pacer, self._warm_ups, self._camera_rested = None, None, {}, 0.0
        self._show(shot, first=True)

    def _show(self, shot: Shot, *, first: bool = False) -> None:
        # After a compile or a scene's first frame, draw once more, to have a true frame time to show.
        self.shot, self._stale = shot, first or self._compiled
        self._rested, self.faults.playing = 0.0, ""
        self.overlay.note(shot, self.player.demo, typical=not self._stale)
        before = self._blank.text
        if self._blank.is_due(shot, first=first):
            self._await(lambda: self._blank.explain(shot.picture))
        if (why := self._blank.text) or before:
            self.overlay.blank = keyboard_for(self.player.demo).reworded(why)

    def _greeting(self) -> str:
        demo = self.player.demo
        return keyboard_for(demo).relabeled(_HOW_TO_FLY) if demo.controls == "helicopter" else ""


def _viewpoints(shot: Shot) -> list[bytes]:
    cameras = ((panel.frame.camera, panel.region[2:]) for panel in shot.picture.panels)
    return [camera.pose.tobytes() + camera.projection(size).tobytes() for camera, size in cameras]
