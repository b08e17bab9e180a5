"""What trimesh means by its colours, in memory and in the glTF files that it writes.

Its vertex colours and its `SimpleMaterial` are sRGB, as in PLY and MTL. It copies them into glTF and out of
glTF unchanged, though there they should be linear.
"""

import math
import re
from pathlib import Path

import numpy as np

from renderer._checks import Array
from renderer.formats.images import ModelSource
from renderer.formats.obj.definitions import Definition
from renderer.formats.obj.materials import MaterialMaker
from renderer.graph.material import Material
from renderer.graph.texture import Texture

FROM_GLTF = "from_gltf_primitive"
"""A key in the metadata of what trimesh has read from glTF. It writes that back as `extras`."""
UNSET_GREY = 102
"""The level of a colour that trimesh was never given."""
_GENERATOR = re.compile(rb'"generator"\s*:\s*"[^"]{0,40}mikedh/trimesh"')


def has_srgb_colors(written: bytes) -> bool:
    """Whether trimesh wrote this glTF JSON, from a model that was not glTF to begin with."""
    return bool(_GENERATOR.search(written)) and FROM_GLTF.encode() not in written


def was_simple(name: str | None, metallic: float | None, roughness: float | None) -> bool:
    """Whether a glTF material was once a `SimpleMaterial`, whose Phong exponent shows in its roughness."""
    if name or metallic is not None or not roughness or round(roughness, 6) == roughness:
        return False
    # trimesh's formula gives these very bits for an exponent of a few digits. Chance almost never does.
    exponent = round(2 / max(roughness, 0.1) ** 4 - 2, 6)
    return exponent >= 0 and math.isclose((2 / (exponent + 2)) ** 0.25, roughness, rel_tol=1e-15)


class SimpleMaterials:
    """Makes materials by MTL's rules, from an image that is decoded already.

    Args:
        path: the OBJ file, beside which any other maps are found.
    """

    def __init__(self, source: ModelSource, path: Path | None = None) -> None:
        self._source = source
        self._images = _Images(source, path)
        self._maker = MaterialMaker(self._images)

    def material(
        self,
        diffuse: Array,
        image: Texture | None,
        *,
        statements: dict[str, str] | None = None,
        uvs: Array | None = None,
        painted: bool = False,
    ) -> Material:
        """For an RGBA colour in 0..1 and an image. The statements of an MTL file go before the colour."""
        written = dict(statements or {})
        if (np.rint(diffuse[:3] * 255) != UNSET_GREY).any():
            written.setdefault("kd", " ".join(map(str, diffuse[:3])))
        if diffuse[3] < 1:
            written["d"] = str(diffuse[3])
        if image:
            written["map_kd"] = _Images.GIVEN
        self._images.given = image
        mapped = [uvs] if uvs is not None else [np.zeros((1, 2))] if image else None
        return self._maker.material(Definition(self._source, self._images.folder, written), mapped, painted)


class _Images(ModelSource):
    """Gives a material its own image under a name that no file has, and any others from beside the model."""

    GIVEN = "<image>"

    def __init__(self, source: ModelSource, path: Path | None) -> None:
        super().__init__(path or source.path, part_of=source)
        self.has_side_files = path is not None
        self.given: Texture | None = None

    def texture(self, *spellings: str, beside: Path | None = None) -> Texture | None:
        if spellings[0] == self.GIVEN:
            return self.given
        return super().texture(*spellings, beside=beside) if self.has_side_files else None
