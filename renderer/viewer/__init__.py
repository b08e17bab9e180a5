"""The window in which demos play. pygame is imported only when one opens."""

import os
from collections.abc import Callable

from renderer import _checks, limits
from renderer.demo import Demo
from renderer.demo.model import demo_of
from renderer.demo.script import hand_over
from renderer.errors import RendererError
from renderer.frames.frame import MAPPINGS
from renderer.graph.camera import Camera
from renderer.graph.node import Node
from renderer.viewer.player import Player, Settings
from renderer.viewer.source import Source

__all__ = ["play"]


def play(
    scene: Node | Demo | str | os.PathLike[str] = "highway",
    camera: Camera | None = None,
    size: tuple[int, int] = (1280, 720),
    *,
    update: Callable[[float], object] | None = None,
    mapping: str = "perspective",
    time: float = 0.0,
    samples: int | None = None,
    threads: int | None = None,
    quality: str | None = None,
) -> None:
    """Show something in a window, and return when the user closes it. Call it from the main thread.

    Args:
        scene: a scene or node, a `Demo`, a demo's name, or the path of a model or of a `.py` scene.
        camera: where to start, for a scene or node. None frames it.
        size: the window's `(width, height)`.
        update: for a scene or node, poses it for a time in seconds, before each frame. Without one, a
            loaded scene plays its animation.
        time: to start at, in seconds.
        samples: 1 or 4. None follows the demo's quality level.
        quality: a level to draw every frame at, exactly. None gives up detail for 60 frames a second.

    Raises:
        RendererError: if there is no display, among other causes.
    """
    size, time = _checks.image_size(size), _checks.number(time, "time")
    if samples is not None and _checks.integer(samples, "samples", 1, 4) not in (1, 4):
        raise RendererError(f"samples must be 1 or 4, not {samples}")
    threads = None if threads is None else _checks.integer(threads, "threads", 1, limits.MAX_THREADS)
    settings = Settings(_checks.choice(mapping, "mapping", MAPPINGS), samples=samples, threads=threads)
    item = _playable(scene, camera, update)
    if isinstance(item, Demo):
        hand_over(item)
    player = Player(item, settings, time)
    if quality is not None:
        player.demo.set_quality(quality)
        settings.holds_rate = False

    from renderer.viewer.app import Viewer

    viewer = Viewer(item, player, size)
    try:
        viewer.run()
    finally:
        viewer.close()


def _playable(
    scene: object, camera: Camera | None, update: Callable[[float], object] | None
) -> Source | Demo:
    if update is not None and not callable(update):
        raise RendererError(f"update must be a function of time, not {_checks.describe(update)}")
    if isinstance(scene, Node):
        return demo_of(scene, camera, update)
    if not isinstance(scene, Demo | str | os.PathLike):
        raise RendererError(f"scene must be a Scene, a Demo, a name or a path, not {_checks.describe(scene)}")
    if camera is not None or update is not None:
        raise RendererError("camera and update go with a Scene or a Node; a demo or a file has its own")
    return scene if isinstance(scene, Demo) else Source(os.fsdecode(scene))
