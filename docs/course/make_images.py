"""Draw the course's pictures: `python docs/course/make_images.py`.

Most are what the lessons' own code saves. The diagrams are drawn here.
"""

import contextlib
import re
import runpy
import sys
import tempfile
from pathlib import Path
from typing import Any

import numpy as np
from PIL import Image, ImageDraw, ImageFont

from renderer import tiny_rasterizer as tiny

COURSE = Path(__file__).resolve().parent
INK, FAINT, BLUE, PALE, RED, ORANGE = "#20242c", "#c4c8d0", "#2868c8", "#cfe0f8", "#d83828", "#f8d098"


class Sheet:
    """A white page. It is drawn three times as large, so that it shrinks to smooth lines."""

    def __init__(self, width: int, height: int) -> None:
        self.image = Image.new("RGB", (3 * width, 3 * height), "white")
        self.pen = ImageDraw.Draw(self.image)

    def line(self, points: Any, color: str = INK, width: float = 1.5) -> None:
        self.pen.line((3 * np.ravel(points)).tolist(), color, round(3 * width), joint="curve")

    def fill(self, points: Any, color: str) -> None:
        self.pen.polygon((3 * np.ravel(points)).tolist(), color)

    def dot(self, point: Any, color: str = INK, radius: float = 4) -> None:
        x, y = point
        self.pen.ellipse([3 * v for v in (x - radius, y - radius, x + radius, y + radius)], color)

    def text(self, point: Any, words: str, color: str = INK) -> None:
        self.pen.text((3 * point[0], 3 * point[1]), words, color, ImageFont.load_default(45), anchor="mm")

    def save(self, name: str) -> None:
        self.image.reduce(3).save(COURSE / "images" / name, optimize=True)


def centres(width: int, height: int) -> tiny.Array:
    return np.indices((width, height)).reshape(2, -1).T + 0.5


def edges() -> None:
    sheet, p = Sheet(760, 190), centres(12, 10)
    corners = np.array([(1.2, 7.1), (10.7, 8.9), (6.4, 1.1)])
    sides = [corners[[i, (i + 1) % 3]] for i in range(3)]
    masks = [tiny.edge(start, end, p) > 0 for start, end in sides]
    titles = "edge(a, b, p) > 0", "edge(b, c, p) > 0", "edge(c, a, p) > 0", "all three"
    for i, (mask, title) in enumerate(zip([*masks, np.all(masks, axis=0)], titles, strict=True)):
        origin = np.array([10 + 190 * i, 8])
        for centre, inside in zip(p, mask, strict=True):
            sheet.dot(origin + 14 * centre, BLUE if inside else FAINT, 3 if inside else 1.5)
        sheet.line(origin + 14 * corners[[0, 1, 2, 0]], INK, 1)
        if i < 3:
            sheet.line(origin + 14 * sides[i], RED, 2.5)
        for name, corner, offset in zip("abc", corners, [(-9, 0), (9, 0), (0, -10)], strict=True):
            sheet.dot(origin + 14 * corner + offset, "white", 8)
            sheet.text(origin + 14 * corner + offset, name)
        sheet.text(origin + np.array([84, 164]), title)
    sheet.save("edges.png")


def fill_rule() -> None:
    sheet, p = Sheet(760, 220), centres(6, 6)
    halves = np.array([[(0, 0), (0, 6), (6, 6)], [(0, 0), (6, 6), (6, 0)]], float)
    values = np.array([np.min([tiny.edge(h[i - 1], h[i], p) for i in range(3)], axis=0) for h in halves])
    owned = np.zeros((2, 6, 6), bool)
    for mask, half in zip(owned, halves, strict=True):
        rows, columns, _ = tiny.rasterize(half, (6, 6))
        mask[columns, rows] = True
    rules = {"> 0: a crack": values > 0, ">= 0: drawn twice": values >= 0, "the top-left rule": owned}
    square = np.array([(-1, -1), (1, -1), (1, 1), (-1, 1)]) * 13
    for i, (title, masks) in enumerate(rules.items()):
        origin = np.array([46 + 250 * i, 12])
        for centre, first, second in zip(origin + 28 * p, *masks.reshape(2, -1), strict=True):
            sheet.fill(centre + square, ["white", PALE, ORANGE, RED][int(first) + 2 * int(second)])
            sheet.dot(centre, INK, 2)
        sheet.line(origin + 28 * np.array([(0, 0), (0, 6), (6, 6), (6, 0), (0, 0), (6, 6)]), INK, 1)
        sheet.text(origin + np.array([84, 190]), title)
    sheet.save("fill_rule.png")


def similar_triangles() -> None:
    sheet, eye, f, height = Sheet(760, 230), np.array([50, 180]), 160, 140
    sheet.line([eye, (740, 180)], FAINT)
    sheet.line([(50 + f, 20), (50 + f, 190)], INK)
    for d, color, name in (320, BLUE, "d"), (640, RED, "2 d"):
        foot = eye + np.array([d, 0])
        top, seen = foot - (0, height), eye + np.array([f, -f * height / d])
        sheet.line([eye, top], color, 1)
        sheet.line([foot, top], color, 4)
        sheet.dot(seen, color)
        sheet.text(foot + np.array([14, -height * 0.75]), "y", color)
        sheet.text(foot + np.array([0, 22]), name, color)
        sheet.text(seen + np.array([42, 13]), "f y / d" if name == "d" else "half that", color)
    sheet.dot(eye)
    for place, words in ((50, 202), "eye"), ((50 + f, 202), "f"), ((18 + f, 30), "screen"):
        sheet.text(place, words)
    sheet.save("similar_triangles.png")


def clipping() -> None:
    def place(corners: tiny.Array) -> tiny.Array:
        return np.column_stack([380 + 50 * corners[:, 0], 190 - 50 * corners[:, 3]])

    sheet = Sheet(760, 260)
    triangle = np.array([(4.5, 0, 1, -1), (2, 0, 1, 3.4), (-2.2, 0, 1, 2.6)])  # clip space, with near = 1
    sheet.fill(place(triangle), "#eceef2")
    sheet.line([(205, 15), (380, 190), (555, 15)], FAINT)
    for piece, color in zip(tiny.clip_near(triangle), (PALE, ORANGE), strict=True):
        sheet.fill(place(piece), color)
        sheet.line(place(piece[[0, 1, 2, 0]]), INK, 1)
    sheet.line([(60, 140), (700, 140)], RED)
    for corner in np.vstack([triangle, *tiny.clip_near(triangle)]):
        sheet.dot(place(corner[None])[0], RED if np.isclose(corner[3], 1) else INK)
    sheet.dot((380, 190))
    sheet.text((380, 210), "eye")
    sheet.text((130, 126), "the near plane", RED)
    sheet.text((642, 240), "w < 0")
    sheet.save("clipping.png")


def lessons() -> None:
    with tempfile.TemporaryDirectory() as folder, contextlib.chdir(folder):
        sys.path.insert(0, folder)
        for page in sorted(COURSE.glob("[0-9]*.md")):
            for name, code in re.findall(
                r"^```python\n# (\S+)\n(.*?)^```", page.read_text("utf-8"), re.M | re.S
            ):
                with open(name, "a", encoding="utf-8") as file:
                    file.write(code)
        for script in sorted(Path().glob("lesson*.py")):
            names = runpy.run_path(str(script))
            with Image.open(script.with_suffix(".png")) as image:
                image.save(COURSE / "images" / f"{script.stem}.png", optimize=True)
    Image.fromarray(names["render"]((1520, 680))).reduce(2).save(COURSE / "images/highway.png", optimize=True)


if __name__ == "__main__":
    for make in edges, fill_rule, similar_triangles, clipping, lessons:
        make()
