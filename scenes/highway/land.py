"""An island: a bay inside the road, hills outside it, and mountains beyond.

The mesh is a web of spokes, and of rings that are scaled copies of the road. They crowd together beside
the road, and so do the texels of the one picture that covers it all.
"""

from functools import cache

import numpy as np

import renderer as r
from renderer import shapes

from . import route
from .noise import fractal, noise
from .parts import Array, mix, ramp, texture

SPOKES = 300
_INNER, _OUTER = 30, 120  # rings on either side of the road
_REACH = 19.0  # of the last ring, where the road is at 1
_SEA_BED = -9.0
_VERGE = 0.45  # how far the ground lies beneath the road


def _rings() -> Array:
    inner, outer = np.linspace(1, 0, _INNER + 1), np.linspace(0, 1, _OUTER + 1)[1:]
    widening = 1.5 * outer + 11 * outer**3 + (_REACH - 13.5) * outer**20
    return np.concatenate([1 - 0.42 * inner - 0.58 * inner**2.5, 1 + widening])


RINGS = _rings()


def web(ring: Array, spoke: Array) -> tuple[Array, Array]:
    """x and z for rings and spokes, which may be fractions."""
    bearing = 2 * np.pi * (spoke / SPOKES % 1)
    reach = np.interp(ring, np.arange(len(RINGS)), RINGS) * route.radius(bearing)
    return reach * np.cos(bearing), reach * np.sin(bearing)


def relief(x: Array, z: Array, detail: int = 0) -> Array:
    """The land's height above the sea, with `detail` more octaves than the mesh can show."""
    station, offset = route.locate(x, z)
    road, distance = route.elevation(station) - _VERGE, np.hypot(x, z)
    outside = distance - route.radius(np.arctan2(z, x))
    rolling, ragged = fractal(x / 420, z / 420, 3 + detail, 3), fractal(x / 130, z / 130, 2 + detail, 9)

    shore = mix(road, _SEA_BED, ramp(-outside, 5, 165 + 70 * ragged))
    islet = 30 * ramp(np.hypot(x + 30, z - 10) + 30 * ragged, 95, 0)
    hills = mix(road, 22, ramp(outside, 0, 200)) + ramp(outside, 0, 330) * (46 + 62 * rolling + 5 * ragged)
    peaks = fractal(x / 2300, z / 2300, 4 + detail, 24, ridged=True)
    hills += ramp(distance, 850, 3300) * (720 * peaks**1.3 + 20)
    height = np.where(outside < 0, shore + islet, hills)
    height = mix(road, height, ramp(np.abs(offset), route.HALF_WIDTH + 7, route.HALF_WIDTH + 45))

    # A strait runs out from under the bridge, and the island ends in the sea all round.
    strait = (x + 1j * z) * np.exp(-1j * route.bearing_at(route.BRIDGE))
    seawards = np.maximum(strait.real - 420, 0)
    bank = np.abs(strait.imag + 0.12 * seawards) - 0.1 * seawards + 0.16 * seawards * rolling + 12 * ragged
    dry = np.maximum(ramp(bank, 70, 165 + 0.62 * seawards), ramp(strait.real, 220, 60))
    dry *= ramp(distance + 900 * noise(x / 2100, z / 2100, 5), 5350, 3800)
    return mix(_SEA_BED, height, dry)


@cache
def vertices() -> Array:
    """The web's points, `(rings, SPOKES + 1, 3)`. The last spoke is the first again."""
    x, z = web(np.arange(len(RINGS))[:, None], np.arange(SPOKES + 1))
    bands = map(relief, np.array_split(x, 5), np.array_split(z, 5))  # twice as fast, as each fits in cache
    return np.stack([x, np.vstack(list(bands)), z], axis=-1)


def height(x: Array, z: Array) -> Array:
    """The height of the mesh, which beyond its edge is that of the sea bed."""
    bearing = np.arctan2(z, x) % (2 * np.pi)
    ring = np.interp(np.hypot(x, z) / route.radius(bearing), RINGS, np.arange(len(RINGS)))
    return between(vertices()[..., 1], ring, bearing * (SPOKES / (2 * np.pi)))


def between(values: Array, ring: Array, spoke: Array) -> Array:
    """Interpolate one number a vertex, over the two triangles of each cell."""
    row = np.minimum(ring, len(RINGS) - 2).astype(np.intp)
    column = np.minimum(spoke, SPOKES - 1).astype(np.intp)
    out, on = ring - row, spoke - column
    first, last = values[row, column], values[row + 1, column + 1]
    third = np.where(out > on, values[row + 1, column], values[row, column + 1])
    return np.asarray(first + (third - first) * np.maximum(out, on) + (last - third) * np.minimum(out, on))


def mesh() -> r.Mesh:
    """The web, with the outermost ring at the top of its picture. It omits what water or road hides."""
    sheet = shapes.grid(vertices()[::-1])
    # Neighbours in the list are culled together, so they come in patches. What hides most comes first.
    rings, spokes = len(RINGS) - 1, SPOKES
    patches = sheet.faces.reshape(rings // 5, 5, spokes // 6, 6, 4).swapaxes(1, 2)
    faces = patches[np.argsort(np.abs(np.arange(rings // 5) + 0.4 - _OUTER / 5))].reshape(-1, 4)
    x, y, z = sheet.positions.T
    station, offset = route.locate(x, z)
    is_paved = (np.abs(offset) < route.HALF_WIDTH - 1) & (y > route.elevation(station) - 1)
    shows = (y > -1)[faces].any(axis=1) & ~is_paved[faces].all(axis=1)
    return sheet.replace(faces=faces[shows], uvs2=sheet.positions[:, ::2] / 14)  # for a texture that tiles


def material() -> r.Material:
    """One picture holds the land's colour, its light, and the shadows of the mountains and the woods."""
    return r.Material(
        texture=texture("ground.jpg", wrap=("repeat", "clamp")), shading="unlit", cast_shadows=False
    )


def build() -> r.Node:
    """The land as it looks from afar. `ground` adds what shows from near by."""
    return r.Node(mesh(), material(), name="land")
