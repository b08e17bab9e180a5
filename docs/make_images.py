"""Draw every picture in the README and the docs: `python docs/make_images.py [NAME ...]`."""

import contextlib
import importlib
import re
import sys
import tempfile
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
from PIL import Image

import renderer as r
from renderer.demo import Demo, Element, Inset, Label, View, columns, draw
from renderer.scenes import diagram
from renderer.scenes.diagram import Size
from renderer.scenes.highway import Highway
from renderer.viewer.findings import Finding, insets

FOLDER = Path(__file__).resolve().parent / "images"


def demo(name: str, time: float, size: Size = (1120, 630)) -> Image.Image:
    """A moment of one of the demos, at its best."""
    made: Demo = getattr(importlib.import_module(f"renderer.scenes.{name}"), name.title())()
    made.set_quality(made.qualities[-1].name)
    return Image.fromarray(draw(made, time, size).color)


def highway_film(path: Path, start: float = 7.5, seconds: int = 3, rate: int = 20) -> None:
    """Part of the tour as it plays: at the default level, and not scaled down."""
    highway, moments = Highway(), start + np.arange(seconds * rate) / rate
    first, *rest = (Image.fromarray(draw(highway, at, (832, 468)).color[..., :3]) for at in moments)
    first.save(path, save_all=True, append_images=rest, duration=1000 // rate, loop=0, quality=60, method=6)


def example(page: str, image: str, *outputs: str) -> Image.Image:
    """Outputs, side by side, of the `frame` that a page's code has made by the place where `image` stands."""
    above = (FOLDER.parent / page).read_text(encoding="utf-8").partition(f"(images/{image})")[0]
    names: dict[str, Any] = {}
    with tempfile.TemporaryDirectory() as folder, contextlib.chdir(folder):
        exec("\n".join(re.findall(r"^```python\n(.*?)^```", above, re.DOTALL | re.MULTILINE)), names)
    return Image.fromarray(np.hstack([names["frame"].picture(output) for output in outputs]))


def figure(size: Size, elements: Iterator[Element]) -> Image.Image:
    """Views and labels on the demos' page colour."""

    class Figure(Demo):
        background = diagram.PAGE

        def compose(self, time: float, size: Size, camera: r.Camera) -> Iterator[Element]:
            return elements

    return Image.fromarray(draw(Figure(), 0, size).color)


def floor() -> tuple[r.Scene, r.Camera]:
    """One textured quad, seen at a slant."""
    paint = r.Material(texture=diagram.chart(), shading="unlit")
    tile = r.Node(r.shapes.rectangle(2, 2), paint, matrix=r.transforms.rotation_x(-np.pi / 2), name="floor")
    camera = r.PerspectiveCamera(1.6, pose=r.transforms.look_at((0.04, 1.05, 1.22), (0, 0, 0.24)))
    return r.Scene([tile], background=diagram.PANEL), camera


def mappings() -> Image.Image:
    def elements() -> Iterator[Element]:
        effects = ("exact", "diagonals bend", "a kink between the triangles")
        for name, effect, region in zip(
            diagram.MAPPINGS, effects, columns((1200, 330), 3, gap=6), strict=True
        ):
            scene, camera = floor()
            yield View(scene, camera, region, mapping=name)
            middle = region[0] + region[2] / 2
            yield Label(name, (middle, 12), size=22, anchor=(0.5, 0))
            yield Label(effect, (middle, 42), size=16, color=diagram.DIM, anchor=(0.5, 0))

    return figure((1200, 330), elements())


def warp() -> Image.Image:
    def elements() -> Iterator[Element]:
        chart, corners = diagram.chart(), [(130, 30), (310, 5), (390, 240), (10, 170)]
        warped = r.warp(chart, corners, (400, 240))
        square = r.warp(chart, diagram.SQUARE * 240)
        steps = {
            "image": square,
            "warp(image, corners)": warped,
            "rectify(warped, corners)": r.rectify(warped, corners, (240, 240)),
        }
        for x, (name, image) in zip((150, 500, 850), steps.items(), strict=True):
            yield Label(name, (x, 12), size=18, anchor=(0.5, 0))
            yield Inset(image, (x, 48), anchor=(0.5, 0))

    return figure((1000, 308), elements())


def inspector() -> Image.Image:
    (scene, camera), size, pixel = floor(), (1280, 720), (420, 400)
    camera = diagram.fitted(camera, (0, 0, 1, 1), 1.6, 1.25)
    view = View(scene, camera, (0, 0, 720, 720))
    picture = draw(Demo(scene, camera), 0, (720, 720))
    found = picture.frame.inspect(*pixel)
    assert found is not None
    return figure(size, iter([view, *insets(Finding(found, (0, 0, *picture.size)), size)])).crop(
        (0, 160, 1280, 640)
    )


PICTURES: dict[str, Callable[[], Image.Image]] = {
    "mappings.png": mappings,
    "warp.jpg": warp,
    "inspector.jpg": inspector,
    "highway.jpg": partial(demo, "highway", 9.97, (1920, 1080)),
    "quad.jpg": partial(demo, "quad", 5),
    "quad_not_convex.jpg": partial(demo, "quad", 10),
    "rectangles.jpg": partial(demo, "rectangles", 1),
    "transforms.png": partial(demo, "transforms", 21.7),
    "frustum.png": partial(demo, "frustum", 6),
    "horizon.jpg": partial(demo, "horizon", 18.5),
    "rasterizer.png": partial(demo, "rasterizer", 39),
    "projection.png": partial(demo, "projection", 27.2),
    "shaders.png": partial(demo, "shaders", 34.5),
    "duality.png": partial(demo, "duality", 11),
    "correspondences.png": partial(demo, "correspondences", 11),
    "scene.png": partial(example, "scenes.md", "scene.png", "color"),
    "outputs.png": partial(example, "datasets.md", "outputs.png", "color", "depth", "ids", "normals"),
}
FILMS = {"highway.webp": highway_film}


def main(names: list[str]) -> None:
    known = [*PICTURES, *FILMS]
    if unknown := set(names) - set(known):
        sys.exit(f"no picture is called {', '.join(sorted(unknown))}; there are {', '.join(known)}")
    FOLDER.mkdir(exist_ok=True)
    for name in names or known:
        path = FOLDER / name
        if name in FILMS:
            FILMS[name](path)
        else:  # PNG ignores the last two arguments
            PICTURES[name]().convert("RGB").save(path, optimize=True, quality=82, subsampling=0)
        print(f"{path}: {path.stat().st_size // 1000} kB")


if __name__ == "__main__":
    main(sys.argv[1:])
