"""The options that light a scene: `--environment`, `--tone-mapping` and `--exposure`."""

import functools
import os
from collections.abc import Iterator
from dataclasses import replace
from typing import Any

from renderer.demo import Demo, Element, View
from renderer.demo.elements import Size
from renderer.errors import RendererError
from renderer.graph.camera import Camera
from renderer.graph.environment import Environment
from renderer.graph.node import Node
from renderer.graph.scene import Scene
from renderer.viewer.watching import Stamp, stamp_of

_MAX_BARE_NODES = 16


def scene_settings(
    environment: str | None, tone_mapping: str | None, exposure: float | None
) -> dict[str, Any]:
    """The attributes of a `Scene` that these options set. None sets nothing, and "none" sets None."""
    settings: dict[str, Any] = {}
    if environment is not None:
        settings["environment"] = environment_called(environment)
    if tone_mapping is not None:
        settings["tone_mapping"] = None if tone_mapping == "none" else tone_mapping
    if exposure is not None:
        settings["exposure"] = exposure
    return settings


def environment_called(name: str) -> Environment | None:
    """What `--environment` names: "studio", "none" or a file."""
    if name in ("studio", "none"):
        return Environment.studio() if name == "studio" else None
    path = os.path.expanduser(name)
    if not os.path.exists(path):
        raise RendererError(f"--environment {name}: no such file; give a panorama, studio or none")
    return _panorama(path, stamp_of(path))


def light_model(scene: Scene, settings: dict[str, Any]) -> None:
    """A model with no lights gets the studio, and one in any environment gets neutral tone mapping."""
    if scene.lights is None and "environment" not in settings:
        settings = {"environment": Environment.studio(), **settings}
    if settings.get("environment") is not None:
        settings = {"tone_mapping": "neutral", **settings}
    _apply(scene, settings)


def light_views(demo: Demo, settings: dict[str, Any]) -> None:
    """Give the settings to each scene that a demo shows. It may make new ones for every frame."""
    compose = demo.compose

    @functools.lru_cache(_MAX_BARE_NODES)
    def around(node: Node) -> Scene:
        return Scene([node])

    def lit(time: float, size: Size, camera: Camera) -> Iterator[Element]:
        for element in compose(time, size, camera):
            if isinstance(element, View) and isinstance(element.scene, Node):
                scene = element.scene if isinstance(element.scene, Scene) else around(element.scene)
                _apply(scene, settings)
                element = replace(element, scene=scene)
            yield element

    demo.compose = lit  # type: ignore[method-assign]


def _apply(scene: Scene, settings: dict[str, Any]) -> None:
    for name, value in settings.items():
        if getattr(scene, name) != value:  # an assignment would have the lighting prepared again
            setattr(scene, name, value)


@functools.lru_cache(1)
def _panorama(path: str, stamp: Stamp) -> Environment:
    """Read and prefiltered once, for any number of models and reloads."""
    return Environment(path)
