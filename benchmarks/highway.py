"""Times frames along the highway's tour at each quality level."""

import argparse
import contextlib
import json
import subprocess
import sys
import time
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray
from timing import (
    WARM_UP,
    environment,
    interleaved,
    interpreter,
    milliseconds,
    print_header,
    print_row,
    ratio,
)

from renderer.demo import draw
from renderer.scenes.highway import Highway

STRETCH = 24  # frames that are played in a row

Timer: TypeAlias = Callable[[str, float], tuple[float, int]]
"""Draws at a quality level and a moment, and returns the milliseconds taken and the triangles drawn."""


def time_frame(
    demo: Highway, size: tuple[int, int], threads: int | None, level: str, moment: float
) -> tuple[float, int]:
    """From animating the scene to the finished picture."""
    if demo.quality != level:
        demo.set_quality(level)
    start = time.perf_counter()
    picture = draw(demo, moment, size, threads=threads)
    _ = picture.color
    return (time.perf_counter() - start) * 1000, int(picture.triangles)


def time_film(demo: Highway, size: tuple[int, int], threads: int | None, moments: list[float]) -> float:
    """Mean milliseconds between pictures, when each is animated while the last is drawn, as in a video."""
    # Only here: the installation that runs `serve` may lack them.
    from renderer.demo.drawing import begin_picture, current_quality
    from renderer.demo.overlap import overlapped
    from renderer.demo.painter import Painter

    painter = Painter(level := current_quality(demo), level.samples, threads)
    begun = (begin_picture(demo, at, size, None, ["perspective"], painter) for at in moments)
    arrivals = [time.perf_counter() for _ in overlapped(begun)]
    return float(np.diff(arrivals[WARM_UP - 1 : -1]).mean()) * 1000  # the last has nothing beside it


def serve() -> None:
    """Time a frame for each line of input. Another installation's Python runs this."""
    demo = Highway()
    print("ready", flush=True)
    for line in sys.stdin:
        (width, height), threads, level, moment = json.loads(line)
        print(json.dumps(time_frame(demo, (width, height), threads, level, moment)), flush=True)


@contextlib.contextmanager
def served_by(python: str, size: tuple[int, int], threads: int | None) -> Iterator[Timer]:
    """A timer in a child process, which keeps its own time so that the pipe's delay does not count."""
    with subprocess.Popen(
        [python, "-c", "import highway; highway.serve()"],
        cwd=Path(__file__).parent,
        env=environment(python),
        stdin=subprocess.PIPE,
        stdout=subprocess.PIPE,
        text=True,
    ) as child:

        def answer() -> str:
            if child.stdout and (line := child.stdout.readline()):
                return str(line)
            raise SystemExit(f"{python} could not draw the highway")

        def timer(level: str, moment: float) -> tuple[float, int]:
            print(json.dumps([size, threads, level, moment]), file=child.stdin, flush=True)
            taken, triangles = json.loads(answer())
            return taken, triangles

        answer()  # wait until its scene is built
        yield timer


def tour(timers: list[Timer], level: str, moments: list[float]) -> NDArray[Any]:
    """Milliseconds and triangles, `(2, timers, moments)`. The timers take turns, frame by frame."""
    results = np.empty((2, len(timers), len(moments)))

    def step(rival: int, index: int) -> None:
        frame = (index - WARM_UP) % len(moments)  # the frames that warm up are drawn again later
        results[:, rival, frame] = timers[rival](level, moments[frame])

    interleaved([partial(step, rival) for rival in range(len(timers))], len(moments))
    return results


def play(
    demo: Highway, size: tuple[int, int], threads: int | None, timers: list[Timer], count: int
) -> NDArray[Any]:
    """Mean milliseconds in stretches of the tour, `(1 + timers, count)`: overlapped, then by each timer."""
    means = []
    for start in np.linspace(0, demo.duration, count, endpoint=False).tolist():
        moments = [start + frame / 60 for frame in range(STRETCH)]
        in_turn = [np.mean([timer(demo.quality, at)[0] for at in moments][WARM_UP:-1]) for timer in timers]
        means.append([time_film(demo, size, threads, moments), *in_turn])
    return np.transpose(means)


def report(
    size: tuple[int, int], count: int, threads: int | None, levels: list[str], beside: str | None
) -> None:
    start = time.perf_counter()
    demo = Highway()
    built = time.perf_counter() - start
    moments = np.linspace(0, demo.duration, count, endpoint=False).tolist()
    title = f"{count} frames along the tour at {size[0]} x {size[1]}, in milliseconds"
    columns = ["median", "95%", "worst", "worst at (s)", "triangles drawn"]
    timers: list[Timer] = [partial(time_frame, demo, size, threads)]
    with contextlib.ExitStack() as stack:
        if beside:
            timers.append(stack.enter_context(served_by(beside, size, threads)))
            columns += ["their median", "ours / theirs"]
        print_header(title, "quality", *columns)
        for level in levels:
            times, triangles = tour(timers, level, moments)
            cells = [f"{figure:.1f}" for figure in np.percentile(times[0], (50, 95, 100))]
            cells += [f"{moments[np.argmax(times[0])]:.1f}", f"{np.median(triangles[0]):,.0f}"]
            if beside:
                cells += [f"{np.median(times[1]):.1f}", ratio(times[0], times[1])[1]]
            print_row(level, *cells)

        stretches, columns = max(count // 10, 1), ["overlapped", "one by one"]
        columns += ["theirs", "overlapped / theirs", "one by one / theirs"] if beside else []
        print_header(f"{stretches} stretches of {STRETCH} frames, 1/60 s apart", "quality", *columns)
        for level in levels:
            demo.set_quality(level)
            times = play(demo, size, threads, timers, stretches)
            ratios = [ratio(ours, times[2])[1] for ours in times[:2]] if beside else []
            print_row(level, *map(milliseconds, times), *ratios)

    updates = []
    for moment in moments:
        start = time.perf_counter()
        demo.update(moment)
        updates.append((time.perf_counter() - start) * 1000)
    print(f"\nAnimation alone: {milliseconds(np.array(updates))} ms. Building the scene: {built:.2f} s.")


def main() -> None:
    levels = [level.name for level in Highway.qualities]
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--size", type=int, nargs=2, default=(1280, 720), metavar=("WIDTH", "HEIGHT"))
    parser.add_argument("--frames", type=int, default=200, help="at each level, spread over the whole tour")
    parser.add_argument("--threads", type=int, help="default: every core")
    parser.add_argument("--qualities", nargs="+", choices=levels, default=levels)
    parser.add_argument("--beside", type=interpreter, metavar="PYTHON", help="another installation's")
    options = parser.parse_args()
    if options.frames < 1:
        parser.error("--frames must be at least 1")
    size = options.size[0], options.size[1]
    report(size, options.frames, options.threads, options.qualities, options.beside)


if __name__ == "__main__":
    main()
