"""What follows from a bounding box."""

from abc import ABC, abstractmethod
from collections.abc import Sequence

import numpy as np

from renderer.pyrender.fields import Array


class Bounded(ABC):
    """A primitive, a mesh or a scene."""

    @property
    @abstractmethod
    def bounds(self) -> Array:
        """The low and high corners, `(2, 3)`."""

    @property
    def centroid(self) -> Array:
        """The middle of the box, `(3,)`."""
        middle: Array = self.bounds.mean(axis=0)
        return middle

    @property
    def extents(self) -> Array:
        """The box's size along each axis, `(3,)`."""
        return np.diff(self.bounds, axis=0).reshape(3)

    @property
    def scale(self) -> float:
        """The length of the box's diagonal."""
        return float(np.linalg.norm(self.extents))


def box_around(groups: Sequence[Array]) -> Array:
    """For arrays of points. It is all zeros if there are none."""
    points = np.concatenate([np.zeros((0, 3)), *groups])
    return np.array([points.min(axis=0), points.max(axis=0)]) if len(points) else np.zeros((2, 3))
