"""What the viewer writes over the picture."""

import functools
import math
import statistics
from collections.abc import Iterator
from dataclasses import replace
from time import monotonic

from renderer._checks import Array
from renderer.demo import Demo, Inset, Label, text
from renderer.demo.drawing import PLATE, caption_label, text_size
from renderer.demo.elements import Size
from renderer.demo.picture import Layer, layer_of, placed
from renderer.viewer.findings import ACCENT, DIM, PANEL, Finding, Rows, columns, insets
from renderer.viewer.player import Player, Shot

__all__ = ["Finding", "Overlay", "Rows", "help_rows"]

_ALARM = "#8c1d18ea"
_FIGURES_EVERY = 0.4  # seconds; faster than this, nobody could read them
_CAPTION_SECONDS = 8.0

_STEERING = {
    "helicopter": (
        ("W S A D", "fly"),
        ("Space, Shift", "climb, descend"),
        ("arrows, drag", "yaw, pitch"),
        ("Q E", "roll"),
        ("wheel", "zoom"),
        ("C", "camera: helicopter, chase, {cameras}"),
        ("R", "reset the camera"),
    ),
    "orbit": (
        ("drag, arrows", "turn around the scene"),
        ("wheel", "zoom"),
        ("middle drag", "pan"),
        ("W S A D", "fly"),
        ("Space, Shift", "climb, descend"),
        ("Q E", "roll"),
        ("C, R", "next camera, reset the camera"),
    ),
}
_MAPPING = (
    ("T", "mapping: perspective, affine, bilinear"),
    ("V", "wipe between the exact and the chosen mapping"),
)
_ALWAYS = (
    ("Z", "view: colour, depth, normals, ids, wireframe"),
    ("M, L", "multisampling, quality level"),
    ("F", "hold 60 frames a second, or keep full detail"),
    ("right click", "follow a pixel through the pipeline"),
    ("P", "pause; comma and full stop step in time"),
    ("Tab", "next demo; or drop a model on the window"),
    ("F12", "screenshot"),
    ("H, Esc", "close this help, quit"),
)


def help_rows(player: Player) -> Rows:
    """Every key that does something in this demo, its own first."""
    demo = player.demo
    cameras = ", ".join([*demo.cameras[1:], demo.cameras[0]])
    own = [(key.upper() if len(key) == 1 else key, does) for key, does in demo.keys.items()]
    steering = [(key, does.format(cameras=cameras)) for key, does in _STEERING.get(demo.controls, ())]
    if "+" in demo.keys:  # which takes Shift
        steering = [("Space", "climb") if "Shift" in key else (key, does) for key, does in steering]
    common = _ALWAYS if player.mappings_fixed else (*_MAPPING, *_ALWAYS)
    return [row for group in (own, steering, common) if group for row in (("", ""), *group)][1:]


class Overlay:
    """The status line, the caption, passing messages, and the help and inspector panels.

    Attributes:
        help: the rows of the help panel while it is open.
        finding: the inspector's, while it is open.
        notice: what the user is waiting for, if anything.
        blank: why the picture shows nothing, for as long as that is so.
    """

    def __init__(self) -> None:
        self.help: Rows | None = None
        self.finding: Finding | None = None
        self.notice = self.blank = ""
        self._drawn: tuple[Finding | None, Size, list[Inset]] = None, (0, 0), []
        self._shot: Shot | None = None
        self._message, self._message_plate, self._message_until = "", PLATE, 0.0
        self._caption, self._caption_until = "", 0.0
        self._figures, self._figures_at = "", -math.inf
        self._rate = ""
        self._frame_times: list[float] = []
        self._arrivals: list[float] = []  # of overlapped frames
        self._written: tuple[object, list[Layer]] = None, []

    def say(self, message: str, *, alarm: bool = False) -> None:
        """Show a message for about as long as it takes to read."""
        self._message, self._message_plate = message, _ALARM if alarm else PLATE
        self._message_until = monotonic() + (5 if alarm else 1.5) + len(message) / 30

    @property
    def has_message(self) -> bool:
        """Whether what was last said still shows."""
        return bool(self._message) and monotonic() < self._message_until

    def restart(self) -> None:
        """Forget the last demo's figures, caption and findings."""
        self._figures, self._figures_at, self._frame_times = "", -math.inf, []
        self._caption, self.finding, self.blank = "", None, ""
        self.stop_counting()

    def note(self, shot: Shot, demo: Demo, *, typical: bool) -> None:
        """Take in a new frame. The time of one that is not `typical` is left out."""
        now, self._shot = monotonic(), shot
        if shot.caption != self._caption:
            self._caption = shot.caption
            self._caption_until = math.inf if demo.show_caption else now + _CAPTION_SECONDS
        if typical:
            self._frame_times.append(shot.seconds)

    def count_frame(self) -> None:
        """Count the frame just noted towards the frame rate."""
        self._arrivals.append(monotonic())

    def stop_counting(self) -> None:
        """A picture at rest has no frame rate, and its wait must not count towards the next one."""
        self._arrivals, self._rate = [], ""

    def status(self) -> str:
        """The mapping, the frame rate and time and the triangles drawn, then the modes."""
        shot, now = self._shot, monotonic()
        if shot is None:
            return ""
        if self._frame_times and now - self._figures_at > _FIGURES_EVERY:
            milliseconds = 1000 * statistics.median(self._frame_times)
            count = shot.picture.triangles
            self._figures = f"{milliseconds:.1f} ms   ·   {count:,} triangle{'s' * (count != 1)}"
            if len(arrivals := self._arrivals) > 2 and arrivals[-1] > arrivals[0]:
                self._rate = f"{(len(arrivals) - 1) / (arrivals[-1] - arrivals[0]):.0f} fps"
                self._arrivals = arrivals[-1:]
            self._figures_at, self._frame_times = now, []
        return "   ·   ".join(filter(None, [shot.mapping, self._rate, self._figures, *shot.modes]))

    def layers(self, size: Size) -> list[Layer]:
        """Everything, for a window of `size`."""
        now = monotonic()
        caption, message = (
            self._caption * (now < self._caption_until),
            self._message * (now < self._message_until),
        )
        words = (
            size,
            self.status(),
            caption,
            message,
            self._message_plate,
            self.notice,
            self.blank,
            not self.help,
        )
        if words != self._written[0]:
            self._written = words, _layers(self._lines(size, caption, message), size)
        return [*self._written[1], *self.panels(size)]

    def panels(self, size: Size) -> list[Layer]:
        """The help and the inspector alone."""
        return _layers(self._panels(size), size)

    def _lines(self, size: Size, caption: str, message: str) -> Iterator[Label]:
        width, height = size
        font = max(text_size(size) - 2, 10)
        edge = font // 2
        if self._shot is not None and height >= 8 * font:
            hint = Label("H for help", (width - edge, height - edge), size=font, anchor=(1, 1))
            hint = replace(hint, color=ACCENT, background=PLATE)
            room = width - 3 * edge - _extent(hint)[0]
            status = replace(hint, text=self.status(), position=(edge, height - edge), anchor=(0, 1))
            while _extent(status)[0] > room and "·" in status.text:
                status = replace(status, text=status.text.rpartition("·")[0].rstrip())
            yield replace(status, color=DIM)
            if _extent(status)[0] <= room:
                yield hint
            if caption and height >= 18 * font:
                above = height - 1.6 * edge - _extent(hint)[1]
                yield replace(caption_label(caption, size), position=(width / 2, above))
        middle = Label("", (width / 2, height / 2), size=font + 3, anchor=(0.5, 0.5), width=width - 4 * font)
        if self.notice:
            position = (width / 2, height * (0.87 if self.help else 0.5))
            yield replace(middle, text=self.notice, position=position, background=PANEL)
        elif self.blank:
            yield replace(middle, text=self.blank, background=PANEL, width=min(width - 4 * font, 45 * font))
        if message:
            label = replace(middle, text=message, background=self._message_plate)
            if _extent(label)[1] < height / 3:  # or it would hide what it speaks of
                yield replace(label, position=(width / 2, height * 0.09), anchor=(0.5, 0))

    def _panels(self, size: Size) -> Iterator[Inset]:
        if self.finding is not None:
            if self._drawn[0] is not self.finding or self._drawn[1] != size:
                self._drawn = self.finding, size, insets(self.finding, size)
            yield from self._drawn[2]
        if self.help is not None:
            yield Inset(_panel(tuple(self.help), size), (size[0] / 2, size[1] * 0.46), anchor=(0.5, 0.5))


def _layers(elements: Iterator[Label] | Iterator[Inset], size: Size) -> list[Layer]:
    return [layer for element in elements for layer in placed(layer_of(element), (0, 0, *size))]


def _extent(label: Label) -> Size:
    height, width = text.label_image(label)[0].shape[:2]
    return width, height


@functools.lru_cache(4)
def _panel(rows: Rows, size: Size) -> Array:
    """Two columns on a plate, in the largest type that fits the window."""
    for font in range(text_size(size), 6, -1):
        panel = text.on_plate(columns(rows, font), font, text.rgba_bytes(PANEL, "panel"))
        if panel.shape[1] <= size[0] and panel.shape[0] <= size[1] * 0.9:
            break
    return panel
