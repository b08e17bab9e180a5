"""Colours whose file may count them to 1, to 255 or to 65,535."""

import numpy as np

from renderer._checks import Array

_BRIGHT = 16  # beyond what a colour that counts to 1 overshoots to
_SIXTEEN_BITS = 512  # likewise for one that counts to 255


def unit_colors(values: Array, white: float | None = None, *, floats: Array | None = None) -> Array:
    """Colours `(N, 3 or 4)` in 0..1. Without `white`, each one's range is told from its values.

    Args:
        floats: which colours are written as floats, in a format whose integers count to 255.
    """
    colors = np.nan_to_num(values.astype(np.float64), copy=False, posinf=0, neginf=0)
    if white:
        colors /= white
    else:
        in_bytes = _in_bytes(colors[:, :3], floats)
        colors[:, :3] /= np.where(in_bytes, 255, 1)[:, None]
        if colors.shape[1] == 4:
            alpha = colors[:, 3]
            alpha /= np.where(
                (alpha > 1.5) | (in_bytes & (alpha == 1) & (alpha[in_bytes] > 1.5).any()), 255, 1
            )
    return without_unused_alpha(colors.clip(0, 1))


def without_unused_alpha(colors: Array) -> Array:
    """Exporters that do not use alpha leave it at 0, or at 1 in 255."""
    return colors[:, :3] if colors[:, 3:].max(initial=0) <= 1 / 255 else colors


def is_sixteen_bit(values: Array) -> bool:
    """Whether whole numbers of no stated width count to 65,535."""
    return bool((values >= _SIXTEEN_BITS).any())


def _in_bytes(colors: Array, floats: Array | None) -> Array:
    """Which colours count to 255. One that could be either, such as `1 0 0`, goes with the others."""
    red, green, blue = colors.T
    peak = np.maximum(np.maximum(red, green), blue)
    fractional = (red != np.floor(red)) | (green != np.floor(green)) | (blue != np.floor(blue))
    if floats is not None:
        fractional |= floats
    bright = peak > _BRIGHT
    dim_fractions = fractional & ~bright
    # Beside bright colours, one over 2 is likelier a dark one of theirs than an overshoot.
    large = (peak > 2) & bright.any()
    mostly_bytes = np.count_nonzero(large) > np.count_nonzero(fractional & ~large)
    if floats is not None:
        whole_bytes = mostly_bytes or (peak[~fractional] > 1).any()
    else:
        whole_bytes = mostly_bytes or (peak.max(initial=0) > 2 and not dim_fractions.any())
    # Averaged bytes have fractions, in the bright colours as in the dim ones.
    dim_bytes = mostly_bytes & (large | (bright & fractional).any())
    in_bytes: Array = bright | np.where(fractional, dim_bytes, whole_bytes)
    return in_bytes
