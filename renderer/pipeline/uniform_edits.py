"""New values for a material's uniforms, which leave its shading programs as they are.

A program points to the `ShaderCall` that it was made with. A job lists the calls that stand in for those, so
each frame keeps its own values.
"""

import array
from collections.abc import Iterable
from typing import TYPE_CHECKING

from renderer._lazy import lazy
from renderer.graph.material import Material, is_alike_but_for_values, with_values
from renderer.graph.uniforms import Uniforms
from renderer.kernels.records.inputs import CUT_OUT
from renderer.pipeline.surface_steps import alpha_mode_of

if TYPE_CHECKING:
    from renderer.pipeline.uniforms import PackedUniforms


class UniformEdit:
    """`packed` has the values, and stands in for the call at the address `replaced`."""

    def __init__(self, frozen: Material, values: Uniforms, packed: "PackedUniforms", replaced: int) -> None:
        self._frozen, self._values, self.packed, self.replaced = frozen, values, packed, replaced

    @lazy
    def material(self) -> Material:
        """An `immutable_copy` that has them, for a frame's snapshot."""
        return with_values(self._frozen, self._values)


def uniform_edit(
    material: Material, frozen: Material, first: "PackedUniforms", last: UniformEdit | None
) -> UniformEdit | None:
    """None if more has to be done again than packing the values. `first` holds those of `frozen`."""
    values = material.uniforms
    # Shadow maps are kept for as long as a caster's program is.
    shapes_shadow = frozen.vertex_shader or (frozen.cast_shadows and alpha_mode_of(frozen) == CUT_OUT)
    if shapes_shadow or not is_alike_but_for_values(material, values, frozen):
        return None
    packed = (last.packed if last else first).with_values(values)
    return UniformEdit(frozen, values, packed, first.address) if packed else None


def stand_ins(edits: Iterable[UniformEdit]) -> "array.array[int]":
    """A job's `stand_ins`."""
    pairs = sorted({edit.replaced: edit.packed.address for edit in edits}.items())
    return array.array("q", [address for pair in pairs for address in pair])
