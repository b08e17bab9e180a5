"""Shows a scene in our window."""

import math
import os
import threading
from collections.abc import Mapping
from typing import Any

import renderer as r
from renderer.pyrender.constants import RenderFlags as RenderFlags  # programs import these from here too
from renderer.pyrender.constants import TextAlign as TextAlign
from renderer.pyrender.drawing.lights import RAYMOND_POSES
from renderer.pyrender.fields import Field, flag, instance_of, unsupported
from renderer.pyrender.light import DirectionalLight
from renderer.pyrender.node import Node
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
_PYGLET_EVENTS = (
    "on_draw",
    "on_resize",
    "on_key_press",
    "on_mouse_press",
    "on_mouse_drag",
    "on_mouse_release",
    "on_mouse_scroll",
)


class Viewer:
    """Opens a window, and returns when it is closed. With `run_in_thread`, it returns at once.

    Further keywords go into `render_flags` or `viewer_flags`, which may be edited later.

    Attributes:
        render_lock: hold it while you edit the scene from another thread.
        registered_keys: maps a character to a function of the viewer, or to that with a list of further
            arguments and a dict of keywords.
        run_in_thread: whether the window has a thread of its own.
        viewport_size: `(width, height)` in pixels.
    """

    scene = Field(instance_of(Scene))
    is_active = Field(flag)
    render_flags = Field(instance_of(dict))
    viewer_flags = Field(instance_of(dict))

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
        self.scene, self.run_in_thread = scene, run_in_thread
        width, height = (640, 480) if viewport_size is None else viewport_size
        self.viewport_size = int(width), int(height)
        self.render_flags = _merged(_RENDER_FLAGS, render_flags, kwargs)
        self.viewer_flags = _merged(_VIEWER_FLAGS, viewer_flags, kwargs)
        for name in ("vertex_normals", "face_normals"):
            if self.render_flags[name]:
                unsupported(f"Viewer's {name}", "add the normals as a Primitive of lines")
        for name in _PYGLET_EVENTS:
            if hasattr(self, name):
                unsupported(f"overriding Viewer.{name}", "use registered_keys, or `renderer.demo.Demo`")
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

    def on_close(self) -> None:
        """Called when the window has closed."""

    def save_gif(self, filename: str | os.PathLike[str] | None = None) -> None:
        """Write the pictures that were shown while `viewer_flags["record"]` was set, and forget them."""
        if filename is None:
            unsupported("save_gif without a filename", "there is no dialog to ask for one")
        if not self._window.recorded:
            raise r.RendererError("nothing has been recorded: make the Viewer with record=True")
        r.save_video(filename, self._window.recorded, fps=self.viewer_flags["refresh_rate"])
        self._window.recorded = []

    def _create_raymond_lights(self) -> list[Node]:
        """Programs call it on the class, to light an offscreen scene as a window would."""
        return [Node(light=DirectionalLight(), matrix=pose.copy()) for pose in RAYMOND_POSES]

    @property
    def _camera_node(self) -> Node:
        """Where the user has steered to, which programs read to save a viewpoint."""
        return Node(matrix=self._window.pose)

    @property
    def _trackball(self) -> Any:
        unsupported("Viewer._trackball", "the window starts from the scene's main camera")

    @_trackball.setter
    def _trackball(self, value: object) -> None:
        unsupported("Viewer._trackball", "the window starts from the scene's main camera")

    def _run(self) -> None:
        try:
            self._window.play()
            self.on_close()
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
