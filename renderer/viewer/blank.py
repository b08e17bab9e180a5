"""Whether a picture shows nothing of its scene, and why."""

import numpy as np

from renderer import _terminal
from renderer.demo import Panel, Picture
from renderer.demo.picture import unflattened
from renderer.graph.scene import Scene, background_color
from renderer.viewer.shot import Shot

_PROBES = 16  # along each side


def is_blank(picture: Picture) -> bool:
    """Whether every view shows only its background, and seems not to be meant to. This draws nothing."""
    panels = picture.panels
    if not panels or not all(map(_shows_only_background, panels)):
        return False
    if any(node.mesh is not None for panel in panels for node in panel.view.scene.walk()):
        return True
    # With no mesh at all, a background or a label is the picture.
    has_background = any(getattr(panel.view.scene, "background", None) is not None for panel in panels)
    return not has_background and len(unflattened(picture)[0]) <= len(panels)


def why_blank(picture: Picture) -> str:
    """A sentence, or "" if the picture is not blank."""
    return picture.panels[0].frame.explain() if is_blank(picture) else ""


class BlankNotice:
    """The window's explanation. Only a new scene or camera brings one: flying away needs none.

    Attributes:
        text: the explanation, for as long as the picture stays blank.
    """

    def __init__(self) -> None:
        self.text = self._camera = ""
        self._moved = False

    def is_due(self, shot: Shot, *, first: bool) -> bool:
        """Take in a shot, which may be its demo's `first`. Returns whether to `explain` it."""
        has_cut = not shot.is_moved and (self._moved or shot.camera != self._camera)
        self._camera, self._moved = shot.camera, shot.is_moved
        if (first or has_cut or self.text) and not is_blank(shot.picture):
            self.text = ""
            return False
        return first or has_cut

    def explain(self, picture: Picture) -> None:
        """Find the cause, which draws the picture's ids."""
        text = why_blank(picture) + " Press R to reset the camera." * self._moved
        if text != self.text:
            _terminal.say(text, "warning")
        self.text = text


def _shows_only_background(panel: Panel) -> bool:
    frame, scene = panel.frame, panel.view.scene
    if frame.triangles == 0 or "color" not in frame.outputs:
        return frame.triangles == 0
    color = frame.color
    first, background = color[0, 0], background_color(scene) if isinstance(scene, Scene) else None
    if first[3] and (background is None or np.abs(first - background * 255).max() > 1):
        return False
    # A few pixels settle it for nearly every picture.
    words = color.view(np.uint32)
    probes = words[:: max(len(words) // _PROBES, 1), :: max(words.shape[1] // _PROBES, 1)]
    return all((pixels == words[0, 0]).all() for pixels in (probes, words))
