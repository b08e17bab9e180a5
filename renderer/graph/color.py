"""Colours: parsing, and conversion between sRGB and linear light."""

import functools
from collections.abc import Sequence
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import ArrayLike
from PIL import ImageColor

from renderer import _checks, limits
from renderer._checks import Array
from renderer.errors import RendererError

Color: TypeAlias = str | Sequence[float] | Array
"""sRGB: a name, `"#rrggbb[aa]"`, three or four floats in 0..1, or a uint8 array."""


def parse(value: object, name: str) -> Array:
    """One colour as sRGB floats, `(4,)`."""
    plain: Any = value.tolist() if type(value) is np.ndarray and value.shape in ((3,), (4,)) else value
    if type(plain) in (tuple, list) and _are_channels(plain):  # the usual case, in a tenth of the time
        return np.array((*plain, 1.0)[:4])
    rgba = parse_many(value, name)
    if rgba.shape != (4,):
        raise RendererError(f"{name} must be one colour, not an array of {rgba.shape[:-1]}")
    return rgba


def parse_many(value: object, name: str) -> Array:
    """Colours as sRGB floats, `(..., 4)`."""
    if isinstance(value, str):
        return _named(value, name).copy()
    if isinstance(value, list | tuple) and any(isinstance(item, str) for item in value):
        return np.array([parse(item, name) for item in value])
    raw = _checks.numeric(value, name)
    if raw.size > 4 * limits.MAX_MESH_TRIANGLES:
        raise RendererError(f"{name}: over the limit of {limits.MAX_MESH_TRIANGLES:,} colours")
    rgba = raw / 255.0 if raw.dtype == np.uint8 else _checks.floats(raw, name)
    if rgba.shape == (0,):
        return rgba.reshape(0, 4)
    check_channels(rgba.shape, name)
    if rgba.size:
        check_range(rgba.min(), rgba.max(), name)
    if rgba.shape[-1] == 3:
        rgba = np.concatenate([rgba, np.ones_like(rgba[..., :1])], axis=-1)
    return np.ascontiguousarray(rgba.clip(0, 1))


def check_channels(shape: tuple[int, ...], name: str) -> None:
    if shape[-1:] not in ((3,), (4,)):
        raise RendererError(f"{name} must have 3 or 4 channels, not shape {shape}")


def check_range(low: float, high: float, name: str) -> None:
    if not -1e-6 <= low <= high <= 1 + 1e-6:
        _checks.floats((low, high), name)
        raise RendererError(
            f"{name} must be in 0..1, and runs from {low:g} to {high:g}; "
            "give values in 0..255 as a uint8 array"
        )


def _are_channels(values: Any) -> bool:
    return len(values) in (3, 4) and all(type(value) is float and 0 <= value <= 1 for value in values)


@functools.lru_cache(maxsize=256)
def _named(text: str, name: str) -> Array:
    try:
        channels = ImageColor.getrgb(text.strip())
    except ValueError:
        hint = _checks.suggestion(text, ImageColor.colormap)
        raise RendererError(f"{name}: {text[:60]!r} is not a colour name or '#rrggbb'{hint}") from None
    return np.asarray(np.minimum((*channels, 255)[:4], 255) / 255.0)


def to_linear(srgb: ArrayLike) -> Array:
    """Linear light for sRGB values in 0..1."""
    c = np.asarray(srgb)
    linear: Array = np.where(c <= 0.04045, c / 12.92, ((np.maximum(c, 0) + 0.055) / 1.055) ** 2.4)
    return linear


def to_srgb(linear: ArrayLike) -> Array:
    """sRGB values for linear light, which is clipped to 0..1."""
    c = np.clip(linear, 0, 1)
    srgb: Array = np.where(c <= 0.0031308, c * 12.92, 1.055 * c ** (1 / 2.4) - 0.055)
    return srgb


def linear_rgba(rgba: Array) -> Array:
    """Parsed colours `(..., 4)` in linear light. Alpha is linear already."""
    return np.concatenate([to_linear(rgba[..., :3]), rgba[..., 3:]], axis=-1)


def srgb_rgba(linear: Array) -> Array:
    """sRGB for colours `(..., 3 or 4)` in linear light. Alpha is only clipped."""
    return np.concatenate([to_srgb(linear[..., :3]), linear[..., 3:].clip(0, 1)], axis=-1)
