"""Check that memory stays flat over many frames, many renderers and a long video.

    python benchmarks/memory.py [--frames 10000] [--renderers 1000]

Each run prints the resident memory at every tenth of its way. It fails if that grows after the first tenth,
by which time kernels are loaded and scratch buffers have their size.
"""

import argparse
import sys
import tempfile
import threading
from collections.abc import Callable, Iterator
from pathlib import Path

import numpy as np
import psutil

import renderer as r
from renderer import shapes
from renderer import transforms as tf

SIZE = (320, 180)
OUTPUTS = ("color", "depth", "ids", "normals")
ALLOWED = 8.0  # MiB; a leak of one kilobyte a frame exceeds it over 10,000
CAMERA = r.PerspectiveCamera(pose=tf.look_at((0, 6, 12), (0, 0, 0)))


def make_scene() -> r.Scene:
    """A hundred textured rings, with a mesh and a texture of their own."""
    checker = r.Texture(np.indices((128, 128)).sum(axis=0) // 8 % 2 * 200 + 55)
    places = [tf.translation(x, 0, z) for x in range(-5, 5) for z in range(-5, 5)]
    ring = shapes.torus(0.35, segments=16, rings=8)
    return r.Scene([r.Node(ring, r.Material(texture=checker), instances=places)], background="lightblue")


def frames(count: int) -> Iterator[r.Frame]:
    """One renderer, and a scene that moves."""
    scene, renderer = make_scene(), r.Renderer(SIZE)
    for number in range(count):
        scene.children[0].matrix = tf.rotation_y(number / 100)
        yield renderer.render(scene, CAMERA, outputs=OUTPUTS)


def renderers(count: int) -> Iterator[r.Frame]:
    """A new renderer, of a new size, and a new scene for every frame."""
    for number in range(count):
        size = (SIZE[0] + number % 37, SIZE[1] + number % 23)
        yield r.Renderer(size, samples=(1, 4)[number % 2]).render(make_scene(), CAMERA, outputs=OUTPUTS)


def drop(made: Iterator[r.Frame]) -> None:
    for _ in made:
        pass


def film(made: Iterator[r.Frame]) -> None:
    with tempfile.TemporaryDirectory() as folder:
        r.save_video(Path(folder, "film.mp4"), made)


def resident() -> float:
    """MiB in this process and its children, of which the encoder is one."""
    process = psutil.Process()
    return float(sum(each.memory_info().rss for each in [process, *process.children()]) / 2**20)


def is_flat(
    title: str, make: Callable[[int], Iterator[r.Frame]], use: Callable[[Iterator[r.Frame]], None], count: int
) -> bool:
    """Run one trial, and print its line."""
    readings = []

    def watched() -> Iterator[r.Frame]:
        for number, frame in enumerate(make(count), 1):
            yield frame
            if number % max(count // 10, 1) == 0:
                readings.append(resident())

    use(watched())
    growth = max(readings) - readings[0]
    course = " ".join(f"{reading:.0f}" for reading in readings)
    print(f"{count:>7,} {title:<13} {growth:+5.1f} MiB, {threading.active_count()} threads   ({course})")
    return growth <= ALLOWED


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__.partition("\n")[0])
    parser.add_argument("--frames", type=int, default=10_000)
    parser.add_argument("--renderers", type=int, default=1_000)
    parser.add_argument("--video-frames", type=int, default=2_000)
    args = parser.parse_args()
    results = [
        is_flat("frames", frames, drop, args.frames),
        is_flat("renderers", renderers, drop, args.renderers),
        is_flat("video frames", frames, film, args.video_frames),
    ]
    print("flat" if all(results) else f"memory grew by more than {ALLOWED:g} MiB")
    return 0 if all(results) else 1


if __name__ == "__main__":
    sys.exit(main())
