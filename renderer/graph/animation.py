"""Keyframed motion."""

from collections.abc import Sequence
from typing import Self

import numpy as np
from numpy.typing import ArrayLike

from renderer import _checks
from renderer.graph.edits import Checked, Guarded, a
from renderer.graph.keyframes import Keyframes
from renderer.graph.node import Node
from renderer.graph.rig import PARTS, Rig, decomposed


class Animation(Guarded):
    """A clip that poses nodes as a function of time. A loaded scene has its own in `scene.animations`.

    Those also bend skins, blend morph targets, and carry the file's cameras and lights.
    """

    name = Checked(a(str))

    def __init__(self, name: str = "") -> None:
        self.name = name
        self._rig = Rig()
        self._tracks: dict[tuple[Node, str], Keyframes] = {}

    @property
    def duration(self) -> float:
        """Seconds from 0 to the last keyframe."""
        return max([0.0, *(track.times[-1] for track in self._tracks.values())])

    def add(
        self, node: Node, part: str, times: ArrayLike, values: ArrayLike, *, interpolation: str = "linear"
    ) -> Self:
        """Animate one part of a node's matrix. The others stay as they are now. Returns the animation.

        Args:
            part: `"translation"`, `"rotation"` or `"scale"`; or `"weights"`, for the morph targets
                of a node that was loaded with this animation.
            times: `(K,)` seconds, rising.
            values: `(K, 3)`; `(K, 4)` quaternions ordered x, y, z, w; or `(K, targets)`.
            interpolation: `"step"`, `"linear"` or `"cubic"`. Cubic values are `(K, 3, N)`: the slope
                per second before each key, its value, and the slope after it.
        """
        widths = {name: span.stop - span.start for name, span in PARTS.items()}
        if len(self._rig.weights.get(_checks.instance(node, "node", Node), ())):
            widths["weights"] = len(self._rig.weights[node])
        width = widths[_checks.choice(part, "part", list(widths))]
        self._tracks[node, part] = Keyframes(
            times, values, width, interpolation, spherical=part == "rotation"
        )
        if part in PARTS and node not in self._rig.placements:
            self._rig.placements[node] = decomposed(node.matrix)
        return self

    def apply(self, time: float) -> None:
        """Pose the nodes as they are at `time`, in seconds, whatever was applied before.

        The first and last poses hold outside the clip; to loop, pass `time % duration`.
        """
        time = _checks.number(time, "time")
        with np.errstate(all="ignore"):  # what overflows is refused by the node or mesh that gets it
            self._rig.pose({target: track.at(time) for target, track in self._tracks.items()})

    def __repr__(self) -> str:
        return f"<Animation {self.name!r}, {self.duration:g} s>"


def animation_on(rig: Rig, name: str) -> Animation:
    """An empty clip that shares a model's rig with its other clips."""
    animation = Animation(name)
    animation._rig = rig
    return animation


def together(animations: Sequence[Animation]) -> Animation | None:
    """Several clips of one model as one, or None if any two move the same part of a node.

    Blender saves a clip for each object, and those are meant to play at once.
    """
    whole = Animation("all")
    for animation in animations:
        if animation._rig is not animations[0]._rig or whole._tracks.keys() & animation._tracks.keys():
            return None
        whole._rig = animation._rig
        whole._tracks |= animation._tracks
    return whole if len(animations) > 1 else None
