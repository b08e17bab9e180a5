"""For the inspector: the share that each of a face's vertices has in a pixel, and the face's outline.

`screen` holds a row for each vertex: homogeneous pixels `(x w, y w, w)`, measured from the pixel's centre.
`past_near` is how far each vertex lies beyond the near plane.
"""

import numpy as np

from renderer._checks import Array
from renderer.errors import RendererError
from renderer.quad import Bilinear


def weights_at(screen: Array, past_near: Array, view: Array, depth: float) -> dict[str, Array]:
    """Each vertex's share in the pixel, under each mapping."""
    # Clipping makes new vertices, each a blend of the old. So a piece of the face is rows of weights.
    own = np.eye(len(screen))
    parts = [own[[0, 1, 2]], own[[0, 2, 3]]] if len(own) == 4 else [own]
    found = []
    for side in (1, -1):  # a projective matrix can give w either sign
        for part in parts:
            for piece in _fan(_clipped(part, side * past_near)):
                corners = piece @ screen
                if not (side * corners[:, 2] > 0).all():
                    continue
                share, miss = _barycentric(corners[:, :2] / corners[:, 2:])
                # What is linear on the screen is a quantity over w, and not the quantity itself.
                exact = share / corners[:, 2] @ piece
                exact /= exact.sum()
                # Vertices snap to 1/256 pixel. A folded quad covers a pixel twice, and depth tells which.
                error = abs(-(exact @ view[:, 2]) / (exact @ view[:, 3]) - depth) / (abs(depth) or 1)
                found.append((max(miss, 1 / 128), error + miss, exact, share @ piece))
    whole = own.mean(axis=0)  # for a face that only rounding let past the near plane
    *_, exact, affine = min(found, key=lambda entry: entry[:2], default=(0, 0, whole, whole))
    uncut = len(own) == 4 and (past_near * screen[:, 2] >= 0).all() and abs(np.sign(screen[:, 2]).sum()) == 4
    bilinear = _bilinear(screen[:, :2] / screen[:, 2:]) if uncut else None
    return {"perspective": exact, "affine": affine, "bilinear": affine if bilinear is None else bilinear}


def outline_of(screen: Array, past_near: Array, low: Array, high: Array) -> Array:
    """`(k, 2)`: what the near plane and the rectangle from `low` to `high` leave of the face."""
    x, y, w = screen.T
    polygon = np.eye(len(screen))
    for inside in (past_near, x - low[0] * w, high[0] * w - x, y - low[1] * w, high[1] * w - y):
        polygon = np.reshape(_clipped(polygon, inside), (-1, len(screen)))
    corners = polygon @ screen
    corners = corners[corners[:, 2] > 0]
    return np.asarray(corners[:, :2] / corners[:, 2:])


def _clipped(polygon: Array, inside: Array) -> list[Array]:
    """What a plane leaves of a polygon, by Sutherland and Hodgman's walk round its edges."""
    kept = []
    for i, (start, end) in enumerate(zip(polygon, np.roll(polygon, -1, axis=0), strict=True)):
        a, b = start @ inside, end @ inside
        if a >= 0:
            kept.append(start)
        if (a >= 0) != (b >= 0) and (len(polygon) > 2 or i == 0):  # a line has just one edge
            kept.append(start + (end - start) * a / (a - b))
    return kept


def _fan(polygon: list[Array]) -> list[Array]:
    if len(polygon) < 3:
        return [np.array(polygon)] if polygon else []
    return [np.array([polygon[0], *polygon[i : i + 2]]) for i in range(1, len(polygon) - 1)]


def _barycentric(corners: Array) -> tuple[Array, float]:
    """The weights of the origin among one to three corners, and how many pixels outside them it lies."""
    following = np.roll(corners, -1, axis=0)
    edges = following - corners
    along = (-(corners * edges).sum(axis=1) / np.maximum((edges**2).sum(axis=1), 1e-300)).clip(0, 1)
    distances = np.hypot(*(corners + along[:, None] * edges).T)
    nearest = int(distances.argmin())
    areas = np.roll(corners[:, 0] * following[:, 1] - corners[:, 1] * following[:, 0], -1)
    if len(corners) == 3 and areas.sum() and (share := areas / areas.sum()).min() > -0.1:
        return share, 0.0 if share.min() >= 0 else float(distances[nearest])
    # A line, a point, or a sliver that the pixel's centre misses: take the nearest point on it.
    share = np.zeros(len(corners))
    share[nearest] = 1 - along[nearest]
    share[(nearest + 1) % len(corners)] += along[nearest]
    return share, float(distances[nearest])


def _bilinear(corners: Array) -> Array | None:
    """The origin's weights under the inverse bilinear map, or None if the quad has no such map."""
    try:
        u, v = Bilinear(corners).inverse((0, 0))
    except RendererError:
        return None
    return None if np.isnan(u) else np.array([(1 - u) * (1 - v), u * (1 - v), u * v, (1 - u) * v])
