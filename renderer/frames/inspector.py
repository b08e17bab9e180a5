"""One pixel followed through the pipeline again, in float64 and plain NumPy.

The frame says which face of which copy is there. All the rest is a matter of weights: the share that each
of the face's vertices has in the point, which is what a mapping chooses.
"""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, field, fields
from typing import Any

import numpy as np

from renderer._checks import Array
from renderer.frames.weights import outline_of, weights_at
from renderer.graph.camera import Camera, Size
from renderer.graph.layout import Layout
from renderer.graph.node import Node
from renderer.pipeline.snapshot import Snapshot
from renderer.projective import homogenize


def _unknown() -> Array:
    return np.empty(0)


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
        world_from_object, view_from_world, clip_from_view: `(4, 4)`, the matrices between those steps.
        weights: the share that each of the face's vertices has in the point. They add up to 1.
        outline: `(k, 2)` pixels, what the near plane and the frame's edges leave of the triangle. A quad is
            drawn as two, and this is the one at the pixel.
        shader_inputs, shader_results: the fields of `surface` that the material's shader uses, and those that
            it assigns. Inspecting runs it as plain Python, so `print` and breakpoints in it work.
        color: `(4,)` uint8, the frame's `color` at the pixel. Empty if colour was not rendered.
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
    world_from_object: Array = field(default_factory=_unknown)
    view_from_world: Array = field(default_factory=_unknown)
    clip_from_view: Array = field(default_factory=_unknown)
    weights: Array = field(default_factory=_unknown)
    outline: Array = field(default_factory=_unknown)
    shader_inputs: dict[str, Any] = field(default_factory=dict)
    shader_results: dict[str, Any] = field(default_factory=dict)
    color: Array = field(default_factory=_unknown)

    def __setstate__(self, state: dict[str, Any]) -> None:
        defaults = {each.name: make() for each in fields(self) if callable(make := each.default_factory)}
        vars(self).update(defaults | state)  # older pickles hold less

    @property
    def ndc(self) -> Array:
        """`(3,)`, normalised device coordinates: `clip` divided by its w."""
        return np.asarray(self.clip[:3] / self.clip[3])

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
            *((step, written(getattr(self, step))) for step in steps),
            *([(f"uv {name}", written(uv)) for name, uv in self.uvs.items()] or [("uv", "none")]),
            *_shader_rows("in", self.shader_inputs),
            *_shader_rows("out", self.shader_results),
        ]

    def __str__(self) -> str:
        return "\n".join(f"{heading:15} {value}" for heading, value in self.rows())


def inspect_pixel(
    snapshot: Snapshot,
    camera: Camera,
    size: Size,
    pixel: tuple[int, int],
    id_: int,
    face: int,
    depth: float,
    mapping: str,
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
    world_from_object = np.array(snapshot.placed.matrices(path)[copy])
    world = local @ world_from_object.T
    view = world.copy()
    view[:, :3] = (world[:, :3] - world[:, 3:] * pose[:3, 3]) @ np.linalg.inv(pose[:3, :3]).T
    clip = view @ projection.T
    # Homogeneous pixels (x w, y w, w), measured from this pixel's centre.
    centre = np.array([column + 0.5, row + 0.5])
    screen = clip[:, [0, 1, 3]] * (width / 2, -height / 2, 1)
    screen[:, :2] += screen[:, 2:] * ((width / 2, height / 2) - centre)

    past_near = clip[:, 3] - clip[:, 2]
    weights = weights_at(screen, past_near, view, depth)
    exact = weights["perspective"]
    seen = exact @ view / (exact @ view[:, 3])
    side = np.sign(exact @ screen[:, 2])  # a projective matrix can give w either sign
    drawn = slice(None) if len(exact) < 4 else [0, 2, 3] if exact[3] > exact[1] else [0, 1, 2]
    outline = outline_of(side * screen[drawn], side * past_near[drawn], -centre, size - centre)
    inputs: dict[str, Any] = {}
    results: dict[str, Any] = {}
    if snapshot.materials[draw].shader or snapshot.materials[draw].vertex_shader:
        from renderer.frames.shader_inspection import run_shaders  # only now, since it loads the language

        inputs, results = run_shaders(snapshot, camera, size, mapping, pixel, id_, face)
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
        world_from_object=world_from_object,
        view_from_world=np.linalg.inv(pose),
        clip_from_view=projection,
        weights=exact,
        outline=centre + outline,
        shader_inputs=inputs,
        shader_results=results,
    )


def _shader_rows(way: str, values: dict[str, Any]) -> Iterator[tuple[str, str]]:
    for name, value in values.items():
        if name == "lights":
            for number, (direction, color) in enumerate(value):
                yield f"{way} lights[{number}]", f"{written(color)} from {written(direction)}"
        else:
            yield f"{way} {name}", str(value) if isinstance(value, bool) else written(value)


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


def written(values: Array | float) -> str:
    """Numbers in a row, to three places."""
    numbers = np.atleast_1d(values)
    largest = np.abs(numbers).max()
    style = "z.3f" if largest < 1e-12 or 0.01 <= largest < 1e9 else "z.3e"
    return "  ".join(format(number, style) for number in numbers.tolist())
