"""Gaussian splats, of which only the centres and the mean colours are read."""

import numpy as np

from renderer._checks import Array
from renderer.errors import RendererError
from renderer.formats import surfaces
from renderer.formats.ply.elements import Element
from renderer.formats.surfaces import Vertices

_SPHERICAL_HARMONIC_0 = 0.28209479177387814
_SPLATS_PER_CHUNK = 256


def colors(element: Element) -> Array | None:
    """From the first spherical harmonic, if the table has it."""
    found = element.columns("f_dc_0 f_dc_1 f_dc_2")
    return None if found is None else (0.5 + _SPHERICAL_HARMONIC_0 * surfaces.finite(found)).clip(0, 1)


def unpacked(elements: dict[str, Element]) -> Vertices | None:
    """The points of SuperSplat's compressed PLY, or None for any other.

    Each splat holds fractions of the ranges that its chunk gives.
    """
    packed = elements["vertex"].scalars if "vertex" in elements else {}
    if "packed_position" not in packed or "x" in packed:
        return None
    chunks, count = elements.get("chunk", Element("chunk", 0)), elements["vertex"].count
    box = chunks.columns("min_x min_y min_z max_x max_y max_z")
    if box is None or chunks.count * _SPLATS_PER_CHUNK < count:
        raise RendererError("its compressed Gaussian splats lack the 'chunk' rows that place them")
    positions = _within(box, _fractions(packed["packed_position"], (11, 10, 11)))
    if "packed_color" not in packed:
        return Vertices(positions)
    rgb = _fractions(packed["packed_color"], (8, 8, 8))  # opacity follows
    if (ranges := chunks.columns("min_r min_g min_b max_r max_g max_b")) is not None:  # older files have none
        rgb = _within(ranges, rgb)
    return Vertices(positions, colors=surfaces.finite(rgb).clip(0, 1))


def _fractions(words: Array, bits: tuple[int, int, int]) -> Array:
    """Three fields of each 32-bit word, from the top, in 0..1."""
    full = (1 << np.array(bits)) - 1
    fractions: Array = (words.astype(np.int64)[:, None] >> 32 - np.cumsum(bits) & full) / full
    return fractions


def _within(ranges: Array, fractions: Array) -> Array:
    """For each chunk, `ranges` holds three lowest values and then three highest."""
    low, high = np.hsplit(ranges[np.arange(len(fractions)) // _SPLATS_PER_CHUNK], 2)
    values: Array = low * (1 - fractions) + high * fractions
    return values
