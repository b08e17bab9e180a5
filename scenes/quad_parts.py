"""What the `quad` demo draws in its panels. A point `(x w, y w, w)` lands on the pixel `(x, y)`."""

from collections.abc import Iterator

import numpy as np
from PIL import Image

import renderer as r
from renderer import transforms as tf
from renderer.demo import Element, Inset, Label, Table
from renderer.projective import homogenize
from renderer.quad import Bilinear, Homography
from renderer.scenes import diagram
from renderer.scenes.diagram import SQUARE, Array, Region
from renderer.scenes.figure import disc
from renderer.scenes.notes import number

HEAT = np.array([(40, 48, 110), (135, 50, 145), (230, 85, 85), (252, 175, 55), (255, 250, 190)], np.uint8)
FINE = diagram.lattice(33, 33)
RULES = np.concatenate([FINE[::4], FINE.swapaxes(0, 1)[::4]])[:, ::4]
DIAGONALS = np.linspace(SQUARE[:2], SQUARE[2:], 33, axis=1)
RAMP = r.Material(
    texture=r.Texture(HEAT[None], filter="linear", wrap="clamp"), shading="unlit", double_sided=True
)


class Affine:
    """One affine map for each of the triangles 0-1-2 and 0-2-3."""

    def __init__(self, corners: Array) -> None:
        self.corners = corners

    def forward(self, uv: Array) -> Array:
        u, v = np.split(uv, 2, axis=-1)
        both, (p0, p1, p2, p3) = np.minimum(u, v), self.corners
        return np.asarray(p0 + both * (p2 - p0) + (u - both) * (p1 - p0) + (v - both) * (p3 - p0))

    def inverse(self, xy: Array) -> Array:
        p0, p1, p2, p3 = self.corners
        u, v = np.linalg.solve(np.column_stack([p1 - p0, p2 - p1]), xy - p0)
        return np.array([u, v]) if u >= v else np.linalg.solve(np.column_stack([p2 - p3, p3 - p0]), xy - p0)


Mapping = Homography | Bilinear | Affine


def picture(mapping: Mapping, paint: r.Material) -> r.Node:
    """The textured quad, with a grid and both diagonals."""

    def placed(uv: Array) -> Array:
        if isinstance(mapping, Homography):
            return np.asarray(homogenize(uv) @ mapping.matrix.T)
        return homogenize(mapping.forward(uv))

    # A multiple of a point is drawn in the same place: nearer if it is smaller, and if it is
    # negative, only where w was negative too.
    rules = diagram.lines(placed(RULES) * 0.9, diagram.PAGE, 1, "grid")
    diagonals = diagram.lines(placed(DIAGONALS) * 0.8, "white", 2.5, "diagonals")
    mesh, signs = r.Mesh(placed(SQUARE), [(0, 1, 2, 3)], uvs=SQUARE), tf.scaling([1, -1])
    return r.Node(mesh, paint, instances=signs, children=[rules, diagonals], name="quad")


def folded(mapping: Bilinear, paint: r.Material) -> r.Node:
    """The bilinear map as a fine mesh, since the pipeline draws no fold, with its crease in red."""
    # The map turns over where its Jacobian changes sign. That is linear in (u, v), so along a line.
    after, before = (np.roll(mapping.corners, i, axis=0) - mapping.corners for i in (-1, 1))
    jacobians = np.linalg.det(np.stack([after, before], axis=1))  # at the corners
    ends = [
        SQUARE[i] + (SQUARE[i - 1] - SQUARE[i]) * jacobians[i] / (jacobians[i] - jacobians[i - 1])
        for i in range(4)
        if jacobians[i] * jacobians[i - 1] < 0
    ]
    crease = diagram.lines(
        homogenize(mapping.forward(np.linspace(ends[0], ends[-1], 33))) * 0.7, diagram.RED, 3, "fold"
    )
    diagonals = diagram.lines(homogenize(mapping.forward(DIAGONALS)) * 0.8, "white", 2.5, "diagonals")
    jacobian = jacobians[0] + FINE @ (jacobians[[1, 3]] - jacobians[0])
    w = 1 + 0.02 * np.tanh(jacobian / jacobians.max()) * np.sign(jacobians.sum())  # the flap lies on top
    sheet = r.shapes.grid(homogenize(mapping.forward(FINE)) * w[..., None]).replace(uvs=FINE.reshape(-1, 2))
    return r.Node(sheet, paint, children=[diagonals, crease], name="quad")


def heat_map(points: Array, heat: Array) -> r.Node:
    """A sheet through `points`, coloured by `heat` from 0 to 1."""
    along = (0.5 + np.fmin(heat, 1).reshape(-1, 1) * (len(HEAT) - 1)) / len(HEAT)
    return r.Node(r.shapes.grid(homogenize(points)).replace(uvs=np.tile(along, 2)), RAMP, name="error")


def hottest(region: Region) -> int:
    """The error, in pixels, at the top of the heat scale."""
    return max(round(min(region[2:]) / 24) * 10, 10)


def legend(region: Region, font: float) -> Iterator[Element]:
    """The heat scale, down the right side of a region."""
    ramp = Image.fromarray(HEAT[::-1, None]).resize((int(font / 2), int(font * 4)), Image.Resampling.BILINEAR)
    x, y = diagram.inside(region, (1, 0), font * 0.7)
    yield Inset(np.asarray(ramp), (x, y), anchor=(1, 0))
    rows = [[f"{hottest(region)}"], [""], [""], ["0"]]
    yield Table(rows, (x - font, y), size=font * 0.75, color=diagram.DIM, anchor=(1, 0))


def corner_marks(corners: Array, font: float, *, fixed: bool) -> Iterator[Element]:
    """The corners' names, and rings on those that can be dragged."""
    chords = np.roll(corners, -1, axis=0) - np.roll(corners, 1, axis=0)
    outwards = chords[:, ::-1] * (1, -1) * np.sign(np.linalg.det(chords[:2]))
    for name, corner, way in zip(("P₀", "P₁", "P₂", "P₃"), corners, outwards, strict=True):
        place = corner + font * (0.8 if fixed else 1.2) * way / (np.linalg.norm(way) or 1)
        yield Label(name, place, size=0.9 * font, color=diagram.YELLOW, anchor=(0.5, 0.5))
    for corner in () if fixed else corners:
        yield Inset(disc(diagram.YELLOW, max(0.26 * font, 3.3), ring=True), corner, anchor=(0.5, 0.5))


def coefficients(mapping: Homography, region: Region, font: float) -> Iterator[Element]:
    """The matrix from (u, v, 1) to a panel's pixels, in the right half of a region."""
    (x, y), small = diagram.inside(region, (0.765, 0.57), 0), min(0.9 * font, region[2] / 22)
    *rows, (g, h, _) = mapping.matrix
    cells = [[number(value, 0) for value in row] for row in rows] + [[number(g), number(h), "1"]]
    yield Label("homography", (x, y - 3 * small), size=small, color=diagram.DIM, anchor=(0.5, 0.5))
    yield Table(cells, (x, y), size=small, anchor=(0.5, 0.5), brackets=True)
    yield Label(
        f"g {number(g)}   h {number(h)}", (x, y + 3 * small), size=small, color=diagram.DIM, anchor=(0.5, 0.5)
    )
