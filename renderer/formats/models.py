"""Model files in, scenes out."""

import os
import warnings
from collections.abc import Callable
from pathlib import Path

import numpy as np

from renderer import _checks
from renderer.errors import RendererError, RendererWarning
from renderer.formats import gltf, obj, off, ply, stl, through_trimesh, xyz
from renderer.formats.gltf import variants
from renderer.formats.images import ModelSource
from renderer.formats.source import read_file
from renderer.graph.node import Node
from renderer.graph.scene import Scene

__all__ = ["from_trimesh", "load"]

_Reader = Callable[[ModelSource, bytes], Scene | list[Node]]
_READERS: dict[str, _Reader] = {
    ".gltf": gltf.read,
    ".glb": gltf.read,
    ".obj": obj.read,
    ".stl": stl.read,
    ".ply": ply.read,
    ".off": off.read,
    ".xyz": xyz.read,
    ".3mf": through_trimesh.read,
    ".dae": through_trimesh.read,
}
# These outrank the file's name: a VRM avatar, for one, is a GLB.
_SIGNATURES: dict[bytes, _Reader] = {b"glTF": gltf.read, b"ply\n": ply.read, b"ply\r": ply.read}


def load(
    path: str | os.PathLike[str], *, root: str | os.PathLike[str] | None = None, variant: str | None = None
) -> Scene:
    """Read a glTF, GLB, OBJ, STL, PLY, OFF, XYZ, 3MF or COLLADA file, in its own axes and units.

    What is missing or unsupported, such as a texture, is left out with a `RendererWarning`.

    Args:
        root: the folder that side files must lie in. By default that is the model's own folder,
            and textures may also lie in a folder beside it.
        variant: the name of one of a glTF file's sets of materials (`KHR_materials_variants`).
    """
    path = _as_path(path, "path")
    folder = None if root is None else _as_path(root, "root")
    if folder is not None and not os.path.isdir(folder):
        raise RendererError(f"root: {folder} is not a folder")
    if variant is not None and not isinstance(variant, str):
        raise RendererError(f"variant must be a name, not {_checks.describe(variant)}")

    def read(source: ModelSource) -> Scene | list[Node]:
        data = read_file(path)
        if not data:
            raise RendererError("the file is empty")
        reader = _reader(path, data)
        if variant is None:
            return reader(source, data)
        if reader is not gltf.read:
            raise variants.unknown(variant, [])
        return gltf.read(source, data, variant)

    return _scene(ModelSource(path, folder), read)


def from_trimesh(geometry: object, smooth: bool | None = None, hierarchy: bool = False) -> Scene:
    """Convert a `trimesh.Trimesh`, `PointCloud`, `Path3D` or `trimesh.Scene`, with its colours and textures.

    Vertices and faces keep their order. Where faces of different colours share a vertex, its copies
    follow the original vertices. What trimesh read from a file is coloured as `load` would colour it.

    Args:
        smooth: True shades with trimesh's `vertex_normals`, and False shades flat. None is smooth only if
            the mesh holds them already, as it does once anything has read them.
        hierarchy: keep a scene's graph, with a node of the same name for each frame. Otherwise each placed
            geometry is a child of the result, with its world matrix.
    """
    smooth = None if smooth is None else _checks.flag(smooth, "smooth")
    hierarchy = _checks.flag(hierarchy, "hierarchy")
    return _scene(
        ModelSource(Path("geometry")),
        lambda source: through_trimesh.convert(source, geometry, smooth, hierarchy),
    )


def _as_path(value: object, name: str) -> Path:
    if not isinstance(value, str | os.PathLike) or "\0" in os.fsdecode(value):
        raise RendererError(f"{name} must be a path, not {_checks.describe(value)}")
    return Path(os.fsdecode(value))


def _reader(path: Path, data: bytes) -> _Reader:
    suffix = path.suffix.lower()
    if reader := _SIGNATURES.get(data[:4]) if suffix != ".stl" else None:  # an STL's header may be anything
        return reader
    if suffix not in _READERS:
        kind = f"'{suffix}' is not a model format that can be read" if suffix else "the name has no extension"
        raise RendererError(f"{kind}; the formats are {', '.join(_READERS)}")
    return _READERS[suffix]


def _scene(source: ModelSource, read: Callable[[ModelSource], Scene | list[Node]]) -> Scene:
    """What a reader finds, with the file's name put before its error or its warnings."""
    try:
        with np.errstate(all="ignore"):  # readers deal with NaN and overflow after the fact
            found = read(source)
        scene = found if isinstance(found, Scene) else Scene(found)
        if not any(node.mesh and len(node.mesh.faces) for node in scene.walk()):
            if scene is not found:
                raise RendererError("it holds no faces, lines or points")
            source.warn("it holds nothing to draw")
    except RendererError as error:
        raise RendererError(f"{source.path}: {error}") from None
    except MemoryError:
        raise RendererError(f"{source.path}: there is not enough memory to read it") from None
    scene.name = source.path.name  # with the extension, or `find` would mistake it for a namesake node
    for message in source.warnings:
        warnings.warn(f"{source.path}: {message}", RendererWarning, stacklevel=3)
    return scene
