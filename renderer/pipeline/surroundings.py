"""A scene's environment, a picture behind it, and its exposure and tone mapping, laid out for one frame."""

from collections.abc import Iterator

import numpy as np
from PIL import Image

from renderer._checks import Array
from renderer.compiler.structs import pointer, span
from renderer.graph import color
from renderer.graph.camera import Size
from renderer.graph.edits import CacheSlot
from renderer.graph.environment import Environment
from renderer.graph.node import Node
from renderer.graph.scene import Scene, ambient_light, background_color
from renderer.kernels.records.cells import CELL_WIDTH
from renderer.kernels.records.inputs import ACES, CLIP, COLOR, ENVIRONMENT, IMAGE, NEUTRAL, Display, Lights
from renderer.pipeline.environments import maps_of
from renderer.pipeline.settings import PassSettings

_HEADROOM = 1e30  # sums of it stay finite
_TONE_MAPPINGS = {None: CLIP, "neutral": NEUTRAL, "aces": ACES}
LINEAR = color.to_linear(np.arange(256 + 3) / 255).astype(np.float32)  # with room for a wide read
_PLAIN_SCENE = Scene()
_STRETCHED = CacheSlot[tuple[Array, Size, Array]]("background")


class Surroundings:
    """What a scene adds to its `Lights`, with all that this points to.

    Attributes:
        image: the one that shows behind the scene, if any.
    """

    def __init__(self, root: Node, size: Size, shows_image: bool = True) -> None:
        scene = root if isinstance(root, Scene) else _PLAIN_SCENE
        environment, background, tone_mapping = scene.environment, scene.background, scene.tone_mapping
        self._display = display = Display(scene.exposure, _TONE_MAPPINGS[tone_mapping], COLOR)
        self._light = None if environment is None else maps_of(environment, is_light=True)
        self._has_lights = environment is None or bool(scene.lights or ambient_light(scene))
        self._held: object = None
        self.image: Array | None = None
        if isinstance(background, Environment):
            self._held = record, _ = maps_of(background, is_light=False)
            display.background, display.environment = ENVIRONMENT, pointer(record)
        elif shows_image and (image := background_image(scene, size)) is not None:
            self.image = image
            display.background, display.image, display.linear = IMAGE, span(image), span(LINEAR)
        # Unless light above 1 counts, each surface's is clipped at once.
        self._is_hdr = bool(
            environment or tone_mapping or display.exposure != 1 or display.background == ENVIRONMENT
        )
        display.is_background_light = display.background == ENVIRONMENT or (self._is_hdr and _is_haze(scene))

    def passes(
        self, settings: PassSettings, lights: Lights, wanted: tuple[str, ...]
    ) -> Iterator[PassSettings]:
        """Those that draw colour and radiance. `lights` is filled in for each in its turn."""
        if "radiance" in wanted:
            outputs, has_color = (*settings.outputs, "radiance"), self._is_hdr and "color" in wanted
            yield self._applied(settings._replace(outputs=outputs, is_radiance_only=not has_color), lights)
            if self._is_hdr or "color" not in wanted:
                return
        yield self._applied(settings, lights)  # asking for radiance must not change colours that are clipped

    def _applied(self, settings: PassSettings, lights: Lights) -> PassSettings:
        display, is_hdr = self._display, self._is_hdr or "radiance" in settings.outputs
        lights.headroom = _HEADROOM if is_hdr else 0.0
        if not is_hdr and display.background == COLOR:
            return settings
        lights.display = pointer(display)
        if self._light:
            lights.environment = pointer(self._light[0])
        # It is quicker to tone map each surface at once, if nothing will be mixed with its light.
        waits = settings.has_blending or "radiance" in settings.outputs
        waits = waits or display.background != COLOR or display.is_background_light != 0
        return settings._replace(
            is_tone_mapped=not waits and (display.tone_mapping != CLIP or display.exposure != 1),
            has_display=waits,
            background=display.background,
            has_environment=bool(self._light),
            has_lights=self._has_lights,
        )


def _is_haze(scene: Scene) -> bool:
    """Whether the background is the fog's colour. Unless it is tone mapped too, a horizon shows."""
    fog, rgba = scene.fog, background_color(scene)
    return fog is not None and rgba is not None and rgba.tolist() == [*fog.color[:3], 1]


def background_image(scene: Node, size: Size) -> Array | None:
    """A word for each pixel of the frame, and a few to spare. None unless an image is behind the scene."""
    rgba = scene.background if isinstance(scene, Scene) else None
    if not isinstance(rgba, np.ndarray) or rgba.ndim != 3:
        return None
    known = _STRETCHED.get(scene)
    if known is None or known[0] is not rgba or known[1] != size:
        pixels = rgba if rgba.shape[1::-1] == size else _resized(rgba, size)
        words = np.zeros(size[0] * size[1] + CELL_WIDTH, np.int32)
        words.view(np.uint8)[: pixels.size] = (
            pixels if pixels.dtype == np.uint8 else pixels * 255 + 0.5
        ).flat
        known = _STRETCHED.put(scene, (rgba, size, words))
    return known[2]


def _resized(rgba: Array, size: Size) -> Array:
    """sRGB floats. It is filtered in linear light, and clear pixels do not bleed their colour."""

    def resized(channel: Array) -> Array:
        return np.asarray(Image.fromarray(channel).resize(size, Image.Resampling.BILINEAR))

    is_bytes = rgba.dtype == np.uint8
    *channels, alpha = np.moveaxis(rgba, -1, 0)
    alpha = alpha / np.float32(255 if is_bytes else 1)
    linear = [resized((LINEAR[each] if is_bytes else color.to_linear(each)) * alpha) for each in channels]
    alpha = resized(alpha)
    return np.dstack([*(color.to_srgb(each / np.maximum(alpha, 1e-20)) for each in linear), alpha.clip(0, 1)])
