"""MTL, the material libraries of OBJ files."""

import math
import re
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np

from renderer._checks import Array
from renderer.errors import RendererError
from renderer.formats import maps, text
from renderer.formats.obj.statements import join_lines
from renderer.formats.source import Source, read_file
from renderer.formats.surfaces import PLAIN
from renderer.graph.material import Material
from renderer.graph.texture import Texture

# What Maya, 3ds Max, Blender and MeshLab write for Kd when a texture or vertex colours take its place.
_STAND_IN_GREYS = (0.0, 0.588, 0.64, 0.753, 0.8)
_NO_MATERIAL = ("", "(null)", "none", "default", "null", "off")
_NUMERIC_OPTIONS = {"-o": 3, "-s": 3, "-t": 3, "-mm": 2, "-bm": 1, "-boost": 1, "-texres": 1}
_WORD_OPTIONS = ("-blendu", "-blendv", "-cc", "-clamp", "-imfchan", "-type", "-colorspace", "-halo")


@dataclass
class _Definition:
    """The statements after one `newmtl`, by their keywords in lower case."""

    folder: Path
    statements: dict[str, str] = field(default_factory=dict)

    def numbers(self, keyword: str) -> list[float]:
        values = map(text.number, self.statements.get(keyword, "").partition("#")[0].split())
        return [value for value in values if value is not None and abs(value) < 1e9]

    def number(self, keyword: str, default: float, high: float = 1.0) -> float:
        return min(max([*self.numbers(keyword), default][0], 0.0), high)

    def color(self, keyword: str) -> Array | None:
        values = self.numbers(keyword)
        if not values or self.statements[keyword].lower().startswith("spectral"):
            return None
        return np.maximum(values[:3] if len(values) >= 3 else values[:1] * 3, 0)


class Library:
    """The materials of one OBJ file, from the libraries that it names."""

    def __init__(self, source: Source, libraries: list[str], used: list[str]) -> None:
        self._source = source
        self._definitions: dict[str, _Definition] = {}
        self._made: dict[tuple[str, bool, bool], Material] = {}
        failures = [
            failure for names in dict.fromkeys(libraries) if names for failure in self._include(names)
        ]
        namesake = source.path.stem + ".mtl"
        if used and not self._definitions and not self._include(namesake):  # the pair was renamed
            failures = [f"{failure}; '{namesake}' is used instead" for failure in failures]
        for failure in failures:
            source.warn(failure)
        self._loosely = {_loose(name): name for name in self._definitions}
        unknown = [name for name in dict.fromkeys(used) if not self._find(name)]
        unknown = [name for name in unknown if name.lower() not in _NO_MATERIAL]
        if unknown and libraries and not failures:
            source.warn(f"no material library defines {', '.join(map(repr, unknown[:10]))}")

    def material(self, name: str, *, mapped: bool, painted: bool) -> Material | None:
        """The material for a mesh that has texture coordinates or vertex colours, if it is defined."""
        if not name and len(self._definitions) == 1:  # some scanners leave out `usemtl`
            name = next(iter(self._definitions))
            if "map_kd" not in self._definitions[name].statements:
                return None
        if (definition := self._find(name)) is None:
            return None
        if (name, mapped, painted) not in self._made:
            self._made[name, mapped, painted] = _Maker(self._source, definition, mapped).material(painted)
        return self._made[name, mapped, painted]

    def _find(self, name: str) -> _Definition | None:
        return self._definitions.get(
            name if name in self._definitions else self._loosely.get(_loose(name), "")
        )

    def _include(self, names: str) -> list[str]:
        """Read the libraries on one `mtllib` line, and say which could not be."""
        try:
            path = self._source.find(*_spellings(names))
            self._parse(read_file(path), path.parent)
        except RendererError as error:
            several = re.split(r"""(?:(?<=\.mtl)|(?<=\.mtl["']))\s+(?!#)""", names, flags=re.IGNORECASE)
            if len(several) > 1:
                return [failure for name in several for failure in self._include(name)]
            return [f"the material library '{names[:200]}' is left out: {error}"]
        return []

    def _parse(self, data: bytes, folder: Path) -> None:
        definition = _Definition(folder)
        for line in join_lines(data).decode(errors="replace").split("\n"):
            keyword, rest = (*text.without_comment(line).split(maxsplit=1), "", "")[:2]
            if keyword.lower() == "newmtl":
                definition = self._definitions[rest] = _Definition(folder)
            elif rest:
                definition.statements[keyword.lower()] = rest


def _loose(name: str) -> str:
    return re.sub(r"[\s_]+", " ", name).strip("\"'").casefold()


def _spellings(name: str) -> list[str]:
    """A file's name as written, and as it may have been meant."""
    bare = name.partition("#")[0].strip()
    return list(dict.fromkeys([name.strip("\"'"), bare.strip("\"'"), name.replace("%20", " ")]))


def _options(statement: str) -> tuple[dict[str, list[str]], str]:
    """The options of a `map_` statement, and the file's name, which may hold spaces."""
    words = list(re.finditer(r"\S+", statement))
    options: dict[str, list[str]] = {}
    name: list[re.Match[str]] = []
    while words:
        word = words.pop(0)
        option = word[0].lower()
        if option not in _NUMERIC_OPTIONS and option not in _WORD_OPTIONS:
            name.append(word)
            continue
        values = options[option] = []
        while len(words) > (not name) and len(values) < _NUMERIC_OPTIONS.get(option, 1):
            if option in _NUMERIC_OPTIONS and text.number(words[0][0]) is None:
                break
            values.append(words.pop(0)[0])
    return options, statement[name[0].start() : name[-1].end()] if name else ""


def _pair(words: list[str], default: float) -> list[float]:
    values = [
        value if value is not None and abs(value) < 1e9 else default for value in map(text.number, words)
    ]
    return [*values, default, default][:2]


class _Maker:
    """Turns one definition, made for Phong shading, into a metallic-roughness material."""

    def __init__(self, source: Source, definition: _Definition, mapped: bool) -> None:
        self.source = source
        self.definition = definition
        self.mapped = mapped

    def material(self, painted: bool) -> Material:
        given = self.definition
        material = Material(texture=self._texture("map_kd"), double_sided=True)
        material.color = (*self._diffuse(painted or material.texture is not None), self._opacity())
        self._add_gloss(material)
        self._add_cut_outs(material)

        glow = given.color("ke")
        material.emissive_texture = self._texture("map_ke")
        if material.emissive_texture and (glow is None or not glow.any()):
            glow = np.ones(3)
        if glow is not None and (material.emissive_texture or "map_ke" not in given.statements):
            material.emissive_strength = max(glow.max(), 1.0)
            material.emissive = glow / material.emissive_strength

        for keyword in ("norm", "map_kn", "map_bump", "bump"):  # the last two may be heights instead
            if (texture := self._texture(keyword)) and maps.holds_normals(texture):
                material.normal_texture = texture
                depth = _pair(_options(given.statements[keyword])[0].get("-bm", []), 1.0)[0]
                material.normal_scale = min(max(depth, -10.0), 10.0)
                break
        return material

    def _diffuse(self, replaced: bool) -> Array:
        diffuse = self.definition.color("kd")
        if diffuse is None:
            return np.ones(3) if replaced else np.array(PLAIN)
        if diffuse.max() > 2:
            diffuse = diffuse / 255
        if replaced and any(np.abs(diffuse - grey).max() < 0.002 for grey in _STAND_IN_GREYS):
            return np.ones(3)
        if "map_kd" in self.definition.statements and not diffuse.any():
            return np.array(PLAIN)
        return diffuse.clip(0, 1)

    def _opacity(self) -> float:
        given = self.definition
        if given.numbers("d"):
            return given.number("d", 1.0) or float("map_d" in given.statements)
        # Exporters disagree on which way Tr runs, and none means a lone `Tr 1` to hide the model.
        return 1 - given.number("tr", 0.0) or 1.0

    def _add_gloss(self, material: Material) -> None:
        given = self.definition
        specular, model = given.color("ks"), given.number("illum", 2, 10)
        if specular is None or not specular.any() or model < 2:
            material.roughness = 0.9
        else:  # the microfacet roughness whose highlight is as wide as that of Phong's exponent
            material.roughness = math.sqrt(math.sqrt(2 / (given.number("ns", 10, 1e4) + 2)))
            is_black = material.color[:3].max() < 0.1
            if is_black and model in (3, 5, 8):  # a mirror
                material.color, material.metallic = (*specular.clip(0, 1), material.color[3]), 1.0
            elif is_black and model in (6, 7, 9) and material.color[3] == 1:  # glass
                material.color = (0.8, 0.85, 0.9, 0.3)
        roughness, metallic = self._texture("map_pr"), self._texture("map_pm")
        material.roughness = 1.0 if roughness else given.number("pr", material.roughness)
        material.metallic = 1.0 if metallic else given.number("pm", material.metallic)
        if roughness or metallic:
            material.metallic_roughness_texture = maps.combined(
                [(None, 0), (roughness, 1), (metallic, 2), (None, 3)]
            )

    def _add_cut_outs(self, material: Material) -> None:
        color, mask = material.texture, self._texture("map_d")
        if mask:
            alpha = mask, 3 if maps.has_alpha(mask) or (color and mask.image is color.image) else 1
            material.texture = maps.combined([(color, 0), (color, 1), (color, 2), alpha])
        if material.texture and material.color[3] == 1 and maps.has_alpha(material.texture):
            if mask and maps.is_translucent(material.texture):
                material.alpha_mode = "blend"
            elif mask or not maps.is_translucent(material.texture):
                material.alpha_mode = "mask"

    def _texture(self, keyword: str) -> Texture | None:
        options, name = _options(self.definition.statements.get(keyword, ""))
        image = (
            self.source.texture(*_spellings(name), beside=self.definition.folder) if name.strip(".") else None
        )
        if image is None or not self.mapped:
            return None
        (wide, tall), (right, up) = _pair(options.get("-s", []), 1.0), _pair(options.get("-o", []), 0.0)
        clamped = [word.lower() for word in options.get("-clamp", [])] == ["on"]
        transform = np.array([[wide, 0, right], [0, tall, 1 - tall - up], [0, 0, 1]])  # v counts from the top
        return Texture(image, wrap="clamp" if clamped else "repeat", transform=transform)
