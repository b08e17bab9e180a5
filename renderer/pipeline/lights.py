"""Lights, fog and background, laid out for the kernels."""

import math

import numpy as np

from renderer._checks import Array
from renderer.compiler.structs import dtype_of, span, triple
from renderer.errors import RendererError
from renderer.graph import color
from renderer.graph.edits import LIGHTING, CacheSlot, parts_of
from renderer.graph.light import DirectionalLight, Light, PointLight, SpotLight
from renderer.graph.node import Node
from renderer.graph.scene import Scene, ambient_light, background_color
from renderer.kernels.records.inputs import MAX_SHADOWED_LIGHTS, DistantLight, Lights, LocalLight

# A key, a fill and a rim light, along the camera's axes.
_DEFAULT_LIGHTS = (
    DirectionalLight((0.5, -0.6, -0.8), color="#fffaf2", intensity=0.72),
    DirectionalLight((-0.9, 0.1, -0.5), color="#f0f4ff", intensity=0.2),
    DirectionalLight((-0.6, -0.3, 0.8), intensity=0.3),
)
_DEFAULT_SCENE = Scene()  # what surrounds a plain node


class Lighting:
    """All of a scene's `Lights` that does not depend on the camera."""

    def __init__(self, scene: Scene) -> None:
        self._follows_camera = scene.lights is None and scene.environment is None
        lights = _DEFAULT_LIGHTS if self._follows_camera else scene.lights or ()
        self.sources = frozenset(map(id, (scene, *parts_of(scene, LIGHTING))))
        distant = [light for light in lights if isinstance(light, DirectionalLight)]
        local = [light for light in lights if isinstance(light, PointLight)]
        casting = [number for number, light in enumerate(distant) if light.shadows]
        self.shadowed = [distant[number] for number in casting]
        self._local_casting = [number for number, light in enumerate(local) if light.shadows]
        self.local_shadowed = [local[number] for number in self._local_casting]
        for count, kind in (len(self.shadowed), ""), (len(self.local_shadowed), " point and spot lights"):
            if count > MAX_SHADOWED_LIGHTS:
                raise RendererError(
                    f"lights: {count}{kind} cast shadows, over the limit of {MAX_SHADOWED_LIGHTS}"
                )
        environment = scene.environment
        self.shadowed_environment = environment if environment is not None and environment.shadows else None
        self.has_local_lights, self.has_fog = bool(local), scene.fog is not None
        with np.errstate(over="ignore"):
            self._distant = np.array(
                [(-light.direction, _radiance(light), -1) for light in distant], dtype_of(DistantLight)
            )
            self._local = np.array([_local_light(light) for light in local], dtype_of(LocalLight))
        self._distant_with_shadows = self._distant.copy()
        self._distant_with_shadows["shadow"][casting] = range(len(casting))
        self._towards = self._distant["towards"].astype(np.float64)
        self._positions = np.array([light.position for light in local])
        self._record = _ambient_fog_and_background(scene)

    def seen_from(self, pose: Array, has_shadows: bool) -> tuple[Lights, object]:
        """The record for one frame, and the arrays that it points to."""
        record, local = Lights.from_buffer_copy(self._record), self._local
        distant = self._distant_with_shadows if has_shadows else self._distant
        if self._follows_camera:
            distant, turned = distant.copy(), self._towards @ pose[:3, :3].T
            distant["towards"] = [row / math.hypot(*row) for row in turned]
        record.distant_lights = span(distant)
        if self.has_local_lights:
            local = local.copy()
            local["position"] = (self._positions - pose[:3, 3]).clip(-1e18, 1e18)
            if has_shadows and self.local_shadowed:
                local["shadow"][self._local_casting] = range(len(self._local_casting))
            record.local_lights = span(local)
        return record, (distant, local)


_LIGHTING = CacheSlot[tuple[int, Lighting]]("lighting")  # with how far it has read the log


def lighting_of(root: Node) -> Lighting:
    """Kept until one of this scene's lights, its fog or its background is edited."""
    scene = root if isinstance(root, Scene) else _DEFAULT_SCENE
    (start, lighting), end = _LIGHTING.get(scene) or (0, None), LIGHTING.end()
    if lighting is not None and id(scene) not in lighting.sources:  # a subclass copied all of its attributes
        lighting = None
    if lighting is not None and start == end:
        return lighting
    edited = None if lighting is None else LIGHTING.between(start, end)
    if lighting is None or edited is None or not lighting.sources.isdisjoint(edited.tolist()):
        lighting = Lighting(scene)
    return _LIGHTING.put(scene, (end, lighting))[1]


def _radiance(light: Light) -> Array:
    return color.to_linear(light.color[:3]) * light.intensity


def _local_light(light: PointLight) -> tuple[object, ...]:
    direction, scale, shift = np.zeros(3), 0.0, 1.0
    if isinstance(light, SpotLight):
        scale = 1 / max(math.cos(light.inner_angle) - math.cos(light.outer_angle), 1e-4)
        direction, shift = light.direction, -math.cos(light.outer_angle) * scale
    return np.zeros(3), _radiance(light), min(1 / light.range, 1e18), direction, scale, shift, -1


def _ambient_fog_and_background(scene: Scene) -> Lights:
    record, ambient, fog = Lights(), ambient_light(scene), scene.fog
    if ambient is not None:
        record.sky = triple(color.to_linear(ambient.sky[:3]) * ambient.intensity)
        record.ground = triple(color.to_linear(ambient.ground[:3]) * ambient.intensity)
    if fog is not None:
        record.fog_color, record.fog_start = triple(color.to_linear(fog.color[:3])), fog.start
        record.fog_rate = 1 / max(fog.end - fog.start, 1e-30)
    if (background := background_color(scene)) is not None:
        record.background = triple(color.to_linear(background[:3]) * background[3])
        record.background_alpha = background[3]
        record.background_bytes = int.from_bytes(
            bytes(round(c * 255) for c in background), "little", signed=True
        )
    return record
