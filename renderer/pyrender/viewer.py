"""Shows a scene in our window."""

import math
import threading
from collections.abc import Mapping
from typing import Any

from renderer.pyrender.fields import a, unsupported
from renderer.pyrender.scene import Scene

_RENDER_FLAGS = {
    "flip_wireframe": False,
    "all_wireframe": False,
    "all_solid": False,
    "shadows": False,
    "vertex_normals": False,
    "face_normals": False,
    "cull_faces": True,
    "point_size": 1.0,
}
_VIEWER_FLAGS = {
    "rotate": False,
    "rotate_rate": math.pi / 3,
    "rotate_axis": (0.0, 0.0, 1.0),
    "view_center": None,
    "use_raymond_lighting": False,
    "use_direct_lighting": False,
    "lighting_intensity": 3.0,
    "use_perspective_cam": True,
    "window_title": "Scene Viewer",
    "caption": None,
    "record": False,
    "show_world_axis": False,
    "show_mesh_axes": False,
    "fullscreen": False,
    "refresh_rate": 30.0,
    "save_directory": None,
}
_NO_GIF = "record with OffscreenRenderer, or with `renderer.save_video`"
_UNSUPPORTED = {
    "vertex_normals": "add the normals as a Primitive of lines",
    "face_normals": "add the normals as a Primitive of lines",
    "record": _NO_GIF,
}


class Viewer:
    """Opens a window, and returns when it is closed. With `run_in_thread`, it returns at once.

    Hold `render_lock` while you edit the scene from another thread. Further keywords go into `render_flags`
    or `viewer_flags`, which may be edited later. `registered_keys` maps a character to a function of the
    viewer, or to that with a list of further arguments and a dict of keywords.
    """

    def __init__(
        self,
        scene: Scene,
        viewport_size: tuple[int, int] | None = None,
        render_flags: Mapping[str, Any] | None = None,
        viewer_flags: Mapping[str, Any] | None = None,
        registered_keys: Mapping[str, Any] | None = None,
        run_in_thread: bool = False,
        **kwargs: Any,
    ) -> None:
        self.scene, self.run_in_thread = a(Scene)(scene, "scene"), run_in_thread
        width, height = (640, 480) if viewport_size is None else viewport_size
        self.viewport_size = int(width), int(height)
        self.render_flags = _merged(_RENDER_FLAGS, render_flags, kwargs)
        self.viewer_flags = _merged(_VIEWER_FLAGS, viewer_flags, kwargs)
        for name, advice in _UNSUPPORTED.items():
            if (self.render_flags | self.viewer_flags).get(name):
                unsupported(f"Viewer's {name}", advice)
        self.registered_keys = {key.lower(): action for key, action in (registered_keys or {}).items()}
        self.render_lock = threading.RLock()
        self.is_active = True
        self._error: Exception | None = None
        from renderer.pyrender.drawing.window import Window  # only now, since demos are slow to import

        self._window = Window(self)
        if not run_in_thread:
            self._run()
            return
        self._thread = threading.Thread(target=self._run_apart, name="pyrender-viewer")
        self._thread.start()
        self._window.opened.wait()
        if self._error is not None:
            raise self._error

    def close_external(self) -> None:
        """Close the window from another thread, and wait until it has gone."""
        self.close()
        if self.run_in_thread:
            self._thread.join()

    def close(self) -> None:
        """Have the window close before its next picture."""
        self._window.is_closing = True

    def save_gif(self, filename: object = None) -> None:
        unsupported("Viewer.save_gif", _NO_GIF)

    def _run(self) -> None:
        try:
            self._window.play()
        finally:
            self.is_active = False

    def _run_apart(self) -> None:
        try:
            self._run()
        except Exception as error:
            if self._window.opened.is_set():
                raise
            self._error = error
        finally:
            self._window.opened.set()


def _merged(
    defaults: Mapping[str, Any], given: Mapping[str, Any] | None, keywords: Mapping[str, Any]
) -> dict[str, Any]:
    return {**defaults, **(given or {}), **{name: keywords[name] for name in defaults if name in keywords}}
