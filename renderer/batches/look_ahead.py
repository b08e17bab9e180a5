"""Small views of one scene, drawn side by side: one alone is too little work to share among cores.

Only a list of cameras is looked into, since that runs none of the caller's code. The drawing all happens
within one `next`, so the caller may edit anything between two. A frame drawn ahead is then only a guess,
which is thrown away if its camera or the scene has changed.
"""

import threading
import time
from collections import deque
from collections.abc import Callable, Generator, Iterable, Sequence

from renderer.errors import RendererError
from renderer.frames.frame import Frame
from renderer.graph.camera import Camera
from renderer.graph.node import Node
from renderer.pipeline.draw_list import draw_list_of
from renderer.pipeline.lights import lighting_of
from renderer.pipeline.threads import run_in_parallel
from renderer.pipeline.workspace import cancel_passes

MAX_PIXELS = 256 * 256
"""A larger frame keeps the cores busy by itself."""

_VIEWS_PER_THREAD = 8
_MAX_WAIT = 0.03  # seconds for which one `next` may start frames that nobody has asked for yet
_SECONDS_PER_THREAD = 80e-6  # a frame holds the GIL nearly this long, so a short one feeds few threads


class LookAhead:
    """Calls `draw(camera, threads)` for views of `scene`, on up to `threads` threads in all."""

    def __init__(
        self, draw: Callable[[Camera, int], Frame], scene: Node, *, threads: int, in_flight: int | None
    ) -> None:
        self._draw, self._scene, self._threads = draw, scene, threads
        self._max_views = self._views = in_flight or threads * _VIEWS_PER_THREAD
        self._ready: deque[Frame] = deque()
        self._state: tuple[object, object] = (None, None)
        self._seconds = 0.0  # that the last frame took

    def frames(self, cameras: Iterable[Camera], listed: Sequence[Camera]) -> Generator[Frame, None, None]:
        """A frame for each of `cameras`. They are read one at a time, and likely to be those `listed`."""
        for number, camera in enumerate(cameras):
            # Frames that are too short or too long to gain anything are not even checked for edits.
            count = min(self._threads, self._max_views, int(self._seconds / _SECONDS_PER_THREAD))
            is_worth_it = count > 1 and self._seconds < _MAX_WAIT
            is_unedited = (is_worth_it or bool(self._ready) or not number) and self._is_unedited()
            if self._ready and not (is_unedited and _same(self._ready[0].camera, camera)):
                self._ready.clear()
                self._views = 1
            if not self._ready and is_worth_it and is_unedited:
                views = [camera, *filter(_is_ours, listed[number + 1 : number + self._views])]
                self._draw_side_by_side(views, min(count, len(views)))
                self._views = min(self._views * 2, self._max_views)
            # The first frame after an edit is drawn alone: it fills caches, and more edits may follow.
            yield self._ready.popleft() if self._ready else self._timed(camera, self._threads)

    def _is_unedited(self) -> bool:
        """Since the last call."""
        before, self._state = self._state, (draw_list_of(self._scene), _lighting(self._scene))
        return before[0] is self._state[0] and before[1] is self._state[1]

    def _timed(self, camera: Camera, threads: int) -> Frame:
        start = time.perf_counter()
        frame = self._draw(camera, threads)
        self._seconds = time.perf_counter() - start
        return frame

    def _draw_side_by_side(self, cameras: list[Camera], count: int) -> None:
        """Make the first view ready, and as many of those after it as there is time for."""
        share, start = self._threads // count, time.perf_counter()
        waiting, drawn = deque(enumerate(cameras[1:], 1)), {}
        helpers: set[threading.Thread] = set()

        def work(thread: int) -> None:
            if thread == 0:
                drawn[0] = self._timed(cameras[0], share)
            helpers.add(threading.current_thread())
            try:
                while time.perf_counter() < start + _MAX_WAIT:
                    number, camera = waiting.popleft()
                    drawn[number] = self._draw(camera, share)
            except KeyboardInterrupt:
                if thread == 0:
                    raise
            except Exception:  # none are left, or else the error will come again when its frame is due
                pass
            finally:
                helpers.discard(threading.current_thread())

        try:
            run_in_parallel(work, count)
        except BaseException:
            waiting.clear()
            cancel_passes(helpers.copy())
            raise
        while len(self._ready) in drawn:
            self._ready.append(drawn[len(self._ready)])


def _lighting(scene: Node) -> object:
    try:
        return lighting_of(scene)
    except RendererError:  # which is for the frame to raise, and only if it has colour
        return None


def _is_ours(camera: object) -> bool:
    """A subclass of the caller's may depend on more than its attributes."""
    return isinstance(camera, Camera) and type(camera).__module__.startswith("renderer.graph.")


def _same(one: Camera, other: Camera) -> bool:
    """Whether two copies are of one unedited camera. An edit replaces a value, and never changes it."""
    ours, theirs = one.__getstate__(), other.__getstate__()
    return (
        type(one) is type(other) and ours.keys() == theirs.keys() and all(ours[k] is theirs[k] for k in ours)
    )
