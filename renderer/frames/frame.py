"""The result of a render."""

from __future__ import annotations

import functools
import math
from collections.abc import Callable, Iterable
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, DTypeLike
from PIL import Image

from renderer import _checks, _files
from renderer._checks import Array
from renderer.errors import RendererError
from renderer.frames import archive, depth_png, diagnosis, false_color, legend, vertex_values
from renderer.frames.inspector import Inspection, inspect_pixel
from renderer.frames.legend import Identity
from renderer.graph.camera import Camera, distortion_of, standard_camera
from renderer.graph.node import Node
from renderer.pipeline.snapshot import Snapshot

__all__ = ["ALL_OUTPUTS", "MAPPINGS", "OUTPUTS", "Frame", "Identity"]

OUTPUTS = ("color", "depth", "ids", "faces", "normals", "uvs")  # those that a data set usually wants
ALL_OUTPUTS = (*OUTPUTS, "radiance", "barycentrics", "corners")
MAPPINGS = ("perspective", "affine", "bilinear")


class _NotRendered(RendererError, AttributeError):
    """Also an AttributeError, so that `hasattr` and debuggers can look a frame over."""


class Frame:
    """The arrays of one render, which later renders leave alone. Renderers make frames.

    An attribute such as `depth` raises unless it was among the render's `outputs`. The methods work on any
    frame: it remembers where everything stood, and draws what they need. A pickled frame carries that
    scene along, so send the arrays where they are enough.

    Attributes:
        size: `(width, height)`.
        camera: as it was at the render.
        mapping: the texture mapping that was used.
        triangles: how many reached the rasterizer, a line or a point counting as two.
    """

    _first_sample_depth = False  # whether `depth` was rendered there, and not at the pixels' centres

    def __init__(
        self,
        arrays: dict[str, Array],
        size: tuple[int, int],
        camera: Camera,
        mapping: str,
        triangles: int,
        snapshot: Snapshot | Callable[[], Snapshot],
    ) -> None:
        self._arrays = arrays
        self.size = size
        self.camera = camera
        self.mapping = mapping
        self.triangles = triangles
        self._memory = snapshot
        self._redrawn: dict[bool, dict[str, Array]] = {}  # by whether they are finer than the frame

    @property
    def outputs(self) -> tuple[str, ...]:
        """The names of the outputs that were rendered."""
        return tuple(name for name in ALL_OUTPUTS if name in self._arrays)

    @property
    def color(self) -> Array:
        """`(H, W, 4)` uint8, sRGB with straight alpha."""
        return self._rendered("color")

    @property
    def radiance(self) -> Array:
        """`(H, W, 4)` float32, linear light before exposure and tone mapping, with straight alpha."""
        return self._rendered("radiance")

    @property
    def depth(self) -> Array:
        """`(H, W)` float32, in scene units along the view axis. Infinite where nothing is drawn."""
        return self._rendered("depth")

    @property
    def ids(self) -> Array:
        """`(H, W)` int32, one number for each drawn copy of a node. -1 where nothing is drawn."""
        return self._rendered("ids")

    @property
    def faces(self) -> Array:
        """`(H, W)` int32, the row of `Mesh.faces`. -1 where nothing is drawn."""
        return self._rendered("faces")

    @property
    def normals(self) -> Array:
        """`(H, W, 3)` float32 unit vectors in world space. Zero where nothing is drawn."""
        return self._rendered("normals")

    @property
    def uvs(self) -> Array:
        """`(H, W, 2)` float32, under the frame's mapping. NaN where nothing is drawn."""
        return self._rendered("uvs")

    @property
    def barycentrics(self) -> Array:
        """`(H, W, 3)` float32, the perspective-correct weights of `corners`. NaN where nothing is drawn."""
        return self._rendered("barycentrics")

    @property
    def corners(self) -> Array:
        """`(H, W, 3)` int32, the rows of `Mesh.positions` that the triangle joins. -1 where nothing is drawn.

        They are the face's own, or for a quad its corners 0, 1, 2 or 0, 2, 3.
        """
        return self._rendered("corners")

    def identify(self, id: int) -> Identity:
        """`(node, copy)` for a value of `ids`. The copy is a row of `scene.world_matrices(node)`."""
        return legend.identify(self._snapshot, id)

    def mask(self, node: Node | str, copy: int | None = None) -> Array:
        """`(H, W)` bool: where `node` or anything beneath it is the nearest surface.

        A name stands for every node that has it. With `copy`, only that copy counts.
        """
        copies = self.copies(node)
        if copy is None:
            return copies >= 0
        last = legend.copy_count(self._snapshot, node) - 1
        return np.asarray(copies == _checks.integer(copy, "copy", 0, last))

    def copies(self, node: Node | str) -> Array:
        """`(H, W)` int32: which copy of `node` each pixel of its `mask` belongs to, and -1 elsewhere.

        For a node that places a hundred cars, all the parts of a car get that car's number.
        """
        return legend.copies(self._snapshot, self._data("ids")[0], node)

    def points(self) -> Array:
        """`(H, W, 3)` float64: the world point at each pixel's centre. NaN where nothing is drawn."""
        depth = self._data("depth")[0]
        rows, columns = np.nonzero(np.isfinite(depth))
        screen = np.column_stack([columns + 0.5, rows + 0.5, depth[rows, columns]])
        points = np.full((*depth.shape, 3), np.nan)
        points[rows, columns] = self.camera.unproject(screen, self.size)
        return points

    def interpolate(self, node: Node | str, values: ArrayLike) -> Array:
        """Numbers at the vertices of `node`'s mesh, `(V, ...)`, at each pixel: `(H, W, ...)`.

        They are NaN where that mesh is not seen. A node without one stands for the mesh beneath it.
        The result is float32 for float32 values, and otherwise float64.
        """
        data = self._data("ids", "corners", "barycentrics")
        return vertex_values.interpolate(self._snapshot, node, values, *data)

    def explain(self, node: Node | str | None = None) -> str:
        """Why nothing is visible, or nothing of `node`: it is behind the camera, clipped, facing away ...

        If something is, it says how much. The words are for people, and may change.
        """
        snapshot, drawn = self._snapshot, self._data("ids")[0] >= 0
        seen = drawn if node is None else self.mask(node)
        subject = "the scene" if node is None else repr(node)
        if seen.any():
            covers = f"{np.count_nonzero(seen):,} of {seen.size:,} pixels show {subject}"
            return f"{covers}{self._why_blank()}."
        wanted = np.ones(len(snapshot.paths), bool)
        if node is not None:
            wanted = legend.owners_of(snapshot.placed.layout, node)[0][snapshot.paths] >= 0
        if snapshot.levels:
            ids = self._data("ids", "faces")[0]
            if wanted[legend.draws_of(snapshot, ids[ids >= 0])].any():
                return f"Nothing of {subject} is visible: at this size, levels_of_detail leave it out."
        camera, size = standard_camera(self.camera), self.size
        if distortion_of(camera):
            from renderer.frames.lens import pinhole_towards

            camera, size = pinhole_towards(snapshot, wanted, camera, size)
        reason = diagnosis.why_unseen(snapshot, wanted, camera, size, bool(drawn.any()))
        return f"Nothing of {subject} is visible: {reason}."

    def inspect(self, x: float, y: float) -> Inspection | None:
        """Follow what the pixel in column `x` and row `y` shows through the pipeline. None if nothing."""
        width, height = self.size
        column, row = math.floor(_checks.number(x, "x")), math.floor(_checks.number(y, "y"))
        if not (0 <= column < width and 0 <= row < height):
            raise RendererError(
                f"x, y: pixel ({x:g}, {y:g}) is outside the frame, which is {width} x {height}"
            )
        id_, face, depth = (array[row, column].item() for array in self._data("ids", "faces", "depth"))
        if id_ < 0:
            return None
        follow = inspect_pixel
        if distortion_of(self.camera):
            from renderer.frames.lens import inspect_through_lens

            follow = inspect_through_lens
        found = follow(
            self._snapshot,
            standard_camera(self.camera),
            self.size,
            (column, row),
            id_,
            face,
            depth,
            self.mapping,
        )
        return replace(found, color=self.color[row, column].copy()) if "color" in self._arrays else found

    def picture(self, output: str | None = None) -> Array:
        """An output as something to look at, `(H, W, 4)` uint8. None is colour, or the first rendered.

        Depth runs from bright and near to dark and far, over the frame's own range. Ids and faces get a
        colour each. Normals and uvs are red, green and blue. Black is where nothing is drawn.
        Radiance, which must have been rendered, is clipped at 1.
        """
        name = self.outputs[0] if output is None else _checks.choice(output, "output", ALL_OUTPUTS)
        if name == "color":
            return self.color
        return false_color.PAINTERS[name](self.radiance if name == "radiance" else self._output(name))

    def to_pillow(self, output: str | None = None) -> Image.Image:
        """`picture(output)` as an RGBA Pillow image with pixels of its own."""
        return Image.fromarray(self.picture(output).copy())

    def save(
        self,
        path: _files.PathLike,
        output: str | None = None,
        *,
        quality: int | None = None,
        depth_unit: float | None = None,
    ) -> None:
        """Write `picture(output)` as `.png`, `.jpg` or `.webp`, or all outputs and the camera as `.npz`.

        JPEG has no alpha, so white shows through. `quality`, from 1 to 100, is 95 for JPEG unless given;
        WebP is lossless without it. If the write fails, an older file stays whole.

        With `depth_unit`, in scene units, `"depth"` is a 16-bit PNG that counts them, with 0 where nothing is
        drawn. A depth that does not fit raises.
        """
        target = _files.as_path(path)
        if depth_unit is not None:
            if target.suffix.lower() != ".png" or output not in ("depth", None) or quality is not None:
                raise RendererError(
                    f'{target}: depth_unit is for the output "depth" as a .png, with no quality'
                )
            _files.write_bytes(target, depth_png.encode(self._output("depth"), depth_unit))
        elif _files.suffix_of(target, (*_files.IMAGE_SUFFIXES, ".npz")) != ".npz":
            _files.save_image(target, self.picture(output), quality=quality)
        elif output is None and quality is None:
            _files.write_bytes(target, npz_bytes(self))
        else:
            raise RendererError(f"{target}: a .npz holds every output exactly; leave out output and quality")

    @property
    def _snapshot(self) -> Snapshot:
        if callable(self._memory):  # drawn in another process, which kept its scene to itself
            self._memory = self._memory()
        return self._memory

    def _why_blank(self) -> str:
        """Why something that is drawn may still look like nothing."""
        if "color" not in self._arrays:
            return ""
        if not self.color[..., 3].any():
            return ", but its alpha is zero"
        if (self.color == self.color[0, 0]).all():
            return ", but the picture is one flat colour: check the lights, the fog and the background"
        return "" if self.color[..., :3].any() else ", but all in black: check the lights"

    def _output(self, name: str) -> Array:
        return self._arrays[name] if name in self._arrays else self._data(name)[0]

    def _data(self, *names: str) -> list[Array]:
        """Outputs other than colour, at the pixels' centres. Missing ones are drawn now, and kept."""
        # If the frame shows coarser meshes than those whose faces are asked for, its own arrays will not do.
        is_full_detail = needs_full_detail(self._arrays)
        is_finer = not is_full_detail and needs_full_detail(names) and bool(self._snapshot.levels)
        centred = self._arrays.copy()
        if self._first_sample_depth:
            del centred["depth"]
        known = self._redrawn.setdefault(is_finer, {} if is_finer else centred)
        if missing := tuple(name for name in names if name not in known):
            # Only now, since they import the kernels.
            from renderer.frames.buffers import redraw
            from renderer.frames.lens import through_lens
            from renderer.pipeline.views import Shot

            draw = functools.partial(redraw, self._snapshot, self.mapping, is_full_detail or is_finer)
            if distortion_of(self.camera):
                arrays, _ = through_lens(draw, self._snapshot.root, self.camera, self.size, missing)
            else:
                arrays, _ = draw(Shot(standard_camera(self.camera), self.size), missing)
            known.update(arrays)
        return [known[name] for name in names]

    def _rendered(self, name: str) -> Array:
        if name not in self._arrays:
            raise _NotRendered(f"this frame has no {name}: render it with outputs={(*self.outputs, name)}")
        return self._arrays[name]

    def __getstate__(self) -> dict[str, Any]:
        return {**vars(self), "_memory": self._snapshot, "_redrawn": {}}

    def __array__(self, dtype: DTypeLike | None = None, copy: bool | None = None) -> Array:
        return np.array(self.color, dtype) if copy else np.asarray(self.color, dtype)

    def _repr_png_(self) -> bytes:
        return _files.encode_image(self.picture(), ".png")

    def __repr__(self) -> str:
        return f"<Frame {self.size[0]} x {self.size[1]}: {', '.join(self.outputs)}>"


def needs_full_detail(outputs: Iterable[str]) -> bool:
    """Whether one of them speaks of the faces of each node's own mesh."""
    return not {"faces", "barycentrics", "corners"}.isdisjoint(outputs)


def snapshot_in(frame: Frame) -> Snapshot:
    """What a frame remembers of its scene."""
    return frame._snapshot


def npz_bytes(frame: Frame) -> bytes:
    """The file that `Frame.save` writes as `.npz`."""
    arrays = {name: frame._arrays[name] for name in frame.outputs}
    snapshot = frame._snapshot if "ids" in arrays else None
    return archive.encode(arrays, frame.size, frame.camera, frame.mapping, snapshot)
