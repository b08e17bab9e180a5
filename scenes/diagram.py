"""What the teaching demos share: a palette, strokes, a test chart, and a layout for any window."""

import functools
import math

import numpy as np
from numpy.typing import ArrayLike, NDArray

import renderer as r
from renderer.demo import Label

Array = NDArray[np.float64]
Size = tuple[int, int]
Region = tuple[int, int, int, int]

PAGE, PANEL, PLATE, FAINT, DIM = "#0d111a", "#181f2e", "#0d111ad0", "#344058", "#8e9bb3"
RED, YELLOW, GREEN, BLUE = "#ff6b5e", "#ffd166", "#4fdca0", "#5aaeff"

MAPPINGS = ("perspective", "bilinear", "affine")
SQUARE = np.array([(0.0, 0), (1, 0), (1, 1), (0, 1)])


@functools.lru_cache(64)
def _ink(color: str, pixels: float) -> r.Material:
    return r.Material(color, shading="unlit", line_width=pixels, point_size=pixels)


def lines(paths: ArrayLike, color: str, width: float = 1.5, name: str = "lines") -> r.Node:
    """Strokes through points, `(..., N, 3)`, each `width` pixels wide."""
    points = np.asarray(paths, dtype=float)
    index = np.arange(points.size // 3).reshape(-1, points.shape[-2])
    faces = np.column_stack([index[:, :-1].ravel(), index[:, 1:].ravel()])
    return r.Node(r.Mesh(points.reshape(-1, 3), faces), _ink(color, width), name=name)


def dots(points: ArrayLike, color: str, size: float = 9, name: str = "points") -> r.Node:
    """A mark of `size` pixels at each point, `(..., 3)`."""
    positions = np.reshape(points, (-1, 3))
    return r.Node(r.Mesh(positions, np.arange(len(positions))[:, None]), _ink(color, size), name=name)


def edges(mesh: r.Mesh) -> Array:
    """The sides of every face, as closed paths for `lines`."""
    return np.asarray(mesh.positions[np.column_stack([mesh.faces, mesh.faces[:, 0]])])


def lattice(rows: int, columns: int) -> Array:
    """`(rows, columns, 2)` points `(u, v)` that span the unit square."""
    return np.stack(np.meshgrid(np.linspace(0, 1, columns), np.linspace(0, 1, rows)), axis=-1)


@functools.cache
def chart(*, diagonals: bool = True, colored: bool = True) -> r.Texture:
    """A chessboard that shows any distortion, with a colour in each corner or in grey."""
    side = 512
    u, v = ((np.indices((side, side)) + 0.5) / side)[::-1, ..., None]
    top = (1 - u) * (0.22, 0.78, 0.72) + u * (0.30, 0.55, 1.0)
    bottom = (1 - u) * (1.0, 0.74, 0.28) + u * (1.0, 0.38, 0.45)
    image = np.where((np.floor(u * 8) + np.floor(v * 8)) % 2, 0.55, 0.95)
    image = image * ((1 - v) * top + v * bottom if colored else 0.82)
    if diagonals:
        image += (1 - image) * np.clip(6 - side * abs(abs(u - 0.5) - abs(v - 0.5)), 0, 1)
    return r.Texture((image * 255).round().astype(np.uint8), filter="anisotropic", wrap="clamp")


def ease(x: float) -> float:
    """From 0 to 1 as `x` goes from 0 to 1, starting and stopping gently."""
    x = min(max(x, 0), 1)
    return x * x * (3 - 2 * x)


def font(size: Size) -> float:
    """A size of text that suits a picture."""
    return max(min(math.sqrt(size[0] * size[1]) / 56, min(size) / 38), 7)


def tiles(size: Size, across: int, down: int = 1) -> list[Region]:
    """Regions row by row, with room for the caption beneath. In a tall picture, rows become columns."""
    gap, tall = round(font(size) / 2), size[1] > size[0]
    columns, rows = (down, across) if tall else (across, down)
    footer = min(max(5 * font(size), 60), size[1] / 6)
    width, height = max((size[0] - gap) // columns, 1), max(int(size[1] - gap - footer) // rows, 1)
    places = [(j, i) if tall else (i, j) for j in range(down) for i in range(across)]
    return [(gap + i * width, gap + j * height, max(width - gap, 1), max(height - gap, 1)) for i, j in places]


def fitted(camera: r.Camera, region: Region, fov_y: float, aspect: float) -> r.PerspectiveCamera:
    """A camera in the place of another, which keeps in sight all that a picture of `aspect` would show."""
    widen = max(aspect * region[3] / region[2], 1)
    return r.PerspectiveCamera(2 * math.atan(math.tan(fov_y / 2) * widen), near=0.05, pose=camera.pose)


def inside(region: Region, anchor: tuple[float, float], margin: float) -> Array:
    """The position, `margin` within a region, from its top left `(0, 0)` to its bottom right `(1, 1)`."""
    return np.asarray(np.add(region[:2], margin) + np.subtract(region[2:], 2 * margin) * anchor)


def note(text: str, region: Region, anchor: tuple[float, float], size: float, color: str = "white") -> Label:
    """Text on a plate, against a corner or a side of a region."""
    position, room = inside(region, anchor, size / 2), region[2] - 2.5 * size
    return Label(text, position, size=size, color=color, anchor=anchor, background=PLATE, width=room)


def tag(text: str, point: ArrayLike, camera: r.Camera, region: Region, size: float, color: str) -> Label:
    """Text just above a point in space, or nowhere if the camera does not see the point."""
    x, y, depth = camera.project(point, region[2:])
    seen = depth > 0 and 0 <= x < region[2] and size < y < region[3]
    position = (region[0] + x, region[1] + y - size / 2) if seen else (math.nan, math.nan)
    return Label(text, position, size=size, color=color, anchor=(0.5, 1))
