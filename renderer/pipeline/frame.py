"""The result of a render."""

from renderer._checks import Array
from renderer.graph.camera import Camera
from renderer.pipeline.snapshot import Snapshot

OUTPUTS = ("color", "depth", "ids", "faces", "normals", "uvs")
MAPPINGS = ("perspective", "affine", "bilinear")


class Frame:
    """The arrays of one render, which later renders leave alone."""

    def __init__(
        self,
        arrays: dict[str, Array],
        size: tuple[int, int],
        camera: Camera,
        mapping: str,
        triangles: int,
        snapshot: Snapshot,
    ) -> None:
        self._arrays = arrays
        self.size = size
        self.camera = camera
        self.mapping = mapping
        self.triangles = triangles
        self._snapshot = snapshot
