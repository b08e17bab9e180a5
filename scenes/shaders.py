"""Eight shaders, each beside its source."""

import functools
import inspect
import math
from collections.abc import Callable, Iterator
from typing import Any, NamedTuple

import numpy as np

import renderer as r
from renderer import shapes
from renderer import transforms as tf
from renderer.demo import Demo, Element, Inset, Label, View
from renderer.scenes import diagram
from renderer.scenes import shader_examples as examples
from renderer.scenes.diagram import DIM, GREEN, PANEL, YELLOW, Array, Region, Size
from renderer.scenes.notes import PROSE, split, text_size

SECONDS = 8.0  # for each step
EYE = (0.0, 1.2, 4.6)
BALL = shapes.sphere(1.25, segments=20, rings=10)
RING = shapes.torus(1.0, 0.45, segments=96, rings=48)
BLOCK = shapes.box(1.6, 1.9, 1.3)
BLOCK = BLOCK.replace(attributes={"place": BLOCK.positions})
CLOTH = shapes.grid([[(x, y, 0) for x in np.linspace(-1.2, 1.3, 60)] for y in np.linspace(1.3, -0.3, 30)])
POLE = shapes.cylinder(0.03, 2.8)
TRIANGLE = r.Mesh([(-1.5, 0, 1), (1.5, 0, 1), (0, 0, -4)], [(0, 1, 2)], uvs=[(0, 0), (1, 0), (0, 1)])
COPPER = "#e8804d"


def sun_at(time: float) -> Array:
    way = np.array([math.sin(time * 0.8), 0.7, 0.9])
    return np.asarray(way / math.hypot(*way))


def camera_for(region: Region) -> r.Camera:
    return diagram.fitted(r.PerspectiveCamera(pose=tf.look_at(EYE, (0, 0, 0))), region, 0.72, 1)


def view(nodes: list[r.Node], stage: Region, time: float, background: str = PANEL) -> View:
    scene = r.Scene(nodes, lights=[r.DirectionalLight(-sun_at(time))], ambient=0.25, background=background)
    return View(scene, camera_for(stage), stage)


def ball(shader: Callable[..., Any], stage: Region, time: float) -> Iterator[Element]:
    material = r.Material(COPPER, shading="unlit", shader=shader, uniforms={"sun": sun_at(time)})
    yield view([r.Node(BALL, material)], stage, time)


def gouraud(stage: Region, time: float) -> Iterator[Element]:
    uniforms = {"sun": sun_at(time), "eye": EYE, "color": (0.807, 0.216, 0.074)}  # copper, in linear light
    material = r.Material(shading="unlit", vertex_shader=examples.gouraud, uniforms=uniforms)
    yield view([r.Node(BALL, material)], stage, time)


def toon(stage: Region, time: float) -> Iterator[Element]:
    material = r.Material(GREEN, shading="unlit", shader=examples.toon)
    matrix = tf.rotation_y(0.6 * math.sin(time)) @ tf.rotation_x(0.8)
    yield view([r.Node(RING, material, matrix=matrix)], stage, time, PROSE)


def wood(stage: Region, time: float) -> Iterator[Element]:
    material = r.Material(shader=examples.wood, uniforms={"shift": (0.3 + 0.3 * math.sin(time / 2), 0, 0.2)})
    yield view([r.Node(BLOCK, material, matrix=tf.rotation_x(0.3) @ tf.rotation_y(time / 3))], stage, time)


def flag(stage: Region, time: float) -> Iterator[Element]:
    cloth = r.Material(
        shader=examples.flag, vertex_shader=examples.wave, uniforms={"time": float(time)}, double_sided=True
    )
    yield view([r.Node(CLOTH, cloth), r.Node(POLE, matrix=tf.translation(-1.22, 0, 0))], stage, time)


def by_hand(stage: Region, time: float) -> Iterator[Element]:
    matrix = tf.rotation_y(0.25 * math.sin(time))
    corners = TRIANGLE.positions @ matrix[:3, :3].T
    for region, name in zip(split(stage, 1, 1, down=True), ("affine", "perspective-correct"), strict=True):
        camera = diagram.fitted(
            r.PerspectiveCamera(pose=tf.look_at((0, 1.5, 2.6), (0, 0, -0.2))), region, 0.9, 2
        )
        a, b, c = camera.project(corners, region[2:])
        uniforms = {"a": a, "b": b, "c": c, "is_correct": name != "affine"}
        material = r.Material(YELLOW, shading="unlit", shader=examples.by_hand, uniforms=uniforms)
        yield View(r.Scene([r.Node(TRIANGLE, material, matrix=matrix)], background=PANEL), camera, region)
        yield diagram.note(name, region, (1, 0), max(region[3] / 16, 6))


def march(stage: Region, time: float) -> Iterator[Element]:
    yield Inset(r.shade(examples.march, stage[2:], {"time": 2.0 * time, "sun": sun_at(time)}), stage[:2])


class Step(NamedTuple):
    title: str
    text: str
    shown: tuple[Callable[..., Any], ...]
    draw: Callable[[Region, float], Iterator[Element]]


STEPS = (
    Step(
        "Flat",
        "One normal for each face, so the facets show.",
        (examples.flat,),
        functools.partial(ball, examples.flat),
    ),
    Step(
        "Gouraud",
        "Light each vertex. The highlight is lost when it falls between them.",
        (examples.lit, examples.gouraud),
        gouraud,
    ),
    Step(
        "Phong",
        "Light each pixel. Only the outline gives the facets away.",
        (examples.lit, examples.phong),
        functools.partial(ball, examples.phong),
    ),
    Step("Toon", "The scene's own lights, rounded to a few bands.", (examples.toon,), toon),
    Step("Wood", "Rings and noise, with no texture. The material does the lighting.", (examples.wood,), wood),
    Step(
        "Flag",
        "One shader moves the vertices, and another paints the pixels.",
        (examples.wave, examples.flag),
        flag,
    ),
    Step(
        "Perspective by hand",
        "Weights on the screen are affine. Divide each by its corner's depth to correct them.",
        (examples.area, examples.by_hand),
        by_hand,
    ),
    Step(
        "Ray marching",
        "No triangles. Each ray steps as far as the nearest surface, until it arrives.",
        (examples.gap, examples.march),
        march,
    ),
)


@functools.cache
def source_of(step: Step) -> list[str]:
    return "\n".join(map(inspect.getsource, step.shown)).splitlines()


class Shaders(Demo):
    """Plays its steps in turn, until a key chooses one."""

    show_caption, background, controls = True, diagram.PAGE, "none"
    duration = SECONDS * len(STEPS)
    caption = f"Keys 1 to {len(STEPS)} choose a shader, and 0 plays them all."

    def __init__(self) -> None:
        self.keys = {str(i + 1): step.title for i, step in enumerate(STEPS)} | {"0": "each in turn"}
        self.chosen: int | None = None

    def on_key(self, key: str) -> None:
        self.chosen = int(key) - 1 if key != "0" else None

    def compose(self, time: float, size: Size, camera: r.Camera) -> Iterator[Element]:
        index = int(time // SECONDS) % len(STEPS) if self.chosen is None else self.chosen
        step, em = STEPS[index], text_size(size)
        (x, y, width, _), stage = split(diagram.tiles(size, 1)[0], 1.15, 1, down=size[0] < size[1])
        yield from step.draw(stage, time)
        x, y = x + round(em / 2), y + round(em / 2)
        yield Label(f"{index + 1} / {len(STEPS)}", (x, y + 0.35 * em), size=em, color=DIM)
        yield Label(step.title, (x + 2.8 * em, y), size=1.35 * em)
        yield Label(step.text, (x, y + 2.3 * em), size=em, color=PROSE, width=width - em)
        font = min(em, width / 32)
        for number, line in enumerate(source_of(step)):
            if code := line.lstrip():
                color = DIM if code[0] == "#" else YELLOW if code.startswith("def ") else "white"
                place = x + (len(line) - len(code)) * 0.4 * font, y + 6 * em + number * 1.45 * font
                yield Label(code, place, size=font, color=color)
