"""Many frames of one scene, in order, on any executor."""

import contextlib
import functools
import hashlib
import itertools
from collections.abc import Callable, Generator, Iterable, Iterator, Sequence, Sized
from concurrent.futures import Executor
from dataclasses import dataclass, replace
from typing import NamedTuple, TypeAlias

from renderer import _checks
from renderer._checks import Array
from renderer.batches import look_ahead, workers
from renderer.batches.worker_state import worker_state
from renderer.errors import RendererError
from renderer.frames.frame import MAPPINGS, Frame, snapshot_in
from renderer.frames.renderer import Renderer, checked_outputs, snapshot_of
from renderer.graph.animation import Animation, together
from renderer.graph.camera import Camera
from renderer.graph.edits import frozen_copy
from renderer.graph.node import Node
from renderer.graph.scene import Scene
from renderer.pipeline.snapshot import Snapshot

__all__ = ["render_many"]

_Cameras: TypeAlias = Camera | Iterable[Camera] | Callable[[float], Camera]
_Shot: TypeAlias = tuple[float, Camera]


def render_many(
    scene: Node | Callable[[float], Node],
    cameras: _Cameras,
    size: tuple[int, int] = (1280, 720),
    *,
    times: Iterable[float] | None = None,
    executor: Executor | None = None,
    in_flight: int | None = None,
    samples: int = 4,
    threads: int | None = None,
    mapping: str = "perspective",
    outputs: Iterable[str] = ("color",),
    shadows: bool = True,
    wireframe: bool = False,
    fxaa: bool = False,
) -> Generator[Frame, None, None]:
    """Yield a frame for each camera, or for each time, in order.

    On one kind of processor, they are the same bytes with any executor.

    Args:
        scene: a scene or node, or a function that returns one for each of `times`. The function may pose
            one scene or build new ones, but what it returns must depend on the time alone. Given `times`,
            a loaded scene plays its animation, once.
        cameras: one for each frame; or, given `times`, also a single camera or a function of time.
        times: in seconds. Like `cameras`, they are read as needed, and may be endless.
        executor: a thread pool, a process pool, a Dask client, or any other. None draws only while a frame
            is asked for, and spreads a list of small views over the cores.
            Other processes get the scene once each, as it is when the first frame is asked for.
        in_flight: the most frames that are being drawn or waiting. None is twice the executor's workers,
            or eight for each thread when small views are drawn side by side.
        threads: for each frame. None shares the cores out among the workers.

    The other arguments are those of `render`.
    """
    pool = workers.as_executor(executor)
    source = _source(scene, timed=times is not None)
    shots = _shots(cameras, times)
    if threads is None:
        threads = workers.threads_for(pool, posing=callable(source))
    job = _Job(
        source,
        Renderer(size, samples=samples, threads=threads, fxaa=fxaa),
        _checks.choice(mapping, "mapping", MAPPINGS),
        checked_outputs(outputs),
        _checks.flag(shadows, "shadows"),
        _checks.flag(wireframe, "wireframe"),
        takes_turns=pool is not None and callable(source),
    )
    max_in_flight = None if in_flight is None else _checks.integer(in_flight, "in_flight", 1, 2**20)
    is_small = job.renderer.size[0] * job.renderer.size[1] <= look_ahead.MAX_PIXELS
    if pool is None and is_small and isinstance(source, Node) and isinstance(cameras, list | tuple):
        return job.small_views(source, shots, cameras, max_in_flight)
    if workers.shares_memory(pool):
        return workers.map_in_order(job.frame, shots, pool, max_in_flight)
    return _frames_from(job, workers.map_in_order(job.result, shots, pool, max_in_flight))


class _FrameResult(NamedTuple):
    """A frame on its way back from another process, without the scene, which the caller has."""

    arrays: dict[str, Array]
    camera: Camera
    triangles: int
    time: float
    digest: bytes


@dataclass(frozen=True)
class _Job:
    source: Node | Callable[[float], Node]
    renderer: Renderer
    mapping: str
    outputs: tuple[str, ...]
    shadows: bool
    wireframe: bool
    takes_turns: bool

    def scene_at(self, time: float) -> Node:
        if isinstance(self.source, Node):
            return self.source
        return _checks.instance(self.source(time), "what scene(time) returns", Node)

    def frame(self, shot: _Shot) -> Frame:
        with worker_state().scene_lock if self.takes_turns else contextlib.nullcontext():
            return self.renderer.render(
                self.scene_at(shot[0]),
                shot[1],
                mapping=self.mapping,
                outputs=self.outputs,
                shadows=self.shadows,
                wireframe=self.wireframe,
            )

    def small_views(
        self, scene: Node, shots: Iterator[_Shot], listed: Sequence[Camera], in_flight: int | None
    ) -> Generator[Frame, None, None]:
        @functools.cache
        def job_for(threads: int) -> _Job:
            size, samples, fxaa = self.renderer.size, self.renderer.samples, self.renderer.fxaa
            return replace(self, renderer=Renderer(size, samples=samples, threads=threads, fxaa=fxaa))

        def draw(camera: Camera, threads: int) -> Frame:
            return job_for(threads).frame((0.0, camera))

        ahead = look_ahead.LookAhead(draw, scene, threads=self.renderer.threads, in_flight=in_flight)
        return ahead.frames((camera for _, camera in shots), listed)

    def result(self, shot: _Shot) -> _FrameResult:
        frame = self.frame(shot)
        digest = _graph_digest(snapshot_in(frame)) if callable(self.source) else b""
        arrays = {name: getattr(frame, name) for name in frame.outputs}
        return _FrameResult(arrays, frame.camera, frame.triangles, shot[0], digest)

    def snapshot_at(self, time: float, digest: bytes) -> Snapshot:
        """Pose the caller's own scene as a worker posed its copy."""
        with worker_state().scene_lock:
            snapshot = snapshot_of(self.scene_at(time))
        if _graph_digest(snapshot) != digest:
            raise RendererError(
                f"scene({time:g}) built a different scene in the worker, so ids cannot be traced. "
                "It must depend on the time alone: seed any random numbers with it"
            )
        return snapshot


def _frames_from(job: _Job, results: Generator[_FrameResult, None, None]) -> Generator[Frame, None, None]:
    """Frames whose ids lead to the caller's own nodes. A moving scene is posed only if a frame is asked."""
    still = snapshot_of(job.source) if isinstance(job.source, Node) else None
    with contextlib.closing(results):
        for arrays, camera, triangles, time, digest in results:
            snapshot = still or functools.partial(job.snapshot_at, time, digest)
            yield Frame(arrays, job.renderer.size, camera, job.mapping, triangles, snapshot)


def _graph_digest(snapshot: Snapshot) -> bytes:
    """A digest of all that the meaning of an id depends on."""
    layout = snapshot.placed.layout
    names = [node.name for node in layout.nodes]
    return hashlib.sha256(
        repr((names, layout.parents, layout.counts, snapshot.paths.tolist())).encode()
    ).digest()


def _source(scene: Node | Callable[[float], Node], *, timed: bool) -> Node | Callable[[float], Node]:
    if isinstance(scene, Scene) and scene.animations and timed:
        return functools.partial(_played, scene, together(scene.animations) or scene.animations[0])
    if isinstance(scene, Node):
        return scene
    if not callable(scene):
        raise RendererError(f"scene must be a Scene or a function of time, not {_checks.describe(scene)}")
    if not timed:
        raise RendererError("scene is a function of time, so give times too")
    return scene


def _played(scene: Scene, animation: Animation, time: float) -> Scene:
    animation.apply(time)
    return scene


def _shots(cameras: _Cameras, times: Iterable[float] | None) -> Iterator[_Shot]:
    """Check what can be checked now, and pair times with cameras as they are needed."""
    if not isinstance(cameras, Camera | Iterable) and not callable(cameras):
        raise RendererError(f"cameras must be cameras or a function of time, not {_checks.describe(cameras)}")
    if times is None:
        if not isinstance(cameras, Iterable):
            raise RendererError("give a list of cameras, or times: there is a frame for each")
        return zip(itertools.repeat(0.0), map(_own, cameras))
    if not isinstance(times, Iterable):
        raise RendererError(f"times must be a list of seconds, not {_checks.describe(times)}")
    seconds = (_checks.number(time, "each of times") for time in times)
    if not isinstance(cameras, Iterable):
        return ((time, _own(cameras(time) if callable(cameras) else cameras)) for time in seconds)
    if isinstance(cameras, Sized) and isinstance(times, Sized) and len(cameras) != len(times):
        raise RendererError(f"there are {len(cameras):,} cameras for {len(times):,} times")
    return zip(seconds, map(_own, cameras), strict=False)


def _own(camera: Camera) -> Camera:
    """A copy, since the caller may move one camera again and again while frames are in flight."""
    return frozen_copy(_checks.instance(camera, "each of cameras", Camera))
