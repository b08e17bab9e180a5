"""trimesh's materials, read by the rules of the format that they came from."""

import contextlib
import functools
import io
import re
from pathlib import Path
from typing import Any

import numpy as np
from PIL import Image

from renderer.formats import surfaces
from renderer.formats.images import ModelSource
from renderer.formats.obj.materials import TRIMESH_KD
from renderer.formats.trimesh_conventions import FROM_GLTF, SimpleMaterials, has_srgb_colors, was_simple
from renderer.graph.color import srgb_rgba
from renderer.graph.material import Material
from renderer.graph.mesh import Mesh
from renderer.graph.texture import Texture

_PLACEHOLDER = bytes((100, 100, 100, 255)) * 4  # the image that trimesh gives coordinates with no texture
_ROUGHNESS = Material().roughness


class Origin:
    """The file that trimesh read, as far as it remembers.

    Attributes:
        kind: its extension, or "" for a model that was made in memory.
    """

    def __init__(self, record: Any) -> None:
        self.kind = (getattr(record, "file_type", None) or "").lower()
        path, self._stream = getattr(record, "file_path", None), getattr(record, "file_obj", None)
        self.path = Path(path) if path else None

    def start(self, size: int) -> bytes:
        """The first bytes, if they can still be had."""
        with contextlib.suppress(OSError, ValueError):
            if isinstance(self._stream, io.BytesIO):
                return self._stream.getvalue()[:size]
            if self.path and self.path.is_file():
                with self.path.open("rb") as file:
                    return file.read(min(size, self.path.stat().st_size))
        return b""

    def is_linear(self, geometry: Any) -> bool:
        """Whether a geometry came from glTF with the colours that the specification asks for."""
        metadata = geometry.metadata
        if FROM_GLTF not in metadata:
            return False
        if self._is_from_trimesh is not None:
            return not self._is_from_trimesh
        # Joining meshes loses the file. trimesh's own can still be told by what it put in them.
        return "processed" not in metadata and not re.fullmatch(r"geometry_\d+", str(metadata.get("name")))

    @functools.cached_property
    def _is_from_trimesh(self) -> bool | None:
        head = self.start(16) if self.kind in ("gltf", "glb") else b""
        size = 20 + int.from_bytes(head[12:], "little") if head.startswith(b"glTF") else 2**40
        return has_srgb_colors(self.start(size)) if head else None


class Materials:
    """Converts the materials of one model."""

    def __init__(self, source: ModelSource, geometries: list[Any]) -> None:
        self._source = source
        self._textures: dict[int, Texture | None] = {}
        self._simple: dict[Path | None, SimpleMaterials] = {}
        given = [getattr(getattr(geometry, "visual", None), "material", None) for geometry in geometries]
        # Some exporters write `d 0` for opaque. Nobody means a whole model to be invisible.
        self._ignores_d = all(
            re.fullmatch(r"[0.,]+", _statements(it).get("d", "")) for it in given if hasattr(it, "kwargs")
        )

    def convert(self, given: Any, mesh: Mesh, geometry: Any, origin: Origin) -> Material:
        if hasattr(given, "materials"):
            self._source.warn("only the first material of a MultiMaterial is used")
            return self.convert(given.materials[0], mesh, geometry, origin) if given.materials else Material()
        if not hasattr(given, "baseColorFactor"):
            return self._from_simple(given, mesh, origin)
        if origin.kind == "dae" and mesh.colors is not None:
            return surfaces.plain_material(mesh)
        material = self._from_pbr(given, mesh, FROM_GLTF in geometry.metadata)
        is_simple = was_simple(given.name, given.metallicFactor, given.roughnessFactor)
        if is_simple and not origin.is_linear(geometry):  # whatever was added to it since is kept
            simple = self._maker(None).material(given.main_color / 255, material.texture)
            material.color, material.texture, material.double_sided = simple.color, simple.texture, True
            if given.alphaMode is None:
                material.alpha_mode = simple.alpha_mode
            if material.metallic_roughness_texture is None:
                material.metallic = 0
        return material

    def _from_simple(self, given: Any, mesh: Mesh, origin: Origin) -> Material:
        is_textured = has_texture(given, origin)
        texture = self._texture(given.image, mesh) if is_textured else None
        if origin.kind == "ply" or (getattr(given, "image", None) is not None and not is_textured):
            return surfaces.plain_material(mesh, texture)
        statements = _statements(given)
        if statements.get("kd") == "0.4 0.4 0.4" and b"mikedh/trimesh" in origin.start(64):
            statements["kd"] = TRIMESH_KD  # as it was written
        if self._ignores_d:
            statements.pop("d", None)
        material = self._maker(origin.path).material(
            np.asarray(given.main_color) / 255,
            texture,
            statements=statements,
            uvs=mesh.uvs,
            painted=mesh.colors is not None,
        )
        if not statements and origin.kind != "obj":
            material.roughness = _ROUGHNESS
        return material

    def _from_pbr(self, given: Any, mesh: Mesh, is_gltf: bool) -> Material:
        factor, glow = given.baseColorFactor, given.emissiveFactor
        return Material(
            "white" if factor is None else srgb_rgba(np.asarray(factor) / 255),
            texture=self._texture(given.baseColorTexture, mesh),
            double_sided=bool(given.doubleSided) or not is_gltf,
            alpha_mode=(given.alphaMode or "opaque").lower(),
            alpha_cutoff=_or(given.alphaCutoff, 0.5, 1e6),
            metallic=_or(given.metallicFactor, float(is_gltf or given.metallicRoughnessTexture is not None)),
            roughness=_or(given.roughnessFactor, 1.0),
            metallic_roughness_texture=self._texture(given.metallicRoughnessTexture, mesh),
            normal_texture=self._texture(given.normalTexture, mesh),
            occlusion_texture=self._texture(given.occlusionTexture, mesh),
            emissive="black" if glow is None else srgb_rgba(np.asarray(glow)),
            emissive_texture=self._texture(given.emissiveTexture, mesh),
        )

    def _maker(self, path: Path | None) -> SimpleMaterials:
        if path not in self._simple:
            self._simple[path] = SimpleMaterials(self._source, path)
        return self._simple[path]

    def _texture(self, image: Image.Image | None, mesh: Mesh) -> Texture | None:
        if image is None or mesh.uvs is None:
            return None
        if id(image) not in self._textures:
            name = str(image.info.get("file_path", f"image {len(self._textures)}"))
            self._textures[id(image)] = self._source.adopt(image, name)
        return self._textures[id(image)]


def has_texture(given: Any, origin: Origin) -> bool:
    """Whether a `SimpleMaterial` has an image of its own."""
    image = getattr(given, "image", None)
    if image is None or not origin.kind:
        return image is not None
    return bool(image.format or image.size != (2, 2) or image.tobytes() != _PLACEHOLDER)


def _statements(given: Any) -> dict[str, str]:
    """The lines of the MTL file, which trimesh keeps but for the most part does not use."""
    kept = dict(getattr(given, "kwargs", {}))
    with contextlib.suppress(KeyError, TypeError, ValueError):
        if (np.rint(np.clip(kept["kd"], 0, 1) * 255)[:3] != given.diffuse[:3]).any():
            del kept["kd"]  # it has been assigned since
    return {
        key: " ".join(map(str, value if isinstance(value, list) else [value])) for key, value in kept.items()
    }


def _or(value: float | None, default: float, high: float = 1.0) -> float:
    return default if value is None else min(max(value, 0.0), high)
