"""From a demo and a time to a picture."""

from collections import deque
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import replace
from typing import TypeAlias

import numpy as np

from renderer import _checks
from renderer.demo.base import Demo, Quality
from renderer.demo.elements import Element, Inset, Label, Region, Size, Table, View, columns
from renderer.demo.painter import Painted, Painter
from renderer.demo.picture import Layer, Panel, Picture, layer_of, placed
from renderer.errors import RendererError
from renderer.frames.frame import MAPPINGS
from renderer.graph.camera import Camera

CameraChoice: TypeAlias = Camera | str | Callable[[Size], Camera] | None

SHOWN = ("color", "depth", "normals", "ids", "wireframe")
PLATE = "#10141cc8"
_GAP = 2  # pixels between mappings that stand side by side


def draw(
    demo: Demo,
    time: float = 0.0,
    size: Size = (1280, 720),
    *,
    mapping: str | Sequence[str] = "perspective",
    camera: CameraChoice = None,
    samples: int | None = None,
    threads: int | None = None,
    outputs: Iterable[str] = (),
    show: str = "color",
    caption: bool | None = None,
) -> Picture:
    """Draw a demo as it is at `time`, in seconds.

    Args:
        mapping: for the views that fix none. Several stand side by side, each under its name, unless every
            view fixes its own.
        camera: a camera, a function from a size to one, the name of one of the demo's, or None for its first.
        samples: 1 or 4. None follows the demo's current quality.
        outputs: what each view's frame holds besides the one shown.
        show: `"color"`, `"depth"`, `"normals"`, `"ids"` or `"wireframe"`.
        caption: whether to write the caption along the bottom. None follows `demo.show_caption`.
    """
    demo, size = _checks.instance(demo, "demo", Demo), _checks.image_size(size)
    time, show = _checks.number(time, "time"), _checks.choice(show, "show", SHOWN)
    mappings = [_checks.choice(name, "mapping", MAPPINGS) for name in _several(mapping, "mapping")]
    if not mappings:
        raise RendererError("mapping must name at least one mapping")
    level = current_quality(demo)
    samples = level.samples if samples is None else samples
    painter = Painter(level, samples, threads, show, _several(outputs, "outputs"))
    return begin_picture(demo, time, size, camera, mappings, painter, caption=caption, max_pending=0)()


def begin_picture(
    demo: Demo,
    time: float,
    size: Size,
    camera: CameraChoice,
    mappings: Sequence[str],
    painter: Painter,
    *,
    caption: bool | None = None,
    max_pending: float = 1,
) -> Callable[[], Picture]:
    """The part of `draw` that calls the demo and reads its scenes.

    Returns a function that does the rest, once and on any thread. Meanwhile the demo may go on to another
    time. It is left the last few views, `max_pending` at most, since each holds scratch memory until then.
    """
    demo.update(time)
    if len(mappings) > 1 and (size[0] < len(mappings) * (1 + _GAP) or _fixes_all(demo, time, size, camera)):
        mappings = mappings[:1]
    parts: list[tuple[Region, Painted]] = []
    waiting: deque[tuple[int, Callable[[], Painted]]] = deque()  # each with its place in `parts`

    def add(layer: Layer | None, pane: Region) -> None:
        parts.append((pane, Painted([], [layer] if layer else [])))

    def paint(max_left: float) -> None:
        while len(waiting) > max_left:
            place, painted = waiting.popleft()
            parts[place] = parts[place][0], painted()

    for name, pane in zip(mappings, columns(size, len(mappings), gap=_GAP), strict=True):
        for element in _elements(demo, time, pane[2:], camera):
            if isinstance(element, Inset) and max_pending:  # the demo may draw on its image again
                add(layer_of(replace(element, image=np.array(element.image))), pane)
            elif not isinstance(element, View):
                add(layer_of(element), pane)
            elif min((region := _region(element, pane))[2:]) > 0:
                waiting.append((len(parts), painter.begin(element, region, name)))
                parts.append((pane, Painted([], [])))
                paint(max_pending)
        if len(mappings) > 1:
            add(layer_of(_heading(name, pane)), pane)
    if demo.caption and (demo.show_caption if caption is None else caption):
        add(layer_of(caption_label(demo.caption, size)), (0, 0, *size))
    background = None
    if demo.background is not None:
        from renderer.demo.text import rgba_bytes  # only now, since it loads FreeType

        background = rgba_bytes(demo.background, "background")

    def finish() -> Picture:
        panels: list[Panel] = []
        layers: list[Layer] = []
        paint(0)
        for pane, painted in parts:
            for one in painted.panels:
                panels.append(
                    replace(one, region=(pane[0] + one.region[0], *one.region[1:])) if pane[0] else one
                )
            layers += (shown for layer in painted.layers for shown in placed(layer, pane))
        return Picture(size, panels, layers, background)

    return finish


def current_quality(demo: Demo) -> Quality:
    """The level that `demo.quality` names, or else the best."""
    return next((level for level in demo.qualities if level.name == demo.quality), demo.qualities[-1])


def text_size(size: Size) -> int:
    """A font size that suits a picture."""
    return round(max(min(size[0] / 80, size[1] / 45), 10))


def caption_label(caption: str, size: Size) -> Label:
    """A caption at the bottom of a picture."""
    font = text_size(size)
    position = (size[0] / 2, size[1] - font / 2)
    return Label(caption, position, size=font, anchor=(0.5, 1), background=PLATE, width=size[0] - 3 * font)


def mapping_title(mapping: str) -> str:
    """What a mapping is called beside another."""
    return "perspective (exact)" if mapping == "perspective" else mapping


def _several(value: str | Iterable[str], name: str) -> tuple[str, ...]:
    return (value,) if isinstance(value, str) else _checks.instances(value, name, str)


def _elements(demo: Demo, time: float, size: Size, camera: CameraChoice) -> Iterator[Element]:
    if callable(camera):
        camera = camera(size)
    elif not isinstance(camera, Camera):
        name = demo.cameras[0] if camera is None else _checks.choice(camera, "camera", demo.cameras)
        camera = demo.camera_at(name, time, size)
    for element in demo.compose(time, size, camera):
        if not isinstance(element, View | Label | Table | Inset):
            raise RendererError(
                f"compose must give View, Label, Table or Inset objects, not {_checks.describe(element)}"
            )
        yield element


def _fixes_all(demo: Demo, time: float, size: Size, camera: CameraChoice) -> bool:
    """Whether choosing a mapping would change nothing."""
    views = [element for element in _elements(demo, time, size, camera) if isinstance(element, View)]
    demo.update(time)  # `compose` may have changed the scene between its views
    return all(view.mapping for view in views)


def _region(view: View, pane: Region) -> Region:
    if view.region is None:
        return 0, 0, pane[2], pane[3]
    x, y, width, height = map(round, _checks.floats(view.region, "a view's region", (4,)).tolist())
    return x, y, width, height


def _heading(mapping: str, pane: Region) -> Label:
    font = text_size((pane[2] * 3, pane[3]))
    place = pane[2] / 2, font * 0.75
    return Label(mapping_title(mapping), place, size=font, anchor=(0.5, 0), background=PLATE)
