"""The materials of a scene, numbered, so that a pass finds every draw's program by indexing."""

import copy
from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np

from renderer._checks import Array
from renderer.graph.edit_log import rows_among
from renderer.graph.material import Material, immutable_copy
from renderer.graph.material_copies import shaders_when_copied, textures_of_copy
from renderer.graph.shader_functions import captured
from renderer.kernels.records.inputs import BLENDED, CUT_OUT
from renderer.pipeline.glass import is_glass
from renderer.pipeline.meshes import MeshFormat
from renderer.pipeline.programs import alpha_mode_of, is_lit, program_of
from renderer.pipeline.settings import PassSettings
from renderer.pipeline.steps import PACKED_SHADERS

Use = tuple[Material, MeshFormat, bool]
"""A material, the kind of mesh that it is on, and whether the copies are tinted."""

IS_USED, IS_BLENDED, IS_SHADED, IS_GLASS, CASTS, RECEIVES = (1 << bit for bit in range(6))
"""The bits of `MaterialTable.traits`. The last two speak of shadows."""

ADDRESS, HAS_CUT_OUTS, HAS_SPLATS = range(3)
"""The columns of `MaterialTable.programs`."""


_NO_SHADERS: Mapping[MeshFormat, Any] = {}


class _Variant(NamedTuple):
    use: Use
    frozen: Material  # which holds its programs
    shaders: Mapping[MeshFormat, Any]  # its `PackedShader`s, as they are made


class MaterialTable:
    """A row for each `Use`, with the material as it was. An edit makes a new table, which shares the rest."""

    def __init__(self) -> None:
        self.traits = np.zeros(0, np.int64)
        self._variants: list[_Variant | None] = []
        self._rows: dict[tuple[int, MeshFormat, bool], int] = {}
        self._sources = np.zeros((2, 0), np.int64)  # the id of each material and texture, over its row
        self._programs: dict[PassSettings, Array] = {}
        self.shaded: dict[int, _Variant] = {}  # the rows with a shader of either kind

    def material(self, row: int) -> Material:
        return self._variant(row).frozen

    def programs(self, rows: Array, settings: PassSettings) -> Array:
        """For each of `rows`, its program's address and needs. A program is made when first asked for."""
        if (table := self._programs.get(settings)) is None:
            table = self._programs.setdefault(settings, np.zeros((len(self.traits), 3), np.int64))
        found = table.take(rows, axis=0)
        if found[:, ADDRESS].all():
            return found
        missing = np.bincount(rows[found[:, ADDRESS] == 0]).nonzero()[0]
        made = []
        for row in missing.tolist():
            (_, mesh_format, is_tinted), frozen, _ = self._variant(row)
            program = program_of(frozen, mesh_format, is_tinted, settings)
            made.append((program.address, program.alpha_mode == CUT_OUT, program.is_splatted))
        table[missing] = made
        return table.take(rows, axis=0)

    def caught_up(self, edited: Array | None) -> "MaterialTable":
        """With the edits that were made to these materials and textures."""
        places = rows_among(self._sources[0], edited)
        if not len(places):
            return self
        return self._with({row: self._variant(row).use for row in self._sources[1, places].tolist()})

    def renew_shaders(self) -> bool:
        """Log an edit of each material whose shader has failed, or has changed. Returns whether any was.

        No log hears of a helper or a constant, so they are looked at for each frame.
        """
        is_renewed = False
        now: dict[object, tuple[object, object]] = {}  # thousands of materials may share their functions
        for (material, mesh_format, _), frozen, packed in self.shaded.values():
            if (functions := (material.shader, material.vertex_shader)) not in now:
                now[functions] = captured(material.shader), captured(material.vertex_shader)
            has_failed = mesh_format in packed and packed[mesh_format].uniforms.endless[0]
            if has_failed or (shaders_when_copied(material) or now[functions]) != shaders_when_copied(frozen):
                material.shader, is_renewed = material.shader, True
        return is_renewed

    def check_shaders(self) -> None:
        """After a pass, raise the error for an endless loop."""
        for (_, mesh_format, _), _, packed in self.shaded.values():
            if (shader := packed.get(mesh_format)) and shader.uniforms.endless[0]:
                shader.uniforms.check()

    def reshaped_since(self, old: "MaterialTable") -> list[int]:
        """The rows that were edited, and have or had a vertex shader."""
        return [
            row
            for row in self.shaded.keys() | old.shaded.keys()
            if (now := self.material(row)) is not (then := old.material(row))
            and (now.vertex_shader or then.vertex_shader)
        ]

    def including(self, uses: Sequence[Use]) -> tuple["MaterialTable", list[int]]:
        """A table that has all of these, and their rows in it."""
        keys = [(id(material), mesh_format, is_tinted) for material, mesh_format, is_tinted in uses]
        table = self
        if new := {key: use for key, use in zip(keys, uses, strict=True) if key not in self._rows}:
            count = len(self.traits)
            free = [*(self.traits == 0).nonzero()[0].tolist(), *range(count, count + len(new))]
            table = self._with(dict(zip(free, new.values(), strict=False)))
        return table, list(map(table._rows.__getitem__, keys))

    def keeping(self, rows: Array) -> "MaterialTable":
        """Without the other rows, so that their materials and textures can be freed."""
        is_unused = self.traits != 0
        is_unused[rows] = False
        return self._with(dict.fromkeys(is_unused.nonzero()[0].tolist())) if is_unused.any() else self

    def _variant(self, row: int) -> _Variant:
        variant = self._variants[row]
        assert variant is not None
        return variant

    def _with(self, changes: dict[int, Use | None]) -> "MaterialTable":
        new, rows = copy.copy(self), list(changes)
        more = max(max(rows) + 1 - len(self.traits), 0)
        new._variants = self._variants + [None] * more
        if more or None in changes.values() or not self.traits[rows].all():  # rows come or go
            new._rows = self._rows.copy()
        traits, sources, new.shaded = [], [], self.shaded.copy()
        for row, use in changes.items():
            new.shaded.pop(row, None)
            if use is None:
                material, mesh_format, is_tinted = self._variant(row).use
                del new._rows[id(material), mesh_format, is_tinted]
                new._variants[row] = None
                traits.append(0)
                continue
            material, mesh_format, is_tinted = use
            new._rows[id(material), mesh_format, is_tinted] = row
            frozen = immutable_copy(material)
            if frozen.shader or frozen.vertex_shader:
                shaders = PACKED_SHADERS.setdefault(frozen, {})
                new._variants[row] = new.shaded[row] = _Variant(use, frozen, shaders)
            else:
                new._variants[row] = _Variant(use, frozen, _NO_SHADERS)
            traits.append(_traits(frozen, mesh_format))
            sources += [(id(source), row) for source in (material, *textures_of_copy(material))]

        new.traits = np.append(self.traits, np.zeros(more, np.int64))
        new.traits[rows] = traits
        is_kept = np.ones(len(new.traits), bool)
        is_kept[rows] = False
        kept = self._sources.compress(is_kept[self._sources[1]], axis=1)
        new._sources = np.concatenate([kept, np.array(sources, np.int64).reshape(-1, 2).T], axis=1)
        new._programs = {}
        for settings, table in self._programs.copy().items():
            new._programs[settings] = np.concatenate([table, np.zeros((more, 3), np.int64)])
            new._programs[settings][rows] = 0
        return new


def _traits(material: Material, mesh_format: MeshFormat) -> int:
    is_blended = alpha_mode_of(material) == BLENDED
    return (
        IS_USED
        | IS_BLENDED * is_blended
        | IS_SHADED * (material.shading != "unlit" or material.shader is not None)
        | IS_GLASS * is_glass(material, mesh_format)
        | CASTS * (material.cast_shadows and not is_blended and mesh_format.corners > 2)
        | RECEIVES * (is_lit(material, mesh_format) or material.shader is not None)
    )
