"""A demo being played: its clock, its camera, and how it is drawn."""

import contextlib
import copy
import math
import os
from collections.abc import Callable
from time import perf_counter

from renderer import _checks
from renderer.demo import Demo
from renderer.demo.base import is_still
from renderer.demo.drawing import SHOWN, begin_picture, current_quality
from renderer.demo.elements import Size
from renderer.demo.model import copy_choices
from renderer.demo.picture import unflattened
from renderer.frames.frame import MAPPINGS
from renderer.pipeline.drafts import drafting
from renderer.viewer.legends import wipe_line
from renderer.viewer.pacing import Rung
from renderer.viewer.painter import WindowPainter
from renderer.viewer.pilot import PILOTS
from renderer.viewer.shot import Settings, Shot
from renderer.viewer.source import Source
from renderer.viewer.sticks import Sticks
from renderer.viewer.watching import Watcher

__all__ = ["Player", "Settings", "Shot"]

_MAPPING_NOTES = {
    "perspective": "Perspective mapping: exact",
    "affine": "Affine mapping: linear in each triangle, with a kink along the diagonal",
    "bilinear": "Bilinear mapping: no kink, but diagonals bend",
}
_FIXED = "This demo chooses its own mappings"


class Player:
    """The methods named after keys return a line that tells the user what happened.

    Attributes:
        watcher: of the files that the demo was made from, or None if it is no file's.
    """

    def __init__(
        self, item: Source | Demo, settings: Settings, time: float = 0.0, watcher: Watcher | None = None
    ) -> None:
        self._source = item if isinstance(item, Source) else None
        self._folder = os.getcwd() if self._source and self._source.path else ""
        self.watcher = watcher or (self._source.watcher() if self._source else None)
        with self._recording():
            self.demo = item.build() if isinstance(item, Source) else item
        self._first_quality = current_quality(self.demo).name
        self.pilot = PILOTS[_checks.choice(self.demo.controls, "controls", list(PILOTS))](self.demo)
        self.settings = settings
        self.time = time
        self.paused = False
        self.mappings_fixed = False
        self._split_chose_mapping = False
        self._lowered: tuple[str, str] | None = None  # the demo's own level, and the one that it is at

    def reloaded(self, *, hold: bool) -> "Player":
        """A player of the file as it is now, with this one's time, camera and choices. See `take_over`."""
        assert self._source is not None
        os.chdir(self._folder)  # which a script may have left
        new = Player(self._source, self.settings, self.time, self.watcher)
        new.paused, new._split_chose_mapping = self.paused, self._split_chose_mapping
        with self.blame():
            quality = self.quality
            if quality != self._first_quality and any(level.name == quality for level in new.demo.qualities):
                new.demo.set_quality(quality)
            copy_choices(self.demo, new.demo)
        if type(new.pilot) is type(self.pilot):
            new.pilot.take_over(self.pilot, hold=hold)
        return new

    def blame(self) -> contextlib.AbstractContextManager[None]:
        """A context for whatever calls the demo. See `Source.blame`."""
        return contextlib.nullcontext() if self._source is None else self._source.blame()

    @property
    def samples(self) -> int:
        """Samples a pixel."""
        return self.settings.samples or current_quality(self.demo).samples

    @property
    def quality(self) -> str:
        """The level that the demo or the user chose, even while a lower one is drawn."""
        if self._lowered is not None and self._lowered[1] == self.demo.quality:
            return self._lowered[0]
        return current_quality(self.demo).name

    def wipe_at(self, width: int) -> int | None:
        """The x of the wipe in a window of that width, if there is one."""
        return round(self.settings.wipe * width) if self.settings.split else None

    def advance(self, seconds: float, sticks: Sticks) -> bool:
        """Let time pass. Returns whether the picture may have changed."""
        if not self.paused:
            self.time += seconds
        return self.pilot.advance(seconds, sticks) or not (self.paused or is_still(self.demo))

    def shoot(self, size: Size, level: int = 0) -> Shot:
        """Draw the present moment, with an environment's shadows at a level of detail."""
        return self.begin(size, level)()

    def begin(
        self, size: Size, level: int = 0, *, rung: Rung | None = None, is_warm_up: bool = False
    ) -> Callable[[], Shot]:
        """The part of `shoot` that needs the demo. Returns a function that does the rest, on any thread.

        A `rung` lowers the quality level or the resolution. A warm-up leaves every view to that function.
        """
        settings, start, wipe = copy.copy(self.settings), perf_counter(), self.wipe_at(size[0])
        lowered = None if rung == Rung(self.quality) else rung
        with self.blame(), self._recording(), drafting(level) as draft:
            quality, scale = lowered or Rung(self.quality)
            self._go_to_level(quality)
            painter = WindowPainter(
                current_quality(self.demo), self.samples, settings.threads, settings.show, (), scale, wipe
            )
            finish = begin_picture(
                self.demo,
                self.time,
                size,
                lambda size: self.pilot.look(self.time, size),
                [settings.mapping],
                painter,
                caption=False,
                max_pending=math.inf if is_warm_up else 1,
            )
            about = self._modes(lowered), str(self.demo.caption), self.pilot.name, self.pilot.is_moved
        next_level = level + 1 if draft.is_coarse else level if lowered else None
        beginning = perf_counter() - start

        def shot() -> Shot:
            start = perf_counter()
            with self.blame():
                picture = finish()
            self.mappings_fixed = all(panel.view.mapping for panel in picture.panels)
            if wipe is not None and not self.mappings_fixed:
                unflattened(picture)[0].extend(wipe_line(wipe, settings.mapping, size))
            used = " | ".join(dict.fromkeys(panel.frame.mapping for panel in picture.panels))
            finishing = perf_counter() - start
            return Shot(picture, beginning + finishing, finishing, used, *about, lowered, next_level)

        return shot

    def next_mapping(self) -> str:
        if self.mappings_fixed:
            return _FIXED
        # Beside the exact mapping, only the other two are worth seeing.
        choices = MAPPINGS[1:] if self.settings.split else MAPPINGS
        self.settings.mapping = _after(self.settings.mapping, choices)
        self._split_chose_mapping = False
        return _MAPPING_NOTES[self.settings.mapping]

    def toggle_split(self) -> str:
        if self.mappings_fixed:
            return _FIXED
        settings = self.settings
        settings.split = not settings.split
        if settings.split:
            self._split_chose_mapping = settings.mapping == "perspective"
        if self._split_chose_mapping:
            settings.mapping = "affine" if settings.split else "perspective"
        return "Drag the line to wipe. Press T to change its right side." if settings.split else "One mapping"

    def next_camera(self) -> str:
        self.pilot.next_camera()
        return f"Camera: {self.pilot.name}" if len(self.pilot.names) > 1 else "There is only one camera here"

    def reset_camera(self) -> str:
        self.pilot.reset()
        return "Camera reset"

    def next_view(self) -> str:
        self.settings.show = _after(self.settings.show, SHOWN)
        return f"View: {self.settings.show.replace('color', 'colour')}"

    def toggle_samples(self) -> str:
        self.settings.samples = 4 if self.samples == 1 else 1
        return "Multisampling on: 4 samples a pixel" if self.samples > 1 else "Multisampling off"

    def next_quality(self) -> str:
        names = tuple(level.name for level in self.demo.qualities)
        self.demo.set_quality(_after(current_quality(self.demo).name, names))
        self.settings.samples, self.settings.holds_rate, self._lowered = None, False, None
        return f"Quality: {self.demo.quality}"

    def toggle_rate(self) -> str:
        self.settings.holds_rate = not self.settings.holds_rate
        return "Holding 60 frames a second" if self.settings.holds_rate else "Full detail, at any frame rate"

    def toggle_pause(self) -> str:
        self.paused = not self.paused
        return "Paused. Press P to resume." if self.paused else ""

    def step_back(self) -> str:
        return self._step(-0.1)

    def step_on(self) -> str:
        return self._step(0.1)

    def restore_quality(self) -> None:
        """Put the demo back at its own level, since its owner may draw it again."""
        with self.blame():
            self._go_to_level(self.quality)

    def _go_to_level(self, name: str) -> None:
        own = self.quality
        if name != current_quality(self.demo).name:
            self.demo.set_quality(name)
        self._lowered = None if name == own else (own, name)

    def _modes(self, lowered: Rung | None) -> tuple[str, ...]:
        quality = f"{current_quality(self.demo).name} quality" + (", 4 samples" if self.samples > 1 else "")
        if lowered is not None:
            quality = f"lowered to {quality}" + f" at {lowered.scale:.0%} resolution" * (lowered.scale < 1)
        modes = (
            quality,
            f"camera: {self.pilot.name}" if len(self.pilot.names) > 1 else "",
            "" if self.settings.show == "color" else self.settings.show,
            f"paused at {self.time:.2f} s" if self.paused else "",
        )
        return tuple(filter(None, modes))

    def _recording(self) -> contextlib.AbstractContextManager[None]:
        return contextlib.nullcontext() if self.watcher is None else self.watcher.recording()

    def _step(self, seconds: float) -> str:
        self.paused = True
        self.time += seconds
        return ""


def _after(value: str, values: tuple[str, ...]) -> str:
    return values[(values.index(value) + 1) % len(values)] if value in values else values[0]
