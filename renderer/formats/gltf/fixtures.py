"""Cameras and lights. Each is made at the origin, and the rig puts it where its node is."""

import math
from collections.abc import Sequence

import numpy as np

from renderer._checks import Array
from renderer.errors import RendererError
from renderer.formats.gltf.entry import Entry
from renderer.graph.camera import Camera, OrthographicCamera, PerspectiveCamera
from renderer.graph.color import srgb_rgba
from renderer.graph.light import DirectionalLight, Light, PointLight, SpotLight

_SAMPLES = 2000


def camera(entry: Entry) -> Camera:
    """The picture's own shape takes the place of the file's aspect ratio."""
    kind = entry.get("type", "perspective")
    lens = entry.child(kind)
    far = lens.number("zfar", 0) or math.inf
    if kind == "perspective":
        near = lens.number("znear", 0) or min(0.01, far / 1000)
        return PerspectiveCamera(lens.number("yfov", 0), near=near, far=far, name=entry.name)
    if kind == "orthographic":
        height = 2 * abs(lens.number("ymag", 0))
        return OrthographicCamera(height, near=lens.number("znear", 0), far=far, name=entry.name)
    raise RendererError(f"{kind[:20]!r} is not a type of camera")


def light(entry: Entry) -> Light:
    """One of KHR_lights_punctual."""
    kind, ahead = entry.get("type", ""), (0, 0, -1)
    made: Light
    if kind == "directional":
        made = DirectionalLight(ahead)
    elif kind == "point":
        made = PointLight((0, 0, 0))
    elif kind == "spot":
        outer = entry.child("spot").number("outerConeAngle", math.pi / 4, 0, math.pi)
        inner = entry.child("spot").number("innerConeAngle", 0, 0, outer)
        made = SpotLight((0, 0, 0), ahead, inner_angle=inner, outer_angle=outer)
    else:
        raise RendererError(f"{kind[:20]!r} is not a type of light")
    made.color = srgb_rgba(entry.numbers("color", (1, 1, 1)))
    made.intensity = entry.number("intensity", 1, 0)
    if isinstance(made, PointLight):
        made.range = entry.number("range", 0, 0) or math.inf
    return made


def expose(lights: Sequence[Light], points: Array) -> None:
    """Dim all lights alike, as a camera would, if they would burn out a quarter of the lit `points`.

    Files give lux and candela but no exposure, and an ordinary lamp in Blender is 54,000 candela.
    """
    points = points[:: len(points) // _SAMPLES + 1]
    received = np.zeros(len(points))
    for each in lights:
        if isinstance(each, PointLight):
            offsets = points - each.position
            distances = np.maximum(np.linalg.norm(offsets, axis=1), 1e-30)
            reached = distances < each.range
            if isinstance(each, SpotLight):
                reached &= offsets @ each.direction > distances * math.cos(each.outer_angle)
            # A beam may fall between the vertices, and then they can still tell how far it goes.
            received += each.intensity / distances**2 * (reached if reached.any() else distances < each.range)
        else:
            received += each.intensity
    if received.any() and (level := np.quantile(received[received > 0], 0.75)) > 1:
        for each in lights:
            each.intensity /= level
