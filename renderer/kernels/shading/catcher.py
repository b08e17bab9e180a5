"""The step that turns a surface into the shadows that fall on it."""

from renderer.compiler.kernel import inline, kernel
from renderer.compiler.lanes import Floats, Vec3, clamp, dot, floats, maximum, mix, vec3
from renderer.kernels.records.tile import Tile
from renderer.kernels.shading.incidence import distant_incidence, local_incidence, open_local_incidence


@kernel
def keep_open_irradiance(tile: Tile) -> None:
    """Before the environment's shadows, which may change `irradiance`. It is kept in `radiance`."""
    for p in tile.packets:
        p.radiance, p.diffuse_occlusion = p.irradiance, floats(vec3(1.0, 1.0, 1.0))


@kernel
def catch_shadows(tile: Tile, has_environment: int) -> None:
    """Black, and as opaque as the share of its light that is blocked."""
    lights = tile.job.lights
    for p in tile.packets:
        whole = arrived = _luminance(mix(lights.ground, lights.sky, p.normal.y * 0.5 + 0.5))
        if has_environment:
            whole += _luminance(p.radiance)
            arrived += _luminance(p.irradiance * p.diffuse_occlusion)
        for distant in lights.distant_lights:
            whole += _luminance(distant.color) * maximum(dot(p.normal, distant.towards), 0.0)
            arrived += _luminance(distant.color) * distant_incidence(distant, p)
        for local in lights.local_lights:
            whole += _luminance(local.color) * open_local_incidence(local, p)[1]
            arrived += _luminance(local.color) * local_incidence(local, p)[1]
        p.color = floats(vec3(0.0, 0.0, 0.0))
        p.alpha *= clamp((whole - arrived) / maximum(whole, 1e-12), 0.0, 1.0)


@inline
def _luminance(color: Vec3) -> Floats:
    return color.x * 0.2126 + color.y * 0.7152 + color.z * 0.0722
