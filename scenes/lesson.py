"""A demo in steps. Each step is a function that fills in a page: notes, figures, and handles to drag."""

import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

import renderer as r
from renderer import transforms as tf
from renderer.demo import Demo, Element, Pointer
from renderer.scenes import diagram
from renderer.scenes.diagram import RED, Array, Region, Size
from renderer.scenes.figure import Figure, Flat
from renderer.scenes.notes import Notes, layout

FINISHED = 0.75  # the phase by which a step has shown all that it builds. A drag holds it there.


class Step(NamedTuple):
    title: str
    text: str
    hint: str  # what can be dragged
    draw: Callable[["Page"], None]
    seconds: float = 10.0
    no_answer: str = ""  # why, if a drag makes the figure degenerate


class Handle(NamedTuple):
    value: Array
    pixel: Array
    follow: Callable[[Array], Array]  # from the pointer's pixel to a new value


@dataclass
class Page:
    """One frame of a step."""

    stage: Region  # the room for figures
    notes: Notes
    em: float  # the size of text
    phase: float  # from 0 to 1, and round again
    moved: dict[str, Array]  # the handles that the user has taken over
    pointer: Array | None
    turned: Array  # by how much the user has turned figures in space: round, and up
    figures: list[Figure] = field(default_factory=list)
    handles: dict[str, Handle] = field(default_factory=dict)

    def wave(self, shift: float = 0.0) -> float:
        """From 0 to 1, to -1 and back, once in the step."""
        return math.sin(2 * math.pi * (self.phase + shift))

    def value(self, name: str, default: ArrayLike) -> Array:
        """Where the user has dragged a handle, or else where the animation has it."""
        return self.moved.get(name, np.asarray(default, float))

    def flat(self, region: Region, low: ArrayLike, high: ArrayLike) -> Flat:
        self.figures.append(figure := Flat(region, low, high, self.em))
        return figure

    def space(self, region: Region, middle: ArrayLike, radius: float, yaw: float, pitch: float) -> Figure:
        """A figure in space, which shows `radius` around `middle`. Dragging its background turns it."""
        turn = tf.rotation_y(yaw + self.turned[0]) @ tf.rotation_x(-pitch - self.turned[1])
        pose = tf.translation(*np.asarray(middle)) @ turn @ tf.translation(0, 0, 5 * radius)
        camera = diagram.fitted(r.PerspectiveCamera(pose=pose), region, 2 * math.atan(1 / 5), 1)
        self.figures.append(figure := Figure(region, camera, self.em))
        return figure

    def handle(
        self,
        figure: Figure,
        name: str,
        point: Array,
        color: str,
        *,
        normal: ArrayLike | None = None,
        limit: Callable[[Array], Array] = np.asarray,
    ) -> None:
        """Mark a point that can be dragged: across the view, or in the plane with that `normal`."""
        facing = figure.camera.pose[:3, 2] if normal is None else np.asarray(normal)

        def follow(pixel: Array) -> Array:
            start, direction = figure.ray(np.clip(pixel, *figure.bounds(1)))
            reach = (figure.placed(point) - start) @ facing / (direction @ facing or 1e-9)
            return limit((start + reach * direction)[: len(point)]) if reach > 0 else point

        figure.dot(point, color, ring=True)
        self.handles[name] = Handle(point, figure.pixel(point), follow)


class Lesson(Demo):
    """Plays its `steps` in turn, until a key or a drag chooses one."""

    show_caption, background, controls = True, diagram.PAGE, "none"
    steps: Sequence[Step]
    wide = False  # the notes stand above the figures, and not beside them

    def __init__(self) -> None:
        self.starts = np.cumsum([0] + [step.seconds for step in self.steps])
        self.duration = float(self.starts[-1])
        self.keys = {str(i + 1): step.title for i, step in enumerate(self.steps)}
        self.keys |= {"0": "each in turn", "drag a ring": "move that point"}
        self.chosen: int | None = None
        self.since = 0.0  # the time at which the tour, or the chosen step, began
        self.moved: dict[str, Array] = {}
        self.turned = np.zeros(2)
        self.pointer: Array | None = None
        self.held: tuple[str, Handle] | None = None
        self.page: Page | None = None  # the last one drawn, which the user is pointing at
        self.update(0.0)

    def update(self, time: float) -> None:
        self.time, clock = time, time - self.since + 1e-9
        self.index = self.chosen or 0
        if self.chosen is None:
            self.index = int(np.searchsorted(self.starts[1:-1], clock % self.duration, side="right"))
            clock = clock % self.duration - self.starts[self.index]
        step = self.steps[self.index]
        self.phase = FINISHED if self.held else clock / step.seconds % 1
        self.caption = f"{step.hint} Keys 1 to {len(self.steps)} choose a step, and 0 plays them all."

    def compose(self, time: float, size: Size, camera: r.Camera) -> Iterator[Element]:
        step = self.steps[self.index]
        stage, notes = layout(size, self.wide)
        notes.begin(f"{self.index + 1} / {len(self.steps)}", step.title, step.text)
        self.page = page = Page(stage, notes, notes.em, self.phase, self.moved, self.pointer, self.turned)
        try:
            step.draw(page)
        except r.RendererError as error:  # its own message numbers the points, where the figure has letters
            notes.write(f"No answer: {step.no_answer or error}.", RED)
        for figure in page.figures:
            yield from figure.elements()
        yield from notes.elements

    def on_key(self, key: str) -> None:
        self.chosen = int(key) - 1 if key != "0" else None
        self.since = self.time - (self.starts[self.index] if key == "0" else 0)
        self.moved, self.turned, self.held, self.pointer = {}, np.zeros(2), None, None

    def on_pointer(self, pointer: Pointer) -> bool:
        last, self.pointer = self.pointer, np.array(pointer.position)
        if pointer.action == "press" and self.page:
            self.take_hold(self.page, self.pointer)
        elif pointer.action == "drag" and self.held:
            name, handle = self.held
            self.moved[name] = handle.follow(self.pointer)
        elif pointer.action == "drag" and last is not None:
            self.turned = self.turned + (self.pointer - last) * (-4, 4) / pointer.size[1]
        elif pointer.action == "release" and self.held:
            self.held, self.since = None, self.time - FINISHED * self.steps[self.index].seconds
        return True

    def take_hold(self, page: Page, pixel: Array) -> None:
        """Take the nearest handle, if one is in reach. The tour then stays on this step."""
        away = {name: math.dist(handle.pixel, pixel) for name, handle in page.handles.items()}
        if near := [name for name in away if away[name] < 1.5 * page.em]:
            name = min(near, key=away.__getitem__)
            self.chosen, self.held = self.index, (name, page.handles[name])
            self.moved = {name: handle.value for name, handle in page.handles.items()}
