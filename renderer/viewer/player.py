"""A demo being played: its clock, its camera, and how it is drawn."""

import contextlib
import os
from dataclasses import dataclass
from time import perf_counter

from renderer import _checks
from renderer.demo import Demo, Picture, draw
from renderer.demo.base import is_still
from renderer.demo.drawing import SHOWN, current_quality
from renderer.demo.elements import Size
from renderer.demo.model import copy_choices
from renderer.frames.frame import MAPPINGS
from renderer.pipeline.drafts import drafting
from renderer.viewer.pilot import PILOTS
from renderer.viewer.source import Source
from renderer.viewer.sticks import Sticks
from renderer.viewer.watching import Watcher

_MAPPING_NOTES = {
    "perspective": "Perspective mapping: exact",
    "affine": "Affine mapping: linear in each triangle, with a kink along the diagonal",
    "bilinear": "Bilinear mapping: no kink, but diagonals bend",
}
_FIXED = "This demo chooses its own mappings"


@dataclass
class Settings:
    """The choices that last from one demo to the next. `samples=None` follows the quality level."""

    mapping: str = "perspective"
    split: bool = False
    show: str = "color"
    samples: int | None = None
    threads: int | None = None


@dataclass(frozen=True)
class Shot:
    """A drawn picture, and what the overlay says of it."""

    picture: Picture
    seconds: float
    mapping: str
    modes: tuple[str, ...]
    caption: str
    next_level: int | None = None  # of detail, if this is a draft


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
        self._first_quality = self.demo.quality
        self.pilot = PILOTS[_checks.choice(self.demo.controls, "controls", list(PILOTS))](self.demo)
        self.settings = settings
        self.time = time
        self.paused = False
        self.mappings_fixed = False
        self._split_chose_mapping = False

    def reloaded(self, *, hold: bool) -> "Player":
        """A player of the file as it is now, with this one's time, camera and choices. See `take_over`."""
        assert self._source is not None
        os.chdir(self._folder)  # which a script may have left
        new = Player(self._source, self.settings, self.time, self.watcher)
        new.paused, new._split_chose_mapping = self.paused, self._split_chose_mapping
        with self.blame():
            quality = self.demo.quality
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

    def advance(self, seconds: float, sticks: Sticks) -> bool:
        """Let time pass. Returns whether the picture may have changed."""
        if not self.paused:
            self.time += seconds
        return self.pilot.advance(seconds, sticks) or not (self.paused or is_still(self.demo))

    def shoot(self, size: Size, level: int = 0) -> Shot:
        """Draw the present moment, with an environment's shadows at a level of detail."""
        settings, start = self.settings, perf_counter()
        with self.blame(), self._recording(), drafting(level) as draft:
            picture = draw(
                self.demo,
                self.time,
                size,
                mapping=("perspective", settings.mapping) if settings.split else settings.mapping,
                camera=lambda size: self.pilot.look(self.time, size),
                samples=self.samples,
                threads=settings.threads,
                show=settings.show,
                caption=False,
            )
            caption = str(self.demo.caption)
        self.mappings_fixed = all(panel.view.mapping for panel in picture.panels)
        used = dict.fromkeys(panel.frame.mapping for panel in picture.panels)
        modes = (
            f"camera: {self.pilot.name}" if len(self.pilot.names) > 1 else "",
            f"{current_quality(self.demo).name} quality" + (", 4 samples" if self.samples > 1 else ""),
            "" if settings.show == "color" else settings.show,
            f"paused at {self.time:.2f} s" if self.paused else "",
        )
        seconds, next_level = perf_counter() - start, level + 1 if draft.is_coarse else None
        return Shot(picture, seconds, " | ".join(used), tuple(filter(None, modes)), caption, next_level)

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
        return "Split view. Press T to change the right half." if settings.split else "Single view"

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
        self.settings.samples = None
        return f"Quality: {self.demo.quality}"

    def toggle_pause(self) -> str:
        self.paused = not self.paused
        return "Paused. Press P to resume." if self.paused else ""

    def step_back(self) -> str:
        return self._step(-0.1)

    def step_on(self) -> str:
        return self._step(0.1)

    def _recording(self) -> contextlib.AbstractContextManager[None]:
        return contextlib.nullcontext() if self.watcher is None else self.watcher.recording()

    def _step(self, seconds: float) -> str:
        self.paused = True
        self.time += seconds
        return ""


def _after(value: str, values: tuple[str, ...]) -> str:
    return values[(values.index(value) + 1) % len(values)] if value in values else values[0]
