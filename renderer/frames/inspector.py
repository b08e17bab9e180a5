"""One pixel followed through the pipeline again, in float64 and plain NumPy.

The frame says which face of which copy is there. All the rest is a matter of weights: the share that each
of the face's vertices has in the point, which is what a mapping chooses.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from renderer._checks import Array
from renderer.errors import RendererError
from renderer.graph.camera import Camera, Size
from renderer.graph.layout import Layout
from renderer.graph.node import Node
from renderer.pipeline.snapshot import Snapshot
from renderer.projective import homogenize
from renderer.quad import Bilinear


@dataclass(frozen=True, eq=False)
class Inspection:
    """The point drawn at a pixel's centre, in each space on its way there. Print it for a table.

    Attributes:
        pixel: `(x, y)`, the column and the row.
        path: the nodes from the root down to the one whose mesh this is.
        instances: for each node of `path`, which of its instances, or None if it has none.
        id, face: as in the frame's `ids` and `faces`.
        object, world, view: `(3,)`, the point in the mesh's, the scene's and the camera's coordinates.
        clip: `(4,)`, the camera's projection of `view`, before the division by w.
        screen: `(2,)`, in pixels. On a line or a point, which have a width, it may be off the centre.
        depth: in scene units along the view axis.
        uvs: `(2,)` texture coordinates under each mapping, by its name. Empty if the mesh has none.
    """

    pixel: tuple[int, int]
    path: tuple[Node, ...]
    instances: tuple[int | None, ...]
    id: int
    face: int
    object: Array
    world: Array
    view: Array
    clip: Array
    screen: Array
    depth: float
    uvs: dict[str, Array]

    @property
    def node(self) -> Node:
        """The last of `path`."""
        return self.path[-1]

    def rows(self) -> list[tuple[str, str]]:
        """The steps in order, each as a heading and its value in words."""
        names = [
            (node.name or type(node).__name__.lower()) + ("" if instance is None else f"[{instance}]")
            for node, instance in zip(self.path, self.instances, strict=True)
        ]
        if len(names) > 8:
            names[3:-4] = [f"({len(names) - 7:,} more)"]
        steps = ("object", "world", "view", "clip", "screen", "depth")
        return [
            ("pixel", f"{self.pixel[0]}, {self.pixel[1]}"),
            ("path", " > ".join(names)),
            ("face", f"{self.face} of id {self.id}"),
            *((step, _written(getattr(self, step))) for step in steps),
            *([(f"uv {name}", _written(uv)) for name, uv in self.uvs.items()] or [("uv", "none")]),
        ]

    def __str__(self) -> str:
        return "\n".join(f"{heading:16}{value}" for heading, value in self.rows())


def inspect_pixel(
    snapshot: Snapshot, camera: Camera, size: Size, pixel: tuple[int, int], id_: int, face: int, depth: float
) -> Inspection:
    """Follow a pixel back, given what a frame's `ids`, `faces` and `depth` hold there."""
    (width, height), (column, row) = size, pixel

    # From the id to a mesh and a matrix, as they were when the frame was drawn.
    draw = int(np.searchsorted(snapshot.first_ids, id_, side="right")) - 1
    path, copy = int(snapshot.paths[draw]), id_ - int(snapshot.first_ids[draw])
    mesh = snapshot.meshes[draw]
    vertices = mesh.faces[face]

    # The face's vertices in each space, one a row.
    pose, projection = camera.pose, camera.projection(size)
    local = homogenize(mesh.positions[vertices])
    world = local @ snapshot.placed.matrices(path)[copy].T
    view = world.copy()
    view[:, :3] = (world[:, :3] - world[:, 3:] * pose[:3, 3]) @ np.linalg.inv(pose[:3, :3]).T
    clip = view @ projection.T
    # Homogeneous pixels (x w, y w, w), measured from this pixel's centre.
    centre = np.array([column + 0.5, row + 0.5])
    screen = clip[:, [0, 1, 3]] * (width / 2, -height / 2, 1)
    screen[:, :2] += screen[:, 2:] * ((width / 2, height / 2) - centre)

    weights = _weights(screen, clip[:, 3] - clip[:, 2], view, depth)
    exact = weights["perspective"]
    seen = exact @ view / (exact @ view[:, 3])
    return Inspection(
        pixel,
        *_ancestry(snapshot.placed.layout, path, copy),
        id=id_,
        face=face,
        object=exact @ local[:, :3],
        world=exact @ world[:, :3] / (exact @ world[:, 3]),
        view=seen[:3],
        clip=projection @ seen,
        screen=centre + exact @ screen[:, :2] / (exact @ screen[:, 2]),
        depth=float(-seen[2]),
        uvs={} if mesh.uvs is None else {name: share @ mesh.uvs[vertices] for name, share in weights.items()},
    )


def _weights(screen: Array, past_near: Array, view: Array, depth: float) -> dict[str, Array]:
    """Each vertex's share in the pixel, under each mapping."""
    # Clipping makes new vertices, each a blend of the old. So a piece of the face is rows of weights.
    own = np.eye(len(screen))
    parts = [own[[0, 1, 2]], own[[0, 2, 3]]] if len(own) == 4 else [own]
    found = []
    for side in (1, -1):  # a projective matrix can give w either sign
        for part in parts:
            for piece in _fan(_clipped(part, side * past_near)):
                corners = piece @ screen
                if not (side * corners[:, 2] > 0).all():
                    continue
                share, miss = _barycentric(corners[:, :2] / corners[:, 2:])
                # What is linear on the screen is a quantity over w, and not the quantity itself.
                exact = share / corners[:, 2] @ piece
                exact /= exact.sum()
                # Vertices snap to 1/256 pixel. A folded quad covers a pixel twice, and depth tells which.
                error = abs(-(exact @ view[:, 2]) / (exact @ view[:, 3]) - depth) / (abs(depth) or 1)
                found.append((max(miss, 1 / 128), error + miss, exact, share @ piece))
    whole = own.mean(axis=0)  # for a face that only rounding let past the near plane
    *_, exact, affine = min(found, key=lambda entry: entry[:2], default=(0, 0, whole, whole))
    uncut = len(own) == 4 and (past_near * screen[:, 2] >= 0).all() and abs(np.sign(screen[:, 2]).sum()) == 4
    bilinear = _bilinear(screen[:, :2] / screen[:, 2:]) if uncut else None
    return {"perspective": exact, "affine": affine, "bilinear": affine if bilinear is None else bilinear}


def _clipped(polygon: Array, past_near: Array) -> list[Array]:
    """What the near plane leaves of a polygon, by Sutherland and Hodgman's walk round its edges."""
    kept = []
    for i, (start, end) in enumerate(zip(polygon, np.roll(polygon, -1, axis=0), strict=True)):
        a, b = start @ past_near, end @ past_near
        if a >= 0:
            kept.append(start)
        if (a >= 0) != (b >= 0) and (len(polygon) > 2 or i == 0):  # a line has just one edge
            kept.append(start + (end - start) * a / (a - b))
    return kept


def _fan(polygon: list[Array]) -> list[Array]:
    if len(polygon) < 3:
        return [np.array(polygon)] if polygon else []
    return [np.array([polygon[0], *polygon[i : i + 2]]) for i in range(1, len(polygon) - 1)]


def _barycentric(corners: Array) -> tuple[Array, float]:
    """The weights of the origin among one to three corners, and how many pixels outside them it lies."""
    following = np.roll(corners, -1, axis=0)
    edges = following - corners
    along = (-(corners * edges).sum(axis=1) / np.maximum((edges**2).sum(axis=1), 1e-300)).clip(0, 1)
    distances = np.hypot(*(corners + along[:, None] * edges).T)
    nearest = int(distances.argmin())
    areas = np.roll(corners[:, 0] * following[:, 1] - corners[:, 1] * following[:, 0], -1)
    if len(corners) == 3 and areas.sum() and (share := areas / areas.sum()).min() > -0.1:
        return share, 0.0 if share.min() >= 0 else float(distances[nearest])
    # A line, a point, or a sliver that the pixel's centre misses: take the nearest point on it.
    share = np.zeros(len(corners))
    share[nearest] = 1 - along[nearest]
    share[(nearest + 1) % len(corners)] += along[nearest]
    return share, float(distances[nearest])


def _bilinear(corners: Array) -> Array | None:
    """The origin's weights under the inverse bilinear map, or None if the quad has no such map."""
    try:
        u, v = Bilinear(corners).inverse((0, 0))
    except RendererError:
        return None
    return None if np.isnan(u) else np.array([(1 - u) * (1 - v), u * (1 - v), u * v, (1 - u) * v])


def _ancestry(layout: Layout[Node], path: int, copy: int) -> tuple[tuple[Node, ...], tuple[int | None, ...]]:
    """The nodes on a path, and the instance of each that one copy descends from."""
    nodes, instances = [], []
    while path >= 0:
        node, parent = layout.nodes[path], layout.parents[path]
        each = layout.counts[path] // (layout.counts[parent] if parent >= 0 else 1)
        copy, instance = divmod(copy, each)
        nodes.append(node)
        instances.append(instance if each > 1 or node.instances is not None else None)
        path = parent
    return tuple(reversed(nodes)), tuple(reversed(instances))


def _written(values: Array | float) -> str:
    numbers = np.atleast_1d(values)
    largest = np.abs(numbers).max()
    style = "z.3f" if largest < 1e-12 or 0.01 <= largest < 1e9 else "z.3e"
    return "  ".join(format(number, style) for number in numbers.tolist())
