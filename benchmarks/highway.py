"""Times the highway: frames along the tour at each quality level, and the first frame of a new process."""

import argparse
import os
import subprocess
import sys
import tempfile
import time

import numpy as np
from timing import WARM_UP, milliseconds, print_header, print_row

from renderer.demo import draw
from renderer.scenes.highway import Highway

FIRST_FRAME = """
from renderer.demo import draw
from renderer.scenes.highway import Highway
draw(Highway(), 0, {size}, threads={threads}).color
"""


def frames(size: tuple[int, int], count: int, threads: int | None, levels: list[str]) -> None:
    """Each frame is timed from animating the scene to the finished picture."""
    start = time.perf_counter()
    demo = Highway()
    built = time.perf_counter() - start
    moments = np.linspace(0, demo.duration, count, endpoint=False).tolist()
    title = f"{count} frames along the tour at {size[0]} x {size[1]}, in milliseconds"
    print_header(title, "quality", "median", "95%", "worst", "worst at (s)", "triangles drawn")
    for level in levels:
        demo.set_quality(level)
        times, triangles = [], []
        for moment in moments[:WARM_UP] + moments:
            start = time.perf_counter()
            picture = draw(demo, moment, size, threads=threads)
            _ = picture.color
            times.append((time.perf_counter() - start) * 1000)
            triangles.append(picture.triangles)
        spread = [f"{figure:.1f}" for figure in np.percentile(times[-count:], (50, 95, 100))]
        print_row(level, *spread, f"{moments[np.argmax(times[-count:])]:.1f}", f"{np.median(triangles):,.0f}")

    updates = []
    for moment in moments:
        start = time.perf_counter()
        demo.update(moment)
        updates.append((time.perf_counter() - start) * 1000)
    print(f"\nAnimation alone: {milliseconds(np.array(updates))} ms. Building the scene: {built:.2f} s.")


def first_frames(size: tuple[int, int], threads: int | None) -> None:
    """From starting Python to its exit, with one frame drawn at the default quality."""
    print_header("The first frame of a new process", "kernel cache", "seconds")
    command = [sys.executable, "-c", FIRST_FRAME.format(size=size, threads=threads)]
    with tempfile.TemporaryDirectory() as cache:
        for state, runs in (("empty", 1), ("warm", 3)):
            seconds = []
            for _ in range(runs):
                start = time.perf_counter()
                subprocess.run(command, env=os.environ | {"RENDERER_CACHE_DIR": cache}, cwd=cache, check=True)
                seconds.append(time.perf_counter() - start)
            print_row(state, f"{np.median(seconds):.2f}")


def main() -> None:
    levels, reports = [level.name for level in Highway.qualities], ["frames", "start"]
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--size", type=int, nargs=2, default=(1280, 720), metavar=("WIDTH", "HEIGHT"))
    parser.add_argument("--frames", type=int, default=200, help="at each level, spread over the whole tour")
    parser.add_argument("--threads", type=int, help="default: every core")
    parser.add_argument("--qualities", nargs="+", choices=levels, default=levels)
    parser.add_argument("--reports", nargs="+", choices=reports, default=reports)
    options = parser.parse_args()
    if options.frames < 1:
        parser.error("--frames must be at least 1")
    size = options.size[0], options.size[1]
    if "frames" in options.reports:
        frames(size, options.frames, options.threads, options.qualities)
    if "start" in options.reports:
        first_frames(size, options.threads)


if __name__ == "__main__":
    main()
