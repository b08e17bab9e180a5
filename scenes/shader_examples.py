"""The shaders that the `shaders` demo shows. They are left untyped, to be read on the screen."""

# mypy: allow-untyped-defs, allow-untyped-calls

from renderer.shaders import (
    cross,
    dFdx,
    dFdy,
    dot,
    floor,
    fract,
    length,
    mix,
    noise,
    normalize,
    sin,
    smoothstep,
    vec2,
    vec3,
)


def lit(color, normal, view, sun):
    diffuse = max(dot(normal, sun), 0)
    halfway = normalize(sun + view)
    specular = max(dot(normal, halfway), 0) ** 60
    return color * (0.08 + diffuse) + 0.6 * specular


def flat(surface, sun):
    # Two steps along the face give its normal.
    across, down = dFdx(surface.position), dFdy(surface.position)
    normal = normalize(cross(down, across))
    surface.color *= 0.08 + max(dot(normal, sun), 0)


def gouraud(vertex, sun, eye, color):
    # A vertex shader. Pixels only blend these colours.
    view = normalize(eye - vertex.position)
    vertex.color = lit(color, vertex.normal, view, sun)


def phong(surface, sun):
    # The normal is blended, and then lit at each pixel.
    surface.color = lit(surface.color, surface.normal, surface.view, sun)


def toon(surface):
    total = vec3(0.12)
    for light in surface.lights:
        facing = max(dot(surface.normal, light.direction), 0)
        total += light.color * floor(facing * 3 + 0.6) / 3
    surface.color *= total
    # Ink where the surface turns away from the eye.
    if dot(surface.normal, surface.view) < 0.35:
        surface.color = vec3(0.01)


def wood(surface, shift):
    # The mesh has an attribute with each vertex's place in the log.
    p = surface.place + shift
    wobble = 0.12 * noise(p * vec3(1.5, 0.4, 1.5))
    ring = fract((length(p.xz) + wobble) * 7)
    late = smoothstep(0.3, 0.85, ring) * smoothstep(1, 0.85, ring)
    grain = 1 + 0.3 * noise(p * vec3(40, 2, 40))
    pale, dark = vec3(0.6, 0.33, 0.13), vec3(0.24, 0.09, 0.03)
    surface.color = mix(pale, dark, late) * grain
    surface.roughness = mix(0.5, 0.3, late)


def wave(vertex, time):
    # The edge at the pole stays still.
    u, v = vertex.uv
    vertex.position.z += 0.25 * u * sin(9 * u + 2 * v - 4 * time)
    vertex.position.y -= 0.15 * u * u


def flag(surface):
    u, v = surface.uv
    if length(vec2(1.5 * u - 0.5, v - 0.5)) < 0.22:
        surface.color = vec3(1, 0.7, 0.1)
    elif v > 0.7 + 0.04 * sin(25 * u):
        surface.color = vec3(0.02, 0.15, 0.6)


def area(a, b, c):
    return (b.x - a.x) * (c.y - a.y) - (b.y - a.y) * (c.x - a.x)


def by_hand(surface, a, b, c, is_correct):
    # Each corner is x and y in pixels, and its depth.
    p = surface.pixel
    weights = vec3(area(p, b, c), area(a, p, c), area(a, b, p))
    if is_correct:
        weights /= vec3(a.z, b.z, c.z)
    weights /= weights.x + weights.y + weights.z
    uv = weights.y * vec2(1, 0) + weights.z * vec2(0, 1)
    surface.color *= 0.1 + 0.9 * ((floor(uv.x * 8) + floor(uv.y * 8)) % 2)


def gap(p, time):
    ripple = 0.06 * sin(7 * p.x + time) * sin(7 * p.y) * sin(7 * p.z)
    return min(length(p) - 1 + ripple, p.y + 1.1)


def march(pixel, time, sun):
    screen = (pixel.position - pixel.size / 2) / min(pixel.size)
    p, ray = vec3(0, 0, 3), normalize(vec3(screen.x, -screen.y, -1))
    for _ in range(100):
        step = gap(p, time)
        if step < 0.002:
            facing = (gap(p + sun * 0.02, time) - step) / 0.02
            return vec3(0.9, 0.45, 0.2) * (0.08 + max(facing, 0))
        p += ray * step * 0.8
    return mix(vec3(0.6, 0.4, 0.3), vec3(0.1, 0.25, 0.7), ray.y * 2)
