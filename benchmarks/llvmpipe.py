"""Race the renderer against Mesa's llvmpipe, and print the result as Markdown tables.

Both draw the same scenes in one process, frames interleaved, camera moving, on all cores, timed from the
call to the pixels in a NumPy array. The exit status is 1 if their pictures disagree.
"""

import argparse
import statistics
import sys
from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor

import llvmpipe_gl as gl
import moving
import timing
from workloads import WORKLOADS, Workload

import renderer as r

RACES = {
    "color": ("Colour, one sample", 1, "color"),
    "samples": ("Colour, four samples", 4, "color"),
    "depth": ("Depth only", 1, "depth"),
}
MAX_LEVELS = 2.0  # the mean difference in colour
MAX_PIXELS = 0.001  # the share whose coverage or depth differs


def race(workload: Workload, samples: int, output: str, frames: int) -> tuple[float, bool]:
    """Print one row. Returns llvmpipe's time over ours, and whether the pictures agree."""
    scene, size = workload.scene, workload.size
    ours, theirs = r.Renderer(size, samples=samples), gl.Llvmpipe(scene, size, samples, output)
    cameras = [workload.camera(index) for index in range(timing.WARM_UP + frames)]
    matrices = [theirs.matrix(camera) for camera in cameras]

    def draw_ours(index: int) -> gl.Array:
        pixels: gl.Array = getattr(ours.render(scene, cameras[index], outputs=(output,)), output)
        return pixels

    def draw_theirs(index: int) -> gl.Array:
        return theirs.render(matrices[index])

    our_times, their_times = timing.interleaved([draw_ours, draw_theirs], frames)
    if output == "color":
        levels = max(gl.color_difference(draw_ours(i), draw_theirs(i)) for i in (0, -1))
        agree, difference = levels < MAX_LEVELS, f"{levels:.2f} levels"
    else:
        share = max(
            gl.depth_difference(draw_ours(i), gl.metric_depth(draw_theirs(i), cameras[i])) for i in (0, -1)
        )
        agree, difference = share < MAX_PIXELS, f"{share:.3%} of pixels"
    median, spread = timing.ratio(their_times, our_times)
    times = map(timing.milliseconds, (our_times, their_times))
    timing.print_row(workload.title, *times, spread, difference + ("" if agree else ": TOO MUCH"))
    return median, agree


def report_race(workloads: Sequence[Workload], name: str, frames: int) -> bool:
    """Print one table. Returns whether all pictures agree."""
    title, samples, output = RACES[name]
    timing.print_header(title, "Workload", "Ours, ms", "llvmpipe, ms", "Ratio", "Pictures differ by")
    ratios, agreed = zip(*(race(workload, samples, output, frames) for workload in workloads), strict=True)
    timing.print_row("**Geometric mean**", "", "", f"**{statistics.geometric_mean(ratios):.2f}**", "")
    return all(agreed)


def report_moving(names: Sequence[str], frames: int) -> bool:
    """Print the table of what changes each frame. Returns whether all pictures agree."""
    timing.print_header("Moving scenes", "Work", "Ours, ms", "llvmpipe, ms", "Ratio", "Pictures differ by")
    ratios, agreed = [], True
    for name in names:
        race = moving.RACES[name]()
        our_times, their_times = timing.interleaved([race.ours, race.theirs], frames)
        levels = max(gl.color_difference(race.ours(i), race.theirs(i)) for i in (0, frames))
        median, spread = timing.ratio(their_times, our_times)
        difference = f"{levels:.2f} levels{'' if levels < MAX_LEVELS else ': TOO MUCH'}"
        timing.print_row(race.title, *map(timing.milliseconds, (our_times, their_times)), spread, difference)
        ratios.append(median)
        agreed &= levels < MAX_LEVELS
    timing.print_row("**Geometric mean**", "", "", f"**{statistics.geometric_mean(ratios):.2f}**", "")
    return agreed


def compare_threads(workload: Workload, frames: int) -> None:
    """Print one row: our time on one thread, and on two.

    Two frames drawn side by side, on a thread each, show how much the machine's second core has to give.
    """
    cameras = [workload.camera(index) for index in range(timing.WARM_UP + frames)]
    one, two = (r.Renderer(workload.size, threads=threads) for threads in (1, 2))
    with ThreadPoolExecutor(2) as pool:
        alone, shared, pair = timing.interleaved(
            [
                lambda i: one.render(workload.scene, cameras[i]),
                lambda i: two.render(workload.scene, cameras[i]),
                lambda i: list(pool.map(one.render, [workload.scene] * 2, [cameras[i]] * 2)),
            ],
            frames,
        )
    ratios = timing.ratio(alone, shared)[1], timing.ratio(2 * alone, pair)[1]
    timing.print_row(workload.title, *map(timing.milliseconds, (alone, shared)), *ratios)


def main() -> int:
    reports = [*RACES, "moving", "threads"]
    parser = argparse.ArgumentParser(description=__doc__)
    rows = [*WORKLOADS, *moving.RACES]
    parser.add_argument("--rows", nargs="+", choices=rows, default=rows, help="default: all")
    parser.add_argument("--reports", nargs="+", choices=reports, default=reports, help="default: all")
    parser.add_argument("--frames", type=int, default=30, help="timed frames a row; default: 30")
    arguments = parser.parse_args()
    if arguments.frames < 1:
        parser.error("--frames must be at least 1")
    try:
        info = gl.context().info
    except RuntimeError as error:
        parser.error(str(error))

    print(f"{info['GL_RENDERER']}, OpenGL {info['GL_VERSION']}.")
    print(f"Medians of {arguments.frames} frames. In brackets, the middle half of the frames' ratios.")
    workloads = [WORKLOADS[name]() for name in arguments.rows if name in WORKLOADS]
    races = [name for name in RACES if name in arguments.reports and workloads]
    agreed = [report_race(workloads, name, arguments.frames) for name in races]
    if "moving" in arguments.reports and (names := [row for row in arguments.rows if row in moving.RACES]):
        agreed.append(report_moving(names, arguments.frames))
    if "threads" in arguments.reports and workloads:
        timing.print_header(
            "One thread against two", "Workload", "One, ms", "Two, ms", "Ratio", "Separate frames"
        )
        for workload in workloads:
            compare_threads(workload, arguments.frames)
    return 0 if all(agreed) else 1


if __name__ == "__main__":
    sys.exit(main())
