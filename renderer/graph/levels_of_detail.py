"""Coarser meshes that stand in for a node's own where it is small on the screen."""

from collections.abc import Iterable
from typing import TypeAlias

from renderer import _checks
from renderer.errors import RendererError
from renderer.graph.mesh import Mesh

Level: TypeAlias = tuple[float, Mesh | None]
"""Under so many pixels, draw this mesh, or nothing."""


def check_levels(value: object, name: str) -> tuple[Level, ...]:
    """The levels, finest first."""
    if isinstance(value, str) or not isinstance(value, Iterable):
        raise RendererError(f"{name} must be a list of (pixels, mesh) pairs, not {_checks.describe(value)}")
    levels: dict[float, Mesh | None] = {}
    for number, pair in enumerate(value):
        where = f"{name}[{number}]"
        if not isinstance(pair, tuple | list) or len(pair) != 2:
            raise RendererError(f"{where} must be a (pixels, mesh) pair, not {_checks.describe(pair)}")
        pixels = _checks.positive(pair[0], f"the pixels of {where}")
        if pixels in levels:
            raise RendererError(f"{name} has two levels for {pixels:g} pixels")
        levels[pixels] = None if pair[1] is None else _checks.instance(pair[1], f"the mesh of {where}", Mesh)
    return tuple((pixels, levels[pixels]) for pixels in sorted(levels, reverse=True))
