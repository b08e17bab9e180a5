"""Times shaders against the same GLSL on llvmpipe, and from a saved file to the picture.

    python benchmarks/shaders.py [--size 1280x720] [--frames 20] [--save FOLDER]

Both use every core. Processor time, summed over the threads, is the fairer figure on a busy machine.
"""

import argparse
import functools
import inspect
import runpy
import tempfile
import time
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np
from lit_surface import lit_rivals
from llvmpipe_gl import GL_SRGB8_ALPHA8, color_difference, context
from PIL import Image
from timing import milliseconds, print_header, print_row, ratio

import renderer as r
from renderer.shaders import clamp, cos, dot, exp, floor, length, log2, mix, normalize, sin, vec2, vec3


def fractal(pixel: Any, time: float) -> Any:
    c = (pixel.position - pixel.size * 0.5) / pixel.size.y * (2.4 - time * 0.1) + vec2(-0.6, 0.0)
    z, turns = vec2(0.0), 0
    while turns < 256 and dot(z, z) < 64.0:
        z = vec2(z.x * z.x - z.y * z.y, 2.0 * z.x * z.y) + c
        turns += 1
    if turns == 256:
        return vec3(0.0)
    return 0.5 + 0.5 * cos((turns - log2(log2(dot(z, z)))) * 0.15 + vec3(3.0, 3.6, 4.0))


FRACTAL = """
vec3 shade(vec2 position) {
    vec2 c = (position - size * 0.5) / size.y * (2.4 - time * 0.1) + vec2(-0.6, 0.0);
    vec2 z = vec2(0.0);
    int turns = 0;
    while (turns < 256 && dot(z, z) < 64.0) {
        z = vec2(z.x * z.x - z.y * z.y, 2.0 * z.x * z.y) + c;
        turns += 1;
    }
    if (turns == 256) return vec3(0.0);
    return 0.5 + 0.5 * cos((turns - log2(log2(dot(z, z)))) * 0.15 + vec3(3.0, 3.6, 4.0));
}
"""


def nearest(p: Any, time: float) -> Any:
    ball = length(p - vec3(sin(time), 1.0, 0.0)) - 1.0
    ring = length(vec2(length(p.xz) - 2.0, p.y - 0.5)) - 0.3
    return min(min(ball, ring), p.y)


def ray_marched(pixel: Any, time: float) -> Any:
    screen = (pixel.position - pixel.size * 0.5) / pixel.size.y
    eye, ray = vec3(0.0, 2.5, 6.0), normalize(vec3(screen.x, -screen.y - 0.3, -1.0))
    sky, sun, t = vec3(0.4, 0.6, 0.9), normalize(vec3(0.6, 0.7, 0.4)), 0.0
    for _ in range(96):
        gap = nearest(eye + ray * t, time)
        if gap < 0.001 * t or t > 40.0:
            break
        t += gap
    if t > 40.0:
        return sky
    p, e = eye + ray * t, vec2(0.01, 0.0)
    around = vec3(nearest(p + e.xyy, time), nearest(p + e.yxy, time), nearest(p + e.yyx, time))
    normal = normalize(around - nearest(p, time))
    light, s = 1.0, 0.05
    for _ in range(32):
        gap = nearest(p + sun * s, time)
        light = min(light, 8.0 * gap / s)
        s += clamp(gap, 0.02, 0.5)
        if light < 0.01 or s > 8.0:
            break
    color = vec3(0.3 + 0.3 * ((floor(p.x) + floor(p.z)) % 2.0)) if p.y < 0.1 else vec3(0.8, 0.3, 0.1)
    color *= max(dot(normal, sun), 0.0) * max(light, 0.0) + sky * 0.25
    return mix(sky, color, exp(-0.002 * t * t))


RAY_MARCHED = """
float nearest(vec3 p) {
    float ball = length(p - vec3(sin(time), 1.0, 0.0)) - 1.0;
    float ring = length(vec2(length(p.xz) - 2.0, p.y - 0.5)) - 0.3;
    return min(min(ball, ring), p.y);
}
vec3 shade(vec2 position) {
    vec2 screen = (position - size * 0.5) / size.y;
    vec3 eye = vec3(0.0, 2.5, 6.0), ray = normalize(vec3(screen.x, -screen.y - 0.3, -1.0));
    vec3 sky = vec3(0.4, 0.6, 0.9), sun = normalize(vec3(0.6, 0.7, 0.4));
    float t = 0.0;
    for (int i = 0; i < 96; i++) {
        float gap = nearest(eye + ray * t);
        if (gap < 0.001 * t || t > 40.0) break;
        t += gap;
    }
    if (t > 40.0) return sky;
    vec3 p = eye + ray * t;
    vec2 e = vec2(0.01, 0.0);
    vec3 normal = normalize(vec3(nearest(p + e.xyy), nearest(p + e.yxy), nearest(p + e.yyx)) - nearest(p));
    float light = 1.0, s = 0.05;
    for (int i = 0; i < 32; i++) {
        float gap = nearest(p + sun * s);
        light = min(light, 8.0 * gap / s);
        s += clamp(gap, 0.02, 0.5);
        if (light < 0.01 || s > 8.0) break;
    }
    vec3 color = p.y < 0.1 ? vec3(0.3 + 0.3 * mod(floor(p.x) + floor(p.z), 2.0)) : vec3(0.8, 0.3, 0.1);
    color *= max(dot(normal, sun), 0.0) * max(light, 0.0) + sky * 0.25;
    return mix(sky, color, exp(-0.002 * t * t));
}
"""

WORKLOADS = {"fractal": (fractal, FRACTAL), "ray-marched scene": (ray_marched, RAY_MARCHED)}

_COVER = """#version 330
void main() { gl_Position = vec4(gl_VertexID / 2 * 4 - 1, gl_VertexID % 2 * 4 - 1, 0, 1); }
"""
_FRAME = """#version 330
uniform vec2 size;
uniform float time;
out vec4 color;
%s
void main() { color = vec4(shade(gl_FragCoord.xy), 1); }
"""


def on_llvmpipe(glsl: str, size: tuple[int, int]) -> Callable[[float], Any]:
    """A function of the time that draws one triangle over the picture, into an array that it keeps."""
    gl = context()
    program = gl.program(_COVER, _FRAME % glsl)
    program["size"] = size
    target = gl.framebuffer([gl.texture(size, 4, internal_format=GL_SRGB8_ALPHA8)])
    triangle, pixels = gl.vertex_array(program, []), np.empty((*size[::-1], 4), np.uint8)

    def draw(seconds: float) -> Any:
        target.use()
        program["time"] = seconds
        triangle.render(vertices=3)
        target.read_into(pixels, components=4)
        return pixels

    return draw


def ours(shader: Callable[..., Any], size: tuple[int, int], seconds: float) -> Any:
    return r.shade(shader, size, {"time": seconds})


def timed(work: Callable[[], Any]) -> tuple[float, float]:
    """Milliseconds by the clock, and of the processors."""
    start = time.perf_counter(), time.process_time()
    work()
    return (time.perf_counter() - start[0]) * 1000, (time.process_time() - start[1]) * 1000


def after_saving(size: tuple[int, int]) -> Any:
    """The times to run a file with the ray-marched scene, never seen before, and to draw it."""
    text = "from typing import Any\nfrom renderer.shaders import *\n"
    text += inspect.getsource(nearest) + inspect.getsource(ray_marched)
    times = []
    with tempfile.TemporaryDirectory() as folder:
        for radius in np.random.default_rng().uniform(0.2, 0.4, 5):
            (file := Path(folder, "edited.py")).write_text(text.replace("- 0.3\n", f"- {radius}\n"))
            times.append(timed(lambda f=file: ours(runpy.run_path(str(f))["ray_marched"], size, 0.0)))  # type: ignore[misc]
    return np.array(times).T


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--size", type=lambda text: tuple(map(int, text.split("x"))), default=(1280, 720))
    parser.add_argument("--frames", type=int, default=20)
    parser.add_argument("--save", type=Path, help="a folder for the pictures")
    args = parser.parse_args()
    columns = "ours, ms", "llvmpipe, ms", "times as fast", "by processor time", "mean difference, levels"
    print_header(f"Shaders at {args.size[0]} x {args.size[1]}", "Shader", *columns)
    contests = {
        name: (functools.partial(ours, shader, args.size), on_llvmpipe(glsl, args.size))
        for name, (shader, glsl) in WORKLOADS.items()
    }
    for name, rivals in (contests | {"lit, textured surface": lit_rivals(args.size)}).items():
        pictures = [draw(1.0) for draw in rivals]
        difference = color_difference(*pictures)
        if args.save:
            Image.fromarray(np.hstack(pictures)).save(args.save / f"{name.split()[-1]}.png")
        times = [[timed(functools.partial(draw, n / 10)) for draw in rivals] for n in range(args.frames)]
        clock, processor = np.array(times).T
        ratios = ratio(clock[1], clock[0])[1], ratio(processor[1], processor[0])[1]
        print_row(name, *map(milliseconds, clock), *ratios, f"{difference:.3f}")
    clock, processor = map(milliseconds, after_saving((640, 360)))
    print(f"\nFrom a saved file to the picture at 640 x 360: {clock} ms, {processor} ms of processor time")


if __name__ == "__main__":
    main()
