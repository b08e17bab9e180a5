"""A scene and a viewer's flags, as a demo for our window."""

import contextlib
import copy
import math
import threading
from collections.abc import Iterator
from typing import Any

import numpy as np

import renderer as r
from renderer import transforms as tf
from renderer.demo import Demo, Element, Label
from renderer.pyrender.constants import DEFAULT_SCENE_SCALE, GLTF, TEXT_PADDING, RenderFlags, TextAlign
from renderer.pyrender.drawing.lights import RAYMOND_POSES
from renderer.pyrender.drawing.shading import LINEAR_LIGHT
from renderer.pyrender.drawing.synced_scene import FrameContents, SyncedScene
from renderer.pyrender.drawing.view import View
from renderer.pyrender.fields import Array
from renderer.pyrender.light import DirectionalLight
from renderer.pyrender.mesh import Mesh
from renderer.pyrender.node import Node
from renderer.pyrender.primitive import Primitive
from renderer.pyrender.utils import format_color_vector

_FLAGS = {
    "flip_wireframe": RenderFlags.FLIP_WIREFRAME,
    "all_wireframe": RenderFlags.ALL_WIREFRAME,
    "all_solid": RenderFlags.ALL_SOLID,
    "shadows": RenderFlags.SHADOWS_DIRECTIONAL | RenderFlags.SHADOWS_SPOT,
}
_ANCHORS = {
    getattr(TextAlign, f"{row}_{column}".replace("CENTER_CENTER", "CENTER")): (x / 2, y / 2)
    for y, row in enumerate(("TOP", "CENTER", "BOTTOM"))
    for x, column in enumerate(("LEFT", "CENTER", "RIGHT"))
}
_ENDS = np.eye(3).repeat(2, axis=0)
_AXES = Mesh([Primitive(_ENDS * np.tile([[0], [1]], (3, 1)), color_0=_ENDS, mode=GLTF.LINES)])
_AXES.primitives[0].material.emissiveFactor = 1.0


class _Closed(BaseException):
    """Ends `play` from within."""


class Window(Demo):
    """Our controls keep +y up, so the world is turned until the first camera's nearest axis is that one.

    Attributes:
        opened: set once the window is there.
        is_closing: set it to end `play`.
        pose: the camera's, in the scene's own world.
        recorded: the pictures shown while the viewer's `record` flag was set, at its `refresh_rate`.
    """

    def __init__(self, viewer: Any) -> None:
        self._viewer, self._synced = viewer, SyncedScene()
        self._primitives: set[Primitive] = set()
        self.opened, self.is_closing = threading.Event(), False
        self.recorded: list[Array] = []
        self._next_record = 0.0  # a time
        self.title = viewer.viewer_flags["window_title"]
        self.keys = {"q": "quit"} | dict.fromkeys(viewer.registered_keys, "the program's own")
        camera = _first_camera(viewer)
        up = camera.pose[:3, 1]
        self._turn = _upright(np.eye(3)[np.abs(up).argmax()] * np.sign(up[np.abs(up).argmax()]))
        camera.pose = self._turn @ camera.pose
        center = viewer.viewer_flags["view_center"]
        self._center = tf.apply(self._turn, viewer.scene.centroid if center is None else center)
        self._axis_length = (viewer.scene.scale or DEFAULT_SCENE_SCALE) / 2
        self._first = camera
        super().__init__(self._synced.scene, camera)
        self._show(camera, viewer.viewport_size)

    def play(self) -> None:
        with contextlib.suppress(_Closed):
            r.play(self, size=self._viewer.viewport_size)

    def camera_at(self, name: str, time: float, size: tuple[int, int]) -> r.Camera:
        flags = self._viewer.viewer_flags
        if not flags["rotate"]:
            return self._first
        axis = self._turn[:3, :3] @ flags["rotate_axis"]
        camera = copy.copy(self._first)
        camera.pose = tf.rotation(axis, flags["rotate_rate"] * time, about=self._center) @ camera.pose
        return camera

    def compose(self, time: float, size: tuple[int, int], camera: r.Camera) -> Iterator[Element]:
        self.opened.set()
        # Whoever closes the window may be holding the lock, and waiting for us.
        while not self.is_closing and not self._viewer.render_lock.acquire(timeout=0.05):
            pass
        if self.is_closing:
            raise _Closed
        try:
            self._show(camera, size)
        finally:
            self._viewer.render_lock.release()
        flags = self._viewer.viewer_flags
        if flags["record"] and time >= self._next_record:
            self._next_record = (math.floor(time * flags["refresh_rate"]) + 1) / flags["refresh_rate"]
            self.recorded.append(r.render(self._synced.scene, camera, self._viewer.viewport_size).color)
        yield r.demo.View(self._synced.scene, camera)
        for caption in flags["caption"] or ():
            yield _label(caption, size)

    def on_key(self, key: str) -> None:
        action = self._viewer.registered_keys.get(key, lambda viewer: viewer.close())
        function, *rest = (action,) if callable(action) else action
        function(self._viewer, *(rest[0] if rest else ()), **(rest[1] if rest[1:] else {}))

    def _show(self, camera: r.Camera, size: tuple[int, int]) -> None:
        scene, options, viewer_flags = (
            self._viewer.scene,
            self._viewer.render_flags,
            self._viewer.viewer_flags,
        )
        self.pose = self._turn.T @ camera.pose
        flags = sum(flag for name, flag in _FLAGS.items() if options[name])
        flags |= 0 if options["cull_faces"] else RenderFlags.SKIP_CULL_FACES
        meshes, lights = (
            {node: self._turn @ pose for node, pose in scene.world_poses(nodes).items()}
            for nodes in (scene.mesh_nodes, scene.light_nodes)
        )
        turns = RAYMOND_POSES if viewer_flags["use_raymond_lighting"] else []
        turns = turns or ([np.eye(4)] if viewer_flags["use_direct_lighting"] else [])
        for turn in turns:
            light = DirectionalLight(intensity=viewer_flags["lighting_intensity"] / len(turns))
            lights[Node(light=light)] = camera.pose @ turn
        places = [self._turn] if viewer_flags["show_world_axis"] else []
        places += meshes.values() if viewer_flags["show_mesh_axes"] else []
        meshes |= {Node(mesh=_AXES): place @ tf.scaling(self._axis_length) for place in places}
        contents = FrameContents(scene, meshes, lights, flags, self._primitives)
        self._primitives = contents.primitives()
        self._synced.set_background((*scene.bg_color[:3].clip(0, 1).tolist(), 1.0))
        self._synced.show_shaded(contents, _view(camera, size), LINEAR_LIGHT, float(options["point_size"]))


def _view(camera: r.Camera, size: tuple[int, int]) -> View:
    projection = camera.projection(size)
    projection[2] = projection[3] - 2 * projection[2]  # to OpenGL's range of depths
    return View(projection, np.array(camera.pose))


def _first_camera(viewer: Any) -> r.Camera:
    """Like the scene's own. Without one it looks down from +x, with +z up."""
    scene, size = viewer.scene, viewer.viewport_size
    scale, is_perspective = scene.scale or DEFAULT_SCENE_SCALE, viewer.viewer_flags["use_perspective_cam"]
    if (node := scene.main_camera_node) is None:
        eye = scene.centroid + np.array([1, 0, 1]) * scale / math.sqrt(2) / math.tan(math.pi / 6) * 0.75
        pose, zoom = (
            tf.look_at(eye, scene.centroid, (0, 0, 1)),
            math.sqrt(3) if is_perspective else 1.5 / scale,
        )
    else:
        view = View.of(node.camera, scene.get_pose(node), size)
        pose, zoom = view.pose, abs(view.projection[1, 1])
        if view.is_parallel:
            return r.OrthographicCamera(2 / zoom, near=view.camera(size, 1).near, pose=pose)
        if not is_perspective:
            zoom /= max(float(np.linalg.norm(pose[:3, 3] - scene.centroid)), scale / 100)
    if is_perspective:
        return r.PerspectiveCamera(2 * math.atan(1 / zoom), near=scale / 1000, pose=pose)
    return r.OrthographicCamera(2 / zoom, pose=pose)


def _upright(up: Array) -> Array:
    """The rotation that takes an axis to +y."""
    if up[1]:
        return np.diag([1.0, up[1], up[1], 1.0])
    return tf.rotation(np.cross(up, (0, 1, 0)), math.pi / 2)


def _label(caption: dict[str, Any], size: tuple[int, int]) -> Label:
    anchor = _ANCHORS[caption.get("location", TextAlign.TOP_LEFT)]
    position = [
        TEXT_PADDING + share * (side - 2 * TEXT_PADDING) for share, side in zip(anchor, size, strict=True)
    ]
    given = caption.get("color")
    color = format_color_vector((0.0, 0.0, 0.0) if given is None else given, 4).clip(0, 1)
    points = caption.get("font_pt", 20) * caption.get("scale", 1.0)
    return Label(caption["text"], position, size=points, color=color, anchor=anchor)
