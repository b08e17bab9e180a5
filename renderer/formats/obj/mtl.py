"""MTL, the material libraries of OBJ files: which definition each `usemtl` means."""

import re
from pathlib import Path

import numpy as np

from renderer._checks import Array
from renderer.errors import RendererError
from renderer.formats import text
from renderer.formats.encodings import other_readings
from renderer.formats.images import ModelSource
from renderer.formats.obj.definitions import Definition, parse, spellings
from renderer.formats.obj.materials import MaterialMaker
from renderer.formats.obj.statements import Statements
from renderer.formats.source import read_file
from renderer.graph.material import Material

_NO_MATERIAL = ("", "(null)", "none", "default", "null", "off")
_BETWEEN_NAMES = re.compile(r"""(?:(?<=\.mtl)|(?<=\.mtl["']))[\s,;]+(?!#)""", re.IGNORECASE)


class Library:
    """The materials of one OBJ file, from the libraries that it names.

    The first library that defines a name wins. But files that were joined end to end each bring their own,
    so those named since the previous `usemtl` are searched before the rest.

    Attributes:
        uses: a number for the material in force before the first `usemtl`, and after each.
    """

    def __init__(self, source: ModelSource, statements: Statements) -> None:
        self._source = source
        self._maker = MaterialMaker(source)
        self._files: dict[Path, dict[str, Definition]] = {}
        self._failures: list[str] = []
        self._made: dict[tuple[int, bool, bool], Material] = {}
        listed = {names: self._include(names) for names in dict.fromkeys(statements.names["mtllib"]) if names}
        used, namesake = statements.names["usemtl"], source.path.stem + ".mtl"
        failures, self._failures = self._failures, []
        if used and not any(self._files.values()) and self._include(namesake):  # the pair was renamed
            failures = [f"{failure}; '{namesake}' is used instead" for failure in failures]
        for failure in failures:
            source.warn(failure)

        self._defined: dict[str, dict[Path, Definition]] = {}
        for path, definitions in self._files.items():
            for name, definition in definitions.items():
                self._defined.setdefault(name, {})[path] = definition
        self._loosely = {_loose(name): name for name in self._defined}
        self._recoded: dict[str, str] | None = None
        self.uses, self._chosen = self._choose(statements, listed)
        self._forgive_d_zero(statements)
        self._maker.count_images(found for _, found in self._chosen if found)
        unknown = [name for name, found in self._chosen if not found and name.lower() not in _NO_MATERIAL]
        if unknown and statements.names["mtllib"] and not failures:
            source.warn(f"no material library defines {', '.join(map(repr, unknown[:10]))}")

    def name(self, use: int) -> str:
        return self._chosen[use][0]

    def material(self, use: int, uvs: list[Array] | None, *, painted: bool) -> Material | None:
        """The material for meshes with these texture coordinates, and perhaps colours, if it is defined."""
        if (definition := self._chosen[use][1]) is None:
            return None
        if (key := (use, uvs is not None, painted)) not in self._made:
            self._made[key] = self._maker.material(definition, uvs, painted)
        return self._made[key]

    def _choose(
        self, statements: Statements, listed: dict[str, list[Path]]
    ) -> tuple[Array, list[tuple[str, Definition | None]]]:
        """`uses`, and the name and definition that each of its numbers stands for."""
        numbers: dict[tuple[str, Definition | None], int] = {("", self._implied()): 0}
        uses, lines_read = [0], 0
        recent: dict[Path, int] = {}  # each library's place in the search
        known: dict[str, int] = {}
        lines_before = statements.latest("mtllib", statements.lines["usemtl"]).tolist()
        for name, count in zip(statements.names["usemtl"], lines_before, strict=True):
            if count > lines_read:
                lines, lines_read, known = statements.names["mtllib"][lines_read:count], count, {}
                paths = dict.fromkeys(path for names in lines for path in listed.get(names, ()))
                recent = {path: place for place, path in enumerate(paths)}
            if name not in known:
                found = self._defined.get(self._defined_as(name), {})
                near = found.keys() & recent.keys()
                definition = (
                    found[min(near, key=recent.__getitem__)] if near else next(iter(found.values()), None)
                )
                shown = text.without_comment(name)
                known[name] = (
                    numbers.setdefault((shown, definition), len(numbers)) if name or definition else 0
                )
            uses.append(known[name])
        return np.array(uses), list(numbers)

    def _implied(self) -> Definition | None:
        """The material of faces that name none. Some scanners leave out `usemtl` for their one texture."""
        first = {name: next(iter(found.values())) for name, found in self._defined.items()}
        if len(first) == 1 and "map_kd" in (only := next(iter(first.values()))).statements:
            return only
        return first.get("")

    def _defined_as(self, name: str) -> str:
        """The name as the libraries spell it. They may be in another code page than the model."""
        if name in self._defined:
            return name
        for reading in (name, *other_readings(name)):
            if _loose(reading) in self._loosely:
                return self._loosely[_loose(reading)]
        if self._recoded is None:
            self._recoded = {other: defined for defined in self._defined for other in other_readings(defined)}
        return self._recoded.get(name, name)

    def _forgive_d_zero(self, statements: Statements) -> None:
        """Some exporters write `d 0` for opaque. Nobody means a whole library or model to be invisible."""
        libraries = [list(definitions.values()) for definitions in self._files.values()]
        # Among several libraries, one of a single material may be there to hide a part.
        wholes = [library for library in libraries if len(library) > 1 or len(libraries) == 1]
        lines = np.concatenate([statements.lines[keyword] for keyword in "flp"])
        uses = np.flatnonzero(np.bincount(self.uses[statements.latest("usemtl", lines)]))
        drawn = [found for use in uses.tolist() if (found := self._chosen[use][1])]
        for definitions in (*wholes, drawn) if len(drawn) == len(uses) else wholes:
            if all(definition.numbers("d")[:1] == [0] for definition in definitions):
                for definition in definitions:
                    definition.ignores_d = True

    def _include(self, names: str) -> list[Path]:
        """Read the libraries on one `mtllib` line. A space may part two names, or be part of one."""
        several = _BETWEEN_NAMES.split(names)
        if len(several) == 1 or not re.search(r"[/\\]", names):
            try:
                return [self._read(names)]
            except RendererError as error:
                if len(several) == 1:
                    self._failures.append(f"the material library '{names[:200]}' is left out: {error}")
                    return []
        return [path for name in several if name for path in self._include(name)]

    def _read(self, name: str) -> Path:
        path = self._source.find(*spellings(name))
        if path not in self._files:
            self._files[path] = parse(self._source, read_file(path), path.parent)
        return path


def _loose(name: str) -> str:
    return re.sub(r"[\s_]+", " ", text.without_comment(name)).strip("\"'").casefold()
