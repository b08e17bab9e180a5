"""A frame as a `.npz` file. `docs/datasets.md` describes the format.

Data sets outlive releases. Entries may be added, but one that exists never changes its name, type or
meaning, and none may need pickle to be read.
"""

import io
import zipfile

import numpy as np

from renderer._checks import Array
from renderer.graph.camera import Camera, PerspectiveCamera, distortion_of, standard_camera
from renderer.pipeline.snapshot import Snapshot

FORMAT_VERSION = 1


def encode(
    arrays: dict[str, Array], size: tuple[int, int], camera: Camera, mapping: str, snapshot: Snapshot | None
) -> bytes:
    """The bytes of the file. The same frame always gives the same ones. Only ids need a `snapshot`."""
    entries = {
        **arrays,
        "format_version": np.array(FORMAT_VERSION, np.int32),
        "mapping": np.array(mapping),
        "pose": camera.pose,
        "projection": camera.projection(size),
    }
    if isinstance(standard := standard_camera(camera), PerspectiveCamera):
        entries.update(zip("KRt", standard.to_opencv(size), strict=True))
        if distortion_of(standard):
            given = standard.distortion
            entries["distortion"] = np.zeros(4) if given is None else given
            entries["fisheye"] = np.array(standard.fisheye)
    if snapshot is not None:
        entries.update(_node_table(snapshot))
    buffer = io.BytesIO()
    # Not `np.savez_compressed`, which takes several times as long to save a few percent more.
    with zipfile.ZipFile(buffer, "w") as archive:
        for name, array in entries.items():
            entry = io.BytesIO()
            np.save(entry, array, allow_pickle=False)
            archive.writestr(zipfile.ZipInfo(f"{name}.npy"), entry.getvalue(), zipfile.ZIP_DEFLATED, 1)
    return buffer.getvalue()


def _node_table(snapshot: Snapshot) -> dict[str, Array]:
    """What the ids stand for, with a row for each path from the root to a node."""
    layout = snapshot.placed.layout
    first_ids = np.full(len(layout.nodes), -1, np.int32)
    first_ids[snapshot.paths] = snapshot.first_ids
    return {
        "node_names": np.array([node.name for node in layout.nodes], str),
        "node_parents": np.array(layout.parents, np.int32),
        "node_copies": np.array(layout.counts, np.int32),
        "node_first_ids": first_ids,
    }
