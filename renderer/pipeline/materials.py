"""The materials of a scene, numbered, so that a pass finds every draw's program by indexing."""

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
from renderer.pipeline.uniform_edits import UniformEdit, stand_ins, uniform_edit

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
    edit: UniformEdit | None = None  # of its uniforms, since it was frozen

    def uniforms(self) -> Any:
        """The `PackedUniforms` that it draws with, once there are any."""
        return (
            self.edit.packed if self.edit else (shader := self.shaders.get(self.use[1])) and shader.uniforms
        )

    def edited(self) -> "_Variant | None":
        """With its material's uniforms as they are now, if those are all that has changed."""
        (material, mesh_format, _), frozen, shaders, last = self
        if mesh_format not in shaders or self.uniforms().endless[0]:
            return None
        edit = uniform_edit(material, frozen, shaders[mesh_format].uniforms, last)
        return _Variant(self.use, frozen, shaders, edit) if edit else None


class MaterialTable:
    """A row for each `Use`, with the material as it was. An edit makes a new table, which shares the rest."""

    def __init__(self) -> None:
        self.traits = np.zeros(0, np.int64)
        self._variants: list[_Variant | None] = []
        self._rows: dict[tuple[int, MeshFormat, bool], int] = {}
        self._sources = np.zeros((2, 0), np.int64)  # the id of each material and texture, over its row
        self._programs: dict[PassSettings, Array] = {}
        self.shaded: dict[int, _Variant] = {}  # the rows with a shader of either kind
        self.stand_ins = stand_ins(())

    def material(self, row: int) -> Material:
        _, frozen, _, edit = self._variant(row)
        return edit.material if edit else frozen

    def has_programs_of(self, other: "MaterialTable") -> bool:
        """Whether the two differ in nothing but the values of uniforms."""
        return self._programs is other._programs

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
            (_, mesh_format, is_tinted), frozen, _, _ = self._variant(row)
            program = program_of(frozen, mesh_format, is_tinted, settings)
            made.append((program.address, program.alpha_mode == CUT_OUT, program.is_splatted))
        table[missing] = made
        return table.take(rows, axis=0)

    def caught_up(self, edited: Array | None) -> "MaterialTable":
        """With the edits that were made to these materials and textures."""
        places = rows_among(self._sources[0], edited)
        if not len(places):
            return self
        rows = self._sources[1].take(places).tolist()
        quick = {
            row: variant for row in rows if row in self.shaded and (variant := self.shaded[row].edited())
        }
        changes: dict[int, Use | None] = {row: self._variant(row).use for row in rows if row not in quick}
        new = self._with(changes) if changes else self._copy()
        if quick:
            for row, variant in quick.items():
                new._variants[row] = new.shaded[row] = variant
            new._list_stand_ins()
        return new

    def renew_shaders(self) -> bool:
        """Log an edit of each material whose shader has failed, or has changed. Returns whether any was.

        No log hears of a helper or a constant, so they are looked at for each frame.
        """
        is_renewed = False
        now: dict[object, tuple[object, object]] = {}  # thousands of materials may share their functions
        for variant in self.shaded.values():
            material, packed = variant.use[0], variant.uniforms()
            if (functions := (material.shader, material.vertex_shader)) not in now:
                now[functions] = captured(material.shader), captured(material.vertex_shader)
            current = shaders_when_copied(material) or now[functions]
            if (packed and packed.endless[0]) or current != shaders_when_copied(variant.frozen):
                material.shader, is_renewed = material.shader, True
        return is_renewed

    def check_shaders(self) -> None:
        """After a pass, raise the error for an endless loop."""
        for variant in self.shaded.values():
            if (packed := variant.uniforms()) and packed.endless[0]:
                packed.check()

    def reshaped_since(self, old: "MaterialTable") -> list[int]:
        """The rows that were edited, and have or had a vertex shader."""
        return [
            row
            for row in (() if self.has_programs_of(old) else self.shaded.keys() | old.shaded.keys())
            if (now := self._variant(row).frozen) is not (then := old._variant(row).frozen)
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

    def _copy(self) -> "MaterialTable":
        new = object.__new__(MaterialTable)
        vars(new).update(vars(self), _variants=self._variants.copy(), shaded=self.shaded.copy())
        return new

    def _list_stand_ins(self) -> None:
        self.stand_ins = stand_ins([variant.edit for variant in self.shaded.values() if variant.edit])

    def _with(self, changes: dict[int, Use | None]) -> "MaterialTable":
        new, rows = self._copy(), list(changes)
        more = max(max(rows) + 1 - len(self.traits), 0)
        new._variants += [None] * more
        if more or None in changes.values() or not self.traits[rows].all():  # rows come or go
            new._rows = self._rows.copy()
        traits, sources = [], []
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
        if self.stand_ins:
            new._list_stand_ins()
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
