"""The colours of a PLY file's vertices, edges or faces. Each channel's type tells its range."""

import numpy as np

from renderer._checks import Array
from renderer.formats import surfaces
from renderer.formats.colors import is_sixteen_bit, unit_colors, without_unused_alpha
from renderer.formats.ply import splats
from renderer.formats.ply.elements import Element
from renderer.formats.source import Source


def colors_of(source: Source, element: Element) -> Array | None:
    """`(rows, 3 or 4)` in 0..1, if the table has colours."""
    for spelling in ("red green blue", "r g b", "diffuse_red diffuse_green diffuse_blue"):
        if all(name in element.scalars for name in spelling.split()):
            alphas = ("a", "alpha") if spelling == "r g b" else ("diffuse_alpha", "alpha")
            alpha = [name for name in alphas if name in element.scalars][:1]
            return _channels(source, element, spelling.split() + alpha)
    return splats.colors(element)


def _channels(source: Source, element: Element, names: list[str]) -> Array:
    declared = {column.name: column.kind for column in element.properties}
    kinds = [declared[name] for name in names]
    values = np.column_stack([element.scalars[name] for name in names]).astype(np.float64)
    # A text file need not obey its header's types.
    if all(kind.kind == "f" for kind in kinds) or _are_fractions(values):
        return unit_colors(values)
    first = 0
    if all(kind.kind == "f" for kind in kinds[:3]) or _are_fractions(values[:, :3]):
        values[:, :3], first = unit_colors(values[:, :3]), 3
    shorts = [kind == np.uint16 for kind in kinds]
    is_deep = values[:, shorts].max(initial=0) > 255 or is_sixteen_bit(values)
    # Numbers too large for their type show in any of its channels.
    peaks = {kind: values[:, [other == kind for other in kinds]].max(initial=0) for kind in set(kinds)}
    for channel, kind in zip(values.T[first:], kinds[first:], strict=True):
        if kind.kind == "f" or _are_fractions(channel):
            channel /= np.where(channel > 1.5, 255, 1)
        elif is_deep and (kind.itemsize > 1 or (is_sixteen_bit(peaks[kind]) and channel.max() != 255)):
            channel /= 32767 if kind == np.int16 and peaks[kind] <= 32767 else 65535
        else:
            if kind == np.uint16 and channel.any():
                source.warn("its 16-bit colours are all under 256, and are taken for 8-bit ones")
            if kind.itemsize == 1:
                channel[channel < 0] += 256  # bytes all the same
            channel /= 255
    return without_unused_alpha(surfaces.finite(values).clip(0, 1))


def _are_fractions(values: Array) -> bool:
    return bool(values.max(initial=0) <= 1 and (values % 1).any())
