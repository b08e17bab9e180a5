"""Our camera for a scene's, and pyrender's depth from ours."""

import functools
import math

import numpy as np

import renderer as r
from renderer.pyrender.camera import Camera
from renderer.pyrender.fields import Array, shaped
from renderer.pyrender.node import determinant

_FIRST_SAMPLE = -1 / 8, -3 / 8  # of OpenGL's four, in pixels rightwards and upwards from the centre
_BAND = 96  # rows, which stay in the cache


class View:
    """A projection and a pose.

    Attributes:
        eye: the node's place, from which pyrender takes highlights. None if the rays start there too.
        is_mirrored: whether it turns counter-clockwise triangles clockwise.
    """

    def __init__(self, projection: Array, pose: Array) -> None:
        self.projection, self.pose = projection, pose
        self.is_parallel = not projection[3, :3].any()
        self.eye = tuple(pose[:3, 3].tolist()) if projection[(0, 1, 3), 3].any() else None
        self.is_mirrored = is_mirror(pose) != (np.linalg.det(projection) > 0)

    @staticmethod
    def of(camera: Camera, pose: Array, size: tuple[int, int]) -> "View":
        projection = camera.get_projection_matrix(width=size[0], height=size[1])
        return View(shaped(4, 4)(projection, "the camera's projection matrix").astype(np.float64), pose)

    def camera(self, size: tuple[int, int], samples: int) -> r.Camera:
        """For one sample, where OpenGL keeps a pixel's depth: of four, that is the first."""
        projection = self.projection.copy()
        if samples > 1:
            projection[:2] -= np.divide(_FIRST_SAMPLE, size)[:, None] * 2 * projection[3]
        return _camera(projection.tobytes(), self.pose.tobytes())

    def upside_down(self) -> r.Camera:
        """OpenGL's rows run upwards, and only so do our samples lie where its own do."""
        return _camera((self.projection * [[1], [-1], [1], [1]]).tobytes(), self.pose.tobytes())

    def clip_from_world(self) -> Array:
        matrix: Array = self.projection @ np.linalg.inv(self.pose)
        return matrix

    def depth(self, distances: Array, drawn_with: r.Camera, camera: Camera) -> Array:
        """pyrender reads any z-buffer as a perspective camera's, by `znear` and `zfar`."""
        near, far, result = drawn_with.near, drawn_with.far, np.empty(distances.shape, np.float32)
        # As the buffer runs from 0 to 1, the reciprocal of that reading runs from `first` to `last`.
        first, last = 1 / max(camera.znear, 1e-30), 1 / (camera.zfar or math.inf)
        is_distance = not self.is_parallel and (
            math.isclose(1 / near, first, rel_tol=1e-5) and abs(1 / far - last) < 1e-7 * first
        )
        slope = (first - last) / (far - near if self.is_parallel else 1 / near - 1 / far)
        with np.errstate(divide="ignore"):
            for top in range(0, len(distances), _BAND):
                source, band = distances[top : top + _BAND], result[top : top + _BAND]
                if self.is_parallel:  # infinity, where nothing is drawn, comes out as 0
                    np.subtract(far + last / slope, source, out=band)
                    np.abs(np.divide(1 / slope, band, out=band), out=band)
                else:
                    band[:] = source if is_distance else 1 / (last + slope * (1 / source - 1 / far))
                    bits = band.view(np.int32)
                    bits *= source != np.inf  # several times as fast as assigning through a mask
        return result


@functools.lru_cache(maxsize=16)
def _camera(projection: bytes, pose: bytes) -> r.Camera:
    return r.MatrixCamera(np.frombuffer(projection).reshape(4, 4), np.frombuffer(pose).reshape(4, 4))


def is_mirror(matrix: Array) -> bool:
    return determinant(matrix) < 0
