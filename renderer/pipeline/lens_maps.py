"""The pinhole pictures that a lens with distortion is resampled from, and where each pixel lies in them.

One picture serves most lenses. A very wide one takes up to six, on the faces of a cube.
"""

import functools
import math
from typing import NamedTuple

import numpy as np

from renderer import limits
from renderer import transforms as tf
from renderer._checks import Array
from renderer.compiler.lanes import LANES
from renderer.errors import RendererError
from renderer.graph.camera import Camera, PerspectiveCamera, Size, distortion_of, lens_of, pinhole_camera
from renderer.graph.distortion import Distortion

# The least number of a picture's pixels across one of the frame's.
NEAREST_DENSITY = 2.5  # the nearest one's centre is then within 0.283 pixel
FILTERED_DENSITY = 1.5  # a bilinear filter is then about as wide as a pixel

_BORDER = 3  # pixels, for filters and wide reads
_PROBES = 4096  # rays that are enough to judge a lens's magnification
_MAX_MAGNIFICATION = 4  # of the lens's own: a fisheye spreads the point behind it over a whole circle
_WIDEST_PINHOLE = math.radians(80)  # from the axis
_FLIP = np.array([1.0, -1.0, -1.0])  # between our camera axes and OpenCV's
_FACES = np.array(
    [np.eye(4)]
    + [tf.rotation_y(quarters * math.pi / 2) for quarters in (1, -1, 2)]
    + [tf.rotation_x(quarters * math.pi / 2) for quarters in (1, -1)]
).round()


class LensMap(NamedTuple):
    """A pinhole picture, and the pixels of the frame that come from it. The lists fill whole lanes."""

    turn: Array  # the lens's camera from the picture's, (4, 4)
    lens: Array  # the picture's, (3, 3)
    size: Size
    line_scale: float  # its pixels across a typical one of the frame's
    pixels: Array  # int32 places in the flattened frame, rising
    nearest: Array  # for each, the place in the flattened picture
    offset_x: Array  # float32, from that pixel's centre
    offset_y: Array
    depth_scale: Array | None  # depth along the lens's axis over the picture's, if it is turned

    def camera(self, whole: Camera) -> PerspectiveCamera:
        return pinhole_camera(self.lens, self.size, whole.pose @ self.turn, whole.near, whole.far)


def lens_maps(camera: Camera, size: Size, density: float) -> list[LensMap]:
    """They are kept for the last few lenses, wherever their cameras stand."""
    return _maps(lens_of(camera, size).tobytes(), distortion_of(camera), size, density)


@functools.lru_cache(maxsize=16, typed=True)  # two models with the same numbers are equal tuples
def _maps(lens_bytes: bytes, model: Distortion, size: Size, density: float) -> list[LensMap]:
    k = np.frombuffer(lens_bytes).reshape(3, 3) * (1, -1, 1)
    centres = np.stack(np.meshgrid(*(np.arange(side) + 0.5 for side in size)), axis=-1).reshape(-1, 2)
    with np.errstate(all="ignore"):
        rays = model.undistort((centres - k[:2, 2]) @ np.linalg.inv(k[:2, :2]).T) * _FLIP
    pixels = np.flatnonzero(np.isfinite(rays[:, 0]))
    if not len(pixels):
        raise RendererError("distortion: with these coefficients and this K, no ray reaches any pixel")
    rays = rays[pixels]
    widest = math.acos(min((-rays[:, 2] / np.linalg.norm(rays, axis=1)).min(), 1))
    choices = []
    if widest < _WIDEST_PINHOLE:
        choices.append([_picture(_FACES[0], pixels, rays, k, model, density)])
    if widest > math.radians(55):
        face = (rays @ _FACES[:, :3, 2].T).argmin(axis=1)
        parts = [(_FACES[n], pixels[face == n], rays[face == n]) for n in np.unique(face)]
        choices.append([_picture(*part, k, model, density) for part in parts])
    # Each picture costs a pass over the geometry too.
    return min(choices, key=lambda maps: sum(math.prod(each.size) for each in maps) * len(maps) ** 0.25)


def _picture(turn: Array, pixels: Array, rays: Array, k: Array, model: Distortion, density: float) -> LensMap:
    """The smallest that holds the rays, at `density` or more everywhere, if the limits on size allow."""
    filled = np.minimum(np.arange(-(-len(pixels) // LANES) * LANES), len(pixels) - 1)
    pixels, rays = pixels[filled], rays[filled]
    local = rays @ turn[:3, :3]
    plane = local[:, :2] / -local[:, 2:]

    # How far the frame's pixel moves for a step across the picture's plane, and for a step up it.
    probes = np.insert(plane[:: len(plane) // _PROBES | 1], 2, -1.0, axis=1)
    seen = [model.distort((probes + step) @ turn[:3, :3].T * _FLIP) for step in np.eye(3, k=-1) * 1e-6]
    across, up = ((moved - seen[0]) @ k[:2, :2].T * 1e6 for moved in seen[1:])
    focal = np.array([np.hypot(*across.T).max(), np.hypot(*up.T).max()])
    diagonal = max(np.hypot(*(across / focal[0] + sign * up / focal[1]).T).max() for sign in (1, -1))
    focal = density * np.minimum(
        focal * max(diagonal / math.sqrt(2), 1), k.diagonal()[:2] * _MAX_MAGNIFICATION
    )

    low, high = np.array([(column.min(), column.max()) for column in plane.T]).T
    extent = np.maximum((high - low) * focal, 1)
    room = (
        (limits.MAX_IMAGE_SIDE - 4 * _BORDER) / extent.max(),
        math.sqrt(limits.MAX_IMAGE_PIXELS / extent.prod()),
    )
    focal *= (min(1, *room), -min(1, *room))
    centre = _BORDER + 0.5 - focal * (low[0], high[1])
    x, y = (plane * focal + centre).T
    width, height = int(x.max()) + 1 + _BORDER, int(y.max()) + 1 + _BORDER
    areas = np.abs(across[:, 0] * up[:, 1] - across[:, 1] * up[:, 0])
    line_scale = math.sqrt(-focal.prod() / np.median(areas))
    return LensMap(
        turn,
        np.array([[focal[0], 0, centre[0]], [0, focal[1], centre[1]], [0, 0, 1]]),
        (width, height),
        max(0.1, round(line_scale, 1)),  # rounded, since each value makes programs
        pixels.astype(np.int32),
        y.astype(np.int32) * np.int32(width) + x.astype(np.int32),
        (x % 1 - 0.5).astype(np.float32),
        (y % 1 - 0.5).astype(np.float32),
        None if turn[2, 2] == 1 else (rays[:, 2] / local[:, 2]).astype(np.float32),
    )
