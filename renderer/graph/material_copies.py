"""Keeps the copies of materials that frames draw from, so that an edit cannot reach a frame in progress."""

import weakref
from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np

from renderer.graph.edits import APPEARANCE, CacheSlot, Guarded, frozen_copy, parts_of, stamp_of
from renderer.graph.texture import Texture


class _Copy(NamedTuple):
    material: Guarded | None  # None on the copy itself
    textures: tuple[Guarded, ...]
    stamps: tuple[int, ...]  # of the original, and of those
    shaders: tuple[Any, Any] = (None, None)


_COPY = CacheSlot[_Copy]("immutable_copy")
_OF_A_COPY = _Copy(None, (), (0,))
_SCALARS = frozenset((type(None), bool, int, float, str))
_shared_copies: weakref.WeakValueDictionary[object, Guarded] = weakref.WeakValueDictionary()


def current_copy(material: Guarded, shaders: tuple[Any, Any], may_share: bool) -> Any:
    """The last copy if nothing has changed since, or else a new one.

    Equal materials without textures or shaders share one, since a file may have thousands.
    """
    stamp, old = stamp_of(material), _COPY.get(material)
    if old is not None and old.stamps == (stamp, *map(stamp_of, old.textures)) and old.shaders == shaders:
        return old.material or material
    copy: Any = frozen_copy(material)
    settings = _settings(copy) if may_share and not any(shaders) else None
    if settings and (shared := _shared_copies.get(settings)) is not None:
        _COPY.put(material, _Copy(shared, (), (stamp,), shaders))
        return shared
    textures = tuple(parts_of(copy, APPEARANCE))
    stamps = stamp, *map(stamp_of, textures)
    _COPY.put(copy, _OF_A_COPY._replace(shaders=shaders) if any(shaders) else _OF_A_COPY)
    if textures:
        vars(copy).update(_frozen_textures(vars(copy)))
        if copy.uniforms:
            vars(copy)["uniforms"] = copy.uniforms | _frozen_textures(copy.uniforms)
    elif settings:
        copy = _shared_copies.setdefault(settings, copy)
    _COPY.put(material, _Copy(copy, textures, stamps, shaders))
    return copy


def shaders_when_copied(material: Guarded) -> tuple[Any, Any] | None:
    """None unless it is one of these copies."""
    old = _COPY.get(material)
    return old.shaders if old and old.material is None and not stamp_of(material) else None


def _frozen_textures(values: Mapping[str, Any]) -> dict[str, Texture]:
    return {name: frozen_copy(value) for name, value in values.items() if isinstance(value, Texture)}


def textures_of_copy(material: Guarded) -> tuple[Guarded, ...]:
    """Those that it had at its last `current_copy`."""
    return (_COPY.get(material) or _OF_A_COPY).textures


def _settings(copy: Guarded) -> tuple[object, ...]:
    """Equal only for copies that are alike. Each holds the objects whose `id` stands for them here."""
    values = vars(copy)
    return *values, *[
        value if type(value) in _SCALARS else value.tobytes() if type(value) is np.ndarray else id(value)
        for value in values.values()
    ]
