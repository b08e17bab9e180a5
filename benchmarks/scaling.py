"""How time grows with triangles, copies and pixels, and the memory that a very large frame needs."""

import argparse
import dataclasses
import multiprocessing
import sys
from collections.abc import Callable, Iterator
from concurrent.futures import ProcessPoolExecutor

import numpy as np
import timing
import workloads
from workloads import Workload, knot, lit, material, ring, tumbled

import renderer as r
from renderer import transforms as tf


def field(columns: int, rows: int, hidden: int = 0) -> Workload:
    """Rings of 400 triangles that share out the same patch of ground, and `hidden` more out of view."""
    shown = tf.scaling(50 / np.sqrt(columns * rows)) @ tumbled(columns, rows)
    angles = np.linspace(0, 2 * np.pi, hidden)
    around = tf.translation(200 * np.cos(angles), 100, 200 * np.sin(angles))
    rings = r.Node(ring(20, 10), material(), instances=np.concatenate([shown, around]))
    return Workload("A field of rings", lit([rings]), (0, 38, 44), (0, 0, 5))


def pairs() -> Iterator[tuple[str, Workload, Workload]]:
    """What grows, with the workload before and after."""
    model = workloads.model()
    coarse, fine = (
        dataclasses.replace(model, scene=lit([r.Node(knot(n, 250), material())])) for n in (200, 2000)
    )
    yield "Triangles: 100,000 to 1,000,000", coarse, fine
    yield "Copies: 1,000 to 10,000", field(40, 25), field(125, 80)
    yield "Pixels: 1280 x 720 to 4048 x 2277", model, dataclasses.replace(model, size=(4048, 2277))
    yield "Copies: 1,000, then 9,000 more out of view", field(40, 25), field(40, 25, hidden=9000)
    yield "Copies: 1,000, then 99,000 more out of view", field(40, 25), field(40, 25, hidden=99_000)


def drawer(workload: Workload, frames: int) -> Callable[[int], r.Frame]:
    """A function that draws a frame of the workload by its number."""
    renderer = r.Renderer(workload.size)
    cameras = [workload.camera(index) for index in range(timing.WARM_UP + frames)]
    return lambda index: renderer.render(workload.scene, cameras[index])


def peak_bytes() -> int:
    """The most memory that this process has held."""
    if sys.platform == "win32":
        import psutil

        return psutil.Process().memory_info().peak_wset
    import resource

    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * (1 if sys.platform == "darwin" else 1024)


def largest(samples: int) -> tuple[str, str]:
    """The time of ten million instanced triangles at 3840 x 2160, and this process's peak memory."""
    workload, renderer = field(200, 125), r.Renderer((3840, 2160), samples=samples)
    (times,) = timing.interleaved([lambda i: renderer.render(workload.scene, workload.camera(i))], 3)
    return timing.milliseconds(times), f"{peak_bytes() / 1e6:.0f}"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--frames", type=int, default=15, help="timed frames a row; default: 15")
    frames = parser.parse_args().frames
    if frames < 1:
        parser.error("--frames must be at least 1")

    # First, and each in a new process: a child's peak memory starts from its parent's.
    timing.print_header("Ten million instanced triangles at 3840 x 2160", "Samples", "ms", "Peak memory, MB")
    for samples in (1, 4):
        with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as process:
            timing.print_row(str(samples), *process.submit(largest, samples).result())

    timing.print_header("Growth", "What grows", "Before, ms", "After, ms", "Ratio")
    for title, *pair in pairs():
        before, after = timing.interleaved([drawer(workload, frames) for workload in pair], frames)
        timing.print_row(title, *map(timing.milliseconds, (before, after)), timing.ratio(after, before)[1])


if __name__ == "__main__":
    main()
