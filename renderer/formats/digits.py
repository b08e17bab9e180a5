"""Plain decimal numbers in bulk, parsed eight digits at a time within 64-bit integers.

Nearly all of a large text model is such numbers, and NumPy's own parser takes several times as long.
"""

import numpy as np

from renderer._checks import Array

_MINUS, _POINT, _SPACE = b"-. "
_POWERS = 10 ** np.arange(9, dtype=np.int64)
_EXACT_DIGITS = 15  # a float64 holds these exactly, so one division then rounds as a full parser would
# For each length, the digits' values in the last so many of eight bytes.
_MASKS = np.array(
    [int.from_bytes(bytes(8 - size) + b"\x0f" * size, "little") for size in range(9)], np.uint64
)


def plain_numbers(text: bytes, *, whole: bool) -> Array | None:
    """The words of a text as int64 or float64, if all are like `-12.5`, with up to 8 digits each side."""
    if text.translate(None, b"0123456789- \t\n" + (b"" if whole else b".")):
        return None
    codes = np.frombuffer(b" " * 8 + text + b" ", np.uint8)
    solid = codes > _SPACE
    starts, ends = (np.flatnonzero(solid[1:] != solid[:-1]) + 1).reshape(-1, 2).T
    negative = None
    if b"-" in text:
        negative = codes[starts] == _MINUS
        if np.count_nonzero(negative) != np.count_nonzero(codes == _MINUS):
            return None
        starts = starts + negative
    values = _integers(codes, starts, ends) if whole else _decimals(codes, starts, ends)
    return values if values is None or negative is None else values * (1 - 2 * negative.view(np.int8))


def _integers(codes: Array, starts: Array, ends: Array) -> Array | None:
    sizes = ends - starts
    return _digits(codes, ends, sizes) if sizes.min(initial=1) > 0 and sizes.max(initial=0) <= 8 else None


def _decimals(codes: Array, starts: Array, ends: Array) -> Array | None:
    points = np.flatnonzero(codes == _POINT)
    if len(points) != len(ends) or not ((starts <= points) & (points < ends)).all():
        owners = np.searchsorted(ends, points)
        if (owners[1:] == owners[:-1]).any():
            return None
        found, points = points, ends.copy()  # a number with no point has one after its end
        points[owners] = found
    before, after = points - starts, np.maximum(ends - points - 1, 0)
    total = before + after
    if not len(total) or max(before.max(), after.max()) > 8 or total.min() < 1 or total.max() > _EXACT_DIGITS:
        return None
    scale = _POWERS[after]
    values: Array = (_digits(codes, points, before) * scale + _digits(codes, ends, after)) / scale
    return values


def _digits(codes: Array, ends: Array, sizes: Array) -> Array:
    """The numbers whose `sizes` digits stand just before `ends`."""
    at_every_byte: Array = np.ndarray((len(codes) - 7,), "<u8", codes, strides=(1,))
    packed: Array = at_every_byte[ends - 8] & _MASKS[sizes]
    # Each multiplication joins neighbours: digits into pairs, pairs into fours, and fours into eight.
    for digits, keep in ((1, 0x00FF00FF00FF00FF), (2, 0x0000FFFF0000FFFF), (4, 0xFFFFFFFF)):
        packed *= np.uint64((10**digits << 8 * digits) + 1)
        packed >>= np.uint64(8 * digits)
        packed &= np.uint64(keep)
    return packed.view(np.int64)
