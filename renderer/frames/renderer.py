"""Where drawing starts: a scene and a camera in, a frame out."""

import functools
import math
from collections.abc import Callable, Generator, Iterable
from typing import TypeVar

from renderer import _checks, limits
from renderer._checks import Array
from renderer.errors import RendererError
from renderer.frames.buffers import blank
from renderer.frames.frame import ALL_OUTPUTS, MAPPINGS, Frame, needs_full_detail
from renderer.graph.camera import Camera, PerspectiveCamera, Size, distortion_of, standard_camera
from renderer.graph.edits import frozen_copy
from renderer.graph.node import Node
from renderer.pipeline import workspace
from renderer.pipeline.draw_list import DrawList, draw_list_of
from renderer.pipeline.fxaa import smooth_edges
from renderer.pipeline.lights import lighting_of
from renderer.pipeline.local_shadows import local_shadows
from renderer.pipeline.passes import draw_pass
from renderer.pipeline.settings import PassSettings
from renderer.pipeline.shadow_cache import keep_casters
from renderer.pipeline.shadows import ShadowMaps
from renderer.pipeline.sky_shadows import sky_cascades
from renderer.pipeline.snapshot import Snapshot
from renderer.pipeline.surroundings import Surroundings
from renderer.pipeline.threads import usable_cores
from renderer.pipeline.views import Shot

T = TypeVar("T")
_DEFAULT_DIRECTION = (-0.55, -0.45, -1.0)  # the way that the default camera looks


class Renderer:
    """Draws frames of one size. It is cheap to make, and several threads may use one at once.

    Args:
        size: `(width, height)` in pixels.
        samples: 1, or 4 for smooth edges.
        threads: how many draw each frame. None is every core that the process may use.
        fxaa: smooth the edges of `color` with a filter. With one sample, it is far cheaper than four.
        first_sample_depth: with four samples, take the output `"depth"` at the first, as OpenGL does, and
            not at the pixel's centre. That is 1/8 pixel left and 3/8 up. Unless surfaces are blended, depth
            then shares the pass that draws colour. A camera with distortion cannot give it.
    """

    _fxaa = _first_sample_depth = False  # in older pickles

    def __init__(
        self,
        size: Size,
        *,
        samples: int = 1,
        threads: int | None = None,
        fxaa: bool = False,
        first_sample_depth: bool = False,
    ) -> None:
        self._size = _checks.image_size(size)
        if _checks.integer(samples, "samples", -(2**63), 2**63) not in (1, 4):
            raise RendererError(f"samples must be 1 or 4, not {samples}")
        self._samples, self._fxaa = int(samples), _checks.flag(fxaa, "fxaa")
        self._first_sample_depth = _checks.flag(first_sample_depth, "first_sample_depth")
        self._threads = (
            None if threads is None else _checks.integer(threads, "threads", 1, limits.MAX_THREADS)
        )

    @property
    def size(self) -> Size:
        """`(width, height)` in pixels."""
        return self._size

    @property
    def samples(self) -> int:
        """Samples of colour in each pixel."""
        return self._samples

    @property
    def fxaa(self) -> bool:
        """Whether a filter smooths the edges."""
        return self._fxaa

    @property
    def first_sample_depth(self) -> bool:
        """Whether depth is taken at the first of four samples."""
        return self._first_sample_depth

    @property
    def threads(self) -> int:
        """The most threads that draw a frame, in this process."""
        return self._threads or usable_cores()

    def render(
        self,
        scene: Node,
        camera: Camera,
        *,
        mapping: str = "perspective",
        outputs: Iterable[str] = ("color",),
        shadows: bool = True,
        wireframe: bool = False,
    ) -> Frame:
        """Draw a `Scene`, or a plain `Node` under the default lights.

        Args:
            mapping: of textures: `"perspective"`, `"affine"` or `"bilinear"`.
            outputs: any of `"color"`, `"depth"`, `"ids"`, `"faces"`, `"normals"`, `"uvs"`, `"radiance"`,
                `"barycentrics"` and `"corners"`.
            shadows: False leaves out the shadows of lights and of the environment.
            wireframe: trace the triangles over dimmed surfaces.
        """
        return begin_frame(self, scene, camera, mapping, outputs, shadows, wireframe)()

    def _steps(
        self,
        scene: Node,
        camera: Camera,
        mapping: str,
        outputs: Iterable[str],
        shadows: bool,
        wireframe: bool,
    ) -> Generator[None, None, Frame]:
        """`render`, with a pause when it has read all that it needs of the scene."""
        _checks.instance(scene, "scene", Node)
        camera = frozen_copy(_checks.instance(camera, "camera", Camera))
        mapping, wanted = _checks.choice(mapping, "mapping", MAPPINGS), checked_outputs(outputs)
        shadows, wireframe = _checks.flag(shadows, "shadows"), _checks.flag(wireframe, "wireframe")
        draw_list, standard = draw_list_of(scene), standard_camera(camera)
        if needs_full_detail(wanted):
            draw_list = draw_list.in_full_detail()
        draw_list.contents.pack(threads := self.threads)
        snapshot = draw_list.snapshot(scene, shadows)
        steps = functools.partial(
            self._draw, scene, draw_list, standard.pose, mapping, shadows, wireframe, threads
        )
        if distortion_of(camera):
            if self._takes_first_sample(wanted):
                raise RendererError("first_sample_depth does not work with a camera that has distortion")
            from renderer.frames.lens import through_lens  # only now, since few cameras need it

            smooth = ("color", "radiance") if self._samples > 1 else ("color",) if self._fxaa else ()
            arrays, triangles = through_lens(
                lambda *picture: _finished(steps(*picture)), scene, camera, self._size, wanted, smooth
            )
            yield  # only now, since each of its pictures reads the scene
        else:
            arrays, triangles = yield from steps(Shot(standard, self._size), wanted)
        frame = Frame(arrays, self._size, camera, mapping, triangles, snapshot)
        frame._first_sample_depth = self._takes_first_sample(wanted)
        return frame

    def _takes_first_sample(self, wanted: tuple[str, ...]) -> bool:
        return self._first_sample_depth and self._samples > 1 and "depth" in wanted

    def _draw(
        self,
        scene: Node,
        draw_list: DrawList,
        pose: Array,
        mapping: str,
        shadows: bool,
        wireframe: bool,
        threads: int,
        shot: Shot,
        wanted: tuple[str, ...],
    ) -> Generator[None, None, tuple[dict[str, Array], int]]:
        """A pinhole picture's arrays and its number of triangles. The default lights follow `pose`."""
        camera, size, line_scale, shows_image = shot
        view = shot.view()
        arrays, space, triangles = blank(wanted, size), workspace.acquire(threads), 0
        data, sampled = _data_outputs(wanted, self._takes_first_sample(wanted))
        if "color" in wanted or "radiance" in wanted:
            lighting, surroundings = lighting_of(scene), Surroundings(scene, size, shows_image)
            has_shadows = shadows and bool(lighting.shadowed)
            lights, held = lighting.seen_from(pose, shadows)
            space.held.append((lighting, surroundings, held))
            if has_shadows:
                maps = ShadowMaps(space, draw_list, lighting.shadowed, camera, size, self._samples)
                space.held.append(maps)
                lights.shadows = maps.span
                keep_casters(scene, draw_list)
            if has_local_shadows := shadows and bool(lighting.local_shadowed):
                lights.local_shadows = local_shadows(space, scene, draw_list, lighting.local_shadowed)
            sky, cascades = lighting.shadowed_environment, None
            if shadows and sky:
                cascades = sky_cascades(space, scene, draw_list, sky, camera, size)
                lights.sky_cascades = cascades or lights.sky_cascades
            settings = PassSettings(
                ("color",),
                mapping,
                samples=self._samples,
                has_blending=draw_list.contents.has_blending,
                has_shadows=has_shadows,
                has_local_lights=lighting.has_local_lights,
                has_fog=lighting.has_fog,
                wireframe=wireframe,
                has_local_shadows=has_local_shadows,
                has_sky_shadows=cascades is not None,
                line_scale=line_scale,
            )
            # The other outputs come from the pixel's centre and count see-through surfaces as opaque.
            # Unless colour does the same, they need a pass of their own.
            if data and not settings.is_resolved:
                settings, data = settings._replace(outputs=("color", *data)), ()
            elif sampled and not settings.has_blending:
                settings, sampled = settings._replace(outputs=("color", *sampled)), ()
            targets = arrays if "color" in arrays else arrays | blank(("color",), size)
            yield
            for one in surroundings.passes(settings, lights, wanted):
                triangles = draw_pass(space, draw_list, one, view, targets, lights)
        for names, samples in (data, 1), (sampled, self._samples):
            if names:
                yield
                settings = PassSettings(names, mapping, samples=samples, line_scale=line_scale)
                triangles = max(triangles, draw_pass(space, draw_list, settings, view, arrays))
        if self._fxaa and "color" in arrays:
            smooth_edges(space, arrays["color"], surroundings.image)
        workspace.release(space)
        return arrays, triangles

    def __repr__(self) -> str:
        more = ", fxaa=True" if self._fxaa else ""
        more += ", first_sample_depth=True" if self._first_sample_depth else ""
        return f"Renderer({self._size}, samples={self._samples}, threads={self._threads}{more})"


def render(
    scene: Node,
    camera: Camera | None = None,
    size: Size = (1280, 720),
    *,
    samples: int = 4,
    threads: int | None = None,
    mapping: str = "perspective",
    outputs: Iterable[str] = ("color",),
    shadows: bool = True,
    wireframe: bool = False,
    fxaa: bool = False,
) -> Frame:
    """Draw one frame. Without a camera, the whole scene is framed from the front, above and to the right.

    The other arguments are those of `Renderer` and of `Renderer.render`.
    """
    renderer = Renderer(size, samples=samples, threads=threads, fxaa=fxaa)
    if camera is None:
        camera = default_camera(_checks.instance(scene, "scene", Node), renderer.size)
    return renderer.render(
        scene, camera, mapping=mapping, outputs=outputs, shadows=shadows, wireframe=wireframe
    )


def begin_frame(
    renderer: Renderer,
    scene: Node,
    camera: Camera,
    mapping: str,
    outputs: Iterable[str],
    shadows: bool,
    wireframe: bool,
) -> Callable[[], Frame]:
    """The part of `Renderer.render` that reads the scene, shadow maps included.

    Returns a function that does the rest, once and on any thread. Meanwhile the scene may be edited.
    """
    steps = renderer._steps(scene, camera, mapping, outputs, shadows, wireframe)
    next(steps)
    return functools.partial(_finished, steps)


def _finished(steps: Generator[None, None, T]) -> T:
    try:
        while True:
            next(steps)
    except StopIteration as end:
        result: T = end.value
        return result


@functools.cache
def _data_outputs(wanted: tuple[str, ...], takes_first_sample: bool) -> tuple[tuple[str, ...], ...]:
    """The outputs but colour and radiance: those of the pixel's centre, and those of its first sample."""
    sampled = ("depth",) if takes_first_sample else ()
    return tuple(name for name in wanted if name not in ("color", "radiance", *sampled)), sampled


def default_camera(scene: Node, size: Size) -> Camera:
    return PerspectiveCamera(math.radians(35)).frame(scene, size, direction=_DEFAULT_DIRECTION)


def checked_outputs(outputs: Iterable[str]) -> tuple[str, ...]:
    """The names, each once, in the order of ALL_OUTPUTS."""
    if type(outputs) is not tuple:
        outputs = (
            (outputs,) if isinstance(outputs, str) or not isinstance(outputs, Iterable) else tuple(outputs)
        )
    for name in outputs:
        _checks.choice(name, "each of outputs", ALL_OUTPUTS)
    if not outputs:
        raise RendererError(f"outputs is empty: name some of {', '.join(ALL_OUTPUTS)}")
    return _in_order(frozenset(outputs))


@functools.cache
def _in_order(names: frozenset[str]) -> tuple[str, ...]:
    return tuple(name for name in ALL_OUTPUTS if name in names)


def snapshot_of(scene: Node) -> Snapshot:
    """What a frame of the scene would remember, without drawing one."""
    return draw_list_of(scene).snapshot(scene)
